"""The audience's own words: the unit, and what a customer, an item, a basket and buying are called."""

import re
import string
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from pgfum_engine.core.cache import cached
from pgfum_engine.core.errors import OptionName, flag, listed, quoted
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.settings import OWN_WORDS, Vocabulary
from pgfum_engine.text.numbers import MEASURES, counted, days_in_words, joined, money, percent, rate_in_words, spoken

# Our templates name these nouns as slots, and each preset fills them.
_NOUNS = ("customer", "item", "basket", "purchase")
if TYPE_CHECKING:
    from pgfum_engine.core.database import Database
    from pgfum_engine.core.inputs import MiningInput


class Preset(NamedTuple):
    """The words of one field."""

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
_OUR_PLURALS = {word: f"{word}s" for preset in PRESETS.values() for word in preset} | {"activity": "activities"}
Template = str | Mapping[str, str]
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


def guess_preset(options: ReadOptions) -> str:
    """Return the preset that the names of the customer and item columns point to."""
    titles = [(title or "").lower() for title in (options.sequence, options.item)]
    fitting = (name for name, signs in _SIGNS.items() if any(map(re.search, signs, titles)))
    return next(fitting, "shop")


def guess_unit(database: "Database") -> str:
    """Return the unit that the amount's name, the signs in its cells or a column of one currency show."""
    title = next(iter(database.options.amount_columns), None)
    table = database.table
    if database.options.end or (
        title and pc.any(pc.match_substring_regex(table.columns[title].texts[:200], (r"\d:\d\d:\d\d"))).as_py()
    ):
        return "seconds"
    if title is None or not database.has_money:
        return ""
    hints = [title, " ".join(table.columns[title].texts[:200].to_pylist())]
    for column in (column for name, column in table.columns.items() if "currency" in name.lower()):
        used = np.unique(column.codes[database.ledger.occurrences >= 0])
        hints += [column.texts[int(code)].as_py() for code in used if len(used) == 1]
        if len(used) == 1 and re.fullmatch("[A-Za-z]{3}", hints[-1]) and not re.search("(?i)usd|eur|gbp", hints[-1]):
            return str(hints[-1].upper())
    units = {unit for unit, sign in _UNITS.items() for hint in hints if re.search(sign, hint.lower())}
    return units.pop() if len(units) == 1 else ""


