"""Which amounts a curve covers, in words."""

import math
from collections.abc import Iterable

import numpy as np

from pgfum_engine.analysis.boundaries import Placement, identify_placement
from pgfum_engine.core.curves import Points, Regions, degrees_at
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import METHODS
from pgfum_engine.core.pattern import ANY_AMOUNT, Pattern
from pgfum_engine.curves.fitting import Alternative, Peak, identify_method
from pgfum_engine.text.numbers import money
from pgfum_engine.text.wording import Wording, get_wording

METHOD_NAMES = dict(zip(METHODS, ["quantiles", "equal widths", "fuzzy c-means"], strict=True))
_ORIGINS = {
    "quantiles": "Fitted to about equal shares of {whose} amounts",
    "equal-width": "Fitted to equal steps over {whose} amounts",
    "c-means": "Fitted to the natural groups in {whose} amounts",
    None: "Drawn, or fitted to other data",
}


def region_in_words(regions: Regions, name: str, unit: str = "") -> str:
    """Return where a region is the best word, with its whole curve if that reaches further."""
    span = span_in_words(regions, name, unit)
    return f"{span} (its curve: {curve_in_words(regions[name])})" if counts_partial_fits(regions, name) else span


def name_alternative(wording: Wording, alternative: Alternative) -> str:
    template = "Per {item}, {method}" if alternative.per_item else "Shared, {method}"
    return wording.say(template, method=METHOD_NAMES[alternative.method])


def describe_peak(wording: Wording, peak: Peak, item: str | None) -> str:
    """Return why a region peaks where it does. `item` is the one whose own curves these are, if any."""
    if peak.method == "quantiles" and peak.is_middle:
        template = "It peaks at {amount:money}, which is about the median of {whose}."
    elif peak.method:
        template = "It peaks at {amount:money}, by {method}, above {share:.0%} of {whose}."
    else:
        template = "It peaks at {amount:money}, above {share:.0%} of {whose}."
    whose = "all amounts" if item is None else f"the amounts of {wording.name(item)}"
    method = METHOD_NAMES.get(peak.method or "")
    return wording.say(template, amount=peak.amount, share=peak.share_below, method=method, whose=whose)


def describe_origin(inputs: MiningInput, item: str, patterns: Iterable[Pattern]) -> str:
    """Return how the item's curves were chosen. A boundary may have been placed for one of the `patterns`."""
    method, wording = identify_method(inputs, item), get_wording(inputs)
    if method is None and (placement := identify_placement(inputs, patterns, item)):
        return _say_of(wording, placement, "{of.regions[1]} starts where behaviour changes: " + _RATES)
    if method is None and inputs.database.table.deliveries:
        return "Kept from before the updates"
    is_shared = inputs.curves.for_item(item) is inputs.curves.regions
    return _ORIGINS[method].format(whose="all" if is_shared else "its own")


def describe_placement(wording: Wording, placement: Placement) -> str:
    """Return where a boundary was moved to and why, or that none is better than another."""
    if placement.boundary is None:
        template = (
            "No boundary is better than another: the share who {go_on} is not shown to change with the amount of "
            "{first:name}. The curves are unchanged."
        )
    else:
        template = (
            "For {first:name}, {of.regions[0]} now gives way to {of.regions[1]} from {at.low:money} to "
            "{at.high:money}: " + _RATES + ". That held for {at.held_out:#customer} who had no part in choosing it."
        )
    return _say_of(wording, placement, template)


def _say_of(wording: Wording, placement: Placement, template: str) -> str:
    go_on = (
        "have the outcome"
        if placement.is_for_outcome
        else f"go on to {wording.shown(Pattern(placement.pattern.steps[1:]))}"
    )
    return wording.say(template, of=placement, at=placement.boundary, first=placement.item, go_on=go_on)


_RATES = "{at.rate_below:rate} {go_on} below it, and {at.rate_above:rate} above"


