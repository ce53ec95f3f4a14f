"""Who is watched for an outcome, in which days, and who then had it.

Everybody is watched for the same observation window, and the outcome counts only after it. Otherwise the outcome's own
events would rank first, and the length of a history would give the answer away.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.settings import EvidenceSettings
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.stats.fates import Fates, find_fates

# One customer in this many is held out, to confirm the journeys that the others chose.
_HELD_OUT_EVERY = 4
# Those who are held out must include a few with the outcome, and a few without.
_LEAST_OF_EACH = 8
_LEAST_CUSTOMERS = 40
# The default window is a third of the typical wait for the outcome, and ends before this share of the outcomes.
_WINDOWS_PER_WAIT = 3
_EARLY_OUTCOMES = 0.2
# The default horizon covers this share of the later outcomes. A few come very late.
_COVERED_OUTCOMES = 0.9
# The log must hold this many horizons: a forecast needs one to learn from, and its check needs another.
_LEAST_HORIZONS = 4
# Before a lapse, customers are watched this many times as long as it lasts.
_LAPSES_WATCHED = 3
# Rounding may put a sum of days this far from a time that it equals.
TIME_TOLERANCE = 1e-9


class Standing(IntEnum):
    """Why a customer is watched or left out. Each has exactly one."""

    WATCHED = 0
    HAD_IT_EARLY = 1
    ENDED_EARLY = 2
    TOO_NEW = 3


@dataclass(frozen=True, eq=False)
class Cohort:
    """Each array has an entry per customer."""

    fates: Fates
    window: float
    horizon: float
    opens: np.ndarray
    closes: np.ndarray
    """The observation window runs from after `opens` up to `closes`."""
    standings: np.ndarray
    events: np.ndarray
    """When the outcome came or, for a lapse, when the customer came back."""
    had: np.ndarray
    """Whether the outcome came within the horizon after the window."""
    is_held_out: np.ndarray

    @property
    def is_watched(self) -> np.ndarray:
        return np.asarray(self.standings == Standing.WATCHED)

    @property
    def hits(self) -> int:
        return int(self.had[self.is_watched].sum())

    @property
    def late_hits(self) -> int:
        """Return how many of the watched customers had the outcome only after the horizon."""
        return int((self.is_watched & ~self.had & np.isfinite(self.fates.outcomes)).sum())

    @property
    def early_hits(self) -> int:
        """Return how many of those who are too new to know have had the outcome already."""
        return int(((self.standings == Standing.TOO_NEW) & np.isfinite(self.fates.outcomes)).sum())

    @property
    def rate(self) -> float:
        return float(self.had[self.is_watched].mean())

    @property
    def is_large_enough(self) -> bool:
        count = self.is_watched.sum()
        return bool(count >= _LEAST_CUSTOMERS and min(self.hits, count - self.hits) >= _LEAST_OF_EACH)

    def count(self, standing: Standing) -> int:
        return int((self.standings == standing).sum())


def get_cohort(inputs: MiningInput) -> Cohort:
    """Return the cohort of the input's outcome, or raise an error if the data cannot answer for it."""
    if not inputs.evidence.has_outcome:
        raise SettingsError(f"Name the outcome with {named('outcome')}, {named('outcome_where')} or {named('lapse')}.")
    return _build_cohort(inputs.database, replace(inputs.evidence, hide=()))


@cached(2)
def _build_cohort(database: Database, asked: EvidenceSettings) -> Cohort:
    fates = find_fates(database, asked)
    if asked.lapse:
        window = _choose_window_before_lapse(database, asked.lapse, asked.first_days)
        horizon = asked.lapse
    else:
        window = _choose_window(database, fates, asked.first_days)
        share = _COVERED_OUTCOMES if asked.outcome else 1.0
        horizon = asked.horizon or _choose_horizon(database, fates, window, share)
    return watch(database, asked, fates, window, horizon)


def watch(database: Database, asked: EvidenceSettings, fates: Fates, window: float, horizon: float) -> Cohort:
    """Return the cohort, as far as these fates are known."""
    standings = np.full(len(fates.starts), Standing.WATCHED)
    if asked.lapse:
        closes = fates.nows - horizon
        opens = closes - window
        before, events = find_neighbours(database, np.arange(len(closes)), closes)
        had = events > fates.nows
        standings[closes - before >= min(horizon, window)] = Standing.HAD_IT_EARLY
        standings[fates.starts > closes] = Standing.TOO_NEW
        standings[fates.endings <= closes] = Standing.ENDED_EARLY
    else:
        closes = fates.starts + window + TIME_TOLERANCE
        opens = np.full(len(closes), -math.inf)
        events = fates.outcomes
        had = events <= closes + horizon
        standings[fates.nows + 2 * TIME_TOLERANCE < closes + horizon] = Standing.TOO_NEW
        standings[fates.is_timed & (fates.endings <= closes)] = Standing.ENDED_EARLY
        standings[fates.is_timed & (events <= closes)] = Standing.HAD_IT_EARLY

    # A hash is blind to the outcome, and taking turns gives the held-out customers their share of it.
    turns = np.argsort(np.lexsort((database.history_hashes, had, standings)))
    return Cohort(fates, window, horizon, opens, closes, standings, events, had, turns % _HELD_OUT_EVERY == 0)


