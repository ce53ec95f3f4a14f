"""Find the guesses that change the amounts or their order, and that the file does not settle."""

import math
import re
from collections.abc import Collection

import numpy as np

from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.notes import Ambiguity, Note, Resolution, worded_note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import counts_visits, is_the_orders, was_spread_out
from pgfum_engine.reading.columns.vocabulary import is_unnamed
from pgfum_engine.reading.lines import Lines, shared_out
from pgfum_engine.reading.parsing.names import read_items
from pgfum_engine.reading.parsing.numbers import currency_signs, read_both_ways, read_numbers

_MOST_VALUES = 40
_OFFERED = 4
_CURRENCIES = re.compile(
    "usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|rmb|hkd|sgd|inr|krw|twd|sek|nok|dkk|pln|czk|huf|ron|bgn|try|rub|"
    "uah|brl|mxn|ars|clp|cop|pen|zar|ngn|egp|aed|sar|ils|thb|vnd|idr|myr|php|[$€£¥₹]"
)
_CURRENCY_NAME = re.compile("currency|währung|waers|devise|moneda|^(ccy|curr?)$")
_UNDONE = re.compile(
    r"cancel\w*|void\w*|(partially.)?refund\w*|fail\w*|declin\w*|reject\w*|returned|revers\w*|charge.?back|expired|unpaid|"
    r"abandon\w*|fraud\w*|deleted|draft|storn\w*|annul\w*|anulad[oa]|.*取消.*|キャンセル|отмен\w*"
)
_SALES = re.compile(r".*(purchase|buy|bought|transaction|order.?(placed|completed)|payment|sale).*|order")
_NO_SALES = re.compile(r".*(view|cart|click|impression|wish|fav|browse|search|checkout|quote).*|pv")
_STATUS_NAME = re.compile(
    r"(order|payment|financial|transaction|invoice|line|item|booking|sale|charge)?status|(order|payment)state|"
    r"(is)?(cancell?ed|refunded|void(ed)?|returned)(flag|at)?"
)
_EVENT_NAME = re.compile(r"(event|action|behaviou?r|interaction|transaction|hit|record)(type|name)|event|action")
_STAND_IN = re.compile(r"-?0+|-\d|9{4,}")


def find_ambiguities(
    table: Table, options: ReadOptions, lines: Lines, used: np.ndarray, guessed: Collection[str]
) -> list[Ambiguity]:
    """Return the ambiguities of this reading. `guessed` names the options that the user left to us."""
    if table.roles:
        return list(table.ambiguities)
    finder = _AmbiguityFinder(table, options, lines, used, guessed)
    found = [
        *map(finder.splitting_column, table.cells),
        finder.negative_spending(),
        finder.order_amount(),
        finder.currency_signs(),
        finder.rival_amount(),
        *map(finder.unknown_name, ("sequence", "utility")),
        finder.order_by_id(),
        finder.stand_in_customer(),
    ]
    return [ambiguity for ambiguity in found if ambiguity]


