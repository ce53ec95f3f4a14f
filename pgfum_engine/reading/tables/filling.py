"""Fill down the fields of an order that stand on its first line only."""

from dataclasses import replace

import numpy as np

from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.parsing.numbers import matches
from pgfum_engine.reading.tables.layouts import SAMPLE_TEXTS

# The shape of a table shows in this many rows.
_HEAD_ROWS = 20_000
# The rest may be mistakes.
_NEARLY_ALL = 0.9
# A column is filled throughout if it is in this share of the rows. The rest may be totals.
_THROUGHOUT = 0.98
# Gaps follow a rule only if they are in this share of the rows. An order without an id on each line needs more.
_LEAST_GAPS = 0.05
_LEAST_GAPS_WITHOUT_ID = 0.1
_CENTS = r"^\W{0,3}\d+[.,]\d?[1-9]0?\W{0,3}$"


def fill_down(table: Table) -> Table:
    """Return the table with each order's fields filled down. An amount is not, as it would count on every line."""
    head = table.take(np.arange(min(len(table), _HEAD_ROWS))).cells
    filled = {column_name: column.is_filled() for column_name, column in head.items()}
    starts = _mark_order_starts(table, filled)
    if starts is None:
        return table
    cells = {column_name: column.is_filled() for column_name, column in table.cells.items()}
    total = rf"(?i)^\W*(grand )?{vocabulary.TOTAL}\W*$"
    is_total = np.any([matches(column.texts, total)[column.codes] for column in table.cells.values()], axis=0)
    goes_on = ~starts & np.any(list(cells.values()), axis=0) & ~is_total
    of_orders = [name for name, marks in cells.items() if marks.any() and not marks[goes_on].any()]
    names = [name for name in of_orders if not _is_money(table, name)]
    if not names or not goes_on.any():
        return table

    first = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    rows = np.where(goes_on, first, np.arange(len(table)))
    columns = {**table.columns, **{name: table.columns[name].take(rows) for name in names}}
    return replace(table, columns=columns, notes=(*table.notes, Note("filled_down", columns=names)))


def _is_money(table: Table, column_name: str) -> bool:
    return vocabulary.is_amount(column_name) or bool(
        matches(table.columns[column_name].texts[:SAMPLE_TEXTS], _CENTS).any()
    )


def _identifies_order(column_name: str) -> bool:
    return vocabulary.is_named("basket", column_name) or vocabulary.rank("time", column_name) == 0


def _mark_order_starts(table: Table, filled: dict[str, np.ndarray]) -> np.ndarray | None:
    """Mark the rows that open an order, if some field is filled on just those rows. `filled` covers the first rows."""
    gappy = {name: marks for name, marks in filled.items() if marks.any() and not marks.all()}
    if not gappy:
        return None
    has_data = np.any(list(filled.values()), axis=0)
    full = [name for name, marks in filled.items() if marks[has_data].mean() > _THROUGHOUT]

    # Some column may have the order's id on every line.
    for key in full:
        if vocabulary.is_amount(key) or vocabulary.is_named("item", key):
            continue
        codes = table.columns[key].codes
        opens = np.append(True, codes[1:] != codes[:-1])
        first = opens[: len(has_data)] & has_data
        later = ~opens[: len(has_data)] & has_data
        if first.sum() < 2 or later.sum() < max(2, _LEAST_GAPS * len(later)):
            continue
        if any(marks[first].mean() > _NEARLY_ALL and not marks[later].any() for marks in gappy.values()):
            return np.asarray(opens)

    # In a printed report, the order's id or date is itself on its first line only.
    if any(map(_identifies_order, full)):
        return None
    for key in filter(_identifies_order, gappy):
        later = has_data & ~gappy[key]
        has_enough_gaps = later.sum() >= max(3, _LEAST_GAPS_WITHOUT_ID * has_data.sum())
        shares_gaps = any(name != key and not marks[later].any() for name, marks in gappy.items())
        if gappy[key][0] and has_enough_gaps and shares_gaps:
            return table.columns[key].is_filled()
    return None
