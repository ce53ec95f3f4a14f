"""Search, sort and shorten a list of patterns without mining again, and the ready-made questions."""

import re
from dataclasses import replace
from enum import Enum
from typing import Any

import numpy as np

from pgfum_engine.core.notes import Note
from pgfum_engine.core.result import PatternList, Result
from pgfum_engine.core.settings import SearchSettings, with_tolerance

ORDERS = ("value", "customers", "length")
_CURVE_POINTS = 300


def search_list(
    patterns: PatternList, text: str = "", order: str = "value", display_names: tuple[tuple[str, str], ...] = ()
) -> np.ndarray:
    """Return the places of the patterns that have each word of `text` in some f-item."""
    wanted = np.ones(len(patterns), dtype=bool)
    shown = dict(display_names)
    names = [f"{item}.{region} {shown.get(item, '')}".lower() for item, region in patterns.fitems]
    for words in _phrases(text, {word for _, region in patterns.fitems for word in region.lower().split()}):
        wanted &= patterns.holding(np.array([all(word in name for word in words) for name in names]))
    places = np.flatnonzero(wanted)
    if order == "value":
        return places
    keys = patterns.supports if order == "customers" else patterns.lengths
    return np.asarray(places[np.argsort(-keys[places], kind="stable")])


def _phrases(text: str, region_words: set[str]) -> list[list[str]]:
    """Split the text into the words of each f-item. In "beef middle", the region belongs to the item beside it."""
    phrases: list[list[str]] = []
    for part in re.split(r"\b(?:and|then)\b", text.lower()):
        own: list[list[str]] = []
        for word in part.split():
            is_region = any(each.startswith(word) for each in region_words) and len(word) > 2
            if own and (is_region or set(own[-1]) <= region_words):
                own[-1].append(word)
            else:
                own.append([word])
        phrases += own
    return phrases


def counts_by_threshold(patterns: PatternList) -> tuple[np.ndarray, np.ndarray]:
    """Return rising thresholds, and how many patterns reach each."""
    rising = np.sort(patterns.utilities)
    thresholds = np.unique(rising[-np.geomspace(1, len(rising), _CURVE_POINTS).round().astype(int)])
    return thresholds, len(rising) - np.searchsorted(rising, with_tolerance(1.0) * thresholds)


def raised(result: Result, threshold: float) -> Result:
    """Return what a run at a higher threshold would give. A top-k list may have lost ties at its very last value."""
    if with_tolerance(threshold) <= result.threshold:
        return result
    places = np.flatnonzero(result.patterns.utilities >= with_tolerance(threshold))
    return replace(
        result,
        patterns=result.patterns.take(places),
        inputs=result.inputs.with_settings(min_utility=threshold),
        threshold=threshold,
        run_notes=(Note("threshold_raised"),),
    )


class Question(Enum):
    """A ready-made set of limits."""

    ANYTHING, FOLLOWS, LEADS, TOGETHER, SOON, OWN = range(6)


_JOURNEY = {"min_steps": 2, "no_repeats": True}


def _limits(item: str | None) -> dict[Question, dict[str, Any]]:
    """Return the limits of each question. Each question sets all the limits that any question sets."""
    own: dict[Question, dict[str, Any]] = {
        Question.ANYTHING: {},
        Question.FOLLOWS: _JOURNEY | {"starts_with": item},
        Question.LEADS: _JOURNEY | {"ends_with": item},
        Question.TOGETHER: {"min_length": 2, "max_steps": 1},
        Question.SOON: _JOURNEY | {"max_days": 30},
    }
    defaults = {name: getattr(SearchSettings, name) for limits in own.values() for name in limits}
    return {question: defaults | limits for question, limits in own.items()}


def asking(settings: SearchSettings, question: Question, item: str) -> SearchSettings:
    """Return the settings with the question's limits. Limits that no question sets are kept."""
    length = settings.max_length and max(settings.max_length, 2)
    ranking = "value" if question is Question.TOGETHER else settings.rank_by  # One step has no chance to beat.
    return settings.changed(**_limits(item)[question], max_length=length, rank_by=ranking)


def identify_question(settings: SearchSettings) -> Question:
    known = _limits(settings.starts_with or settings.ends_with or "")
    fitting = (question for question, limits in known.items() if limits.items() <= vars(settings).items())
    return next(fitting, Question.OWN)


def lifted_limits(before: SearchSettings, after: SearchSettings) -> list[str]:
    """Return the user's own limits that a new question has changed."""
    if identify_question(before) is not Question.OWN:
        return []
    return [name for name, value in before.given().items() if getattr(after, name) != value]