class _AmbiguityFinder:
    def __init__(
        self, table: Table, options: ReadOptions, lines: Lines, used: np.ndarray, guessed: Collection[str]
    ) -> None:
        self._table, self._options, self._lines, self._used, self._guessed = table, options, lines, used, guessed
        self._is_used = lines.statuses == RowStatus.USED
        self._total = float(used.sum())
        self._amount = options.utility or options.price

    def _is_open(self, title: str | None) -> bool:
        return title is not None and title not in self._options.accept

    def _as_it_is(self, kind: str, title: object) -> Resolution:
        return Resolution(Note(kind), {"accept": [title]}, self._total)

    def splitting_column(self, title: str) -> Ambiguity | None:
        options, column = self._options, self._table.columns[title]
        if not self._is_open(title) or title in (*options.columns.values(), *options.where, *options.where_not):
            return None
        key = squeezed(title.rpartition(".")[2])
        if len(column.texts) > _MOST_VALUES or (options.count and "lifecycle" not in key):
            return None
        names = read_items(column)
        sums = np.bincount(names.codes + 1, self._used, len(names.names) + 1)
        totals = {name: float(each) for name, each in zip(["", *names.names], sums, strict=True) if each > 0}
        values = sorted(totals, key=totals.__getitem__, reverse=True)
        if len(values) < 2 or not (problem := self._problem_with(key, [value.lower() for value in values if value])):
            return None
        resolutions = [
            Resolution(Note("only_value", value=value or "(blank)"), {"where": {title: [value]}}, totals[value])
            for value in values[:_OFFERED]
        ]
        undone = [value for value in values if _UNDONE.fullmatch(value.lower())]
        if undone and len(values) > len(undone) + 1:
            rest = self._total - sum(totals[value] for value in undone)
            resolutions.insert(0, Resolution(Note("all_but", values=undone), {"where_not": {title: undone}}, rest))
        note = Note(problem, column=title, values=[value or "(blank)" for value in values])
        return Ambiguity(note, (*resolutions, self._as_it_is("all_values", title)))

    def _problem_with(self, key: str, values: list[str]) -> str | None:
        """Return the kind of note that a column with these values calls for, if any."""
        if len(values) > 1 and (_CURRENCY_NAME.search(key) or all(map(_CURRENCIES.fullmatch, values))):
            return "several_currencies"
        is_money = not vocabulary.is_duration(self._amount or "")
        has_both = any(map(_SALES.fullmatch, values)) and any(map(_NO_SALES.fullmatch, values))
        is_events = _EVENT_NAME.fullmatch(key) or (has_both and vocabulary.rank("item", key) is None)
        if (is_events and is_money) or "lifecycle" in key:
            return "several_events"
        if _STATUS_NAME.fullmatch(key) or (
            any(map(_UNDONE.fullmatch, values)) and vocabulary.rank("item", key) is None
        ):
            return "several_statuses"
        return None

    def negative_spending(self) -> Ambiguity | None:
        is_negative = self._lines.statuses == RowStatus.NEGATIVE
        if self._options.negate or not self._is_open(self._amount) or is_negative.sum() <= self._is_used.sum():
            return None
        resolutions = (
            Resolution(Note("flip_sign"), {"negate": True}, -float(self._lines.amounts[is_negative].sum())),
            self._as_it_is("keep_sign", self._amount),
        )
        return Ambiguity(Note("mostly_negative", column=self._amount), resolutions)

    def order_amount(self) -> Ambiguity | None:
        table, options, title = self._table, self._options, self._options.utility
        if title is None or not self._is_open(title) or (options.order_amount and "order_amount" not in self._guessed):
            return None
        if options.order_amount and (
            was_spread_out(table) or not table.columns[title].is_filled()[self._is_used].all()
        ):
            return None
        if not options.order_amount and not is_the_orders(table, options.columns, title):
            return None
        amounts = read_numbers(table, title, options.decimal) * (-1 if options.negate else 1)
        once, each = (float(np.nansum(own[self._is_used])) for own in (shared_out(table, options, amounts), amounts))
        kind = "total_counted_once" if options.order_amount else "total_on_every_line"
        resolutions = (
            Resolution(Note("once_per_basket"), {"order_amount": True}, once),
            Resolution(Note("on_every_line"), {"accept": [title], "order_amount": False}, each),
        )
        return Ambiguity(Note(kind, column=title), resolutions)

    def currency_signs(self) -> Ambiguity | None:
        if self._amount is None or not self._is_open(self._amount):
            return None
        signs = currency_signs(self._table.columns[self._amount], self._is_used)
        if len(signs) < 2:
            return None
        note = Note("mixed_signs", column=self._amount, signs=signs)
        return Ambiguity(note, (self._as_it_is("add_up", self._amount),))

    def rival_amount(self) -> Ambiguity | None:
        title = self._options.utility
        if title is None or "utility" not in self._guessed or not self._is_open(title):
            return None

        def totals(name: str) -> tuple[int | None, ...]:
            return tuple(vocabulary.rank(role, name) for role in ("utility", "weak utility"))

        resolutions = []
        for other in self._table.cells:
            if other != title and totals(other) == totals(title) != (None, None):
                column = self._table.columns[other]
                total = float(np.nansum(read_both_ways(column.texts).values()[column.codes][self._is_used]))
                if (
                    total > 0
                    and not math.isclose(total, self._total)
                    and not is_the_orders(self._table, self._options.columns, other)
                ):
                    resolutions.append(Resolution(worded_note(other), {"utility": other}, total))
        if not resolutions:
            return None
        note = Note("rival_amount", column=title)
        return Ambiguity(
            note, (Resolution(worded_note(title), {"utility": title}, self._total), *resolutions[:_OFFERED])
        )

    def unknown_name(self, role: str) -> Ambiguity | None:
        title = getattr(self._options, role)
        if role not in self._guessed or not self._is_open(title) or vocabulary.is_known(title) or is_unnamed(title):
            return None
        if role == "sequence":
            return Ambiguity(
                Note("unnamed_customer", column=title), (Resolution(Note("is_the_customer"), {role: title}),)
            )
        resolutions = (
            Resolution(Note("is_the_amount"), {role: title}, self._total),
            Resolution(Note("count_rows"), {"count": True}),
        )
        return Ambiguity(Note("unnamed_amount", column=title), resolutions)

    def order_by_id(self) -> Ambiguity | None:
        title, lines = self._options.time, self._lines
        if title is None or "time" not in self._guessed or lines.are_dates or vocabulary.rank("basket", title) is None:
            return None
        rows = np.flatnonzero(self._is_used)
        rows = rows[np.argsort(lines.sequences.codes[rows], kind="stable")]
        goes_back = (np.diff(lines.moments[rows]) < 0) & (np.diff(lines.sequences.codes[rows]) == 0)
        if not goes_back.any() or counts_visits(self._table, str(self._options.sequence), title):
            return None
        resolutions = (
            Resolution(Note("numbers_rise"), {"time": title}),
            Resolution(Note("rows_in_order"), {"row_order": True, "basket": title}),
        )
        return Ambiguity(Note("order_by_id", column=title), resolutions)

    def stand_in_customer(self) -> Ambiguity | None:
        sequences, title = self._lines.sequences, self._options.sequence
        sizes = np.bincount(sequences.codes[self._is_used])
        name = sequences.names[int(sizes.argmax())]
        if (
            not self._is_open(title)
            or not _STAND_IN.fullmatch(name)
            or sizes.max() < 4 * np.quantile(sizes[sizes > 0], 0.75, method="lower")
        ):
            return None
        rest = self._total - float(self._used[sequences.codes == sizes.argmax()].sum())
        resolutions = (
            Resolution(Note("is_nobody"), {"exclude_sequence": [name]}, rest),
            self._as_it_is("is_a_customer", title),
        )
        return Ambiguity(Note("stand_in", column=title, name=name, rows=sizes.max()), resolutions)
