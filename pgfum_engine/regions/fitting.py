"""Curves from the data."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pgfum_engine.base.checks import check_choice, checked_count
from pgfum_engine.model.curves import Curves, Points
from pgfum_engine.model.database import Database

METHODS = ("quantiles", "equal-width", "c-means")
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
    9: [
        "Lowest",
        "Very low",
        "Low",
        "Lower middle",
        "Middle",
        "Upper middle",
        "High",
        "Very high",
        "Highest",
    ],
}


def fit_curves(database: Database, *, regions: int = 3, per_item: bool = False, method: str = "quantiles") -> Curves:
    """Triangles between two shoulders, whose degrees sum to 1 at every amount.

    `method` is "quantiles", "equal-width" or "c-means". With `per_item`, frequent items get their own curves.
    """
    names = REGION_NAMES[checked_count("regions", regions, MAX_REGIONS)]
    check_choice("method", method, METHODS)
    items = frequent_items(database, regions) if per_item else ()
    own = {item: fit_regions(amounts, names, method) for item, amounts in items}
    return Curves(fit_regions(database.utility_of, names, method), items=own)


def frequent_items(database: Database, regions: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each with its amounts."""
    for item in np.flatnonzero(np.bincount(database.item_of) >= OCCURRENCES_PER_REGION * regions).tolist():
        yield database.items[item], database.utility_of[database.occurrences_of(item)]


def fit_regions(amounts: np.ndarray, names: Sequence[str], method: str) -> dict[str, Points]:
    if not amounts.all():  # Events without an amount fall in the lowest region, and do not shape it.
        amounts = amounts[amounts > 0] if amounts.any() else np.ones(1)
    if len(names) == 1:
        return {names[0]: ((0.0, 1.0), (round_amount(float(amounts.max())), 1.0))}
    peaks = _rounded(_distinct(_peaks(amounts, len(names), method), amounts))
    return {
        name: tuple(
            (peaks[near], float(near == index)) for near in range(max(index - 1, 0), min(index + 2, len(peaks)))
        )
        for index, name in enumerate(names)
    }


def round_amount(amount: float, digits: int = 2) -> float:
    return round(amount, digits - 1 - math.floor(math.log10(abs(amount)))) if amount else 0.0


def _peaks(amounts: np.ndarray, count: int, method: str) -> np.ndarray:
    quantiles = np.quantile(amounts, (np.arange(count) + 0.5) / count)
    if method == "quantiles":
        return quantiles
    # Without the outer percent, one huge amount cannot stretch the regions.
    low, high = np.quantile(amounts, [0.01, 0.99], method="nearest")
    if method == "equal-width":
        return np.linspace(low, high, count)
    sample = np.quantile(amounts, np.linspace(0, 1, 400), method="nearest").clip(low, high)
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


def _distinct(peaks: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Where many amounts are equal and peaks coincide, spread the peaks over the distinct amounts."""
    count = len(peaks)
    for candidate in (peaks, np.quantile(np.unique(amounts), np.linspace(0, 1, count))):
        if (np.diff(candidate) > 1e-6 * candidate[1:]).all():
            return np.asarray(candidate)
    return np.asarray(amounts.max() * np.arange(1, count + 1) / ((count + 1) // 2))


def _rounded(peaks: np.ndarray) -> list[float]:
    """With as few digits, from two on, as keep the peaks apart."""
    for digits in range(2, 12):
        rounded = [round_amount(peak, digits) for peak in peaks.tolist()]
        if len(set(rounded)) == len(rounded):
            break
    return rounded
