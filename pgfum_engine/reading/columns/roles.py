"""Guesses which column is which, from their names and from how they behave."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.errors import AmbiguousDataError, DataError, listed, quoted
from pgfum_engine.core.read_options import FILTERS, ReadOptions
from pgfum_engine.core.table import Column, Table, column_named
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import counts_visits, is_the_customers, is_the_orders
from pgfum_engine.reading.parsing.names import PLACEHOLDER
from pgfum_engine.reading.parsing.numbers import matches, read_both_ways
from pgfum_engine.reading.parsing.times import NO_MOMENT, Moments, read_clocks, read_moments

_SAMPLE_ROWS = 1000
_MOST = 0.5
_NO_CUSTOMERS = re.compile(
    r"seller|vendor|merchant|supplier|store|shop|branch|till|cashier|staff|employee|warehouse|region|country|city|status|currency"
)
_LIKE_A_TIME = r"(19|20)\d\d\W?[WQ]\d|\d\d?:\d\d|\d\W\d\d?\W(19|20)\d\d|(19|20)\d\d\W\d\d?\W\d"


class _Sample:
    """Rows from all over one column."""

    def __init__(self, title: str, column: Column, rows: np.ndarray) -> None:
        self.title = title
        self.column = column.take(rows).compacted()
        self.is_filled = ~matches(self.column.texts, PLACEHOLDER)[self.column.codes]

    def mostly(self, marks: np.ndarray) -> bool:
        return bool(marks[self.column.codes][self.is_filled].mean() > _MOST)

    @cached_property
    def numbers(self) -> np.ndarray:
        return read_both_ways(self.column.texts).values()

    @cached_property
    def is_numeric(self) -> bool:
        return self.mostly(np.isfinite(self.numbers))

    @cached_property
    def is_clock(self) -> bool:
        return self.mostly(read_clocks(self.column.texts) != NO_MOMENT)

    @cached_property
    def moments(self) -> Moments | None:
        readings = (read_moments("", self.title, self.column, order) for order in ("dmy", "mdy"))
        return next((moments for moments in readings if self.mostly(moments.values != NO_MOMENT)), None)

    @property
    def is_date(self) -> bool:
        return self.moments is not None and self.moments.are_dates

    @property
    def is_plainly_a_date(self) -> bool:
        """Return whether the texts are dates, and not just numbers that could be Excel's serial days."""
        return self.is_date and (
            not self.is_numeric
            or (
                np.nanmedian(self.numbers) > 19_000_000
                and not vocabulary.is_id(self.title)
                and not vocabulary.is_known(self.title)
            )
        )

    @property
    def has_whole_days(self) -> bool:
        values = self.moments.values if self.moments else np.empty(0, np.int64)
        return self.is_date and not (values[values != NO_MOMENT] % MICROSECONDS_PER_DAY).any()


def guess_roles(table: Table, options: ReadOptions) -> ReadOptions:
    """Fill in the roles that were left out, as far as they can be guessed."""
    given: dict[str, Any] = {role: column_named(table, title, role) for role, title in options.columns.items()}
    for name in FILTERS:
        given[name] = {}
        for title, values in getattr(options, name).items():
            given[name].setdefault(column_named(table, title, name), []).extend(values)
    given["accept"] = [column_named(table, title, "accept") for title in options.accept]
    options = replace(options, **given)
    if table.roles:
        return _with_fixed_roles(table, options)
    return replace(options, **_Guesser(table, options).guess())


def needed_roles(options: ReadOptions) -> tuple[str, ...]:
    return ("sequence",) if options.whole_basket else ("sequence", "item")


def check_roles(table: Table, options: ReadOptions) -> None:
    """Raise an error that names the remedy, if a role that is needed has no column."""
    missing = {
        "sequence": "Cannot tell which column of {name} is the {customer}. Name it with {--sequence}: there are "
        "{columns}. If the {customer} is in another table, use {--join}.",
        "item": "Cannot tell which column of {name} is the {item}. Name it with {--item}: there are {columns}. If "
        "there is none, use {--whole-basket}.",
    }
    for role in needed_roles(options):
        if role not in options.columns:
            raise DataError(missing[role], name=table.name, columns=listed(table.columns, 12))
    if options.sequence == options.item:
        raise DataError(
            "The column {column} cannot be both the {customer} and the {item}. Change {--sequence} or {--item}.",
            column=quoted(options.item),
        )
    if options.price and not options.quantity:
        raise DataError(
            "{name} has no quantity for the amount per unit. Use {--quantity} or {--utility}.", name=table.name
        )
    if options.quantity and not options.price and options.profits is None:
        raise DataError(
            "{name} has a quantity, but no amount per unit. Use {--price} or {--profits}. To take the quantity itself "
            "as the amount, set {--utility} to {column}. To count rows, use {--count}.",
            name=table.name,
            column=quoted(options.quantity),
        )
    if not (options.utility or options.price or options.count or options.profits is not None):
        raise AmbiguousDataError(
            "{name} has no column that looks like an amount. If it has one, name it with {--utility}.",
            "count",
            {True: "count each row as 1; regions then mean little"},
            name=table.name,
        )


