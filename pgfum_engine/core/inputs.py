"""The input that everything is derived from: data, curves, settings and vocabulary."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pgfum_engine.core.curves import ANY_POINTS, Curves, Points, Regions
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, quoted, suggestion
from pgfum_engine.core.keywords import EVIDENCE, VOCABULARY
from pgfum_engine.core.names import NameIndex, name_key
from pgfum_engine.core.options import OptionTable
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.settings import EvidenceSettings, SearchSettings, Settings, Vocabulary
from pgfum_engine.core.table import column_named
from pgfum_engine.core.words.wording import Wording


@dataclass(frozen=True)
class MiningInput:
    """Data, curves, settings and vocabulary. It compares by content, and so serves as a cache key."""

    database: Database
    curves: Curves
    settings: SearchSettings
    evidence: EvidenceSettings = field(default_factory=EvidenceSettings)
    vocabulary: Vocabulary = field(default_factory=Vocabulary)

    def __reduce__(self) -> tuple[Any, ...]:
        return MiningInput, (self.database, self.curves, self.settings, self.evidence, self.vocabulary)

    @classmethod
    def of(cls, database: Database, curves: Curves, **options: Any) -> "MiningInput":
        """Build an input from the keywords of the settings and the vocabulary."""
        return cls(database, curves, SearchSettings()).with_settings(**options)

    @property
    def all_settings(self) -> Settings:
        return Settings(**vars(self.settings), **vars(self.evidence))

    @cached_property
    def wording(self) -> Wording:
        return self.database.choose_wording(self.vocabulary, silent_labels=self._find_silent_labels())

    @cached_property
    def screen_wording(self) -> Wording:
        """Return the wording for the dashboard, which names fields in place of flags."""
        return self.database.choose_wording(self.vocabulary, silent_labels=self._find_silent_labels(), on_screen=True)

    def _find_silent_labels(self) -> frozenset[FItem]:
        """Return the labels that sentences leave out. In counted data, one that fits all its events says nothing."""
        database = self.database
        if not database.options.count:
            return frozenset()
        repeated = set(np.unique(database.item_of[database.utility_of != 1]).tolist())
        shared = self.curves.degrees(1)
        labels = set()
        for index, item in enumerate(database.items):
            if index not in repeated:
                degrees = self.curves.degrees(1, item=item) if index in self.own_regions else shared
                labels |= {FItem(item, region) for region, degree in degrees.items() if degree >= 0.5}
        return frozenset(labels)

    def with_settings(self, **changes: Any) -> "MiningInput":
        """Return a copy in which each keyword has changed the record that declares it."""

        def pick(table: OptionTable) -> dict[str, Any]:
            return {name: changes.pop(name) for name in table if name in changes}

        evidence = self.evidence.with_changes(**pick(EVIDENCE))
        vocabulary = self.vocabulary.changed(**pick(VOCABULARY))
        return replace(self, settings=self.settings.changed(**changes), evidence=evidence, vocabulary=vocabulary)

    @property
    def _need_dates(self) -> tuple[str, ...]:
        """Return the settings that need dates. An outcome's horizon may be in the units of any time."""
        return ("max_days",) if self.evidence.has_outcome else ("max_days", "horizon")

    def checked(self) -> "MiningInput":
        """Return this input with its defaults, and with items as the data spells them.

        A limit that does not fit the data raises an error.
        """
        for name in self._need_dates:
            self.database.check_has_dates(name, getattr(self.all_settings, name))
        spelt: dict[str, Any] = {
            name: fitem.item if fitem.region == ANY_AMOUNT else str(fitem) for name, fitem in self.asked.items()
        }
        if self.settings.within is not None:
            spelt["within"] = column_named(self.database.table, self.settings.within, "within")
        settings = replace(self.settings.with_defaults(), **spelt)
        evidence = self._spell_evidence()
        is_same = (settings, evidence) == (self.settings, self.evidence)
        return self if is_same else replace(self, settings=settings, evidence=evidence)

    def _spell_evidence(self) -> EvidenceSettings:
        database = self.database
        asked = self.evidence

        def item(name: str) -> str:
            return database.items[database.item_index(name)]

        column = partial(column_named, database.table)
        evidence = replace(
            asked,
            hide=tuple(database.item_names.spelt(each) or each for each in asked.hide),
            outcome=asked.outcome and item(asked.outcome),
            closed_by=tuple(map(item, asked.closed_by)),
            outcome_where=tuple((column(name, "outcome_where"), values) for name, values in asked.outcome_where),
            open_where=tuple((column(name, "open_where"), values) for name, values in asked.open_where),
            outcome_time=asked.outcome_time and column(asked.outcome_time, "outcome_time"),
            attribute=tuple(column(name, "attribute") for name in asked.attribute),
        )
        for name in evidence.attribute:
            if name in (*dict(evidence.outcome_where), evidence.outcome_time):
                template = "{column} tells the outcome, so it was not known before. Leave it out of {--attribute}."
                raise SettingsError(template, column=quoted(name))
        return evidence

    @property
    def asked(self) -> dict[str, FItem]:
        """Return what starts_with, ends_with and contains ask for."""
        return {name: self._asked_fitem(text) for name, text in self.settings.asked_items.items()}

    def _asked_fitem(self, text: str) -> FItem:
        if self.database.find_item(text) is None and "." in text:
            pattern = self.spelt(text)
            if pattern.length == 1:
                return pattern.fitems[0]
        return FItem(self.database.items[self.database.item_index(text)], ANY_AMOUNT)

    def unfit_limits(self) -> list[str]:
        """Return the limits that ask for an item, a region, a column or dates which the data or the curves lack."""
        unfit = []
        for name, text in self.settings.asked_items.items():
            try:
                self._asked_fitem(text)
            except SettingsError:
                unfit.append(name)
        asked = self.evidence
        items: dict[str, Iterable[str]] = {"outcome": filter(None, [asked.outcome]), "closed_by": asked.closed_by}
        unfit += [name for name, each in items.items() if None in map(self.database.find_item, each)]
        columns: dict[str, Iterable[str]] = {
            "outcome_where": dict(asked.outcome_where),
            "open_where": dict(asked.open_where),
            "outcome_time": filter(None, [asked.outcome_time]),
            "attribute": asked.attribute,
            "within": filter(None, [self.settings.within]),
        }
        unfit += [name for name, each in columns.items() if not set(each) <= self.database.table.columns.keys()]
        if self.database.basket_times is None:
            unfit += [name for name in self._need_dates if getattr(self.all_settings, name) is not None]
        return unfit

    def differences(self, other: "MiningInput") -> list[str]:
        """Return which of the data, the curves and the settings would give other patterns."""
        parts = {"data": "database", "curves": "curves", "settings": "settings"}
        return [part for part, name in parts.items() if getattr(self, name) != getattr(other, name)]

    @cached_property
    def own_regions(self) -> dict[int, Regions]:
        """Return the regions of the items that have curves of their own."""
        items = map(self.database.find_item, self.curves.items)
        return {item: self.curves.for_item(self.database.items[item]) for item in items if item is not None}

    def get_points(self, fitem: FItem) -> Points:
        """Return the f-item's curve. A region that the item lacks matches nothing."""
        if fitem.region == ANY_AMOUNT:
            return ANY_POINTS
        return self.curves.for_item(fitem.item).get(fitem.region, ((0.0, 0.0),))

    def respelt(self, pattern: Pattern) -> Pattern:
        """Return the pattern as this data and these curves spell it. A name that they lack stays."""
        return Pattern.of(map(self._respelt, step) for step in pattern.steps)

    def _respelt(self, fitem: FItem) -> FItem:
        names = self.database.item_names
        item = names.spelt(fitem.item)
        region = NameIndex(self.curves.for_item(item)).spelt(fitem.region)
        if item is None or region is None:
            dotted = names.spelt(f"{fitem.item}.{fitem.region}")  # The dot may be part of a name, as in index.html.
            if dotted:
                return FItem(dotted, ANY_AMOUNT)
        return FItem(item or fitem.item, ANY_AMOUNT if item in self.database.plain_items else region or fitem.region)

    def spelt(self, text: str | Pattern) -> Pattern:
        """Return the pattern as `respelt` does, but raise an error with a suggestion for an unknown name."""
        pattern = self.respelt(text) if isinstance(text, Pattern) else self._read(str(text))
        for item, region in pattern.fitems:
            self.database.item_index(item)
            regions = self.curves.for_item(item)
            if region not in regions and region != ANY_AMOUNT:
                raise SettingsError(f"{quoted(item)} has no region {quoted(region)}. {suggestion(region, regions)}")
        return pattern

    def _read(self, text: str) -> Pattern:
        """Parse a pattern. THEN and AND may be in capitals, unless they are part of a name."""
        readings = []
        for spoken in (text, _lower_words(text, "then"), _lower_words(text, "then|and")):
            with suppress(SettingsError):
                readings.append(self.respelt(self._without_display_names(Pattern.parse(spoken))))
        return next((each for each in readings if self.knows(each)), readings[-1] if readings else Pattern.parse(text))

    def _without_display_names(self, pattern: Pattern) -> Pattern:
        """Return the pattern with each display name as the item that it stands for, unless an item has that name."""
        items = {name_key(shown): item for item, shown in self.vocabulary.display_names}

        def restore(fitem: FItem) -> FItem:
            is_item = self.database.find_item(fitem.item) is not None
            return fitem if is_item else fitem._replace(item=items.get(name_key(fitem.item), fitem.item))

        return Pattern.of(map(restore, step) for step in pattern.steps)

    def node(self, text: str | None) -> Pattern:
        """Return the pattern of a node in the FE-tree, which is the root if there is no text."""
        pattern = self.spelt(text) if text and text.strip() else Pattern()
        if not self.is_labelled(pattern):
            example = FItem(pattern.items[0], list(self.curves.for_item(pattern.items[0]))[-1])
            raise SettingsError(f"In the tree every item has a region. Name them all, as in {quoted(example)}.")
        return pattern

    def knows(self, pattern: Pattern) -> bool:
        return all(
            self.database.find_item(item) is not None and region in (ANY_AMOUNT, *self.curves.for_item(item))
            for item, region in self.respelt(pattern).fitems
        )

    def is_labelled(self, pattern: Pattern) -> bool:
        """Return whether each item that has amounts has a region. Only such patterns are mined, and in the FE-tree."""
        return all(region != ANY_AMOUNT or item in self.database.plain_items for item, region in pattern.fitems)

    def get_regions(self, item: str) -> Regions:
        """Return the regions that label the item. One that never has an amount has a single region without a name."""
        return {ANY_AMOUNT: ANY_POINTS} if item in self.database.plain_items else self.curves.for_item(item)


def _lower_words(text: str, words: str) -> str:
    """Return the text with these words in lower case, wherever they stand outside quotes."""
    quoted_or_word = rf'(?i)"(?:[^"]|"")*"|\s({words})(?=\s)'
    return re.sub(quoted_or_word, lambda found: found[0].lower() if found[1] else found[0], text)
