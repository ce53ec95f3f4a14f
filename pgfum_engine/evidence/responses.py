"""What follows each region of A. It shows what the test of amounts found, in the words of the curves."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.evidence.periods import followed
from pgfum_engine.evidence.statistics import LEAST_CASES
from pgfum_engine.evidence.survey import Link, Survey
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.curves import Points, degrees_at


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
