"""Ask where the rows allow several readings, and nothing in the file says which is right."""

import math
import re
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from pgfum_engine.core.errors import AmbiguousDataError, Choice, listed, quoted
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.read_options import AMOUNT_SCOPES, ReadOptions
from pgfum_engine.core.table import Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import is_running_total, is_the_orders, is_the_sequences
from pgfum_engine.reading.lines import Lines, read_lines
from pgfum_engine.reading.parsing.names import Names, read_items
from pgfum_engine.reading.parsing.numbers import currency_signs, matches

_MOST_VALUES = 40
_OFFERED = 4
_CURRENCIES = re.compile(
    "usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|rmb|hkd|sgd|inr|krw|twd|sek|nok|dkk|pln|czk|huf|ron|bgn|try|rub|"
    "uah|brl|mxn|ars|clp|cop|pen|zar|ngn|egp|aed|sar|ils|thb|vnd|idr|myr|php|[$€£¥₹]"
)
_CURRENCY_NAME = re.compile("currency|währung|waers|devise|moneda|^(ccy|curr?)$")
_UNDONE = re.compile(
    r"cancel\w*|void\w*|(partially.)?refund\w*|fail\w*|declin\w*|reject\w*|returned|revers\w*|charge.?back|expired|unpaid|"
    r"abandon\w*|fraud\w*|deleted|draft|storn\w*|annul\w*|anulad[oa]|rembours\w*|devuelt[oa]|"
    r".*(取消|退款|退货|关闭|失败|キャンセル|返品|취소|환불).*|(отмен|возврат)\w*"
)
_SALES = re.compile(r".*(purchase|buy|bought|transaction|order.?(placed|completed)|payment|sale).*|order")
_NO_SALES = re.compile(r".*(view|cart|click|impression|wish|fav|browse|search|checkout|quote).*|pv")
_STATUS_NAME = re.compile(
    r"(order|payment|financial|transaction|invoice|line|item|booking|sale|charge)?status|(order|payment)state|"
    r"(is)?(cancell?ed|refunded|void(ed)?|returned)(flag|at)?|.*(状态|狀態|ステータス|상태|статус)|estado|statut|stato"
)
_DONE = re.compile(r"(complete|ship|deliver|approv|succe|fulfil|settl|invoic|confirm)\w*|paid|ok")
_ENOUGH_ROWS, _MUCH = 5, 0.1


class _Reading(NamedTuple):
    """The lines of a table, with the amount of each that is used."""

    table: Table
    options: ReadOptions
    lines: Lines
    used: np.ndarray

    @property
    def is_used(self) -> np.ndarray:
        return np.asarray(self.lines.statuses == RowStatus.USED)

    @property
    def total(self) -> float | None:
        return None if self.options.measurements else float(self.used.sum())

    def as_it_is(self, meaning: str, title: str) -> Choice:
        return Choice(meaning, {"accept": [*self.options.accept, title]}, self.total)

    def ask(self, message: str, title: str, *answers: Choice, **values: Any) -> NoReturn:
        raise AmbiguousDataError("In {name}, " + message, answers, name=self.table.name, column=quoted(title), **values)


def check_reading(table: Table, options: ReadOptions, lines: Lines, used: np.ndarray) -> None:
    """Raise a question if the rows allow another reading that would change the result."""
    if table.roles:
        return
    reading = _Reading(table, options, lines, used)
    settled = {*options.accept, *options.where, *options.where_not}
    for title in (options.time, *options.amount_columns):
        if title and title not in settled:
            _check_is_readable(reading, title)
    for title in table.cells:
        if title not in settled | options.titles:
            _check_kinds_of_row(reading, title)
    for title in options.amount_columns:
        if title not in options.accept and not options.measurements:
            _check_signs(reading, title)
            _check_is_the_lines(reading, title)
    if options.sequence and options.sequence not in options.accept:
        _check_stand_in(reading, options.sequence)


