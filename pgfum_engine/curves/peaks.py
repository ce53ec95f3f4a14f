"""Tell where the peaks of the curves lie among the amounts, and which way of fitting puts them there."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.curves import Points
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import METHODS
from pgfum_engine.curves.coverage import amounts_under
from pgfum_engine.curves.fitting import Amounts, all_amounts, fit_regions, order_by_peak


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
