"""The f-matrix: every occurrence in every region that it has a degree in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pgfum_engine.model.curves import Curves, Regions, degrees_at
from pgfum_engine.model.database import Database, owners, starts_of
from pgfum_engine.model.pattern import FItem


@dataclass(frozen=True, eq=False)
class FMatrix:
    """Cells in the order of their occurrences. F-items are numbered in the order of their items."""

    database: Database
    fitems: Sequence[FItem]
    item_of_fitem: np.ndarray
    occurrence: np.ndarray
    fitem: np.ndarray
    value: np.ndarray
    """The fuzzy utility of the cell."""

    def largest_values(self) -> np.ndarray:
        """Per occurrence, its largest fuzzy utility over the regions. MFUI in the paper."""
        largest = np.zeros(len(self.database.item_of))
        np.maximum.at(largest, self.occurrence, self.value)
        return largest

    def only(self, wanted: np.ndarray) -> "FMatrix":
        """With the cells of the f-items that `wanted` marks. Nothing is renumbered."""
        kept = wanted[self.fitem]
        return replace(self, occurrence=self.occurrence[kept], fitem=self.fitem[kept], value=self.value[kept])

    @cached_property
    def index_of(self) -> dict[FItem, int]:
        return {fitem: index for index, fitem in enumerate(self.fitems)}


def regions_by_item(database: Database, curves: Curves) -> dict[int, Regions]:
    """The items' own curves. Names match as they do on reading, whatever their case."""
    found = ((database.find_item(name), regions) for name, regions in curves.items.items())
    return {item: regions for item, regions in found if item is not None}


class _FItems(Sequence[FItem]):
    """Made on demand: a catalogue can have a great many, and a result uses few."""

    def __init__(self, items: tuple[str, ...], shared: Regions, own: dict[int, Regions]) -> None:
        self._items = items
        self._shared = tuple(shared)
        self._own = {item: tuple(regions) for item, regions in own.items()}
        counts = np.full(len(items), len(shared))
        counts[list(own)] = [len(regions) for regions in own.values()]
        self.starts = starts_of(counts)
        self.item_of = owners(self.starts)

    def __len__(self) -> int:
        return len(self.item_of)

    def __getitem__(self, index: Any) -> Any:
        item = self.item_of.item(index)
        return FItem(self._items[item], self._own.get(item, self._shared)[index - self.starts.item(item)])


def build_fmatrix(database: Database, curves: Curves) -> FMatrix:
    own = regions_by_item(database, curves)
    utilities = database.utility_of
    degrees = np.zeros((len(utilities), max(map(len, [curves.regions, *own.values()]))))
    for column, points in enumerate(curves.regions.values()):
        degrees[:, column] = degrees_at(points, utilities)
    for item, own_regions in own.items():
        rows = database.occurrences_of(item)
        degrees[rows] = 0
        for column, points in enumerate(own_regions.values()):
            degrees[rows, column] = degrees_at(points, utilities[rows])

    places = np.flatnonzero(degrees > 0)
    occurrence, column_of = np.divmod(places, degrees.shape[1])
    fitems = _FItems(database.items, curves.regions, own)
    return FMatrix(
        database,
        fitems=fitems,
        item_of_fitem=fitems.item_of,
        occurrence=occurrence.astype(np.int32),
        fitem=(fitems.starts[database.item_of[occurrence]] + column_of).astype(np.int32),
        value=utilities[occurrence] * degrees.ravel()[places],
    )
