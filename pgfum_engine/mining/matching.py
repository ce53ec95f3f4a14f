"""Evaluates any one pattern directly, for all customers at once, without a search."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import NEARLY_ZERO, exactly_zero, run_starts, tidy
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import CLEAR_DEGREE, Points, fuzzy_utilities
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.settings import GAP_LIMITS

# This many f-items keep their matches, which covers the pairs that pass in most logs.
_KEPT_FITEMS = 4096


class StepMatches(NamedTuple):
    """The baskets in which one step matches. The other arrays have a column per f-item of the step."""

    baskets: np.ndarray
    occurrences: np.ndarray
    values: np.ndarray

    def take(self, rows: np.ndarray) -> "StepMatches":
        return StepMatches(self.baskets[rows], self.occurrences[rows], self.values[rows])


class Stage(NamedTuple):
    """The matches of one step that can continue an instance of the steps before it."""

    seen: StepMatches
    first: np.ndarray
    end: np.ndarray
    """Per match, rows `first` to `end` of the stage before can come before it."""
    previous: np.ndarray
    """The best of those rows."""
    best: np.ndarray
    """The value of the best instance up to here."""


@dataclass(frozen=True, eq=False)
class Match:
    """A pattern's instances. Each array has a row per customer who has one, and describes their best."""

    database: Database
    pattern: Pattern
    stages: tuple[Stage, ...]

    @cached_property
    def _starts(self) -> np.ndarray:
        return run_starts(self.database.sequence_of_basket[self.ends])

    @property
    def ends(self) -> np.ndarray:
        """Return every basket in which an instance ends."""
        return self.stages[-1].seen.baskets

    @cached_property
    def sequences(self) -> np.ndarray:
        return np.asarray(self.database.sequence_of_basket[self.ends[self._starts]])

    @cached_property
    def values(self) -> np.ndarray:
        return exactly_zero(np.maximum.reduceat(self.stages[-1].best, self._starts))

    @property
    def support(self) -> int:
        return len(self._starts)

    @property
    def fuzzy_utility(self) -> float:
        return float(tidy(self.values.sum()))

    def per_customer(self, least: float = 0.0) -> np.ndarray:
        """Return every customer's fuzzy utility, which is at least `least` for those with an instance."""
        values = np.zeros(len(self.database.sequence_ids))
        values[self.sequences] = np.maximum(self.values, least)
        return values

    @cached_property
    def _counting(self) -> list[StepMatches]:
        rows = _argmax_within(self.stages[-1].best, self._starts, np.append(self._starts, len(self.ends))[1:])
        steps = []
        for stage in reversed(self.stages):
            steps.append(stage.seen.take(rows))
            rows = stage.previous[rows]
        return steps[::-1]

    @property
    def baskets(self) -> np.ndarray:
        """Return the baskets of the best instances, with a column per step."""
        return np.column_stack([step.baskets for step in self._counting])

    @property
    def occurrences(self) -> np.ndarray:
        """Return the occurrences of the best instances, with a column per f-item."""
        return np.hstack([step.occurrences for step in self._counting])

    @property
    def terms(self) -> np.ndarray:
        """Return the fuzzy utilities of `occurrences`."""
        return np.hstack([step.values for step in self._counting])

    @property
    def degrees(self) -> np.ndarray:
        """Return the membership degrees of `occurrences`."""
        return compute_degrees(self.terms, self.database, self.occurrences)

    @cached_property
    def _taking_part(self) -> list[StepMatches]:
        """Return, per step, the matches that are in any instance."""
        rows = np.arange(len(self.ends))
        steps = [self.stages[-1].seen]
        for stage, before in pairwise(reversed(self.stages)):
            size = len(before.best) + 1
            edges = np.bincount(stage.first[rows], minlength=size) - np.bincount(stage.end[rows], minlength=size)
            rows = np.flatnonzero(np.cumsum(edges))
            steps.append(before.seen.take(rows))
        return steps[::-1]

    @property
    def spent(self) -> float:
        """Return the sum of the amounts that are in any instance, each counted once."""
        occurrences = np.unique(np.concatenate([step.occurrences.ravel() for step in self._taking_part]))
        return float(tidy(self.database.utility_of[occurrences].sum()))

    @property
    def first_baskets(self) -> np.ndarray:
        """Return the baskets of each customer's earliest instance, with a column per step."""
        opening, *later = (step.baskets for step in self._taking_part)
        columns = [opening[run_starts(self.database.sequence_of_basket[opening])]]
        for baskets in later:
            columns.append(baskets[np.searchsorted(baskets, columns[-1], side="right")])
        return np.column_stack(columns)

    @cached_property
    def instance_counts(self) -> list[int]:
        """Return each customer's number of instances, as Python's integers, since it can exceed 64 bits."""
        counts = np.ones(len(self.stages[0].best), dtype=object)
        for stage in self.stages[1:]:
            before = np.concatenate([np.zeros(1, dtype=object), np.cumsum(counts)])
            counts = before[stage.end] - before[stage.first]
        return list(np.add.reduceat(counts, self._starts))

    def instances(self, sequence: int) -> Iterator[list[StepMatches]]:
        """Yield one customer's instances, best first, each as a match per step.

        The heap holds sets of instances: the later steps are fixed, and one step may be any row of a range.
        """
        heap: list[tuple[float, tuple[int, ...], int, int, int, float]] = []

        def offer(step: int, first: int, end: int, later: tuple[int, ...], gained: float) -> None:
            if first < end:
                row = first + int(self.stages[step].best[first:end].argmax())
                heapq.heappush(heap, (-gained - self.stages[step].best[row], (row, *later), step, first, end, gained))

        first, end = np.searchsorted(self.ends, self.database.sequence_starts[sequence : sequence + 2]).tolist()
        offer(len(self.stages) - 1, first, end, (), 0.0)
        while heap:
            _, rows, last, first, end, gained = heapq.heappop(heap)
            for step in range(last, -1, -1):
                stage = self.stages[step]
                row = rows[0]
                offer(step, first, row, rows[1:], gained)
                offer(step, row + 1, end, rows[1:], gained)
                if step:
                    first = int(stage.first[row])
                    end = int(stage.end[row])
                    rows = (int(stage.previous[row]), *rows)
                    gained = gained + stage.seen.values[row].sum()
            yield [stage.seen.take(np.array(row)) for stage, row in zip(self.stages, rows, strict=True)]


