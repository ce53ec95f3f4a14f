"""Guesses which column is which, from names and values."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from pgfum_engine.base.errors import AmbiguousDataError, DataError, flag, listed, quoted, suggestion
from pgfum_engine.model.database import MICROSECONDS_PER_DAY
from pgfum_engine.model.read_options import FILTERS, ReadOptions
from pgfum_engine.model.table import Column, Table
from pgfum_engine.reading import vocabulary
from pgfum_engine.reading.names import PLACEHOLDER
from pgfum_engine.reading.numbers import matches, read_both_ways
from pgfum_engine.reading.times import NO_MOMENT, Moments, read_clocks, read_moments

_SAMPLE_ROWS = 1000
_MOST = 0.5


class _Sample:
    """Rows from all over one column."""

    def __init__(self, title: str, column: Column, rows: np.ndarray) -> None:
        used, codes = np.unique(column.codes[rows], return_inverse=True)
        self.title = title
        self.column = Column(column.texts.take(pa.array(used)), codes)
        self.is_filled = ~matches(self.column.texts, PLACEHOLDER)[codes]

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
    def has_whole_days(self) -> bool:
        values = self.moments.values if self.moments else np.empty(0, np.int64)
        return self.is_date and not (values[values != NO_MOMENT] % MICROSECONDS_PER_DAY).any()


def column_named(table: Table, wanted: str, setting: str) -> str:
    for simplified in (str, vocabulary.squeezed):
        for title in table.columns:
            if simplified(title) == simplified(wanted) != "":
                return title
    raise DataError(
        f"{table.name} has no column {quoted(wanted)} for {flag(setting)}. {suggestion(wanted, table.columns)}"
    )


def guess_roles(table: Table, options: ReadOptions) -> ReadOptions:
    """Fill in the roles that were left out, as far as they can be guessed."""
    given: dict[str, Any] = {role: column_named(table, title, role) for role, title in options.columns.items()}
    for name in FILTERS:
        given[name] = {}
        for title, values in getattr(options, name).items():
            given[name].setdefault(column_named(table, title, name), []).extend(values)
    options = replace(options, **given)
    if table.roles:
        return _with_fixed_roles(table, options)
    return replace(options, **_Guesser(table, options).guess())


def check_roles(table: Table, options: ReadOptions) -> None:
    for role, noun in (("sequence", "customer"), ("item", "item")):
        if role not in options.columns:
            raise DataError(
                f"Cannot tell which column of {table.name} is the {noun}. Name it with {flag(role)}: there are "
                f"{listed(table.columns, 12)}."
            )
    if options.price and not options.quantity:
        raise DataError(f"{table.name} has no quantity for the price. Give --quantity, or --utility for an amount.")
    if options.quantity and not options.price and options.profits is None:
        raise DataError(
            f"{table.name} has a quantity but no price. Give --price COLUMN or --profits FILE, take the quantity "
            f"itself as the value with --utility {quoted(options.quantity)}, or count rows with --count."
        )
    if not (options.utility or options.price or options.count or options.profits is not None):
        raise AmbiguousDataError(
            f"{table.name} has no column that looks like a value (name one with --utility).",
            "count",
            {True: "count each row as 1; regions then mean little"},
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
        rows = np.unique(np.linspace(0, len(table) - 1, _SAMPLE_ROWS).astype(int))
        self._samples = {title: _Sample(title, column, rows) for title, column in table.columns.items()}
        filled = {title: sample.is_filled for title, sample in self._samples.items()}
        has_data = np.sum(list(filled.values()), axis=0) > 1
        self._usable = [title for title, marks in filled.items() if marks.sum() >= max(_MOST * has_data.sum(), 1)]

    def guess(self) -> dict[str, Any]:
        options = self._options
        self._take("sequence", self._named("sequence"))
        self._take("item", self._named("item"))
        if not (options.count or options.utility):
            self._guess_value()
        if not options.row_order:
            self._guess_time()
        if not (options.basket or options.period or "time" in self._roles):
            self._take("basket", self._named("basket"))
        self._guess_from_values()
        return self._roles

    def _free(self) -> list[_Sample]:
        return [self._samples[title] for title in self._usable if title not in self._roles.values()]

    def _named(self, role: str, test: Callable[[_Sample], object] = bool) -> list[_Sample]:
        ranks = {sample: rank for sample in self._free() if (rank := vocabulary.rank(role, sample.title)) is not None}
        return [sample for sample in sorted(ranks, key=ranks.__getitem__) if test(sample)]

    def _take(self, role: str, candidates: list[_Sample]) -> bool:
        if candidates and role not in self._roles:
            self._roles[role] = candidates[0].title
        return role in self._roles

    def _guess_value(self) -> None:
        def numeric(role: str) -> list[_Sample]:
            return self._named(role, lambda sample: sample.is_numeric)

        options = self._options
        if options.quantity or options.price or options.profits is not None:
            self._take("quantity", numeric("quantity"))
            if options.profits is None:
                amounts = numeric("utility")
                self._take("price", [sample for sample in numeric("price") if sample not in amounts])
        elif not self._take("utility", numeric("utility")):
            quantities, prices = numeric("quantity"), numeric("price")
            if quantities and prices and not self._is_line_amount(prices[0], quantities[0]):
                self._take("quantity", quantities)
                self._take("price", prices)
            elif not self._take("utility", numeric("weak utility") or prices):
                self._take("quantity", quantities)

    def _is_line_amount(self, price: _Sample, quantity: _Sample) -> bool:
        """A "price" that is steady per item only once divided by the quantity already includes it."""
        if "item" not in self._roles or vocabulary.rank("price", price.title) == 0:
            return False
        items = self._samples[self._roles["item"]].column.codes
        prices, quantities = price.numbers[price.column.codes], quantity.numbers[quantity.column.codes]
        valid = np.isfinite(prices) & (quantities > 0)

        def variety(values: np.ndarray) -> int:
            return len(set(zip(items[valid].tolist(), values.round(2).tolist(), strict=True)))

        return variety(prices[valid] / quantities[valid]) < 0.6 * variety(prices[valid])

    def _guess_time(self) -> None:
        if "time" not in self._roles:
            named = self._named("time", lambda sample: sample.moments)
            dates = [sample for sample in named if sample.is_date]
            dates = dates or [sample for sample in self._free() if not sample.is_numeric and sample.is_date]
            best = [
                *dates,
                *named,
                *self._named("basket", lambda sample: sample.is_numeric and sample.moments),
            ]
            if dates and dates[0].has_whole_days:
                best = self._finer_than(dates[0], named) + best
            self._take("time", best)
            if "time" in self._roles and self._samples[self._roles["time"]].has_whole_days:
                self._take("clock", self._named("time", lambda sample: sample.is_clock))

    def _finer_than(self, day: _Sample, others: list[_Sample]) -> list[_Sample]:
        """Timestamps; and where sequences hardly span days, as visits do, anything that orders within them."""
        finer = [sample for sample in others if sample.is_date and not sample.has_whole_days]
        if "sequence" in self._roles:
            sequences = self._table.columns[self._roles["sequence"]].codes[:100_000].astype(np.int64)

            def baskets(sample: _Sample) -> int:
                return len(np.unique(sequences << 32 | self._table.columns[sample.title].codes[:100_000]))

            if baskets(day) < 1.2 * len(np.unique(sequences)):
                finer += [each for each in others if not each.is_clock and baskets(each) > 1.5 * baskets(day)]
        return finer

    def _guess_from_values(self) -> None:
        """For columns with unfamiliar names: decimals are amounts, and the customer comes before the item."""
        unknown = [sample for sample in self._free() if not vocabulary.is_known(sample.title)]
        options = self._options
        if not ({"utility", "quantity", "price"} & set(self._roles) or options.count or options.profits is not None):
            amounts = [each for each in unknown if each.is_numeric and np.nansum(each.numbers % 1) > 0]
            self._take("utility", amounts if len(amounts) == 1 else [])
        labels = [sample for sample in unknown if sample in self._free()]
        missing = [role for role in ("sequence", "item") if role not in self._roles]
        if len(labels) > len(missing):
            labels = [sample for sample in labels if not sample.is_numeric]
        if len(labels) == len(missing):
            self._roles |= {role: sample.title for role, sample in zip(missing, labels, strict=True)}
