"""The choices that turn a table into a database."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from numbers import Real
from types import MappingProxyType
from typing import Any

from pgfum_engine.core.errors import SettingsError, named, quoted
from pgfum_engine.core.options import Kind, OptionRecord, option

COLUMN_ROLES = ("sequence", "time", "clock", "end", "item", "utility", "quantity", "price", "basket", "weight")
LAYOUTS = ("lines", "baskets", "sequences", "wide")
# These say that an amount belongs to more than its own line.
AMOUNT_SCOPES = ("order_amount", "sequence_amount", "running_total")
FILTERS = ("where", "where_not")
# These decide how bytes become a table, so a project cannot change them.
OPENING = ("sheet", "encoding", "layout")
DATE_ORDERS = ("dmy", "mdy", "ymd")
# In the table of columns, this role adds a column to the amounts, where the role of the amount replaces them.
MORE_AMOUNTS = "more amounts"
WHOLE_BASKET = "basket"
PERIODS = ("day", "week", "month")
SPLIT_PERIODS = ("week", "month", "quarter", "year")
_AMOUNT_SOURCES = ("utility", "price", "profits", "end")
# These pairs of options cannot be combined.
_RIVALS = [
    *combinations(("utility", "price", "profits", "count", "end"), 2),
    *((name, "quantity") for name in ("utility", "count", "end", "measurements")),
    *combinations((*AMOUNT_SCOPES, "count", "measurements"), 2),
    *(("measurements", other) for other in ("price", "profits", "keep_zero", "returns")),
    ("basket", "period"),
    ("sequence", "one_sequence"),
    *(("row_order", other) for other in ("time", "clock", "end")),
]


@dataclass(frozen=True, kw_only=True)
class ReadOptions(OptionRecord):
    """How a table becomes a database. A role that is left out is taken where it is plain."""

    sequence: str | None = option(Kind.COLUMN, "{Customer}", "The column that says whose history a row belongs to.")
    one_sequence: bool = option(
        Kind.SWITCH, "All rows are one {customer}'s", "All rows are one history, as in a personal log.", False
    )
    time: str | None = option(Kind.COLUMN, "Time", "The column with the date, the time or a running number.")
    clock: str | None = option(Kind.COLUMN, "Time of day", "The time of day, where it has a column of its own.")
    row_order: bool = option(Kind.SWITCH, "Time: Row order", "Ignore the times, and take the rows in order.", False)
    item: str | None = option(Kind.COLUMN, "{Item}", "The column with the {items} that patterns are made of.")
    utility: tuple[str, ...] = option(
        Kind.COLUMN, "Amount", "The column with each line's amount, or several that each have some.", (), repeats=True
    )
    end: str | None = option(
        Kind.COLUMN, "Or: seconds until", "The amount is the seconds from the time to this column."
    )
    measurements: bool = option(
        Kind.SWITCH,
        "The amounts are measurements",
        "Amounts are readings, such as scores. They are labelled, and never added up.",
        False,
    )
    quantity: str | None = option(Kind.COLUMN, "Or: quantity", "The quantity, to multiply by the amount per unit.")
    price: str | None = option(Kind.COLUMN, "× amount per unit", "The column with the amount per unit.")
    profits: Mapping[str, float] | None = option(
        Kind.FILE, "Amounts per unit", "A table with each {item} and its amount per unit."
    )
    count: bool = option(
        Kind.SWITCH, "Or: count each row as 1", "Count each row as 1, for data with no amounts.", False
    )
    basket: str | None = option(
        Kind.COLUMN, "One {basket} per", "Make one {basket} per value. The default is one per {customer} and time."
    )
    period: str | None = option(Kind.TEXT, "One {basket} per", "Make one {basket} per period.", choices=PERIODS)
    sheet: str | None = option(Kind.TEXT, "Sheet", "The sheet of a workbook.", placeholder="NAME")
    date_order: str | None = option(
        Kind.TEXT, "Dates", "The order of day, month and year, for dates that fit several.", choices=DATE_ORDERS
    )
    decimal: str | None = option(Kind.TEXT, "Decimal sign", "The sign, for numbers that fit both.", choices=(".", ","))
    returns: str | None = option(
        Kind.TEXT,
        "Negative lines",
        "Drop negative lines, or net them against earlier {purchases}. The default nets all but losses and income.",
        choices=("drop", "net"),
    )
    exclude: tuple[str, ...] = option(Kind.ITEM, "Leave out {items}", "Leave {an_item} out.", (), repeats=True)
    exclude_sequence: tuple[str, ...] = option(
        Kind.TEXT, "Leave out {customers}", "Leave {a_customer} out.", (), repeats=True, placeholder="ID"
    )
    where: Mapping[str, tuple[str, ...]] = option(
        Kind.FILTER, "Filter by a column", "Keep only the rows that have these values in a column.", {}
    )
    where_not: Mapping[str, tuple[str, ...]] = option(
        Kind.FILTER, "Filter by a column", "Leave out the rows that have these values in a column.", {}
    )
    merge: Mapping[str, tuple[str, ...]] = option(
        Kind.FILTER, "Merged names", "Read {an_item} with an old name under its new one.", {}, placeholder="NEW=OLD"
    )
    since: str | None = option(Kind.DATE, "From", "Keep the rows from this day on.")
    until: str | None = option(Kind.DATE, "Until", "Keep the rows up to and including this day.")
    split_pause: float | None = option(
        Kind.AMOUNT, "Split a history after a pause of (days)", "Start a new history after a pause of more days."
    )
    split_period: str | None = option(
        Kind.TEXT, "Split histories by", "Start a new history in each period.", choices=SPLIT_PERIODS
    )
    encoding: str | None = option(
        Kind.TEXT, "Encoding", "The encoding, such as gbk or cp1251. The default is to detect it.", placeholder="NAME"
    )
    layout: str | None = option(
        Kind.TEXT,
        "Each line is",
        "What a line holds: one {item}, {a_basket}, a history, or a column per {item}.",
        choices=LAYOUTS,
    )
    negate: bool = option(Kind.SWITCH, "Flip the sign of the amounts", "Flip the sign of every amount.", False)
    keep_zero: bool = option(
        Kind.SWITCH, "Keep lines without an amount", "Keep a line whose amount is 0 or blank as a step.", False
    )
    order_amount: bool = option(
        Kind.SWITCH,
        "The amount is the whole {basket}'s",
        "Share one amount equally among the lines of {a_basket}.",
        False,
    )
    sequence_amount: bool = option(
        Kind.SWITCH,
        "The amount is the whole {customer}'s",
        "Count one amount for {a_customer}, on their first line.",
        False,
    )
    running_total: bool = option(
        Kind.SWITCH,
        "The amount is a running total",
        "Take the rise of the amount since the {customer}'s last line.",
        False,
    )
    whole_basket: bool = option(
        Kind.SWITCH, "The whole {basket} as one {item}", "Take each {basket} as a single {item}.", False
    )
    accept: tuple[str, ...] = option(
        Kind.COLUMN,
        "Columns to take as they are",
        "Take a column as it is, which ends a question on it.",
        (),
        repeats=True,
    )
    overlap: str | None = option(
        Kind.TEXT,
        "Files that partly agree",
        "Where files of the same days partly agree: count shared rows once, let the newer hold, or count every row.",
        choices=("merge", "replace", "stack"),
    )
    newer: tuple[str, ...] = option(
        Kind.TEXT,
        "The newer file",
        "Of two versions that end at the same time, the one that holds.",
        (),
        repeats=True,
        placeholder="FILE",
    )
    weight: str | None = option(Kind.COLUMN, "Weight", "The column with each line's weight, such as a probability.")
    window: int | None = option(Kind.COUNT, "Days to keep", "The number of days that are kept. An update sets it.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.profits is not None:
            profits = {str(item): _check_profit(item, profit) for item, profit in self.profits.items()}
            object.__setattr__(self, "profits", MappingProxyType(profits))
        if self.encoding is not None:
            _check_encoding(self.encoding)
        given = self.given()
        for first, second in _RIVALS:
            if first in given and second in given:
                raise SettingsError("Give {first} or {second}, not both.", first=named(first), second=named(second))

    def changed(self, **changes: Any) -> "ReadOptions":
        """Return a copy with the changes. A new choice replaces those that it cannot be combined with."""
        cleared: dict[str, Any] = {}
        for first, second in _RIVALS:
            if changes.get(first):
                cleared[second] = None
            if changes.get(second):
                cleared[first] = None
        if changes.get("item"):
            cleared["whole_basket"] = False

        # What was said of the old amounts, such as that they are running totals, does not hold for new ones.
        new = replace(self, **cleared | {role: changes[role] for role in _AMOUNT_SOURCES if role in changes})
        if any(getattr(new, role) != getattr(self, role) for role in _AMOUNT_SOURCES):
            cleared |= dict.fromkeys(AMOUNT_SCOPES)
        return replace(self, **(cleared | changes))

    @property
    def columns(self) -> dict[str, Any]:
        """Return the column of each role that has one. Several columns of amounts come as a tuple."""
        columns = {role: getattr(self, role) for role in COLUMN_ROLES if getattr(self, role)}
        if len(self.utility) == 1:
            columns["utility"] = self.utility[0]
        return columns

    @property
    def role_columns(self) -> list[tuple[str, str]]:
        """Return each role with each of its columns."""
        pairs = []
        for role, own in self.columns.items():
            names = self.utility if role == "utility" else [own]
            pairs += [(role, name) for name in names]
        return pairs

    @property
    def keeps_events(self) -> bool:
        """Return whether a line without an amount is kept as a step."""
        return self.keep_zero or self.sequence_amount

    @property
    def column_names(self) -> set[str]:
        """Return the columns that have a role."""
        return {column_name for _, column_name in self.role_columns}

    @property
    def amount_columns(self) -> tuple[str, ...]:
        """Return the columns that hold the amount, or the amount per unit."""
        return self.utility or ((self.price,) if self.price else ())

    def __hash__(self) -> int:
        return hash(tuple(self.columns.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_given, (self.given(),)


def _check_encoding(name: str) -> None:
    try:
        b" ".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise SettingsError(
            "{option} must be a name such as utf-8, gbk or cp1251, not {name}.",
            option=named("encoding"),
            name=quoted(name),
        ) from None


def _check_profit(item: object, profit: object) -> float:
    if not isinstance(profit, Real) or not math.isfinite(profit):
        raise SettingsError(f"The amount per unit of {quoted(item)} must be a number, not {quoted(profit)}.")
    return float(profit)


def _from_given(given: dict[str, Any]) -> ReadOptions:
    return ReadOptions(**given)
