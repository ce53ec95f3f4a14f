"""The ready-made questions, each of which is a set of limits."""

from enum import Enum, auto
from typing import Any

from pgfum_engine.core.settings import DEFAULT_MAX_LENGTH, SearchSettings


def aiming(settings: SearchSettings, name: str, value: float | str) -> SearchSettings:
    """Return the settings with a threshold or a k. The default length goes with a k, and a threshold lifts it."""
    lengths: dict[str, Any] = {}
    if settings.top_k and name != "top_k" and settings.max_length == DEFAULT_MAX_LENGTH:
        lengths = {"max_length": None}
    elif name == "top_k" and not settings.top_k:
        lengths = {"max_length": settings.bounded_length}
    return settings.changed(**{name: value}, **lengths)


class Question(Enum):
    """A ready-made set of limits."""

    STANDS_OUT = auto()
    ANYTHING = auto()
    FOLLOWS = auto()
    LEADS = auto()
    TOGETHER = auto()
    SOON = auto()
    OWN = auto()


_SOON_DAYS = 30
_JOURNEY = {"min_steps": 2, "no_repeats": True}


def _limits(item: str | None) -> dict[Question, dict[str, Any]]:
    """Return the limits of each question. Each question sets all the limits that any question sets."""
    own: dict[Question, dict[str, Any]] = {
        Question.ANYTHING: {},
        Question.STANDS_OUT: {},
        Question.FOLLOWS: _JOURNEY | {"starts_with": item, "ends_with": None},
        Question.LEADS: {},
        Question.TOGETHER: {"min_length": 2, "max_steps": 1},
        Question.SOON: _JOURNEY | {"max_days": _SOON_DAYS},
    }
    defaults = {name: getattr(SearchSettings, name) for limits in own.values() for name in limits}
    return {question: defaults | limits for question, limits in own.items()}


def asking(settings: SearchSettings, question: Question, item: str) -> SearchSettings:
    """Return the settings with the question's limits. Limits that no question sets are kept."""
    length = settings.max_length and max(settings.max_length, 2)
    ranking = "value" if question is Question.TOGETHER else settings.rank_by  # One step has no chance to beat.
    return settings.changed(**_limits(item)[question], max_length=length, rank_by=ranking)


def identify_question(settings: SearchSettings) -> Question:
    known = _limits(settings.starts_with or "")
    fitting = (question for question, limits in known.items() if limits.items() <= vars(settings).items())
    return next(fitting, Question.OWN)


def lifted_limits(before: SearchSettings, after: SearchSettings) -> list[str]:
    """Return the user's own limits that a new question has changed."""
    if identify_question(before) is not Question.OWN:
        return []
    return [name for name, value in before.given().items() if getattr(after, name) != value]
