"""The audience's own words: the unit, and what a customer, an item, a basket and buying are called."""

import string
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from pgfum_engine.core.errors import OptionName, flag, listed, quoted
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.settings import OWN_WORDS, Vocabulary
from pgfum_engine.core.words.hints import Hints
from pgfum_engine.core.words.numbers import (
    MEASURES,
    counted,
    days_in_words,
    joined,
    money,
    percent,
    rate_in_words,
    spoken,
)

# Our templates name these nouns as slots, and each preset fills them.
_NOUNS = ("customer", "item", "basket", "purchase")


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


class Wording(string.Formatter):
    """Fills templates with the user's words, unit and display names.

    A slot may name a noun as in {customer}, {Customers} or {an_item}, the verb as {bought}, the sum of amounts as
    {spend}, or an option as {--time}. A value may take a format of `_FORMATS`, be counted as in {rows:#row} or
    {count:#customer}, or choose between a singular and a plural as in {count:?is/are}. Values are never rewritten.
    """

    def __init__(
        self,
        vocabulary: Vocabulary | None = None,
        hints: Hints | None = None,
        *,
        silent_labels: frozenset[FItem] = frozenset(),
        on_screen: bool = False,
    ) -> None:
        """Choose the words. With `on_screen`, an option is called by the label of its field, and not by its flag."""
        vocabulary = vocabulary or Vocabulary()
        hints = hints or Hints()
        self.preset = vocabulary.preset or hints.preset
        self.unit = hints.unit if vocabulary.unit is None else vocabulary.unit.strip()
        self.is_counted = hints.is_counted
        self.has_money = hints.has_money
        self._silent_labels = silent_labels
        self._on_screen = on_screen
        self._names = dict(vocabulary.display_names)

        suggested = self._suggest_words(vocabulary, hints)
        self.is_shop = self.preset == "shop" and suggested == PRESETS["shop"]
        chosen = {name: (getattr(vocabulary, name) or "").strip() for name in OWN_WORDS}
        self.words = suggested._replace(**{name: word for name, word in chosen.items() if word})
        self._slots = self._fill_slots()

    def _suggest_words(self, vocabulary: Vocabulary, hints: Hints) -> Preset:
        """Return the preset's words, without those of a shop where the amounts are no money."""
        words = PRESETS[self.preset]
        if self.preset == "shop" and (not self.has_money or self.unit in MEASURES):
            words = words._replace(verb="had", line_word="event")
        if hints.nouns is not None and not vocabulary.preset:
            words = words._replace(verb="had", **hints.nouns)
            if self.preset == "shop":
                words = words._replace(basket_word="occasion")
        return words

    def _fill_slots(self) -> dict[str, str]:
        words = self.words
        slots = {"bought": words.verb, "spend": "total amount" if self.has_money else "count"}
        if self.is_shop:
            slots["spend"] = "spend"
        nouns = (words.customer_word, words.item_word, words.basket_word, words.line_word)
        for slot, noun in zip(_NOUNS, nouns, strict=True):
            plural, with_article = _inflect(noun)
            slots |= {slot: noun, f"{slot}s": plural, f"a_{slot}": with_article, f"an_{slot}": with_article}
        return slots

    def say(self, template: Template, /, **values: Any) -> str:
        """Return the filled template. A mapping has one for each preset that needs its own, and one as "other"."""
        if not isinstance(template, str):
            is_other_than_shop = self.preset == "shop" and not self.is_shop
            template = template.get("other" if is_other_than_shop else self.preset) or template["other"]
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
            if noun not in _NOUNS:
                return counted(value, noun)
            return f"{value:,} {self._slots[noun if value == 1 else f'{noun}s']}"
        if format_spec.startswith("?"):
            singular, plural = format_spec[1:].split("/")
            return singular if value == 1 else plural
        return _FORMATS[format_spec](self, value) if format_spec in _FORMATS else format(value, format_spec)

    def without_own_words(self) -> "Wording":
        """Return the plain wording of the same preset."""
        return Wording(Vocabulary(preset=self.preset))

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
        """Return whether a sentence gives the f-item's label."""
        return fitem.region != ANY_AMOUNT and fitem not in self._silent_labels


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
