"""Ways through a long list of patterns that need no new search."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import PatternList, Result
from pgfum_engine.model.settings import floor_of

ORDERS = ("value", "customers", "length")
_CURVE_POINTS = 300


def search_list(patterns: PatternList, text: str = "", items: tuple[str, ...] = (), order: str = "value") -> np.ndarray:
    """The places of the patterns that have each word of `text` in some f-item, and each of `items`."""
    wanted = np.ones(len(patterns), dtype=bool)
    for word in set(text.lower().split()) - {"and", "then"}:
        wanted &= patterns.holding(np.array([word in f"{item}.{region}".lower() for item, region in patterns.fitems]))
    for item in items:
        wanted &= patterns.holding(np.array([fitem.item == item for fitem in patterns.fitems]))
    places = np.flatnonzero(wanted)
    if order == "value":
        return places
    keys = patterns.supports if order == "customers" else patterns.lengths
    return np.asarray(places[np.argsort(-keys[places], kind="stable")])


def ranked_rows(result: Result, places: Iterable[int]) -> list[tuple[int, Pattern, float, float, int]]:
    """Rank, pattern, value, share and support."""
    found = result.patterns
    return [
        (
            place + 1,
            found[place],
            found.utilities[place],
            found.utilities[place] / result.total_utility,
            found.supports[place],
        )
        for place in places
    ]


def counts_by_threshold(patterns: PatternList) -> tuple[np.ndarray, np.ndarray]:
    """Thresholds, rising, and how many patterns reach each."""
    rising = patterns.utilities[::-1]
    thresholds = np.unique(rising[-np.geomspace(1, len(rising), _CURVE_POINTS).round().astype(int)])
    return thresholds, len(rising) - np.searchsorted(rising, floor_of(1.0) * thresholds)


def raised(result: Result, threshold: float) -> Result:
    """What a run at a higher threshold would give. A top-k list may have lost ties at its very last value."""
    if floor_of(threshold) <= result.threshold:
        return result
    count = int(np.count_nonzero(result.patterns.utilities >= floor_of(threshold)))
    return replace(
        result,
        patterns=result.patterns.head(count),
        basis=result.basis.with_settings(min_utility=threshold),
        threshold=threshold,
        notes=("The threshold was raised after the run.",),
    )
