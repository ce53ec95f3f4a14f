"""Take-up: do people with A go on to B more than equally active others do?

A cell is one customer in one period. A case is a cell that has A and no B; it takes up when B is in the customer's
next period. A stratum is one decile of activity in one period.
"""

import copy
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import owners, run_starts
from pgfum_engine.core.database import Database
from pgfum_engine.stats.inference import ENOUGH_CASES, Verdict, choose_verdict, normal_margin, quantile_bins, upper_tail
from pgfum_engine.stats.periods import Periods

LEAST_LIFT = 1.25
# A ratio needs a divisor even when none of the others took up.
_LEAST_EXPECTED = 0.5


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

        order = database.occurrences_by_item[0]
        cells = self.cell_of_basket[database.basket_of[order]]
        cells = cells[run_starts(database.item_of[order], cells)]
        activity, by_period = (
            np.bincount(cells[cells >= 0], minlength=len(starts)),
            np.argsort(self.period, kind="stable"),
        )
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

    def last_purchases(self, occurrences: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells that have any of these rising occurrences, and the last one in each."""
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
