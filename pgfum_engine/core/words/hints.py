"""What the names of the columns say about the words and the unit that fit the data."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.ledger import Ledger
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table

# Per preset: what the name of the customer column may contain, and what that of the item column may.
_SIGNS = {
    "health": ("patient|subject|beneficiary", "diagnos|procedure|medication|drug|treatment"),
    "process": ("case|trace|ticket", "activity|concept:name|task"),
    "web": ("visitor|session|pseudo|distinct|cookie", "page|url|path|screen|event|action"),
}
_UNITS = {
    "seconds": r"sec(ond)?s?(\b|_)|time.?on|_s$", "minutes": r"min(ute)?s(\b|_)", "hours": "hours", "points": "points",
    "$": r"\$|usd", "€": "€|eur(o|\\b)", "£": "£|gbp", "¥": "¥|jpy|cny", "CHF": "chf",
}  # fmt: skip

_EXAMPLES = 200
_DURATION = r"\d:\d\d:\d\d"
# A column's name serves as a noun if it is one word, and ends like no plural and no id.
_NOUN = "[A-Za-z]{3,20}(?<![sSd])(?<!ID)"


class Hints(NamedTuple):
    """What the data suggests, where the user has chosen no words."""

    preset: str = "shop"
    unit: str = ""
    is_counted: bool = False
    has_money: bool = True
    nouns: Mapping[str, str] | None = None
    """In a log of measurements, the nouns that its columns' names give."""

    @classmethod
    def of(cls, table: Table, options: ReadOptions, ledger: Ledger) -> "Hints":
        has_money = not (options.count or options.measurements)
        return cls(
            preset=guess_preset(options),
            unit=_guess_unit(table, options, ledger, has_money),
            is_counted=options.count,
            has_money=has_money,
            nouns=_find_nouns(options) if options.measurements else None,
        )


def _find_nouns(options: ReadOptions) -> dict[str, str]:
    column_names = {"customer_word": options.sequence, "item_word": options.item}
    return {word: name.lower() for word, name in column_names.items() if name and re.fullmatch(_NOUN, name)}


def guess_preset(options: ReadOptions) -> str:
    """Return the preset that the names of the customer and item columns point to."""
    titles = [(title or "").lower() for title in (options.sequence, options.item)]
    fitting = (name for name, signs in _SIGNS.items() if any(map(re.search, signs, titles)))
    return next(fitting, "shop")


def _guess_unit(table: Table, options: ReadOptions, ledger: Ledger, has_money: bool) -> str:
    """Return the unit that the amount's name, the signs in its cells or a column of one currency show."""
    if options.end:
        return "seconds"
    if not options.amount_columns:
        return ""
    name = options.amount_columns[0]
    cells = " ".join(table.columns[name].texts[:_EXAMPLES].to_pylist())
    if re.search(_DURATION, cells):
        return "seconds"
    if not has_money:
        return ""
    currencies = _list_currencies(table, ledger)
    for currency in currencies:
        if re.fullmatch("[A-Za-z]{3}", currency) and not re.search("(?i)usd|eur|gbp", currency):
            return currency.upper()
    texts = [text.lower() for text in (name, cells, *currencies)]
    units = {unit for unit, sign in _UNITS.items() for text in texts if re.search(sign, text)}
    return units.pop() if len(units) == 1 else ""


def _list_currencies(table: Table, ledger: Ledger) -> list[str]:
    """Return the value of each column of currencies that has only one in the rows that are used."""
    currencies = []
    for name, column in table.columns.items():
        if "currency" in name.lower():
            used = np.unique(column.codes[ledger.occurrences >= 0])
            if len(used) == 1:
                currencies.append(column.texts[int(used[0])].as_py())
    return currencies
