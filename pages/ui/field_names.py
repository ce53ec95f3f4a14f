"""The engine's messages name flags. On a page, they name the field that does the same."""

import re

from pgfum_engine.core.options import LIMITS

READING_FIELDS = {
    "sequence": "Customer",
    "item": "Item",
    "time": "Time",
    "clock": "Time of day",
    "row_order": "Time: Row order",
    "utility": "Amount",
    "quantity": "Or: quantity",
    "price": "× unit price",
    "weight": "Weight",
    "window": "Days to keep",
    "profits": "Unit profits",
    "count": "Or: count each row as 1",
    "basket": "One basket per",
    "period": "One basket per",
    "whole_basket": "The whole basket as one item",
    "join": "Look up in another table",
    "sheet": "Sheet",
    "encoding": "Encoding",
    "layout": "Each line is",
    "date_order": "Dates",
    "decimal": "Decimal sign",
    "returns": "Negative lines",
    "negate": "Spending is negative",
    "keep_zero": "Keep events worth 0",
    "order_amount": "The amount is the whole order's",
    "accept": "Columns to take as they are",
    "where": "Filter by a column",
    "where_not": "Filter by a column",
    "exclude": "Leave out items",
    "exclude_sequence": "Leave out customers",
    "since": "From",
    "until": "Until",
    "split_pause": "Split a history after a pause of (days)",
    "split_period": "Split histories by",
}
_FIELDS = READING_FIELDS | {name: limit.label for name, limit in LIMITS.items()} | {"threads": "Threads"}
# Users' text stands in quotes, and stays as it is.
_FLAG = re.compile(r"""((?<!\w)'[^']*'|"[^"]*")|([Gg]ive )?(?:\w+ \(--([a-z-]+)\)|--([a-z-]+)(?: COLUMN| FILE)?)""")


def with_field_names(text: str) -> str:
    def named(match: re.Match[str]) -> str:
        field = None if match[1] else _FIELDS.get((match[3] or match[4]).replace("-", "_"))
        verb = {"Give ": "Set ", "give ": "set "}.get(match[2], "")
        return match[0] if field is None else f"{verb}“{field}”"

    return _FLAG.sub(named, text)
