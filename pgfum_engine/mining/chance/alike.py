"""Groups of customers who are alike: in activity, in the level of their amounts, and in when they came and left."""

import math

import numpy as np

from pgfum_engine.core.arrays import compute_starts, owners, run_starts
from pgfum_engine.core.database import Database
from pgfum_engine.curves.ranks import rank_amounts

# A group is halved while it has this many customers, so groups end with 6 to 11. Smaller ones would match more
# closely, but leave too few others to swap with.
_SPLIT_FROM = 12
# These put the traits on one scale with the logarithm of the activity. A fifth of the range of amounts, or a quarter
# of the log's span, weighs as much as being 2.7 times as active.
_LEVEL_SCALE = 5.0
_STAY_SCALE = 4.0
# A customer's level is drawn towards the middle, as if they had this many more lines there.
_PRIOR_LINES = 2
# A correlation of fewer standard errors than this is taken for none.
_SIGNIFICANT = 3.0
# Each grouping weighs the traits a little differently, so that no finding hangs on where one split fell.
_WEIGHT_SPREAD = 0.2


def measure_traits(database: Database, clock: np.ndarray) -> np.ndarray:
    """Return a row per trait and a column per customer."""
    ranks = rank_amounts(database)
    has_amount = ~np.isnan(database.amount_of)
    percentiles = ranks.rank[ranks.entry_of]

    # A trait is measured in two halves of the items too, to see how far it is one of the customer.
    cells = 2 * database.sequence_of.astype(np.int64) + database.item_of % 2
    size = 2 * len(database.sequence_ids)
    lines = np.bincount(cells, minlength=size).reshape(-1, 2)
    amounts = np.bincount(cells, has_amount, size).reshape(-1, 2)
    sums = np.bincount(cells, percentiles, size).reshape(-1, 2)

    activity = np.log(lines.sum(axis=1))
    level = _LEVEL_SCALE * sums.sum(axis=1) / (amounts.sum(axis=1) + _PRIOR_LINES)
    stay = _STAY_SCALE * clock[np.array([database.first_baskets, database.last_baskets])] / (np.ptp(clock) or 1)
    return np.vstack(
        [
            activity * _measure_reliability(np.log1p(lines)),
            level * _measure_reliability(sums / (amounts + _PRIOR_LINES)),
            stay,
        ]
    )


def _measure_reliability(halves: np.ndarray) -> float:
    """Return the correlation between two measurements of a trait, or 0 if it is not significant."""
    if not np.ptp(halves, axis=0).all():
        return 0.0
    correlation = round(float(np.corrcoef(halves.T)[0, 1]), 6)  # The order of the customers moves the last digits.
    return correlation if correlation * math.sqrt(len(halves)) > _SIGNIFICANT else 0.0


def group_alike(traits: np.ndarray, segments: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the customers group by group, in random order within each, and where each group starts.

    Each segment is split again and again at the median of whichever trait varies most in it, as in a k-d tree.
    """
    count = len(segments)
    shuffled = rng.permutation(count)
    weights = rng.uniform(1 - _WEIGHT_SPREAD, 1 + _WEIGHT_SPREAD, (len(traits), 1))
    traits = weights * traits[:, shuffled]
    ranks = np.argsort(np.argsort(traits, axis=1, kind="stable"), axis=1)

    order = np.argsort(segments[shuffled], kind="stable")
    starts = np.append(run_starts(segments[shuffled][order]), count)
    while (sizes := np.diff(starts)).max() >= _SPLIT_FROM:
        groups = owners(starts).astype(np.int64)
        values = traits[:, order]
        means = np.add.reduceat(values, starts[:-1], axis=1) / sizes
        widest = np.add.reduceat((values - means[:, groups]) ** 2, starts[:-1], axis=1).argmax(axis=0)
        order = order[np.argsort(groups * count + ranks[widest[groups], order])]
        halves = np.where(sizes >= _SPLIT_FROM, sizes // 2, 0)
        starts = np.unique(compute_starts(np.column_stack([halves, sizes - halves]).ravel()))
    order = order[np.argsort(owners(starts).astype(np.int64) * count + order)]
    return shuffled[order], starts
