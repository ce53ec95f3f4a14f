"""Each customer's degree in journeys, and the choice of those that predict an outcome.

A customer's degree is that of their best-fitting instance, and an instance fits as well as its weakest step.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from pgfum_engine.core.arrays import compute_starts, owners, run_starts
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.matching import Matcher
from pgfum_engine.stats.logistic import Model

MOST_JOURNEYS = 8
LEAST_CUSTOMERS = 20
# A customer is on a journey from this degree on.
ON_JOURNEY = 0.5 - 1e-9
# Only this many f-items are steps, the commonest. At first this many are extended, and after each choice a few more.
_MOST_STEPS, _FIRST_PREFIXES, _MORE_PREFIXES = 3000, 40, 4
_TRIED = 30
# A journey must lower the deviance by this share, and by this much more for each step and label.
_LEAST_GAIN, _PER_STEP, _PER_LABEL = 0.002, 2.0, 2.0


def compute_journey_degrees(matcher: Matcher, patterns: Sequence[Pattern]) -> np.ndarray:
    """Return a row per customer, with their degree in each pattern."""
    table = np.zeros((len(matcher.database.sequence_ids), len(patterns)), order="F")
    for column, pattern in zip(table.T, patterns, strict=True):
        baskets, degrees = matcher.match_degrees(pattern)
        np.maximum.at(column, matcher.database.sequence_of_basket[baskets], degrees)
    return table


class Candidates:
    """The journeys that extend a prefix by one step, with their degrees. No outcome has a part in them."""

    def __init__(self, matcher: Matcher, items: Iterable[str]) -> None:
        self._matcher, inputs, database = matcher, matcher.inputs, matcher.database
        self._least = max(LEAST_CUSTOMERS, inputs.settings.min_support)
        steps = {}
        for item in items:
            for region in dict.fromkeys([ANY_AMOUNT, *inputs.get_regions(item)]):
                baskets, degrees = matcher.match_degrees(Pattern(((FItem(item, region),),)))
                if (
                    count := len(run_starts(database.sequence_of_basket[baskets[degrees >= ON_JOURNEY]]))
                ) >= self._least:
                    steps[FItem(item, region)] = count, baskets, degrees
        self._steps = sorted(steps, key=lambda each: -steps[each][0])[:_MOST_STEPS]
        self._step_of = owners(compute_starts(np.array([len(steps[each][1]) for each in self._steps], np.int64)))
        self._baskets = np.concatenate([np.empty(0, np.int32), *(steps[each][1] for each in self._steps)])
        self._degrees = np.concatenate([np.empty(0), *(steps[each][2] for each in self._steps)])
        self._used = np.unique(self._baskets)
        self._blocks: dict[Pattern, tuple[list[Pattern], Any]] = {}

    def extend(self, prefix: Pattern) -> tuple[list[Pattern], Any]:
        """Return the frequent journeys with one more step, and a sparse matrix with a row of degrees for each."""
        from scipy.sparse import csr_array

        if prefix in self._blocks:
            return self._blocks[prefix]
        database, degrees = self._matcher.database, self._degrees
        if prefix.length:
            before, (baskets, own) = np.zeros(database.basket_count), self._matcher.match_degrees(prefix)
            reached, _, _, best = self._matcher.link(baskets, own, self._used)
            before[self._used[reached]] = own[best]
            degrees = np.minimum(degrees, before[self._baskets])
        cells = np.flatnonzero(degrees)
        steps, customers = self._step_of[cells], database.sequence_of_basket[self._baskets[cells]]
        starts = run_starts(steps, customers)
        steps, degrees = steps[starts], np.maximum.reduceat(degrees[cells], starts).astype(np.float32)
        edges = compute_starts(np.bincount(steps, minlength=len(self._steps))).astype(np.int32)
        matrix = csr_array((degrees, customers[starts], edges), (len(self._steps), len(database.sequence_ids)))
        kept = np.flatnonzero(np.bincount(steps, degrees >= ON_JOURNEY, len(self._steps)) >= self._least)
        self._blocks[prefix] = [prefix.extended(self._steps[each], True) for each in kept.tolist()], matrix[kept]
        return self._blocks[prefix]


def score_additions(earlier: np.ndarray, risks: np.ndarray, had: np.ndarray, additions: np.ndarray) -> np.ndarray:
    """Return, per column of `additions`, the score test of adding it to the model, in standard errors."""
    design, weights = np.column_stack([np.ones(len(had)), earlier]), risks * (1 - risks)
    weighted = design * weights[:, None]
    inverse, cross = np.linalg.pinv(weighted.T @ design), weighted.T @ additions
    variances = weights @ additions**2 - np.einsum("ij,ij->j", cross, inverse @ cross)
    scores = (had - risks) @ additions - ((had - risks) @ design) @ inverse @ cross
    return np.asarray(np.where(variances > 1e-6, scores, 0) / np.sqrt(np.maximum(variances, 1e-6)))


def choose_journeys(
    candidates: Candidates, had: np.ndarray, rows: np.ndarray, longest: int, run: RunControl
) -> list[Pattern]:
    """Return journeys in turn, each for what it adds to a model of the earlier ones, on the customers in `rows`."""
    prefixes = dict.fromkeys([Pattern(), *(candidates.extend(Pattern())[0][:_FIRST_PREFIXES] if longest > 1 else [])])
    chosen: list[Pattern] = []
    features, outcomes = np.empty((len(rows), 0)), had[rows]
    model = Model.fit(features, outcomes)
    deviance = first = model.measure_deviance(features, outcomes)
    while len(chosen) < MOST_JOURNEYS and not run.should_stop():
        risks, scores = model.predict(features), dict[tuple[Pattern, int], float]()
        sums = np.zeros((2, len(had)), np.float32)
        sums[:, rows] = outcomes - risks, risks * (1 - risks)
        waiting, count = list(prefixes), 0
        for _ in range(longest):
            for prefix in waiting:
                count += _screen(candidates, prefix, sums, scores)
            ranked = sorted(scores, key=scores.__getitem__, reverse=True)
            best = (candidates.extend(prefix)[0][place] for prefix, place in ranked)
            waiting = [
                each
                for each in islice((each for each in best if each.length < longest), _MORE_PREFIXES)
                if each not in prefixes
            ]
            prefixes |= dict.fromkeys(waiting)
        if not (tried := ranked[:_TRIED]):
            break
        patterns = [candidates.extend(prefix)[0][place] for prefix, place in tried]
        columns = np.vstack(
            [candidates.extend(prefix)[1][[place]].toarray()[:, rows] for prefix, place in tried]
        ).T.astype(float)
        added = score_additions(features, risks, outcomes, columns)
        # A journey must point the same way alone as beside the others, or its rate would contradict its place.
        agrees = added * ((outcomes - outcomes.mean()) @ columns) > 0
        place = int(np.argmax(agrees * added**2 - np.array(list(map(_measure_cost, patterns)))))
        wider = np.column_stack([features, columns[:, place]])
        model = Model.fit(wider, outcomes)
        gain = deviance - model.measure_deviance(wider, outcomes)
        # The best of many journeys without any effect gains about twice the logarithm of their number.
        if not agrees[place] or gain < max(_LEAST_GAIN * first, 2 * math.log(count) - 2, 6):
            break
        features, deviance = wider, deviance - gain
        chosen.append(patterns[place])
    return chosen


def _measure_cost(pattern: Pattern) -> float:
    return _PER_STEP * pattern.length + _PER_LABEL * sum(bool(each.region) for each in pattern.fitems)


def _screen(candidates: Candidates, prefix: Pattern, sums: np.ndarray, scores: dict[tuple[Pattern, int], float]) -> int:
    """Give the best extensions of the prefix a rough score, and return how many it has."""
    patterns, matrix = candidates.extend(prefix)
    residuals, weights = sums
    variances = matrix.power(2) @ weights - (matrix @ weights) ** 2 / weights.sum()
    own = (matrix @ residuals) ** 2 / (np.maximum(variances, 0) + 1)
    scores |= {
        (prefix, place): float(own[place]) - _measure_cost(patterns[place])
        for place in np.argsort(-own)[:_TRIED].tolist()
    }
    return len(patterns)
