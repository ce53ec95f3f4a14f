"""Who is at risk on the log's last day, and whether such a forecast came true on an earlier one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.journeys import add_up_money, select_journeys
from pgfum_engine.core.cache import cached
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.stats.cohort import Cohort, get_cohort, watch
from pgfum_engine.stats.inference import LEAST_CASES, measure_auc
from pgfum_engine.stats.risk import BASELINE, Column, Factor, Moments, RiskModel, find_outcomes_after, list_open

TOP_CASES = 100
# A backtest compares up to this many groups of like risks, each large enough for a rate.
_GROUPS = 5
_LEAST_PER_GROUP = 20
# Whatever raises the log-odds by less than this is no reason.
_LEAST_EFFECT = 1e-6


class Risks(NamedTuple):
    """The open cases, the highest risk first."""

    moments: Moments
    risks: np.ndarray
    reasons: list[Column | None]
    """Per case, what raises its risk most above that of the others."""
    journeys: list[Pattern | None]
    """Per case, the journey that raises its risk most, of those that it is on."""


def _can_learn(model: RiskModel) -> bool:
    """Return whether enough past cases had the outcome, and enough did not."""
    customers = model.past.customers
    return min(len(np.unique(customers[model.had])), len(np.unique(customers[~model.had]))) >= LEAST_CASES


def _score_open_cases(inputs: MiningInput, cohort: Cohort, model: RiskModel) -> Risks | None:
    moments = list_open(inputs, cohort)
    if not (len(moments.customers) and _can_learn(model)):
        return None
    fitted = model.fit()
    features = model.describe(moments)
    risks = fitted.predict(features)

    # An item or a journey is a reason only for a case that has it. Lacking one is nothing to act on.
    subjects = list(dict.fromkeys(model.columns))
    membership = np.array([[each == subject for subject in subjects] for each in model.columns], np.float32)
    effects = ((features - features.mean(axis=0)) * fitted.weights) @ membership
    is_true = ((features > 0) @ membership > 0) | np.array([each.factor in BASELINE for each in subjects])
    effects = np.where(is_true, effects, 0)

    def name_largest(effects: np.ndarray) -> list[Column | None]:
        largest = np.column_stack([np.full(len(effects), _LEAST_EFFECT), effects]).argmax(axis=1)
        return [subjects[each - 1] if each else None for each in largest.tolist()]

    order = np.argsort(-risks, kind="stable")
    is_journey = np.array([each.factor is Factor.JOURNEY for each in subjects])
    journeys = [each and each.journey for each in name_largest(np.where(is_journey, effects[order], 0))]
    return Risks(moments.take(order), risks[order], name_largest(effects[order]), journeys)


@cached(2)
def _get_model(inputs: MiningInput, patterns: tuple[Pattern, ...]) -> RiskModel:
    return RiskModel(inputs, get_cohort(inputs), patterns)


def find_risks(inputs: MiningInput, patterns: Sequence[Pattern]) -> Risks | None:
    """Return the risks of today's open cases, or None if there are none, or too few past cases to learn from."""
    return _score_open_cases(inputs, get_cohort(inputs), _get_model(inputs, tuple(patterns)))


def tabulate_risks(inputs: MiningInput, found: Risks) -> pd.DataFrame:
    """Return a row per open case. The index is the number of each customer."""
    database = inputs.database
    moments = found.moments
    in_row_order = database.ledger.occurrences[database.ledger.occurrences >= 0]
    last_items = np.zeros(database.basket_count, np.int64)
    last_items[database.basket_of[in_row_order]] = database.item_of[in_row_order]
    frame = pd.DataFrame(
        {
            "id": pd.array(database.get_ids(moments.customers), dtype="str"),
            "risk": found.risks.astype(float),
            "pattern": [str(each or "") for each in found.journeys],
            "last_event": np.array(database.items, dtype=object)[last_items[moments.last_baskets]],
            "days_since": moments.silences.round(2),
        },
        index=moments.customers,
    )
    if database.has_money:
        cohort = get_cohort(inputs)
        nows = cohort.fates.nows
        opens = nows - cohort.window if inputs.evidence.lapse else cohort.opens
        frame["money"] = add_up_money(inputs, opens, nows)[moments.customers]
        frame["at_risk"] = frame["risk"] * frame["money"]
    return frame


class RiskGroup(NamedTuple):
    """Cases with like risks, and the share of them that had the outcome."""

    customers: int
    stated: float
    came_true: float


class RiskBacktest(NamedTuple):
    """How the forecast did when the log was cut one horizon before its end."""

    day: float
    open: int
    forecast: float
    happened: int
    top: int
    """How many of the highest risks the next two figures are of."""
    top_forecast: float
    top_happened: int
    auc: float
    groups: tuple[RiskGroup, ...]
    """From the lowest risks to the highest."""


def run_backtest(inputs: MiningInput, run: RunControl) -> RiskBacktest | None:
    """Choose the journeys and forecast again from what was known one horizon ago, and count what has happened since."""
    today = get_cohort(inputs)
    if not today.fates.shares_clock:
        return None
    day = min(float(today.fates.nows.max()), float(get_clock(inputs.database).max())) - today.horizon
    cohort = watch(inputs.database, inputs.evidence, today.fates.as_of(day), today.window, today.horizon)
    patterns = select_journeys(inputs, cohort, run).patterns if cohort.is_large_enough else ()
    found = _score_open_cases(inputs, cohort, RiskModel(inputs, cohort, patterns))
    if found is None or len(found.risks) < _LEAST_PER_GROUP or run.stopped_by:
        return None
    had = find_outcomes_after(inputs, today, found.moments)
    parts = np.array_split(np.arange(len(had)), min(_GROUPS, len(had) // _LEAST_PER_GROUP))
    groups = [RiskGroup(len(each), float(found.risks[each].mean()), float(had[each].mean())) for each in parts]
    return RiskBacktest(
        day=day,
        open=len(had),
        forecast=float(found.risks.sum()),
        happened=int(had.sum()),
        top=min(TOP_CASES, len(had)),
        top_forecast=float(found.risks[:TOP_CASES].sum()),
        top_happened=int(had[:TOP_CASES].sum()),
        auc=measure_auc(had, found.risks),
        groups=tuple(reversed(groups)),
    )


class HeldOut(NamedTuple):
    """The AUC of the risks on the held-out customers, with the journeys, without their labels, and for the baseline."""

    auc: float
    auc_without_labels: float
    auc_of_activity: float


def measure_held_out(inputs: MiningInput, patterns: Sequence[Pattern]) -> HeldOut:
    """Return how well models of the other customers rank the moments of those who are held out."""
    plain = tuple(dict.fromkeys(each.unlabelled() for each in patterns))
    model = RiskModel(inputs, get_cohort(inputs), tuple(dict.fromkeys([*patterns, *plain])))
    is_held = get_cohort(inputs).is_held_out[model.past.customers]

    def measure(marks: list[bool]) -> float:
        columns = np.array(marks)
        risks = model.fit(~is_held, columns).predict(model.features[is_held][:, columns])
        return measure_auc(model.had[is_held], risks)

    return HeldOut(
        measure([each.journey in (None, *patterns) for each in model.columns]),
        measure([each.journey in (None, *plain) for each in model.columns]),
        measure([each.factor in BASELINE for each in model.columns]),
    )
