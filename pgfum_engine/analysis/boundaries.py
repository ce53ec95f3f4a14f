"""Moves the boundary of a pattern's first region to where behaviour changes."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis.journeys import collect_outcome_responses, find_measured_step
from pgfum_engine.core.curves import Curves, Points, Regions
from pgfum_engine.core.errors import SettingsError, quoted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.curves.coverage import amounts_under, round_amount
from pgfum_engine.curves.edits import with_regions
from pgfum_engine.curves.fitting import order_by_peak
from pgfum_engine.mining.matching import get_clear_matcher
from pgfum_engine.stats.amount import Boundary, measure_amount
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.stats.inference import correct_level
from pgfum_engine.stats.links import collect_responses

Slope = tuple[float, float]


class Placement(NamedTuple):
    """The curves after a boundary was placed for a pattern. Without a `boundary`, they are unchanged."""

    pattern: Pattern
    curves: Curves
    boundary: Boundary | None
    regions: tuple[str, ...] = ()
    """The two regions that now meet there."""
    item: str = ""
    is_for_outcome: bool = False


def _find(inputs: MiningInput, pattern: Pattern) -> Boundary | None:
    """Return where the outcome, or else the pattern's second step, changes with the amount, if that is shown."""
    if inputs.evidence.has_outcome:
        responses = collect_outcome_responses(inputs, pattern)
    else:
        later = get_clear_matcher(inputs).match_step(pattern.steps[1]).baskets
        responses = collect_responses(inputs, pattern.items[0], later)
    return measure_amount(responses, correct_level(1)).boundary


def place_boundary(inputs: MiningInput, pattern: Pattern) -> Placement:
    """Return the curves in which the first item's region meets its neighbour where going on changes."""
    has_outcome = inputs.evidence.has_outcome
    labelled = with_attributes(inputs)
    item, region = pattern.fitems[find_measured_step(inputs, pattern) or 0 if has_outcome else 0]
    regions = labelled.get_regions(item)
    placed = partial(Placement, pattern, item=item, is_for_outcome=has_outcome)
    if len(pattern.steps) < 2 and not has_outcome:
        raise SettingsError(
            f"A boundary is placed by who goes on, and {quoted(pattern)} has one step. Add a later step."
        )
    if len(regions) < 2:
        raise SettingsError(f"{quoted(item)} has one region, and so no boundary. Give it two or more.")
    if (boundary := _find(inputs, pattern)) is None:
        return placed(inputs.curves, None)
    names = order_by_peak(regions)
    slopes = _list_slopes(regions)
    region = region or names[0 if boundary.rate_below > boundary.rate_above else -1]  # The side that goes on.
    places = [place for place, pair in enumerate(pairwise(names)) if region in pair]
    place = min(places, key=lambda each: abs(sum(slopes[each]) - boundary.low - boundary.high))
    slopes[place] = boundary.low, boundary.high
    amounts = amounts_under(labelled, item)
    lower = _make_room(slopes[:place], -math.inf, boundary.low, amounts)
    slopes = [*lower, slopes[place], *_make_room(slopes[place + 1 :], boundary.high, math.inf, amounts)]
    own = dict(regions)
    before = _list_slopes(regions)
    for at, name in enumerate(names):
        rising = slopes[at - 1] if at and slopes[at - 1] != before[at - 1] else None
        falling = slopes[at] if at < len(slopes) and slopes[at] != before[at] else None
        own[name] = _with_slopes(regions[name], rising, falling)
    return placed(with_regions(inputs.curves, [item], own), boundary, tuple(names[place : place + 2]))


def _with_slopes(points: Points, rising: Slope | None, falling: Slope | None) -> Points:
    """Return a curve with a new slope on either side. A side without one stays as it was drawn."""
    if rising is None and falling is None:
        return points
    top = max(degree for _, degree in points)
    peaks = [place for place, (_, degree) in enumerate(points) if degree == top]
    left = [(rising[0], 0.0), (rising[1], 1.0)] if rising else list(points[: peaks[0] + 1] if peaks[0] else ())
    is_open_ended = peaks[-1] == len(points) - 1
    right = [(falling[0], 1.0), (falling[1], 0.0)] if falling else list(() if is_open_ended else points[peaks[-1] :])
    return tuple(dict.fromkeys(sorted([*left, *right], key=lambda point: point[0])))


def _list_slopes(regions: Regions) -> list[Slope]:
    """Return where each region ends its peak and the next one begins its own."""
    tops = [
        [amount for amount, degree in regions[name] if degree == max(degree for _, degree in regions[name])]
        for name in order_by_peak(regions)
    ]
    return [(min(lower[-1], upper[0]), upper[0]) for lower, upper in pairwise(tops)]


def _make_room(
    slopes: list[tuple[float, float]], least: float, most: float, amounts: np.ndarray
) -> list[tuple[float, float]]:
    """Return the slopes between two amounts. If any lies outside them, all are spread over the amounts between."""
    if all(end > least and start < most for start, end in slopes):
        return [(max(start, least), min(end, most)) for start, end in slopes]
    knots = np.quantile(amounts[(amounts >= least) & (amounts <= most)], np.linspace(0, 1, len(slopes) + 3)[1:-1])
    return list(pairwise(min(max(round_amount(knot, 3), least), most) for knot in knots.tolist()))


def identify_placement(inputs: MiningInput, patterns: Iterable[Pattern], item: str) -> Placement | None:
    """Return the placement for one of these patterns that gives a boundary of the item's curves, if there is one."""
    regions = with_attributes(inputs).curves.for_item(item)
    starting = [each for each in patterns if each.links and each.items[0] == item and len(regions) > 1]
    forms = (form for each in starting for form in (each.unlabelled(), each))
    has_outcome = inputs.evidence.has_outcome
    for pattern in (
        [Pattern.of([[FItem(item, ANY_AMOUNT)]])] if has_outcome and len(regions) > 1 else dict.fromkeys(forms)
    ):
        if (boundary := _find(inputs, pattern)) and boundary[:2] in (slopes := _list_slopes(regions)):
            place = slopes.index(boundary[:2])
            return Placement(
                pattern, inputs.curves, boundary, tuple(order_by_peak(regions)[place : place + 2]), item, has_outcome
            )
    return None
