"""Ready questions, each a set of limits."""

from typing import Any

from pgfum_engine.findings.comparison import column_values
from pgfum_engine.model.database import Database
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.settings import Settings
from pgfum_engine.reading.names import lookup_key

ANYTHING = "What carries the most value?"
FOLLOWS, LEADS = "What follows X?", "What leads to X?"
TOGETHER, SOON = "What is bought together?", "What happens within 30 days?"
OWN = "My own limits"
_OPEN = {
    "starts_with": None, "ends_with": None, "contains": None, "max_days": None, "max_gap": None, "min_length": 1,
    "min_steps": 1, "max_steps": None, "no_repeats": False,
}  # fmt: skip


def _limits(item: str | None) -> dict[str, dict[str, Any]]:
    journey = {"min_steps": 2, "no_repeats": True}
    return {
        ANYTHING: {},
        FOLLOWS: journey | {"starts_with": item},
        LEADS: journey | {"ends_with": item},
        TOGETHER: {"min_length": 2, "max_steps": 1},
        SOON: journey | {"max_days": 30},
    }


QUESTIONS = tuple(_limits(None))


def asking(settings: Settings, question: str, item: str) -> Settings:
    length = settings.max_length and max(settings.max_length, 2)
    return settings.changed(**(_OPEN | _limits(item)[question]), max_length=length)


def question_of(settings: Settings) -> str:
    own = {name: getattr(settings, name) for name in _OPEN}
    known = _limits(settings.starts_with or settings.ends_with or "")
    return next((question for question, limits in known.items() if _OPEN | limits == own), OWN)


def at_item_level(database: Database, column: str) -> ReadOptions:
    """The same rows with another column as the item. Excluded items become a filter on their own column."""
    options = database.options
    if not options.exclude:
        return options.changed(item=column)
    old, excluded = options.columns["item"], set(map(lookup_key, options.exclude))
    kept = [
        name
        for name in options.where.get(old) or column_values(database.table, old)
        if lookup_key(name) not in excluded
    ]
    return options.changed(item=column, exclude=(), where={**options.where, old: kept})
