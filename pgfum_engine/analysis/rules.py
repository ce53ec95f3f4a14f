"""Rules: if a customer does this, how often does that follow?"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from pgfum_engine.analysis.findings import weakest_lift
from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import MOST_PATTERNS, checked_ratio
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Listing, Result, stop_warnings
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.stats.inference import Verdict, wilson_interval
from pgfum_engine.stats.pairs import PairTests, test_all_pairs

_COLUMNS = {
    "if": "str", "then": "str", "fuzzy_utility": float, "support": int, "if_support": int, "confidence": float,
    "confidence_low": float, "confidence_high": float, "lift": float, "reverse_support": int,
    "take_up": "str", "order": "str", "amount": "str",
}  # fmt: skip


def find_rules(result: Result, first: int = MOST_PATTERNS, *, run: RunControl) -> Listing:
    """A rule at each "then" of the result's `first` patterns that have one."""
    journeys = np.flatnonzero(result.patterns.step_counts() > 1)
    rules = count_rules(result.inputs, result.patterns.take(journeys[:first]), run=run)
    stopped_by, warnings = rules.stopped_by, rules.warnings
    if len(journeys) > first:
        stopped_by = stopped_by or "first"
        warnings += (f"INCOMPLETE: these rules come from the first {first:,} of {len(journeys):,} journeys.",)
    return Listing(
        rules.rows, result.stopped_by or stopped_by, stop_warnings("the search", result.stopped_by) + warnings
    )


def confident(rules: Listing, min_confidence: float | str) -> Listing:
    least = with_tolerance(checked_ratio("min_confidence", min_confidence))
    return replace(rules, rows=rules.rows[rules.rows["confidence"] >= least].reset_index(drop=True))


def count_rules(
    inputs: MiningInput, patterns: Iterable[Pattern], *, run: RunControl, tests: PairTests | None = None
) -> Listing:
    """Lift and verdicts are those of the evidence, at the weakest link across the "then"."""
    tests = tests or test_all_pairs(inputs, run=run)
    matcher, steps = get_matcher(inputs), run.steps("Counting rules", patterns)
    support_of = lru_cache(maxsize=4096)(lambda condition: matcher.match(condition).support)
    rows = []
    for whole in map(matcher.match, steps):
        parts = whole.pattern.steps
        for split in range(1, len(parts) if whole.support else 0):
            condition, outcome = Pattern(parts[:split]), Pattern(parts[split:])
            started, links = support_of(condition), tests.links(Pattern(parts[split - 1 : split + 1]))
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
        tests.stopped_by or steps.stopped_by,
    )
    return Listing(frame, stopped_by, stop_warnings("counting the rules", stopped_by))


def _weakest(verdicts: list[Verdict]) -> str:
    return next((each for each in verdicts if each is not Verdict.SHOWN), Verdict.SHOWN).value


def feature_table(inputs: MiningInput, patterns: Iterable[Pattern], *, run: RunControl) -> Listing:
    """A row per customer, and a column of fuzzy utilities per pattern."""
    matcher, steps = get_matcher(inputs), run.steps("Building the table", patterns)
    columns = {str(pattern): tidy(matcher.match(pattern).per_customer()) for pattern in steps}
    frame = pd.DataFrame({"customer": inputs.database.sequence_ids} | columns)
    return Listing(frame, steps.stopped_by, stop_warnings("building the table", steps.stopped_by))


def find_features(result: Result, patterns: tuple[Pattern, ...], first: int, *, run: RunControl) -> Listing:
    """Of the given patterns, or else of the result's `first` ones."""
    table = feature_table(result.inputs, patterns or result.patterns.head(first), run=run)
    if patterns or result.complete:
        return table
    return Listing(table.rows, result.stopped_by, stop_warnings("the search", result.stopped_by) + table.warnings)
