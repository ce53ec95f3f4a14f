"""Scores pairs and journeys over the customers, in threads."""

from functools import partial
from typing import Protocol

import numpy as np

from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.chance.cells import PairCells
from pgfum_engine.mining.chance.listed import ListedPairs
from pgfum_engine.mining.chance.permutations import N_PERMUTATIONS, Permutations
from pgfum_engine.mining.chance.scan import MOST_FITEMS, scan_pairs
from pgfum_engine.mining.chance.scoring import FIGURES, add_up, compute_figures, list_matches
from pgfum_engine.mining.fmatrix import compute_fuzzy_values
from pgfum_engine.mining.threads import map_in_threads

# A thread scores this many journeys between two looks at the cancel button.
_JOURNEYS_PER_PIECE = 250
# The number is fixed, so that the last digits of a sum do not depend on the number of threads.
_PIECES_OF_CUSTOMERS = 16


class Scorer(Protocol):
    """Scores journeys over all the customers, wherever they lie."""

    supports: np.ndarray
    """Per f-item."""
    most_fitems: int

    def scan(self, firsts: np.ndarray, seconds: np.ndarray, run: RunControl) -> np.ndarray:
        """Return the hits among these pairs. If the run stops, some are missing."""

    def score(self, journeys: np.ndarray, count: int, run: RunControl) -> np.ndarray:
        """Return the FIGURES of the journeys in `count` permutations. If the run stops, the later ones are missing."""


class LocalScorer:
    """Scores journeys over customers in memory, in threads."""

    def __init__(self, inputs: MiningInput, permutations: Permutations) -> None:
        self.permutations = permutations
        self._matches = list_matches(compute_fuzzy_values(inputs))
        self.cells = PairCells(self._matches, permutations.starts, bool(inputs.settings.gap_limits))
        self.supports = np.diff(self._matches.first_runs)
        self.most_fitems = MOST_FITEMS

    def __sizeof__(self) -> int:
        """Return about the size in bytes, by which Dask decides what to spill to disk."""
        return sum(np.asarray(each).nbytes for each in (*self.permutations, *self._matches))

    def scan(self, firsts: np.ndarray, seconds: np.ndarray, run: RunControl) -> np.ndarray:
        return scan_pairs(self.permutations, self.cells, firsts, seconds, run)

    def score(self, journeys: np.ndarray, count: int, run: RunControl) -> np.ndarray:
        if _can_list(journeys, count):
            return self._score_pairs(journeys, run)
        pieces = np.array_split(journeys, len(journeys) // _JOURNEYS_PER_PIECE + 2)
        stage = f"Scoring journeys of {journeys.shape[1]} steps"
        sums = map_in_threads(partial(self.add_up, count=count), pieces, stage, run)
        return np.concatenate([np.empty(0, FIGURES), *(compute_figures(each, count) for each in sums)])

    def _score_pairs(self, pairs: np.ndarray, run: RunControl) -> np.ndarray:
        listed = ListedPairs(self.permutations, self.cells, pairs)
        pieces = np.array_split(self._list_customers(), _PIECES_OF_CUSTOMERS)
        sums = map_in_threads(listed.add_up, pieces, "Scoring the best pairs again", run)
        if len(sums) < len(pieces):
            return np.empty(0, FIGURES)
        return compute_figures(np.sum(sums, axis=0), N_PERMUTATIONS)

    def _list_customers(self) -> np.ndarray:
        return np.arange(len(self.permutations.starts) - 1)

    def add_up(self, journeys: np.ndarray, count: int) -> np.ndarray:
        """Return the sums that these customers add to each journey."""
        if _can_list(journeys, count):
            return ListedPairs(self.permutations, self.cells, journeys).add_up(self._list_customers())
        return add_up(self.permutations, self._matches, journeys, count)


def _can_list(journeys: np.ndarray, count: int) -> bool:
    """Return whether `ListedPairs` can score these."""
    return len(journeys) > 0 and journeys.shape[1] == 2 and count == N_PERMUTATIONS