def _check_is_readable(reading: _Reading, title: str) -> None:
    table = reading.table
    is_bad = reading.lines.statuses == (RowStatus.BAD_TIME if title == reading.options.time else RowStatus.BAD_VALUE)
    if is_bad.sum() < _ENOUGH_ROWS:
        return
    column = table.columns[title]
    rows = np.flatnonzero(is_bad & matches(column.texts, r"\d")[column.codes])
    if len(rows) >= max(_ENOUGH_ROWS, _MUCH * len(table)):
        message = "{count} rows of {column} cannot be read, such as {example} in {place}. Save them like the others."
        values = {"count": f"{len(rows):,}", "example": quoted(column.cell(rows[0])), "place": table.place(rows[0])}
        reading.ask(message, title, reading.as_it_is("leave them out", title), **values)


def _check_kinds_of_row(reading: _Reading, title: str) -> None:
    """Ask about a column that tells apart rows which must not be added up: currencies, statuses or kinds of event."""
    options, column = reading.options, reading.table.columns[title]
    if len(column.texts) > _MOST_VALUES:
        return
    names = read_items(column)
    if len(names.names) + (names.codes.min() < 0) < 2:
        return
    sums = np.bincount(names.codes + 1, reading.is_used if options.measurements else reading.used, len(names.names) + 1)
    totals = {name: float(each) for name, each in zip(["", *names.names], sums, strict=True) if each > 0}
    values = sorted(totals, key=totals.__getitem__, reverse=True)
    if len(values) < 2 or not (
        problem := _find_problem(reading, title, names, [each.lower() for each in values if each])
    ):
        return
    shown = {value: None if options.measurements else total for value, total in totals.items()}
    answers = [
        Choice("only {value}", {"where": {**options.where, title: [each]}}, shown[each], each or "(blank)")
        for each in values[:_OFFERED]
    ]
    undone = [value for value in values if _UNDONE.fullmatch(value.lower())]
    if undone and len(values) > len(undone) + 1:
        rest = reading.total and reading.total - sum(totals[value] for value in undone)
        answers.insert(
            0, Choice("all but {value}", {"where_not": {**options.where_not, title: undone}}, rest, listed(undone))
        )
    message = "the column {column} has {values}, " + problem
    reading.ask(
        message,
        title,
        *answers,
        reading.as_it_is("all of them", title),
        values=listed(each or "(blank)" for each in values),
    )


def _find_problem(reading: _Reading, title: str, names: Names, values: list[str]) -> str | None:
    """Return what is wrong with adding up the rows of these values, if anything is."""
    options, key = reading.options, squeezed(title.rpartition(".")[2])
    if "lifecycle" in key or _come_in_pairs(reading, names):
        return "so one event may stand in several rows."
    if options.count or options.measurements or options.end or any(map(vocabulary.is_duration, options.amount_columns)):
        return None
    is_converted = any(
        _CURRENCIES.fullmatch(word) for each in options.amount_columns for word in re.split((r"[\W_]+"), each.lower())
    )
    if len(values) > 1 and (_CURRENCY_NAME.search(key) or all(map(_CURRENCIES.fullmatch, values))):
        return None if is_converted else "and amounts in several currencies cannot be added up."
    is_item = vocabulary.rank("item", key) is not None
    has_both = any(map(_SALES.fullmatch, values)) and any(map(_NO_SALES.fullmatch, values))
    if _EVENT_NAME.fullmatch(key) or (has_both and not is_item):
        return "and not every kind of event may count."
    is_status = _STATUS_NAME.fullmatch(key) and not all(map(_DONE.fullmatch, values))
    if (is_status or (any(map(_UNDONE.fullmatch, values)) and not is_item)) and not _describes_customers(
        reading, names
    ):
        return "and not every status may count."
    return None