def _reach(points: Points) -> tuple[float, float] | None:
    """Return where the degree first leaves 0, and where it last returns to it."""
    raised = [index for index, (_, degree) in enumerate(points) if degree > 0]
    if not raised:
        return None
    low = points[raised[0] - 1][0] if raised[0] else 0.0
    return low if raised[0] and low else -math.inf, points[raised[-1] + 1][0] if raised[-1] + 1 < len(
        points
    ) else math.inf


def _starts_on_a_step(points: Points, amount: float) -> bool:
    return any(at == amount and degree > 0 for at, degree in points)


def best_stretches(regions: Regions, name: str) -> list[tuple[float, float]]:
    """Return the ranges of amounts in which no other region has a higher degree."""
    knots = np.unique([0.0, *(amount for points in regions.values() for amount, _ in points)])
    knots = np.unique([2 * knots[0], *knots, 2 * knots[-1] + 1])
    widths = np.diff(knots)
    near, far = (
        np.array([degrees_at(points, knots[:-1] + share * widths) for points in regions.values()])
        for share in (0.25, 0.75)
    )
    own = list(regions).index(name)
    with np.errstate(all="ignore"):
        shares = 0.25 + 0.5 * (near - near[own]) / ((near - near[own]) - (far - far[own]))
        cuts = np.unique(np.concatenate([knots, (knots[:-1] + shares * widths)[(shares > 1e-9) & (shares < 1 - 1e-9)]]))
    degrees = np.array([degrees_at(points, (cuts[:-1] + cuts[1:]) / 2) for points in regions.values()])
    is_best = (degrees[own] > 0) & (degrees[own] >= degrees.max(axis=0))
    cuts[0], cuts[-1] = -math.inf, math.inf
    return [
        (low, high)
        for low, high in cuts[np.flatnonzero(np.diff(is_best, prepend=False, append=False))].reshape(-1, 2).tolist()
    ]


def span_in_words(regions: Regions, name: str, unit: str = "") -> str:
    """Return where the region has the highest degree, such as "from 7.50"."""
    if name == ANY_AMOUNT:
        return "any amount"
    if name not in regions or _reach(regions[name]) is None:
        return "no amount"
    return " or ".join(stretch_in_words(*each, unit) for each in best_stretches(regions, name)) or "never the best word"


def stretch_in_words(low: float, high: float, unit: str) -> str:
    if high == math.inf:
        return f"from {money(low, unit)}" if low > -math.inf else "any amount"
    return f"{money(low, unit)} to {money(high, unit)}" if low > -math.inf else f"up to {money(high, unit)}"


def counts_partial_fits(regions: Regions, name: str) -> bool:
    """Return whether the region also matches amounts at which another has a higher degree."""
    return name in regions and best_stretches(regions, name) != list(filter(None, [_reach(regions[name])]))


def curve_in_words(points: Points) -> str:
    """Return a curve as words, such as "starts above 5.00, fully from 10.00"."""
    if (reach := _reach(points)) is None:
        return "matches no amount"
    low, high = reach
    top = max(degree for _, degree in points)
    tops = [index for index, (_, degree) in enumerate(points) if degree == top]
    first, last = money(points[tops[0]][0]), money(points[tops[-1]][0])
    fully = "fully" if top == 1 else f"strongest ({top:.0%})"
    from_the_start, to_the_end = tops[0] == 0, tops[-1] == len(points) - 1
    if len(tops) < tops[-1] - tops[0] + 1:
        peak = f"{fully} at {first} and at {last}, with a dip between"
    elif from_the_start:
        peak = f"{fully} at any amount" if to_the_end else f"{fully} up to {last}"
    elif to_the_end:
        peak = f"{fully} from {first}"
    else:
        peak = f"{fully} at {first}" if first == last else f"{fully} from {first} to {last}"
    start = [f"starts above {money(low)}"] if low > -math.inf and not _starts_on_a_step(points, low) else []
    end = [f"ends at {money(high)}"] if high < math.inf and money(high) != last else []
    return ", ".join([*start, peak, *end])
