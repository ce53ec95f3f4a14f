"""Reads each row of a table as a purchase line, and gives a reason for each row that is not one."""

import numpy as np

from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import WHOLE_BASKET, ReadOptions
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.amounts import find_blanks, read_amounts
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.vocabulary import TOTAL
from pgfum_engine.reading.lines import Lines
from pgfum_engine.reading.parsing.names import Names, read_ids, read_items
from pgfum_engine.reading.parsing.numbers import matches, read_weights
from pgfum_engine.reading.parsing.times import NO_MOMENT, find_far_dates, read_clocks, read_moments
from pgfum_engine.reading.tables.keys import matching_rows
from pgfum_engine.reading.tables.overlaps import mark_overlaps

_NEED_DATES = ("period", "since", "until", "split_pause", "split_period", "clock", "end", "window")


# These notes count or list rows, so what one part of the data says is not true of all.
COUNTING_NOTES = (
    "split_histories",
    "zero_items",
    "join_coverage",
    "join_unmatched",
    "bad_weights",
    "far_dates",
    "repeated_rows",
    "replaced_rows",
    "beyond_limits",
)


def read_lines(table: Table, options: ReadOptions) -> Lines:
    column_name = options.sequence or ""
    may_have_placeholders = column_name not in (*options.accept, vocabulary.XES_ROLES["sequence"])
    is_trace = column_name == vocabulary.XES_ROLES["sequence"] and Note("xes") in table.notes
    sequences = read_ids(
        column_name, table.get_column(column_name), drop_placeholders=may_have_placeholders, verbatim=is_trace
    )
    whole = Names([WHOLE_BASKET], np.zeros(len(table), np.int32), [])
    unmerged = read_items(table.columns[options.item]) if options.item else whole
    items = unmerged.merge(options.merge)
    baskets = read_ids(options.basket, table.columns[options.basket]) if options.basket else None
    notes = [*table.notes, *sequences.notes, *items.notes]
    moments, are_dates = read_row_times(table, options, notes)
    lines = Lines(sequences, items, baskets, moments, are_dates, np.zeros(len(table), np.int8), notes)

    lines.statuses[table.overlong] = RowStatus.OVERLONG
    _mark_non_data_rows(table, options, lines)
    mark_overlaps(table, options, lines)
    _mark_window(options, lines)
    lines.leave_out(_filtered(table, options, lines), RowStatus.FILTERED)
    unmatched = _mark_unmatched(table, options, lines)
    lines.leave_out(sequences.codes < 0, RowStatus.NO_CUSTOMER)
    lines.leave_out(items.codes < 0, RowStatus.NO_ITEM)
    if baskets:
        lines.leave_out(baskets.codes < 0, RowStatus.NO_BASKET)
    lines.items = unmerged  # A table of amounts per unit has the names of the file.
    read_amounts(table, options, lines)
    lines.items = items
    lines.leave_out(np.isnan(lines.amounts), RowStatus.BAD_VALUE)
    lines.leave_out(moments == NO_MOMENT, RowStatus.BAD_TIME)
    if not options.keeps_events:
        lines.leave_out(lines.amounts == 0, RowStatus.ZERO)
    if options.weight:
        _read_weights(table, options.weight, options.decimal, lines)
    lines.leave_out(lines.amounts < 0, RowStatus.NEGATIVE)
    if options.one_sequence:
        notes.append(Note("one_sequence"))
    lost = only_at_zero(table, options, lines.items, lines.statuses)
    if lost:
        notes.append(Note("zero_items", names=lost))
    for join, rows in zip(table.joins, unmatched, strict=True):
        kept = rows & (lines.statuses == RowStatus.USED)
        notes.append(Note("join_coverage", name=join.table.name, key=join.ours, share=1 - rows.mean()))
        if kept.any():
            notes.append(Note("join_unmatched", name=join.table.name, rows=kept.sum(), total=lines.amounts[kept].sum()))
    is_no_line = (lines.statuses >= RowStatus.BLANK) & (lines.statuses <= RowStatus.OVERLONG)
    lines.amounts[np.isnan(lines.amounts) | is_no_line] = 0
    return lines


def _mark_window(options: ReadOptions, lines: Lines) -> None:
    if options.window is None:
        return
    days = lines.moments // MICROSECONDS_PER_DAY
    is_dated = lines.moments != NO_MOMENT
    counts = is_dated & (lines.sequences.codes >= 0) & (lines.items.codes >= 0)
    if options.until:
        counts &= days <= np.datetime64(options.until, "D").astype(np.int64)
    if counts.any():
        lines.leave_out(is_dated & (days <= int(days[counts].max()) - options.window), RowStatus.BEFORE_WINDOW)
        lines.notes.append(Note("window", days=options.window))


def _read_weights(table: Table, column_name: str, decimal: str | None, lines: Lines) -> None:
    weights, is_percent = read_weights(table, column_name, decimal)
    is_bad = ~(weights >= 0) & (lines.statuses == RowStatus.USED)
    lines.leave_out(is_bad, RowStatus.BAD_WEIGHT)
    lines.leave_out(weights == 0, RowStatus.NO_WEIGHT)
    lines.weights = np.where(weights > 0, weights, 0.0)
    lines.notes.append(Note("weight_in_percent" if is_percent else "weight", column=column_name))
    if is_bad.any():
        lines.notes.append(Note("bad_weights", rows=is_bad.sum(), place=table.place(int(is_bad.argmax()))))


