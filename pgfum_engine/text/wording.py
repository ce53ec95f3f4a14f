"""The audience's own words: the unit, and what a customer, an item, a basket and buying are called."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.options import check_choice
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.text.numbers import CONTROL, MEASURES, money, spoken


class Preset(NamedTuple):
    customer_word: str
    item_word: str
    basket_word: str
    verb: str
    line_word: str


PRESETS = {
    "shop": Preset("customer", "item", "basket", "bought", "purchase"),
    "web": Preset("visitor", "page", "moment", "reached", "event"),
    "health": Preset("patient", "service", "encounter", "had", "record"),
    "process": Preset("case", "activity", "stage", "went through", "event"),
}
# What the names of the customer column and of the item column give away.
_SIGNS = {
    "health": ("patient|subject|beneficiary", "diagnos|procedure|medication|drug|treatment"),
    "process": ("case|trace|ticket", "activity|concept:name|task"),
    "web": ("visitor|session|pseudo|distinct|cookie", "page|url|path|screen|event|action"),
}
_UNITS = {
    "seconds": r"sec(ond)?s?(\b|_)|time.?on|_s$", "minutes": r"min(ute)?s(\b|_)", "hours": "hours", "points": "points",
    "$": r"\$|usd", "€": "€|eur(o|\\b)", "£": "£|gbp", "¥": "¥|jpy|cny", "CHF": "chf",
}  # fmt: skip
_LONGEST = 40


@dataclass(frozen=True, kw_only=True)
class Vocabulary:
    """What the user chose. The rest follows the preset, which follows the data."""

    preset: str | None = None
    unit: str | None = None
    customer_word: str | None = None
    item_word: str | None = None
    basket_word: str | None = None
    verb: str | None = None
    display_names: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        if self.preset is not None:
            check_choice("preset", self.preset, tuple(PRESETS))
        for name in ("unit", *Preset._fields[:4]):
            word = getattr(self, name)
            if word is not None and not (isinstance(word, str) and len(word) <= _LONGEST and not CONTROL.search(word)):
                raise SettingsError(f"{named(name)} must be a word or two, of {_LONGEST} characters at most.")
        try:
            names = tuple(sorted((str(item), str(name).strip()) for item, name in dict(self.display_names).items()))
        except (TypeError, ValueError):
            raise SettingsError(f"{named('display_names')} must map each item to the name to show.") from None
        object.__setattr__(self, "display_names", tuple((item, name) for item, name in names if name and name != item))

    def changed(self, **changes: Any) -> "Vocabulary":
        """A new preset brings its own words."""
        cleared: dict[str, Any] = (
            dict.fromkeys(Preset._fields[:4]) if changes.get("preset", self.preset) != self.preset else {}
        )
        return replace(self, **cleared | changes)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value != getattr(Vocabulary, name)}


def guessed_preset(database: Database) -> str:
    titles = [(title or "").lower() for title in (database.options.sequence, database.options.item)]
    fitting = (name for name, signs in _SIGNS.items() if any(map(re.search, signs, titles)))
    return next(fitting, "shop")


def guessed_unit(database: Database) -> str:
    """From the amount's name, the signs in its cells, or a column of currencies that has one value in use."""
    title, table = database.options.utility or database.options.price, database.table
    if title is None or database.options.count:
        return ""
    hints = [title, " ".join(table.columns[title].texts[:200].to_pylist())]
    for column in (column for name, column in table.columns.items() if "currency" in name.lower()):
        used = np.unique(column.codes[database.ledger.occurrences >= 0])
        hints += [column.texts[int(code)].as_py() for code in used if len(used) == 1]
        if len(used) == 1 and re.fullmatch("[A-Za-z]{3}", hints[-1]) and not re.search("(?i)usd|eur|gbp", hints[-1]):
            return str(hints[-1].upper())
    units = {unit for unit, sign in _UNITS.items() for hint in hints if re.search(sign, hint.lower())}
    return units.pop() if len(units) == 1 else ""


def _plural(word: str) -> str:
    if not word.isascii():
        return word
    irregular = {"person": "people", "child": "children", "diagnosis": "diagnoses"}
    ending = re.sub(r"(?<=[^aeiou])y$", "ie", word) + ("es" if re.search("(s|x|ch|sh)$", word) else "s")
    return irregular.get(word, ending)


class Wording:
    """We write in a shop's words, and `say` turns them into the audience's. The user's own text stays as it is."""

    def __init__(self, words: Vocabulary, database: Database, own_texts: Iterable[str] = ()) -> None:
        self.preset = words.preset or guessed_preset(database)
        chosen = {name: word for name in Preset._fields[:4] if (word := (getattr(words, name) or "").strip())}
        preset = PRESETS[self.preset]
        if self.preset == "shop" and database.options.count:
            preset = preset._replace(verb="had", line_word="event")
        self.words = preset._replace(**chosen)
        self.unit = guessed_unit(database) if words.unit is None else words.unit.strip()
        self._names = {database.item_names.spelt(item) or item: name for item, name in words.display_names}
        self._swaps = self._swaps_for(self.words)
        self._pattern = None
        if self._swaps:
            names = {*database.items, *self._names.values(), *own_texts, *chosen.values()}
            self._pattern = self._pattern_for(
                names, chain(database.table.columns, [database.name], database.sequence_ids)
            )

    def _swaps_for(self, words: Preset) -> dict[str, str]:
        shop, swaps = PRESETS["shop"], {"money": MEASURES.get(self.unit, "money"), "bought": words.verb}
        for ours, theirs in zip(
            (*shop[:3], shop.line_word, "buyer"), (*words[:3], words.line_word, words[0]), strict=True
        ):
            if ours != "buyer" or words.verb != shop.verb:
                swaps |= {ours: theirs, f"{ours}s": _plural(theirs)}
        if words.verb != shop.verb:
            swaps |= {"buys": "does", "buy": "go on", "buying": "having", "receipts": "rows", "sale": "event"}
        return {ours: theirs for ours, theirs in swaps.items() if ours != theirs}

    def _pattern_for(self, names: set[str], others: Iterable[str]) -> re.Pattern[str]:
        ours = rf"\b(?:{'|'.join(f'[{word[0]}{word[0].upper()}]{word[1:]}' for word in self._swaps)})\b"
        finder = re.compile(ours)
        own = {text for text in chain(names, others) if finder.search(text)}
        # A column that is simply called "customer" is told from our own word only by its quotes.
        bare = {text for text in own if text.lower() in self._swaps} - names
        kept = {repr(text) if text in bare else text for text in own}
        protected = "|".join(map(re.escape, sorted(kept, key=len, reverse=True))) or "(?!)"
        return re.compile(rf"((?:{protected})(?!s\b))|(?:\b([Aa])n? )?({ours})")

    def say(self, text: str) -> str:
        return self._pattern.sub(self._swapped, text) if self._pattern else text

    def _swapped(self, match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        word = self._swaps[match[3].lower()]
        word = word[0].upper() + word[1:] if match[3][0].isupper() else word
        return f"{match[2]}{'n' if word[0].lower() in 'aeio' else ''} {word}" if match[2] else word

    def name(self, item: str) -> str:
        return self._names.get(item, item)

    def shown(self, pattern: Pattern) -> str:
        """With display names, and so not to be parsed."""
        steps = (
            [f"{self.name(item)}.{region}" if region else self.name(item) for item, region in step]
            for step in pattern.steps
        )
        return " then ".join(map(" and ".join, steps))

    def money(self, amount: float) -> str:
        return money(amount, self.unit)

    def spoken(self, amount: float) -> str:
        return spoken(amount, self.unit)
