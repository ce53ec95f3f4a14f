"""A pattern over time: period by period, and whether it moved between two periods by more than chance."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import NEARLY_ZERO, exactly_zero, run_starts, tidy
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import EVERY, check_choice
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.mining.subsets import between
from pgfum_engine.stats.inference import FALSE_DISCOVERIES, normal_margin

Span = tuple[date, date]


def compute_trend(inputs: MiningInput, pattern: Pattern, every: str) -> pd.DataFrame:
    """The instances that lie within each period. Weeks begin on Monday."""
    check_choice("every", every, EVERY)
    database, (first, last) = inputs.database, inputs.database.span
    periods = pd.period_range(first, last, freq=every[0].upper())
    starts, ends = (times.to_numpy().astype("datetime64[D]") for times in (periods.start_time, periods.end_time))
    of_basket = np.searchsorted(starts, database.basket_days, side="right") - 1
    cuts = run_starts(database.sequence_of_basket, of_basket)
    ids = tuple(database.get_ids(database.sequence_of_basket[cuts]))
    split = replace(database, sequence_ids=ids, sequence_starts=np.append(cuts, database.basket_count))
    match = get_matcher(replace(inputs, database=split)).match(pattern)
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


def count_days(span: Span) -> int:
    return (span[1] - span[0]).days + 1


def of_one_length(one: Span, other: Span) -> list[Span]:
    """The end of each. A customer counts once however long a period is, so only equal ones can be compared."""
    days = timedelta(min(count_days(one), count_days(other)) - 1)
    return [(last - days, last) for _, last in (one, other)]


def within(inputs: MiningInput, span: Span) -> MiningInput:
    """The same object if it has no other days, so that what it has derived stays."""
    database = between(inputs.database, *span)
    return inputs if database is inputs.database else replace(inputs, database=database)


class PeriodChange(NamedTuple):
    """The values are per day or, without dates, per customer."""

    before: float
    now: float
    is_clear: bool


class ChangeTest:
    """Were the periods alike, each customer's difference could as well have the other sign."""

    def __init__(self, before: MiningInput, now: MiningInput, spans: Sequence[Span] | None) -> None:
        self._sides = [before, now]
        self._sizes = [len(side.database.sequence_ids) for side in self._sides]
        if spans:
            self._sides = list(map(within, self._sides, spans))
            self._sizes = list(map(count_days, spans))
        self._customers = pd.factorize(
            np.array([name for side in self._sides for name in side.database.sequence_ids], object)
        )[0]

    def of(self, pattern: Pattern, family: int) -> PeriodChange:
        """Of a `family` of patterns that did not move, one comparison in twenty calls any clear."""
        before, now = (
            get_matcher(side).match(side.respelt(pattern)).per_customer(NEARLY_ZERO) / size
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
        return PeriodChange(values[0], values[1], bool(is_clear))
