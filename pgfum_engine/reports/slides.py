"""One thing to show, in the form that the screen, the web page and the deck all draw."""

import math
from dataclasses import dataclass

from pgfum_engine.analysis.backtests import TrackRecord
from pgfum_engine.analysis.comparison import Comparison
from pgfum_engine.analysis.findings import Finding, find_example
from pgfum_engine.analysis.journeys import Journey
from pgfum_engine.analysis.outcome_amounts import BetterBoundary, trace_outcome
from pgfum_engine.analysis.outcomes import Outcomes
from pgfum_engine.analysis.targets import Campaign, estimate_outlook
from pgfum_engine.analysis.trends import Trend
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Story, trend_key
from pgfum_engine.core.words.wording import Wording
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
from pgfum_engine.text.actions import describe_action, describe_action_briefly, describe_forecast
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

_COMPARED = 4
_MOST_PERIODS = 26


@dataclass(frozen=True)
class Slide:
    """A headline, a chart and up to three short lines. All else is for the speaker."""

    key: str
    headline: str
    found: str
    sure: str
    action: str
    bar_chart: BarChart | None
    pattern: Pattern | None = None
    is_shown: bool = True
    """Whether it has something to tell, which belongs in the conclusion."""
    note: str = ""
    """The analyst's own."""
    for_the_speaker: tuple[str, ...] = ()

    @property
    def lines(self) -> list[str]:
        return [each for each in (self.found, self.sure, self.action) if each]


def make_finding_slide(finding: Finding, record: TrackRecord, story: Story, *, customer_ids: bool) -> Slide:
    """Return the slide that presents one finding."""
    inputs = finding.inputs
    wording = inputs.wording
    text = FindingText(finding)
    campaign = Campaign.of(story)
    outlook = estimate_outlook(finding, campaign)
    forecasts = [describe_forecast(each) for each in story.counted_forecasts if each.pattern == str(finding.pattern)]
    value = wording.say(
        "The mined pattern has a fuzzy utility of {of.fuzzy_utility:money}, and a support of {of.support:,}.",
        of=finding.stats,
    )
    notes = [
        text.lead,
        text.details,
        text.describe_sureness(record),
        *forecasts[-1:],
        *(describe_action(wording, text, outlook, campaign, get_horizon(inputs)) if outlook else ()),
        _describe_example(finding, customer_ids),
        value,
        *(each.in_full for each in text.answers),
        *describe_labels(inputs, finding.pattern),
        *map(wording.say, CAVEATS),
    ]
    return Slide(
        key=str(finding.pattern),
        headline=text.headline,
        found=text.brief,
        sure=text.caution or text.describe_sureness_briefly(record),
        action=describe_action_briefly(wording, outlook, campaign) if outlook else "",
        bar_chart=chart_finding(finding),
        pattern=finding.pattern,
        is_shown=finding.kind is not None,
        note=dict(story.stars).get(str(finding.pattern), ""),
        for_the_speaker=tuple(filter(None, notes)),
    )


def _describe_example(finding: Finding, customer_ids: bool) -> str:
    """Return one real journey, if the finding has an order."""
    if not (finding.leads and finding.stats.clear_support):
        return ""
    inputs = finding.inputs
    wording = inputs.wording
    customer, steps = find_example(inputs, finding.pattern)
    parts: list[str] = []
    for fitems, step in zip(finding.pattern.steps, steps, strict=True):
        lines = [
            wording.name(fitem.item) + (f" ({wording.money(amount)})" if wording.is_spoken(fitem) else "")
            for fitem, amount in zip(fitems, step.amounts, strict=True)
        ]
        when = f"{describe_wait(inputs, step.wait)} later " if parts else ""
        parts.append(when + " with ".join(lines))
    who = "{Customer} {name}" if customer_ids else "One of the {customers}"
    return wording.say(who + " {bought} {journey}.", name=customer, journey=", and ".join(parts))


def make_journey_slide(found: Outcomes, journey: Journey, story: Story) -> Slide:
    """Return the slide that presents one journey to the outcome."""
    inputs = found.inputs
    text = OutcomeText(inputs)
    pattern = journey.pattern
    notes = [
        text.describe_journey(journey),
        text.describe_sureness(journey),
        text.describe_interval(journey),
        text.describe_money(journey),
        *text.scope,
        *describe_labels(with_attributes(inputs), pattern),
        NO_CAUSE,
    ]
    return Slide(
        key=str(pattern),
        headline=text.headline(journey),
        found=text.describe_journey_briefly(journey),
        sure=text.describe_sureness_briefly(journey),
        action=text.describe_action(journey, found.count_open(pattern)),
        bar_chart=None if math.isnan(journey.rate + journey.others_rate) else chart_incidence(inputs, pattern),
        pattern=pattern,
        is_shown=journey.holds,
        note=dict(story.stars).get(str(pattern), ""),
        for_the_speaker=tuple(filter(None, notes)),
    )


def make_boundary_slide(inputs: MiningInput, better: BetterBoundary) -> Slide:
    """Return the slide that shows where the risk changes with an amount."""
    wording = inputs.wording
    text = OutcomeText(inputs)
    title = f"The share with {text.name}, by {wording.name(better.item)}"
    return Slide(
        f"boundary: {better.item}",
        text.headline_boundary(better),
        text.describe_rates(better),
        "None of our labels starts there.",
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
    rows = comparison.rows
    a, b = map(name_side, comparison.sides)
    top = (rows[rows["clear"]] if rows["clear"].any() else rows)[:_COMPARED]
    series = [
        Series(name, top[column].tolist(), list(map(wording.spoken, top[column])), [colour] * len(top))
        for name, column, colour in ((a, "per_customer_a", MUTED), (b, "per_customer_b", None))
    ]
    names = list(map(wording.shown, top["pattern"]))
    title = wording.say("The pattern's value, averaged over all {customers}")
    bar_chart = BarChart(title, names, series, amounts_format(wording)) if names else None
    headline, sure = headline_comparison(wording, comparison)
    found = wording.say("We compared {a:#customer} with {b:,}.", a=comparison.customers[0], b=comparison.customers[1])
    notes = (describe_conclusion(wording, comparison),)
    return Slide(key, headline, found, sure, "", bar_chart, for_the_speaker=notes)


def make_trend_slide(inputs: MiningInput, trend: Trend) -> Slide:
    """Return the slide that presents a pattern over time."""
    wording = inputs.wording
    rows = trend.rows[-_MOST_PERIODS:]
    every = trend.every
    names = [name_period(each.start, every, each.whole) for each in rows.itertuples()]
    values = rows["fuzzy_utility"].tolist()
    colours = [None if whole else MUTED for whole in rows["whole"]]
    series = Series("Value", values, list(map(wording.spoken, values)), colours)
    title = f"Value per {every}" + ("" if rows["whole"].all() else "; grey is not a whole one")
    headline = headline_trend(wording, trend)
    latest, *sureness = describe_trend(inputs, trend)
    bar_chart = BarChart(title, names, [series], amounts_format(wording), form=Form.COLUMNS)
    key = trend_key(trend.pattern, every)
    return Slide(key, headline, latest, " ".join(sureness), "", bar_chart, pattern=trend.pattern)
