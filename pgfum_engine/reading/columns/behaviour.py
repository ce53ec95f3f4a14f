"""What a column is, by how its values behave."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.table import Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.parsing.numbers import matches, read_both_ways
from pgfum_engine.reading.parsing.times import NO_MOMENT, read_moments

_HEAD_ROWS = 50_000
_NEARLY_ALL = 0.9
_ENOUGH_RISES = 12

_NO_COUNTERS = re.compile(
    r"line|pos|cart|qty|quantity|units|count$|rating|score|stars|size|dow|week|hour|day|month|age$|flag"
)
_COUNTERS = re.compile(
    r"(order|visit|trip|purchase|session|seq\w*|event|step|basket)(number|no|nr|num|index|idx|rank|seq)?"
)


def sample_customers(table: Table, sequence: str | None) -> np.ndarray:
    """Return all the rows of some customers, since a log that is sorted by time has few of each at its start."""
    customers = table.get_column(sequence).codes
    if len(table) <= _HEAD_ROWS:
        return np.arange(len(table))
    return np.flatnonzero(customers <= customers[: _HEAD_ROWS // 10].max())[: 4 * _HEAD_ROWS]


def read_roughly(table: Table, title: str, rows: np.ndarray) -> np.ndarray:
    """Return the numbers in these rows, without asking for the decimal sign."""
    column = table.columns[title].take(rows).compacted()
    return np.asarray(read_both_ways(column.texts).values()[column.codes])


def number_lines(table: Table, rows: Any = slice(None)) -> np.ndarray:
    """Return, per row, the number of the line that it came from, counted over all files."""
    is_new = np.diff(table.lines[rows], prepend=-1) != 0
    if table.file_column:
        is_new |= np.diff(table.columns[table.file_column].codes[rows], prepend=-1) != 0
    return np.cumsum(is_new) - 1


def number_orders(table: Table, roles: Mapping[str, Any], rows: Any = slice(None)) -> np.ndarray:
    """Return each row's order number, by an order's id, or else by customer and time, or else by its line."""
    named = [title for title in table.cells if vocabulary.rank("basket", title) is not None]
    order = roles.get("basket") or next(iter(named), None) or roles.get("time")
    if order is None or was_spread_out(table):
        return number_lines(table, rows)
    customers, orders = (table.get_column(title).codes[rows] for title in (roles.get("sequence"), order))
    return np.asarray(np.unique(customers.astype(np.int64) << 32 | orders, return_inverse=True)[1])


def was_spread_out(table: Table) -> bool:
    """Return whether several rows came from one line of a file."""
    return bool((np.diff(number_lines(table, slice(_HEAD_ROWS))) == 0).any())


def find_owners(table: Table, item: str | None, title: str) -> list[str]:
    """Return the items that have a number in this column, if the others never do. Otherwise return none."""
    rows = np.arange(0, len(table), len(table) // (4 * _HEAD_ROWS) + 1)
    items, is_filled = table.get_column(item), np.isfinite(read_roughly(table, title, rows))
    counts = np.bincount(items.codes[rows])
    filled = np.bincount(items.codes[rows], is_filled)
    owns = filled > counts / 2
    is_tied = counts[~owns].sum() >= 3 and filled[owns].sum() >= max(3, 0.98 * filled.sum())
    return list(items.texts.take(np.flatnonzero(owns)).to_pylist()) if is_tied and counts.mean() >= 3 else []


def _is_shared(table: Table, item: str, title: str, rows: np.ndarray, groups: np.ndarray) -> bool:
    """Return whether the column has one number per group, whatever its items, and is no flat price."""
    numbers, count = read_roughly(table, title, rows), int(groups.max()) + 1
    codes, is_filled = np.unique(numbers, return_inverse=True)[1], np.isfinite(numbers)
    values = _distinct_per(groups[is_filled], codes[is_filled], count)
    is_telling = (_distinct_per(groups, table.columns[item].codes[rows], count) > 1) & (values > 0)
    if is_telling.sum() < 4 or (values[is_telling] == 1).mean() < _NEARLY_ALL:
        return False
    return len(np.unique(codes[is_filled & is_telling[groups]])) >= 3


def _distinct_per(groups: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(np.unique(groups.astype(np.int64) << 32 | codes) >> 32, minlength=count)


def is_the_orders(table: Table, roles: Mapping[str, Any], title: str) -> bool:
    """Return whether the column has one amount per order, on each of its lines or on just one."""
    item, rows = roles.get("item"), sample_customers(table, roles.get("sequence"))
    if not item or find_owners(table, item, title):
        return False
    return _is_shared(table, item, title, rows, number_orders(table, roles, rows))


def is_the_sequences(table: Table, roles: Mapping[str, Any], title: str) -> bool:
    """Return whether the column repeats one amount per customer, over several orders."""
    item, rows = roles.get("item"), sample_customers(table, roles.get("sequence"))
    rows = rows[table.columns[title].is_filled()[rows]]
    if not item or not len(rows):
        return False
    customers = table.get_column(roles.get("sequence")).codes[rows]
    rows = rows[_distinct_per(customers, number_orders(table, roles, rows), 0)[customers] > 1]
    return len(rows) > 0 and _is_shared(table, item, title, rows, table.get_column(roles.get("sequence")).codes[rows])


def is_running_total(table: Table, roles: Mapping[str, Any], title: str) -> bool:
    """Return whether the numbers of each customer only ever rise with time, too often to be chance."""
    rows = sample_customers(table, roles.get("sequence"))
    numbers, times = read_roughly(table, title, rows), rows
    if time := roles.get("time"):
        column = table.columns[time].take(rows).compacted()
        readings = [read_moments("", time, column, order).values[column.codes] for order in ("dmy", "mdy")]
        times = min(readings, key=lambda moments: (moments == NO_MOMENT).sum())
    customers = table.get_column(roles.get("sequence")).codes[rows]
    kept = np.isfinite(numbers) & (np.bincount(customers, np.isfinite(numbers))[customers] > 2)
    order = np.flatnonzero(kept)[np.lexsort((times[kept], customers[kept]))]
    steps = np.diff(numbers[order])[(np.diff(customers[order]) == 0) & (np.diff(times[order]) != 0)]
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    # Fixed prices rise too, if everybody takes the items in one order.
    items = len(np.unique(table.get_column(roles.get("item")).codes[rows[order]]))
    return bool(rises >= _ENOUGH_RISES and falls <= rises // 50 and len(np.unique(numbers[order])) > 3 * items)


def adds_up_to(table: Table, roles: Mapping[str, Any], parts: str, total: str) -> bool:
    """Return whether the column `total` holds, for each order, the sum of the column `parts`."""
    rows = sample_customers(table, roles.get("sequence"))
    orders, totals = number_orders(table, roles, rows), read_roughly(table, total, rows)
    sums = np.bincount(orders, np.nan_to_num(read_roughly(table, parts, rows)))[orders]
    is_telling = np.isfinite(totals) & (np.bincount(orders)[orders] > 1) & (sums > 0)
    return bool(is_telling.any() and (np.abs(totals - sums)[is_telling] < 0.011).mean() >= _NEARLY_ALL)


def is_the_customers(table: Table, sequence: str | None, title: str) -> bool:
    """Return whether the column has one value per customer, as an id or an attribute has."""
    rows = sample_customers(table, sequence)
    customers = table.get_column(sequence).codes[rows]
    returning = np.bincount(customers) > 1
    values = _distinct_per(customers, table.columns[title].codes[rows], len(returning))
    return bool(returning.sum() >= 3 and (values[returning] == 1).mean() >= _NEARLY_ALL)


def numbers_events(table: Table, sequence: str | None, time: str, title: str) -> bool | None:
    """Return whether the column numbers each customer's rows, and so orders those that share a time.

    Return None if it may as well number the lines of a basket, since nobody has two times.
    """
    if _NO_COUNTERS.search(squeezed(title)) or not matches(table.columns[title].texts[:50], r"^\d{1,6}(\.0+)?$").all():
        return False
    rows = sample_customers(table, sequence)
    customers, numbers = table.get_column(sequence).codes[rows], read_roughly(table, title, rows)
    order = np.lexsort((numbers, customers))
    is_same = np.diff(customers[order]) == 0
    is_tied = np.diff(table.columns[time].codes[rows[order]])[is_same] == 0
    counts_up = (np.diff(numbers[order])[is_same] == 1).mean() >= 0.98 if is_tied.sum() >= 4 else False
    if not counts_up or np.median(numbers[order][run_starts(customers[order])]) > 1:
        return False
    return True if _COUNTERS.fullmatch(squeezed(title)) or not is_tied.all() else None


def counts_visits(table: Table, sequence: str | None, title: str) -> bool:
    """Return whether the column has whole numbers that start again with each customer."""
    column, key = table.columns[title], squeezed(title)
    rows = sample_customers(table, sequence)
    customers, column = table.get_column(sequence).codes[rows], column.take(rows)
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
