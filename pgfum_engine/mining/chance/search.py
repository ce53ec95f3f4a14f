"""The list of the patterns that pass, and the verdict on any one pattern."""

from dataclasses import replace
from enum import Enum, auto
from itertools import combinations, pairwise
from typing import NamedTuple, cast

import numpy as np

from pgfum_engine.core.arrays import compute_starts, expand_ranges, run_starts, tidy
from pgfum_engine.core.constraints import meeting
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import PatternList
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.mining.chance.pairs import PassingPairs, get_passing_pairs, keep_passing
from pgfum_engine.mining.chance.permutations import N_PERMUTATIONS, N_SCREENING, get_permutations
from pgfum_engine.mining.chance.scoring import FIGURES, LEAST_SCORE, Matches, add_up, compute_figures, mark_passing
from pgfum_engine.mining.collector import ranking
from pgfum_engine.mining.fmatrix import FItems, compute_fuzzy_values
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.mining.problem import UNLIMITED

# Journeys are extended in batches of about this many, so that memory does not grow with their number.
_BATCH = 200_000
_MOST_JOURNEYS = 4_000_000


class Excess(NamedTuple):
    """A pattern's value beyond chance. The names are public, as columns and as keys."""

    expected_utility: float
    excess_utility: float
    excess_low: float
    """The excess less 3 standard errors, by which patterns are ranked."""


class Reason(Enum):
    """Whether a pattern passes, or why it does not."""

    PASSES = auto()
    UNDEFINED = auto()
    SMALL = auto()
    UNSURE = auto()
    SCREENED_OUT = auto()
    WEAK_LINK = auto()
    WEAK_START = auto()
    RENAMED = auto()
    UNSCANNED = auto()
    STOPPED = auto()


class ChanceVerdict(NamedTuple):
    """The verdict on one pattern, whatever the threshold and the limits on its shape."""

    reason: Reason
    excess: Excess | None = None
    score: float = 0.0
    """The excess in standard errors."""
    cutoff: float = LEAST_SCORE
    part: Pattern = Pattern()
    """The link or the start that fails."""


def has_chance(pattern: Pattern) -> bool:
    """Return whether chance is defined: the pattern has several steps of one item each, and no item twice."""
    return 1 < len(pattern.steps) == len(set(pattern.items)) == pattern.length


def _score_pattern(inputs: MiningInput, pattern: Pattern, count: int = N_PERMUTATIONS) -> np.ndarray:
    steps = [get_matcher(inputs).match_step(step) for step in pattern.steps]
    starts = compute_starts(np.array([len(each.baskets) for each in steps]))
    baskets = np.concatenate([each.baskets for each in steps])
    values = np.concatenate([each.values[:, 0] for each in steps])
    matches = Matches.of(inputs.database, starts, baskets, values)
    return compute_figures(add_up(get_permutations(inputs), matches, np.arange(len(steps))[None], count), count)


def _tabulate(figures: np.ndarray) -> np.ndarray:
    """Return a row of `Excess` for each journey."""
    excess = figures["value"] - figures["expected"]
    return tidy(np.column_stack([figures["expected"], excess, excess - LEAST_SCORE * figures["error"]]), 11)


def measure_excess(inputs: MiningInput, pattern: Pattern) -> Excess | None:
    """Return the value beyond chance of any pattern, or None where chance is not defined."""
    return Excess(*_tabulate(_score_pattern(inputs, pattern))[0].tolist()) if has_chance(pattern) else None


def _judge_figures(inputs: MiningInput, pattern: Pattern, figures: np.ndarray, cutoff: float) -> Reason:
    if not mark_passing(figures, 0.0)[0]:
        return Reason.SMALL
    if not mark_passing(figures, cutoff)[0]:
        return Reason.UNSURE
    if not mark_passing(_score_pattern(inputs, pattern, N_SCREENING), LEAST_SCORE)[0]:
        return Reason.SCREENED_OUT
    return Reason.PASSES


def judge_pattern(inputs: MiningInput, pattern: Pattern, *, run: RunControl) -> ChanceVerdict:
    """Return whether any pattern passes, by the rule of the search. A step without a region means any amount."""
    if not has_chance(pattern):
        return ChanceVerdict(Reason.UNDEFINED)
    passing = get_passing_pairs(inputs, run=run)
    figures = _score_pattern(inputs, pattern)
    excess = Excess(*_tabulate(figures)[0].tolist())
    if passing is None:
        return ChanceVerdict(Reason.STOPPED, excess)

    reason = _judge_figures(inputs, pattern, figures, passing.cutoff)
    verdict = ChanceVerdict(reason, excess, excess.excess_utility / (figures["error"].item() or 1), passing.cutoff)
    renames = {(each.old, each.new) for each in passing.renames}
    for pair in combinations(pattern.steps, 2):
        if tuple(inputs.database.item_index(step[0].item) for step in pair) in renames:
            return verdict._replace(reason=Reason.RENAMED, part=Pattern(pair))
    if reason is not Reason.PASSES:
        return verdict

    parts = [(Reason.WEAK_LINK, Pattern(pair)) for pair in pairwise(pattern.steps) if pair != pattern.steps]
    parts += [(Reason.WEAK_START, Pattern(pattern.steps[:length])) for length in range(3, pattern.length)]
    for reason, part in parts:
        if _judge_figures(inputs, part, _score_pattern(inputs, part), passing.cutoff) is not Reason.PASSES:
            return verdict._replace(reason=reason, part=part)
    if passing.unscanned and inputs.is_labelled(pattern):
        known = {(passing.fitems[first], passing.fitems[then]) for first, then in passing.pairs.tolist()}
        if not known.issuperset(pairwise(pattern.fitems)):
            return verdict._replace(reason=Reason.UNSCANNED)
    return verdict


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

    wanted = {name: meeting(fitems, item) for name, item in settings.asked_items.items()}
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
    return _tabulate(passing.get_figures(pairs[:, ::-1]))


def _grow(passing: PassingPairs, journeys: np.ndarray, run: RunControl) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the journeys with one more link that pass, their figures, and how many were tried."""
    item_of = passing.fitems.item_of
    tried = 0
    starts, ends = (np.searchsorted(passing.pairs[:, 0], journeys[:, -1], side) for side in ("left", "right"))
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
        _tabulate(figures),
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
