"""What the labels mean for the items that are presented, as bands along an axis of amounts."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from pgfum_engine.base.wording import joined
from pgfum_engine.model.basis import Basis
from pgfum_engine.regions.alternatives import how_chosen
from pgfum_engine.regions.meaning import best_stretches, stretch_in_words


class Band(NamedTuple):
    region: str
    words: str
    share: float
    """Of the row's width."""


class Meaning(NamedTuple):
    names: str
    bands: list[Band]
    origin: str


def meanings_of(basis: Basis, items: Iterable[str]) -> list[Meaning]:
    """A row per set of curves. Items that share theirs share a row."""
    groups: dict[int, list[str]] = {}
    for item in dict.fromkeys(items):
        groups.setdefault(id(basis.curves.for_item(item)), []).append(item)
    return [_meaning(basis, group) for group in groups.values()]


def _meaning(basis: Basis, items: list[str]) -> Meaning:
    regions, speech = basis.curves.for_item(items[0]), basis.speech
    stretches = sorted((low, high, name) for name in regions for low, high in best_stretches(regions, name))
    end = 1.6 * max((amount for *ends, _ in stretches for amount in ends if amount < math.inf), default=0) or 1
    # No band is too narrow for its words.
    widths = [max(min(high, end) - low, 0.7 * end / len(stretches)) for low, high, _ in stretches]
    bands = [
        Band(name, stretch_in_words(low, high, speech.unit), width / sum(widths))
        for (low, high, name), width in zip(stretches, widths, strict=True)
    ]
    names = list(map(speech.name, items))
    listing = joined(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"])
    return Meaning(listing, bands, speech.say(how_chosen(basis, items[0])))
