"""The choice of the journeys that add most to a model of an outcome.

A customer is on a journey if they have an instance whose degrees are all one half or more.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, owners, run_starts
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.matching import Matcher
from pgfum_engine.stats.logistic import Model

MOST_JOURNEYS = 8
LEAST_CUSTOMERS = 20
# The search is greedy. These bound its work: the commonest f-items are its steps, and at first the commonest of those
# are extended. In each round a few more are, and the best few journeys by a rough score get the exact one.
_MOST_STEPS = 3000
_FIRST_PREFIXES = 40
_MORE_PREFIXES = 4
_TRIED = 30
# A journey must lower the deviance by this share, or a large log would fill the list with trifles.
_LEAST_GAIN = 0.002
# Each step and each label costs this much deviance, as a parameter does in the AIC. So the plainer journey wins a tie.
_COST = 2.0
# Two journeys are one if their customers correlate this much, either way.
_SAME = 0.8
# No journey is chosen for less than one labelled step and a plain one cost.
_LEAST_DEVIANCE = 3 * _COST
# A column with less variance than this is constant.
_NO_VARIANCE = 1e-6


def mark_customers(matcher: Matcher, patterns: Sequence[Pattern]) -> np.ndarray:
    """Return a row per customer, with 1 for each journey that they are on."""
    table = np.zeros((len(matcher.database.sequence_ids), len(patterns)))
    for place, pattern in enumerate(patterns):
        table[matcher.match(pattern).sequences, place] = 1
    return table


class Extensions(NamedTuple):
    """The frequent journeys with one step more than a prefix."""

    patterns: list[Pattern]
    customers: Any
    """A sparse matrix, with a row per journey and a column per customer."""


class Candidates:
    """The journeys to choose from. No outcome has a part in them."""

    def __init__(self, matcher: Matcher, items: Iterable[str], attributes: frozenset[str] = frozenset()) -> None:
        """Make steps of these items. The `attributes` among them may only stand first."""
        self._matcher = matcher
        self._least = max(LEAST_CUSTOMERS, matcher.inputs.settings.min_support)
        fitems = []
        for item in items:
            regions = dict.fromkeys([ANY_AMOUNT, *matcher.inputs.get_regions(item)])
            fitems += [FItem(item, region) for region in regions]
        baskets = {each: matcher.match_step((each,)).baskets for each in fitems}
        counts = {each: len(run_starts(matcher.database.sequence_of_basket[baskets[each]])) for each in fitems}
        frequent = [each for each in fitems if counts[each] >= self._least]
        self._steps = sorted(frequent, key=lambda each: -counts[each])[:_MOST_STEPS]
        self._step_of = owners(compute_starts(np.array([len(baskets[each]) for each in self._steps], np.int64)))
        self._baskets = np.concatenate([np.empty(0, np.int32), *(baskets[each] for each in self._steps)])
        self._may_follow = np.array([each.item not in attributes for each in self._steps], dtype=bool)[self._step_of]
        self._extensions: dict[Pattern, Extensions] = {}

    def extend(self, prefix: Pattern) -> Extensions:
        if prefix not in self._extensions:
            self._extensions[prefix] = self._list_extensions(prefix)
        return self._extensions[prefix]

    def _list_extensions(self, prefix: Pattern) -> Extensions:
        from scipy.sparse import csr_array  # It is slow to load.

        database = self._matcher.database
        cells = np.arange(len(self._baskets))
        if prefix.length:
            ends = self._matcher.match(prefix).ends
            edges = np.bincount(ends + 1, minlength=database.basket_count + 1)
            edges -= np.bincount(self._matcher.window_ends[ends], minlength=len(edges))
            cells = np.flatnonzero((np.cumsum(edges) > 0)[self._baskets] & self._may_follow)
        steps = self._step_of[cells]
        customers = database.sequence_of_basket[self._baskets[cells]]
        starts = run_starts(steps, customers)
        counts = np.bincount(steps[starts], minlength=len(self._steps))
        content = np.ones(len(starts), np.float32), customers[starts], compute_starts(counts).astype(np.int32)
        matrix = csr_array(content, (len(self._steps), len(database.sequence_ids)))
        kept = np.flatnonzero(counts >= self._least)
        return Extensions([prefix.extended(self._steps[each], True) for each in kept.tolist()], matrix[kept])


def score_additions(earlier: np.ndarray, risks: np.ndarray, had: np.ndarray, additions: np.ndarray) -> np.ndarray:
    """Return, per column of `additions`, the score test of adding it to the model, in standard errors."""
    design = np.column_stack([np.ones(len(had)), earlier])
    weights = risks * (1 - risks)
    weighted = design * weights[:, None]
    inverse = np.linalg.pinv(weighted.T @ design)
    cross = weighted.T @ additions
    variances = weights @ additions**2 - np.einsum("ij,ij->j", cross, inverse @ cross)
    scores = (had - risks) @ additions - ((had - risks) @ design) @ inverse @ cross
    return np.asarray(np.where(variances > _NO_VARIANCE, scores, 0) / np.sqrt(np.maximum(variances, _NO_VARIANCE)))


def _measure_cost(pattern: Pattern) -> float:
    return _COST * (pattern.length + sum(bool(each.region) for each in pattern.fitems))


class _Screening:
    """Ranks journeys by a rough score, which takes no account of how they overlap with the model."""

    def __init__(self, candidates: Candidates, longest: int) -> None:
        self._candidates = candidates
        self._longest = longest
        singles = candidates.extend(Pattern()).patterns
        self._prefixes = [Pattern()]
        if longest > 1:
            self._prefixes += singles[:_FIRST_PREFIXES]

    @property
    def count(self) -> int:
        """Return how many journeys have been looked at."""
        return sum(len(self._candidates.extend(each).patterns) for each in self._prefixes)

    def find_best(self, residuals: np.ndarray, weights: np.ndarray) -> tuple[list[Pattern], list[Any]]:
        """Return the most promising journeys, each with its row of customers."""
        scores: dict[Pattern, float] = {}
        rows: dict[Pattern, tuple[Any, int]] = {}
        waiting = list(self._prefixes)
        for _ in range(self._longest):
            for patterns, matrix in map(self._candidates.extend, waiting):
                weight = matrix @ weights
                rough = (matrix @ residuals) ** 2 / (np.maximum(weight - weight**2 / weights.sum(), 0) + 1)
                for place in np.argsort(-rough, kind="stable")[:_TRIED].tolist():
                    scores[patterns[place]] = float(rough[place]) - _measure_cost(patterns[place])
                    rows[patterns[place]] = matrix, place
            ranked = sorted(scores, key=scores.__getitem__, reverse=True)
            best = islice((each for each in ranked if each.length < self._longest), _MORE_PREFIXES)
            waiting = [each for each in best if each not in self._prefixes]
            self._prefixes += waiting
        return ranked[:_TRIED], [matrix[[place]] for matrix, place in map(rows.__getitem__, ranked[:_TRIED])]


def choose_journeys(
    candidates: Candidates, baseline: np.ndarray, had: np.ndarray, rows: np.ndarray, longest: int, run: RunControl
) -> list[Pattern]:
    """Return journeys in turn, each for what it adds to the baseline and the earlier ones, among these `rows`."""
    screening = _Screening(candidates, longest)
    outcomes = had[rows]
    features = baseline[rows]
    model = Model.fit(features, outcomes)
    deviance = model.measure_deviance(features, outcomes)
    least_gain = _LEAST_GAIN * deviance
    chosen: list[Pattern] = []
    while len(chosen) < MOST_JOURNEYS and not run.should_stop():
        run.report("Choosing journeys", len(chosen) / MOST_JOURNEYS)
        risks = model.predict(features)
        residuals = np.zeros(len(had), np.float32)
        weights = np.zeros(len(had), np.float32)
        residuals[rows] = outcomes - risks
        weights[rows] = risks * (1 - risks)
        patterns, marks = screening.find_best(residuals, weights)
        if not patterns:
            break
        columns = np.vstack([each.toarray()[:, rows] for each in marks]).T.astype(float)
        added = score_additions(features, risks, outcomes, columns)
        # A journey must point the same way alone as beside the others, or its rate would contradict its place.
        agrees = added * ((outcomes - outcomes.mean()) @ columns) > 0
        is_new = (np.abs(_correlate(features[:, baseline.shape[1] :], columns)) < _SAME).all(axis=0)
        is_eligible = agrees & is_new
        costs = np.array([_measure_cost(each) for each in patterns])
        place = int(np.argmax(np.where(is_eligible, added**2, 0) - costs))

        wider = np.column_stack([features, columns[:, place]])
        model = Model.fit(wider, outcomes)
        gain = deviance - model.measure_deviance(wider, outcomes)
        # The best of many journeys without any effect gains about twice the logarithm of their number.
        by_chance = 2 * math.log(screening.count) - 2
        if not is_eligible[place] or gain < max(least_gain, by_chance, _LEAST_DEVIANCE):
            break
        features = wider
        deviance -= gain
        chosen.append(patterns[place])
    return chosen


def _correlate(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the correlation of each column of one table with each of the other."""
    return np.asarray(_standardise(some).T @ _standardise(others) / len(some))


def _standardise(table: np.ndarray) -> np.ndarray:
    """Return the columns as z-scores. A constant one becomes 0."""
    return np.asarray((table - table.mean(axis=0)) / (table.std(axis=0) + 1e-9))
