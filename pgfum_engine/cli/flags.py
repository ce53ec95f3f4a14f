"""The flags that commands share. A flag is its Python keyword with hyphens."""

from collections.abc import Callable
from typing import Any, NamedTuple

import click

from pgfum_engine.core.errors import SettingsError, flag, quoted
from pgfum_engine.core.options import LIMITS, Kind
from pgfum_engine.core.read_options import FILTERS


class Flag(NamedTuple):
    kind: Any
    value: str
    help: str
    short: tuple[str, ...] = ()


FlagGroup = dict[str, Flag]

READING: FlagGroup = {
    "sequence": Flag(str, "COLUMN", "The customer or visit. Columns are guessed when left out."),
    "time": Flag(str, "COLUMN", "The date, time or order number."),
    "clock": Flag(str, "COLUMN", "The time of day, where it is apart from the date."),
    "row_order": Flag(bool, "", "Ignore times, and take the rows in file order."),
    "item": Flag(str, "COLUMN", "The product, category or page."),
    "utility": Flag(str, "COLUMN", "The amount of the line."),
    "quantity": Flag(str, "COLUMN", "The quantity, with --price or --profits."),
    "price": Flag(str, "COLUMN", "The unit price."),
    "profits": Flag(str, "FILE", "A table of item and unit profit."),
    "count": Flag(bool, "", "Count each row as 1, when there is no value."),
    "basket": Flag(str, "COLUMN", "One basket per value. The default is one per customer and time."),
    "weight": Flag(str, "COLUMN", "What each line counts for, such as the chance that it is won."),
    "period": Flag(str, "day|week|month", "One basket per period."),
    "sheet": Flag(str, "NAME", "The Excel sheet."),
    "encoding": Flag(str, "NAME", "Such as gbk or cp1251. The default is to detect it."),
    "layout": Flag(str, "lines|baskets", "A purchase per line, or a basket per line."),
    "join": Flag(list[str], "FILE[:OURS=THEIRS]", "Look rows up in another table. Repeatable."),
    "negate": Flag(bool, "", "Spending is negative, as on a bank statement."),
    "keep_zero": Flag(bool, "", "Keep events that are worth 0 as steps."),
    "order_amount": Flag(bool, "", "The amount is the whole order's. Its lines share it equally."),
    "whole_basket": Flag(bool, "", "Take each basket as one item."),
    "accept": Flag(list[str], "COLUMN", "Take a column as it is, which ends a warning on it. Repeatable."),
    "date_order": Flag(str, "dmy|mdy", "For dates that fit both."),
    "decimal": Flag(str, ".|,", "The decimal sign, for numbers that fit both."),
    "returns": Flag(str, "drop|net", "Leave negative lines out, or set them against earlier purchases."),
    "exclude": Flag(list[str], "ITEM", "Leave an item out. Repeatable."),
    "exclude_sequence": Flag(list[str], "ID", "Leave a customer out. Repeatable."),
    "where": Flag(list[str], "COLUMN=VALUE", "Keep only such rows. Repeatable."),
    "where_not": Flag(list[str], "COLUMN=VALUE", "Leave such rows out. Repeatable."),
    "since": Flag(str, "DATE", "Keep rows from this day on."),
    "until": Flag(str, "DATE", "Keep rows up to and including this day."),
    "split_pause": Flag(float, "DAYS", "Start a new history after a longer pause."),
    "split_period": Flag(str, "week|month|quarter|year", "Start a new history in each period."),
}
_TYPES: dict[Kind, Any] = {
    Kind.COUNT: int,
    Kind.AMOUNT: float,
    Kind.SWITCH: bool,
    Kind.CHOICES: list[str],
    Kind.ITEMS: list[str],
}
SETTINGS: FlagGroup = {
    name: Flag(_TYPES.get(each.kind, str), each.placeholder, each.help) for name, each in LIMITS.items()
}
RUNNING: FlagGroup = {
    "curves": Flag(str, "FILE", "JSON, FCL or .fis. The default is curves fitted to the data."),
    "threads": Flag(int, "N", "The default is every core."),
    "scheduler": Flag(str, "ADDRESS", "Run on this Dask cluster."),
}
SPLITTING: FlagGroup = {
    "parts": Flag(int, "N", "Split the customers into this many parts, on Dask workers."),
    "sample": Flag(int, "CUSTOMERS", "With --parts: how many to draw for the evidence and for a project."),
    "scheduler": RUNNING["scheduler"],
}
WORDS: FlagGroup = {
    "preset": Flag(str, "shop|web|health|process", "Whose words to use. The default follows the columns."),
    "unit": Flag(str, "UNIT", "Of the amounts, such as $, EUR or minutes."),
    "customer_word": Flag(str, "WORD", "What a customer is called, in the singular."),
    "item_word": Flag(str, "WORD", "What an item is called."),
    "basket_word": Flag(str, "WORD", "What a basket is called."),
    "verb": Flag(str, "WORD", "What they did, in place of 'bought'."),
    "display_names": Flag(str, "FILE", "A table of item and the name to show."),
}
PRINTING: FlagGroup = {"format": Flag(str, "table|csv|json", "What goes to stdout. The default is a table.")}
SAVING: FlagGroup = {
    "output": Flag(str, "FILE", "Write .csv, .json, .xlsx or .parquet; mine also a .pgfum project.", ("-o",))
}
MINING = READING | SETTINGS | RUNNING | WORDS
Command = Callable[..., int]


def with_flags(group: FlagGroup) -> Callable[[Command], Command]:
    """They reach the command as keywords. One that is not given is None, False or empty."""

    def decorate(command: Command) -> Command:
        for name, each in reversed(group.items()):
            is_list = each.kind == list[str]
            kind = {"is_flag": True} if each.kind is bool else {"type": str if is_list else each.kind}
            option = click.option(*each.short, flag(name), metavar=each.value, help=each.help, multiple=is_list, **kind)
            command = option(command)
        return command

    return decorate


def given(flags: dict[str, Any], group: FlagGroup) -> dict[str, Any]:
    values = {name: flags.get(name) for name in group}
    return {name: value for name, value in values.items() if value not in (None, ()) and value is not False}


def reading_choices(flags: dict[str, Any]) -> dict[str, Any]:
    choices = given(flags, READING)
    for name in choices.keys() & set(FILTERS):
        by_column: dict[str, list[str]] = {}
        for condition in choices[name]:
            column, sign, value = condition.partition("=")
            if not sign:
                raise SettingsError(f"{flag(name)} takes COLUMN=VALUE, such as store=North, not {quoted(condition)}.")
            by_column.setdefault(column, []).append(value)
        choices[name] = by_column
    return choices
