"""The journeys that lead to an outcome, how well they predict it, and who is on one now."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.highlights import MOST_PRESENTED
from pgfum_engine.core.arrays import compute_starts, owners, run_starts, tidy
from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.run_control import RunControl, shared
from pgfum_engine.mining.matching import Matcher
from pgfum_engine.mining.problem import UNLIMITED
from pgfum_engine.stats.amount import ResponseCurve, Responses, trace_responses
from pgfum_engine.stats.cohort import FOLDS, Cohort, get_cohort
from pgfum_engine.stats.inference import quantile_bins, wilson_interval
from pgfum_engine.stats.journeys import (
    LEAST_CUSTOMERS,
    ON_JOURNEY,
    Candidates,
    choose_journeys,
    compute_journey_degrees,
    score_additions,
)
from pgfum_engine.stats.logistic import Model

# A journey holds on the held-out customers from this many standard errors on: 5%, one-sided.
_HOLDS_FROM = 1.645
_GIVE_AWAY, _SURELY = 0.95, 0.8
_CLEARLY_BETTER = 0.01
_MOST_BINS, _LEAST_PER_BIN = 5, 40


class Journey(NamedTuple):
    """The rate of the outcome among the customers whose stretch has a pattern, with a degree of one half or more."""

    pattern: Pattern
    customers: int
    rate: float
    others_rate: float
    low_rate: float
    high_rate: float
    held_out_customers: int
    held_out_rate: float
    held_out_others_rate: float
    holds: bool
    """Whether the held-out customers show the same difference clearly."""

    @property
    def is_for(self) -> bool:
        return self.rate > self.others_rate


class HeldOut(NamedTuple):
    """The mean AUC over the folds, each under journeys and a model that were chosen without it."""

    auc: float
    auc_without_labels: float
    auc_of_activity: float


class RiskBin(NamedTuple):
    """Held-out customers with like risks, and how many of them had the outcome."""

    customers: int
    stated: float
    came_true: float


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The answer for one outcome."""

    inputs: MiningInput
    cohort: Cohort
    journeys: tuple[Journey, ...]
    failed: int
    """How many were chosen, and then failed on the held-out customers."""
    held_out: HeldOut
    labels_helped: bool
    calibration: tuple[RiskBin, ...]
    give_aways: tuple[Journey, ...]
    stopped_by: str | None

    def to_frame(self, journeys: Iterable[Journey] | None = None) -> pd.DataFrame:
        """Return a row for each of its journeys, or of these."""
        rows = [(str(each.pattern), *each[1:-1]) for each in (self.journeys if journeys is None else journeys)]
        return pd.DataFrame(rows, columns=Journey._fields[:-1])

    @property
    def patterns(self) -> list[Pattern]:
        return [each.pattern for each in self.journeys]

    def choose_presented(self) -> list[Journey]:
        """Return a few to present, with one for the outcome and one against it if there are any."""
        firsts = {each.is_for: each for each in reversed(self.journeys)}.values()
        leading = list(dict.fromkeys([*firsts, *self.journeys]))[:MOST_PRESENTED]
        return [each for each in self.journeys if each in leading]


@cached()
def _get_matcher(inputs: MiningInput) -> Matcher:
    return Matcher(inputs, usable=get_cohort(inputs).watched)


@cached()
def get_journey_matcher(inputs: MiningInput) -> Matcher:
    """Return the matcher of just those instances that put a known customer on a journey."""
    return Matcher(inputs, ON_JOURNEY, get_cohort(inputs).watched)


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan


def measure_journey(inputs: MiningInput, pattern: Pattern) -> Journey:
    """Return the rate of the outcome on any journey."""
    cohort = get_cohort(inputs)
    degrees = compute_journey_degrees(_get_matcher(inputs), [pattern])[cohort.is_known, 0]
    is_on, had, is_held = degrees >= ON_JOURNEY, cohort.had[cohort.is_known], cohort.folds[cohort.is_known] == 0
    rates = [_mean(had[rows & side]) for rows in (True, is_held) for side in (is_on, ~is_on)]
    risks = np.full(is_held.sum(), had[is_held].mean())
    score = score_additions(np.empty((len(risks), 0)), risks, had[is_held], degrees[is_held, None])[0]
    direction = rates[0] - rates[1]
    holds = score * np.sign(direction) > _HOLDS_FROM and (rates[2] - rates[3]) * direction > 0
    low, high = wilson_interval(int(had[is_on].sum()), int(is_on.sum()))
    return Journey(
        pattern,
        int(is_on.sum()),
        rates[0],
        rates[1],
        low,
        high,
        int((is_on & is_held).sum()),
        rates[2],
        rates[3],
        bool(holds),
    )


