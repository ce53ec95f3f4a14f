"""Give every purchase a whole row: spread out lists and columns of items, and fill an order's fields down."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from pgfum_engine.core.arrays import compute_starts, owners
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.formats.cells import cell_text
from pgfum_engine.reading.formats.grid import check_shape
from pgfum_engine.reading.formats.records import flat, table_of_records
from pgfum_engine.reading.parsing.numbers import matches
from pgfum_engine.reading.tables.dates import with_whole_dates
from pgfum_engine.reading.tables.layouts import BRACKETED, is_wide, melt, parse_list, spread_steps

_SAMPLE = 300
_HEAD_ROWS = 20_000
_PLURAL = re.compile(
    r"(line|order|basket)?(items|products|articles|skus|pages|events)(list|bought)?|basket|itemlist|(product|item)(ids|names)"
)


def reshaped(table: Table, layout: str | None = None) -> Table:
    """Return the table with a whole row for each purchase."""
    if table.roles:
        return table
    if layout == "sequences":
        return spread_steps(table)
    if layout == "wide" or (layout is None and is_wide(table)):
        return melt(table)
    return _spread_out(_filled_down(with_whole_dates(table)))


def _splitter(column_name: str, column: Column) -> Callable[[str], list[Any] | None] | None:
    texts = [text for text in column.texts[:_SAMPLE].to_pylist() if text.strip()]
    if texts and np.mean([bool(BRACKETED.fullmatch(text)) for text in texts]) > 0.9:
        return parse_list
    if _PLURAL.fullmatch(squeezed(column_name)):
        for sign in ";|,":
            parts = [[part.strip() for part in text.split(sign)] for text in texts]
            uses = Counter(part for each in parts for part in each)
            # Names with a comma in them have parts that never come alone or in other company.
            if len(set(map(len, parts))) > 1 and sum(uses.values()) >= 1.5 * len(uses):
                return lambda text, sign=sign: [part.strip() for part in text.split(sign) if part.strip()]  # type: ignore[misc]
    return None


def _spread_out(table: Table) -> Table:
    """Return a row per element of the list of items. Lists of the same lengths, such as prices, are spread too."""
    splitters = {
        column_name: split for column_name, column in table.cells.items() if (split := _splitter(column_name, column))
    }
    plain_items = [
        column_name
        for column_name in table.cells
        if column_name not in splitters and vocabulary.names_a_product(column_name)
    ]
    named = [
        column_name
        for column_name in splitters
        if vocabulary.rank("item", column_name) is not None or _PLURAL.fullmatch(squeezed(column_name))
    ]
    if not splitters or plain_items:
        return table
    lists = {
        column_name: [
            (split(text) if text.strip() else []) or [text if split(text) is None else ""]
            for text in table.columns[column_name].texts.to_pylist()
        ]
        for column_name, split in splitters.items()
    }
    main = next(iter(named), None) or next(
        (column_name for column_name in lists if isinstance(lists[column_name][0][0], dict)), None
    )
    if main is None and any(vocabulary.rank("item", column_name) is not None for column_name in table.cells):
        return table
    main = main or next(iter(lists))
    lengths = {column_name: np.array(list(map(len, each))) for column_name, each in lists.items()}
    sizes = lengths[main][table.columns[main].codes]
    check_shape(table.name, rows=int(sizes.sum()))
    rows = owners(compute_starts(sizes))
    within = np.arange(len(rows)) - compute_starts(sizes)[rows]
    spread = table.take(rows)
    columns: dict[str, Column] = {}
    for column_name, column in spread.columns.items():
        if column_name in lists and (lengths[column_name][table.columns[column_name].codes] == sizes).all():
            places = compute_starts(lengths[column_name])[column.codes] + within
            fields = _fields(table.name, column_name, [element for each in lists[column_name] for element in each])
            columns |= {name: field.take(places) for name, field in fields.items()}
        else:
            columns[column_name] = column
    check_shape(table.name, columns=len(columns))
    own = tuple(column_name for column_name, column in columns.items() if column is not spread.columns.get(column_name))
    return replace(spread, columns=columns, spread=own, notes=(*table.notes, Note("lists_spread", column=main)))


def _fields(name: str, column_name: str, elements: list[Any]) -> dict[str, Column]:
    if not any(isinstance(element, dict) for element in elements):
        return {column_name: Column.of(pa.array(map(cell_text, elements), pa.string()))}
    records = [flat(element, f"{column_name}.") if isinstance(element, dict) else {} for element in elements]
    return dict(table_of_records(name, lambda: enumerate(records)).columns)


def _filled_down(table: Table) -> Table:
    """Return the table with each order's fields filled down. An amount is not, as it would count on every line."""
    head = table.take(np.arange(min(len(table), _HEAD_ROWS))).cells
    filled = {column_name: column.is_filled() for column_name, column in head.items()}
    gappy = [column_name for column_name, marks in filled.items() if marks.any() and not marks.all()]
    if not gappy or (starts := _order_starts(table, filled, gappy)) is None:
        return table
    cells = {column_name: column.is_filled() for column_name, column in table.cells.items()}
    is_total = np.any(
        [
            matches(column.texts, rf"(?i)^\W*(grand )?{vocabulary.TOTAL}\W*$")[column.codes]
            for column in table.cells.values()
        ],
        axis=0,
    )
    goes_on = ~starts & np.any(list(cells.values()), axis=0) & ~is_total
    first = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    rows = np.where(goes_on, first, np.arange(len(table)))
    column_names = [
        column_name
        for column_name in cells
        if cells[column_name].any() and not cells[column_name][goes_on].any() and not _is_money(table, column_name)
    ]
    if not column_names or not goes_on.any():
        return table
    note = Note("filled_down", columns=column_names)
    columns = {
        column_name: column.take(rows) if column_name in column_names else column
        for column_name, column in table.columns.items()
    }
    return replace(table, columns=columns, notes=(*table.notes, note))


