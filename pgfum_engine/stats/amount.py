"""Amount: does the size of A say how much of B is bought, or whether it is?

The tests use ranks, so that no choice of curves can make or break a verdict.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, run_starts
from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database
from pgfum_engine.curves.scores import rank_amounts
from pgfum_engine.stats.inference import (
    LEAST_CASES,
    SIGNIFICANCE,
    Verdict,
    centred,
    choose_verdict,
    correlation_tail,
    normal_margin,
)
from pgfum_engine.stats.take_up import Outcome, TakeUpTest

LEAST_CORRELATION = 0.15
# Against a yes or a no, correlations run lower: 26% against 12% is about 0.15.
LEAST_TREND = 0.1
_LEAST_OF_EACH = 15
# Other items show a customer's budget only roughly, so a little of it stays in every correlation.
_LEAK = 0.03


@dataclass(frozen=True)
class Amount:
    verdict: Verdict
    correlation: float | None
    """Of the customers' mean ranks of A and of B, beyond what their other items predict."""
    low: float | None
    high: float | None
    customers: int
    how_much: bool
    whether: bool
    """Which of the two tests was passed."""
    trend: float | None
    """The correlation of the last A's rank with taking up B."""
    p_value: float


NO_AMOUNT = Amount(Verdict.NO_AMOUNTS, None, None, None, 0, False, False, None, 1.0)


class TakeUpTrend(NamedTuple):
    correlation: float | None = None
    p_value: float = 1.0


