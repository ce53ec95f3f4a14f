"""How an option is declared and checked.

Each option is declared once. Its keyword, its flag, its field in the dashboard, its help and its check all come from
that declaration. This module and `settings` load no large library, so that `pgfum --help` answers at once.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal
from enum import Enum
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any, NamedTuple

from pgfum_engine.core.errors import SettingsError, listed, named, quoted

_LARGEST_COUNT = 1_000_000_000
_LONGEST_WORD = 40
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


class Kind(Enum):
    """The type of an option's value."""

    COUNT = "N"
    AMOUNT = "NUMBER"
    SHARE = "SHARE"
    SWITCH = "SWITCH"
    DATE = "DATE"
    TEXT = "TEXT"
    WORD = "WORD"
    COLUMN = "COLUMN"
    ITEM = "ITEM"
    FILE = "FILE"
    FILTER = "COLUMN=VALUE"
    OBJECT = "OBJECT"
    """A Python object, for which the command has no flag."""


class Option(NamedTuple):
    """One option. `label` and `help` are templates, whose slots take the user's words."""

    kind: Kind
    label: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    repeats: bool = False
    placeholder: str = ""
    """What the command's help calls the value. By default, that is its choices or its kind."""
    least: int = 1
    most: int = _LARGEST_COUNT
    """The range of a count."""


OptionTable = dict[str, Option]


def option(kind: Kind, label: str, help: str, default: Any = None, **details: Any) -> Any:
    """Declare a field of a settings record as an option, and return that field."""
    metadata = {"option": Option(kind, label, help, default, **details)}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


def list_options(record: Any) -> OptionTable:
    """Return the options that a settings class declares, by keyword."""
    return {each.name: each.metadata["option"] for each in fields(record)}


@dataclass(frozen=True)
class OptionRecord:
    """A record whose fields are options. It checks each value, and None stands for the default."""

    def __post_init__(self) -> None:
        for name, value in check_options(list_options(type(self)), vars(self)).items():
            object.__setattr__(self, name, value)

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults, as plain data."""
        declared = list_options(type(self))
        return {
            name: dict(value) if isinstance(value, Mapping) else value
            for name, value in vars(self).items()
            if value != declared[name].default
        }


def pick_given(table: OptionTable, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the table's options that have a value. None, False and () mean that none was given."""
    return {name: values[name] for name in table if _is_given(values.get(name))}


def _is_given(value: Any) -> bool:
    if isinstance(value, tuple):
        return bool(value)
    return value is not None and value is not False


def check_options(table: OptionTable, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the checked value of each of the table's options, or its default where it has none."""
    return {name: check_option(name, each, values.get(name)) for name, each in table.items()}


def check_option(name: str, declared: Option, value: Any) -> Any:
    """Return the value in its normal form. An error says what is allowed, and what came."""
    if value is None:
        return MappingProxyType({}) if declared.default == {} else declared.default
    if declared.repeats and declared.kind is not Kind.FILE:
        texts = _as_texts(value)
        if declared.choices:
            return tuple(check_choice(name, each.lower(), declared.choices) for each in texts)
        return texts
    if declared.choices:
        return check_choice(name, value, declared.choices)
    if declared.kind is Kind.FILTER and declared.default == ():  # Pairs, which can be hashed and stored.
        return tuple(_check_filter(name, dict(value) if isinstance(value, list | tuple) else value).items())
    if declared.kind is Kind.COUNT:
        return check_count(name, value, declared.most, declared.least)
    return _CHECKS[declared.kind](name, value) if declared.kind in _CHECKS else value


def _refuse(name: str, allowed: str, value: str, hint: str = "") -> SettingsError:
    return SettingsError(
        "{option} must be {allowed}, not {value}.{hint}", option=named(name), allowed=allowed, value=value, hint=hint
    )


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise _refuse(name, f"one of {listed(choices)}", quoted(value))
    return str(value)


def check_count(name: str, value: Any, most: int = _LARGEST_COUNT, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise _refuse(name, f"a whole number from {least} to {most:,}", repr(value))
    return int(value)


def check_amount(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise _refuse(name, "a number, 0 or more", repr(value))
    return float(value)


def parse_amount(text: str) -> float:
    """Return a number as people type it: 2.5, 2,5, 1,000 or $12. Anything else raises a ValueError."""
    bare = "".join(sign for sign in text if not (sign.isspace() or unicodedata.category(sign) == "Sc"))
    is_grouped = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", bare)
    return float(bare.replace(",", "" if is_grouped else "."))


def check_share(name: str, value: Any) -> float:
    """Return a share that was given as 0.02 or as "2%"."""
    text = str(value).strip()
    try:
        share = float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ValueError, ArithmeticError):
        raise _refuse(name, "a share such as 0.02 or 2%", quoted(value)) from None
    if not 0 <= share <= 1:
        may_be_percent = 1 < share <= 100 and "%" not in text
        hint = f" For {text} percent, write {share / 100:g} or {text}%." if may_be_percent else ""
        raise _refuse(name, "between 0 and 1", text, hint)
    return share


def check_date(name: str, value: object) -> str:
    try:
        return date.fromisoformat(str(value)[:10] if isinstance(value, date) else str(value)).isoformat()
    except ValueError:
        raise _refuse(name, "a date such as 2017-01-31", quoted(value)) from None


def _check_word(name: str, value: object) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST_WORD or CONTROL.search(value):
        raise _refuse(name, f"a word or two, of {_LONGEST_WORD} characters at most", quoted(value))
    return value


def _check_filter(name: str, value: object) -> Mapping[str, tuple[str, ...]]:
    if not isinstance(value, Mapping):
        raise _refuse(name, "a mapping from a column to its values", quoted(value))
    return MappingProxyType({str(column): _as_texts(each) for column, each in value.items()})


def _as_texts(values: object) -> tuple[str, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return (str(values),)
    return tuple(dict.fromkeys(map(str, values)))


_CHECKS: dict[Kind, Callable[[str, Any], Any]] = {
    Kind.AMOUNT: check_amount,
    Kind.SHARE: check_share,
    Kind.SWITCH: lambda _, value: bool(value),
    Kind.DATE: check_date,
    Kind.WORD: _check_word,
    Kind.FILTER: _check_filter,
    **dict.fromkeys((Kind.TEXT, Kind.COLUMN, Kind.ITEM), lambda _, value: str(value)),
}
