"""The f-matrix and the settings, laid out for the kernel."""

from dataclasses import dataclass

import numpy as np

from pgfum_engine.base.arrays import run_starts
from pgfum_engine.mining.fast import kernel
from pgfum_engine.mining.fmatrix import FMatrix
from pgfum_engine.model.database import Database
from pgfum_engine.model.limits import meeting
from pgfum_engine.model.settings import Settings

UNLIMITED = 2**30
_ROLES = {"starts_with": kernel.STARTS, "ends_with": kernel.ENDS, "contains": kernel.CONTAINS}
_NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Problem:
    """Plain arrays and numbers, which a cluster sends to each worker once."""

    layout: kernel.Layout
    cells: np.ndarray
    segments: np.ndarray
    root_chain: np.ndarray
    limits: dict[str, int]

    @property
    def longest(self) -> int:
        """No pattern is longer than this."""
        return int((self.segments["stop"] - self.segments["start"]).max(initial=0))


def lay_out(matrix: FMatrix, settings: Settings) -> Problem:
    """Number the occurrences as positions, with a spare one before each sequence, where the root ends."""
    database = matrix.database
    wanted = {}
    roles = np.zeros(len(matrix.fitems), np.int32)
    for name, item in settings.asked_items.items():
        marks = meeting(matrix.fitems, item)
        roles[marks] |= _ROLES[name]
        wanted[_ROLES[name]] = int(matrix.item_of_fitem[marks][0])

    kept = np.flatnonzero(_usable_baskets(database, wanted)[database.basket_of[matrix.occurrence]])[::-1]
    occurrences = matrix.occurrence[kept]
    sequences = database.sequence_of[occurrences]
    cells = np.empty(len(kept), kernel.CELL)
    cells["symbol"] = matrix.fitem[kept]
    cells["position"] = occurrences + sequences + 1
    cells["value"] = matrix.value[kept]

    starts = run_starts(sequences)
    segments = np.zeros(len(starts), kernel.SEGMENT)
    segments["start"] = starts
    segments["stop"] = np.append(starts[1:], len(cells))[: len(starts)]
    spare = database.occurrence_starts[:-1] + np.arange(len(database.sequence_ids))
    root_chain = np.zeros(len(starts), kernel.ENTRY)
    root_chain["segment"] = np.arange(len(starts))
    root_chain["position"] = spare[sequences[starts]]
    root_chain["bound"] = np.add.reduceat(cells["value"], starts)

    def per_position(baskets: np.ndarray, at_spare: np.ndarray | int) -> np.ndarray:
        """For each position, where the basket that `baskets` gives for its own basket begins."""
        begins = (database.basket_starts[baskets] + database.sequence_of_basket + 1).astype(np.int32)
        return np.insert(begins[database.basket_of], spare - np.arange(len(spare)), at_spare)

    layout = kernel.Layout(
        next_basket=per_position(np.arange(1, database.basket_count + 1), spare + 1),
        window_end=per_position(database.window_ends(settings.max_gap, settings.max_days), _NEVER),
        item_of=matrix.item_of_fitem,
        role_of=roles,
    )
    limits = {
        "min_steps": settings.min_steps,
        "max_steps": settings.max_steps or UNLIMITED,
        "min_support": settings.min_support,
        "no_repeats": int(settings.no_repeats),
        "required": sum(wanted),
        "start_item": wanted.get(kernel.STARTS, kernel.NONE),
    }
    return Problem(layout, cells, segments, root_chain, limits)


def _usable_baskets(database: Database, wanted: dict[int, int]) -> np.ndarray:
    """A pattern that must start with, end with or contain an item cannot use the other baskets."""
    usable = np.ones(database.basket_count, dtype=bool)
    for role, item in wanted.items():
        holds = np.zeros(database.basket_count + 1, np.int64)
        holds[database.basket_of[database.item_of == item] + 1] = 1
        before = np.cumsum(holds)
        baskets = np.arange(database.basket_count)
        first = baskets if role == kernel.ENDS else database.sequence_starts[database.sequence_of_basket]
        end = baskets + 1 if role == kernel.STARTS else database.sequence_starts[database.sequence_of_basket + 1]
        usable &= before[end] > before[first]
    return usable
