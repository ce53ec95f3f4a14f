"""The journeys that come before an outcome."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import CLEAR_DEGREE
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.mining.matching import Matcher
from pgfum_engine.mining.problem import UNLIMITED
from pgfum_engine.stats.attributes import get_timeline, with_attributes
from pgfum_engine.stats.cohort import Cohort, get_cohort
from pgfum_engine.stats.incidence import Incidence, estimate_incidence
from pgfum_engine.stats.inference import SIGNIFICANCE, exact_tail, normal_margin, wilson_interval
from pgfum_engine.stats.journeys import LEAST_CUSTOMERS, Candidates, choose_journeys, mark_customers, score_additions
from pgfum_engine.stats.logistic import Model
from pgfum_engine.stats.risk import describe_moments, measure_activity

# An item gives the outcome away if this share of its customers have it, and surely more than the second share.
_GIVE_AWAY = 0.95
_SURELY = 0.8


class Journey(NamedTuple):
    """The rate of the outcome among the watched customers who are on a journey within the observation window."""

    pattern: Pattern
    customers: int
    rate: float
    others_rate: float
    low_rate: float
    high_rate: float
    held_out_customers: int
    held_out_rate: float
    held_out_others_rate: float
    money: float
    """Their amounts in the window, or NaN if the amounts are no money."""
    holds: bool
    """Whether the held-out customers show the same difference, by Fisher's exact test."""

    @property
    def raises(self) -> bool:
        return self.rate > self.others_rate


def tabulate_journeys(journeys: Iterable[Journey]) -> pd.DataFrame:
    """Return a row per journey. The column `money` is there only if the amounts are money."""
    frame = pd.DataFrame([(str(each.pattern), *each[1:-1]) for each in journeys], columns=Journey._fields[:-1])
    return frame if frame["money"].notna().any() else frame.drop(columns="money")


def make_matcher(inputs: MiningInput, cohort: Cohort) -> Matcher:
    """Return the matcher of the instances that put a watched customer on a journey."""
    database, times, attributes = get_timeline(inputs)
    owners = database.sequence_of_basket
    is_recent = times > cohort.opens[owners]
    if attributes:  # An attribute stays true, however long ago it became known.
        is_recent |= np.asarray(database.attribute_rows)[database.basket_starts[:-1]] >= 0
    usable = cohort.is_watched[owners] & is_recent & (times <= cohort.closes[owners])
    return Matcher(with_attributes(inputs), CLEAR_DEGREE, usable)


@cached()
def get_journey_matcher(inputs: MiningInput) -> Matcher:
    return make_matcher(inputs, get_cohort(inputs))


def add_up_money(inputs: MiningInput, opens: np.ndarray, closes: np.ndarray) -> np.ndarray:
    """Return each customer's amounts between two times.

    Several columns of amounts may hold charges and payments, which must not be added up. So only the first counts.
    """
    database = inputs.database
    rows = np.flatnonzero(database.ledger.occurrences >= 0)
    if len(database.options.utility) > 1:
        rows = rows[database.table.columns[database.options.utility[0]].is_filled()[rows]]
    baskets = database.basket_of[database.ledger.occurrences[rows]]
    customers = database.sequence_of_basket[baskets]
    times = get_clock(database)[baskets]
    is_within = (times > opens[customers]) & (times <= closes[customers])
    return tidy(np.bincount(customers, np.where(is_within, database.ledger.used[rows], 0), len(opens)))


@cached()
def _get_watched_money(inputs: MiningInput) -> np.ndarray:
    cohort = get_cohort(inputs)
    return add_up_money(inputs, cohort.opens, cohort.closes)


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan


def _holds(had: np.ndarray, is_on: np.ndarray, raises: bool) -> bool:
    return exact_tail(had if raises else ~had, is_on) <= SIGNIFICANCE


def _mark_on_journey(inputs: MiningInput, pattern: Pattern) -> np.ndarray:
    """Mark the watched customers who are on the journey."""
    return np.asarray(mark_customers(get_journey_matcher(inputs), [pattern])[:, 0] > 0)


