"""Take-up: do people with A go on to B more than equally active others do?

A cell is one customer in one period. A case is a cell that has A and no B; it takes up when B is in the customer's
next period. A stratum is one decile of activity in one period.
"""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import owners, run_starts
from pgfum_engine.core.database import Database
from pgfum_engine.stats.inference import (
    ENOUGH_CASES,
    LEAST_CASES,
    CandidatePairs,
    Verdict,
    choose_verdict,
    normal_margin,
    quantile_bins,
    upper_tail,
)
from pgfum_engine.stats.periods import Periods

LEAST_LIFT = 1.25
# A ratio needs a divisor even when none of the others took up.
_LEAST_EXPECTED = 0.5
# A finding is worth acting on only from this rate on.
USEFUL_RATE = 0.05


@dataclass(frozen=True)
class TakeUp:
    verdict: Verdict
    customers: int
    """The cases: a customer counts in each period in which they had A and no B."""
    took_up: int
    expected: float
    """As many would have, at the rates of equally active others."""
    lift: float | None
    low: float | None
    high: float | None
    """The 95% interval of the lift."""
    p_value: float

    @property
    def rate(self) -> float:
        return self.took_up / max(self.customers, 1)

    @property
    def is_useful(self) -> bool:
        return self.verdict is Verdict.SHOWN and self.rate >= USEFUL_RATE and self.took_up >= LEAST_CASES

    @property
    def others_rate(self) -> float:
        return self.expected / max(self.customers, 1)


NO_TAKE_UP = TakeUp(Verdict.TOO_FEW, 0, 0, 0.0, None, None, None, 1.0)


class Outcome(NamedTuple):
    """Which cells could take up one B, and which did."""

    is_open: np.ndarray
    """Per cell: it counts, and has no B."""
    takes: np.ndarray
    open_cells: np.ndarray
    """Per stratum, as the next."""
    takers: np.ndarray


