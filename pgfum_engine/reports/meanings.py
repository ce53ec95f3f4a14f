"""What each label means, as a row of ranges for a report."""

import math
from typing import NamedTuple

from pgfum_engine.analysis.boundaries import find_origin
from pgfum_engine.core.curves import list_ranges
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.words.numbers import joined
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.text.curves import describe_origin, range_in_words

# The last band has no end, so the row goes on to this many times its start.
_ROOM_FOR_LAST = 1.6
# A band is at least this share of an even one, so that its words fit.
_LEAST_BAND = 0.7
_MOST_NAMES = 3


class Band(NamedTuple):
    """One range of amounts with its label, as a stretch of a row."""

    region: str
    words: str
    share: float
    """Its share of the row's width."""


class Meaning(NamedTuple):
    """What the labels mean for some items, and where their curves came from."""

    names: str
    bands: list[Band]
    origin: str

    @property
    def sentence(self) -> str:
        return f"{self.names}: {'; '.join(f'{each.region} is {each.words}' for each in self.bands)}."


def build_meanings(inputs: MiningInput, patterns: list[Pattern]) -> list[Meaning]:
    """Return a row per set of curves. Items that share theirs share a row."""
    groups: dict[int, list[str]] = {}
    for item in dict.fromkeys(item for each in patterns for item, region in each.fitems if region):
        groups.setdefault(id(with_attributes(inputs).curves.for_item(item)), []).append(item)
    return [_meaning(inputs, group, patterns) for group in groups.values()]


def _meaning(inputs: MiningInput, items: list[str], patterns: list[Pattern]) -> Meaning:
    regions = with_attributes(inputs).curves.for_item(items[0])
    wording = inputs.wording
    stretches = sorted((low, high, name) for name in regions for low, high in list_ranges(regions[name]))
    edges = [amount for low, high, _ in stretches for amount in (low, high) if 0 < amount < math.inf]
    end = _ROOM_FOR_LAST * max(edges, default=0) or 1
    narrowest = _LEAST_BAND * end / len(stretches)
    widths = [max(min(high, end) - max(low, 0), narrowest) for low, high, _ in stretches]
    bands = [
        Band(name, range_in_words(low, high, wording.unit), width / sum(widths))
        for (low, high, name), width in zip(stretches, widths, strict=True)
    ]
    names = list(map(wording.name, items))
    if len(names) > _MOST_NAMES:
        named = _MOST_NAMES - 1
        names = [*names[:named], f"{len(names) - named} more"]
    return Meaning(joined(names), bands, describe_origin(wording, find_origin(inputs, items[0], patterns)))
