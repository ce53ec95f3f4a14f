"""Fit curves to the amounts of a database."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import Curves, Points, Regions
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.names import NameIndex
from pgfum_engine.curves.coverage import amounts_under, round_amount

# An item with fewer occurrences than this, per region, keeps the shared curves.
OCCURRENCES_PER_REGION = 10
# The regions are placed without the outer percent at each end, so that one huge amount cannot stretch them.
_OUTER_SHARE = 0.01
# Fuzzy c-means runs on this many quantiles, which keeps it quick on any log. It ends when the centres hardly move.
_C_MEANS_SAMPLE = 400
_C_MEANS_ROUNDS = 100
_C_MEANS_TOLERANCE = 1e-4
# Peaks that are relatively closer than this coincide.
_SAME_PEAK = 1e-6
_MOST_DIGITS = 11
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
    are_readings: bool = False
    """Whether 0 and less are amounts like any other. In money, 0 is an event without an amount."""

    @classmethod
    def of(cls, database: Database, amounts: np.ndarray) -> "Amounts":
        values, counts = np.unique(amounts, return_counts=True)
        return cls(values, counts, database.options.measurements)

    def known(self) -> "Amounts":
        """Return these without the events that have no amount, which do not shape a region."""
        kept = ~np.isnan(self.values) if self.are_readings else self.values > 0
        return self._replace(values=self.values[kept], counts=self.counts[kept])

    def quantiles(self, shares: Any, *, nearest: bool = False) -> np.ndarray:
        """Return the quantiles that NumPy would give if each amount were repeated by its count."""
        ends = np.cumsum(self.counts)
        places = np.asarray(shares) * (ends[-1] - 1)

        def get_values(ranks: np.ndarray) -> np.ndarray:
            return np.asarray(self.values[np.searchsorted(ends, ranks, "right")])

        if nearest:
            return get_values(np.rint(places))
        below = get_values(np.floor(places))
        above = get_values(np.ceil(places))
        return np.asarray(below + (above - below) * (places % 1))


def _count_needed(regions: int, are_readings: bool) -> int:
    """Return how many amounts an item needs for curves of its own. Readings have their own units, so one will do."""
    return 1 if are_readings else OCCURRENCES_PER_REGION * regions


def fit_to(shared: Amounts, by_item: Iterable[tuple[str, Amounts]], regions: int, method: str) -> Curves:
    """Return curves that are fitted to these amounts. Only frequent items get their own."""
    names = REGION_NAMES[regions]
    least = _count_needed(regions, shared.are_readings)
    own = {item: fit_regions(each, names, method) for item, each in by_item if each.known().counts.sum() >= least}
    return Curves(fit_regions(shared, names, method), items=own)


@cached(2)
def fit_database(database: Database, regions: int, per_item: bool, method: str) -> Curves:
    """Return curves that are fitted to the amounts of a database."""
    has_own = per_item or database.options.measurements
    by_item = frequent_items(database, regions) if has_own else ()
    return fit_to(all_amounts(database), by_item, regions, method)


def refit_regions(inputs: MiningInput, item: str | None, count: int, method: str) -> Regions:
    """Return new regions for one item, or new shared ones. They keep their names if their number stays."""
    regions = inputs.curves.for_item(item)
    amounts = inputs.database.amount_of if item is None else amounts_under(inputs, item)
    return fit_regions(Amounts.of(inputs.database, amounts), _choose_names(regions, count), method)


def _choose_names(regions: Regions, count: int) -> list[str]:
    return order_by_peak(regions) if count == len(regions) else REGION_NAMES[count]


@cached()
def all_amounts(database: Database) -> Amounts:
    """Return the distinct amounts of all items."""
    values, codes = database.distinct_amounts
    order = np.argsort(values)
    return Amounts(values[order], np.bincount(codes, minlength=len(values))[order], database.options.measurements)


def frequent_items(database: Database, regions: int) -> Iterator[tuple[str, Amounts]]:
    """Yield each item that is frequent enough for curves of its own, with its amounts."""
    least = _count_needed(regions, database.options.measurements)
    for item in np.flatnonzero(np.bincount(database.item_of) >= least).tolist():
        if database.items[item] not in database.plain_items:
            yield database.items[item], Amounts.of(database, database.amount_of[database.get_occurrences(item)])


def fit_regions(amounts: Amounts, names: Sequence[str], method: str) -> dict[str, Points]:
    """Return triangles between two shoulders, whose degrees sum to 1 at every amount."""
    amounts = amounts.known() if len(amounts.known().values) else Amounts(np.ones(1), np.ones(1, np.int64))
    if len(names) == 1:
        return {names[0]: ((0.0, 1.0), (round_amount(float(np.abs(amounts.values).max())), 1.0))}
    peaks = _rounded(_distinct(_peaks(amounts, len(names), method), amounts))
    regions = {}
    for index, name in enumerate(names):
        rise = [(peaks[index - 1], 0.0)] if index > 0 else []
        fall = [(peaks[index + 1], 0.0)] if index + 1 < len(peaks) else []
        regions[name] = (*rise, (peaks[index], 1.0), *fall)
    return regions


def _peaks(amounts: Amounts, count: int, method: str) -> np.ndarray:
    quantiles = amounts.quantiles((np.arange(count) + 0.5) / count)
    if method == "quantiles":
        return quantiles
    low, high = amounts.quantiles([_OUTER_SHARE, 1 - _OUTER_SHARE], nearest=True)
    if method == "equal-width":
        return np.linspace(low, high, count)
    sample = amounts.quantiles(np.linspace(0, 1, _C_MEANS_SAMPLE), nearest=True).clip(low, high)
    scale = max(abs(low), abs(high)) or 1
    return _c_means(sample / scale, _distinct(quantiles, amounts) / scale) * scale


def _c_means(values: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return the centres that fuzzy c-means finds, with the usual fuzzifier of 2."""
    for _ in range(_C_MEANS_ROUNDS):
        closeness = 1 / np.maximum((values[:, None] - centres) ** 2, 1e-18)
        weights = (closeness / closeness.sum(axis=1, keepdims=True)) ** 2
        previous = centres
        centres = values @ weights / weights.sum(axis=0)
        if np.allclose(centres, previous, rtol=_C_MEANS_TOLERANCE):
            break
    return np.sort(centres)


