"""Ask where the values allow another reading that would change the result. The first answer is our proposal."""

import math
import re

import numpy as np

from pgfum_engine.core.errors import Choice, listed, quoted
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.read_options import AMOUNT_SCOPES, ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import is_customer_total, is_event_number, is_order_total, is_running_total
from pgfum_engine.reading.kinds import check_kinds_of_row
from pgfum_engine.reading.lines import Lines
from pgfum_engine.reading.parsing.numbers import currency_signs, matches
from pgfum_engine.reading.questions import ENOUGH_ROWS, Reading
from pgfum_engine.reading.rows import read_lines

# A smaller share of unreadable rows is only counted in the ledger.
_MUCH = 0.1
# A stand-in has this many times the rows of the customer at the upper quartile.
_STAND_IN_SIZE = 4
_STAND_IN = re.compile(r"-?0+|-\d|9{4,}")


def check_reading(table: Table, options: ReadOptions, lines: Lines, used: np.ndarray) -> None:
    """Raise the first question that the values leave open."""
    if table.roles:
        return
    reading = Reading(table, options, lines, used)
    settled = {*options.accept, *options.where, *options.where_not}
    for column_name in (options.time, *options.amount_columns):
        if column_name and column_name not in settled:
            _check_is_readable(reading, column_name)
    for column_name in table.cells:
        if column_name not in settled | options.column_names:
            check_kinds_of_row(reading, column_name)
            _check_tied_times(reading, column_name)
    for column_name in options.amount_columns:
        if column_name not in options.accept:
            _check_units(reading, column_name)
        if column_name not in options.accept and not options.measurements:
            _check_sign(reading, column_name)
            _check_is_per_line(reading, column_name)
    if options.sequence and options.sequence not in options.accept:
        _check_stand_in(reading, options.sequence)


def _check_is_readable(reading: Reading, column_name: str) -> None:
    table = reading.table
    status = RowStatus.BAD_TIME if column_name == reading.options.time else RowStatus.BAD_VALUE
    is_bad = reading.lines.statuses == status
    if is_bad.sum() < ENOUGH_ROWS:
        return
    column = table.columns[column_name]
    rows = np.flatnonzero(is_bad & matches(column.texts, r"\d")[column.codes])
    if len(rows) >= max(ENOUGH_ROWS, _MUCH * len(table)):
        raise reading.ask(
            "{count} rows of {column} cannot be read, such as {example} in {place}. Save them like the others, or "
            "leave them out.",
            column_name,
            reading.accept("leave them out", column_name),
            count=f"{len(rows):,}",
            example=quoted(column.cell(rows[0])),
            place=table.place(rows[0]),
        )


def _check_tied_times(reading: Reading, column_name: str) -> None:
    options = reading.options
    if options.basket or options.period or not options.time or vocabulary.is_amount(column_name):
        return
    if is_event_number(reading.table, options.sequence, options.time, column_name):
        raise reading.ask(
            "{column} numbers rows that have the same time.",
            column_name,
            Choice("they come one after another", {"basket": column_name}),
            reading.accept("they form one {basket}", column_name),
        )


def _check_units(reading: Reading, column_name: str) -> None:
    """Ask about amounts that carry several currencies. Readings of different items may well have different units."""
    column = reading.table.columns[column_name]
    groups = reading.lines.items.codes if reading.options.measurements else np.zeros(len(column.codes), np.int32)
    signs = currency_signs(column, np.where(reading.is_used, groups, -1))
    if signs:
        raise reading.ask(
            "{column} mixes {signs}. Convert the amounts to one currency or unit, or take them as they are.",
            column_name,
            reading.accept("take them as they are", column_name),
            signs=listed(signs),
        )


def _check_sign(reading: Reading, column_name: str) -> None:
    lines = reading.lines
    is_mostly_negative = (lines.statuses == RowStatus.NEGATIVE).sum() > (lines.amounts > 0).sum()
    if is_mostly_negative and not reading.options.negate and not vocabulary.is_profit(column_name):
        raise reading.ask(
            "Most of {column} is negative.",
            column_name,
            Choice("flip the sign", {"negate": True}),
            reading.accept("only the positive lines count", column_name),
        )


_SCOPES = (
    ("sequence_amount", is_customer_total, "{column} has one value per {customer}.", "it counts once per {customer}"),
    ("order_amount", is_order_total, "{column} has one value per {basket}.", "it counts once per {basket}"),
    ("running_total", is_running_total, "{column} only ever rises, as a running total would.", "its rises count"),
)


def _check_is_per_line(reading: Reading, column_name: str) -> None:
    """Ask about an amount that behaves like a customer's, an order's or a running total."""
    table = reading.table
    options = reading.options
    is_shared_out = table.spread and column_name not in table.spread
    is_settled = any(getattr(options, name) for name in AMOUNT_SCOPES)
    if options.price or len(options.utility) > 1 or is_shared_out or is_settled:
        return
    gross = reading.lines.amounts[np.isin(reading.lines.statuses, [RowStatus.USED, RowStatus.CANCELLED])].sum()
    for name, test, message, meaning in _SCOPES:
        if not test(table, options.columns, column_name):
            continue
        other = read_lines(table, options.changed(**{name: True}))
        total = float(other.amounts[other.statuses == RowStatus.USED].sum())
        if not math.isclose(total, gross):
            answers = Choice(meaning, {name: True}, total), reading.accept("it counts on every line", column_name)
            raise reading.ask(message, column_name, *answers)


def _check_stand_in(reading: Reading, column_name: str) -> None:
    """Ask about an id such as 0 that has several times as many rows as most others."""
    sequences = reading.lines.sequences
    sizes = np.bincount(sequences.codes[reading.is_used])
    name = sequences.names[int(sizes.argmax())]
    upper_quartile = np.quantile(sizes[sizes > 0], 0.75, method="lower")
    if _STAND_IN.fullmatch(name) and sizes.max() >= _STAND_IN_SIZE * upper_quartile:
        keywords = {"exclude_sequence": [*reading.options.exclude_sequence, name]}
        raise reading.ask(
            "The {column} {id} has {rows} rows, as a stand-in for no {customer} would.",
            column_name,
            Choice("it is nobody", keywords, reading.add_up(sequences.codes != sizes.argmax())),
            reading.accept("it is {a_customer}", column_name),
            id=quoted(name),
            rows=f"{sizes.max():,}",
        )