def _with_fixed_roles(table: Table, options: ReadOptions) -> ReadOptions:
    fixed: dict[str, Any] = dict(table.roles)
    values: dict[str, Any] = {role: fixed.pop(role) for role in ("utility", "quantity", "count") if role in fixed}
    if options.row_order:
        del fixed["time"]
    if options.profits is not None:
        fixed["quantity"] = values.get("quantity") or values.get("utility")
    elif not (options.count or options.utility or options.price):
        fixed |= {"utility": values["quantity"]} if "quantity" in values else values
    fixed |= options.columns
    return replace(options, **fixed)


class _Guesser:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table = table
        self._options = options
        self._roles: dict[str, Any] = dict(options.columns)
        self._rows = rows = np.unique(np.linspace(0, len(table) - 1, _SAMPLE_ROWS).astype(int))
        self._samples = {title: _Sample(title, column, rows) for title, column in table.cells.items()}
        filled = {title: sample.is_filled for title, sample in self._samples.items()}
        has_data = np.sum(list(filled.values()), axis=0) > 1
        self._usable = [title for title, marks in filled.items() if marks.sum() >= max(_MOST * has_data.sum(), 1)]

    def guess(self) -> dict[str, Any]:
        options = self._options
        self._take("sequence", self._named("sequence"))
        self._take("item", self._named("item"))
        if not options.row_order:
            self._guess_time()
        if not (options.count or options.utility):
            self._guess_value()
        if not (options.basket or options.period or "time" in self._roles):
            self._take("basket", self._named("basket"))
        self._guess_from_values()
        amount = self._roles.get("utility")
        if amount and not options.utility and amount not in options.accept and self._is_the_orders(amount):
            return self._roles | {"order_amount": True}
        return self._roles

    def _is_the_orders(self, title: str) -> bool:
        return is_the_orders(self._table, self._roles, title)

    def _free(self) -> list[_Sample]:
        return [self._samples[title] for title in self._usable if title not in self._roles.values()]

    def _named(self, role: str, test: Callable[[_Sample], object] = bool) -> list[_Sample]:
        ranks = {sample: rank for sample in self._free() if (rank := vocabulary.rank(role, sample.title)) is not None}
        return [sample for sample in sorted(ranks, key=ranks.__getitem__) if test(sample)]

    def _take(self, role: str, candidates: list[_Sample]) -> bool:
        if candidates and role not in self._roles:
            self._roles[role] = candidates[0].title
        return role in self._roles

    def _guess_value(self, of_orders: bool = False) -> None:
        """Guess the amount column. A line's own amount comes before an order's."""

        def numeric(role: str) -> list[_Sample]:
            found = self._named(role, lambda sample: sample.is_numeric and not vocabulary.is_id(sample.title))
            return [
                sample for sample in found if role == "quantity" or of_orders or not self._is_the_orders(sample.title)
            ]

        options = self._options
        if options.quantity or options.price or options.profits is not None:
            self._take("quantity", numeric("quantity"))
            if options.profits is None:
                of_orders, amounts = True, numeric("utility")
                self._take("price", [sample for sample in numeric("price") if sample not in amounts])
        elif not self._take("utility", numeric("utility")):
            quantities, prices = numeric("quantity"), numeric("price")
            if quantities and prices and not self._is_line_amount(prices[0], quantities[0]):
                self._take("quantity", quantities)
                self._take("price", prices)
            elif not self._take("utility", numeric("weak utility") or prices):
                if of_orders:
                    self._take("quantity", quantities)
                else:
                    sparse = [
                        title
                        for title, sample in self._samples.items()
                        if title not in self._usable and sample.is_filled.any()
                    ]
                    self._usable += [
                        title for title in sparse if vocabulary.is_amount(title) and self._is_the_orders(title)
                    ]
                    self._guess_value(of_orders=True)

    def _is_line_amount(self, price: _Sample, quantity: _Sample) -> bool:
        """Return whether a "price" already includes the quantity: it is then steady only once divided by it."""
        if "item" not in self._roles or vocabulary.rank("price", price.title) == 0:
            return False
        items = self._table.columns[self._roles["item"]].codes[self._rows]
        prices, quantities = price.numbers[price.column.codes], quantity.numbers[quantity.column.codes]
        valid = np.isfinite(prices) & (quantities > 0)

        def variety(values: np.ndarray) -> int:
            return len(set(zip(items[valid].tolist(), values.round(2).tolist(), strict=True)))

        return variety(prices[valid] / quantities[valid]) < 0.6 * variety(prices[valid])

    def _guess_time(self) -> None:
        if "time" not in self._roles:
            named = self._named("time", lambda sample: sample.moments)
            dates = [sample for sample in named if sample.is_date]
            dates = dates or [sample for sample in self._free() if sample.is_plainly_a_date]
            best = [
                *dates,
                *(self._counters() if not dates else []),
                *named,
                *self._named("basket", lambda sample: sample.is_numeric and sample.moments),
            ]
            if dates and dates[0].has_whole_days:
                best = self._finer_than(dates[0], named) + best
            if not dates and not named:
                self._refuse_unreadable_times()
            self._take("time", best)
            if "time" in self._roles and self._samples[self._roles["time"]].has_whole_days:
                unnamed = [each for each in self._free() if vocabulary.is_unnamed(each.title) and each.is_clock]
                self._take("clock", self._named("time", lambda sample: sample.is_clock) or unnamed)

    def _counters(self) -> list[_Sample]:
        if "sequence" not in self._roles:
            return []
        free = [each for each in self._free() if each.is_numeric and not vocabulary.is_amount(each.title)]
        found = [each for each in free if counts_visits(self._table, self._roles["sequence"], each.title)]
        return sorted(found, key=lambda each: not vocabulary.is_known(each.title))

    def _refuse_unreadable_times(self) -> None:
        for sample in self._free():
            is_named = vocabulary.rank("time", sample.title) in (0, 1)
            if is_named or (not sample.is_clock and sample.mostly(matches(sample.column.texts, _LIKE_A_TIME))):
                example = sample.column.cell(int(sample.is_filled.argmax()))
                raise AmbiguousDataError(
                    "In {name}, column {column} looks like a time, but we cannot read {example}. Save it like "
                    "2024-01-31 14:05, or name another with {--time}.",
                    "row_order",
                    {True: "take the rows in file order"},
                    name=self._table.name,
                    column=quoted(sample.title),
                    example=quoted(example),
                )

    def _finer_than(self, day: _Sample, others: list[_Sample]) -> list[_Sample]:
        """Return the columns that order the rows within a day: timestamps or, for short sequences, any order."""
        finer = [sample for sample in others if sample.is_date and not sample.has_whole_days]
        if "sequence" in self._roles:
            sequences = self._table.columns[self._roles["sequence"]].codes[:100_000].astype(np.int64)

            def baskets(sample: _Sample) -> int:
                return len(np.unique(sequences << 32 | self._table.columns[sample.title].codes[:100_000]))

            if baskets(day) < 1.2 * len(np.unique(sequences)):
                finer += [each for each in others if not each.is_clock and baskets(each) > 1.5 * baskets(day)]
        return finer

    def _may_be_money(self, sample: _Sample) -> bool:
        """Return whether the column may hold amounts. An id has many decimal places, or repeats with its customer."""
        if not sample.is_numeric or not np.nansum(sample.numbers % 1) or vocabulary.is_id(sample.title):
            return False
        if "sequence" in self._roles:
            return not is_the_customers(self._table, self._roles["sequence"], sample.title)
        return not sample.mostly(matches(sample.column.texts, r"^\d{4,}\.\d{7,}$"))

    def _guess_from_values(self) -> None:
        """Guess the roles of unfamiliar columns: decimals are amounts, and the customer precedes the item."""
        unknown = [sample for sample in self._free() if not vocabulary.is_known(sample.title)]
        options = self._options
        if not ({"utility", "quantity", "price"} & set(self._roles) or options.count or options.profits is not None):
            amounts = list(filter(self._may_be_money, unknown))
            self._take("utility", amounts if len(amounts) == 1 else [])
        labels = [sample for sample in unknown if sample in self._free()]
        missing = [role for role in needed_roles(options) if role not in self._roles]
        if "sequence" in missing:
            labels = [sample for sample in labels if not _NO_CUSTOMERS.search(sample.title.lower())]
        if (
            len(labels) > len(missing)
            and labels[0].title == vocabulary.name_by_place(1)
            and missing[:1] == ["sequence"]
        ):
            self._roles[missing.pop(0)] = labels.pop(0).title
        if len(labels) > len(missing):
            labels = [sample for sample in labels if not sample.is_numeric]
        if len(labels) == len(missing):
            self._roles |= {role: sample.title for role, sample in zip(missing, labels, strict=True)}
