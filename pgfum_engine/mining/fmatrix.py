"""The f-matrix: every occurrence in every region that it has a degree in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import compute_starts, owners
from pgfum_engine.core.cache import cached
from pgfum_engine.core.constraints import ConstraintChecker
from pgfum_engine.core.curves import Curves, Regions, fuzzy_utilities
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import FItem
from pgfum_engine.core.settings import SearchSettings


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
        """Return each occurrence's largest fuzzy utility over the regions, which is MFUI in the paper."""
        largest = np.zeros(len(self.database.item_of))
        np.maximum.at(largest, self.occurrence, self.value)
        return largest

    def only(self, wanted: np.ndarray) -> "FMatrix":
        """Return the matrix with the cells of the f-items that `wanted` marks. Nothing is renumbered."""
        kept = wanted[self.fitem]
        return replace(self, occurrence=self.occurrence[kept], fitem=self.fitem[kept], value=self.value[kept])

    def checker(self, settings: SearchSettings) -> ConstraintChecker:
        return ConstraintChecker(settings.given(), self.fitems, self.item_of_fitem)

    @cached_property
    def index_of(self) -> dict[FItem, int]:
        return {fitem: index for index, fitem in enumerate(self.fitems)}


class FItems(Sequence[FItem]):
    """All f-items, each made on demand, since a catalogue can have a great many and a result uses few."""

    def __init__(self, items: tuple[str, ...], shared: Regions, own: dict[int, Regions]) -> None:
        self._items = items
        self._shared = tuple(shared)
        self._own = {item: tuple(regions) for item, regions in own.items()}
        counts = np.full(len(items), len(shared))
        counts[list(own)] = [len(regions) for regions in own.values()]
        self.starts = compute_starts(counts)
        self.item_of = owners(self.starts)

    def __len__(self) -> int:
        return len(self.item_of)

    def __getitem__(self, index: Any) -> Any:
        item = self.item_of.item(index)
        return FItem(self._items[item], self._own.get(item, self._shared)[index - self.starts.item(item)])


class FuzzyValues(NamedTuple):
    """Each occurrence's fuzzy utility in each region, before weights. Equal amounts share a row."""

    database: Database
    fitems: FItems
    row_of: np.ndarray
    values: np.ndarray

    def uncovered(self) -> tuple[int, float]:
        """Return how many occurrences fit no region, and the sum of their amounts."""
        is_out = np.asarray(~self.values.any(axis=1))
        database = self.database
        amounts = (
            database.utility_of[is_out[self.row_of] & ~np.isnan(database.amount_of)] if is_out.any() else np.empty(0)
        )
        return len(amounts), float(amounts.sum())


def compute_fuzzy_values(inputs: MiningInput) -> FuzzyValues:
    """Return each occurrence's fuzzy utility in each region. It is kept with the data, whatever the settings."""
    return _apply_curves(inputs.database, inputs.curves)


@cached()
def _list_amounts(database: Database, own_items: tuple[int, ...]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return each occurrence's row, and the rows' amounts: first all the distinct ones, and then each own item's."""
    amounts, shared_row_of = database.distinct_amounts
    row_of = shared_row_of.copy() if own_items else shared_row_of
    blocks = [amounts]
    rows = len(amounts)
    for item in own_items:
        occurrences = database.get_occurrences(item)
        places, used = pd.factorize(shared_row_of[occurrences])
        row_of[occurrences] = rows + places
        blocks.append(amounts[used])
        rows += len(used)
    return row_of, blocks


@cached()
def _apply_curves(database: Database, curves: Curves) -> FuzzyValues:
    inputs = MiningInput.of(database, curves)
    plain = {database.item_index(item): inputs.get_regions(item) for item in sorted(database.plain_items)}
    own = inputs.own_regions | plain
    all_regions = [curves.regions, *own.values()]
    row_of, blocks = _list_amounts(database, tuple(own))

    values = np.zeros((sum(map(len, blocks)), max(map(len, all_regions))))
    start = 0
    for regions, amounts in zip(all_regions, blocks, strict=True):
        worths = amounts if database.reading_of is None else 1.0
        for column, points in enumerate(regions.values()):
            values[start : start + len(amounts), column] = fuzzy_utilities(points, amounts, worths)
        start += len(amounts)
    return FuzzyValues(database, FItems(database.items, curves.regions, own), row_of, values)


def build_fmatrix(inputs: MiningInput) -> FMatrix:
    return expand_fmatrix(compute_fuzzy_values(inputs))


def expand_fmatrix(fuzzy_values: FuzzyValues) -> FMatrix:
    database, fitems, row_of, values = fuzzy_values
    occurrence, region = np.nonzero((values > 0)[row_of])
    return FMatrix(
        database,
        fitems=fitems,
        item_of_fitem=fitems.item_of,
        occurrence=occurrence.astype(np.int32),
        fitem=(fitems.starts[database.item_of[occurrence]] + region).astype(np.int32),
        value=database.weighted(values[row_of[occurrence], region], occurrence),
    )
