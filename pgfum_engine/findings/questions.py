"""Ready questions, each a set of limits."""

from enum import Enum
from typing import Any

from pgfum_engine.model.settings import Settings


class Question(Enum):
    ANYTHING = "What carries the most value?"
    FOLLOWS = "What follows X?"
    LEADS = "What leads to X?"
    TOGETHER = "What is bought together?"
    SOON = "What happens within 30 days?"
    OWN = "My own limits"


_JOURNEY = {"min_steps": 2, "no_repeats": True}


def _limits(item: str | None) -> dict[Question, dict[str, Any]]:
    """Each question sets all the limits that any question sets."""
    own: dict[Question, dict[str, Any]] = {
        Question.ANYTHING: {},
        Question.FOLLOWS: _JOURNEY | {"starts_with": item},
        Question.LEADS: _JOURNEY | {"ends_with": item},
        Question.TOGETHER: {"min_length": 2, "max_steps": 1},
        Question.SOON: _JOURNEY | {"max_days": 30},
    }
    defaults = {name: getattr(Settings, name) for limits in own.values() for name in limits}
    return {question: defaults | limits for question, limits in own.items()}


def asking(settings: Settings, question: Question, item: str) -> Settings:
    """Limits that no question is about stay as the user set them."""
    length = settings.max_length and max(settings.max_length, 2)
    return settings.changed(**_limits(item)[question], max_length=length)


def question_of(settings: Settings) -> Question:
    known = _limits(settings.starts_with or settings.ends_with or "")
    fitting = (question for question, limits in known.items() if limits.items() <= vars(settings).items())
    return next(fitting, Question.OWN)


def lifted_limits(before: Settings, after: Settings) -> list[str]:
    """The user's own limits that a new question has changed."""
    if question_of(before) is not Question.OWN:
        return []
    return [name for name, value in before.given().items() if getattr(after, name) != value]
