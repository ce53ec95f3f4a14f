"""Order: does A come before B more than B before A, and more than the calendar alone would have it?"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, run_starts
from pgfum_engine.core.cache import cached
from pgfum_engine.core.compiling import compiled, inlined
from pgfum_engine.core.database import MICROSECONDS_PER_DAY, Database
from pgfum_engine.stats.inference import (
    LEAST_CASES,
    CandidatePairs,
    Verdict,
    choose_verdict,
    upper_tail,
    wilson_interval,
)
from pgfum_engine.stats.periods import Periods, followed

LEAST_LEAN = 2
# Among the buyers of both, in order of activity, these neighbours are a customer's matched controls.
_NEIGHBOURS = (-2, -1, 1, 2)

Marks = tuple[int, int, int, int]


@dataclass(frozen=True)
class Order:
    verdict: Verdict
    ahead: int
    """The customers for whom, within the horizon, A comes before B more often than after it."""
    back: int
    low: float
    high: float
    """The 95% interval of the share that is ahead."""
    calendar: float | None
    """That share between matched controls."""
    p_value: float


NO_ORDER = Order(Verdict.TOO_FEW, 0, 0, 0.0, 1.0, None, 1.0)


@compiled
def _count_leads(
    customers: np.ndarray, starts: np.ndarray, moments: np.ndarray, reach: int, sequence_starts: np.ndarray,
    basket_moments: np.ndarray, basket_starts: np.ndarray, columns: np.ndarray, scores: np.ndarray, leads: np.ndarray,
) -> None:  # fmt: skip
    """Count the customers with A first in row 0 of `leads`, and those with A last in row 1, for every column."""
    for buyer in range(len(customers)):
        first_basket, end_basket = sequence_starts[customers[buyer]], sequence_starts[customers[buyer] + 1]
        start = starts[buyer]
        marks = (start, start, start, start)
        for basket in range(first_basket, end_basket):
            weight, marks = _lead(moments, starts[buyer + 1], basket_moments[basket], reach, marks)
            if weight:
                for column in columns[basket_starts[basket] : basket_starts[basket + 1]]:
                    scores[column] += weight
        for column in columns[basket_starts[first_basket] : basket_starts[end_basket]]:
            leads[0, column] += scores[column] > 0
            leads[1, column] += scores[column] < 0
            scores[column] = 0


@inlined
def _past(moments: np.ndarray, place: int, end: int, limit: int) -> int:
    """Return the first moment from `place` on that is later than `limit`."""
    while place < end and moments[place] <= limit:
        place += 1
    return place


@inlined
def _lead(moments: np.ndarray, end: int, now: int, reach: int, marks: Marks) -> tuple[int, Marks]:
    """Return how many more moments lie within reach before `now` than after it, and the bounds of both ranges."""
    since, before = _past(moments, marks[0], end, now - reach - 1), _past(moments, marks[1], end, now - 1)
    after, until = _past(moments, marks[2], end, now), _past(moments, marks[3], end, now + reach)
    return (before - since) - (until - after), (since, before, after, until)


@compiled
def _count_pair(
    a_starts: np.ndarray, a_moments: np.ndarray, a_buyers: np.ndarray,
    b_starts: np.ndarray, b_moments: np.ndarray, b_buyers: np.ndarray, reach: int,
) -> tuple[int, int]:  # fmt: skip
    """Count how often A is first and how often last, between each of `a_buyers` and the same place of `b_buyers`."""
    ahead = back = 0
    for place in range(len(a_buyers)):
        start, end = a_starts[a_buyers[place]], a_starts[a_buyers[place] + 1]
        marks, score = (start, start, start, start), 0
        for now in b_moments[b_starts[b_buyers[place]] : b_starts[b_buyers[place] + 1]]:
            weight, marks = _lead(a_moments, end, now, reach, marks)
            score += weight
        ahead += score > 0
        back += score < 0
    return ahead, back


class _Purchases(NamedTuple):
    """One item's buyers, where each one's moments start, and those moments."""

    customers: np.ndarray
    starts: np.ndarray
    moments: np.ndarray


class OrderTest:
    def __init__(self, database: Database, periods: Periods, activity: np.ndarray) -> None:
        self._database = database
        self._periods = periods
        self._activity_rank = np.argsort(np.argsort(activity, kind="stable"))

    @cached(4096)
    def _purchases(self, item: int) -> _Purchases:
        baskets = self._database.basket_of[self._database.get_occurrences(item)]
        customers = self._database.sequence_of_basket[baskets].astype(np.int64)
        starts = run_starts(customers)
        return _Purchases(customers[starts], np.append(starts, len(baskets)), self._periods.moments[baskets])

    def screen(self, items: np.ndarray, blocks: Iterable[slice]) -> Iterator[CandidatePairs]:
        """Yield the p-values of the sign test, for each unordered pair."""
        database, periods = self._database, self._periods
        column_of = np.full(len(database.items), -1, np.int32)
        column_of[items] = np.arange(len(items))
        columns = column_of[database.item_of]
        basket_starts = compute_starts(columns >= 0)[database.basket_starts]
        layout = (database.sequence_starts.astype(np.int64), periods.moments, basket_starts, columns[columns >= 0])
        for block in blocks:
            firsts = items[block]
            leads, scores = np.zeros((len(firsts), 2, len(items)), np.int64), np.zeros(len(items), np.int64)
            for row, item in enumerate(firsts.tolist()):
                _count_leads(*self._purchases(item), periods.reach, *layout, scores, leads[row])
            leads *= (firsts[:, None] < items)[:, None]
            are_strong = leads.max(axis=1) >= LEAST_LEAN * leads.min(axis=1)
            yield CandidatePairs.of(firsts, items, _lean_tail(leads[:, 0], leads[:, 1]), are_strong)

    def order(self, first: int, then: int, lean_cutoff: float, cutoff: float) -> Order:
        a, b = self._purchases(first), self._purchases(then)
        both, in_a, in_b = np.intersect1d(a.customers, b.customers, assume_unique=True, return_indices=True)
        by_activity = np.argsort(self._activity_rank[both])
        in_a, in_b = in_a[by_activity], in_b[by_activity]

        def count(shift: int) -> tuple[int, int]:
            return _count_pair(
                a.starts, a.moments, in_a, b.starts, b.moments, np.roll(in_b, shift), self._periods.reach
            )

        ahead, back = map(int, count(0))
        controls = None if self._periods.days is None else np.sum([count(shift) for shift in _NEIGHBOURS], axis=0)
        verdict, p_value = _judge_order(ahead, back, controls, lean_cutoff, cutoff)
        calendar = None if controls is None or not controls.any() else float(controls[0] / controls.sum())
        return Order(verdict, ahead, back, *wilson_interval(ahead, ahead + back), calendar, p_value)

    def waits(self, first: int, then: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the waits from each A to the next B and, as negatives, from B to A, with their customers."""
        unit = 1 if self._periods.days is None else MICROSECONDS_PER_DAY
        waits, customers = [], []
        for sign, pair in [(1, (first, then)), (-1, (then, first))][: 1 if first == then else 2]:
            starts, _, gaps = followed(self._database, self._periods, *pair)
            waits.append(sign * gaps[gaps > 0] / unit)
            customers.append(self._database.sequence_of[starts[gaps > 0]])
        return np.concatenate(waits), np.concatenate(customers)


