"""Ask where the values allow another reading that would change the result. The first answer is our proposal."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.errors import AmbiguousDataError, Choice, listed, quoted
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.read_options import AMOUNT_SCOPES, ReadOptions
from pgfum_engine.core.table import Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import is_running_total, is_the_orders, is_the_sequences, numbers_events
from pgfum_engine.reading.lines import Lines
from pgfum_engine.reading.parsing.names import Names, read_items
from pgfum_engine.reading.parsing.numbers import currency_signs, matches
from pgfum_engine.reading.rows import read_lines

# A column with more values than this does not tell kinds of row apart.
_MOST_KINDS = 40
_OFFERED_KINDS = 4
# Fewer unreadable rows than this, or a smaller share, are only counted in the ledger.
_ENOUGH_ROWS = 5
_MUCH = 0.1
# One item's amounts are of two kinds, such as income and spending, if they lie this many times apart.
_FAR_APART = 5
_CURRENCIES = re.compile(
    "usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|rmb|hkd|sgd|inr|krw|twd|sek|nok|dkk|pln|czk|huf|ron|bgn|try|rub|"
    "uah|brl|mxn|ars|clp|cop|pen|zar|ngn|egp|aed|sar|ils|thb|vnd|idr|myr|php|[$€£¥₹]"
)
_CURRENCY_NAME = re.compile("currency|währung|waers|devise|moneda|^(ccy|curr?)$")
_UNIT_NAME = re.compile("(value|result)?(units?|uom)|einheit")
_EVENT_NAME = re.compile(r"(event|action|behaviou?r|interaction|transaction|hit|record)(type|name)|event|action")
_STATUS_NAME = re.compile(
    r"(order|payment|financial|transaction|invoice|line|item|booking|sale|charge)?status|(order|payment)state|"
    r"(is)?(cancell?ed|refunded|void(ed)?|returned)(flag|at)?|.*(状态|狀態|ステータス|상태|статус)|estado|statut|stato"
)
_DONE = re.compile(r"(complete|ship|deliver|approv|succe|fulfil|settl|invoic|confirm)\w*|paid|ok")
_UNDONE = re.compile(
    r"cancel\w*|void\w*|(partially.)?refund\w*|fail\w*|declin\w*|reject\w*|returned|revers\w*|charge.?back|expired|"
    r"unpaid|abandon\w*|fraud\w*|deleted|draft|storn\w*|annul\w*|anulad[oa]|rembours\w*|devuelt[oa]|"
    r".*(取消|退款|退货|关闭|失败|キャンセル|返品|취소|환불).*|(отмен|возврат)\w*"
)
_SALE = re.compile(r".*(purchase|buy|bought|transaction|order.?(placed|completed)|payment|sale).*|order")
_NO_SALE = re.compile(r".*(view|cart|click|impression|wish|fav|browse|search|checkout|quote).*|pv")
_BEGUN = re.compile(r"start(ed)?|begin|scheduled?|assign(ed)?")
_ENDED = re.compile(r"completed?|end(ed)?|finish(ed)?")
_STAND_IN = re.compile(r"-?0+|-\d|9{4,}")


class _Reading(NamedTuple):
    """The lines of a table, with the amount of each that is used."""

    table: Table
    options: ReadOptions
    lines: Lines
    used: np.ndarray

    @property
    def is_used(self) -> np.ndarray:
        return np.asarray(self.lines.statuses == RowStatus.USED)

    def add_up(self, rows: np.ndarray | slice = slice(None)) -> float | None:
        """Return the total of these rows. Measurements have none."""
        return None if self.options.measurements else float(self.used[rows].sum())

    def accept(self, meaning: str, column_name: str) -> Choice:
        return Choice(meaning, {"accept": [*self.options.accept, column_name]}, self.add_up())

    def ask(self, message: str, column_name: str, *answers: Choice, **values: Any) -> AmbiguousDataError:
        return AmbiguousDataError(message, answers, name=self.table.name, column=quoted(column_name), **values)


def check_reading(table: Table, options: ReadOptions, lines: Lines, used: np.ndarray) -> None:
    """Raise the first question that the values leave open."""
    if table.roles:
        return
    reading = _Reading(table, options, lines, used)
    settled = {*options.accept, *options.where, *options.where_not}
    for column_name in (options.time, *options.amount_columns):
        if column_name and column_name not in settled:
            _check_is_readable(reading, column_name)
    for column_name in table.cells:
        if column_name not in settled | options.column_names:
            _check_kinds_of_row(reading, column_name)
            _check_tied_times(reading, column_name)
    for column_name in options.amount_columns:
        if column_name not in options.accept:
            _check_units(reading, column_name)
        if column_name not in options.accept and not options.measurements:
            _check_sign(reading, column_name)
            _check_is_the_lines(reading, column_name)
    if options.sequence and options.sequence not in options.accept:
        _check_stand_in(reading, options.sequence)


def _check_is_readable(reading: _Reading, column_name: str) -> None:
    table = reading.table
    status = RowStatus.BAD_TIME if column_name == reading.options.time else RowStatus.BAD_VALUE
    is_bad = reading.lines.statuses == status
    if is_bad.sum() < _ENOUGH_ROWS:
        return
    column = table.columns[column_name]
    rows = np.flatnonzero(is_bad & matches(column.texts, r"\d")[column.codes])
    if len(rows) >= max(_ENOUGH_ROWS, _MUCH * len(table)):
        raise reading.ask(
            "{count} rows of {column} cannot be read, such as {example} in {place}. Save them like the others, or "
            "leave them out.",
            column_name,
            reading.accept("leave them out", column_name),
            count=f"{len(rows):,}",
            example=quoted(column.cell(rows[0])),
            place=table.place(rows[0]),
        )


def _check_kinds_of_row(reading: _Reading, column_name: str) -> None:
    """Ask about a column that tells apart rows which must not be taken together, such as currencies or statuses."""
    options = reading.options
    column = reading.table.columns[column_name]
    if not 1 < len(column.texts) <= _MOST_KINDS:
        return
    kinds = read_items(column)
    names = ["", *kinds.names]
    counts = dict(zip(names, np.bincount(kinds.codes[reading.is_used] + 1, minlength=len(names)), strict=True))
    values = sorted(filter(counts.__getitem__, counts), key=counts.__getitem__, reverse=True)
    problem = values[1:] and _find_problem(reading, column_name, kinds, [each.lower() for each in values if each])
    if not problem:
        return

    values.sort(key=lambda each: not any(word.fullmatch(each.lower()) for word in (_ENDED, _SALE, _DONE)))
    answers = [
        Choice(
            "only {value}",
            {"where": {**options.where, column_name: [each]}},
            reading.add_up(kinds.codes + 1 == names.index(each)),
            each or "(blank)",
        )
        for each in values[:_OFFERED_KINDS]
    ]
    undone = [each for each in values if _UNDONE.fullmatch(each.lower())]
    if 0 < len(undone) < len(values):
        keywords = {"where_not": {**options.where_not, column_name: undone}}
        answers.insert(0, Choice("all but {value}", keywords, reading.add_up(~kinds.marks(undone)), listed(undone)))
    raise reading.ask(
        "The column {column} has {values}, " + problem,
        column_name,
        *answers,
        reading.accept("all of them", column_name),
        values=listed(each or "(blank)" for each in values),
    )


def _find_problem(reading: _Reading, column_name: str, kinds: Names, values: list[str]) -> str | None:
    """Return what is wrong with taking the rows of these values together, if anything is."""
    options = reading.options
    key = squeezed(column_name.rpartition(".")[2])

    def has(word: re.Pattern[str]) -> bool:
        return any(map(word.fullmatch, values))

    if key == "lifecycletransition" or (has(_BEGUN) and has(_ENDED)):
        return "so one step may stand in several rows."
    if options.count or options.end or any(map(vocabulary.is_duration, options.amount_columns)):
        return None
    if options.measurements:
        is_unit = _UNIT_NAME.fullmatch(key) and (_tabulate_medians(reading, kinds).count(axis=1) > 1).any()
        return "and one {item} has readings in several units." if is_unit else None
    if len(values) > 1 and (_CURRENCY_NAME.search(key) or all(map(_CURRENCIES.fullmatch, values))):
        return (
            None if _has_own_currency(reading, column_name) else "and amounts in several currencies cannot be added up."
        )
    if vocabulary.is_named("item", key) and not _EVENT_NAME.fullmatch(key):
        return None
    if _EVENT_NAME.fullmatch(key) or (has(_SALE) and has(_NO_SALE)):
        return "and not every kind of event may count."
    is_status = has(_UNDONE) or (_STATUS_NAME.fullmatch(key) and not all(map(_DONE.fullmatch, values)))
    is_common = np.bincount(kinds.codes[reading.is_used] + 1) >= _ENOUGH_ROWS
    is_apart = len(values) == is_common.sum() == 2 and _lie_far_apart(_tabulate_medians(reading, kinds))
    if not (is_status or is_apart) or _describes_customers(reading, kinds):
        return None
    return "and not every status may count." if is_status else "and their amounts lie far apart."


def _describes_customers(reading: _Reading, kinds: Names) -> bool:
    """Return whether the value never changes within a history, as an outcome or a tier does. An order's status does."""
    lines = reading.lines
    rows = reading.is_used
    frame = pd.DataFrame({"value": kinds.codes[rows], "time": lines.moments[rows]})
    ranges = frame.groupby(lines.sequences.codes[rows]).agg(["min", "max"])
    returning = ranges["value"][ranges["time", "min"] < ranges["time", "max"]]
    return bool((returning["min"] == returning["max"]).all() and (returning["min"].value_counts() >= 2).sum() > 1)


