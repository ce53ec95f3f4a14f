"""One thing to show, in the form that the screen, the web page and the deck all draw."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis.backtests import TrackRecord, select_forecasts
from pgfum_engine.analysis.comparison import Comparison
from pgfum_engine.analysis.findings import Finding, find_example
from pgfum_engine.analysis.journeys import BetterBoundary, Journey, trace_outcome
from pgfum_engine.analysis.outcomes import Outcomes
from pgfum_engine.analysis.targets import Campaign, estimate_outlook
from pgfum_engine.analysis.trends import Trend
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Story, trend_key
from pgfum_engine.reports.bar_charts import (
    BarChart,
    Form,
    Series,
    amounts_format,
    chart_backtest,
    chart_finding,
    chart_incidence,
    chart_responses,
)
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.stats.prospects import get_horizon
from pgfum_engine.text.actions import describe_action, describe_forecast
from pgfum_engine.text.changes import (
    describe_conclusion,
    describe_trend,
    headline_comparison,
    headline_trend,
    name_period,
    name_side,
)
from pgfum_engine.text.colours import MUTED
from pgfum_engine.text.findings import CAVEATS, FindingText, describe_labels, describe_wait
from pgfum_engine.text.outcomes import NO_CAUSE, OutcomeText
from pgfum_engine.text.wording import Wording, get_wording

_CROWD = 5


class Stop(NamedTuple):
    """One step of a real journey."""

    when: str
    lines: list[tuple[str, str]]
    """Each item with its amount, and its region."""
    skipped: int
    """The baskets since the step before."""


@dataclass(frozen=True)
class Slide:
    key: str
    headline: str
    found: str
    sure: str
    action: str
    bar_chart: BarChart | None
    finding: Finding | None = None
    pattern: Pattern | None = None
    is_shown: bool = True
    """Whether it has something to tell, which belongs in the conclusion."""
    journey_title: str = ""
    journey: tuple[Stop, ...] = ()
    count: str = ""
    """How many did it, under the limits in force."""
    worth: str = ""
    caution: str = ""
    note: str = ""
    for_the_speaker: tuple[str, ...] = ()


_COMPARED = 4
_MOST_PERIODS = 26


def make_finding_slide(finding: Finding, record: TrackRecord, story: Story, *, customer_ids: bool) -> Slide:
    """Return the slide that presents one finding."""
    inputs = finding.inputs
    wording = get_wording(inputs)
    text = FindingText(finding)
    who, journey = _draw_journey(inputs, finding.pattern, finding.stats.clear_support * finding.leads, customer_ids)
    campaign = Campaign(uplift=story.uplift, margin=story.margin)
    action = worth = ""
    if outlook := estimate_outlook(finding, campaign):
        action, worth = describe_action(wording, text, outlook, campaign, get_horizon(inputs))
    value = wording.say(
        "The mined pattern has a fuzzy utility of {of.fuzzy_utility:money}, and a support of {of.support:,}.",
        of=finding.stats,
    )
    forecasts = map(describe_forecast, select_forecasts(story, finding.pattern)[-1:])
    labels = describe_labels(inputs, finding.pattern)
    return Slide(
        key=str(finding.pattern),
        headline=text.headline,
        found=text.lead,
        sure=" ".join([text.describe_sureness(record), *forecasts]),
        action=action,
        worth=worth,
        bar_chart=chart_finding(finding),
        finding=finding,
        pattern=finding.pattern,
        is_shown=finding.kind is not None,
        journey_title=who,
        journey=journey,
        count=text.details,
        caution=text.caution,
        note=dict(story.stars).get(str(finding.pattern), ""),
        for_the_speaker=(value, *(each.in_full for each in text.answers), *labels, *map(wording.say, CAVEATS)),
    )


def _draw_journey(
    inputs: MiningInput, pattern: Pattern, count: int, customer_ids: bool, usable: np.ndarray | None = None
) -> tuple[str, tuple[Stop, ...]]:
    """Return the title and the steps of one real journey, of the `count` that there are."""
    if not count:
        return "", ()
    wording, (customer, steps) = get_wording(inputs), find_example(inputs, pattern, usable)
    stops: list[Stop] = []
    for fitems, step in zip(pattern.steps, steps, strict=True):
        is_blank = [
            wording.is_counted or math.isnan(amount) or (wording.has_money and not amount) for amount in step.amounts
        ]
        sums = [
            "" if blank else f": {wording.money(amount)}" for blank, amount in zip(is_blank, step.amounts, strict=True)
        ]
        lines = [(wording.name(item) + text, region) for (item, region), text in zip(fitems, sums, strict=True)]
        stops.append(Stop(f"{describe_wait(inputs, step.wait)} later" if stops else "First", lines, step.skipped))
    who = "One typical {customer}" if count >= _CROWD else "One of {count:#customer}"
    return wording.say("{Customer} {name}" if customer_ids else who, name=customer, count=count), tuple(stops)


def make_journey_slide(found: Outcomes, journey: Journey, story: Story) -> Slide:
    """Return the slide that presents one journey to the outcome."""
    inputs = found.inputs
    text = OutcomeText(inputs)
    pattern = journey.pattern
    return Slide(
        str(pattern),
        text.headline(journey),
        text.describe_journey(journey),
        text.describe_sureness(journey),
        text.describe_action(journey, found.count_open(pattern)),
        None if math.isnan(journey.rate + journey.others_rate) else chart_incidence(inputs, pattern),
        pattern=pattern,
        is_shown=journey.holds,
        count=text.describe_money(journey),
        note=dict(story.stars).get(str(pattern), ""),
        for_the_speaker=(
            text.describe_interval(journey),
            *text.scope,
            *describe_labels(with_attributes(inputs), pattern),
            NO_CAUSE,
        ),
    )


def make_boundary_slide(inputs: MiningInput, better: BetterBoundary) -> Slide:
    """Return the slide that shows where the risk changes with an amount."""
    wording = get_wording(inputs)
    text = OutcomeText(inputs)
    title = f"The share with {text.name}, by {wording.name(better.item)}"
    return Slide(
        f"boundary: {better.item}",
        text.headline_boundary(better),
        text.describe_rates(better),
        "No label starts there yet.",
        "",
        chart_responses(wording, title, trace_outcome(inputs, better.pattern)),
    )


def make_risk_slide(found: Outcomes) -> Slide:
    """Return the slide of today's forecast, with its check on an earlier day."""
    text = OutcomeText(found.inputs)
    return Slide(
        "risks",
        "Who is at risk today",
        text.describe_forecast(found.open, found.risks),
        text.describe_backtest(found.backtest),
        "Start with the highest risks.",
        found.backtest and chart_backtest(found.inputs, found.backtest),
    )


