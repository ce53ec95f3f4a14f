"""What everything is derived from: data, curves and settings; and the words that it is told in."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from pgfum_engine.core.curves import Curves, Points, Regions, region_names
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, quoted, suggestion
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, NameIndex, Pattern
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.text.wording import Vocabulary, Wording

Value = TypeVar("Value")

_NEED_DATES = ("max_days", "horizon")


@dataclass(frozen=True)
class MiningInput:
    """Equal by content, so it is the key of whatever is derived from it."""

    database: Database
    curves: Curves
    settings: SearchSettings
    words: Vocabulary = field(default_factory=Vocabulary)
    _derived: dict[Any, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return MiningInput, (self.database, self.curves, self.settings, self.words)

    def derived(self, make: Callable[["MiningInput"], Value]) -> Value:
        """Made once, and gone with the basis."""
        if make not in self._derived:
            self._derived[make] = make(self)
        return self._derived[make]

    @cached_property
    def wording(self) -> Wording:
        return Wording(self.words, self.database, region_names(self.curves))

    def with_settings(self, **changes: Any) -> "MiningInput":
        return replace(self, settings=self.settings.changed(**changes))

    def checked(self) -> "MiningInput":
        """With the defaults filled in, and items as the data spells them. Limits that do not fit the data raise."""
        database, settings = self.database, self.settings
        for name in _NEED_DATES:
            database.check_has_dates(name, getattr(settings, name))
        spelt: dict[str, Any] = {
            name: fitem.item if fitem.region == ANY_AMOUNT else str(fitem) for name, fitem in self.asked.items()
        }
        hidden = tuple(database.item_names.spelt(item) or item for item in settings.hide)
        settings = replace(settings.with_defaults(), hide=hidden, **spelt)
        return self if settings == self.settings else replace(self, settings=settings)

    @property
    def asked(self) -> dict[str, FItem]:
        """What starts_with, ends_with and contains ask for."""
        return {name: self._asked_fitem(text) for name, text in self.settings.asked_items.items()}

    def _asked_fitem(self, text: str) -> FItem:
        if self.database.find_item(text) is None and "." in text:
            pattern = self.spelt(text)
            if pattern.length == 1:
                return pattern.fitems[0]
        return FItem(self.database.items[self.database.item_index(text)], ANY_AMOUNT)

    def unfit_limits(self) -> list[str]:
        """Those that ask for an item, a region or dates which the data or the curves lack."""
        unfit = []
        for name, text in self.settings.asked_items.items():
            try:
                self._asked_fitem(text)
            except SettingsError:
                unfit.append(name)
        if self.database.basket_times is None:
            unfit += [name for name in _NEED_DATES if getattr(self.settings, name) is not None]
        return unfit

    def differences(self, other: "MiningInput") -> list[str]:
        parts = {"data": "database", "curves": "curves", "settings": "settings"}
        return [word for word, name in parts.items() if getattr(self, name) != getattr(other, name)]

    @cached_property
    def own_regions(self) -> dict[int, Regions]:
        """Of the items that have curves of their own."""
        items = map(self.database.find_item, self.curves.items)
        return {item: self.curves.for_item(self.database.items[item]) for item in items if item is not None}

    def get_points(self, fitem: FItem) -> Points:
        """A region that the item lacks matches nothing."""
        if fitem.region == ANY_AMOUNT:
            return ((0.0, 1.0),)
        return self.curves.for_item(fitem.item).get(fitem.region, ((0.0, 0.0),))

    def respelt(self, pattern: Pattern) -> Pattern:
        """The pattern as this data and these curves spell it. A name that they lack stays."""
        return Pattern.of(map(self._respelt, step) for step in pattern.steps)

    def _respelt(self, fitem: FItem) -> FItem:
        names = self.database.item_names
        item = names.spelt(fitem.item)
        region = NameIndex(self.curves.for_item(item)).spelt(fitem.region)
        if (item is None or region is None) and (dotted := names.spelt(f"{fitem.item}.{fitem.region}")):
            return FItem(dotted, ANY_AMOUNT)  # Such as index.html.
        return FItem(item or fitem.item, region or fitem.region)

    def spelt(self, text: str | Pattern) -> Pattern:
        """As `respelt`, but an unknown name is an error with a suggestion."""
        pattern = self.respelt(text) if isinstance(text, Pattern) else self._read(str(text))
        for item, region in pattern.fitems:
            self.database.item_index(item)
            if region not in (regions := self.curves.for_item(item)) and region != ANY_AMOUNT:
                raise SettingsError(f"{quoted(item)} has no region {quoted(region)}. {suggestion(region, regions)}")
        return pattern

    def _read(self, text: str) -> Pattern:
        """THEN and AND are joints too, unless they are part of a name."""
        readings = []
        for words in ("$^", "then", "then|and"):
            spoken = re.sub(
                rf'(?i)"(?:[^"]|"")*"|\s({words})(?=\s)', lambda each: each[0].lower() if each[1] else each[0], text
            )
            with suppress(SettingsError):
                readings.append(self.respelt(Pattern.parse(spoken)))
        return next((each for each in readings if self.knows(each)), readings[-1] if readings else Pattern.parse(text))

    def node(self, text: str | None) -> Pattern:
        """A place in the FE-tree. Without text, its root."""
        pattern = self.spelt(text) if text and text.strip() else Pattern()
        if not pattern.is_labelled:
            example = FItem(pattern.items[0], list(self.curves.for_item(pattern.items[0]))[-1])
            raise SettingsError(f"In the tree every item has a region. Name them all, as in {quoted(example)}.")
        return pattern

    def knows(self, pattern: Pattern) -> bool:
        return all(
            self.database.find_item(item) is not None and region in (ANY_AMOUNT, *self.curves.for_item(item))
            for item, region in self.respelt(pattern).fitems
        )