def _sort_items(inputs: MiningInput, cohort: Cohort) -> tuple[list[str], list[str]]:
    """Return the items that may be steps, and those that nearly always come with the outcome."""
    database = inputs.database
    order = database.occurrences_by_item[0]
    order = order[cohort.watched[database.basket_of[order]]]
    order = order[run_starts(database.item_of[order], database.sequence_of[order])]
    counts, hits = (
        np.bincount(database.item_of[order], each, len(database.items))
        for each in (None, cohort.had[database.sequence_of[order]])
    )
    suspects = np.flatnonzero((counts > 0) & (hits >= _GIVE_AWAY * counts)).tolist()
    give_aways = [
        database.items[item]
        for item in suspects
        if wilson_interval(int(hits[item]), int(counts[item]))[0] > max(_SURELY, (1 + cohort.rate) / 2)
    ]
    frequent = (database.items[item] for item in np.flatnonzero(counts >= LEAST_CUSTOMERS).tolist())
    return [item for item in frequent if item not in (*give_aways, *inputs.evidence.hide)], give_aways


def _measure_activity(database: Database, cohort: Cohort) -> np.ndarray:
    """Return each customer's baskets, lines, spend and last silence within the stretch."""
    count, seen = len(database.sequence_ids), cohort.watched[database.basket_of]
    sums = [
        np.bincount(database.sequence_of_basket, cohort.watched, count),
        np.bincount(database.sequence_of, seen, count),
        np.bincount(database.sequence_of, seen * database.utility_of, count),
    ]
    return np.column_stack([*np.log1p(sums), cohort.silences / (cohort.stretch or 1)])


@shared
def find_outcomes(inputs: MiningInput, *, run: RunControl) -> Outcomes:
    """Return the journeys that were chosen on three quarters of the customers, and hold on the other quarter."""
    from sklearn.metrics import roc_auc_score  # It is slow to load.

    cohort, matcher, run = get_cohort(inputs), _get_matcher(inputs), run.part()
    (items, give_aways), had = _sort_items(inputs, cohort), cohort.had
    candidates, activity = Candidates(matcher, items), _measure_activity(inputs.database, cohort)
    longest = min(inputs.settings.bounded_length, inputs.settings.max_steps or UNLIMITED)
    risks, aucs, journeys, failed = np.full(len(had), np.nan), [], [], 0
    for fold in range(FOLDS):
        run.report("Choosing journeys", fold / FOLDS)
        rows, held = (np.flatnonzero(cohort.is_known & ((cohort.folds == fold) == side)) for side in (False, True))
        chosen = choose_journeys(candidates, had, rows, longest, run.with_grace() if not fold else run)
        if fold and run.stopped_by:
            break
        plain = list(dict.fromkeys(each.unlabelled() for each in chosen))
        tables = [compute_journey_degrees(matcher, chosen), compute_journey_degrees(matcher, plain), activity]
        stated = [Model.fit(table[rows], had[rows]).predict(table[held]) for table in tables]
        risks[held] = stated[0]
        aucs.append([roc_auc_score(had[held], each) for each in stated])
        if not fold:
            journeys = _confirm(inputs, chosen, tables[0], rows, held)
            failed = len(chosen) - len(journeys)
    gains = np.array(aucs)[:, 0] - np.array(aucs)[:, 1]
    return Outcomes(
        inputs,
        cohort,
        tuple(journeys),
        failed,
        HeldOut(*np.mean(aucs, axis=0).tolist()),
        bool(gains.mean() >= _CLEARLY_BETTER and (gains > 0).sum() >= FOLDS - 1),
        _calibrate(risks, had) if journeys else (),
        tuple(measure_journey(inputs, Pattern(((FItem(item, ANY_AMOUNT),),))) for item in give_aways),
        run.stopped_by,
    )


def _confirm(
    inputs: MiningInput, chosen: list[Pattern], degrees: np.ndarray, rows: np.ndarray, held: np.ndarray
) -> list[Journey]:
    """Return the journeys that hold on the held-out customers, and there too add something to those before them."""
    had, kept = get_cohort(inputs).had, dict[int, Journey]()
    for place, journey in enumerate(measure_journey(inputs, each) for each in chosen):
        earlier = degrees[:, list(kept)]
        risks = Model.fit(earlier[rows], had[rows]).predict(earlier[held])
        score = score_additions(earlier[held], risks, had[held], degrees[held, place, None])[0]
        if journey.holds and score * (1 if journey.is_for else -1) > _HOLDS_FROM:
            kept[place] = journey
    return list(kept.values())