class TakeUpTest:
    def __init__(self, database: Database, periods: Periods) -> None:
        from scipy.sparse import csr_array

        self.database = database
        baskets = np.flatnonzero(periods.of_basket >= 0)
        starts = run_starts(database.sequence_of_basket[baskets], periods.of_basket[baskets])
        self.customer = database.sequence_of_basket[baskets[starts]]
        self.period = periods.of_basket[baskets[starts]]
        self.cell_of_basket = np.full(database.basket_count, -1, np.int32)
        self.cell_of_basket[baskets] = owners(np.append(starts, len(baskets)))
        self.has_next = np.zeros(len(starts), dtype=bool)
        """Whether the next cell is the same customer's, in the very next period."""
        self.has_next[:-1] = (np.diff(self.customer) == 0) & (np.diff(self.period) == 1)
        self.counts = self.period < periods.count - 1

        cells = self.cell_of_basket[database.basket_of]
        entries = np.ones((cells >= 0).sum(), dtype=bool), (cells[cells >= 0], database.item_of[cells >= 0])
        self.holds = csr_array(entries, shape=(len(starts), len(database.items)))
        activity, by_period = np.diff(self.holds.indptr), np.argsort(self.period, kind="stable")
        self.decile = np.zeros(len(starts), np.int64)
        for members in np.split(by_period, run_starts(self.period[by_period])[1:]):
            self.decile[members] = quantile_bins(activity[members])
        strata, self.stratum = np.unique(10 * self.period + self.decile, return_inverse=True)
        self.strata = len(strata)

    def only(self, cells: np.ndarray) -> "TakeUpTest":
        """Return the test in which only the marked cells count."""
        take_up_test = copy.copy(self)
        take_up_test.counts = self.counts & cells
        return take_up_test

    def last_in_cells(self, baskets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells of these rising baskets, and the place of each cell's last basket among them."""
        cells = self.cell_of_basket[baskets]
        places = np.flatnonzero((np.diff(cells, append=-1) != 0) & (cells >= 0))
        return cells[places], places

    def last_purchases(self, item: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells that have the item, and its last occurrence in each."""
        occurrences = self.database.get_occurrences(item)
        cells, places = self.last_in_cells(self.database.basket_of[occurrences])
        return cells, occurrences[places]

    def outcome(self, cells: np.ndarray) -> Outcome:
        """Return the outcome of the B that these cells have."""
        has = np.zeros(len(self.period), dtype=bool)
        has[cells] = True
        is_open = self.counts & ~has
        takes = is_open & self.has_next & np.roll(has, -1)
        return Outcome(is_open, takes, self._per_stratum(is_open), self._per_stratum(takes))

    def _per_stratum(self, cells: np.ndarray) -> np.ndarray:
        return np.bincount(self.stratum[cells], minlength=self.strata)

    def take_up(self, cells: np.ndarray, outcome: Outcome, cutoff: float) -> TakeUp:
        """Return the take-up after the A that these cells have."""
        cases, took = self._per_stratum(cells[outcome.is_open[cells]]), self._per_stratum(cells[outcome.takes[cells]])
        others, others_took = outcome.open_cells - cases, outcome.takers - took
        customers, took_up = int(cases.sum()), int(took.sum())
        weights = cases / np.maximum(others, 1)
        # Cases with nobody to compare with show nothing, either way.
        expected = float(np.where(others > 0, weights * others_took, took).sum())
        comparable = int(np.minimum(cases, ENOUGH_CASES * others).sum())
        pooled = (cases * outcome.takers / np.maximum(outcome.open_cells, 1)).sum()
        p_value = float(upper_tail(took_up, pooled, min(customers, outcome.takers.sum())))
        divisor = max(expected, _LEAST_EXPECTED)
        verdict = choose_verdict(p_value <= cutoff and took_up >= LEAST_LIFT * divisor, comparable)
        if verdict is Verdict.TOO_FEW or not took_up + expected:
            return TakeUp(verdict, customers, took_up, expected, None, None, None, p_value)
        variance = (weights**2 * others_took * (1 - others_took / np.maximum(others, 1))).sum()
        relative = variance / divisor**2 if expected >= _LEAST_EXPECTED else 1 / _LEAST_EXPECTED
        hits = max(took_up, _LEAST_EXPECTED)
        factor = math.exp(normal_margin() * math.sqrt(1 / hits - 1 / customers + relative))
        lift = took_up / divisor
        return TakeUp(verdict, customers, took_up, expected, lift, lift / factor, hits / divisor * factor, p_value)

    def screen(self, items: np.ndarray, blocks: Iterable[slice]) -> Iterator[CandidatePairs]:
        """Yield the p-values of every ordered pair, a block of first items at a time. `take_up` gives the same ones."""
        from scipy.sparse import csr_array

        holds = self.holds[:, items].astype(np.float64)
        cells = np.flatnonzero(self.counts)
        now = holds[cells]
        following = holds[np.where(self.has_next[cells], cells + 1, cells)]
        new = following - following.multiply(now)
        members = (self.stratum[cells], np.arange(len(cells)))
        by_stratum = csr_array((np.ones(len(cells)), members), shape=(self.strata, len(cells)))
        having, rates = by_stratum @ now, (by_stratum @ new).tocoo()
        takers, buyers = new.sum(axis=0), now.sum(axis=0)
        if not rates.nnz:
            return
        rates.data /= self._per_stratum(cells)[rates.row] - having[rates.row, rates.col]
        rates, closed = rates.tocsr(), now.tocoo(copy=True)
        closed.data = rates[self.stratum[cells][closed.row], closed.col]
        closed, by_item, having = closed.tocsr(), now.T.tocsr(), having.T.tocsr()
        for block in blocks:
            firsts = by_item[block]
            pooled = (having[block] @ rates - firsts @ closed).toarray()
            cases = buyers[block, None] - (firsts @ now).toarray()
            p_values = upper_tail((firsts @ new).toarray(), pooled, np.minimum(cases, takers))
            yield CandidatePairs.of(items[block], items, p_values)


def strongest(take_ups: Mapping[tuple[int, int], TakeUp]) -> list[tuple[int, int]]:
    """Return the useful pairs, by the lower end of their lift. By spend, the most popular items would lead."""
    useful = [pair for pair, each in take_ups.items() if each.is_useful]
    return sorted(useful, key=lambda pair: (-(take_ups[pair].low or 0), pair))