def only_at_zero(table: Table, options: ReadOptions, items: Names, statuses: np.ndarray) -> list[str]:
    """Return the items that were lost because their amounts are all 0 or blank."""
    is_zero = statuses == RowStatus.ZERO
    is_bad = statuses == RowStatus.BAD_VALUE
    if is_bad.any():
        is_zero |= is_bad & find_blanks(table, options)
    if not is_zero.any():
        return []
    zero, used = (
        np.bincount(items.codes[rows], minlength=len(items.names)) for rows in (is_zero, statuses == RowStatus.USED)
    )
    return [items.names[item] for item in np.flatnonzero((zero > 0) & (used == 0)).tolist()]


def _mark_unmatched(table: Table, options: ReadOptions, lines: Lines) -> list[np.ndarray]:
    """Return, per join, the rows that it lacks. They are left out only where a role needs that table."""
    unmatched = [matching_rows(table.columns[join.ours], join.table.columns[join.theirs]) < 0 for join in table.joins]
    for join, rows in zip(table.joins, unmatched, strict=True):
        if set(join.added) & options.column_names:
            lines.leave_out(rows, RowStatus.NO_MATCH)
    return unmatched


def read_row_times(table: Table, options: ReadOptions, notes: list[Note]) -> tuple[np.ndarray, bool]:
    if options.time is None:
        values = np.arange(len(table))
        are_dates = False
        notes.append(Note("baskets_in_row_order" if options.basket else "row_order"))
    else:
        column = table.columns[options.time]
        moments = read_moments(table.name, options.time, column, options.date_order, table.serial_shift)
        values = moments.values[column.codes]
        are_dates = moments.are_dates
        if are_dates and options.time not in options.accept:
            notes += _drop_far_dates(table, column, moments.values, values)
        if moments.note and not table.roles:
            notes.append(moments.note)
    for name in _NEED_DATES:
        if not are_dates and getattr(options, name) is not None:
            raise SettingsError(
                "{option} needs dates, and {name} has none. Name them with {--time}.",
                option=named(name),
                name=table.name,
            )
    if options.clock:
        column = table.columns[options.clock]
        clocks = read_clocks(column.texts)[column.codes]
        valid = (values != NO_MOMENT) & (clocks != NO_MOMENT)
        values = np.where(valid, values - values % MICROSECONDS_PER_DAY + clocks, NO_MOMENT)
    return values, are_dates


def _drop_far_dates(table: Table, column: Column, moments: np.ndarray, values: np.ndarray) -> list[Note]:
    """Blank the `values` of the rows whose date lies years from all others, and return a note if there are any."""
    is_far = find_far_dates(moments, column)
    if not is_far.any():
        return []
    rows = np.flatnonzero(is_far[column.codes])
    values[rows] = NO_MOMENT
    return [Note("far_dates", count=len(rows), date=column.cell(row), place=table.place(row)) for row in rows[:1]]


def _mark_non_data_rows(table: Table, options: ReadOptions, lines: Lines) -> None:
    """Leave out blank rows, totals and repeated headers. A dated sale of a product called Total is kept."""
    undated = lines.moments == NO_MOMENT if lines.are_dates else np.ones(len(table), dtype=bool)
    suspects = np.flatnonzero(undated & ((lines.sequences.codes < 0) | (lines.items.codes < 0)))
    if len(suspects):
        cells = [column.texts.take(column.codes[suspects]) for column in table.source.cells.values()]
        lines.statuses[suspects[np.any([matches(texts, rf"(?i)\b{TOTAL}\b") for texts in cells], axis=0)]] = (
            RowStatus.TOTAL
        )
        lines.statuses[suspects[~np.any([matches(texts, r"\S") for texts in cells], axis=0)]] = RowStatus.BLANK
    if not table.roles and undated.any():
        is_header = undated & lines.items.marks([options.item or WHOLE_BASKET])
        if is_header.any():  # Looking a name up among a million customers takes seconds.
            lines.leave_out(is_header & lines.sequences.marks([options.sequence or "1"]), RowStatus.TOTAL)


def _filtered(table: Table, options: ReadOptions, lines: Lines) -> np.ndarray:
    def marks(names: Names, wanted: tuple[str, ...], column: str | None) -> np.ndarray:
        for unknown in names.unknown(name for name in wanted if name):
            lines.private_notes.append(Note("unknown_filter", column=column, value=unknown))
        return names.marks(wanted)

    def having(column_name: str, wanted: tuple[str, ...]) -> np.ndarray:
        values = read_items(table.columns[column_name])
        return np.asarray(marks(values, wanted, column_name) | ((values.codes < 0) & ("" in wanted)))

    filtered = marks(lines.items, options.exclude, options.item)
    filtered |= marks(lines.sequences, options.exclude_sequence, options.sequence)
    for column_name, kept in options.where.items():
        filtered |= ~having(column_name, kept)
    for column_name, unwanted in options.where_not.items():
        filtered |= having(column_name, unwanted)
    if options.since or options.until:
        days = lines.moments.astype("datetime64[us]").astype("datetime64[D]")
        first, last = (np.datetime64(day or "NaT", "D") for day in (options.since, options.until))
        filtered |= (days < first) | (days > last)
    return filtered
