"""Which amounts a curve covers, in words."""

import math

from pgfum_engine.analysis.boundaries import Origin, Placement
from pgfum_engine.core.curves import Points, Regions, find_reach, list_ranges
from pgfum_engine.core.pattern import ANY_AMOUNT
from pgfum_engine.core.words.numbers import exact_amount, money
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.choosing import Alternative
from pgfum_engine.curves.peaks import Peak
from pgfum_engine.text.evidence import describe_boundary

METHOD_NAMES = {"quantiles": "quantiles", "equal-width": "equal widths", "c-means": "fuzzy c-means"}
_ORIGINS = {
    "quantiles": "Fitted to about equal shares of {whose} amounts",
    "equal-width": "Fitted to equal steps over {whose} amounts",
    "c-means": "Fitted to the natural groups in {whose} amounts",
    None: "Drawn, or fitted to other data",
}


def region_in_words(regions: Regions, name: str, unit: str = "") -> str:
    """Return where a region's degree is one half or more, with its whole curve if that reaches further."""
    span = span_in_words(regions, name, unit)
    reach = find_reach(regions[name])
    if reach is None or list_ranges(regions[name]) == [reach]:
        return span
    return f"{span} (its curve: {curve_in_words(regions[name])})"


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


def describe_origin(wording: Wording, origin: Origin) -> str:
    """Return how an item's curves were chosen."""
    if origin.placement:
        return _say_of(wording, origin.placement, "{of.regions[1]} starts where behaviour changes: {rates}")
    if origin.method is None and origin.is_updated:
        return "Kept from before the updates"
    return _ORIGINS[origin.method].format(whose="all" if origin.is_shared else "its own")


def describe_placement(wording: Wording, placement: Placement) -> str:
    """Return where a boundary was moved to and why, or that none is better than another."""
    if placement.boundary is None:
        template = (
            "No boundary is better than another: there is no evidence that the share who {did} changes with the "
            "amount of {of.item:name}. The curves are unchanged."
        )
    else:
        template = (
            "For {of.item:name}, {of.regions[0]} now gives way to {of.regions[1]} where behaviour changes: {rates}."
        )
    return _say_of(wording, placement, template)


def _say_of(wording: Wording, placement: Placement, template: str) -> str:
    did = "had the outcome"
    if not placement.is_for_outcome:
        did = wording.say("{bought} {step} later", step=wording.name_step(*placement.pattern.steps[1]))
    rates = placement.boundary and describe_boundary(wording, placement.boundary, did)
    return wording.say(template, of=placement, did=did, rates=rates)


def _starts_on_a_step(points: Points, amount: float) -> bool:
    return any(at == amount and degree > 0 for at, degree in points)


def span_in_words(regions: Regions, name: str, unit: str = "") -> str:
    """Return where the region's degree is one half or more, such as "from 7.50"."""
    if name == ANY_AMOUNT:
        return "any amount"
    if name not in regions or find_reach(regions[name]) is None:
        return "no amount"
    return " or ".join(range_in_words(*each, unit) for each in list_ranges(regions[name])) or "no amount fits it half"


def range_in_words(low: float, high: float, unit: str) -> str:
    """Return a range of amounts, both of whose ends belong to it."""
    if low == -math.inf:
        return "any amount" if high == math.inf else f"up to {exact_amount(high, unit)}"
    if low == high:
        return f"exactly {exact_amount(low, unit)}"
    if high == math.inf:
        return f"from {exact_amount(low, unit)}"
    return f"{exact_amount(low, unit)} to {exact_amount(high, unit)}"


def curve_in_words(points: Points) -> str:
    """Return a curve as words, such as "starts above 5.00, fully from 10.00"."""
    reach = find_reach(points)
    if reach is None:
        return "matches no amount"
    low, high = reach
    top = max(degree for _, degree in points)
    tops = [index for index, (_, degree) in enumerate(points) if degree == top]
    first = money(points[tops[0]][0])
    last = money(points[tops[-1]][0])
    fully = "fully" if top == 1 else f"strongest ({top:.0%})"
    from_the_start = tops[0] == 0
    to_the_end = tops[-1] == len(points) - 1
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
