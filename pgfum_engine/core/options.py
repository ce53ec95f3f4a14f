"""Checks of a setting's value, whose errors say what is allowed and what came."""

import math
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from numbers import Integral, Real
from typing import Any, NamedTuple

from pgfum_engine.core.errors import SettingsError, listed, named, quoted
from pgfum_engine.text.numbers import counted, money

_LARGEST_COUNT = 1_000_000_000


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise SettingsError(f"{named(name)} must be one of {listed(choices)}, not {quoted(value)}.")


def checked_count(name: str, value: Any, most: int = _LARGEST_COUNT) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise SettingsError(f"{named(name)} must be a whole number from 1 to {most:,}, not {value!r}.")
    return int(value)


def checked_amount(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise SettingsError(f"{named(name)} must be a number, 0 or more, not {value!r}.")
    return float(value)


def checked_ratio(name: str, value: Any) -> float:
    """A share, given as 0.02 or as "2%"."""
    text = str(value).strip()
    try:
        ratio = float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ValueError, ArithmeticError):
        raise SettingsError(f"{named(name)} must be a share such as 0.02 or 2%, not {quoted(value)}.") from None
    if not 0 <= ratio <= 1:
        hint = f" For {text} percent, write {ratio / 100:g} or {text}%." if 1 < ratio <= 100 else ""
        raise SettingsError(f"{named(name)} must be between 0 and 1, not {text}.{'' if '%' in text else hint}")
    return ratio


def checked_date(name: str, value: object) -> str:
    try:
        return date.fromisoformat(str(value)[:10] if isinstance(value, date) else str(value)).isoformat()
    except ValueError:
        raise SettingsError(f"{named(name)} must be a date such as 2017-01-31, not {quoted(value)}.") from None


class Kind(Enum):
    COUNT = auto()
    AMOUNT = auto()
    SHARE = auto()
    SWITCH = auto()
    ITEM = auto()
    ITEMS = auto()
    CHOICE = auto()
    CHOICES = auto()


# It takes the `Siblings` of judge.py, and the setting.
Rule = Callable[[Any, Any], Any]


class Limit(NamedTuple):
    kind: Kind
    label: str
    placeholder: str
    """What the command's help calls the value."""
    help: str
    words: Callable[[Any], str]
    rules_out: Rule | None = None
    """The patterns that it keeps out of a result."""
    is_final: Rule | bool = False
    """Whether it then rules out their descendants too, or for which ones it does."""


LIMITS = {
    "min_ratio": Limit(
        Kind.SHARE, "A share of all money", "SHARE", "The threshold as a share of the total: 0.02 or 2%.",
        lambda ratio: f"value at least {ratio * 100:.6g}% of the total",
    ),
    "min_utility": Limit(
        Kind.AMOUNT, "A least value", "AMOUNT", "The threshold as an amount.",
        lambda amount: f"value at least {money(amount)}",
    ),
    "top_k": Limit(
        Kind.COUNT, "The top", "K", "The best K. With none of these three: the top 100 of length 3 or less.",
        lambda k: f"the top {k:,}",
    ),
    "min_length": Limit(
        Kind.COUNT, "Least length", "N", "At least this many items.",
        lambda least: f"length {least} or more",
        rules_out=lambda patterns, least: patterns.length < least,
    ),
    "max_length": Limit(
        Kind.COUNT, "Greatest length", "N", "At most this many items.",
        lambda most: f"length {most} or less",
        rules_out=lambda patterns, most: patterns.length > most, is_final=True,
    ),
    "min_steps": Limit(
        Kind.COUNT, "Least steps", "N", "At least this many steps; 'then' starts a new one.",
        lambda least: f"at least {least} steps",
        rules_out=lambda patterns, least: patterns.steps < least,
    ),
    "max_steps": Limit(
        Kind.COUNT, "Most steps", "N", "At most this many steps; 1 is what is bought together.",
        lambda most: f"at most {counted(most, 'step')}",
        rules_out=lambda patterns, most: patterns.steps > most, is_final=True,
    ),
    "min_support": Limit(
        Kind.COUNT, "Least customers", "N", "At least this many customers.",
        lambda least: f"at least {counted(least, 'customer')}",
        rules_out=lambda patterns, least: patterns.supports < least, is_final=True,
    ),
    # These two rule out instances, not patterns: see Database.window_ends.
    "max_gap": Limit(
        Kind.COUNT, "Next step within (baskets)", "N", "The next step within this many baskets; 1 is the very next.",
        lambda gap: f"each step within {counted(gap, 'basket')} of the last",
    ),
    "max_days": Limit(
        Kind.AMOUNT, "Next step within (days)", "DAYS", "At most this many days between steps.",
        lambda days: f"at most {days:g} days between steps",
    ),
    "no_repeats": Limit(
        Kind.SWITCH, "No item twice", "", "An item once per pattern.",
        lambda _: "no item twice",
        rules_out=lambda patterns, _: patterns.repeats, is_final=True,
    ),
    "starts_with": Limit(
        Kind.ITEM, "Starts with", "ITEM", "In the first step. Like the next two, it may name a region: tea.High.",
        lambda item: f"starts with {item}",
        rules_out=lambda patterns, item: ~patterns.start_with(item),
        is_final=lambda patterns, item: patterns.are_past_start(item),
    ),
    "ends_with": Limit(
        Kind.ITEM, "Ends with", "ITEM", "In the last step.",
        lambda item: f"ends with {item}",
        rules_out=lambda patterns, item: ~patterns.end_with(item),
    ),
    "contains": Limit(
        Kind.ITEM, "Contains", "ITEM", "In any step.",
        lambda item: f"contains {item}",
        rules_out=lambda patterns, item: ~patterns.contain(item),
    ),
    "horizon": Limit(
        Kind.AMOUNT, "Horizon (days)", "DAYS",
        "How long 'then' may take in the evidence. The default is --max-days, else 90 or a quarter of the log.",
        lambda days: f"a horizon of {days:g} days",
    ),
    "hide": Limit(
        Kind.ITEMS, "Hidden from the highlights", "ITEM", "Keep an item out of the highlights. Repeatable.",
        lambda items: f"no highlight with {', '.join(items)}",
    ),
    "time_limit": Limit(
        Kind.AMOUNT, "Time limit (seconds)", "SECONDS", "Stop then, with what was found.",
        lambda seconds: f"time limit {seconds:g} s",
    ),
    "max_patterns": Limit(
        Kind.COUNT, "Cap on patterns", "N", "Stop past this many patterns. The default is 1,000,000.",
        lambda most: f"at most {counted(most, 'pattern')}",
    ),
    "algorithm": Limit(
        Kind.CHOICE, "Algorithm", "fast|pgfum|pfus", "All give the same patterns.",
        lambda name: f"algorithm {name}",
    ),
    "without": Limit(
        Kind.CHOICES, "Without", "ppo|eud|pes", "Switch off a strategy of PGFUM. Repeatable.",
        lambda strategies: f"without {', '.join(strategies).upper()}",
    ),
}  # fmt: skip
ITEM_LIMITS = tuple(name for name, limit in LIMITS.items() if limit.kind is Kind.ITEM)
GAP_LIMITS = ("max_gap", "max_days")
# These change no pattern of a result.
EVIDENCE_SETTINGS = ("horizon", "hide")


METHODS = ("quantiles", "equal-width", "c-means")
MOST_PATTERNS = 10_000
FEATURE_PATTERNS = 100
SECONDS_EACH = 2.0
EVERY = ("week", "month", "quarter")
DEFAULT_BUDGET_MB = 2000