def check_size(cohort: Cohort) -> None:
    """Raise an error if too few customers are watched to hold any out."""
    if cohort.is_large_enough:
        return
    count = cohort.count(Standing.WATCHED)
    if count and cohort.hits in (0, count):
        problem = "{Who} {customer} who is watched has the outcome, so nothing tells them apart."
    else:
        problem = "There are too few {customers}: {count:,} are watched, and {hits:,} of them had the outcome. "
        problem += "It takes {least}, with {each} of each kind."
    raise SettingsError(
        problem + " Of the others, {early:,} had it within the days that are watched, {ended:,} ended in those "
        "days, and {new:,} are too new to know. Change the outcome, {--first-days} or {--horizon}.",
        Who="Every" if cohort.hits else "No",
        count=count,
        hits=cohort.hits,
        least=_LEAST_CUSTOMERS,
        each=_LEAST_OF_EACH,
        early=cohort.count(Standing.HAD_IT_EARLY),
        ended=cohort.count(Standing.ENDED_EARLY),
        new=cohort.count(Standing.TOO_NEW),
    )


@cached()
def _get_time_keys(database: Database) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct times, and for each basket a number that sorts by customer and then by time."""
    times, ranks = np.unique(get_clock(database), return_inverse=True)
    return times, database.sequence_of_basket.astype(np.int64) * (len(times) + 1) + ranks


def count_baskets(database: Database, customers: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Return how many baskets each of these customers had by their moment."""
    times, keys = _get_time_keys(database)
    wanted = customers.astype(np.int64) * (len(times) + 1) + np.searchsorted(times, moments, "right")
    return np.asarray(np.searchsorted(keys, wanted) - database.first_baskets[customers])


def find_neighbours(database: Database, customers: np.ndarray, moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the time of each customer's last event by their moment, and of their first after it."""
    clock = np.append(get_clock(database), math.inf)
    counts = count_baskets(database, customers, moments)
    following = database.first_baskets[customers] + counts
    before = np.where(counts > 0, clock[following - 1], -math.inf)
    return before, np.where(following <= database.last_baskets[customers], clock[following], math.inf)


def _round_time(database: Database, time: float, rounding: Callable[[float], int]) -> float:
    """Return a time as people would choose it: whole hours or minutes within two days, and else two digits."""
    units = 1
    if database.basket_times is not None and time < 2:
        units = 24 if time >= 1 / 24 else 24 * 60
    elif time < 1:
        return time
    step = 10 ** max(math.floor(math.log10(max(time * units, 1))) - 1, 0)
    return rounding(time * units / step) * step / units


def _refuse_length(name: str, value: float, longest: float) -> SettingsError:
    message = "{option} is {value}, but the data allows less than {longest}. Choose a shorter one."
    return SettingsError(message, option=named(name), value=f"{value:g}", longest=f"{longest:.4g}")


def _choose_window(database: Database, fates: Fates, given: float | None) -> float:
    """Return the length of the observation window. A given one must fit the data."""
    spans = get_clock(database)[database.last_baskets] - fates.starts
    if given is not None:
        if given >= spans.max() > 0:
            raise _refuse_length("first_days", given, spans.max())
        return given
    waits = fates.outcomes - fates.starts
    waits = waits[np.isfinite(waits) & (waits > 0)]
    if not len(waits):
        return 0.0
    window = min(float(np.median(waits)) / _WINDOWS_PER_WAIT, float(np.quantile(waits, _EARLY_OUTCOMES)))
    return _round_time(database, window, math.floor)


def _choose_horizon(database: Database, fates: Fates, window: float, share: float) -> float:
    """Return the time in which this share of the later outcomes come."""
    waits = fates.outcomes - fates.starts - window
    waits = waits[np.isfinite(waits) & (waits > TIME_TOLERANCE)]
    horizon = float(np.quantile(waits, share)) if len(waits) else window
    if fates.shares_clock and np.isfinite(fates.nows).any():
        horizon = min(horizon, (fates.nows.max() - fates.starts.min() - window) / _LEAST_HORIZONS)
    return _round_time(database, max(horizon, TIME_TOLERANCE), math.ceil)


def _choose_window_before_lapse(database: Database, lapse: float, given: float | None) -> float:
    span = float(np.ptp(get_clock(database)))
    room = span - lapse
    if room <= 0:
        raise _refuse_length("lapse", lapse, span)
    if given is None:
        return _round_time(database, min(_LAPSES_WATCHED * lapse, room), math.floor)
    if given > room + 1:
        raise _refuse_length("first_days", given, room)
    return given
