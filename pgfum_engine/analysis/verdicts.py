"""Why a pattern is in a result's list, or is not."""

from typing import NamedTuple

from pgfum_engine.analysis.findings import PatternStats
from pgfum_engine.core.constraints import find_broken_limits
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import with_tolerance


class ListVerdict(NamedTuple):
    """One pattern against the limits and the threshold of one result."""

    result: Result
    stats: PatternStats
    place: int | None
    """Where it stands in the list, from 0. It is None if the list lacks it."""
    is_labelled: bool
    broken_limits: list[str]
    shortfall: float
    """How far its value is below the threshold, or 0 if it reaches that."""


def judge_listing(result: Result, stats: PatternStats, place: int | None) -> ListVerdict:
    is_below = stats.fuzzy_utility < with_tolerance(result.threshold)
    return ListVerdict(
        result=result,
        stats=stats,
        place=place,
        is_labelled=result.inputs.is_labelled(stats.pattern),
        broken_limits=list(find_broken_limits(result.settings, stats.pattern, stats.support)),
        shortfall=result.threshold - stats.fuzzy_utility if is_below else 0.0,
    )
