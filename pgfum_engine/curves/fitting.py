"""Curves from the data."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import Curves, Points, Regions
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import FITTING, METHODS
from pgfum_engine.core.pattern import NameIndex
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.curves.coverage import amounts_under, round_amount
from pgfum_engine.curves.scores import Score, score_curves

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
        below, above, near = (
            self.values[np.searchsorted(ends, rank(places), "right")] for rank in (np.floor, np.ceil, np.rint)
        )
        return np.asarray(near if nearest else below + (above - below) * (places % 1))


def fit_to(shared: Amounts, by_item: Iterable[tuple[str, Amounts]], regions: int, method: str) -> Curves:
    """Return curves that are fitted to these amounts. Only frequent items get their own."""
    names = REGION_NAMES[regions]
    least = OCCURRENCES_PER_REGION * regions
    own = {
        item: fit_regions(amounts, names, method)
        for item, amounts in by_item
        if amounts.known().counts.sum() >= (1 if amounts.are_readings else least)
    }
    return Curves(fit_regions(shared, names, method), items=own)


@cached(2)
def fit_database(database: Database, regions: int, per_item: bool, method: str) -> Curves:
    """Return curves that are fitted to the amounts of a database."""
    return fit_to(
        all_amounts(database),
        frequent_items(database, regions) if per_item or database.options.measurements else (),
        regions,
        method,
    )


def refit_regions(inputs: MiningInput, item: str | None, count: int, method: str) -> Regions:
    """Return new regions for one item, or new shared ones. They keep their names if their number stays."""
    regions = inputs.curves.for_item(item)
    amounts = inputs.database.amount_of if item is None else amounts_under(inputs, item)
    return fit_regions(
        Amounts.of(inputs.database, amounts),
        order_by_peak(regions) if count == len(regions) else REGION_NAMES[count],
        method,
    )


@cached()
def all_amounts(database: Database) -> Amounts:
    """Return the distinct amounts of all items."""
    values, codes = database.distinct_amounts
    order = np.argsort(values)
    return Amounts(values[order], np.bincount(codes, minlength=len(values))[order], database.options.measurements)


def frequent_items(database: Database, regions: int) -> Iterator[tuple[str, Amounts]]:
    """Yield each item that is frequent enough for curves of its own, with its amounts."""
    least = 1 if database.options.measurements else OCCURRENCES_PER_REGION * regions
    for item in np.flatnonzero(np.bincount(database.item_of) >= least).tolist():
        if database.items[item] not in database.plain_items:
            yield database.items[item], Amounts.of(database, database.amount_of[database.get_occurrences(item)])


def fit_regions(amounts: Amounts, names: Sequence[str], method: str) -> dict[str, Points]:
    """Return triangles between two shoulders, whose degrees sum to 1 at every amount."""
    amounts = amounts.known() if len(amounts.known().values) else Amounts(np.ones(1), np.ones(1, np.int64))
    if len(names) == 1:
        return {names[0]: ((0.0, 1.0), (round_amount(float(np.abs(amounts.values).max())), 1.0))}
    peaks = _rounded(_distinct(_peaks(amounts, len(names), method), amounts))
    return {
        name: tuple(
            (peaks[near], float(near == index)) for near in range(max(index - 1, 0), min(index + 2, len(peaks)))
        )
        for index, name in enumerate(names)
    }


def _peaks(amounts: Amounts, count: int, method: str) -> np.ndarray:
    quantiles = amounts.quantiles((np.arange(count) + 0.5) / count)
    if method == "quantiles":
        return quantiles
    # Without the outer percent, one huge amount cannot stretch the regions.
    low, high = amounts.quantiles([0.01, 0.99], nearest=True)
    if method == "equal-width":
        return np.linspace(low, high, count)
    sample = amounts.quantiles(np.linspace(0, 1, 400), nearest=True).clip(low, high)
    scale = max(abs(low), abs(high)) or 1
    return _c_means(sample / scale, _distinct(quantiles, amounts) / scale) * scale


def _c_means(values: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return the centres that fuzzy c-means finds, with the usual fuzzifier of 2."""
    for _ in range(100):
        closeness = 1 / np.maximum((values[:, None] - centres) ** 2, 1e-18)
        weights = (closeness / closeness.sum(axis=1, keepdims=True)) ** 2
        previous = centres
        centres = values @ weights / weights.sum(axis=0)
        if np.allclose(centres, previous, rtol=1e-4):
            break
    return np.sort(centres)


def _distinct(peaks: np.ndarray, amounts: Amounts) -> np.ndarray:
    """Return distinct peaks. Where some coincide, they are spread over the distinct amounts."""
    count = len(peaks)
    once_each = Amounts(amounts.values, np.ones(len(amounts.values), np.int64))
    for candidate in (peaks, once_each.quantiles(np.linspace(0, 1, count))):
        if (np.diff(candidate) > 1e-6 * np.abs(candidate[1:])).all():
            return np.asarray(candidate)
    value = amounts.values[-1]
    middle = (count + 1) // 2
    return np.asarray(value + (abs(value) or 1) * (np.arange(1, count + 1) - middle) / middle)