def compute_degrees(values: np.ndarray, database: Database, occurrences: np.ndarray) -> np.ndarray:
    """Return each occurrence's membership degree, given its fuzzy utility."""
    return np.asarray(
        values / database.weighted(np.maximum(database.utility_of[occurrences], NEARLY_ZERO), occurrences)
    )


@cached(2)
def _get_window_ends(database: Database, max_gap: int | None, max_days: float | None) -> np.ndarray:
    return database.window_ends(max_gap, max_days)


@cached(_KEPT_FITEMS)
def match_curve(database: Database, item: str, points: Points, least_degree: float) -> StepMatches:
    """Return the item's occurrences with more than this degree. They outlast an edit of any other curve."""
    index = database.find_item(item)
    occurrences = np.empty(0, np.int32) if index is None else database.get_occurrences(index)
    worths = np.maximum(database.utility_of[occurrences], NEARLY_ZERO)
    values = fuzzy_utilities(points, database.amount_of[occurrences], worths)
    fits = values > least_degree * worths
    occurrences = occurrences[fits]
    values = database.weighted(values[fits], occurrences)
    return StepMatches(database.basket_of[occurrences], occurrences[:, None], values[:, None])


class Matcher:
    """Finds the instances of any pattern. Use `get_matcher`, so that each input has only one."""

    def __init__(self, inputs: MiningInput, least_degree: float = 0.0, usable: np.ndarray | None = None) -> None:
        """Match above `least_degree` and, if `usable` is given, only in the baskets that it marks."""
        self.inputs = inputs
        self.usable = usable
        self._least_degree = least_degree
        database = inputs.database
        self.database = database
        settings = inputs.settings
        self.window_ends = _get_window_ends(database, settings.max_gap, settings.max_days)

    @cached(_KEPT_FITEMS)
    def _match_fitem(self, fitem: FItem) -> StepMatches:
        matches = match_curve(self.database, fitem.item, self.inputs.get_points(fitem), self._least_degree)
        return matches if self.usable is None else matches.take(self.usable[matches.baskets])

    def match_step(self, step: tuple[FItem, ...]) -> StepMatches:
        seen = self._match_fitem(step[0])
        for other in map(self._match_fitem, step[1:]):
            baskets, mine, theirs = np.intersect1d(seen.baskets, other.baskets, True, return_indices=True)
            seen = StepMatches(
                baskets,
                np.hstack([seen.occurrences[mine], other.occurrences[theirs]]),
                np.hstack([seen.values[mine], other.values[theirs]]),
            )
        return seen

    @cached(8)
    def match(self, pattern: Pattern) -> Match:
        """Return the pattern's instances in all the histories."""
        seen = self.match_step(pattern.steps[-1])
        if len(pattern.steps) == 1:
            unused = np.zeros(len(seen.baskets), np.int64)
            return Match(self.database, pattern, (Stage(seen, unused, unused, unused, seen.values.sum(axis=1)),))
        stages = self.match(Pattern(pattern.steps[:-1])).stages
        before = stages[-1]
        reached, first, end, previous = self.link(before.seen.baskets, before.best, seen.baskets)
        seen = seen.take(reached)
        stage = Stage(seen, first, end, previous, before.best[previous] + seen.values.sum(axis=1))
        return Match(self.database, pattern, (*stages, stage))

    def link(self, earlier: np.ndarray, values: np.ndarray, later: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the later baskets that may follow earlier ones, each with the range of those and the best of them."""
        first = np.searchsorted(self.window_ends[earlier], later, side="right")
        end = np.searchsorted(earlier, later)
        reached = first < end
        return reached, first[reached], end[reached], _argmax_within(values, first[reached], end[reached])

    def match_degrees(self, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
        """Return the baskets in which an instance ends, and the best degree in each.

        An instance fits as well as its weakest f-item.
        """
        baskets = np.empty(0, np.int32)
        degrees = np.empty(0)
        for place, seen in enumerate(map(self.match_step, pattern.steps)):
            own = tidy(compute_degrees(seen.values, self.database, seen.occurrences).min(axis=1, initial=1))
            if place:
                reached, _, _, best = self.link(baskets, degrees, seen.baskets)
                seen = seen.take(reached)
                own = np.minimum(own[reached], degrees[best])
            baskets = seen.baskets
            degrees = own
        return baskets, degrees


@cached()
def get_matcher(inputs: MiningInput) -> Matcher:
    """Return the one matcher of this input."""
    return Matcher(inputs)


@cached()
def get_clear_matcher(inputs: MiningInput) -> Matcher:
    """Return the matcher of the amounts with a degree of one half or more, which are those that sentences count."""
    return Matcher(inputs, CLEAR_DEGREE)


def without_gap_limits(inputs: MiningInput) -> MiningInput:
    """Return the input without its limits between steps, to tell what those take away."""
    return _lift_gap_limits(inputs) if inputs.settings.gap_limits else inputs


@cached()
def _lift_gap_limits(inputs: MiningInput) -> MiningInput:
    return inputs.with_settings(**dict.fromkeys(GAP_LIMITS))


def _argmax_within(values: np.ndarray, first: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the first largest value of each range. Two windows of a power of two cover a range, and windows double."""
    found = np.array(first)
    sizes = end - first
    best_from = np.arange(len(values))
    width = 1
    while (sizes >= 2 * width).any():
        left = best_from[:-width]
        right = best_from[width:]
        best_from = np.where(values[right] > values[left], right, left)
        width = 2 * width
        fitting = np.flatnonzero((sizes >= width) & (sizes < 2 * width))
        left = best_from[first[fitting]]
        right = best_from[end[fitting] - width]
        found[fitting] = np.where(values[right] > values[left], right, left)
    return found


def with_best_regions(inputs: MiningInput, pattern: Pattern) -> Pattern:
    """Return the pattern with the most valuable region for each item that has none, chosen in turn."""
    for item in dict.fromkeys(each.item for each in pattern.fitems if each.region == ANY_AMOUNT):
        options = [pattern.with_region(item, region) for region in inputs.get_regions(item)]
        pattern = max(options, key=lambda option: get_matcher(inputs).match(option).fuzzy_utility)
    return pattern
