"""Guesses at the value of the k-th pattern, from an earlier run. A guess saves time, and changes no result."""

from pgfum_engine.core.cache import get_cache
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.result import Result
from pgfum_engine.mining.problem import UNLIMITED

# After a curve's edit, a search of up to _SHORT f-items starts from this share of the last threshold.
_AFTER_AN_EDIT = 0.93
_SHORT = 4
# After more growth, deepening finds a higher threshold. After a loss, one that is too high would cost a second search.
_LIKE_DATA = 1.2
_SLACK = 0.95


def recall_threshold(inputs: MiningInput) -> float:
    """Return a little less than the same settings gave on this data, as before a curve was edited.

    A long search gets 0, since a guess that is too low would cost it more than deepening does.
    """
    settings = inputs.settings
    if (settings.max_length or UNLIMITED) > _SHORT or settings.algorithm != "fast":
        return 0.0
    return _AFTER_AN_EDIT * float(get_cache(inputs.database).look_up(recall_threshold, settings) or 0)


def estimate_threshold(inputs: MiningInput, known: Result) -> float:
    """Return what the top k reached in similar data. If k patterns still reach it, they are the top k."""
    if inputs.settings.algorithm != "fast" or known.settings.is_by_excess or len(known) != inputs.settings.top_k:
        return 0.0
    growth = inputs.database.total_utility / known.total_utility
    if growth > _LIKE_DATA:
        return 0.0
    has_lost_lines = growth < 1 or inputs.database.options.window
    return known.threshold * _SLACK * min(growth, 1) if has_lost_lines else known.threshold


def remember_threshold(result: Result) -> None:
    """Keep the k-th value of a full list, for `recall_threshold`."""
    if result.complete and len(result) == result.inputs.settings.top_k:
        get_cache(result.database).store(recall_threshold, result.inputs.settings, result.threshold, 1)