def _rounded(peaks: np.ndarray) -> list[float]:
    """Return the peaks with the fewest digits that keep them apart, and at least two."""
    for digits in range(2, 12):
        rounded = [round_amount(peak, digits) for peak in peaks.tolist()]
        if len(set(rounded)) == len(rounded):
            break
    return rounded


# Per-item curves are harder to explain, so they must tell this much more.
_CLEARLY_BETTER = 0.002


class Alternative(NamedTuple):
    """One way to fit curves, with the curves that it gives and their score."""

    per_item: bool
    method: str
    curves: Curves
    score: Score


def fit_alternatives(database: Database, names: tuple[str, ...], *, run: RunControl) -> list[Alternative]:
    """Return the curves that each way of fitting gives, under these region names."""
    found = []
    ways = [(False, "quantiles"), (True, "quantiles"), (False, "equal-width"), (False, "c-means")]
    for per_item, method in run.checked("Fitting other curves", ways):
        curves = Curves(fit_regions(all_amounts(database), names, method))
        curves = fit_items(database, curves, len(names), method) if per_item else curves
        found.append(Alternative(per_item, method, curves, score_curves(database, curves)))
    return found


class Peak(NamedTuple):
    """Where a region peaks, and the share of the amounts that are smaller."""

    amount: float
    share_below: float
    method: str | None
    """The way of fitting that puts a peak there, if there is one."""
    is_middle: bool


def find_peaks(inputs: MiningInput, item: str | None) -> dict[str, Peak]:
    """Return the peak of each of the item's regions, or of the shared ones."""
    database = inputs.database
    regions = inputs.curves.for_item(item)
    amounts = database.amount_of if regions is inputs.curves.regions else amounts_under(inputs, item)
    names = order_by_peak(regions)
    paid = amounts[np.isfinite(amounts) if database.options.measurements else amounts > 0]
    fitted = _fit_each_way(inputs, item)
    peaks = {}
    for name, points in regions.items():
        peak = max(points, key=lambda point: point[1])[0]
        method = next((each for each in METHODS if (peak, 1.0) in fitted[each][name]), None)
        share = float((paid < peak).mean()) if len(paid) else 0.0
        peaks[name] = Peak(peak, share, method, 2 * names.index(name) + 1 == len(names))
    return peaks


def identify_method(inputs: MiningInput, item: str) -> str | None:
    """Return the way of fitting that gives exactly the item's curves, or None if they were drawn."""
    regions = dict(inputs.curves.for_item(item))
    return next((method for method, fitted in _fit_each_way(inputs, item).items() if fitted == regions), None)


def _fit_each_way(inputs: MiningInput, item: str | None) -> dict[str, dict[str, Points]]:
    regions = inputs.curves.for_item(item)
    is_shared = regions is inputs.curves.regions
    amounts = all_amounts(inputs.database) if is_shared else Amounts.of(inputs.database, amounts_under(inputs, item))
    return {method: fit_regions(amounts, order_by_peak(regions), method) for method in METHODS}


def fit_items(database: Database, curves: Curves, count: int, method: str) -> Curves:
    """Return the curves with regions fitted to each frequent item. The shared regions stay as they are."""
    names = order_by_peak(curves.regions) if count == len(curves.regions) else REGION_NAMES[count]
    own = {item: fit_regions(amounts, names, method) for item, amounts in frequent_items(database, len(names))}
    edited = NameIndex(own)
    return Curves(
        curves.regions, items={item: each for item, each in curves.items.items() if edited.find(item) is None} | own
    )


def order_by_peak(regions: Regions) -> list[str]:
    """Return the regions' names in the order of their peaks."""
    return sorted(regions, key=lambda name: max(regions[name], key=lambda point: point[1])[0])


def order_region_names(curves: Curves) -> tuple[str, ...]:
    return tuple(order_by_peak(curves.regions))


@cached()
def prefers_own_curves(database: Database) -> bool:
    """Return whether curves per item score clearly better than shared ones."""
    if database.options.measurements:  # Each item gets its own in any case.
        return False
    shared, own = (score_curves(database, _fit_quantiles(database, per_item)) for per_item in (False, True))
    return (own.informs or 0) - (shared.informs or 0) > _CLEARLY_BETTER


def _fit_quantiles(database: Database, per_item: bool) -> Curves:
    return fit_database(database, FITTING["regions"].default, per_item, METHODS[0])


def starting_curves(database: Database) -> Curves:
    """Return the curves for data that came without any."""
    return _fit_quantiles(database, prefers_own_curves(database))
