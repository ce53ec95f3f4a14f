"""Order: does a customer's first A come before their first B, more often than chance and the calendar would have it?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.database import Database
from pgfum_engine.stats.inference import LEAST_CASES, SIGNIFICANCE, Verdict, choose_verdict, upper_tail, wilson_interval
from pgfum_engine.stats.periods import Periods

LEAST_ODDS = 2
# Among the buyers of both, in order of activity, these neighbours are a customer's matched controls.
_NEIGHBOURS = (-2, -1, 1, 2)
# An order is forced if so many of all customers have A, and so many of those with B had A before it.
_COMMON, _ALWAYS = 0.5, 0.98
# The test against a shuffle is one-sided at 1%. A stricter one would let later repeats outvote what came first.
_AGAINST_A_SHUFFLE = 0.02


@dataclass(frozen=True)
class Order:
    verdict: Verdict
    ahead: int
    """The customers whose first B comes after an A, within the horizon, and not before any."""
    back: int
    low: float
    high: float
    """The 95% interval of the share that is ahead."""
    calendar: float | None
    """That share between matched controls."""
    shuffled: float | None
    """That share if each history were shuffled, in which the more frequent item tends to come first."""
    p_value: float


NO_ORDER = Order(Verdict.TOO_FEW, 0, 0, 0.0, 1.0, None, None, 1.0)


class _Purchases(NamedTuple):
    """One f-item's buyers, with the first basket and the number of purchases of each."""

    customers: np.ndarray
    firsts: np.ndarray
    counts: np.ndarray
    baskets: np.ndarray
    keys: np.ndarray
    """Per basket, a number that sorts by customer and then by moment."""


class OrderTest:
    def __init__(self, database: Database, periods: Periods) -> None:
        self._database, self._periods = database, periods
        self._ranks = np.unique(periods.moments, return_inverse=True)[1]

    def _list_purchases(self, occurrences: np.ndarray) -> _Purchases:
        baskets = self._database.basket_of[occurrences]
        customers = self._database.sequence_of_basket[baskets].astype(np.int64)
        starts, keys = run_starts(customers), customers * len(self._ranks) + self._ranks[baskets]
        return _Purchases(customers[starts], baskets[starts], np.diff(starts, append=len(baskets)), baskets, keys)

    def _measure_leads(self, a: _Purchases, in_a: np.ndarray, b: _Purchases, in_b: np.ndarray) -> np.ndarray:
        """Return the wait from the last A up to the first B where A comes first within the horizon, and otherwise 0."""
        moments, firsts = self._periods.moments, b.firsts[in_b]
        before = np.searchsorted(a.keys, a.customers[in_a] * len(self._ranks) + self._ranks[firsts]) - 1
        waits = moments[firsts] - moments[a.baskets[before]]
        return np.asarray(waits * ((moments[a.firsts[in_a]] < moments[firsts]) & (waits <= self._periods.reach)))

    def _pair_up(self, first: np.ndarray, then: np.ndarray) -> tuple[_Purchases, np.ndarray, _Purchases, np.ndarray]:
        """Return the purchases of each, with the places of those who have both, in order of activity."""
        a, b = self._list_purchases(first), self._list_purchases(then)
        both, in_a, in_b = np.intersect1d(a.customers, b.customers, assume_unique=True, return_indices=True)
        order = np.argsort(self._database.activity[both], kind="stable")
        return a, in_a[order], b, in_b[order]

    def is_forced(self, first: int, then: int) -> bool:
        """Return whether most customers have the first item, and next to nobody gets to the second without it."""
        a, in_a, b, in_b = self._pair_up(*map(self._database.get_occurrences, (first, then)))
        is_common = len(a.customers) >= _COMMON * len(self._database.sequence_ids)
        return bool(is_common and (a.firsts[in_a] <= b.firsts[in_b]).sum() >= _ALWAYS * len(b.customers))

    def order(self, first: np.ndarray, then: np.ndarray, is_forced: bool) -> Order:
        """Return the test for the occurrences of A and of B."""
        a, in_a, b, in_b = self._pair_up(first, then)

        def compare(shift: int) -> np.ndarray:
            others = np.roll(in_b, shift)
            return np.array([self._measure_leads(a, in_a, b, others), self._measure_leads(b, others, a, in_a)]) > 0

        own = compare(0)
        if not own.any():
            return NO_ORDER
        ahead, back = own.sum(axis=1).tolist()
        # A basket with both puts neither first.
        together = self._database.sequence_of_basket[np.intersect1d(a.baskets, b.baskets, assume_unique=True)]
        shared = np.bincount(together, minlength=len(self._database.sequence_ids))[a.customers[in_a]]
        a_alone, b_alone = ((each - shared)[own.any(axis=0)] for each in (a.counts[in_a], b.counts[in_b]))
        shuffled = float((a_alone / (a_alone + b_alone)).mean())
        controls = np.sum([compare(shift) for shift in _NEIGHBOURS], axis=(0, 2)) if self._periods.days else None
        verdict, p_value = _judge_order(ahead, back, shuffled, controls)
        if is_forced and ahead >= LEAST_CASES and ahead > back:
            verdict = Verdict.FORCED
        calendar = None if controls is None or not np.any(controls) else float(controls[0] / controls.sum())
        return Order(verdict, ahead, back, *wilson_interval(ahead, ahead + back), calendar, shuffled, p_value)

    def list_waits(self, first: np.ndarray, then: np.ndarray) -> np.ndarray:
        """Return the wait of each customer who is ahead and, as negatives, of each who is back."""
        a, in_a, b, in_b = self._pair_up(first, then)
        waits = self._measure_leads(a, in_a, b, in_b) - self._measure_leads(b, in_b, a, in_a)
        return np.asarray(waits[waits != 0] / self._periods.unit)


def _judge_order(ahead: int, back: int, shuffled: float, controls: np.ndarray | None) -> tuple[Verdict, float]:
    """Return the verdict, and the larger p-value of two sign tests: against a half, and against the controls."""
    customers, more, fewer = ahead + back, max(ahead, back), min(ahead, back)

    def test_against(share: float) -> float:
        return min(2 * float(upper_tail(more, share * customers, customers)), 1.0)

    share = shuffled if ahead > back else 1 - shuffled
    odds, plain_odds, calendar_odds = (more + 0.5) / (fewer + 0.5), max(share / max(1 - share, 1e-9), 1), 1.0
    p_value = test_against(0.5)
    is_uneven = (
        p_value <= SIGNIFICANCE and test_against(share) <= _AGAINST_A_SHUFFLE and odds >= LEAST_ODDS * plain_odds
    )
    if controls is not None:
        with_it, against_it = controls if ahead > back else controls[::-1]
        calendar_odds = (with_it + 0.5) / (against_it + 0.5)
        p_value = max(p_value, test_against((more + with_it) / (customers + with_it + against_it)))
    verdict = choose_verdict(is_uneven and p_value <= SIGNIFICANCE and odds >= LEAST_ODDS * calendar_odds, customers)
    if verdict is Verdict.SHOWN:
        return (verdict if ahead > back else Verdict.REVERSE), p_value
    # The calendar explains an order when it gives at least half of it, on the scale of log odds.
    return Verdict.CALENDAR if is_uneven and calendar_odds**2 >= odds * plain_odds else verdict, p_value
