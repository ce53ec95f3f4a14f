"""How the risk of an outcome changes with the amount of one step of a journey."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis.journeys import get_journey_matcher
from pgfum_engine.core.curves import list_ranges
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.stats.amount import Boundary, ResponseCurve, Responses, measure_amount, trace_responses
from pgfum_engine.stats.attributes import get_timeline, with_attributes
from pgfum_engine.stats.cohort import get_cohort
from pgfum_engine.stats.inference import correct_level


def find_measured_step(inputs: MiningInput, pattern: Pattern) -> int | None:
    """Return the place of the f-item whose amount is in question: the first with a label, or else with amounts."""
    plain = get_timeline(inputs).database.plain_items
    places = [place for place, item in enumerate(pattern.items) if item not in plain]
    return min(places, key=lambda place: not pattern.fitems[place].region, default=None)


def collect_outcome_responses(inputs: MiningInput, pattern: Pattern) -> Responses:
    """Return the amount of the journey's measured step in each customer's first instance, and who had the outcome."""
    place = find_measured_step(inputs, pattern)
    if place is None:
        return Responses(np.empty(0), np.empty(0, dtype=bool), np.empty(0))
    step = pattern.find_step(place)
    matcher = get_journey_matcher(inputs)
    match = matcher.match(pattern.without_region(place))
    seen = matcher.match_step((FItem(pattern.items[place], ANY_AMOUNT),))
    places = np.searchsorted(seen.baskets, match.first_baskets[:, step])
    amounts = matcher.database.amount_of[seen.occurrences[places, 0]]
    is_known = ~np.isnan(amounts)
    return Responses(amounts[is_known], get_cohort(inputs).had[match.sequences[is_known]], np.zeros(is_known.sum()))


def trace_outcome(inputs: MiningInput, pattern: Pattern) -> ResponseCurve:
    """Return the rate of the outcome along the amount of the journey's measured step."""
    return trace_responses(collect_outcome_responses(inputs, pattern))


class BetterBoundary(NamedTuple):
    """Where the risk changes with an item's amount, among those on a journey, if no label starts or ends there."""

    pattern: Pattern
    among: Pattern
    """The same journey, in any amount of the item."""
    item: str
    boundary: Boundary


def find_better_boundaries(inputs: MiningInput, patterns: Iterable[Pattern]) -> list[BetterBoundary]:
    """Return at most one per item: for the measured steps of these journeys, and for every reading and attribute."""
    database, _, attributes = get_timeline(inputs)
    by_item: dict[str, tuple[Pattern, int]] = {}
    readings = database.items if database.options.measurements else sorted(attributes)
    for pattern in (*patterns, *(Pattern.of_item(item) for item in readings)):
        place = find_measured_step(inputs, pattern)
        if place is not None:
            by_item.setdefault(pattern.items[place], (pattern, place))

    found = []
    for item, (pattern, place) in by_item.items():
        boundary = measure_amount(collect_outcome_responses(inputs, pattern), correct_level(len(by_item))).boundary
        regions = with_attributes(inputs).curves.for_item(item).values()
        ends = [end for points in regions for ends in list_ranges(points) for end in ends]
        if boundary and not any(boundary.low <= end <= boundary.high for end in ends):
            found.append(BetterBoundary(pattern, pattern.without_region(place), item, boundary))
    return found
