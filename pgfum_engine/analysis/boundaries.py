"""Moves the boundary of a pattern's first region to where behaviour changes."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis.outcome_amounts import collect_outcome_responses, find_measured_step
from pgfum_engine.core.curves import Curves, Points, Regions
from pgfum_engine.core.errors import SettingsError, quoted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, Pattern
from pgfum_engine.curves.coverage import amounts_under, round_amount
from pgfum_engine.curves.edits import with_regions
from pgfum_engine.curves.fitting import order_by_peak
from pgfum_engine.curves.peaks import identify_method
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
    step = find_measured_step(inputs, pattern) if has_outcome else None
    item, region = pattern.fitems[step or 0]
    regions = labelled.get_regions(item)
    if len(pattern.steps) < 2 and not has_outcome:
        raise SettingsError(
            f"A boundary is placed by who goes on, and {quoted(pattern)} has one step. Add a later step."
        )
    if len(regions) < 2:
        raise SettingsError(f"{quoted(item)} has one region, and so no boundary. Give it two or more.")
    boundary = _find(inputs, pattern)
    if boundary is None:
        return Placement(pattern, inputs.curves, None, (), item, has_outcome)

    names = order_by_peak(regions)
    place = _choose_slope(regions, region, boundary)
    amounts = amounts_under(labelled, item)
    slopes = _list_slopes(regions)
    lower = _make_room(slopes[:place], -math.inf, boundary.low, amounts)
    upper = _make_room(slopes[place + 1 :], boundary.high, math.inf, amounts)
    own = _with_new_slopes(regions, [*lower, (boundary.low, boundary.high), *upper])
    curves = with_regions(inputs.curves, [item], own)
    return Placement(pattern, curves, boundary, tuple(names[place : place + 2]), item, has_outcome)


def _choose_slope(regions: Regions, region: str, boundary: Boundary) -> int:
    """Return the region's slope that is nearer to the boundary. Without a region, take the side that goes on."""
    names = order_by_peak(regions)
    slopes = _list_slopes(regions)
    if region == ANY_AMOUNT:
        region = names[0] if boundary.rate_below > boundary.rate_above else names[-1]
    places = [place for place, pair in enumerate(pairwise(names)) if region in pair]
    return min(places, key=lambda place: abs(sum(slopes[place]) - boundary.low - boundary.high))


def _with_new_slopes(regions: Regions, slopes: list[Slope]) -> Regions:
    """Return the regions with these slopes between them. A curve changes only on a side whose slope is new."""
    changed = [None if new == old else new for new, old in zip(slopes, _list_slopes(regions), strict=True)]
    sides = dict(zip(order_by_peak(regions), pairwise([None, *changed, None]), strict=True))
    return {name: _with_slopes(points, *sides[name]) for name, points in regions.items()}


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


class Origin(NamedTuple):
    """How an item's curves were chosen. If neither a method nor a placement gives them, they were drawn."""

    method: str | None
    placement: Placement | None
    is_shared: bool
    is_updated: bool
    """Whether the data has been updated, so that a method may have given them before."""


def find_origin(inputs: MiningInput, item: str, patterns: Iterable[Pattern]) -> Origin:
    """Return the origin of the item's curves. A boundary may have been placed for one of the `patterns`."""
    labelled = with_attributes(inputs)
    method = identify_method(labelled, item)
    return Origin(
        method=method,
        placement=None if method else _identify_placement(inputs, patterns, item),
        is_shared=labelled.curves.for_item(item) is labelled.curves.regions,
        is_updated=bool(inputs.database.table.deliveries),
    )


def _identify_placement(inputs: MiningInput, patterns: Iterable[Pattern], item: str) -> Placement | None:
    regions = with_attributes(inputs).curves.for_item(item)
    if len(regions) < 2:
        return None
    has_outcome = inputs.evidence.has_outcome
    if has_outcome:
        candidates = [Pattern.of_item(item)]
    else:
        starting = [each for each in patterns if each.links and each.items[0] == item]
        candidates = [form for each in starting for form in (each.unlabelled(), each)]
    slopes = _list_slopes(regions)
    for pattern in dict.fromkeys(candidates):
        boundary = _find(inputs, pattern)
        if boundary and (boundary.low, boundary.high) in slopes:
            place = slopes.index((boundary.low, boundary.high))
            names = tuple(order_by_peak(regions)[place : place + 2])
            return Placement(pattern, inputs.curves, boundary, names, item, has_outcome)
    return None
