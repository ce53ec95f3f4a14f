"""The f-matrix and the settings, laid out for the kernel."""

from dataclasses import dataclass

import numpy as np

from pgfum_engine.core.constraints import mark_wanted
from pgfum_engine.core.database import Database
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.fmatrix import FuzzyValues
from pgfum_engine.mining.kernel.cells import FuzzyArrays, fill_cells
from pgfum_engine.mining.kernel.records import CELL, CONTAINS, ENDS, ENTRY, NONE, SEGMENT, STARTS, Layout, SharedRoot

UNLIMITED = 2**30
_ROLES = {"starts_with": STARTS, "ends_with": ENDS, "contains": CONTAINS}
_NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Problem:
    """Plain arrays and numbers, which a cluster sends to each worker once."""

    layout: Layout
    root: SharedRoot
    segments: np.ndarray
    limits: dict[str, int]
    total_utility: float

    @property
    def longest(self) -> int:
        """Return a length that no pattern exceeds."""
        return int((self.segments["stop"] - self.segments["start"]).max(initial=0))

    def __sizeof__(self) -> int:
        """Return the size in bytes, by which Dask decides what to spill to disk."""
        return sum(array.nbytes for array in (*self.layout, *self.root, self.segments))


def build_problem(fuzzy_values: FuzzyValues, settings: SearchSettings) -> Problem:
    database = fuzzy_values.database
    fitems = fuzzy_values.fitems
    wanted = {}
    roles = np.zeros(len(fitems), np.int32)
    for name, item in settings.asked_items.items():
        marks = mark_wanted(fitems, item)
        roles[marks] |= _ROLES[name]
        wanted[_ROLES[name]] = int(fitems.item_of[marks][0])

    sequences = len(database.sequence_ids)
    regions = fuzzy_values.values.shape[1]
    most_cells = len(database.item_of) * int((fuzzy_values.values > 0).sum(axis=1).max(initial=0))
    if most_cells >= _NEVER:
        raise MemoryError  # Cells are counted in 32 bits.
    root = SharedRoot(np.empty(most_cells + 1, CELL), np.empty(sequences, ENTRY))
    segments = np.zeros(sequences, SEGMENT)
    next_basket = np.empty(len(database.item_of) + sequences, np.int32)
    is_usable = _usable_baskets(database, wanted)
    seen_in = np.full(len(fitems) + regions, NONE, np.int32)
    count = fill_cells(FuzzyArrays.of(fuzzy_values), is_usable, next_basket, root, segments, seen_in)

    limits = {
        "min_steps": settings.min_steps,
        "max_steps": settings.max_steps or UNLIMITED,
        "min_support": settings.min_support,
        "no_repeats": int(settings.no_repeats),
        "required": sum(wanted),
        "start_item": wanted.get(STARTS, NONE),
        "has_joins": int(database.basket_count < len(database.item_of)),
    }
    layout = Layout(next_basket, _window_ends(database, settings), fitems.item_of, roles)
    return Problem(layout, root._replace(cells=root.cells[:count]), segments, limits, database.total_utility)


def _window_ends(database: Database, settings: SearchSettings) -> np.ndarray:
    if not settings.gap_limits:
        return np.empty(0, np.int32)
    too_late = database.window_ends(settings.max_gap, settings.max_days)
    begins = (database.basket_starts[too_late] + database.sequence_of_basket + 1).astype(np.int32)
    return np.insert(np.repeat(begins, np.diff(database.basket_starts)), database.occurrence_starts[:-1], _NEVER)


def _usable_baskets(database: Database, wanted: dict[int, int]) -> np.ndarray:
    """Mark the baskets that a pattern can use, given the items that it must start with, end with or contain."""
    usable = np.ones(database.basket_count, dtype=bool)
    for role, item in wanted.items():
        holds = np.zeros(database.basket_count + 1, np.int64)
        holds[database.basket_of[database.item_of == item] + 1] = 1
        before = np.cumsum(holds)
        baskets = np.arange(database.basket_count)
        first = baskets if role == ENDS else database.sequence_starts[database.sequence_of_basket]
        end = baskets + 1 if role == STARTS else database.sequence_starts[database.sequence_of_basket + 1]
        usable &= before[end] > before[first]
    return usable
