"""Finds the amount of a pattern's first item at which going on changes, and checks it on held-out customers."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.curves.scores import held_out
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.stats.inference import LEAST_CASES, centred, normal_margin, quantile_bins

_LEAST_SHARE = 0.05
_HOLDS_BELOW = 0.01
# Hansen's 95% critical value for the likelihood ratio of a threshold in a regression.
_LIKELIHOOD_RATIO = 7.35


class Boundary(NamedTuple):
    """The range of amounts in which behaviour changes, and the share of the customers who go on at either side."""

    low: float
    high: float
    rate_below: float
    rate_above: float
    held_out: int
    """The customers who confirmed it, and had no part in choosing it."""


class _Splits(NamedTuple):
    """Each way to split the customers: the amounts at either side, and the score of the difference."""

    below: np.ndarray
    above: np.ndarray
    scores: np.ndarray


def _score_splits(amounts: np.ndarray, outcomes: np.ndarray, least: float) -> _Splits:
    """Return a two-sample t statistic for each split that leaves `least` customers at either side."""
    order, count = np.argsort(amounts, kind="stable"), len(amounts)
    amounts, outcomes = amounts[order], outcomes[order] - outcomes.sum() / max(count, 1)
    sizes = run_starts(amounts)
    sizes = sizes[(sizes >= least) & (count - sizes >= least)]
    differences = -np.cumsum(outcomes)[sizes - 1] / np.sqrt(sizes * (count - sizes) / max(count, 1))
    variances = np.maximum(outcomes @ outcomes - differences**2, 1e-9) / max(count - 2, 1)
    return _Splits(amounts[sizes - 1], amounts[sizes], differences / np.sqrt(variances))


def find_boundary(inputs: MiningInput, pattern: Pattern) -> Boundary | None:
    """Return where going on changes with a customer's first amount of the first item, or None if that is not shown."""
    database, matcher = inputs.database, get_matcher(inputs)
    first, *others = pattern.steps[0]
    opening = Pattern.of([[FItem(first.item, ANY_AMOUNT), *others], *pattern.steps[1:]])
    seen = matcher.match_step(opening.steps[0])
    seen = seen.take(~np.isnan(database.amount_of[seen.occurrences[:, 0]]))
    seen = seen.take(run_starts(database.sequence_of_basket[seen.baskets]))
    customers, amounts = database.sequence_of_basket[seen.baskets], database.amount_of[seen.occurrences[:, 0]]
    goes_on = np.isin(seen.baskets, matcher.beginnings(opening))
    # Active customers go on to everything, so each is compared with their like. Going on is no part of activity.
    later = sum(
        np.isin(customers, matcher.match(Pattern((step,)).unlabelled()).sequences) for step in pattern.steps[1:]
    )
    outcomes = centred(goes_on.astype(float), quantile_bins(database.activity[customers] - later))
    return split_amounts(amounts, goes_on, outcomes, held_out(database)[customers])


def split_amounts(
    amounts: np.ndarray, goes_on: np.ndarray, outcomes: np.ndarray, is_held: np.ndarray
) -> Boundary | None:
    """Return the range of amounts in which the `outcomes` change, if that holds for the held-out customers too."""
    least = max(LEAST_CASES, _LEAST_SHARE * len(amounts) / 2)
    tried = _score_splits(amounts[~is_held], outcomes[~is_held], least)
    if not len(tried.scores):
        return None
    best = int(np.abs(tried.scores).argmax())
    is_above = amounts[is_held] > (tried.below[best] + tried.above[best]) / 2
    checked = _score_splits(is_above, outcomes[is_held], LEAST_CASES).scores * np.sign(tried.scores[best])
    if not (checked > normal_margin(1 - 2 * _HOLDS_BELOW)).any():
        return None
    below, above, scores = _score_splits(amounts, outcomes, least)
    likelihoods = len(amounts) * np.log1p(np.maximum(scores * np.sign(tried.scores[best]), 0) ** 2 / len(amounts))
    is_open = likelihoods >= likelihoods.max() - _LIKELIHOOD_RATIO
    low, high = float(below[is_open].min()), float(above[is_open].max())
    rate_below, rate_above = (float(goes_on[side].mean()) for side in (amounts <= low, amounts >= high))
    return Boundary(low, high, rate_below, rate_above, int(is_held.sum()))
