"""What follows each region of A. It shows what the test of amounts found, in the words of the curves."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.curves import Points, degrees_at
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem
from pgfum_engine.stats.inference import ENOUGH_CASES, LEAST_CASES, quantile_bins
from pgfum_engine.stats.links import Link, LinkTests
from pgfum_engine.stats.periods import followed


class Response(NamedTuple):
    """What follows one region of A. Each purchase counts by its degree, and a figure from too few is None."""

    region: str
    cases: float
    rate: float | None
    """Of taking up B, by the last A."""
    customers: float
    next_amount: float | None
    """The median of the next B within the horizon. Each customer weighs the same."""


def regions_by_size(inputs: MiningInput, item: str) -> list[str]:
    """Return the regions that the item's amounts fall in, from the smallest amounts to the largest."""
    amounts = inputs.database.amount_of[inputs.database.get_occurrences(inputs.database.item_index(item))]
    degrees = {name: degrees_at(points, amounts) for name, points in inputs.curves.for_item(item).items()}
    means = {
        name: np.average(np.nan_to_num(amounts), weights=weights) for name, weights in degrees.items() if weights.any()
    }
    return sorted(means, key=means.__getitem__)


class FollowUps(NamedTuple):
    """What came of each A: as a case of take-up, and in the next B."""

    case_amounts: np.ndarray
    takes: np.ndarray
    amounts: np.ndarray
    next_amounts: np.ndarray
    weights: np.ndarray
    """Of `amounts`. A customer's add up to 1."""


def collect_follow_ups(tests: LinkTests, link: Link) -> FollowUps:
    """Return what came of each A, with both items in any amount."""
    database, (a, b) = tests.database, (FItem(each.item, ANY_AMOUNT) for each in (link.first, link.then))
    (cells, last), outcome = tests.last_purchases(a), tests.get_outcome(b)
    is_known = ~np.isnan(database.amount_of)
    is_case = outcome.is_open[cells] & is_known[last]
    starts, ends, _ = followed(
        database, tests.periods, *(own[is_known[own]] for own in map(tests.get_occurrences, (a, b)))
    )
    customers, amounts = database.sequence_of[starts], database.amount_of
    weights = 1 / np.bincount(customers)[customers]
    return FollowUps(amounts[last[is_case]], outcome.takes[cells[is_case]], amounts[starts], amounts[ends], weights)


def response(follow_ups: FollowUps, name: str, points: Points) -> Response:
    cases, weights = (
        degrees_at(points, follow_ups.case_amounts),
        degrees_at(points, follow_ups.amounts) * follow_ups.weights,
    )
    rate = next_amount = None
    if cases.sum() >= LEAST_CASES:
        rate = float(np.average(follow_ups.takes, weights=cases))
    if weights.sum() >= LEAST_CASES:
        next_amount = float(np.quantile(follow_ups.next_amounts, 0.5, weights=weights, method="inverted_cdf"))
    return Response(name, float(cases.sum()), rate, float(weights.sum()), next_amount)


def responses(inputs: MiningInput, tests: LinkTests, link: Link) -> list[Response]:
    follow_ups, regions = collect_follow_ups(tests, link), inputs.curves.for_item(link.first.item)
    return [response(follow_ups, name, regions[name]) for name in regions_by_size(inputs, link.first.item)]


_BINS = 8


class ResponseCurve(NamedTuple):
    """What follows each amount of A: the take-up, or else the mean of the next B."""

    amounts: list[float]
    figures: list[float]
    are_rates: bool


def bin_figures(amounts: np.ndarray, figures: np.ndarray, weights: np.ndarray, *, are_rates: bool) -> ResponseCurve:
    """Return the mean figure in each of a few bins of the amounts."""
    bins = quantile_bins(amounts, int(np.clip(weights.sum() // ENOUGH_CASES, 1, _BINS)))
    members = [bins == each for each in np.unique(bins)]
    middles = [float(np.median(amounts[each])) for each in members]
    return ResponseCurve(
        middles, [float(np.average(figures[each], weights=weights[each])) for each in members], are_rates
    )


def compute_response_curve(tests: LinkTests, link: Link) -> ResponseCurve:
    """Return the take-up after each amount of A, or the next amount if nobody can take B up."""
    by_amount = not link.take_up.customers
    follow_ups = collect_follow_ups(tests, link)
    amounts, figures, weights = follow_ups.amounts, follow_ups.next_amounts, follow_ups.weights
    if not by_amount:
        amounts, figures, weights = follow_ups.case_amounts, follow_ups.takes, np.ones(len(follow_ups.takes))
    return bin_figures(amounts, figures, weights, are_rates=not by_amount)