def _calibrate(risks: np.ndarray, had: np.ndarray) -> tuple[RiskBin, ...]:
    had, risks = had[~np.isnan(risks)], risks[~np.isnan(risks)]
    bins = quantile_bins(risks.round(2), int(np.clip(len(risks) // _LEAST_PER_BIN, 2, _MOST_BINS)))
    return tuple(
        RiskBin(int(own.sum()), _mean(risks[own]), _mean(had[own]))
        for own in (bins == each for each in np.unique(bins))
    )


@cached()
def _get_open_matcher(inputs: MiningInput) -> Matcher:
    return Matcher(inputs, usable=get_cohort(inputs).latest)


def count_open_cases(inputs: MiningInput, pattern: Pattern) -> int:
    """Return how many open customers are on the journey."""
    return int((compute_journey_degrees(_get_open_matcher(inputs), [pattern]) >= ON_JOURNEY).sum())


def list_open_cases(inputs: MiningInput, patterns: Sequence[Pattern]) -> pd.DataFrame:
    """Return the open customers by their risk, or by risk times money, each with the journey that raises it most.

    A journey against the outcome raises the risk of whoever lacks it.
    """
    cohort, database = get_cohort(inputs), inputs.database
    customers = np.flatnonzero(cohort.is_open & bool(patterns))
    known = compute_journey_degrees(_get_matcher(inputs), patterns)[cohort.is_known]
    degrees = compute_journey_degrees(_get_open_matcher(inputs), patterns)[customers]
    model = Model.fit(known, cohort.had[cohort.is_known])
    is_for, is_on = model.weights > 0, degrees >= ON_JOURNEY
    pushes = np.column_stack(
        [np.full(len(customers), 1e-9), (is_on == is_for) * model.weights * (degrees - known.mean(axis=0))]
    )
    best = pushes.argmax(axis=1)
    frame = pd.DataFrame(
        {
            "id": pd.Series(database.get_ids(customers), dtype="str"),
            "risk": model.predict(degrees),
            "because": np.array(["", *np.where(is_for, "has", "lacks")])[best],
            "pattern": np.array(["", *map(str, patterns)])[best],
            "stretch_is_over": cohort.is_whole[customers],
        }
    )
    if database.has_money:
        money = np.bincount(database.sequence_of, database.utility_of * cohort.latest[database.basket_of])[customers]
        frame = frame.assign(money=tidy(money), at_risk=frame["risk"] * money)
    return frame.set_axis(customers).sort_values(
        "at_risk" if database.has_money else "risk", ascending=False, kind="stable"
    )


def find_measured_step(inputs: MiningInput, pattern: Pattern) -> int | None:
    """Return the place of the f-item whose amount is in question: the first with a label, or else with amounts."""
    places = [place for place, item in enumerate(pattern.items) if item not in inputs.database.plain_items]
    return min(places, key=lambda place: not pattern.fitems[place].region, default=None)


def _collect_amounts(inputs: MiningInput, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    """Return the customers who have the journey in any amount of its measured step, and that amount."""
    if (place := find_measured_step(inputs, pattern)) is None:
        return np.empty(0, np.int64), np.empty(0)
    fitems, matcher, database = iter(range(pattern.length)), _get_matcher(inputs), inputs.database
    freed = Pattern(
        tuple(
            tuple(FItem(item, ANY_AMOUNT if next(fitems) == place else region) for item, region in step)
            for step in pattern.steps
        )
    )
    match, step = matcher.match(freed), int(owners(compute_starts(np.array(list(map(len, pattern.steps)))))[place])
    seen = matcher.match_step((freed.fitems[place],))
    amounts = database.amount_of[seen.occurrences[np.searchsorted(seen.baskets, match.first_baskets[:, step]), 0]]
    return match.sequences[~np.isnan(amounts)], amounts[~np.isnan(amounts)]


def trace_outcome(inputs: MiningInput, pattern: Pattern) -> ResponseCurve:
    """Return the rate of the outcome along the amount of the journey's measured step."""
    return trace_responses(collect_outcome_responses(inputs, pattern))


def collect_outcome_responses(inputs: MiningInput, pattern: Pattern) -> Responses:
    """Return the amount of the journey's measured step in each customer's first instance, and who had the outcome."""
    customers, amounts = _collect_amounts(inputs, pattern)
    return Responses(amounts, get_cohort(inputs).had[customers], np.zeros(len(amounts)))
