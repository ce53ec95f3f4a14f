"""The journeys to an outcome, and the cases that are still open."""

from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.analysis.journeys import tabulate_journeys
from pgfum_engine.analysis.outcomes import Outcomes, find_outcomes
from pgfum_engine.analysis.risks import RiskBacktest, find_risks, measure_held_out, tabulate_risks
from pgfum_engine.analysis.targets import Campaign, finish_list
from pgfum_engine.api.operation import JOB, operation
from pgfum_engine.core.keywords import EVIDENCE, OUTCOME
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.stats.cohort import Standing
from pgfum_engine.text.outcomes import NO_CAUSE, OutcomeText


@operation(shared=OUTCOME | {"hide": EVIDENCE["hide"]} | JOB)
def outcomes(result: Result, *, run: RunControl) -> pd.DataFrame:
    """Return the journeys for and against an outcome, strongest first. `attrs` has the `backtest`.

    Parameters:
        result: What `mine` returned. Its curves, greatest length and gap limits apply.
    """
    return tabulate_outcomes(result, find_outcomes(result.inputs, run=run))


def tabulate_outcomes(result: Result, found: Outcomes) -> pd.DataFrame:
    """Return a row per journey."""
    text = OutcomeText(found.inputs)
    cohort = found.cohort
    backtest = found.backtest
    facts = {
        "customers": cohort.count(Standing.WATCHED),
        "left_out": {each.name.lower(): cohort.count(each) for each in Standing if each is not Standing.WATCHED},
        "open": found.open,
        "rate": cohort.rate,
        "first_days": cohort.window,
        "horizon": cohort.horizon,
        "held_out": without_nan(measure_held_out(found.inputs, found.patterns)._asdict()),
        "backtest": backtest and _describe_backtest(text, backtest),
        "calibration": [each._asdict() for each in backtest.groups] if backtest else [],
        "give_aways": [str(each.pattern) for each in found.give_aways],
        "endings": list(cohort.fates.ending_items),
    }
    remarks = [*text.scope, *text.describe_search(found), text.describe_forecast(found.open, found.risks)]
    if found.risks:
        remarks.append(text.describe_backtest(backtest))
    remarks += map(text.describe_better_boundary, found.boundaries)
    remarks += describe_notes(found.inputs.wording, [each.note for each in found.proposals])
    return result.mark(tabulate_journeys(found.journeys), found.stopped_by, [*remarks, NO_CAUSE], **facts)


def without_nan(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: None if pd.isna(value) else value for name, value in figures.items()}


def _describe_backtest(text: OutcomeText, backtest: RiskBacktest) -> dict[str, Any]:
    figures = {name: value for name, value in backtest._asdict().items() if name != "groups"}
    return without_nan(figures) | {"day": text.describe_day(backtest.day)}


def list_open_cases(result: Result, patterns: tuple[Pattern, ...], campaign: Campaign, run: RunControl) -> pd.DataFrame:
    inputs = result.inputs
    text = OutcomeText(inputs)
    found = find_outcomes(inputs, run=run)
    run.remember(found.stopped_by)
    risks = find_risks(inputs, patterns) if patterns else found.risks
    remarks = [text.describe_forecast(found.open, risks)]
    cases = pd.DataFrame(columns=["id", "risk", "because", "pattern", "last_event", "days_since"], index=np.arange(0))
    if risks is not None:
        cases = tabulate_risks(inputs, risks)
        cases.insert(2, "because", text.list_reasons(risks))
        remarks.append(text.describe_backtest(found.backtest))
    facts = {"targets": len(cases), "expected": float(cases["risk"].sum()), "horizon": found.cohort.horizon}
    return result.mark(finish_list(inputs.database, cases, campaign), run.stopped_by, remarks, **facts)