def make_comparison_slide(wording: Wording, key: str, comparison: Comparison) -> Slide:
    """Return the slide that presents the surest differences between two sides."""
    rows, (a, b) = comparison.rows, map(name_side, comparison.sides)
    top = (rows[rows["clear"]] if rows["clear"].any() else rows)[:_COMPARED]
    series = [
        Series(name, top[column].tolist(), list(map(wording.spoken, top[column])), [colour] * len(top))
        for name, column, colour in ((a, "per_customer_a", MUTED), (b, "per_customer_b", None))
    ]
    names = list(map(wording.shown, top["pattern"]))
    bar_chart = (
        BarChart(
            wording.say("The pattern's value, averaged over all {customers}"), names, series, amounts_format(wording)
        )
        if names
        else None
    )
    headline, sure = headline_comparison(wording, comparison)
    return Slide(key, headline, describe_conclusion(wording, comparison), sure, "", bar_chart)


def make_trend_slide(inputs: MiningInput, trend: Trend) -> Slide:
    """Return the slide that presents a pattern over time."""
    wording, rows, every = get_wording(inputs), trend.rows[-_MOST_PERIODS:], trend.every
    names = [name_period(each.start, every, each.whole) for each in rows.itertuples()]
    values = rows["fuzzy_utility"].tolist()
    series = Series(
        "Value", values, list(map(wording.spoken, values)), [None if whole else MUTED for whole in rows["whole"]]
    )
    title = f"Value per {every}" + ("" if rows["whole"].all() else "; grey is not a whole one")
    headline, (latest, *sureness) = headline_trend(wording, trend), describe_trend(inputs, trend)
    bar_chart = BarChart(title, names, [series], amounts_format(wording), form=Form.COLUMNS)
    return Slide(
        trend_key(trend.pattern, every), headline, latest, " ".join(sureness), "", bar_chart, pattern=trend.pattern
    )