def _distinct(peaks: np.ndarray, amounts: Amounts) -> np.ndarray:
    """Return distinct peaks. Where some coincide, they are spread over the distinct amounts."""
    count = len(peaks)
    once_each = Amounts(amounts.values, np.ones(len(amounts.values), np.int64))
    for candidate in (peaks, once_each.quantiles(np.linspace(0, 1, count))):
        if (np.diff(candidate) > _SAME_PEAK * np.abs(candidate[1:])).all():
            return np.asarray(candidate)
    value = amounts.values[-1]
    middle = (count + 1) // 2
    return np.asarray(value + (abs(value) or 1) * (np.arange(1, count + 1) - middle) / middle)


def _rounded(peaks: np.ndarray) -> list[float]:
    """Return the peaks with the fewest digits that keep them apart, and at least two."""
    for digits in range(2, _MOST_DIGITS + 1):
        rounded = [round_amount(peak, digits) for peak in peaks.tolist()]
        if len(set(rounded)) == len(rounded):
            break
    return rounded


def fit_items(database: Database, curves: Curves, count: int, method: str) -> Curves:
    """Return the curves with regions fitted to each frequent item. The shared regions stay as they are."""
    names = _choose_names(curves.regions, count)
    own = {item: fit_regions(amounts, names, method) for item, amounts in frequent_items(database, len(names))}
    edited = NameIndex(own)
    kept = {item: each for item, each in curves.items.items() if edited.find(item) is None}
    return Curves(curves.regions, items=kept | own)


def order_by_peak(regions: Regions) -> list[str]:
    """Return the regions' names in the order of their peaks."""
    return sorted(regions, key=lambda name: max(regions[name], key=lambda point: point[1])[0])


def order_region_names(curves: Curves) -> tuple[str, ...]:
    return tuple(order_by_peak(curves.regions))
