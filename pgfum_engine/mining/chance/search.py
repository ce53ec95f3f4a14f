"""The list of the patterns that pass, grown link by link from the pairs that do."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from pgfum_engine.core.arrays import expand_ranges, run_starts, tidy
from pgfum_engine.core.constraints import mark_wanted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.pattern_list import PatternList
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.mining.chance.pairs import PassingPairs, get_passing_pairs, keep_passing
from pgfum_engine.mining.chance.scoring import FIGURES
from pgfum_engine.mining.chance.verdicts import Reason, judge_pattern, tabulate_excess
from pgfum_engine.mining.fmatrix import FItems, compute_fuzzy_values
from pgfum_engine.mining.problem import UNLIMITED
from pgfum_engine.mining.ranking import ranking

# Journeys are extended in batches of about this many, so that memory does not grow with their number.
_BATCH = 200_000
# More journeys of one length than this would take over a gigabyte.
_MOST_JOURNEYS = 4_000_000


class ExcessList(NamedTuple):
    """The patterns that pass within the limits and the threshold, strongest first."""

    patterns: PatternList
    candidates: int
    passing: PassingPairs | None
    """None if the run stopped before any pair was known to pass."""


def list_excess(
    inputs: MiningInput, passing: PassingPairs | None, total_utility: float, run: RunControl, longest: int = UNLIMITED
) -> ExcessList:
    """Return all the patterns that pass, whatever the k, from the pairs that do. If the run stops, some are missing."""
    settings = inputs.settings
    fitems = compute_fuzzy_values(inputs).fitems
    levels = [(np.empty((0, 2), np.int32), np.empty(0, FIGURES))]
    if passing is None:
        return ExcessList(_rank(fitems, levels), 0, None)

    wanted = {name: mark_wanted(fitems, item) for name, item in settings.asked_items.items()}
    least = with_tolerance(settings.threshold(total_utility))
    shortest = max(settings.min_length, settings.min_steps)
    longest = min(longest, settings.max_length or UNLIMITED, settings.max_steps or UNLIMITED)
    may_start = wanted["starts_with"][passing.pairs[:, 0]] if "starts_with" in wanted else slice(None)
    journeys = passing.pairs[may_start]
    figures = passing.figures[may_start]
    candidates = len(passing.hits)
    while len(journeys) and journeys.shape[1] <= longest:
        is_frequent = figures["support"] >= settings.min_support
        journeys = journeys[is_frequent]
        figures = figures[is_frequent]
        is_listed = (figures["value"] >= least) & (journeys.shape[1] >= shortest)
        if "ends_with" in wanted:
            is_listed &= wanted["ends_with"][journeys[:, -1]]
        if "contains" in wanted:
            is_listed &= wanted["contains"][journeys].any(axis=1)
        levels.append((journeys[is_listed], figures[is_listed]))
        if journeys.shape[1] == longest or not len(journeys) or run.stopped_by:
            break
        journeys, figures, tried = _grow(passing, journeys, run)
        candidates += tried
    if passing.unscanned:
        run.remember("max_items")
    return ExcessList(_rank(fitems, levels), candidates, passing)


def measure_reverses(passing: PassingPairs, pairs: np.ndarray) -> np.ndarray:
    """Return a row of `Excess` for the reverse of each of these pairs, which pass."""
    return tabulate_excess(passing.get_figures(pairs[:, ::-1]))


def _grow(passing: PassingPairs, journeys: np.ndarray, run: RunControl) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the journeys with one more link that pass, their figures, and how many were tried."""
    item_of = passing.fitems.item_of
    tried = 0
    starts = np.searchsorted(passing.pairs[:, 0], journeys[:, -1], "left")
    ends = np.searchsorted(passing.pairs[:, 0], journeys[:, -1], "right")
    batches = np.cumsum(ends - starts) // _BATCH
    found = []
    for rows in np.split(np.arange(len(journeys)), run_starts(batches)[1:]):
        prefixes = np.repeat(journeys[rows], ends[rows] - starts[rows], axis=0)
        thens = passing.pairs[expand_ranges(starts[rows], ends[rows]), 1:]
        is_new = ~((item_of[prefixes] == item_of[thens]) | passing.mark_renames(prefixes, thens)).any(axis=1)
        found.append(keep_passing(passing.scorer, np.hstack([prefixes, thens])[is_new], passing.cutoff, run))
        tried += int(is_new.sum())
        if sum(len(each) for each, _ in found) > _MOST_JOURNEYS:
            run.remember("memory")
        if run.should_stop() or run.stopped_by:
            break
    return np.concatenate([each for each, _ in found]), np.concatenate([each for _, each in found]), tried


def _rank(fitems: FItems, levels: list[tuple[np.ndarray, np.ndarray]]) -> PatternList:
    figures = np.concatenate([each for _, each in levels])
    patterns = PatternList(
        fitems,
        2 * np.concatenate([each.ravel() for each, _ in levels]).astype(np.int32) + 1,
        np.concatenate([np.full(len(each), each.shape[1], np.int32) for each, _ in levels]),
        tidy(figures["value"]),
        figures["support"].astype(np.int32),
        tabulate_excess(figures),
    )
    return patterns.take(ranking(replace(patterns, utilities=np.asarray(patterns.excess)[:, -1])))


def mark_growing(inputs: MiningInput, parent: Pattern, codes: np.ndarray) -> np.ndarray:
    """Mark the children of a node of the FE-tree that pass. A child of the root is marked if a pair with it does."""
    run = RunControl()
    fitems = codes >> 1
    is_step = (codes & 1) > 0
    passing = cast(PassingPairs, get_passing_pairs(inputs, run=run))
    if not parent.length:
        return np.isin(fitems, passing.pairs[:, 0])
    if parent.length > 1 and judge_pattern(inputs, parent, run=run).reason is not Reason.PASSES:
        return np.zeros(len(codes), dtype=bool)
    path = np.array([[passing.fitems.index(each) for each in parent.fitems]], np.int32)
    longer = _grow(passing, path, run)[0]
    return np.asarray(is_step & np.isin(fitems, longer[:, -1]))
