"""What a column is, by how its values behave."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.table import Column, Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.parsing.numbers import matches, read_both_ways

_HEAD_ROWS = 50_000
_NEARLY_ALL = 0.9
_NO_COUNTERS = re.compile(
    r"line|pos|cart|qty|quantity|units|count$|rating|score|stars|size|dow|week|hour|day|month|age$|flag"
)
_COUNTERS = re.compile(
    r"(order|visit|trip|purchase|session|seq\w*|event|step|basket)(number|no|nr|num|index|idx|rank|seq)?"
)


def number_orders(table: Table, roles: Mapping[str, Any], rows: slice = slice(None)) -> np.ndarray:
    """Return each row's order number, by the line that it came from, an order's id, or else customer and time."""
    named = [title for title in table.cells if vocabulary.rank("basket", title) is not None]
    titles = [roles.get("sequence"), roles.get("basket") or next(iter(named), None) or roles.get("time")]
    if titles[1] is None or was_spread_out(table):
        keys = [table.lines[rows], *([table.columns[table.file_column].codes[rows]] if table.file_column else [])]
    else:
        keys = [table.columns[title].codes[rows] for title in titles if title]
    key = keys[0].astype(np.int64) << 32 | keys[-1]
    return np.asarray(np.unique(key, return_inverse=True)[1])


def was_spread_out(table: Table) -> bool:
    """Return whether several rows came from one line of a file."""
    is_same = np.diff(table.lines[:_HEAD_ROWS]) == 0
    if table.file_column:
        is_same &= np.diff(table.columns[table.file_column].codes[:_HEAD_ROWS]) == 0
    return bool(is_same.any())


def _distinct_per(groups: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(np.unique(groups.astype(np.int64) << 32 | codes) >> 32, minlength=count)


def is_the_orders(table: Table, roles: Mapping[str, Any], title: str) -> bool:
    """Return whether the column has one value per order, whatever its items, and is no flat price."""
    if not roles.get("item"):
        return False
    head = slice(_HEAD_ROWS)
    orders, column = number_orders(table, roles, head), table.columns[title]
    numbers, count = read_both_ways(column.texts).values(), int(orders.max()) + 1
    codes, is_filled = (
        each[column.codes[head]] for each in (np.unique(numbers, return_inverse=True)[1], np.isfinite(numbers))
    )
    values = _distinct_per(orders[is_filled], codes[is_filled], count)
    is_telling = (_distinct_per(orders, table.columns[roles["item"]].codes[head], count) > 1) & (values > 0)
    if not is_telling.any() or (values[is_telling] == 1).mean() < _NEARLY_ALL:
        return False
    variety = len(np.unique(codes[is_filled & is_telling[orders]]))
    return was_spread_out(table) or (variety >= 3 and is_telling.sum() >= 4)


def is_the_customers(table: Table, sequence: str, title: str) -> bool:
    """Return whether the column has one value per customer, as an id or an attribute has."""
    customers = table.columns[sequence].codes[:_HEAD_ROWS]
    returning = np.bincount(customers) > 1
    values = _distinct_per(customers, table.columns[title].codes[:_HEAD_ROWS], len(returning))
    return bool(returning.sum() >= 3 and (values[returning] == 1).mean() >= _NEARLY_ALL)


def counts_visits(table: Table, sequence: str, title: str) -> bool:
    """Return whether the column has whole numbers that start again with each customer."""
    column, key = table.columns[title], squeezed(title)
    customers = table.columns[sequence].codes
    if len(table) > _HEAD_ROWS:  # Some customers, each with all their rows.
        is_some = customers <= customers[: _HEAD_ROWS // 10].max()
        customers, column = customers[is_some], Column(column.texts, column.codes[is_some])
    is_whole = matches(column.texts, r"^\d{1,6}(\.0+)?$")
    is_named = bool(_COUNTERS.fullmatch(key))
    if (_NO_COUNTERS.search(key) and not is_named) or is_whole[column.codes].mean() < _NEARLY_ALL:
        return False
    numbers = pc.if_else(is_whole, column.texts, "0").cast(pa.float64()).to_numpy().astype(np.int64)[column.codes]
    pairs = np.unique((customers.astype(np.int64) << 32 | numbers)[is_whole[column.codes]])
    starts = run_starts(pairs >> 32)
    sizes, values = np.diff(starts, append=len(pairs)), pairs & 0xFFFFFFFF
    least, most, returning = values[starts], values[starts + sizes - 1], sizes > 1
    if returning.sum() < 2:
        return False
    from_the_start = ((least <= 1) & (most - least + 1 == sizes))[returning].mean() >= 0.9 and most.max() > 2
    is_shared = len(np.unique(values)) <= len(pairs) / 2
    return bool((from_the_start and len(np.unique(sizes)) > 1) or (is_named and (is_shared or from_the_start)))
