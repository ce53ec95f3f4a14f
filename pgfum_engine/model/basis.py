"""What everything is derived from: data, curves and settings."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from pgfum_engine.base.errors import SettingsError, quoted, suggestion
from pgfum_engine.model.curves import Curves, Points, Regions
from pgfum_engine.model.database import Database
from pgfum_engine.model.names import NameIndex
from pgfum_engine.model.pattern import FItem, Pattern
from pgfum_engine.model.settings import Settings

Value = TypeVar("Value")


@dataclass(frozen=True)
class Basis:
    """Equal by content, so it is the key of whatever is derived from it."""

    database: Database
    curves: Curves
    settings: Settings
    _derived: dict[Any, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Basis, (self.database, self.curves, self.settings)

    def derived(self, make: Callable[["Basis"], Value]) -> Value:
        """Made once, and gone with the basis."""
        if make not in self._derived:
            self._derived[make] = make(self)
        return self._derived[make]

    def with_settings(self, **changes: Any) -> "Basis":
        return replace(self, settings=self.settings.changed(**changes))

    def checked(self) -> "Basis":
        """With the defaults filled in, and items as the data spells them. Limits that do not fit the data raise."""
        database = self.database
        database.check_has_dates("max_days", self.settings.max_days)
        items: dict[str, Any] = {
            name: database.items[database.item_index(item)] for name, item in self.settings.asked_items.items()
        }
        settings = replace(self.settings.with_defaults(), **items)
        return self if settings == self.settings else replace(self, settings=settings)

    def unfit_limits(self) -> list[str]:
        """Those that ask for an item or for dates which the data lacks."""
        unfit = [name for name, item in self.settings.asked_items.items() if self.database.find_item(item) is None]
        if self.settings.max_days is not None and self.database.basket_times is None:
            unfit.append("max_days")
        return unfit

    def differences(self, other: "Basis") -> list[str]:
        parts = {"data": "database", "curves": "curves", "settings": "settings"}
        return [word for word, name in parts.items() if getattr(self, name) != getattr(other, name)]

    @cached_property
    def own_regions(self) -> dict[int, Regions]:
        """Of the items that have curves of their own."""
        items = map(self.database.find_item, self.curves.items)
        return {item: self.curves.for_item(self.database.items[item]) for item in items if item is not None}

    def points_of(self, fitem: FItem) -> Points:
        """A region that the item lacks matches nothing."""
        return self.curves.for_item(fitem.item).get(fitem.region, ((0.0, 0.0),))

    def respelt(self, pattern: Pattern) -> Pattern:
        """The pattern as this data and these curves spell it. A name that they lack stays."""
        return Pattern.of(map(self._respelt, step) for step in pattern.steps)

    def _respelt(self, fitem: FItem) -> FItem:
        item = self.database.item_names.spelt(fitem.item) or fitem.item
        return FItem(item, NameIndex(self.curves.for_item(item)).spelt(fitem.region) or fitem.region)

    def spelt(self, text: str | Pattern) -> Pattern:
        """As `respelt`, but an unknown name is an error with a suggestion."""
        pattern = self.respelt(text if isinstance(text, Pattern) else Pattern.parse(str(text)))
        for item, region in pattern.fitems:
            self.database.item_index(item)
            if region not in (regions := self.curves.for_item(item)):
                raise SettingsError(f"{quoted(item)} has no region {quoted(region)}. {suggestion(region, regions)}")
        return pattern

    def knows(self, pattern: Pattern) -> bool:
        return all(
            self.database.find_item(item) is not None and region in self.curves.for_item(item)
            for item, region in self.respelt(pattern).fitems
        )
