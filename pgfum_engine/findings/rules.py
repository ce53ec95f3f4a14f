"""Rules: if a customer does this, how often does that follow?"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.base.wording import counted
from pgfum_engine.evidence.chance import chance_by_lines, lift, lines_left, splits
from pgfum_engine.evidence.matches import Matcher
from pgfum_engine.mining.collector import tidy
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import checked_count, checked_ratio, floor_of

Z_95 = 1.959964
MOST_PATTERNS = 10_000
_COLUMNS = {
    "if": "str", "then": "str", "fuzzy_utility": float, "support": int, "if_support": int, "confidence": float,
    "confidence_low": float, "confidence_high": float, "lift": float, "reverse_support": int,
}  # fmt: skip


def rules(result: Result, *, min_confidence: float | str = 0.0, first: int = MOST_PATTERNS) -> pd.DataFrame:
    """A rule at each "then" of the result's `first` patterns that have one. `attrs` says whether that was all."""
    least = floor_of(checked_ratio("min_confidence", min_confidence))
    journeys = np.flatnonzero(result.patterns.step_counts() > 1)
    frame = rules_of(Matcher.of(result), result.patterns.take(journeys[: checked_count("first", first)]))
    frame = frame[frame["confidence"] >= least].reset_index(drop=True)
    is_cut = len(journeys) > first
    frame.attrs = {
        "complete": result.complete and not is_cut,
        "stopped_by": result.stopped_by or ("first" if is_cut else None),
        "notes": [f"INCOMPLETE: these rules come from the first {first:,} of {len(journeys):,} journeys."] * is_cut,
    }
    return frame


def rules_of(matcher: Matcher, patterns: Iterable[Pattern]) -> pd.DataFrame:
    left_after = lru_cache(maxsize=1024)(lambda condition: lines_left(matcher, matcher.match(condition)))
    chance_of = lru_cache(maxsize=256)(lambda outcome: chance_by_lines(matcher, outcome))
    rows = []
    for whole in map(matcher.match, patterns):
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
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def rule_in_words(rule: Mapping[str, Any]) -> str:
    return (
        f"Of {counted(int(rule['if_support']), 'customer')} with {rule['if']}, "
        f"{rule['support']:,} went on to {rule['then']}: {rule['confidence']:.0%}, "
        f"likely between {rule['confidence_low']:.0%} and {rule['confidence_high']:.0%}. "
        f"That is {rule['lift']:.1f} times what chance gives. {rule['reverse_support']:,} did it in the reverse order."
    )


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """At 95%. Unlike the textbook interval, it stays sensible for few customers and for shares near 0 or 1."""
    centre = hits + Z_95**2 / 2
    spread = Z_95 * math.sqrt(hits * (trials - hits) / trials + Z_95**2 / 4)
    low, high = (centre - spread) / (trials + Z_95**2), (centre + spread) / (trials + Z_95**2)
    return max(low, 0.0), 1.0 if hits == trials else high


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


def feature_table(matcher: Matcher, patterns: Sequence[Pattern]) -> pd.DataFrame:
    """A row per customer and a column of fuzzy utilities per pattern, for modelling."""
    columns = {str(pattern): tidy(matcher.match(pattern).per_customer()) for pattern in patterns}
    return pd.DataFrame({"customer": matcher.database.sequence_ids} | columns)
