"""How the values of a column behave, which may cast doubt on its role."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.parsing.numbers import matches, read_both_ways
from pgfum_engine.reading.parsing.times import NO_MOMENT, read_moments

# The checks look at a whole table of this many rows. Of a longer one, they take the customers of its first rows.
_HEAD_ROWS = 50_000
_FIRST_ROWS = 5_000
_MOST_ROWS = 200_000
_NEARLY_ALL = 0.9
# A column belongs to some items if they have this share of its numbers. The rest may be mistakes.
_OWNED = 0.98
# Fewer rows, values or customers than this show nothing.
_FEWEST = 3
# Fewer rises in a row can be chance.
_ENOUGH_RISES = 12
# So can fewer orders or customers that agree.
_ENOUGH_GROUPS = 4
# A running total may fall once in this many rises, as with a return.
_RISES_PER_FALL = 50
_FIRST_TEXTS = 50


def sample_customers(table: Table, sequence: str | None) -> np.ndarray:
    """Return all the rows of some customers, since a log that is sorted by time has few of each at its start."""
    customers = table.get_column(sequence).codes
    if len(table) <= _HEAD_ROWS:
        return np.arange(len(table))
    return np.flatnonzero(customers <= customers[:_FIRST_ROWS].max())[:_MOST_ROWS]


def read_roughly(table: Table, column_name: str, rows: np.ndarray) -> np.ndarray:
    """Return the numbers in these rows, without asking for the decimal sign."""
    column = table.columns[column_name].take(rows).compacted()
    return np.asarray(read_both_ways(column.texts).values()[column.codes])


def number_lines(table: Table, rows: Any = slice(None)) -> np.ndarray:
    """Return, per row, the number of the line that it came from, counted over all files."""
    is_new = np.diff(table.lines[rows], prepend=-1) != 0
    if table.file_column:
        is_new |= np.diff(table.columns[table.file_column].codes[rows], prepend=-1) != 0
    return np.cumsum(is_new) - 1


def number_orders(table: Table, roles: Mapping[str, Any], rows: Any = slice(None)) -> np.ndarray:
    """Return each row's order number, by an order's id, or else by customer and time, or else by its line."""
    named = [column_name for column_name in table.cells if vocabulary.is_named("basket", column_name)]
    order = roles.get("basket") or next(iter(named), None) or roles.get("time")
    if order is None or was_spread_out(table):
        return number_lines(table, rows)
    customers, orders = (table.get_column(column_name).codes[rows] for column_name in (roles.get("sequence"), order))
    return np.asarray(np.unique(customers.astype(np.int64) << 32 | orders, return_inverse=True)[1])


def was_spread_out(table: Table) -> bool:
    """Return whether several rows came from one line of a file."""
    return bool((np.diff(number_lines(table, slice(_HEAD_ROWS))) == 0).any())


def find_items_with_numbers(table: Table, item: str | None, column_name: str) -> list[str]:
    """Return the items that have a number in this column, if the others never do. Otherwise return none."""
    rows = np.arange(0, len(table), len(table) // _MOST_ROWS + 1)
    items = table.get_column(item)
    is_filled = np.isfinite(read_roughly(table, column_name, rows))
    counts = np.bincount(items.codes[rows])
    filled = np.bincount(items.codes[rows], is_filled)
    owns = filled > counts / 2
    if min(counts[~owns].sum(), filled[owns].sum(), counts.mean()) < _FEWEST:
        return []
    is_owned = filled[owns].sum() >= _OWNED * filled.sum()
    return list(items.texts.take(np.flatnonzero(owns)).to_pylist()) if is_owned else []


def _is_shared(table: Table, item: str, column_name: str, rows: np.ndarray, groups: np.ndarray) -> bool:
    """Return whether the column has one number per group, whatever its items, and is no flat price."""
    numbers = read_roughly(table, column_name, rows)
    count = int(groups.max()) + 1
    codes = np.unique(numbers, return_inverse=True)[1]
    is_filled = np.isfinite(numbers)
    values = _distinct_per(groups[is_filled], codes[is_filled], count)
    is_telling = (_distinct_per(groups, table.columns[item].codes[rows], count) > 1) & (values > 0)
    if is_telling.sum() < _ENOUGH_GROUPS or (values[is_telling] == 1).mean() < _NEARLY_ALL:
        return False
    return len(np.unique(codes[is_filled & is_telling[groups]])) >= _FEWEST


def _distinct_per(groups: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(np.unique(groups.astype(np.int64) << 32 | codes) >> 32, minlength=count)


def is_order_total(table: Table, roles: Mapping[str, Any], column_name: str) -> bool:
    """Return whether the column has one amount per order, on each of its lines or on just one."""
    item = roles.get("item")
    rows = sample_customers(table, roles.get("sequence"))
    if not item or find_items_with_numbers(table, item, column_name):
        return False
    return _is_shared(table, item, column_name, rows, number_orders(table, roles, rows))


def is_customer_total(table: Table, roles: Mapping[str, Any], column_name: str) -> bool:
    """Return whether the column repeats one amount per customer, over several orders."""
    item = roles.get("item")
    rows = sample_customers(table, roles.get("sequence"))
    rows = rows[table.columns[column_name].is_filled()[rows]]
    if not item or not len(rows):
        return False
    customers = table.get_column(roles.get("sequence")).codes[rows]
    has_several = _distinct_per(customers, number_orders(table, roles, rows), 0)[customers] > 1
    return bool(has_several.any()) and _is_shared(table, item, column_name, rows[has_several], customers[has_several])


def is_running_total(table: Table, roles: Mapping[str, Any], column_name: str) -> bool:
    """Return whether the numbers of each customer only ever rise with time, too often to be chance."""
    rows = sample_customers(table, roles.get("sequence"))
    numbers = read_roughly(table, column_name, rows)
    times = rows
    time = roles.get("time")
    if time:
        column = table.columns[time].take(rows).compacted()
        readings = [
            read_moments("", time, column, order, is_trial=True).values[column.codes] for order in ("dmy", "mdy")
        ]
        times = min(readings, key=lambda moments: (moments == NO_MOMENT).sum())
    customers = table.get_column(roles.get("sequence")).codes[rows]
    kept = np.isfinite(numbers) & (np.bincount(customers, np.isfinite(numbers))[customers] >= _FEWEST)
    order = np.flatnonzero(kept)[np.lexsort((times[kept], customers[kept]))]
    steps = np.diff(numbers[order])[(np.diff(customers[order]) == 0) & (np.diff(times[order]) != 0)]
    rises = (steps > 0).sum()
    falls = (steps < 0).sum()
    # Fixed prices rise too, if everybody takes the items in one order.
    items = len(np.unique(table.get_column(roles.get("item")).codes[rows[order]]))
    has_many_values = len(np.unique(numbers[order])) > _FEWEST * items
    return bool(rises >= _ENOUGH_RISES and falls <= rises // _RISES_PER_FALL and has_many_values)


def is_constant_per_customer(table: Table, sequence: str | None, column_name: str, *, least: int = _FEWEST) -> bool:
    """Return whether the column has one value per customer. It takes `least` customers with several rows to tell."""
    rows = sample_customers(table, sequence)
    customers = table.get_column(sequence).codes[rows]
    returning = np.bincount(customers) > 1
    values = _distinct_per(customers, table.columns[column_name].codes[rows], len(returning))
    is_steady = (values[returning] == 1).sum() >= _NEARLY_ALL * returning.sum()
    return bool(returning.sum() >= least and is_steady)


def is_in_row_order(table: Table, sequence: str | None, column_name: str) -> bool:
    """Return whether the numbers of a column never fall from one of a customer's rows to the next."""
    customers = table.get_column(sequence).codes
    rows = sample_customers(table, sequence)
    rows = rows[np.argsort(customers[rows], kind="stable")]
    falls = np.diff(read_roughly(table, column_name, rows)) < 0
    return not (falls & (np.diff(customers[rows]) == 0)).any()


def is_event_number(table: Table, sequence: str | None, time: str, column_name: str) -> bool:
    """Return whether the column numbers each customer's rows from the start, and so orders those that share a time."""
    if not matches(table.columns[column_name].texts[:_FIRST_TEXTS], r"^\d{1,6}(\.0+)?$").all():
        return False
    rows = sample_customers(table, sequence)
    customers = table.get_column(sequence).codes[rows]
    numbers = read_roughly(table, column_name, rows)
    order = np.lexsort((numbers, customers))
    is_same = np.diff(customers[order]) == 0
    is_tied = np.diff(table.columns[time].codes[rows[order]])[is_same] == 0
    if is_tied.sum() < _ENOUGH_GROUPS or np.median(numbers[order][run_starts(customers[order])]) > 1:
        return False
    return bool((np.diff(numbers[order])[is_same] == 1).mean() >= _NEARLY_ALL)