def measure_journey(inputs: MiningInput, pattern: Pattern) -> Journey:
    """Return the rate of the outcome on any journey."""
    cohort = get_cohort(inputs)
    is_on = _mark_on_journey(inputs, pattern)
    is_off = cohort.is_watched & ~is_on
    held = cohort.is_watched & cohort.is_held_out
    rate = _mean(cohort.had[is_on])
    others_rate = _mean(cohort.had[is_off])
    low, high = wilson_interval(int(cohort.had[is_on].sum()), int(is_on.sum()))
    return Journey(
        pattern=pattern,
        customers=int(is_on.sum()),
        rate=rate,
        others_rate=others_rate,
        low_rate=low,
        high_rate=high,
        held_out_customers=int((is_on & held).sum()),
        held_out_rate=_mean(cohort.had[is_on & held]),
        held_out_others_rate=_mean(cohort.had[is_off & held]),
        money=float(tidy(_get_watched_money(inputs)[is_on].sum())) if inputs.database.has_money else math.nan,
        holds=_holds(cohort.had[held], is_on[held], rate > others_rate),
    )


def trace_incidence(inputs: MiningInput, pattern: Pattern) -> tuple[Incidence, Incidence]:
    """Return the share with the outcome over time, on the journey and off it."""
    cohort = get_cohort(inputs)
    is_on = _mark_on_journey(inputs, pattern)
    is_lapse = bool(inputs.evidence.lapse)
    return estimate_incidence(cohort, is_on, is_lapse=is_lapse), estimate_incidence(cohort, ~is_on, is_lapse=is_lapse)


@dataclass(frozen=True)
class Selection:
    """The journeys that were chosen on three quarters of the customers, and hold on the other quarter."""

    patterns: tuple[Pattern, ...] = ()
    failed: int = 0
    """How many more were chosen, and did not hold."""
    give_aways: tuple[str, ...] = ()


def select_journeys(inputs: MiningInput, cohort: Cohort, run: RunControl) -> Selection:
    """Return the journeys that add to what silence and activity predict."""
    matcher = make_matcher(inputs, cohort)
    frequent, give_aways = _sort_items(matcher, cohort)
    barred = {*give_aways, *inputs.evidence.hide, *cohort.fates.ending_items}
    candidates = Candidates(matcher, [item for item in frequent if item not in barred], get_timeline(inputs).attributes)
    baseline = _measure_baseline(inputs, cohort)
    longest = min(inputs.settings.bounded_length, inputs.settings.max_steps or UNLIMITED)
    rows = np.flatnonzero(cohort.is_watched & ~cohort.is_held_out)
    held = np.flatnonzero(cohort.is_watched & cohort.is_held_out)
    chosen = choose_journeys(candidates, baseline, cohort.had, rows, longest, run)

    had = cohort.had
    features = baseline
    kept = []
    for pattern, marks in zip(chosen, mark_customers(matcher, chosen).T, strict=True):
        risks = Model.fit(features[rows], had[rows]).predict(features[held])
        score = score_additions(features[held], risks, had[held], marks[held, None])[0]
        raises = bool(had[rows] @ marks[rows] > had[rows].mean() * marks[rows].sum())
        adds = (score if raises else -score) > normal_margin(1 - 2 * SIGNIFICANCE)
        if adds and _holds(had[held], marks[held] > 0, raises):
            features = np.column_stack([features, marks])
            kept.append(pattern)
    return Selection(tuple(kept), len(chosen) - len(kept), tuple(give_aways))


def _measure_baseline(inputs: MiningInput, cohort: Cohort) -> np.ndarray:
    """Return each watched customer's age, silence and activity at the end of the window."""
    customers = np.flatnonzero(cohort.is_watched)
    moments = describe_moments(inputs, customers, cohort.closes[customers])
    times = np.column_stack([moments.ages, moments.silences]) / (cohort.window or 1)
    columns = np.column_stack([np.log1p(times), measure_activity(inputs, moments, cohort.horizon)])
    baseline = np.zeros((len(cohort.had), columns.shape[1]))
    baseline[customers] = columns
    return baseline


def _sort_items(matcher: Matcher, cohort: Cohort) -> tuple[list[str], list[str]]:
    """Return the items that are frequent within the window, and those that nearly always come with the outcome."""
    database = matcher.database
    firsts = database.list_first_occurrences(matcher.usable)
    counts = np.bincount(database.item_of[firsts], minlength=len(database.items))
    hits = np.bincount(database.item_of[firsts], cohort.had[database.sequence_of[firsts]], len(database.items))
    give_aways = [
        database.items[item]
        for item in np.flatnonzero((counts > 0) & (hits >= _GIVE_AWAY * counts)).tolist()
        if wilson_interval(int(hits[item]), int(counts[item]))[0] > max(_SURELY, (1 + cohort.rate) / 2)
    ]
    return [database.items[item] for item in np.flatnonzero(counts >= LEAST_CUSTOMERS).tolist()], give_aways
