"""Each row's amount, from the columns that hold it."""

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.errors import DataError, listed
from pgfum_engine.core.ledger import IN_ANOTHER_FILE, RowStatus
from pgfum_engine.core.names import NameIndex
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import is_order_total, number_lines, number_orders, read_roughly
from pgfum_engine.reading.lines import Lines
from pgfum_engine.reading.parsing.names import PLACEHOLDER
from pgfum_engine.reading.parsing.numbers import BEYOND_A_LIMIT, matches, read_numbers
from pgfum_engine.reading.parsing.times import NO_MOMENT, read_clocks, read_moments

_FULLY_RETURNED = 1e-9


def read_amounts(table: Table, options: ReadOptions, lines: Lines) -> None:
    """Give the lines their amounts, which are NaN where there is none."""
    if options.count:
        amounts = np.ones(len(table))
        column_names = options.column_names & {options.item}
        lines.notes.append(Note("counted_rows"))
    elif options.end:
        amounts = _read_seconds(table, options, lines)
        column_names = {options.end}
    elif options.utility:
        amounts = _read_columns(table, options, lines)
        column_names = set(options.utility)
    else:
        amounts = _read_products(table, options, lines)
        column_names = options.column_names & {options.quantity, options.price or options.item}

    is_held = np.isin(lines.statuses, IN_ANOTHER_FILE)
    if options.order_amount:
        amounts = _share_out(amounts, number_orders(table, options.columns), is_held)
        lines.notes.append(Note("order_amount", column=min(column_names)))
    elif options.sequence_amount:
        amounts = _put_on_first_line(amounts, lines, np.nan if options.measurements else 0.0)
        lines.notes.append(Note("first_line_amount", column=min(column_names)))
    elif table.spread and column_names.isdisjoint(table.spread) and not options.measurements:
        amounts = _share_out(amounts, number_lines(table), is_held)
    elif options.running_total:
        amounts = _take_rises(amounts, lines, is_held)
    if options.keeps_events:
        amounts[np.isnan(amounts) & find_blanks(table, options)] = 0
    if options.negate:
        amounts = 0.0 - amounts
        lines.notes.append(Note("negated", columns=sorted(column_names)))
    lines.amounts = amounts
    if options.measurements:
        is_unreadable = np.isnan(amounts) & ~find_blanks(table, options) & (not options.sequence_amount)
        lines.readings = lines.amounts
        lines.amounts = np.where(is_unreadable, np.nan, 1)


def find_blanks(table: Table, options: ReadOptions) -> np.ndarray:
    """Return, per row, whether it has no amount, as opposed to one that cannot be read."""

    def is_blank(column_name: str) -> np.ndarray:
        column = table.columns[column_name]
        return np.asarray(matches(column.texts, PLACEHOLDER + r"|^\s*[-–—?]\s*$")[column.codes])

    if options.utility:
        return np.asarray(np.all(list(map(is_blank, options.utility)), axis=0))
    blanks = [is_blank(column_name) for column_name in (options.quantity, options.price, options.end) if column_name]
    return np.asarray(np.any([*blanks, np.zeros(len(table), dtype=bool)], axis=0))


def _read_columns(table: Table, options: ReadOptions, lines: Lines) -> np.ndarray:
    """Return the sum of each row's numbers in the columns of amounts."""
    amounts = np.full(len(table), np.nan)
    for column_name in options.utility:
        numbers = read_numbers(table, column_name, options.decimal)
        amounts = np.where(np.isnan(amounts), numbers, amounts + np.nan_to_num(numbers))
        texts = table.columns[column_name].texts
        beyond = texts.filter(matches(texts, BEYOND_A_LIMIT + r"\d")).to_pylist()
        if beyond:
            lines.notes.append(Note("beyond_limits", column=column_name, examples=beyond[:3]))
    return amounts


def _read_seconds(table: Table, options: ReadOptions, lines: Lines) -> np.ndarray:
    column = table.columns[str(options.end)]
    moments = read_moments(table.name, str(options.end), column, options.date_order, table.serial_shift)
    ends = moments.values[column.codes]
    if not moments.are_dates:  # A time of day alone lies within a day after the start.
        clocks = read_clocks(column.texts)[column.codes]
        ends = np.where(clocks == NO_MOMENT, NO_MOMENT, lines.moments + (clocks - lines.moments) % MICROSECONDS_PER_DAY)
    is_valid = (lines.moments != NO_MOMENT) & (ends >= lines.moments)
    return np.where(is_valid, (ends - lines.moments) / 1e6, np.nan)


def _read_products(table: Table, options: ReadOptions, lines: Lines) -> np.ndarray:
    if options.quantity:
        quantities = read_numbers(table, options.quantity, options.decimal)
    else:
        quantities = np.ones(len(table))
        lines.notes.append(Note("no_quantity"))
    units = read_numbers(table, options.price, options.decimal) if options.price else _profits(options, lines)
    lines.quantities = quantities
    # A return may carry its sign in the quantity, the price or both.
    return np.asarray(np.abs(quantities * units) * np.where((quantities < 0) | (units < 0), -1, 1))


