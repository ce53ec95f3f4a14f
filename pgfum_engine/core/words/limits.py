"""The limits of a search, in words."""

from collections.abc import Mapping
from typing import Any

from pgfum_engine.core.settings import GAP_LIMITS, Settings
from pgfum_engine.core.words.wording import Wording

_LIMITS = {
    "rank_by": "ranked by value beyond chance",
    "within": "chance within each {limit}",
    "min_ratio": "value at least {percent:.6g}% of the total",
    "min_utility": "value at least {limit:money}",
    "top_k": "the top {limit:,}",
    "min_length": "length {limit} or more",
    "max_length": "length {limit} or less",
    "min_steps": "at least {limit:#step}",
    "max_steps": "at most {limit:#step}",
    "min_support": "at least {limit:#customer}",
    "max_gap": "each step within {limit:#basket} of the last",
    "max_days": "at most {limit:g} {limit:?day/days} between steps",
    "no_repeats": "no {item} twice",
    "starts_with": "starts with {limit:name}",
    "ends_with": "ends with {limit:name}",
    "contains": "contains {limit:name}",
    "horizon": "a horizon of {limit:g} {limit:?day/days}",
    "outcome": "the outcome {limit:name}",
    "outcome_where": "the outcome in a column",
    "lapse": "the outcome a silence of {limit:days}",
    "first_days": "{limit:g} {limit:?day/days} watched",
    "attribute": "{limit:joined} known of each {customer}",
    "outcome_time": "the outcome's time in {limit}",
    "open_where": "some values still open",
    "closed_by": "ended by {limit:names}",
    "hide": "no highlight with {limit:names}",
    "time_limit": "time limit {limit:g} s",
    "max_patterns": "at most {limit:#pattern}",
    "algorithm": "algorithm {limit}",
    "without": "without {limit:joined}",
}

_ONLY_FOR_THE_LIST = ("top_k", "rank_by", "algorithm", "without", "max_patterns")


def describe_limits(wording: Wording, limits: Mapping[str, Any]) -> str:
    """Return these limits in words, in one line."""
    return "; ".join(
        wording.say(_LIMITS[name], limit=limit, percent=100 * limit if name == "min_ratio" else None)
        for name, limit in limits.items()
    )


def describe_settings(wording: Wording, settings: Settings) -> str:
    """Return every limit in force, in one line."""
    return describe_limits(wording, settings.given() | {"max_patterns": settings.max_patterns})


def describe_acting_limits(wording: Wording, settings: Settings, *, is_named: bool = False) -> str:
    """Return the limits that act on findings or, if the pattern `is_named`, on the matching of that one."""
    given = settings.given()
    if is_named:
        acting = [name for name in GAP_LIMITS if name in given]
    else:
        acting = [name for name in given if name not in _ONLY_FOR_THE_LIST]
    return describe_limits(wording, {name: given[name] for name in acting})
