"""Score how well curves cover, separate and predict the amounts."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, owners, run_starts, tidy
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import Curves, degrees_at, region_names
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.curves.ranks import rank_amounts

# The weight, in purchases, with which an item's estimate is drawn towards "the label tells nothing".
_SHRINKAGE = 1.0
# With fewer next purchases than this in either half, the share that is explained is mostly noise.
_LEAST_PAIRS = 30


class RegionShare(NamedTuple):
    """A region's share of the data. Each line counts by its degree."""

    name: str
    share_of_lines: float
    share_of_money: float


class Score(NamedTuple):
    uncovered_money: float
    uncovered_share: float
    overlap: float
    """The share of the lines that fit more than one region."""
    informs: float | None
    """The share of the variance of the next amount's rank that the degrees explain, on held-out customers."""
    regions: tuple[RegionShare, ...]

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"regions": [each._asdict() for each in self.regions]}


class _Amounts:
    """Each distinct amount of each item, with what came next. Curves are scored on these, and not on every line."""

    def __init__(self, database: Database) -> None:
        self.item, self.amount, self.lines, ranks, entry_of = rank_amounts(database)
        order = database.occurrences_by_item[0]
        entries = entry_of[order]
        customers = database.sequence_of[order]
        items = database.item_of[order]
        has_next = (items[:-1] == items[1:]) & (customers[:-1] == customers[1:])
        following = ranks[entries[1:][has_next]]
        is_held_out = (database.history_hashes % 2 == 1)[customers[:-1][has_next]]
        keys = entries[:-1][has_next] + len(ranks) * is_held_out
        sums = [np.bincount(keys, weights, 2 * len(ranks)) for weights in (None, following, following**2)]
        self.halves = np.stack([each.reshape(2, -1) for each in sums], axis=1)
        """Per half of the customers and per amount: the next purchases, the sum of their ranks, and of the squares."""


@cached()
def _tabulate_amounts(database: Database) -> _Amounts:
    return _Amounts(database)


def score_curves(database: Database, curves: Curves) -> Score:
    known = _tabulate_amounts(database)
    names = region_names(curves)
    degrees = np.zeros((len(known.amount), len(names)))
    starts = compute_starts(np.bincount(known.item, minlength=len(database.items)))
    own = MiningInput(database, curves, SearchSettings()).own_regions
    for rows, regions in [
        (slice(None), curves.regions),
        *((slice(*starts[item : item + 2]), each) for item, each in own.items()),
    ]:
        degrees[rows] = 0
        for name, points in regions.items():
            degrees[rows, names.index(name)] = degrees_at(points, known.amount[rows])
    counts = known.lines * ~np.isnan(known.amount)
    fits = np.count_nonzero(degrees, axis=1)
    lines = counts / (counts.sum() or 1)
    sums = 1.0 * counts if database.options.measurements else known.amount * counts
    uncovered = float(tidy(sums[fits == 0].sum()))
    shares = map(RegionShare, names, (lines @ degrees).tolist(), (sums @ degrees / (sums.sum() or 1)).tolist())
    return Score(
        uncovered,
        uncovered / database.total_money,
        float(lines[fits > 1].sum()),
        _measure_prediction(known, degrees),
        tuple(shares),
    )


def _measure_prediction(known: _Amounts, degrees: np.ndarray) -> float | None:
    """Return the share of the variance of the next amount's rank that the degrees explain.

    A regression per item is fitted on one half of the customers, and tried on the other.
    """
    (counts, sums, _), (tried, tried_sums, tried_squares) = known.halves
    if min(counts.sum(), tried.sum()) < _LEAST_PAIRS:
        return None
    starts = run_starts(known.item)  # A sample or a period may lack some items.
    per_item = partial(np.add.reduceat, indices=starts)
    item = owners(np.append(starts, len(known.item)))
    sizes = per_item(counts) + 1e-9
    means = per_item(sums) / sizes
    centred = degrees - (per_item(counts[:, None] * degrees) / sizes[:, None])[item]
    products = np.stack([per_item((counts * column)[:, None] * centred) for column in centred.T], axis=1)
    slopes = np.linalg.solve(
        products + _SHRINKAGE * np.eye(degrees.shape[1]), per_item(sums[:, None] * centred)[..., None]
    )

    def error(predicted: np.ndarray) -> float:
        return float((tried_squares - 2 * predicted * tried_sums + predicted**2 * tried).sum())

    plain = means[item]
    if error(plain) < 1e-9:
        return None
    return max(1 - error(plain + (centred * slopes[item, :, 0]).sum(axis=1)) / error(plain), 0.0)