def _share_out(amounts: np.ndarray, groups: np.ndarray, is_held: np.ndarray) -> np.ndarray:
    """Return each group's distinct amounts, once, in equal parts over its lines."""
    totals = (
        pd.DataFrame({"group": groups, "amount": amounts}).drop_duplicates().groupby("group")["amount"].sum(min_count=1)
    )
    sizes = np.bincount(groups, ~is_held)
    sizes = np.where(sizes > 0, sizes, np.bincount(groups))
    return np.asarray(totals.reindex(groups).to_numpy() / sizes[groups])


def _put_on_first_line(amounts: np.ndarray, lines: Lines, nothing: float) -> np.ndarray:
    """Return each customer's first amount on their first kept line, so that no later row or filter alters it."""
    customers = lines.sequences.codes
    is_kept = (lines.statuses == RowStatus.USED) & (lines.moments != NO_MOMENT)
    with_amounts = np.lexsort((lines.moments, np.isnan(amounts), customers))
    kept_first = np.lexsort((lines.moments, ~is_kept, customers))
    starts = run_starts(customers[kept_first])
    placed = np.full(len(amounts), nothing)
    placed[kept_first[starts]] = amounts[with_amounts[starts]]
    return placed


def _take_rises(amounts: np.ndarray, lines: Lines, is_held: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(~np.isnan(amounts) & ~is_held)
    rows = rows[np.lexsort((lines.moments[rows], lines.sequences.codes[rows]))]
    rises = amounts.copy()
    firsts = rows[run_starts(lines.sequences.codes[rows])]
    rises[rows] = np.diff(amounts[rows], prepend=0).round(9)
    rises[firsts] = amounts[firsts]
    return rises


def net_returns(table: Table, options: ReadOptions, lines: Lines, used: np.ndarray) -> None:
    """Set each return against the latest earlier purchases of that item by that customer."""
    is_return = lines.statuses == RowStatus.NEGATIVE
    # Where spending is negative, as on a bank statement, the other lines are income.
    is_income = options.negate and options.returns is None
    if options.returns == "drop" or is_income or not is_return.any():
        return
    if options.returns is None:
        is_return &= ~_find_losses(table, options, lines, is_return)
    pairs = lines.sequences.codes.astype(np.int64) << 32 | lines.items.codes
    rows = np.flatnonzero((is_return | (used > 0)) & pd.Series(pairs).isin(pairs[is_return]).to_numpy())
    rows = rows[np.lexsort((used[rows], is_return[rows], lines.moments[rows], pairs[rows]))]
    purchases: list[int] = []
    for row in rows.tolist():
        if purchases and pairs[purchases[-1]] != pairs[row]:
            purchases.clear()
        if not is_return[row]:
            purchases.append(row)
            continue
        owed = -lines.amounts[row]
        while purchases and owed > -_FULLY_RETURNED * lines.amounts[row]:
            latest = purchases[-1]
            taken = min(owed, used[latest])
            owed -= taken
            used[latest] -= taken
            if used[latest] <= _FULLY_RETURNED * lines.amounts[latest]:
                used[purchases.pop()] = 0.0
                lines.statuses[latest] = RowStatus.CANCELLED


def _find_losses(table: Table, options: ReadOptions, lines: Lines, is_negative: np.ndarray) -> np.ndarray:
    """Return, per row, whether a negative amount is a loss on a sale, and no return."""
    if options.profits is not None or any(map(vocabulary.is_profit, options.amount_columns)):
        return np.ones(len(table), dtype=bool) if lines.quantities is None else lines.quantities > 0
    # A return is negative in every column of sales, and a loss only in its own.
    rows = np.flatnonzero(is_negative)
    sales = (
        column_name
        for column_name in table.cells
        if column_name not in options.column_names and vocabulary.is_named("utility", column_name)
    )
    is_profit = any(
        (read_roughly(table, column_name, rows) > 0).all() and not is_order_total(table, options.columns, column_name)
        for column_name in sales
    )
    return np.full(len(table), is_profit and lines.quantities is None)


def _profits(options: ReadOptions, lines: Lines) -> np.ndarray:
    known = options.profits or {}
    names = map(NameIndex(known).spelt, lines.items.names)
    profits = np.array([*(np.nan if name is None else known[name] for name in names), np.nan])
    needed = np.unique(lines.items.codes[lines.statuses == RowStatus.USED])
    missing = [lines.items.names[item] for item in needed[np.isnan(profits[needed])]]
    if missing:
        raise DataError(
            "The table of amounts per unit lacks {names}. Add them to it, or use {--exclude}.",
            names=listed(missing, 20),
        )
    return np.asarray(profits[lines.items.codes])