def _sum_moments(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Return the count, and the sums of x, y, z, xx, yy, zz, xy, xz, yz and xxyy. z is the mean of the other items."""
    return np.array([len(x), x.sum(), y.sum(), z.sum(), x @ x, y @ y, z @ z, x @ y, x @ z, y @ z, x**2 @ y**2])


def _partial_correlation(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the partial correlation and its degrees of freedom, which are fewer under unequal variance."""
    count, x, y, z, xx, yy, zz, xy, xz, yz, xxyy = np.moveaxis(sums, -1, 0)
    count = np.maximum(count, 1)
    inflation = np.maximum(count * xxyy / np.maximum(xx * yy, 1e-18), 1)
    zz, xz, yz = np.maximum(zz - z * z / count, 1e-9), xz - x * z / count, yz - y * z / count
    xx, yy = xx - x * x / count - xz * xz / zz, yy - y * y / count - yz * yz / zz
    xy = xy - x * y / count - xz * yz / zz
    varies = np.minimum(xx, yy) > 1e-9
    return np.clip(varies * xy / np.sqrt(np.where(varies, xx * yy, 1)), -1, 1), (count - 3) / inflation


class AmountTest:
    """Each amount's rank within its item, from -0.5 to 0.5, and each customer's mean rank per item."""

    def __init__(self, database: Database) -> None:
        self._database = database
        ranks = rank_amounts(database)
        self.ranks = np.where(np.isnan(ranks.amount), 0, ranks.rank)[ranks.entry_of]
        order = database.occurrences_by_item[0]
        items, customers = database.item_of[order], database.sequence_of[order]
        starts = run_starts(items, customers)
        self._means = np.add.reduceat(self.ranks[order], starts) / np.diff(starts, append=len(order))
        self._customers, self._starts = (
            customers[starts],
            np.searchsorted(items[starts], np.arange(len(database.items) + 1)),
        )
        self._totals, self.activity = np.bincount(self._customers, self._means), database.activity

    def _of(self, item: int) -> tuple[np.ndarray, np.ndarray]:
        entries = slice(*self._starts[item : item + 2])
        return self._customers[entries], self._means[entries]

    def has_amounts(self, item: int) -> bool:
        """Return whether the item's amounts differ, and are no mere counts."""
        amounts = self._database.amount_of[self._database.get_occurrences(item)]
        amounts = amounts[~np.isnan(amounts)]
        return not self._database.options.count and bool(len(amounts) and np.ptp(amounts))

    def trend(
        self, take_up_test: TakeUpTest, cells: np.ndarray, occurrences: np.ndarray, outcome: Outcome
    ) -> TakeUpTrend:
        """Test whether take-up rises or falls with the last A, among equally active cases."""
        is_case = outcome.is_open[cells]
        strata, takes = take_up_test.stratum[cells[is_case]], outcome.takes[cells[is_case]]
        if min(takes.sum(), (~takes).sum()) < _LEAST_OF_EACH:
            return TakeUpTrend()
        x, y = centred(self.ranks[occurrences[is_case]], strata), centred(takes, strata)
        if (spread := (x @ x) * (y @ y)) < 1e-9:
            return TakeUpTrend()
        correlation = float(x @ y / math.sqrt(spread))
        if abs(correlation) < LEAST_TREND:
            return TakeUpTrend(correlation)
        dof = len(x) - np.count_nonzero(np.bincount(strata)) - 1
        return TakeUpTrend(correlation, float(correlation_tail(correlation, dof)))

    def amount(self, first: int, then: int, trend: TakeUpTrend) -> Amount:
        """Return both tests. Where B has no amounts, only its take-up can depend on the amount of A."""
        whether = trend.p_value <= SIGNIFICANCE
        if not self.has_amounts(first):
            return NO_AMOUNT
        if not self.has_amounts(then):
            verdict = Verdict.SHOWN if whether else Verdict.NO_AMOUNTS
            return replace(NO_AMOUNT, verdict=verdict, whether=whether, trend=trend.correlation, p_value=trend.p_value)
        sums = self._repeat_sums(first) if first == then else self._pair_sums(first, then)
        customers = int(sums[0])
        correlation, dof = map(float, _partial_correlation(sums))
        p_value = float(_how_much_tail(np.array(correlation), np.array(dof)))
        how_much = p_value <= SIGNIFICANCE and customers >= LEAST_CASES
        verdict = Verdict.SHOWN if whether else choose_verdict(how_much, customers)
        outcome = (customers, how_much, whether, trend.correlation, min(p_value, trend.p_value))
        if customers < LEAST_CASES:
            return Amount(verdict, None, None, None, *outcome)
        centre = math.atanh(min(max(correlation, -0.999999), 0.999999))
        margin = normal_margin() / math.sqrt(max(dof - 1, 1))
        return Amount(verdict, correlation, math.tanh(centre - margin), math.tanh(centre + margin), *outcome)

    def _pair_sums(self, first: int, then: int) -> np.ndarray:
        (a_buyers, x), (b_buyers, y) = self._of(first), self._of(then)
        both, in_a, in_b = np.intersect1d(a_buyers, b_buyers, assume_unique=True, return_indices=True)
        x, y = x[in_a], y[in_b]
        return _sum_moments(x, y, (self._totals[both] - x - y) / np.maximum(self.activity[both] - 2, 1))

    def _repeat_sums(self, item: int) -> np.ndarray:
        """Return the moments of the earlier half of each customer's purchases against the later half."""
        occurrences, (customers, own) = self._database.get_occurrences(item), self._of(item)
        buyer = np.searchsorted(customers, self._database.sequence_of[occurrences])
        counts = np.bincount(buyer)
        halves = 2 * buyer + 2 * (np.arange(len(buyer)) - compute_starts(counts)[buyer]) // counts[buyer]
        sums, sizes = (np.bincount(halves, each, 2 * len(counts)) for each in (self.ranks[occurrences], None))
        x, y = (sums / np.maximum(sizes, 1)).reshape(-1, 2)[counts > 1].T
        others = (self._totals[customers] - own) / np.maximum(self.activity[customers] - 1, 1)
        return _sum_moments(x, y, others[counts > 1])


def _how_much_tail(correlation: np.ndarray, dof: np.ndarray) -> np.ndarray:
    tails, is_strong = np.ones(correlation.shape), np.abs(correlation) >= LEAST_CORRELATION
    tails[is_strong] = correlation_tail(np.abs(correlation[is_strong]) - _LEAK, dof[is_strong])
    return tails


@cached()
def get_amount_test(database: Database) -> AmountTest:
    """Return the one test of amounts for this data."""
    return AmountTest(database)
