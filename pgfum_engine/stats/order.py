"""Order: does a customer's first A come before their first B, more often than frequency and the calendar explain?

This is a sequence symmetry analysis (Hallas 1996), with a sign test.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.database import Database
from pgfum_engine.mining.clock import get_clock, has_calendar
from pgfum_engine.stats.inference import Verdict, choose_verdict, quantile_bins, upper_tail, wilson_interval

# A weaker order would be significant in a large log, but too slight to call one step the first.
LEAST_ODDS = 2
# The calendar is cut into bins of this many purchases, but no finer than the weeks of a year.
_PURCHASES_PER_BIN = 40
_MOST_BINS = 52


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
    """One f-item's baskets, with the customers who have any and the first of each."""

    baskets: np.ndarray
    customers: np.ndarray
    firsts: np.ndarray

    @classmethod
    def of(cls, database: Database, baskets: np.ndarray) -> "Purchases":
        customers = database.sequence_of_basket[baskets]
        starts = run_starts(customers)
        return cls(baskets, customers[starts], baskets[starts])


def _pair_firsts(a: Purchases, b: Purchases) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the customers who had one of the two before the other, with their first basket of each."""
    customers, in_a, in_b = np.intersect1d(a.customers, b.customers, assume_unique=True, return_indices=True)
    differ = a.firsts[in_a] != b.firsts[in_b]
    return customers[differ], a.firsts[in_a[differ]], b.firsts[in_b[differ]]


def _beats(share: float, ahead: int, back: int, level: float) -> bool:
    odds = (ahead + 0.5) / (back + 0.5)
    is_strong = odds * (1 - share) >= LEAST_ODDS * share
    return is_strong and upper_tail(ahead, share * (ahead + back), ahead + back) <= level


def comes_first(database: Database, a: Purchases, b: Purchases, level: float) -> bool:
    """Return whether the order is shown. Most pairs fail against a half, which is quick to see."""
    _, first_a, first_b = _pair_firsts(a, b)
    ahead = int((first_a < first_b).sum())
    if not _beats(0.5, ahead, len(first_a) - ahead, level):
        return False
    return measure_order(database, a, b, level).verdict is Verdict.SHOWN


def measure_order(database: Database, a: Purchases, b: Purchases, level: float) -> Order:
    """Return the order of A and B, tested at this level."""
    customers, first_a, first_b = _pair_firsts(a, b)
    count = len(customers)
    if not count:
        return NO_ORDER
    ahead = int((first_a < first_b).sum())
    back = count - ahead
    by_frequency, by_season = _explain_order(database, a, b, customers, np.minimum(first_a, first_b))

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
        is_explained = not _beats(share, more, count - more, 0.05)
        verdict = Verdict.CALENDAR if is_explained else verdict

    low, high = wilson_interval(ahead, count)
    calendar = _mean_chance(by_frequency + by_season) if has_calendar(database) else None
    p_value = upper_tail(more, share * count, count)
    return Order(verdict, ahead, back, low, high, _mean_chance(by_frequency), calendar, p_value)


def _mean_chance(log_odds: np.ndarray) -> float:
    return float(np.mean(1 / (1 + np.exp(-log_odds))))


def _explain_order(
    database: Database, a: Purchases, b: Purchases, customers: np.ndarray, firsts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return, per customer, the log odds of A first that their numbers of each give, and what the seasons add.

    A basket with both puts neither first, and is left out. The seasons favour A if, in the whole log, A is commoner
    against B at the time of the customer's first basket than at the times of their later ones.
    """
    only_a = np.setdiff1d(a.baskets, b.baskets, assume_unique=True)
    only_b = np.setdiff1d(b.baskets, a.baskets, assume_unique=True)
    baskets = np.concatenate([only_a, only_b])
    is_a = np.arange(len(baskets)) < len(only_a)
    owners = database.sequence_of_basket[baskets]

    def add_up(values: np.ndarray) -> np.ndarray:
        return np.bincount(owners, values, len(database.sequence_ids))[customers]

    count_a = add_up(is_a)
    count_b = add_up(~is_a)
    # Whoever has one of them only beside the other is certain to have the other first.
    by_frequency = np.log(np.maximum(count_a, 1e-9) / np.maximum(count_b, 1e-9))
    if not has_calendar(database):
        return by_frequency, np.zeros(len(customers))

    parts = int(np.clip(len(baskets) // _PURCHASES_PER_BIN, 2, _MOST_BINS))
    bins = quantile_bins(get_clock(database)[baskets], parts)
    log_ratios = np.log((np.bincount(bins, is_a) + 0.5) / (np.bincount(bins, ~is_a) + 0.5))[bins]
    at_first = add_up(log_ratios * np.isin(baskets, firsts))
    later = (add_up(log_ratios) - at_first) / np.maximum(count_a + count_b - 1, 1)
    return by_frequency, at_first - later
