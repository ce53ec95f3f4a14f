"""Rules: if a customer does this, how often does that follow?"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.base.arrays import tidy
from pgfum_engine.base.checks import checked_ratio
from pgfum_engine.base.watch import Watch
from pgfum_engine.base.wording import counted
from pgfum_engine.evidence.chance import chance_by_lines, lift, lines_left, splits
from pgfum_engine.evidence.matches import Matcher, matcher_of
from pgfum_engine.evidence.statistics import wilson_interval
from pgfum_engine.findings.highlights import Highlights
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import floor_of

MOST_PATTERNS = 10_000
_COLUMNS = {
    "if": "str", "then": "str", "fuzzy_utility": float, "support": int, "if_support": int, "confidence": float,
    "confidence_low": float, "confidence_high": float, "lift": float, "reverse_support": int,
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


def rules_of_findings(basis: Basis, highlights: Highlights, stars: frozenset[Pattern], *, watch: Watch) -> Listing:
    """The highlights keep their places, whatever is starred."""
    rules = rules_of(basis, dict.fromkeys([*highlights.patterns, *sorted(stars, key=str)]), watch=watch)
    return Listing(rules.rows, highlights.stopped_by or rules.stopped_by, highlights.warnings + rules.warnings)


def confident(rules: Listing, min_confidence: float | str) -> Listing:
    least = floor_of(checked_ratio("min_confidence", min_confidence))
    return replace(rules, rows=rules.rows[rules.rows["confidence"] >= least].reset_index(drop=True))


def rules_of(basis: Basis, patterns: Iterable[Pattern], *, watch: Watch) -> Listing:
    matcher, steps = matcher_of(basis), watch.steps("Counting rules", patterns)
    left_after = lru_cache(maxsize=1024)(lambda condition: lines_left(matcher, matcher.match(condition)))
    chance_of = lru_cache(maxsize=256)(lambda outcome: chance_by_lines(matcher, outcome))
    rows = []
    for whole in map(matcher.match, steps):
        for condition, outcome in splits(whole.pattern) if whole.support else []:
            lines = left_after(condition)
            reverse = matcher.beginnings(Pattern(outcome.steps + condition.steps))
            rows.append(
                (
                    *(str(condition), str(outcome), whole.fuzzy_utility, whole.support, len(lines)),
                    whole.support / len(lines),
                    *wilson_interval(whole.support, len(lines)),
                    lift(whole.support, chance_of(outcome)[lines].sum()),
                    len(np.unique(matcher.database.sequence_of_basket[reverse])),
                )
            )
    frame = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return Listing(frame, steps.stopped_by, stop_warnings("counting the rules", steps.stopped_by))


def rule_in_words(rule: Mapping[str, Any]) -> str:
    return (
        f"Of {counted(int(rule['if_support']), 'customer')} with {rule['if']}, "
        f"{rule['support']:,} went on to {rule['then']}: {rule['confidence']:.0%}, "
        f"likely between {rule['confidence_low']:.0%} and {rule['confidence_high']:.0%}. "
        f"That is {rule['lift']:.1f} times what chance gives. {rule['reverse_support']:,} did it in the reverse order."
    )


def prospects(matcher: Matcher, condition: Pattern, outcome: Pattern) -> pd.DataFrame:
    """The customers who have done the "if", and not yet the "then" after it."""
    database = matcher.database
    started = matcher.match(condition)
    waiting = ~np.isin(started.sequences, matcher.match(Pattern(condition.steps + outcome.steps)).sequences)
    latest = started.ends[np.searchsorted(started.ends, database.sequence_starts[started.sequences + 1]) - 1]
    frame = pd.DataFrame(
        {"customer": database.ids_of(started.sequences[waiting]), "value of the if": tidy(started.values[waiting])}
    )
    if database.basket_times is not None:
        frame["last did the if"] = database.basket_times[latest[waiting]]
    return frame.sort_values("value of the if", ascending=False, kind="stable", ignore_index=True)
