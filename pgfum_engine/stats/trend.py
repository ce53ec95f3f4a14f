"""A pattern over time: period by period, and whether it moved between two periods by more than chance."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import NEARLY_ZERO, exactly_zero, run_starts, tidy
from pgfum_engine.core.inputs import Basis
from pgfum_engine.core.options import EVERY, check_choice
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.matching import matcher_of
from pgfum_engine.mining.subsets import between
from pgfum_engine.stats.inference import FALSE_DISCOVERIES, normal_margin

Span = tuple[date, date]


def trend_of(basis: Basis, pattern: Pattern, every: str) -> pd.DataFrame:
    """The instances that lie within each period. Weeks begin on Monday."""
    check_choice("every", every, EVERY)
    database, (first, last) = basis.database, basis.database.span
    periods = pd.period_range(first, last, freq=every[0].upper())
    starts, ends = (times.to_numpy().astype("datetime64[D]") for times in (periods.start_time, periods.end_time))
    of_basket = np.searchsorted(starts, database.basket_days, side="right") - 1
    cuts = run_starts(database.sequence_of_basket, of_basket)
    ids = tuple(database.ids_of(database.sequence_of_basket[cuts]))
    split = replace(database, sequence_ids=ids, sequence_starts=np.append(cuts, database.basket_count))
    match = matcher_of(replace(basis, database=split)).match(pattern)
    places = of_basket[cuts[match.sequences]]
    return pd.DataFrame(
        {
            "start": starts.astype(str),
            "fuzzy_utility": tidy(exactly_zero(np.bincount(places, match.values, len(periods)).astype(float))),
            "support": np.bincount(places, minlength=len(periods)),
            "whole": (starts >= np.datetime64(first)) & (ends <= np.datetime64(last)),
            "end": ends.astype(str),
        }
    )


def days_of(span: Span) -> int:
    return (span[1] - span[0]).days + 1


def of_one_length(one: Span, other: Span) -> list[Span]:
    """The end of each. A customer counts once however long a period is, so only equal ones can be compared."""
    days = timedelta(min(days_of(one), days_of(other)) - 1)
    return [(last - days, last) for _, last in (one, other)]


def within(basis: Basis, span: Span) -> Basis:
    """The same object if it has no other days, so that what it has derived stays."""
    database = between(basis.database, *span)
    return basis if database is basis.database else replace(basis, database=database)


class Move(NamedTuple):
    """The values are per day or, without dates, per customer."""

    before: float
    now: float
    is_clear: bool


class Moves:
    """Were the periods alike, each customer's difference could as well have the other sign."""

    def __init__(self, before: Basis, now: Basis, spans: Sequence[Span] | None) -> None:
        self._sides = [before, now]
        self._sizes = [len(side.database.sequence_ids) for side in self._sides]
        if spans:
            self._sides = list(map(within, self._sides, spans))
            self._sizes = list(map(days_of, spans))
        self._customers = pd.factorize(
            np.array([name for side in self._sides for name in side.database.sequence_ids], object)
        )[0]

    def of(self, pattern: Pattern, family: int) -> Move:
        """Of a `family` of patterns that did not move, one comparison in twenty calls any clear."""
        before, now = (
            matcher_of(side).match(side.respelt(pattern)).per_customer(NEARLY_ZERO) / size
            if side.database.sequence_ids
            else np.empty(0)
            for side, size in zip(self._sides, self._sizes, strict=True)
        )
        differences = np.bincount(self._customers, np.concatenate([-before, now]))
        differences = differences / (np.abs(differences).max(initial=0) or 1)
        margin = normal_margin(1 - FALSE_DISCOVERIES / family) * np.sqrt(differences @ differences)
        values = tidy(exactly_zero(np.array([before.sum(), now.sum()]))).tolist()
        # Sums that differ by rounding alone are equal.
        is_clear = abs(differences.sum()) > margin and not np.isclose(before.sum(), now.sum(), 1e-9, 0)
        return Move(values[0], values[1], bool(is_clear))