def _is_money(table: Table, column_name: str) -> bool:
    return vocabulary.is_amount(column_name) or bool(
        matches(table.columns[column_name].texts[:_SAMPLE], r"^\W{0,3}\d+[.,]\d?[1-9]0?\W{0,3}$").any()
    )


def _order_starts(table: Table, filled: dict[str, np.ndarray], gappy: list[str]) -> np.ndarray | None:
    """Mark the rows that open an order, if some field is filled on just those rows."""
    has_data = np.any(list(filled.values()), axis=0)
    full = [column_name for column_name, marks in filled.items() if marks[has_data].mean() > 0.98]
    for key in (
        column_name
        for column_name in full
        if not vocabulary.is_amount(column_name) and vocabulary.rank("item", column_name) is None
    ):
        codes = table.columns[key].codes
        opens = np.append(True, codes[1:] != codes[:-1])
        first = opens[: len(has_data)] & has_data
        later = ~opens[: len(has_data)] & has_data
        if (
            later.sum() >= max(2, 0.05 * len(later))
            and first.sum() > 1
            and any(
                filled[column_name][first].mean() > 0.9 and not filled[column_name][later].any()
                for column_name in gappy
            )
        ):
            return np.asarray(opens)

    # As in a printed report: the order's number or date is itself on its first line only.
    def dates_order(column_name: str) -> bool:
        return vocabulary.rank("basket", column_name) is not None or vocabulary.rank("time", column_name) == 0

    for key in filter(dates_order, gappy):
        later = has_data & ~filled[key]
        is_shared = any(column_name != key and not filled[column_name][later].any() for column_name in gappy)
        if (
            filled[key][0]
            and is_shared
            and later.sum() >= max(3, 0.1 * has_data.sum())
            and not any(map(dates_order, full))
        ):
            return table.columns[key].is_filled()
    return None
