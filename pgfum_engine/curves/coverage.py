"""How a set of regions lies over the amounts that it describes."""

import math
from dataclasses import dataclass

import numpy as np

from pgfum_engine.core.curves import Regions, degrees_at
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import Note

_BINS = 48
# A linear axis covers this share of the amounts, and a logarithmic one starts at this share. The rest are outliers.
_SHOWN_SHARE = 0.98
_LOWEST_SHARE = 0.001
# The axis goes on by these factors past the amounts, and past the last point, which needs room to be dragged.
_ROOM_BELOW = 1.5
_ROOM_ABOVE = 1.1
_ROOM_TO_DRAG = 1.2


@dataclass(frozen=True)
class Histogram:
    """How many amounts lie between each two edges."""

    edges: list[float]
    counts: list[int]
    beyond: int
    """The lines past the last edge, which would squash the rest."""


def amounts_under(inputs: MiningInput, item: str | None) -> np.ndarray:
    """Return the amounts of one item, or all that the shared curves apply to."""
    database = inputs.database
    if item is not None:
        amounts = database.amount_of[database.get_occurrences(database.item_index(item))]
    else:
        others = [*inputs.own_regions, *map(database.item_index, database.plain_items)]
        amounts = database.amount_of[~np.isin(database.item_of, others)]
        amounts = amounts if len(amounts) else database.amount_of
    return np.asarray(amounts[~np.isnan(amounts)])


def histogram(amounts: np.ndarray, *, log: bool = False, reach: float = 0.0) -> Histogram:
    """Return the histogram of the amounts.

    `reach` is an amount that must be on the axis, such as a curve's last point.
    """
    amounts = amounts[~np.isnan(amounts)]
    if not (amounts > 0).any():
        amounts = np.append(amounts, 1.0)
    if log:
        low = round_amount(float(np.quantile(amounts[amounts > 0], _LOWEST_SHARE)) / _ROOM_BELOW, 1)
        edges: np.ndarray = np.geomspace(low, _ROOM_TO_DRAG * max(amounts.max(), reach), _BINS + 1)
    else:
        top = max(_ROOM_ABOVE * float(np.quantile(amounts[amounts > 0], _SHOWN_SHARE)), _ROOM_TO_DRAG * reach)
        bottom = min(float(amounts.min()), 0.0)
        width = round_amount((top - bottom) / _BINS, 1)
        edges = width * np.arange(math.floor(bottom / width), int(top / width) + 2)
    counts, _ = np.histogram(np.maximum(amounts, edges[0]), edges)
    return Histogram(edges.tolist(), counts.tolist(), int((amounts > edges[-1]).sum()))


def round_amount(amount: float, digits: int = 2) -> float:
    """Return the amount with this many significant digits."""
    return round(amount, digits - 1 - math.floor(math.log10(abs(amount)))) if amount else 0.0


def check_coverage(regions: Regions, amounts: np.ndarray) -> list[Note]:
    """Return notes on the regions that no amount falls in, and on the amounts that no region covers."""
    matches = {name: degrees_at(points, amounts) > 0 for name, points in regions.items()}
    notes = [Note("empty_region", name=name) for name in regions if not matches[name].any()]
    missed = amounts[~np.any(list(matches.values()), axis=0)]
    if len(missed):
        share = np.abs(missed).sum() / (np.abs(amounts).sum() or 1)
        notes.append(Note("gap_in_curves", lines=len(missed), share=share, low=missed.min(), high=missed.max()))
    return notes


def find_absent_items(inputs: MiningInput) -> list[Note]:
    """Return a note on the items that have their own curves but are not in the data, if there are any."""
    # The curves of an attribute, such as age, go under the name of its column.
    names = (item for item in inputs.curves.items if item not in inputs.database.table.columns)
    absent = [item for item in names if inputs.database.find_item(item) is None]
    return [Note("absent_items", names=absent)] if absent else []
