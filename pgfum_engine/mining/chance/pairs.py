"""The pairs of f-items that pass, and the cutoff that they had to pass."""

from dataclasses import dataclass, replace

import numpy as np

from pgfum_engine.core.cache import get_cache
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning, Note, Resolution
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.chance.permutations import N_PERMUTATIONS, N_SCREENING, find_reached, get_permutations
from pgfum_engine.mining.chance.renames import Rename, find_renames
from pgfum_engine.mining.chance.scan import HIT, LEAST_CUSTOMERS
from pgfum_engine.mining.chance.scorers import LocalScorer, Scorer
from pgfum_engine.mining.chance.scoring import FIGURES, LEAST_SCORE, mark_passing
from pgfum_engine.mining.fmatrix import FItems, compute_fuzzy_values
from pgfum_engine.mining.warmup import make_example, wait_until_compiled


@dataclass(frozen=True, eq=False)
class PassingPairs:
    """All that a scan of the pairs found.

    It depends on the curves, the gap limits and `within`, and on no other limit.
    """

    curves: Curves
    fitems: FItems
    hits: np.ndarray
    """The pairs that passed the screening, in the data or in a permutation."""
    scored: np.ndarray
    """The pairs that passed the screening in the data, and their reverses. They are sorted, and each stands once."""
    scored_figures: np.ndarray
    """Their FIGURES in all the permutations."""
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

    def get_figures(self, pairs: np.ndarray) -> np.ndarray:
        """Return the FIGURES of pairs that pass, or of their reverses."""
        return np.asarray(self.scored_figures[_find_rows(self.scored, pairs)])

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
    return np.isin(_make_keys(olds, news), [(each.old << 32) + each.new for each in renames])


def get_passing_pairs(inputs: MiningInput, *, run: RunControl) -> PassingPairs | None:
    """Return the pairs that pass, or None if the run stops first.

    They are kept with their data, and a second caller waits for the first.
    """
    settings = inputs.settings
    cache = get_cache(inputs.database)
    run = run.part()
    limits = settings.max_gap, settings.max_days, settings.within

    def scan() -> PassingPairs | None:
        wait_until_compiled(compile_scan, run)
        scorer = LocalScorer(inputs, get_permutations(inputs))
        passing = find_pairs(inputs, scorer, run, known=cache.look_up(find_pairs, limits))
        if passing is not None:
            cache.store(find_pairs, limits, passing, 1)
        return passing

    def gives_up() -> object:
        run.report("Scoring all pairs")
        return run.detached().should_stop()

    return cache.share(PassingPairs, (inputs.curves, *limits), scan, gives_up)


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
    old_scored = np.empty((0, 2), np.int32)
    old_figures = np.empty(0, FIGURES)
    if known and not (unscanned or known.unscanned) and np.array_equal(known.fitems.starts, fitems.starts):
        is_new = _mark_edited(inputs, known.curves)[fitems.item_of]
        old_hits = known.hits[~is_new[_list_pairs(known.hits)].any(axis=1)]
        is_unchanged = ~is_new[known.scored].any(axis=1)
        old_scored = known.scored[is_unchanged]
        old_figures = known.scored_figures[is_unchanged]

    new = scanned[is_new[scanned]]
    old = scanned[~is_new[scanned]]
    hits = np.concatenate([scorer.scan(scanned, new, run), scorer.scan(new, old, run)])
    hits = hits[fitems.item_of[hits["first"]] != fitems.item_of[hits["then"]]]
    screened = _list_pairs(hits[hits["score"] > 0])
    scored = np.unique(np.concatenate([screened, screened[:, ::-1]]), axis=0)
    figures = scorer.score(scored, N_PERMUTATIONS, run)
    if run.stopped_by:
        return None

    hits = np.sort(np.concatenate([old_hits, hits]), order=["first", "then"])
    scored, order = np.unique(np.concatenate([old_scored, scored]), axis=0, return_index=True)
    figures = np.concatenate([old_figures, figures])[order]
    cutoff = float(hits["null_score"].max(initial=LEAST_SCORE))
    kept = _find_rows(scored, _list_pairs(hits[hits["score"] > 0]))
    kept = kept[mark_passing(figures[kept], cutoff)]
    items = fitems.item_of[scored[kept]]
    renames = find_renames(inputs.database, items)
    kept = kept[~_mark_renames(renames, *items.T)]
    return PassingPairs(
        curves=inputs.curves,
        fitems=fitems,
        hits=hits,
        scored=scored,
        scored_figures=figures,
        unscanned=unscanned,
        cutoff=cutoff,
        pairs=scored[kept],
        figures=figures[kept],
        renames=renames,
        scorer=scorer,
    )


def _list_pairs(hits: np.ndarray) -> np.ndarray:
    return np.column_stack([hits["first"], hits["then"]])


def _make_keys(firsts: np.ndarray, thens: np.ndarray) -> np.ndarray:
    """Return a number for each pair, which sorts as the pairs do."""
    return np.asarray((firsts.astype(np.int64) << 32) + thens)


def _find_rows(known: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Return where each pair stands among the known ones, which are sorted."""
    return np.searchsorted(_make_keys(*known.T), _make_keys(*pairs.T))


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
    for count in (N_SCREENING, N_PERMUTATIONS):
        scorer.add_up(np.array([[0, 1]]), count)
    find_reached(permutations, np.arange(1), np.arange(2))