class Wording(string.Formatter):
    """Fills templates with the user's words, unit and display names.

    A slot may name a noun as in {customer}, {Customers} or {an_item}, the verb as {bought}, the sum of amounts as
    {spend}, or an option as {--time}. A value may take a format of `_FORMATS`, be counted as in {rows:#row} or
    {count:#customer}, or choose between a singular and a plural as in {count:?is/are}. Values are never rewritten.
    """

    def __init__(
        self, vocabulary: Vocabulary | None = None, database: "Database | None" = None, *, on_screen: bool = False
    ) -> None:
        """Choose the words. With `on_screen`, an option is called by the label of its field, and not by its flag."""
        vocabulary = vocabulary or Vocabulary()
        self.preset = vocabulary.preset or (guess_preset(database.options) if database else "shop")
        self.unit = vocabulary.unit.strip() if vocabulary.unit is not None else guess_unit(database) if database else ""
        self.is_counted = bool(database and database.options.count)
        self.has_money = not database or database.has_money
        self.silent_labels: frozenset[FItem] = frozenset()
        """The labels that sentences leave out. In counted data, one that fits every event of its item says nothing."""
        self._on_screen = on_screen
        preset = PRESETS[self.preset]
        if self.preset == "shop" and (not self.has_money or self.unit in MEASURES):
            preset = preset._replace(verb="had", line_word="event")
        if database and database.options.measurements and not vocabulary.preset:
            titles = {"customer_word": database.options.sequence, "item_word": database.options.item}
            own = {
                name: title.lower()
                for name, title in titles.items()
                if title and re.fullmatch("[A-Za-z]{3,20}(?<![sSd])(?<!ID)", title)
            }
            preset = preset._replace(verb="had", **own, **{"basket_word": "occasion"} if self.preset == "shop" else {})
        chosen = {name: word for name in OWN_WORDS if (word := (getattr(vocabulary, name) or "").strip())}
        self.words = preset._replace(**chosen)
        self.is_shop = self.preset == "shop" and preset == PRESETS["shop"]
        self._slots = {
            "bought": self.words.verb,
            "spend": "spend" if self.is_shop else "total amount" if self.has_money else "count",
        }
        for slot, word in zip(_NOUNS, (*self.words[:3], self.words.line_word), strict=True):
            plural, with_article = _inflect(word)
            self._slots |= {slot: word, f"{slot}s": plural, f"a_{slot}": with_article, f"an_{slot}": with_article}
        names = vocabulary.display_names
        self._names = {(database and database.item_names.spelt(item)) or item: name for item, name in names}

    def say(self, template: Template, /, **values: Any) -> str:
        """Return the filled template. A mapping has one for each preset that needs its own, and one as "other"."""
        if not isinstance(template, str):
            template = (
                template.get("shop" if self.is_shop else self.preset if self.preset != "shop" else "")
                or template["other"]
            )
        return self.vformat(template, (), values)

    def get_value(self, key: Any, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        if key not in kwargs and not key.startswith("--"):
            word = self._slots[key.lower()]
            return word[:1].upper() + word[1:] if key[0].isupper() else word
        value = kwargs[key] if key in kwargs else flag(key[2:].replace("-", "_"))
        if self._on_screen and isinstance(value, OptionName) and value.keyword in FIELDS:
            return f"“{self.say(FIELDS[value.keyword].label)}”"
        return value

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.startswith("#"):
            noun = format_spec[1:]
            return f"{value:,} {self._slots[noun + 's' * (value != 1)]}" if noun in _NOUNS else counted(value, noun)
        if format_spec.startswith("?"):
            return format_spec[1:].split("/")[int(value != 1)]
        return _FORMATS[format_spec](self, value) if format_spec in _FORMATS else format(value, format_spec)

    def name(self, item: str) -> str:
        """Return the item's display name."""
        return self._names.get(item, item)

    @property
    def has_names(self) -> bool:
        return bool(self._names)

    def shown(self, pattern: Pattern | FItem | str) -> str:
        """Return a pattern, or its text, with display names. The result is for reading, and cannot be parsed."""
        if not self._names or not str(pattern):
            return str(pattern)
        steps = Pattern.parse(str(pattern)).steps
        return " then ".join(
            " and ".join(self.name(item) + (region and f".{region}") for item, region in step) for step in steps
        )

    def money(self, amount: float) -> str:
        return money(amount, self.unit)

    def spoken(self, amount: float) -> str:
        return spoken(amount, self.unit)

    def with_unit(self, template: str, /, **values: Any) -> str:
        """Return the title of an axis of amounts."""
        return self.say(template, **values) + (self.unit and f" ({self.unit})")

    def to_dict(self) -> dict[str, Any]:
        """Return the keywords of a vocabulary that gives these words without the data."""
        own = {name: getattr(self.words, name) for name in OWN_WORDS}
        return {"preset": self.preset, "unit": self.unit, **own, "display_names": dict(self._names)}

    def name_step(self, *fitems: FItem) -> str:
        """Return f-items for a sentence, as in "tea (High) with cake"."""
        names = (self.name(each.item) + (f" ({each.region})" if self.is_spoken(each) else "") for each in fitems)
        return " with ".join(names)

    def is_spoken(self, fitem: FItem) -> bool:
        return fitem.region != ANY_AMOUNT and fitem not in self.silent_labels


_FORMATS: dict[str, Callable[[Wording, Any], str]] = {
    "quoted": lambda _, text: quoted(text),
    "listed": lambda _, texts: listed(texts),
    "joined": lambda _, texts: joined(texts),
    "name": Wording.name,
    "names": lambda wording, items: listed(map(wording.name, items)),
    "pattern": Wording.shown,
    "step": Wording.name_step,
    "money": Wording.money,
    "spoken": Wording.spoken,
    "percent": lambda _, share: percent(share),
    "rate": lambda _, share: rate_in_words(share),
    "days": lambda _, days: days_in_words(days),
}


def _inflect(word: str) -> tuple[str, str]:
    """Return the noun's plural, and the noun with its indefinite article."""
    if word in _OUR_PLURALS:
        return _OUR_PLURALS[word], f"{'an' if word[0] in 'aeio' else 'a'} {word}"
    from inflex import Noun  # It is slow to load, and only the user's own words need it.

    is_latin = "LATIN" in unicodedata.name(word[-1], "")
    return Noun(word).plural() if is_latin else word, Noun(word).indefinite()


@cached(2)
def get_wording(inputs: "MiningInput", on_screen: bool = False) -> Wording:
    """Return the wording of this input's vocabulary and data."""
    wording = Wording(inputs.vocabulary, inputs.database, on_screen=on_screen)
    if wording.is_counted:
        database = inputs.database
        repeated = set(np.unique(database.item_of[database.utility_of != 1]).tolist())
        shared = inputs.curves.degrees(1)
        wording.silent_labels = frozenset(
            FItem(item, region)
            for number, item in enumerate(database.items)
            if number not in repeated
            for region, degree in (
                inputs.curves.degrees(1, item=item) if number in inputs.own_regions else shared
            ).items()
            if degree >= 0.5
        )
    return wording
