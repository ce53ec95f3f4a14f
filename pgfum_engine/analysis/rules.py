"""Rules: if a customer does this, how often does that follow?"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pgfum_engine.analysis.findings import weakest_lift
from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.stats.inference import Verdict, wilson_interval
from pgfum_engine.stats.links import LinkTests

_COLUMNS = {
    "if": "str", "then": "str", "fuzzy_utility": float, "support": int, "if_support": int, "confidence": float,
    "confidence_low": float, "confidence_high": float, "lift": float, "reverse_support": int,
    "take_up": "str", "order": "str", "amount": "str",
}  # fmt: skip


def count_rules(inputs: MiningInput, tests: LinkTests, patterns: Iterable[Pattern], *, run: RunControl) -> pd.DataFrame:
    """Return a rule for each "then" of each pattern, with the lift and the verdicts of its weakest link."""
    matcher, steps = get_matcher(inputs), run.steps("Counting rules", patterns)
    supports: dict[Pattern, int] = {}
    rows = []
    for whole in map(matcher.match, steps):
        parts = whole.pattern.steps
        for split in range(1, len(parts) if whole.support else 0):
            condition, outcome = Pattern(parts[:split]), Pattern(parts[split:])
            supports[condition] = supports.get(condition) or matcher.match(condition).support
            started, links = supports[condition], tests.links(Pattern(parts[split - 1 : split + 1]))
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
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _weakest(verdicts: list[Verdict]) -> str:
    return next((each for each in verdicts if each is not Verdict.SHOWN), Verdict.SHOWN).value


def feature_table(inputs: MiningInput, patterns: Iterable[Pattern], *, run: RunControl) -> pd.DataFrame:
    """Return a row per customer, with a column of fuzzy utilities per pattern."""
    matcher, steps = get_matcher(inputs), run.steps("Building the table", patterns)
    columns = {str(pattern): tidy(matcher.match(pattern).per_customer()) for pattern in steps}
    return pd.DataFrame({"customer": inputs.database.sequence_ids} | columns)
