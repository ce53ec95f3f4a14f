"""The pairs of f-items that pass, and the cutoff that they had to pass."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, cast

import numpy as np

from pgfum_engine.core.cache import get_cache
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning, Note, Resolution
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.chance.permutations import (
    N_PERMUTATIONS,
    N_SCREENING,
    Permutations,
    find_reached,
    get_permutations,
)
from pgfum_engine.mining.chance.renames import Rename, find_renames
from pgfum_engine.mining.chance.scan import HIT, LEAST_CUSTOMERS, MOST_FITEMS, PairScanner
from pgfum_engine.mining.chance.scoring import FIGURES, LEAST_SCORE, add_up, compute_figures, list_matches, mark_passing
from pgfum_engine.mining.fmatrix import FItems, compute_fuzzy_values
from pgfum_engine.mining.threads import map_in_threads
from pgfum_engine.mining.warmup import make_example, wait_until_compiled

# A thread scores this many journeys between two looks at the cancel button.
_JOURNEYS_PER_PIECE = 250


class Scorer(Protocol):
    """Scores journeys over all the customers, wherever they lie."""

    supports: np.ndarray
    """Per f-item."""
    most_fitems: int

    def scan(self, firsts: np.ndarray, seconds: np.ndarray, run: RunControl) -> np.ndarray:
        """Return the hits among these pairs. If the run stops, some are missing."""

    def score(self, journeys: np.ndarray, count: int, run: RunControl) -> np.ndarray:
        """Return the FIGURES of the journeys in `count` permutations. If the run stops, the later ones are missing."""


class LocalScorer(PairScanner):
    """Scores journeys over customers in memory, in threads."""

    def __init__(self, inputs: MiningInput, permutations: Permutations) -> None:
        matches = list_matches(compute_fuzzy_values(inputs))
        super().__init__(permutations, matches, bool(inputs.settings.gap_limits))
        self.supports = np.diff(matches.first_runs)
        self.most_fitems = MOST_FITEMS

    def __sizeof__(self) -> int:
        """Return about the size in bytes, by which Dask decides what to spill to disk."""
        return sum(np.asarray(each).nbytes for each in (*self._permutations, *self._matches, self._run_of_cell))

    def score(self, journeys: np.ndarray, count: int, run: RunControl) -> np.ndarray:
        pieces = np.array_split(journeys, len(journeys) // _JOURNEYS_PER_PIECE + 2)
        stage = f"Scoring journeys of {journeys.shape[1]} steps"
        sums = map_in_threads(partial(self.add_up, count=count), pieces, stage, run)
        return np.concatenate([np.empty(0, FIGURES), *(compute_figures(each, count) for each in sums)])

    def add_up(self, journeys: np.ndarray, count: int) -> np.ndarray:
        """Return the sums that these customers add to each journey."""
        return add_up(self._permutations, self._matches, journeys, count)


@dataclass(frozen=True, eq=False)
class PassingPairs:
    """All that a scan of the pairs found.

    It depends on the curves, the gap limits and `within`, and on no other limit.
    """

    curves: Curves
    fitems: FItems
    hits: np.ndarray
    """The pairs that passed the screening, in the data or in a permutation."""
    screened: np.ndarray
    """Per hit, its FIGURES in all the permutations."""
    unscanned: int
    """The f-items that were left out because there are too many."""
    cutoff: float
    """The standard errors that an excess must exceed: the best score of any pair in a permutation, and at least 3."""
    pairs: np.ndarray
    """The pairs that pass, sorted, without the renamed items."""
    figures: np.ndarray
    renames: list[Rename]
    scorer: Scorer

    def only(self, wanted: np.ndarray) -> "PassingPairs":
        """Return just the marked pairs, so that only they grow into journeys."""
        return replace(self, pairs=self.pairs[wanted], figures=self.figures[wanted])

    def mark_renames(self, firsts: np.ndarray, thens: np.ndarray) -> np.ndarray:
        """Mark the pairs of f-items whose second item is the first under a new name."""
        return _mark_renames(self.renames, self.fitems.item_of[firsts], self.fitems.item_of[thens])

    def warn_of_renames(self, database: Database) -> DataWarning | None:
        """Return a warning on the renamed items, with the reading option that merges them."""
        merges: dict[str, str] = {}
        for old, new, _ in sorted((each for each in self.renames if each.likeness), key=lambda each: -each.likeness):
            if database.items[old] not in merges and database.items[new] not in merges.values():
                merges[database.items[old]] = database.items[new]
        if not merges:
            return None
        wanted = dict(database.options.merge)
        for old_name, new_name in merges.items():
            wanted[new_name] = (*wanted.get(new_name, ()), old_name)
        note = Note("renamed", count=len(merges), pairs=[f"{old} → {new}" for old, new in merges.items()])
        return DataWarning(note, (Resolution(Note("merge_names"), {"merge": wanted}),))

    @property
    def notes(self) -> list[Note]:
        """Return a note if some f-items were not scanned."""
        return [Note("unscanned", count=self.scorer.most_fitems, others=self.unscanned)] if self.unscanned else []


def _mark_renames(renames: list[Rename], olds: np.ndarray, news: np.ndarray) -> np.ndarray:
    return np.isin((olds.astype(np.int64) << 32) + news, [(each.old << 32) + each.new for each in renames])


def get_passing_pairs(inputs: MiningInput, *, run: RunControl) -> PassingPairs | None:
    """Return the pairs that pass, or None if the run stops first.

    They are kept with their data, and a second caller waits for the first.
    """
    settings = inputs.settings
    cache = get_cache(inputs.database)
    run = run.part()
    limits = settings.max_gap, settings.max_days, settings.within
    key = inputs.curves, *limits

    def gives_up() -> object:
        run.report("Scoring all pairs")
        return run.detached().should_stop()

    if (passing := cache.look_up(PassingPairs, key)) is not None:
        return cast(PassingPairs, passing)
    wait_until_compiled(compile_scan, run)
    with cache.making(PassingPairs, limits, gives_up):
        passing = cache.look_up(PassingPairs, key)
        if passing is None:
            scorer = LocalScorer(inputs, get_permutations(inputs))
            passing = find_pairs(inputs, scorer, run, cache.look_up(find_pairs, limits))
        if passing is not None:
            cache.store(PassingPairs, key, passing)
            cache.store(find_pairs, limits, passing, 1)
    return cast(PassingPairs | None, passing)


def find_pairs(
    inputs: MiningInput, scorer: Scorer, run: RunControl, known: PassingPairs | None = None
) -> PassingPairs | None:
    """Return the pairs that pass, or None if the run stops first.

    A pair whose two items have the same curves as in the `known` scan is not scored again.
    """
    fitems = compute_fuzzy_values(inputs).fitems
    frequent = np.flatnonzero(scorer.supports >= LEAST_CUSTOMERS)
    scanned = np.sort(frequent[np.argsort(-scorer.supports[frequent], kind="stable")[: scorer.most_fitems]])
    unscanned = len(frequent) - len(scanned)

    is_new = np.ones(len(fitems), dtype=bool)
    old_hits = np.empty(0, HIT)
    old_figures = np.empty(0, FIGURES)
    if known and not (unscanned or known.unscanned) and np.array_equal(known.fitems.starts, fitems.starts):
        is_new = _mark_edited(inputs, known.curves)[fitems.item_of]
        is_unchanged = ~is_new[known.hits["first"]] & ~is_new[known.hits["then"]]
        old_hits = known.hits[is_unchanged]
        old_figures = known.screened[is_unchanged]

    new = scanned[is_new[scanned]]
    old = scanned[~is_new[scanned]]
    hits = np.concatenate([scorer.scan(scanned, new, run), scorer.scan(new, old, run)])
    hits = np.sort(hits[fitems.item_of[hits["first"]] != fitems.item_of[hits["then"]]], order=["first", "then"])
    figures = scorer.score(_list_pairs(hits), N_PERMUTATIONS, run)
    if run.stopped_by:
        return None
    hits = np.concatenate([old_hits, hits])
    figures = np.concatenate([old_figures, figures])

    cutoff = float(hits["null_score"].max(initial=LEAST_SCORE))
    kept = np.flatnonzero((hits["score"] > 0) & mark_passing(figures, cutoff))
    kept = kept[np.argsort(hits[kept], order=["first", "then"])]
    items = fitems.item_of[_list_pairs(hits[kept])]
    renames = find_renames(inputs.database, items)
    kept = kept[~_mark_renames(renames, *items.T)]
    pairs = _list_pairs(hits[kept])
    return PassingPairs(inputs.curves, fitems, hits, figures, unscanned, cutoff, pairs, figures[kept], renames, scorer)


def _list_pairs(hits: np.ndarray) -> np.ndarray:
    return np.column_stack([hits["first"], hits["then"]])


def _mark_edited(inputs: MiningInput, before: Curves) -> np.ndarray:
    """Mark the items whose curves have other shapes than before."""
    return np.array(
        [
            list(before.for_item(item).values()) != list(inputs.curves.for_item(item).values())
            for item in inputs.database.items
        ]
    )


def keep_passing(scorer: Scorer, journeys: np.ndarray, cutoff: float, run: RunControl) -> tuple[np.ndarray, np.ndarray]:
    """Return the journeys that pass, and their figures. If the run stops, some are missing."""
    screened = scorer.score(journeys, N_SCREENING, run)
    journeys = journeys[np.flatnonzero(mark_passing(screened, LEAST_SCORE))]
    figures = scorer.score(journeys, N_PERMUTATIONS, run)
    kept = np.flatnonzero(mark_passing(figures, cutoff))
    return journeys[kept], figures[kept]


def compile_scan() -> None:
    example = make_example()
    permutations = get_permutations(example)
    scorer = LocalScorer(example, permutations)
    scorer.scan(np.arange(2), np.arange(2), RunControl())
    scorer.add_up(np.array([[0, 1]]), 1)
    find_reached(permutations, np.arange(1), np.arange(2))