def _come_in_pairs(reading: _Reading, names: Names) -> bool:
    """Return whether each customer has each item as often under one of two values as under the other."""
    lines, rows = reading.lines, reading.is_used & (names.codes >= 0)
    if len(names.names) != 2 or abs(names.codes[rows].mean() - 0.5) > 0.05:
        return False
    pairs = pd.factorize(lines.sequences.codes[rows].astype(np.int64) << 32 | lines.items.codes[rows])[0]
    balance = np.bincount(pairs, 2 * names.codes[rows] - 1)
    return len(balance) >= 12 and bool((balance == 0).mean() >= 0.9)


def _describes_customers(reading: _Reading, names: Names) -> bool:
    """Return whether the value never changes within a history, as an outcome or a tier does. An order's status does."""
    lines, rows = reading.lines, reading.is_used
    frame = pd.DataFrame({"value": names.codes[rows], "time": lines.moments[rows]})
    counts = frame.groupby(lines.sequences.codes[rows]).agg(["min", "max"])
    returning = counts["value"][counts["time", "min"] < counts["time", "max"]]
    return bool((returning["min"] == returning["max"]).all() and (returning["min"].value_counts() >= 2).sum() > 1)


def _check_signs(reading: _Reading, title: str) -> None:
    lines = reading.lines
    is_negative = lines.statuses == RowStatus.NEGATIVE
    if not reading.options.negate and is_negative.sum() > (lines.amounts > 0).sum() and not vocabulary.is_profit(title):
        flip = Choice("flip the sign", {"negate": True})
        reading.ask(
            "most of {column} is negative.", title, flip, reading.as_it_is("only the positive lines count", title)
        )
    if len(signs := currency_signs(reading.table.columns[title], reading.is_used)) > 1:
        message = "{column} mixes {signs}. Convert the amounts to one currency."
        reading.ask(message, title, reading.as_it_is("add them up", title), signs=listed(signs))


def _check_is_the_lines(reading: _Reading, title: str) -> None:
    """Ask about an amount that behaves like a customer's, an order's or a running total."""
    table, options = reading.table, reading.options
    if (
        options.price
        or len(options.utility) > 1
        or any(getattr(options, name) for name in AMOUNT_SCOPES)
        or (table.spread and title not in table.spread)
    ):
        return
    for name, test, message, meaning in (
        (
            "sequence_amount",
            is_the_sequences,
            "{column} has one value per {customer}.",
            "it counts once per {customer}",
        ),
        (
            "order_amount",
            is_the_orders,
            "{column} has one value per {basket}, as a total would.",
            "it counts once per {basket}",
        ),
        ("running_total", is_running_total, "{column} only ever rises, as a running total would.", "its rises count"),
    ):
        if test(table, options.columns, title):
            other = read_lines(table, options.changed(**{name: True}))
            total = float(other.amounts[other.statuses == RowStatus.USED].sum())
            if not math.isclose(
                total,
                reading.lines.amounts[np.isin(reading.lines.statuses, [RowStatus.USED, RowStatus.CANCELLED])].sum(),
            ):
                reading.ask(
                    message,
                    title,
                    Choice(meaning, {name: True}, total),
                    reading.as_it_is("it counts on every line", title),
                )


def _check_stand_in(reading: _Reading, title: str) -> None:
    sequences = reading.lines.sequences
    sizes = np.bincount(sequences.codes[reading.is_used])
    name = sequences.names[int(sizes.argmax())]
    if _STAND_IN.fullmatch(name) and sizes.max() >= 4 * np.quantile(sizes[sizes > 0], 0.75, method="lower"):
        rest = reading.total and reading.total - float(reading.used[sequences.codes == sizes.argmax()].sum())
        nobody = Choice("it is nobody", {"exclude_sequence": [*reading.options.exclude_sequence, name]}, rest)
        message = "the {column} {id} has {rows} rows, as a stand-in for no {customer} would."
        reading.ask(
            message,
            title,
            nobody,
            reading.as_it_is("it is {a_customer}", title),
            id=quoted(name),
            rows=f"{sizes.max():,}",
        )


_EVENT_NAME = re.compile(r"(event|action|behaviou?r|interaction|transaction|hit|record)(type|name)|event|action")
_STAND_IN = re.compile(r"-?0+|-\d|9{4,}")
