"""The choices that turn a table into a database."""

import math
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from types import MappingProxyType
from typing import Any

from pgfum_engine.core.errors import SettingsError, flag, named, quoted
from pgfum_engine.core.options import check_choice, checked_amount, checked_count, checked_date

COLUMN_ROLES = ("sequence", "time", "clock", "item", "utility", "quantity", "price", "basket", "weight")
FILTERS = ("where", "where_not")
# These decide how bytes become a table, so a project cannot change them.
OPENING = ("sheet", "encoding", "layout")
WHOLE_BASKET = "basket"
PERIODS = ("day", "week", "month")
SPLIT_PERIODS = ("week", "month", "quarter", "year")
_CHOICES = {
    "period": PERIODS,
    "split_period": SPLIT_PERIODS,
    "date_order": ("dmy", "mdy"),
    "decimal": (".", ","),
    "returns": ("drop", "net"),
    "layout": ("lines", "baskets"),
}
_RIVALS = [
    *(("utility", other) for other in ("quantity", "price", "profits")),
    *(("count", other) for other in ("utility", "quantity", "price", "profits")),
    ("price", "profits"),
    ("count", "order_amount"),
    ("basket", "period"),
    ("row_order", "time"),
    ("row_order", "clock"),
]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read`. Column roles that are left out get guessed."""

    sequence: str | None = None
    time: str | None = None
    clock: str | None = None
    row_order: bool = False
    item: str | None = None
    utility: str | None = None
    quantity: str | None = None
    price: str | None = None
    profits: Mapping[str, float] | None = None
    count: bool = False
    basket: str | None = None
    period: str | None = None
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    returns: str = "drop"
    exclude: tuple[str, ...] = ()
    exclude_sequence: tuple[str, ...] = ()
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    where_not: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    since: str | None = None
    until: str | None = None
    split_pause: float | None = None
    split_period: str | None = None
    encoding: str | None = None
    layout: str | None = None
    negate: bool = False
    keep_zero: bool = False
    order_amount: bool = False
    whole_basket: bool = False
    accept: tuple[str, ...] = ()
    weight: str | None = None
    window: int | None = None
    """The days that are kept, up to the last. An update sets it."""

    def __post_init__(self) -> None:
        for name, value in self._normalised().items():
            object.__setattr__(self, name, value)
        given = self.given()
        for name, choices in _CHOICES.items():
            if name in given:
                check_choice(name, given[name], choices)
        for first, second in _RIVALS:
            if first in given and second in given:
                raise SettingsError(f"Give {named(first)} or {named(second)}, not both.")

    def _normalised(self) -> dict[str, Any]:
        values: dict[str, Any] = {
            "accept": _texts(self.accept),
            "exclude": _texts(self.exclude),
            "exclude_sequence": _texts(self.exclude_sequence),
        }
        for name in FILTERS:
            if not isinstance(by_column := getattr(self, name), Mapping):
                raise SettingsError(f"{named(name)} must map a column to its values.")
            values[name] = MappingProxyType({str(column): _texts(each) for column, each in by_column.items()})
        for name, value in vars(self).items():
            if value is None:
                continue
            if name in (*COLUMN_ROLES, "sheet"):
                values[name] = str(value)
            elif name in ("since", "until"):
                values[name] = checked_date(name, value)
            elif name == "encoding":
                values[name] = _checked_encoding(value)
            elif name == "window":
                values[name] = checked_count(name, value)
            elif name == "split_pause":
                values[name] = checked_amount(name, value)
            elif name == "profits":
                values[name] = MappingProxyType(
                    {str(item): _checked_profit(item, profit) for item, profit in value.items()}
                )
        return values

    def given(self) -> dict[str, Any]:
        """The choices that differ from their defaults, as plain data."""
        return {
            name: dict(value) if isinstance(value, Mapping) else value
            for name, value in vars(self).items()
            if value != getattr(ReadOptions, name, {})
        }

    def changed(self, **changes: Any) -> "ReadOptions":
        """A new choice takes the place of those that it cannot go with."""
        cleared = {
            rival: getattr(ReadOptions, rival)
            for pair in _RIVALS
            for name, rival in (pair, pair[::-1])
            if changes.get(name)
        }
        if changes.get("item"):
            cleared["whole_basket"] = False
        if any(changes.get(role) not in (None, getattr(self, role)) for role in ("utility", "price", "profits")):
            cleared["order_amount"] = False
        return replace(self, **(cleared | changes))

    @property
    def columns(self) -> dict[str, str]:
        return {role: column for role in COLUMN_ROLES if (column := getattr(self, role)) is not None}

    def __hash__(self) -> int:
        return hash(tuple(self.columns.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_given, (self.given(),)


def _from_given(given: dict[str, Any]) -> ReadOptions:
    return ReadOptions(**given)


def _texts(values: object) -> tuple[str, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return (str(values),)
    return tuple(dict.fromkeys(map(str, values)))


def _checked_encoding(name: object) -> str:
    try:
        b" ".decode(str(name), errors="ignore")
    except (LookupError, ValueError):
        raise SettingsError(
            f"{named('encoding')} must be a name such as utf-8, gbk or cp1251, not {quoted(name)}."
        ) from None
    return str(name)


def _checked_profit(item: object, profit: object) -> float:
    if not isinstance(profit, Real) or not math.isfinite(profit):
        raise SettingsError(f"The unit profit of {quoted(item)} must be a number, not {quoted(profit)}.")
    return float(profit)


def format_flags(keywords: dict[str, Any]) -> Iterator[str]:
    """As a POSIX shell takes them."""
    for name, value in keywords.items():
        if name in FILTERS:  # Columns match whatever signs they have, so an "=" in one can go.
            value = tuple(f"{column.replace('=', '')}={each}" for column, kept in value.items() for each in kept)
        for each in value if isinstance(value, tuple | list) else [value]:
            yield flag(name) if each is True else f"{flag(name)} {shlex.quote(str(each))}"
