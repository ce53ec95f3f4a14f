"""Order: does a customer's first A come before their first B, more often than frequency and the calendar explain?

This is a sequence symmetry analysis (Hallas 1996), with a sign test.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.database import Database
from pgfum_engine.mining.clock import get_clock, has_calendar
from pgfum_engine.stats.inference import (
    SIGNIFICANCE,
    Verdict,
    choose_verdict,
    quantile_bins,
    upper_tail,
    wilson_interval,
)

# A weaker order would be significant in a large log, but too slight to call one step the first.
LEAST_ODDS = 2
# The calendar is cut into bins of this many purchases, but no finer than the weeks of a year.
_PURCHASES_PER_BIN = 40
_MOST_BINS = 52
# This stands for a count of 0 in a ratio.
_NEXT_TO_NONE = 1e-9


@dataclass(frozen=True)
class Order:
    """Which of two f-items the customers with both had first."""

    verdict: Verdict
    ahead: int
    """The customers whose first A comes before their first B."""
    back: int
    low: float = 0.0
    high: float = 1.0
    """The 95% interval of the share that is ahead."""
    shuffled: float | None = None
    """That share if each history were shuffled, in which the more frequent item tends to come first."""
    calendar: float | None = None
    """That share if, besides, each item kept its seasons."""
    p_value: float = 1.0


NO_ORDER = Order(Verdict.TOO_FEW, 0, 0)


class Purchases(NamedTuple):
    """One f-item's baskets, with the customers who have any, and the first basket and the number that each has."""

    baskets: np.ndarray
    customers: np.ndarray
    firsts: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, database: Database, baskets: np.ndarray) -> "Purchases":
        customers = database.sequence_of_basket[baskets]
        starts = run_starts(customers)
        return cls(baskets, customers[starts], baskets[starts], np.diff(starts, append=len(baskets)))


class _Both(NamedTuple):
    """The customers who had one of two f-items before the other, with their rows in the purchases of each."""

    customers: np.ndarray
    in_a: np.ndarray
    in_b: np.ndarray
    ahead: int
    """How many of them had A first."""

    @property
    def back(self) -> int:
        return len(self.customers) - self.ahead


def _find_both(database: Database, a: Purchases, b: Purchases) -> _Both:
    row_in_a = np.full(len(database.sequence_ids), -1, np.int32)
    row_in_a[a.customers] = np.arange(len(a.customers))
    in_a = row_in_a[b.customers]
    in_b = np.flatnonzero(in_a >= 0)
    in_a = in_a[in_b]
    gaps = b.firsts[in_b] - a.firsts[in_a]
    in_a = in_a[gaps != 0]
    in_b = in_b[gaps != 0]
    return _Both(b.customers[in_b], in_a, in_b, int(np.count_nonzero(gaps > 0)))


def _beats(share: float, ahead: int, back: int, level: float) -> bool:
    odds = (ahead + 0.5) / (back + 0.5)
    is_strong = odds * (1 - share) >= LEAST_ODDS * share
    return is_strong and upper_tail(ahead, share * (ahead + back), ahead + back) <= level


def comes_first(database: Database, a: Purchases, b: Purchases, level: float) -> bool:
    """Return whether the order is shown. Most pairs fail against a half or against frequency, which is quick to see."""
    both = _find_both(database, a, b)
    if not _beats(0.5, both.ahead, both.back, level):
        return False
    by_frequency = _explain_by_frequency(database, a, b, both)
    if not _beats(_mean_chance(np.maximum(by_frequency, 0)), both.ahead, both.back, level):
        return False
    return measure_order(database, a, b, level).verdict is Verdict.SHOWN


def measure_order(database: Database, a: Purchases, b: Purchases, level: float) -> Order:
    """Return the order of A and B, tested at this level."""
    both = _find_both(database, a, b)
    count = len(both.customers)
    if not count:
        return NO_ORDER
    ahead = both.ahead
    back = both.back
    by_frequency = _explain_by_frequency(database, a, b, both)
    by_season = _explain_by_season(database, a, b, both) if has_calendar(database) else np.zeros(count)

    # Purchases come in bursts, so that the more frequent item need not come first. Rarity therefore earns no credit.
    sign = 1 if ahead >= back else -1
    frequency = np.maximum(sign * by_frequency, 0)
    plain_share = _mean_chance(frequency)
    share = max(_mean_chance(frequency + sign * by_season), plain_share)
    more = max(ahead, back)
    verdict = choose_verdict(_beats(share, more, count - more, level), count)
    if verdict is Verdict.SHOWN and ahead < back:
        verdict = Verdict.REVERSE
    elif verdict is Verdict.NOT_SHOWN and _beats(plain_share, more, count - more, level):
        # The calendar is named as the cause only if it leaves little of the order to explain.
        is_explained = not _beats(share, more, count - more, SIGNIFICANCE)
        verdict = Verdict.CALENDAR if is_explained else verdict

    low, high = wilson_interval(ahead, count)
    calendar = _mean_chance(by_frequency + by_season) if has_calendar(database) else None
    p_value = upper_tail(more, share * count, count)
    return Order(verdict, ahead, back, low, high, _mean_chance(by_frequency), calendar, p_value)


def _mean_chance(log_odds: np.ndarray) -> float:
    return float(np.mean(1 / (1 + np.exp(-log_odds))))


def _explain_by_frequency(database: Database, a: Purchases, b: Purchases, both: _Both) -> np.ndarray:
    """Return, per customer, the log odds of A first that their numbers of each give.

    A basket with both puts neither first, and is left out. So whoever has one of them only beside the other is certain
    to have the other first.
    """
    shared = b.baskets[np.isin(b.baskets, a.baskets, assume_unique=True)]
    together = np.bincount(database.sequence_of_basket[shared], minlength=len(database.sequence_ids))[both.customers]
    count_a = np.maximum(a.counts[both.in_a] - together, _NEXT_TO_NONE)
    count_b = np.maximum(b.counts[both.in_b] - together, _NEXT_TO_NONE)
    return np.asarray(np.log(count_a / count_b))


def _explain_by_season(database: Database, a: Purchases, b: Purchases, both: _Both) -> np.ndarray:
    """Return, per customer, what the seasons add to the log odds of A first.

    They favour A if, in the whole log, A is commoner against B at the time of the customer's first basket than at the
    times of their later ones.
    """
    only_a = np.setdiff1d(a.baskets, b.baskets, assume_unique=True)
    only_b = np.setdiff1d(b.baskets, a.baskets, assume_unique=True)
    baskets = np.concatenate([only_a, only_b])
    is_a = np.arange(len(baskets)) < len(only_a)
    owners = database.sequence_of_basket[baskets]

    def add_up(values: np.ndarray | None) -> np.ndarray:
        return np.bincount(owners, values, len(database.sequence_ids))[both.customers]

    parts = int(np.clip(len(baskets) // _PURCHASES_PER_BIN, 2, _MOST_BINS))
    bins = quantile_bins(get_clock(database)[baskets], parts)
    log_ratios = np.log((np.bincount(bins, is_a) + 0.5) / (np.bincount(bins, ~is_a) + 0.5))[bins]
    firsts = np.minimum(a.firsts[both.in_a], b.firsts[both.in_b])
    at_first = add_up(log_ratios * np.isin(baskets, firsts))
    later = (add_up(log_ratios) - at_first) / np.maximum(add_up(None) - 1, 1)
    return np.asarray(at_first - later)
