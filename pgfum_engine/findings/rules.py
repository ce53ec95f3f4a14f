"""Rules: if a customer does this, how often does that follow?"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from pgfum_engine.base.checks import checked_ratio
from pgfum_engine.base.watch import Watch
from pgfum_engine.evidence.matches import matcher_of
from pgfum_engine.evidence.statistics import Verdict, wilson_interval
from pgfum_engine.evidence.survey import Survey, survey_of
from pgfum_engine.findings.finding import weakest_lift
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.defaults import MOST_PATTERNS
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import floor_of

_COLUMNS = {
    "if": "str", "then": "str", "fuzzy_utility": float, "support": int, "if_support": int, "confidence": float,
    "confidence_low": float, "confidence_high": float, "lift": float, "reverse_support": int,
    "take_up": "str", "order": "str", "amount": "str",
}  # fmt: skip


def find_rules(result: Result, first: int = MOST_PATTERNS, *, watch: Watch) -> Listing:
    """A rule at each "then" of the result's `first` patterns that have one."""
    journeys = np.flatnonzero(result.patterns.step_counts() > 1)
    rules = rules_of(result.basis, result.patterns.take(journeys[:first]), watch=watch)
    stopped_by, warnings = rules.stopped_by, rules.warnings
    if len(journeys) > first:
        stopped_by = stopped_by or "first"
        warnings += (f"INCOMPLETE: these rules come from the first {first:,} of {len(journeys):,} journeys.",)
    return Listing(
        rules.rows, result.stopped_by or stopped_by, stop_warnings("the search", result.stopped_by) + warnings
    )


def confident(rules: Listing, min_confidence: float | str) -> Listing:
    least = floor_of(checked_ratio("min_confidence", min_confidence))
    return replace(rules, rows=rules.rows[rules.rows["confidence"] >= least].reset_index(drop=True))


def rules_of(basis: Basis, patterns: Iterable[Pattern], *, watch: Watch, survey: Survey | None = None) -> Listing:
    """Lift and verdicts are those of the evidence, at the weakest link across the "then"."""
    survey = survey or survey_of(basis, watch=watch)
    matcher, steps = matcher_of(basis), watch.steps("Counting rules", patterns)
    support_of = lru_cache(maxsize=4096)(lambda condition: matcher.match(condition).support)
    rows = []
    for whole in map(matcher.match, steps):
        parts = whole.pattern.steps
        for split in range(1, len(parts) if whole.support else 0):
            condition, outcome = Pattern(parts[:split]), Pattern(parts[split:])
            started, links = support_of(condition), survey.links(Pattern(parts[split - 1 : split + 1]))
            reverse = matcher.beginnings(Pattern(outcome.steps + condition.steps))
            rows.append(
                (
                    *(str(condition), str(outcome), whole.fuzzy_utility, whole.support, started),
                    *(whole.support / started, *wilson_interval(whole.support, started), weakest_lift(links)),
                    len(np.unique(matcher.database.sequence_of_basket[reverse])),
                    *(
                        _weakest([getattr(link, test).verdict for link in links])
                        for test in ("take_up", "order", "amount")
                    ),
                )
            )
    frame, stopped_by = (
        pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS),
        survey.stopped_by or steps.stopped_by,
    )
    return Listing(frame, stopped_by, stop_warnings("counting the rules", stopped_by))


def _weakest(verdicts: list[Verdict]) -> str:
    return next((each for each in verdicts if each is not Verdict.SHOWN), Verdict.SHOWN).value
