"""What follows each region of A. It shows what the test of amounts found, in the words of the curves."""

import math
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.curves import Points, degrees_at
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.stats.inference import (
    ENOUGH_CASES,
    FALSE_DISCOVERIES,
    LEAST_CASES,
    Verdict,
    normal_margin,
    quantile_bins,
)
from pgfum_engine.stats.pairs import Link, PairTests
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
    amounts = inputs.database.utility_of[inputs.database.get_occurrences(inputs.database.item_index(item))]
    degrees = {name: degrees_at(points, amounts) for name, points in inputs.curves.for_item(item).items()}
    means = {name: np.average(amounts, weights=weights) for name, weights in degrees.items() if weights.any()}
    return sorted(means, key=means.__getitem__)


class FollowUps(NamedTuple):
    """What came of each A: as a case of take-up, and in the next B."""

    case_amounts: np.ndarray
    takes: np.ndarray
    amounts: np.ndarray
    next_amounts: np.ndarray
    weights: np.ndarray
    """Of `amounts`. A customer's add up to 1."""


def collect_follow_ups(tests: PairTests, first: str, then: str) -> FollowUps:
    database = tests.database
    a, b = database.item_index(first), database.item_index(then)
    cells, last = tests.last_purchases(a)
    outcome = tests.take_up_test.outcome(tests.last_purchases(b)[0])
    is_case = outcome.is_open[cells]
    starts, ends, _ = followed(database, tests.periods, a, b)
    customers, amounts = database.sequence_of[starts], database.utility_of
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


def responses(inputs: MiningInput, tests: PairTests, link: Link) -> list[Response]:
    follow_ups, regions = collect_follow_ups(tests, link.first, link.then), inputs.curves.for_item(link.first)
    return [response(follow_ups, name, regions[name]) for name in regions_by_size(inputs, link.first)]


_STARTS = np.arange(1, 10) / 10
_BINS = 8


class AmountRange(NamedTuple):
    """Starts for High, from `low` to `high`, among those `tried`."""

    low: float
    high: float
    tried: tuple[float, float]


def holding_starts(tests: PairTests, link: Link, *, by_amount: bool) -> AmountRange | None:
    """Return the longest run of deciles of A at which a crisp High would show the link, each tested alone at 5%."""
    database = tests.database
    a, b = database.item_index(link.first), database.item_index(link.then)
    starts = np.unique(np.quantile(database.utility_of[database.get_occurrences(a)], _STARTS, method="nearest"))
    if by_amount:
        follow_ups = collect_follow_ups(tests, link.first, link.then)
        holds = [_tells_apart(follow_ups, start, link.amount.correlation or 0) for start in starts]
    else:
        (cells, last), outcome = tests.last_purchases(a), tests.take_up_test.outcome(tests.last_purchases(b)[0])
        take_ups = (
            tests.take_up_test.take_up(cells[database.utility_of[last] >= start], outcome, FALSE_DISCOVERIES)
            for start in starts
        )
        holds = [test.verdict is Verdict.SHOWN for test in take_ups]
    runs = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).tolist()
    if not runs:
        return None
    first, end = max(runs, key=lambda run: run[1] - run[0])
    return AmountRange(float(starts[first]), float(starts[end - 1]), (float(starts[0]), float(starts[-1])))


def _tells_apart(follow_ups: FollowUps, start: float, direction: float) -> bool:
    """Return whether a B is above its median more often after a High A than after another, in this direction."""
    sides = [follow_ups.amounts >= start, follow_ups.amounts < start]
    sizes = np.array([follow_ups.weights[side].sum() for side in sides])
    if sizes.min() < LEAST_CASES:
        return False
    is_large = follow_ups.next_amounts > np.median(follow_ups.next_amounts)
    high, rest = (np.average(is_large[side], weights=follow_ups.weights[side]) for side in sides)
    return bool((high - rest) * np.sign(direction) > normal_margin() * math.sqrt(0.25 * (1 / sizes).sum()))


class ResponseCurve(NamedTuple):
    """What follows each amount of A: the take-up, or else the mean of the next B."""

    amounts: list[float]
    figures: list[float]
    are_rates: bool


def compute_response_curve(tests: PairTests, link: Link, *, by_amount: bool) -> ResponseCurve:
    follow_ups = collect_follow_ups(tests, link.first, link.then)
    amounts, figures, weights = follow_ups.amounts, follow_ups.next_amounts, follow_ups.weights
    if not by_amount:
        amounts, figures, weights = follow_ups.case_amounts, follow_ups.takes, np.ones(len(follow_ups.takes))
    bins = quantile_bins(amounts, int(np.clip(weights.sum() // ENOUGH_CASES, 1, _BINS)))
    members = [bins == each for each in np.unique(bins)]
    middles = [float(np.median(amounts[each])) for each in members]
    return ResponseCurve(
        middles, [float(np.average(figures[each], weights=weights[each])) for each in members], not by_amount
    )
