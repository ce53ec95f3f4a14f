"""The pairs of f-items that pass, and the cutoff that they had to pass."""

import operator
from dataclasses import dataclass
from functools import partial
from typing import Protocol, cast

import numpy as np

from pgfum_engine.core.cache import get_cache
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning, Note, Resolution
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.mining.chance.copies import get_copies
from pgfum_engine.mining.chance.renames import Rename, find_renames
from pgfum_engine.mining.chance.scan import HIT, LEAST_CUSTOMERS, MOST_FITEMS, PairScanner
from pgfum_engine.mining.chance.scoring import (
    FIGURES,
    LEAST_SCORE,
    NO_CUTOFF,
    list_matches,
    mark_passing,
    score_journeys,
)
from pgfum_engine.mining.fmatrix import FItems, compute_fuzzy_values
from pgfum_engine.mining.threads import map_in_threads
from pgfum_engine.mining.warmup import make_example, wait_until_compiled

_JOURNEYS_PER_PIECE = 4000


class Scorer(Protocol):
    """Scores journeys over all the customers, wherever they lie."""

    supports: np.ndarray
    """Per f-item."""
    most_fitems: int

    def scan(self, firsts: np.ndarray, seconds: np.ndarray, run: RunControl) -> np.ndarray:
        """Return the hits among these pairs. If the run stops, some are missing."""

    def score(self, journeys: np.ndarray, cutoff: float, run: RunControl) -> np.ndarray:
        """Return the FIGURES of the journeys. If the run stops, the later ones are missing."""


class LocalScorer(PairScanner):
    """Scores journeys over customers in memory, in threads."""

    def __init__(self, inputs: MiningInput, segments: np.ndarray | None = None) -> None:
        matches = list_matches(compute_fuzzy_values(inputs))
        super().__init__(inputs.database, get_copies(inputs, segments), matches, bool(inputs.settings.gap_limits))
        self.supports, self.most_fitems = np.diff(matches.first_runs), MOST_FITEMS

    def __sizeof__(self) -> int:
        """Return about the size in bytes, by which Dask decides what to spill to disk."""
        return sum(each.nbytes for each in (*self._copies[:4], *self._matches, self._run_of_cell))

    def score(self, journeys: np.ndarray, cutoff: float, run: RunControl) -> np.ndarray:
        pieces = np.array_split(journeys, len(journeys) // _JOURNEYS_PER_PIECE + 2)
        score = partial(score_journeys, self._copies, self._matches, cutoff=cutoff)
        stage = f"Scoring journeys of {journeys.shape[1]} steps"
        return np.concatenate([np.empty(0, FIGURES), *map_in_threads(score, pieces, stage, run)])

    def add_up(self, journeys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the sums that these customers add to each journey: its own, and those with each step permuted."""
        by_step = np.zeros((*journeys.shape, 2))
        figures = score_journeys(self._copies, self._matches, journeys, NO_CUTOFF, by_step)
        return np.column_stack([figures[name] for name in ("value", "squares", "support")]), by_step


@dataclass(frozen=True, eq=False)
class PassingPairs:
    """All that a scan of the pairs found.

    It depends on the curves, the gap limits and `within`, and on no other limit.
    """

    curves: Curves
    fitems: FItems
    hits: np.ndarray
    unscanned: int
    """The f-items that were left out because there are too many."""
    cutoff: float
    """The standard errors that an excess must exceed: the best score of any pair in a copy, and at least 3."""
    pairs: np.ndarray
    """The pairs that pass, sorted, without the renamed items."""
    figures: np.ndarray
    renames: list[Rename]
    scorer: Scorer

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
    settings, cache, run = inputs.settings, get_cache(inputs.database), run.part()
    limits = settings.max_gap, settings.max_days, settings.within
    key = inputs.curves, *limits

    def gives_up() -> object:
        run.report("Scoring all pairs")
        return run.detached().should_stop()

    if (passing := cache.look_up(PassingPairs, key)) is None:
        wait_until_compiled(compile_scan, run)
        with cache.making(PassingPairs, limits, gives_up):
            passing = cache.look_up(PassingPairs, key) or find_pairs(
                inputs, LocalScorer(inputs), run, cache.look_up(find_pairs, limits)
            )
            if run.stopped_by:
                return None
            cache.store(PassingPairs, key, passing)
            cache.store(find_pairs, limits, passing, 1)
    return cast(PassingPairs, passing)


def find_pairs(inputs: MiningInput, scorer: Scorer, run: RunControl, known: PassingPairs | None = None) -> PassingPairs:
    """Scan the pairs. Those of two items whose curves are as in the `known` scan are not scanned again."""
    database, fitems, supports = inputs.database, compute_fuzzy_values(inputs).fitems, scorer.supports
    frequent = np.flatnonzero(supports >= LEAST_CUSTOMERS)
    scanned = np.sort(frequent[np.argsort(-supports[frequent], kind="stable")[: scorer.most_fitems]])
    unscanned, is_new, kept = len(frequent) - len(scanned), np.ones(len(fitems), dtype=bool), np.empty(0, HIT)
    if known and not (unscanned or known.unscanned) and np.array_equal(known.fitems.starts, fitems.starts):
        shapes = (
            [list(curves.for_item(item).values()) for item in database.items]
            for curves in (known.curves, inputs.curves)
        )
        is_new = np.array(list(map(operator.ne, *shapes)))[fitems.item_of]
        kept = known.hits[~is_new[known.hits["first"]] & ~is_new[known.hits["then"]]]
    new, old = scanned[is_new[scanned]], scanned[~is_new[scanned]]
    hits = np.concatenate([kept, scorer.scan(scanned, new, run), scorer.scan(new, old, run)])
    hits = hits[fitems.item_of[hits["first"]] != fitems.item_of[hits["then"]]]
    cutoff = float(hits["null_score"].max(initial=LEAST_SCORE))
    strong = np.sort(hits[hits["score"] > with_tolerance(cutoff)], order=["first", "then"])
    pairs, figures = keep_passing(scorer, np.column_stack([strong["first"], strong["then"]]), cutoff, run)
    renames = find_renames(database, fitems.item_of[pairs])
    is_kept = ~_mark_renames(renames, *fitems.item_of[pairs].T)
    return PassingPairs(
        inputs.curves, fitems, hits, unscanned, cutoff, pairs[is_kept], figures[is_kept], renames, scorer
    )


def keep_passing(scorer: Scorer, journeys: np.ndarray, cutoff: float, run: RunControl) -> tuple[np.ndarray, np.ndarray]:
    """Return the journeys that pass, and their figures. If the run stops, some are missing."""
    figures = scorer.score(journeys, cutoff, run)
    places = np.flatnonzero(mark_passing(figures, cutoff))
    return journeys[places], figures[places]


def compile_scan() -> None:
    scorer = LocalScorer(make_example())
    scorer.scan(np.arange(2), np.arange(2), RunControl())
    scorer.add_up(np.array([[0, 1]]))
