"""Checks of a setting's value, whose errors say what is allowed and what came."""

import math
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from pgfum_engine.base.errors import SettingsError, listed, named, quoted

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
