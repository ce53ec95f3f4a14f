"""The value beyond chance of any one pattern, and whether it passes."""

from enum import Enum, auto
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, tidy
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.chance.pairs import get_passing_pairs
from pgfum_engine.mining.chance.permutations import N_PERMUTATIONS, N_SCREENING, get_permutations
from pgfum_engine.mining.chance.scoring import LEAST_SCORE, Matches, add_up, compute_figures, mark_passing
from pgfum_engine.mining.matching import get_matcher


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


def tabulate_excess(figures: np.ndarray) -> np.ndarray:
    """Return a row of `Excess` for each journey."""
    excess = figures["value"] - figures["expected"]
    return tidy(np.column_stack([figures["expected"], excess, excess - LEAST_SCORE * figures["error"]]), 11)


def measure_excess(inputs: MiningInput, pattern: Pattern) -> Excess | None:
    """Return the value beyond chance of any pattern, or None where chance is not defined."""
    return Excess(*tabulate_excess(_score_pattern(inputs, pattern))[0].tolist()) if has_chance(pattern) else None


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
    excess = Excess(*tabulate_excess(figures)[0].tolist())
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