def _has_own_currency(reading: _Reading, column_name: str) -> bool:
    """Return whether the amount has a currency that is not this column's: in its name, or in a column of its own."""
    others = reading.table.cells.keys() - {column_name}
    for amount in reading.options.amount_columns:
        words = re.split(r"[\W_]+", amount.lower())
        if any(squeezed(each) == f"{words[0]}currency" for each in others) or any(map(_CURRENCIES.fullmatch, words)):
            return True
    return False


def _tabulate_medians(reading: _Reading, kinds: Names) -> pd.DataFrame:
    """Return the median amount with a row per item and a column per kind of row."""
    lines = reading.lines
    rows = np.flatnonzero(reading.is_used & (kinds.codes >= 0))
    rows = rows[:: len(rows) // 100_000 + 1]
    return pd.Series(lines.amounts[rows]).groupby([lines.items.codes[rows], kinds.codes[rows]]).median().unstack()


def _lie_far_apart(medians: pd.DataFrame) -> bool:
    shared = medians[medians > 0].dropna()
    if shared.shape[1] != 2 or shared.empty:
        return False
    return not 1 / _FAR_APART < (shared.iloc[:, 0] / shared.iloc[:, 1]).median() < _FAR_APART


def _check_tied_times(reading: _Reading, column_name: str) -> None:
    options = reading.options
    if options.basket or options.period or not options.time or vocabulary.is_amount(column_name):
        return
    if numbers_events(reading.table, options.sequence, options.time, column_name):
        raise reading.ask(
            "{column} numbers rows that have the same time.",
            column_name,
            Choice("they come one after another", {"basket": column_name}),
            reading.accept("they form one {basket}", column_name),
        )


def _check_units(reading: _Reading, column_name: str) -> None:
    """Ask about amounts that carry several currencies. Readings of different items may well have different units."""
    column = reading.table.columns[column_name]
    groups = reading.lines.items.codes if reading.options.measurements else np.zeros(len(column.codes), np.int32)
    if signs := currency_signs(column, np.where(reading.is_used, groups, -1)):
        raise reading.ask(
            "{column} mixes {signs}. Convert the amounts to one currency or unit, or take them as they are.",
            column_name,
            reading.accept("take them as they are", column_name),
            signs=listed(signs),
        )


def _check_sign(reading: _Reading, column_name: str) -> None:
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
    ("sequence_amount", is_the_sequences, "{column} has one value per {customer}.", "it counts once per {customer}"),
    ("order_amount", is_the_orders, "{column} has one value per {basket}.", "it counts once per {basket}"),
    ("running_total", is_running_total, "{column} only ever rises, as a running total would.", "its rises count"),
)


def _check_is_the_lines(reading: _Reading, column_name: str) -> None:
    """Ask about an amount that behaves like a customer's, an order's or a running total."""
    table = reading.table
    options = reading.options
    is_shared_out = table.spread and column_name not in table.spread
    if options.price or options.utility[1:] or is_shared_out or any(getattr(options, name) for name in AMOUNT_SCOPES):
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


def _check_stand_in(reading: _Reading, column_name: str) -> None:
    """Ask about an id such as 0 that has several times as many rows as most others."""
    sequences = reading.lines.sequences
    sizes = np.bincount(sequences.codes[reading.is_used])
    name = sequences.names[int(sizes.argmax())]
    if _STAND_IN.fullmatch(name) and sizes.max() >= 4 * np.quantile(sizes[sizes > 0], 0.75, method="lower"):
        keywords = {"exclude_sequence": [*reading.options.exclude_sequence, name]}
        raise reading.ask(
            "The {column} {id} has {rows} rows, as a stand-in for no {customer} would.",
            column_name,
            Choice("it is nobody", keywords, reading.add_up(sequences.codes != sizes.argmax())),
            reading.accept("it is {a_customer}", column_name),
            id=quoted(name),
            rows=f"{sizes.max():,}",
        )
