"""The f-matrix: every occurrence in every region that it has a degree in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgfum_engine.curves import Curves, Regions, degrees_at
from pgfum_engine.database import Database, starts_of
from pgfum_engine.pattern import FItem


@dataclass(frozen=True, eq=False)
class FMatrix:
    """Cells in the order of their occurrences. F-items are numbered in the order of their items."""

    database: Database
    fitems: tuple[FItem, ...]
    item_of_fitem: np.ndarray
    occurrence: np.ndarray
    fitem: np.ndarray
    value: np.ndarray
    """The fuzzy utility of the cell."""

    @cached_property
    def index_of(self) -> dict[FItem, int]:
        return {fitem: index for index, fitem in enumerate(self.fitems)}

    @cached_property
    def _by_fitem(self) -> tuple[np.ndarray, np.ndarray]:
        sizes = np.bincount(self.fitem, minlength=len(self.fitems))
        return np.argsort(self.fitem, kind="stable"), starts_of(sizes)

    def cells_of(self, fitem: FItem) -> np.ndarray:
        order, starts = self._by_fitem
        index = self.index_of.get(fitem)
        return order[:0] if index is None else order[starts[index] : starts[index + 1]]


def regions_by_item(database: Database, curves: Curves) -> dict[int, Regions]:
    """The items' own curves. Names match as they do on reading, whatever their case."""
    found = ((database.find_item(name), regions) for name, regions in curves.items.items())
    return {item: regions for item, regions in found if item is not None}


def regions_of(database: Database, curves: Curves, item: str) -> Regions:
    if item in curves.items or (index := database.find_item(item)) is None:
        return curves.for_item(item)
    return regions_by_item(database, curves).get(index, curves.regions)


def build_fmatrix(database: Database, curves: Curves) -> FMatrix:
    own = regions_by_item(database, curves)
    regions = [own.get(item, curves.regions) for item in range(len(database.items))]
    utilities = database.utility_of
    degrees = np.zeros((len(utilities), max(map(len, [curves.regions, *own.values()]))))
    for column, points in enumerate(curves.regions.values()):
        degrees[:, column] = degrees_at(points, utilities)
    if own:
        order = np.argsort(database.item_of, kind="stable")
        starts = starts_of(np.bincount(database.item_of, minlength=len(regions)))
        for item, own_regions in own.items():
            rows = order[starts[item] : starts[item + 1]]
            degrees[rows] = 0
            for column, points in enumerate(own_regions.values()):
                degrees[rows, column] = degrees_at(points, utilities[rows])

    places = np.flatnonzero(degrees > 0)
    occurrence, column_of = np.divmod(places, degrees.shape[1])
    region_counts = np.array([len(item_regions) for item_regions in regions])
    return FMatrix(
        database,
        fitems=tuple(FItem(item, name) for item, names in zip(database.items, regions, strict=True) for name in names),
        item_of_fitem=np.repeat(np.arange(len(regions), dtype=np.int32), region_counts),
        occurrence=occurrence.astype(np.int32),
        fitem=(starts_of(region_counts)[database.item_of[occurrence]] + column_of).astype(np.int32),
        value=utilities[occurrence] * degrees.ravel()[places],
    )
