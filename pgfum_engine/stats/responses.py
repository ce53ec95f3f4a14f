"""What follows each region of A. It shows what the test of amounts found, in the words of the curves."""

import math
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.curves import Points, degrees_at
from pgfum_engine.core.inputs import Basis
from pgfum_engine.stats.inference import ENOUGH_CASES, FALSE_DISCOVERIES, LEAST_CASES, Verdict, normal_margin, tenths
from pgfum_engine.stats.pairs import Link, Survey
from pgfum_engine.stats.periods import followed


class Response(NamedTuple):
    """A purchase counts by its degree. A figure with too little behind it is None."""

    region: str
    cases: float
    rate: float | None
    """Of taking up B, by the last A."""
    customers: float
    next_amount: float | None
    """The median of the next B within the horizon. Each customer weighs the same."""


def regions_by_size(basis: Basis, item: str) -> list[str]:
    """The regions that the item's amounts fall in, from the smallest amounts to the largest."""
    amounts = basis.database.utility_of[basis.database.occurrences_of(basis.database.item_index(item))]
    degrees = {name: degrees_at(points, amounts) for name, points in basis.curves.for_item(item).items()}
    means = {name: np.average(amounts, weights=weights) for name, weights in degrees.items() if weights.any()}
    return sorted(means, key=means.__getitem__)


class Sequels(NamedTuple):
    """What came of each A: as a case of take-up, and in the next B."""

    case_amounts: np.ndarray
    takes: np.ndarray
    amounts: np.ndarray
    next_amounts: np.ndarray
    weights: np.ndarray
    """Of `amounts`. A customer's add up to 1."""


def sequels_of(survey: Survey, first: str, then: str) -> Sequels:
    database = survey.database
    a, b = database.item_index(first), database.item_index(then)
    cells, last = survey.last_purchases(a)
    outcome = survey.panel.outcome(survey.last_purchases(b)[0])
    is_case = outcome.is_open[cells]
    starts, ends, _ = followed(database, survey.periods, a, b)
    customers, amounts = database.sequence_of[starts], database.utility_of
    weights = 1 / np.bincount(customers)[customers]
    return Sequels(amounts[last[is_case]], outcome.takes[cells[is_case]], amounts[starts], amounts[ends], weights)


def response(sequels: Sequels, name: str, points: Points) -> Response:
    cases, weights = degrees_at(points, sequels.case_amounts), degrees_at(points, sequels.amounts) * sequels.weights
    rate = next_amount = None
    if cases.sum() >= LEAST_CASES:
        rate = float(np.average(sequels.takes, weights=cases))
    if weights.sum() >= LEAST_CASES:
        next_amount = float(np.quantile(sequels.next_amounts, 0.5, weights=weights, method="inverted_cdf"))
    return Response(name, float(cases.sum()), rate, float(weights.sum()), next_amount)


def responses(basis: Basis, survey: Survey, link: Link) -> list[Response]:
    sequels, regions = sequels_of(survey, link.first, link.then), basis.curves.for_item(link.first)
    return [response(sequels, name, regions[name]) for name in regions_by_size(basis, link.first)]


_STARTS = np.arange(1, 10) / 10
_BINS = 8


class Stretch(NamedTuple):
    """Starts for High, from `low` to `high`, among those `tried`."""

    low: float
    high: float
    tried: tuple[float, float]


def holding_starts(survey: Survey, link: Link, *, by_amount: bool) -> Stretch | None:
    """The longest run of deciles of A at which a crisp High would show the link, each tested alone at 5%."""
    database = survey.database
    a, b = database.item_index(link.first), database.item_index(link.then)
    starts = np.unique(np.quantile(database.utility_of[database.occurrences_of(a)], _STARTS, method="nearest"))
    if by_amount:
        sequels = sequels_of(survey, link.first, link.then)
        holds = [_tells_apart(sequels, start, link.amount.correlation or 0) for start in starts]
    else:
        (cells, last), outcome = survey.last_purchases(a), survey.panel.outcome(survey.last_purchases(b)[0])
        tests = (
            survey.panel.take_up(cells[database.utility_of[last] >= start], outcome, FALSE_DISCOVERIES)
            for start in starts
        )
        holds = [test.verdict is Verdict.SHOWN for test in tests]
    runs = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).tolist()
    if not runs:
        return None
    first, end = max(runs, key=lambda run: run[1] - run[0])
    return Stretch(float(starts[first]), float(starts[end - 1]), (float(starts[0]), float(starts[-1])))


def _tells_apart(sequels: Sequels, start: float, direction: float) -> bool:
    """Whether a B is above its median more often after a High A than after another, in this direction."""
    sides = [sequels.amounts >= start, sequels.amounts < start]
    sizes = np.array([sequels.weights[side].sum() for side in sides])
    if sizes.min() < LEAST_CASES:
        return False
    is_large = sequels.next_amounts > np.median(sequels.next_amounts)
    high, rest = (np.average(is_large[side], weights=sequels.weights[side]) for side in sides)
    return bool((high - rest) * np.sign(direction) > normal_margin() * math.sqrt(0.25 * (1 / sizes).sum()))


class Course(NamedTuple):
    """What follows each amount of A: the take-up, or else the mean of the next B."""

    amounts: list[float]
    figures: list[float]
    are_rates: bool


def course_of(survey: Survey, link: Link, *, by_amount: bool) -> Course:
    sequels = sequels_of(survey, link.first, link.then)
    amounts, figures, weights = sequels.amounts, sequels.next_amounts, sequels.weights
    if not by_amount:
        amounts, figures, weights = sequels.case_amounts, sequels.takes, np.ones(len(sequels.takes))
    bins = tenths(amounts, int(np.clip(weights.sum() // ENOUGH_CASES, 1, _BINS)))
    members = [bins == each for each in np.unique(bins)]
    middles = [float(np.median(amounts[each])) for each in members]
    return Course(middles, [float(np.average(figures[each], weights=weights[each])) for each in members], not by_amount)
