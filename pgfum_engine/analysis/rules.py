"""Rules: if a customer does this, how often does that follow?"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.matching import get_clear_matcher, get_matcher
from pgfum_engine.stats.inference import Verdict, correct_level, wilson_interval
from pgfum_engine.stats.links import Link, measure_link

_COLUMNS = {
    "if": "str", "then": "str", "fuzzy_utility": float, "support": int, "clear_support": int, "if_support": int,
    "confidence": float, "confidence_low": float, "confidence_high": float, "lift": float, "reverse_support": int,
    "take_up": "str", "order": "str", "amount": "str",
}  # fmt: skip


def count_rules(inputs: MiningInput, patterns: Sequence[Pattern], *, run: RunControl) -> pd.DataFrame:
    """Return a rule for each "then" of each pattern, with the lift and the verdicts of its weakest link."""
    clear = get_clear_matcher(inputs)
    level = correct_level(len({link for pattern in patterns for link in pattern.links}))
    supports: dict[Pattern, int] = {}
    rows = []
    for pattern in run.steps("Counting rules", patterns):
        match = get_matcher(inputs).match(pattern)
        if not match.support:
            continue
        finished = clear.match(pattern).support
        for split in range(1, len(pattern.steps)):
            condition = Pattern(pattern.steps[:split])
            rest = Pattern(pattern.steps[split:])
            if condition not in supports:
                supports[condition] = clear.match(condition).support
            started = supports[condition]
            low, high = wilson_interval(finished, started)
            pairs = Pattern(pattern.steps[split - 1 : split + 1]).links
            links = [measure_link(inputs, first, then, level) for first, then in pairs]
            rows.append(
                {
                    "if": str(condition),
                    "then": str(rest),
                    "fuzzy_utility": match.fuzzy_utility,
                    "support": match.support,
                    "clear_support": finished,
                    "if_support": started,
                    "confidence": finished / started if started else 0.0,
                    "confidence_low": low,
                    "confidence_high": high,
                    "lift": _find_lowest_lift(links),
                    "reverse_support": clear.match(Pattern(rest.steps + condition.steps)).support,
                    "take_up": _find_weakest(link.take_up.verdict for link in links),
                    "order": _find_weakest(link.order.verdict for link in links),
                    "amount": _find_weakest(link.amount.verdict for link in links),
                }
            )
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _find_lowest_lift(links: Sequence[Link]) -> float:
    """Return the lowest lift, or NaN if a link is a repeat or has too few cases."""
    return float(np.min([math.nan if link.take_up.lift is None else link.take_up.lift for link in links]))


def _find_weakest(verdicts: Iterable[Verdict]) -> str:
    return next((each for each in verdicts if each is not Verdict.SHOWN), Verdict.SHOWN).value


def feature_table(inputs: MiningInput, patterns: Iterable[Pattern], *, run: RunControl) -> pd.DataFrame:
    """Return a row per customer, with a column of fuzzy utilities per pattern."""
    columns = {
        str(pattern): tidy(get_matcher(inputs).match(pattern).per_customer())
        for pattern in run.steps("Building the table", patterns)
    }
    return pd.DataFrame({"customer": inputs.database.sequence_ids} | columns)
