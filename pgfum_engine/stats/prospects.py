"""Who has done the "if" of a pattern lately and not its last step, and the chance that each will take that up.

The chance comes from landmarking: we list the same kind of customer on earlier days, and fit a model to what they did.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import CLEAR_DEGREE
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.mining.matching import Matcher, get_clear_matcher
from pgfum_engine.stats.inference import normal_margin
from pgfum_engine.stats.logistic import Model

USUAL_DAYS = 90
# The horizon is longer where this quantile of the waits is more than twice the usual.
_LONG_WAIT = 0.9
# The earlier days lie a third of a horizon apart. In a long log, the latest are the most like today.
_LANDMARKS_PER_HORIZON = 3
_MOST_LANDMARKS = 24


def get_span(inputs: MiningInput) -> tuple[int, int]:
    """Return the log's first day and the day after its last, as days since 1970."""
    clock = get_clock(inputs.database)
    return math.floor(clock.min()), math.floor(clock.max()) + 1


@cached()
def get_horizon(inputs: MiningInput) -> float:
    """Return the days that targets look back and ahead. Without dates, that is the whole history."""
    database = inputs.database
    if database.basket_times is None:
        return math.inf
    given = inputs.evidence.horizon or inputs.settings.max_days
    if given:
        return float(given)
    waits = np.diff(get_clock(database))[np.diff(database.sequence_of_basket) == 0]
    long_wait = float(np.quantile(waits, _LONG_WAIT)) if len(waits) else 0.0
    days = round(long_wait, -1) if long_wait > 2 * USUAL_DAYS else USUAL_DAYS
    start, end = get_span(inputs)
    # A track record takes three horizons, and a quarter of the log leaves room for several landmarks too.
    return float(max(min(days, (end - start) // 4), 1))


class _Window(NamedTuple):
    """The horizon before one day."""

    matcher: Matcher
    activity: np.ndarray
    """Per customer: their baskets and their lines in it as logarithms, and their silence in horizons."""


@cached(_MOST_LANDMARKS + 1)
def _get_window(inputs: MiningInput, day: float) -> _Window:
    database = inputs.database
    clock = get_clock(database)
    horizon = get_horizon(inputs)
    is_within = (clock >= day - horizon) & (clock < day)
    baskets = np.add.reduceat(is_within, database.first_baskets, dtype=np.int64)
    lines = np.add.reduceat(is_within * np.diff(database.basket_starts), database.first_baskets)
    silences = np.minimum.reduceat(np.where(is_within, (day - clock) / horizon, 1), database.first_baskets)
    activity = np.column_stack([np.log1p(baskets), np.log1p(lines), silences])
    return _Window(Matcher(inputs, CLEAR_DEGREE, is_within), activity)


class _Cases(NamedTuple):
    """Those who were targets on one day. Each array has an entry per customer."""

    customers: np.ndarray
    last_baskets: np.ndarray
    degrees: np.ndarray
    had_before: np.ndarray
    features: np.ndarray


def measure_purchases(inputs: MiningInput, pattern: Pattern, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Return who had the pattern's last step from one day up to another, and the sum of each customer's amounts."""
    database = inputs.database
    seen = get_clear_matcher(inputs).match_step(pattern.steps[-1])
    times = get_clock(database)[seen.baskets]
    seen = seen.take((times >= start) & (times < end))
    customers = database.sequence_of_basket[seen.baskets]
    count = len(database.sequence_ids)
    amounts = database.utility_of[seen.occurrences].sum(axis=1)
    return np.bincount(customers, minlength=count) > 0, np.bincount(customers, amounts, count)


def _list_cases(inputs: MiningInput, pattern: Pattern, day: float, never: bool) -> _Cases:
    database = inputs.database
    horizon = get_horizon(inputs)
    window = _get_window(inputs, day)
    baskets, degrees = window.matcher.match_degrees(pattern.condition)
    starts = run_starts(database.sequence_of_basket[baskets])
    customers = database.sequence_of_basket[baskets[starts]]
    last_baskets = np.maximum.reduceat(baskets, starts)
    degrees = np.maximum.reduceat(degrees, starts)

    had_before = measure_purchases(inputs, pattern, -math.inf, day)[0][customers]
    had_lately = measure_purchases(inputs, pattern, day - horizon, day)[0][customers]
    since = (day - get_clock(database)[last_baskets]) / horizon
    features = np.column_stack([window.activity[customers], since, had_before])
    kept = ~(had_before if never else had_lately)
    return _Cases(customers[kept], last_baskets[kept], degrees[kept], had_before[kept], features[kept])


@dataclass(frozen=True, eq=False)
class Prospects:
    """The arrays have an entry per customer who has done the "if" within the last horizon, and not the last step."""

    customers: np.ndarray
    last_baskets: np.ndarray
    """Where they last did the "if"."""
    degrees: np.ndarray
    """How well their best instance of the "if" fits its labels."""
    had_before: np.ndarray
    """Whether they ever had the last step, under its label."""
    chances: np.ndarray
    """That they have the last step within the next horizon. It is NaN if there is no earlier case to learn from."""
    past_takers: int = 0
    """The customers who took it up after one of the earlier days."""
    spend: float = math.nan
    """What a taker spent on the last step within a horizon, on average."""
    error: float = math.nan
    """The relative error, at 95%, of chance × spend."""


@cached(64)
def find_prospects(inputs: MiningInput, pattern: Pattern, never: bool) -> Prospects:
    """Return who may take up the last step. With `never`, nobody who ever had it counts."""
    horizon = get_horizon(inputs)
    start, end = get_span(inputs)
    today = _list_cases(inputs, pattern, end, never)
    days = end - horizon * (1 + np.arange(_MOST_LANDMARKS) / _LANDMARKS_PER_HORIZON)

    past = []
    for day in days[days >= start + horizon].tolist():
        cases = _list_cases(inputs, pattern, day, never)
        came, spent = measure_purchases(inputs, pattern, day, day + horizon)
        past.append((cases.customers, cases.features, came[cases.customers], spent[cases.customers]))
    if not any(len(each[0]) for each in past):
        return Prospects(*today[:4], np.full(len(today.customers), np.nan))

    customers, features, came, spent = map(np.concatenate, zip(*past, strict=True))
    chances = Model.fit(features, came).predict(today.features)
    if not came.any():
        return Prospects(*today[:4], chances)
    # A customer is a case on several days, and so counts once towards the error.
    error = normal_margin() * spent.std() / (spent.mean() or 1) / math.sqrt(len(np.unique(customers)))
    return Prospects(*today[:4], chances, len(np.unique(customers[came])), float(spent[came].mean()), float(error))
