"""Curves from the data."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.base.checks import check_choice, checked_count
from pgfum_engine.model.curves import Curves, Points
from pgfum_engine.model.database import Database
from pgfum_engine.model.defaults import METHODS

MAX_REGIONS = 9
# An item with fewer occurrences than this, per region, keeps the shared curves.
OCCURRENCES_PER_REGION = 10
REGION_NAMES = {
    1: ["Any"],
    2: ["Low", "High"],
    3: ["Low", "Middle", "High"],
    4: ["Low", "Lower middle", "Upper middle", "High"],
    5: ["Very low", "Low", "Middle", "High", "Very high"],
    6: ["Very low", "Low", "Lower middle", "Upper middle", "High", "Very high"],
    7: ["Very low", "Low", "Lower middle", "Middle", "Upper middle", "High", "Very high"],
    8: ["Lowest", "Very low", "Low", "Lower middle", "Upper middle", "High", "Very high", "Highest"],
    9: ["Lowest", "Very low", "Low", "Lower middle", "Middle", "Upper middle", "High", "Very high", "Highest"],
}


class Amounts(NamedTuple):
    """Distinct amounts in rising order, and how often each comes."""

    values: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, amounts: np.ndarray) -> "Amounts":
        return cls(*np.unique(amounts, return_counts=True))

    def quantiles(self, shares: Any, *, nearest: bool = False) -> np.ndarray:
        """As NumPy's, were each amount repeated."""
        ends = np.cumsum(self.counts)
        places = np.asarray(shares) * (ends[-1] - 1)
        below, above, near = (
            self.values[np.searchsorted(ends, rank(places), "right")] for rank in (np.floor, np.ceil, np.rint)
        )
        return np.asarray(near if nearest else below + (above - below) * (places % 1))


def fit_to(shared: Amounts, by_item: Iterable[tuple[str, Amounts]], regions: int, method: str) -> Curves:
    """Only frequent items get their own curves."""
    names = REGION_NAMES[checked_count("regions", regions, MAX_REGIONS)]
    check_choice("method", method, METHODS)
    least = OCCURRENCES_PER_REGION * regions
    own = {item: fit_regions(amounts, names, method) for item, amounts in by_item if amounts.counts.sum() >= least}
    return Curves(fit_regions(shared, names, method), items=own)


def fit_curves(database: Database, *, regions: int = 3, per_item: bool = False, method: str = "quantiles") -> Curves:
    items = frequent_items(database, checked_count("regions", regions, MAX_REGIONS)) if per_item else ()
    return fit_to(all_amounts(database), items, regions, method)


def all_amounts(database: Database) -> Amounts:
    if Amounts not in database.memo:
        values, codes = database.distinct_amounts
        order = np.argsort(values)
        database.memo[Amounts] = Amounts(values[order], np.bincount(codes, minlength=len(values))[order])
    return database.memo[Amounts]


def frequent_items(database: Database, regions: int) -> Iterator[tuple[str, Amounts]]:
    """Each with its amounts."""
    for item in np.flatnonzero(np.bincount(database.item_of) >= OCCURRENCES_PER_REGION * regions).tolist():
        yield database.items[item], Amounts.of(database.utility_of[database.occurrences_of(item)])


def fit_regions(amounts: Amounts, names: Sequence[str], method: str) -> dict[str, Points]:
    """Triangles between two shoulders, whose degrees sum to 1 at every amount."""
    is_paid = amounts.values > 0  # Events without an amount fall in the lowest region, and do not shape it.
    amounts = Amounts(amounts.values[is_paid], amounts.counts[is_paid]) if is_paid.any() else Amounts.of(np.ones(1))
    if len(names) == 1:
        return {names[0]: ((0.0, 1.0), (round_amount(float(amounts.values[-1])), 1.0))}
    peaks = _rounded(_distinct(_peaks(amounts, len(names), method), amounts))
    return {
        name: tuple(
            (peaks[near], float(near == index)) for near in range(max(index - 1, 0), min(index + 2, len(peaks)))
        )
        for index, name in enumerate(names)
    }


def round_amount(amount: float, digits: int = 2) -> float:
    return round(amount, digits - 1 - math.floor(math.log10(abs(amount)))) if amount else 0.0


def _peaks(amounts: Amounts, count: int, method: str) -> np.ndarray:
    quantiles = amounts.quantiles((np.arange(count) + 0.5) / count)
    if method == "quantiles":
        return quantiles
    # Without the outer percent, one huge amount cannot stretch the regions.
    low, high = amounts.quantiles([0.01, 0.99], nearest=True)
    if method == "equal-width":
        return np.linspace(low, high, count)
    sample = amounts.quantiles(np.linspace(0, 1, 400), nearest=True).clip(low, high)
    return _c_means(sample / high, _distinct(quantiles, amounts) / high) * high


def _c_means(values: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Fuzzy c-means with the usual fuzzifier of 2."""
    for _ in range(100):
        closeness = 1 / np.maximum((values[:, None] - centres) ** 2, 1e-18)
        weights = (closeness / closeness.sum(axis=1, keepdims=True)) ** 2
        previous, centres = centres, values @ weights / weights.sum(axis=0)
        if np.allclose(centres, previous, rtol=1e-4):
            break
    return np.sort(centres)


def _distinct(peaks: np.ndarray, amounts: Amounts) -> np.ndarray:
    """Where many amounts are equal and peaks coincide, spread the peaks over the distinct amounts."""
    count = len(peaks)
    once_each = Amounts(amounts.values, np.ones(len(amounts.values), np.int64))
    for candidate in (peaks, once_each.quantiles(np.linspace(0, 1, count))):
        if (np.diff(candidate) > 1e-6 * candidate[1:]).all():
            return np.asarray(candidate)
    return np.asarray(amounts.values[-1] * np.arange(1, count + 1) / ((count + 1) // 2))


def _rounded(peaks: np.ndarray) -> list[float]:
    """With as few digits, from two on, as keep the peaks apart."""
    for digits in range(2, 12):
        rounded = [round_amount(peak, digits) for peak in peaks.tolist()]
        if len(set(rounded)) == len(rounded):
            break
    return rounded
