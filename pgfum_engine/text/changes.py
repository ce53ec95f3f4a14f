"""Comparisons and trends, in words."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from pgfum_engine.analysis.changes import SAME, Changes
from pgfum_engine.analysis.comparison import Comparison, Side
from pgfum_engine.analysis.trends import Trend
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.words.limits import describe_limits
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.core.words.numbers import counted, joined
from pgfum_engine.core.words.wording import Wording

# A conclusion names this many patterns per side, and counts the others.
_NAMED = 3
COMPARISON_METHOD = (
    "Differences are between {customers} with a similar {spend}. If the sides did not differ, one comparison in "
    "twenty would call any of its rows clear."
)


def name_side(side: Side) -> str:
    return (" to " if side.is_period else " or ").join(side.values)


def describe_method(wording: Wording, comparison: Comparison) -> str:
    """Return which side is which, and what the test of a comparison guarantees."""
    a, b = map(name_side, comparison.sides)
    return f"A is {a} and B is {b}. {wording.say(COMPARISON_METHOD)}"


def describe_conclusion(wording: Wording, comparison: Comparison) -> str:
    """Return the patterns on which each side leads, or nothing if the test did not finish."""
    if not comparison.is_tested:
        return ""
    a, b = map(name_side, comparison.sides)
    leads = []
    for name, sign in ((b, 1), (a, -1)):
        ahead = list(map(wording.shown, comparison.list_ahead(sign)))
        if len(ahead) > _NAMED:
            ahead[_NAMED:] = [f"{len(ahead) - _NAMED:,} more"]
        if ahead:
            leads.append(f"“{name}” leads on {joined(ahead)}")
    template = "{A_customer} of “{b}” has {ratio} times the whole {spend} of one of “{a}”. Allowing for that, {leads}."
    ratio = f"{comparison.spend_ratio:.2f}"
    if ratio == "1.00":
        template = "Between “{a}” and “{b}”, {leads}."
    nothing = f"none of {len(comparison.rows):,} patterns clearly differs"
    text = wording.say(template, a=a, b=b, ratio=ratio, leads=", and ".join(leads) or nothing)
    return " ".join([text, *_describe_unevenness(wording, comparison)])


def _describe_unevenness(wording: Wording, comparison: Comparison) -> Iterator[str]:
    """Yield a sentence for periods of unlike length, and for sides that overlap."""
    a, b = comparison.sides
    in_both = [each for each in a.values if each in b.values]
    if a.is_period:
        if comparison.has_unlike_periods:
            yield f"The periods have {a.days:,} and {b.days:,} days, and journeys have more room in the longer one."
        if comparison.shared_days:
            yield f"They share {counted(comparison.shared_days, 'day')}, which makes them look alike."
    elif in_both:
        yield f"Both sides include {joined(in_both)}, which makes them look alike."
    elif comparison.on_both_sides:
        yield wording.say("{count:#customer} {count:?is/are} on both sides.", count=comparison.on_both_sides)


def headline_comparison(wording: Wording, comparison: Comparison) -> tuple[str, str]:
    """Return a comparison's headline, and how sure it is."""
    a, b = map(name_side, comparison.sides)
    clear = comparison.rows[comparison.rows["clear"]]
    sure = wording.say(
        "It compares {sizes[0]:,} and {sizes[1]:#customer}. If the sides were alike, 19 in 20 such comparisons would "
        "find no clear difference.",
        sizes=comparison.customers,
    )
    column = f"By {comparison.by}, " if comparison.by else ""
    if clear.empty:
        return f"{column}“{a}” and “{b}” do not clearly differ", sure
    more, less = (b, a) if clear["difference"].iloc[0] > 0 else (a, b)
    say = partial(wording.say, more=more, less=less, top=Pattern.parse(clear["pattern"].iloc[0]).unlabelled())
    return column + say("“{more}” has more {top:pattern} than “{less}”, at equal {spend}"), sure


def name_period(start: str, every: str, is_whole: bool = True) -> str:
    day = pd.Timestamp(start)
    names = {"week": start, "month": f"{day:%b %Y}", "quarter": f"Q{day.quarter} {day.year}"}
    return names[every] if is_whole else f"{names[every]} (part)"


def describe_trend(inputs: MiningInput, trend: Trend) -> list[str]:
    """Return a trend's latest values, whether they changed, and which journeys count."""
    wording = inputs.wording
    every = trend.every
    settings = inputs.settings
    template = "{row.fuzzy_utility:spoken} in " + ("the week of {name}" if every == "week" else "{name}")
    last_two = trend.rows[trend.rows["whole"]].tail(2)
    sums = [wording.say(template, row=row, name=name_period(row.start, every)) for row in last_two[::-1].itertuples()]
    sureness = f"It takes two whole {every}s to tell a change."
    if trend.change:
        verdict = "within what" if trend.change.change == SAME else f"{trend.change.change}, by more than"
        sureness = f"Over the last {trend.days} days of each, that is {verdict} chance explains."
    limits = describe_limits(wording, {name: getattr(settings, name) for name in settings.gap_limits})
    return [
        f"Its value was {', against '.join(sums)}." if sums else f"The data has no whole {every}.",
        sureness,
        f"Only journeys that lie within one {every} count{limits and f', with {limits}'}.",
    ]


def headline_trend(wording: Wording, trend: Trend) -> str:
    if trend.change is None:
        return wording.say("{of.pattern:pattern} by {of.every}", of=trend)
    change = "did not clearly change" if trend.change.change == SAME else f"is {trend.change.change}"
    return wording.say("{of.pattern:pattern} {change} in the last whole {of.every}", of=trend, change=change)


def describe_news(wording: Wording, delivery: str, changes: Changes) -> str:
    """Return what an update changed, and how each presented finding moved."""
    moved = [
        f"{wording.shown(each.pattern)} is {each.change}"
        for name, each in changes.changes
        if name == "starred" and each.change != SAME
    ]
    own = ""
    if moved:
        own = f"Of the findings here, {joined(moved)}."
    elif changes.changes:
        own = "None of the findings here changed clearly."
    return " ".join([f"The last update added {delivery}.", *describe_notes(wording, changes.notes[:1]), own]).strip()
