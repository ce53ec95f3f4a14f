"""The risk of each open case, by landmarking (van Houwelingen 2007).

We take each past case at many moments of its life, describe it by what was known then, and ask whether the outcome
came within the horizon after that moment. A model of that then scores the cases that are open on the last day.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, owners
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import CLEAR_DEGREE
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.mining.matching import Matcher
from pgfum_engine.stats.attributes import get_timeline, with_attributes
from pgfum_engine.stats.cohort import TIME_TOLERANCE, Cohort, count_baskets, find_neighbours
from pgfum_engine.stats.fates import STRAGGLERS
from pgfum_engine.stats.logistic import Model

# More moments than these tell nothing new.
_MOST_MOMENTS = 80_000
_MOMENTS_PER_CASE = 25
# Age and silence act along a curve, which is straight between this many of their quantiles.
_KNOTS = 9
# Only this many of the commonest items are columns of the model.
_MOST_ITEMS = 24
# It takes this many silences after an item to tell that hardly any is broken.
_LEAST_SILENCES = 500
# A past moment counts half as much for each time that it lies this many horizons further back.
_HALF_LIFE = 2
# With a short horizon, that would forget most of the log. So the log spans at most this many halvings.
_MOST_HALVINGS = 8
# The last knot lies at this quantile, so that no outlier decides it.
_LAST_KNOT = 0.99
_ACTIVITY_MEASURES = 3


class Factor(Enum):
    """What a column of the model is about."""

    AGE = auto()
    SILENCE = auto()
    ACTIVITY = auto()
    ITEM = auto()
    LAST_ITEM = auto()
    JOURNEY = auto()


BASELINE = (Factor.AGE, Factor.SILENCE, Factor.ACTIVITY)


class Moments(NamedTuple):
    """Cases as they were at some moments. Each array has an entry per moment."""

    customers: np.ndarray
    times: np.ndarray
    ages: np.ndarray
    silences: np.ndarray
    baskets: np.ndarray
    """How many they had had."""
    last_baskets: np.ndarray

    def take(self, rows: np.ndarray) -> "Moments":
        return Moments(*(each[rows] for each in self))


def describe_moments(inputs: MiningInput, customers: np.ndarray, times: np.ndarray) -> Moments:
    """Return these customers at these times, by which each has had an event."""
    database = inputs.database
    clock = get_clock(database)
    firsts = database.first_baskets[customers]
    counts = count_baskets(database, customers, times)
    lasts = firsts + counts - 1
    return Moments(customers, times, times - clock[firsts], times - clock[lasts], counts, lasts)


def measure_activity(inputs: MiningInput, moments: Moments, span: float) -> np.ndarray:
    """Return the logarithms of the baskets so far, of those within the last span, and of the lines so far."""
    database = inputs.database
    recent = moments.baskets - count_baskets(database, moments.customers, moments.times - span)
    lines = database.basket_starts[moments.last_baskets + 1] - database.occurrence_starts[moments.customers]
    return np.log1p(np.column_stack([moments.baskets, recent, lines]))


@cached(2)
def find_silence_limits(inputs: MiningInput, cohort: Cohort) -> np.ndarray:
    """Return, per basket, the silence after it from which a case is over.

    That is a lapse, or a silence that no case with the outcome had, or one that next to no case with the same last
    item ever broke. A fine that was paid is over in this way, although its log never says so.
    """
    database = inputs.database
    fates = cohort.fates
    if inputs.evidence.lapse or inputs.evidence.outcome_where:
        return np.full(database.basket_count, (inputs.evidence.lapse or math.inf) - TIME_TOLERANCE)

    clock = get_clock(database)
    customers = database.sequence_of_basket
    following = np.append(clock[1:], math.inf)
    following[database.last_baskets] = math.inf
    nows = np.minimum(fates.nows, clock.max())[customers]
    is_broken = following <= nows
    silences = np.minimum(following, nows) - clock
    is_known = (clock <= nows) & (clock < fates.ends[customers])
    longest = silences[is_known & np.isfinite(fates.outcomes)[customers]].max(initial=0)

    limits = np.full(database.basket_count, longest)
    items = database.item_of[database.basket_starts[:-1]]
    for item in np.flatnonzero(np.bincount(items[is_known]) >= _LEAST_SILENCES):
        own = np.flatnonzero(is_known & (items == item))
        own = own[np.argsort(-silences[own], kind="stable")]
        is_common = np.cumsum(is_broken[own]) > STRAGGLERS * np.arange(1, len(own) + 1)
        limits[items == item] = min(silences[own][is_common & is_broken[own]].max(initial=0), longest)
    return limits


def list_open(inputs: MiningInput, cohort: Cohort) -> Moments:
    """Return the cases that have not ended, as they are on their last day."""
    fates = cohort.fates
    customers = np.flatnonzero(np.isinf(fates.ends) & (fates.starts <= fates.nows) & np.isfinite(fates.nows))
    moments = describe_moments(inputs, customers, fates.nows[customers])
    return moments.take(moments.silences <= find_silence_limits(inputs, cohort)[moments.last_baskets])


def _list_past(inputs: MiningInput, cohort: Cohort) -> Moments:
    """Return evenly spaced moments at which a case was open, and after which it was followed for a whole horizon."""
    database = inputs.database
    fates = cohort.fates
    limits = find_silence_limits(inputs, cohort)
    lasts = get_clock(database)[database.last_baskets]
    longest_silence = min(limits.max(), np.ptp(lasts) + cohort.horizon)
    stops = np.minimum.reduce([fates.ends, fates.nows - cohort.horizon, lasts + longest_silence])
    lengths = np.maximum(stops - fates.starts, 0)
    spacing = lengths.sum() / min(_MOST_MOMENTS, _MOMENTS_PER_CASE * len(lengths)) or 1
    # The top 53 bits of a hash are a float from 0 to 1, which spreads the first moments of the cases evenly.
    phases = (database.history_hashes >> 11) / 2.0**53
    starts = compute_starts(np.ceil(lengths / spacing - phases).astype(np.int64))
    customers = owners(starts)
    times = fates.starts[customers] + spacing * (np.arange(len(customers)) - starts[customers] + phases[customers])
    if _has_whole_times(inputs):  # The last day is as far from an event as any other whole day is.
        times = np.floor(times)
    moments = describe_moments(inputs, customers, times)
    return moments.take(moments.silences <= limits[moments.last_baskets])


def _has_whole_times(inputs: MiningInput) -> bool:
    return not (get_clock(inputs.database) % 1).any()


def find_outcomes_after(inputs: MiningInput, cohort: Cohort, moments: Moments) -> np.ndarray:
    """Mark the moments that the outcome followed within the horizon."""
    deadlines = moments.times + cohort.horizon + TIME_TOLERANCE
    if inputs.evidence.lapse:
        return np.asarray(find_neighbours(inputs.database, moments.customers, moments.times)[1] > deadlines)
    return np.asarray(cohort.fates.outcomes[moments.customers] <= deadlines)


def find_journey_times(inputs: MiningInput, pattern: Pattern) -> np.ndarray:
    """Return when each customer was first known to be on the journey."""
    timeline = get_timeline(inputs)
    match = Matcher(with_attributes(inputs), CLEAR_DEGREE).match(pattern)
    times = np.full(len(inputs.database.sequence_ids), math.inf)
    times[match.sequences] = timeline.times[match.first_baskets].max(axis=1)
    return times


class Column(NamedTuple):
    """What one column of the model is about: a factor and, for some, an item or a journey."""

    factor: Factor
    item: str | None = None
    journey: Pattern | None = None


class RiskModel:
    """Age, silence and activity are always in it. The items so far, the last item and the journeys add to them."""

    def __init__(self, inputs: MiningInput, cohort: Cohort, patterns: Sequence[Pattern]) -> None:
        self._inputs = inputs
        self._cohort = cohort
        self.past = _list_past(inputs, cohort)
        self.had = find_outcomes_after(inputs, cohort, self.past)
        self._knots = [_place_knots(each) for each in (self.past.ages, self.past.silences)]
        self._items = self._choose_items()
        self._journeys = {each: find_journey_times(inputs, each) for each in patterns}
        self.columns = [Column(Factor.AGE) for _ in self._knots[0]]
        self.columns += [Column(Factor.SILENCE) for _ in self._knots[1]]
        self.columns += [Column(Factor.ACTIVITY) for _ in range(_ACTIVITY_MEASURES)]
        for item in self._items:
            name = inputs.database.items[item]
            self.columns += [Column(Factor.ITEM, name), Column(Factor.LAST_ITEM, name)]
        self.columns += [Column(Factor.JOURNEY, journey=each) for each in patterns]
        self.features = self.describe(self.past)

    def _choose_items(self) -> list[int]:
        database = self._inputs.database
        is_known = get_clock(database) <= self._cohort.fates.nows[database.sequence_of_basket]
        counts = np.bincount(database.item_of[database.list_first_occurrences(is_known)])
        barred = {self._inputs.evidence.outcome, *self._inputs.evidence.hide, *self._cohort.fates.ending_items}
        ranked = np.argsort(-counts, kind="stable").tolist()
        return [item for item in ranked if counts[item] and database.items[item] not in barred][:_MOST_ITEMS]

    def describe(self, moments: Moments) -> np.ndarray:
        """Return a row of the model's columns for each moment."""
        database = self._inputs.database
        columns = []
        for values, knots in zip((moments.ages, moments.silences), self._knots, strict=True):
            columns += [np.interp(values, knots, heights) for heights in np.eye(len(knots))]
        columns += list(measure_activity(self._inputs, moments, self._cohort.horizon).T)
        for item in self._items:
            baskets = database.basket_of[database.get_occurrences(item)]
            latest = np.append(-1, baskets)[np.searchsorted(baskets, moments.last_baskets, "right")]
            columns += [latest >= database.first_baskets[moments.customers], latest == moments.last_baskets]
        columns += [times[moments.customers] <= moments.times for times in self._journeys.values()]
        return np.array(columns, np.float32).T

    def fit(self, rows: np.ndarray | slice = slice(None), columns: np.ndarray | slice = slice(None)) -> Model:
        """Return the model of these past moments and columns."""
        times = self.past.times[rows]
        weights = np.ones(len(times))
        if self._cohort.fates.shares_clock and len(times):
            half_life = max(_HALF_LIFE * self._cohort.horizon, np.ptp(times) / _MOST_HALVINGS)
            weights = 0.5 ** ((times.max() - times) / half_life)
        # The moments of one case are much alike, so that all of them together tell about as much as one.
        weights *= len(np.unique(self.past.customers[rows])) / (weights.sum() or 1)
        return Model.fit(self.features[rows][:, columns], self.had[rows], weights)


def _place_knots(values: np.ndarray) -> np.ndarray:
    return np.unique(np.quantile(values, np.linspace(0, _LAST_KNOT, _KNOTS))) if len(values) else np.zeros(1)
