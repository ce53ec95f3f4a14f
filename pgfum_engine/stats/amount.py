"""Amount: does the size of A say how much of B is bought, or whether it is?

The tests use ranks, so that no choice of curves can make or break a verdict.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.compiling import compiled, inlined
from pgfum_engine.core.database import Database
from pgfum_engine.curves.scores import rank_amounts
from pgfum_engine.stats.inference import (
    LEAST_CASES,
    CandidatePairs,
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
# Per pair: the customers, and the sums of x, y, z, xx, yy, zz, xy, xz, yz and xxyy.
_SUMS = 11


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


NO_AMOUNT = Amount(Verdict.NOT_SHOWN, None, None, None, 0, False, False, None, 1.0)


class TakeUpTrend(NamedTuple):
    correlation: float | None = None
    p_value: float = 1.0


@inlined
def _add(sums: np.ndarray, x: float, y: float, z: float) -> None:
    for place, term in enumerate((1.0, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z, x * x * y * y)):
        sums[place] += term


@compiled
def _sum_pairs(
    customers: np.ndarray, own: np.ndarray, starts: np.ndarray, columns: np.ndarray, means: np.ndarray,
    totals: np.ndarray, sizes: np.ndarray, sums: np.ndarray,
) -> None:  # fmt: skip
    """Add up the moments of one A (x) against every column (y). z is the mean rank of the customer's other items."""
    for buyer in range(len(customers)):
        customer, x = customers[buyer], own[buyer]
        share = 1 / max(sizes[customer] - 2, 1)
        for entry in range(starts[customer], starts[customer + 1]):
            y = means[entry]
            _add(sums[columns[entry]], x, y, (totals[customer] - x - y) * share)


def _sum_moments(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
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
        from scipy.sparse import csr_array

        self._database = database
        ranks = rank_amounts(database)
        self.ranks = ranks.rank[ranks.entry_of]
        keys, entries = np.unique(
            database.sequence_of.astype(np.int64) * len(database.items) + database.item_of, return_inverse=True
        )
        customers, items = np.divmod(keys, len(database.items))
        means = np.bincount(entries, self.ranks) / np.bincount(entries)
        self.activity = np.bincount(customers)
        """Per customer, the number of distinct items."""
        self.buyers = np.bincount(items, minlength=len(database.items))
        self._totals = np.bincount(customers, means)
        self._by_customer = csr_array(
            (means, items, compute_starts(self.activity)), (len(self.activity), len(self.buyers))
        )
        self._by_item = self._by_customer.tocsc()

    def _of(self, item: int) -> tuple[np.ndarray, np.ndarray]:
        entries = slice(*self._by_item.indptr[item : item + 2])
        return self._by_item.indices[entries].astype(np.int64), self._by_item.data[entries]

    def screen(self, items: np.ndarray, blocks: Iterable[slice]) -> Iterator[CandidatePairs]:
        """Yield the p-values of the partial correlation, for each unordered pair."""
        chosen = self._by_customer[:, items]
        layout = (chosen.indptr.astype(np.int64), chosen.indices.astype(np.int64), chosen.data)
        for block in blocks:
            firsts = items[block]
            sums = np.zeros((len(firsts), len(items), _SUMS))
            for row, item in enumerate(firsts.tolist()):
                _sum_pairs(*self._of(item), *layout, self._totals, self.activity, sums[row])
            wanted = (firsts[:, None] < items) & (sums[..., 0] >= LEAST_CASES)
            p_values = np.ones(wanted.shape)
            p_values[wanted] = _how_much_tail(*_partial_correlation(sums[wanted]))
            yield CandidatePairs.of(firsts, items, p_values)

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

    def amount(self, first: int, then: int, trend: TakeUpTrend, cutoff: float) -> Amount:
        sums = self._repeat_sums(first) if first == then else self._pair_sums(first, then)
        customers = int(sums[0])
        correlation, dof = map(float, _partial_correlation(sums))
        p_value = float(_how_much_tail(np.array(correlation), np.array(dof)))
        how_much, whether = p_value <= cutoff and customers >= LEAST_CASES, trend.p_value <= cutoff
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
