"""Comparisons and trends, in words."""

from functools import partial

import pandas as pd

from pgfum_engine.analysis.changes import SAME
from pgfum_engine.analysis.comparison import Comparison, Side
from pgfum_engine.analysis.trends import Trend
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.text.notes import describe_limits
from pgfum_engine.text.numbers import joined
from pgfum_engine.text.wording import Wording, get_wording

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
    (a, b), rows, leads = map(name_side, comparison.sides), comparison.rows, []
    for name, sign in ((b, 1), (a, -1)):
        if ahead := list(map(wording.shown, rows["pattern"][rows["clear"] & (sign * rows["difference"] > 0)])):
            more = [f"{len(ahead) - _NAMED:,} more"] if len(ahead) > _NAMED else []
            leads.append(f"“{name}” leads on {joined([*ahead[:_NAMED], *more])}")
    text = wording.say(
        "Per {customer}, the {spend} of “{b}” is {ratio:.2f} times that of “{a}”. Allowing for that, {leads}.",
        a=a,
        b=b,
        ratio=comparison.spend_ratio,
        leads=", and ".join(leads) or f"none of {len(rows):,} patterns clearly differs",
    )
    return text if comparison.is_tested else ""


def headline_comparison(wording: Wording, comparison: Comparison) -> tuple[str, str, str]:
    """Return a comparison's headline, how sure it is, and what to do."""
    (a, b), clear = map(name_side, comparison.sides), comparison.rows[comparison.rows["clear"]]
    sure = wording.say(
        "It compares {sizes[0]:,} and {sizes[1]:#customer}. If the sides were alike, 19 in 20 such comparisons would "
        "find no clear difference.",
        sizes=comparison.customers,
    )
    if clear.empty:
        return f"“{a}” and “{b}” do not clearly differ", sure, "Treat the two alike, for now."
    more, less = (b, a) if clear["difference"].iloc[0] > 0 else (a, b)
    say = partial(wording.say, more=more, less=less, top=Pattern.parse(clear["pattern"].iloc[0]).unlabelled())
    action = {
        "shop": "Weight the offer for “{more}” towards what it leads on.",
        "other": "Look into why “{more}” leads on it.",
    }
    return say("“{more}” has more {top:pattern} than “{less}”, at equal {spend}"), sure, say(action)


def name_period(start: str, every: str, is_whole: bool = True) -> str:
    day = pd.Timestamp(start)
    return {"week": start, "month": f"{day:%b %Y}", "quarter": f"Q{day.quarter} {day.year}"}[every] + (
        "" if is_whole else " (part)"
    )


def describe_trend(inputs: MiningInput, trend: Trend) -> list[str]:
    """Return a trend's latest values, whether they changed, and which journeys count."""
    wording, every, settings = get_wording(inputs), trend.every, inputs.settings
    template = "{row.fuzzy_utility:spoken} from {row.support:#customer} in " + (
        "the week of {name}" if every == "week" else "{name}"
    )
    sums = [
        wording.say(template, row=row, name=name_period(row.start, every))
        for row in trend.rows[trend.rows["whole"]][:-3:-1].itertuples()
    ]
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


def headline_trend(wording: Wording, trend: Trend) -> tuple[str, str]:
    """Return a trend's headline, and what to do."""
    say = partial(wording.say, trend=trend)
    if trend.change is None:
        return say("{trend.pattern:pattern} by {trend.every}"), "Keep watching it."
    if trend.change.change == SAME:
        return say(
            "{trend.pattern:pattern} did not clearly change in the last whole {trend.every}"
        ), "Keep watching it."
    action = {
        "shop": "Look for the cause: a season, a price or a campaign.",
        "other": "Look for the cause, such as a season or a change in practice.",
    }
    return say("{trend.pattern:pattern} is {trend.change.change} in the last whole {trend.every}"), say(action)