def _lean_tail(ahead: Any, back: Any) -> np.ndarray:
    return np.minimum(2 * upper_tail(np.maximum(ahead, back), (ahead + back) / 2, ahead + back), 1)


def _judge_order(
    ahead: int, back: int, controls: np.ndarray | None, lean_cutoff: float, cutoff: float
) -> tuple[Verdict, float]:
    """Return the verdict, and the larger p-value of two sign tests: against a half, and against matched controls."""
    customers, more, fewer = ahead + back, max(ahead, back), min(ahead, back)
    lean_p = p_value = float(_lean_tail(ahead, back))
    lean, calendar_lean = (more + 0.5) / (fewer + 0.5), 1.0
    if controls is not None and customers:
        with_it, against_it = controls if ahead > back else controls[::-1]
        calendar_lean = (with_it + 0.5) / (against_it + 0.5)
        share = (more + with_it) / (customers + with_it + against_it)
        p_value = max(p_value, min(2 * float(upper_tail(more, share * customers, customers)), 1.0))
    is_beyond = p_value <= cutoff and lean >= LEAST_LEAN * max(calendar_lean, 1)
    verdict = choose_verdict(is_beyond, customers)
    if verdict is Verdict.SHOWN:
        return (verdict if ahead > back else Verdict.REVERSE), p_value
    # The calendar explains a lean when it gives at least half of it, on the scale of log odds.
    if lean_p <= lean_cutoff and customers >= LEAST_CASES and calendar_lean**2 >= lean:
        return Verdict.CALENDAR, p_value
    return verdict, p_value
