"""One thing to show, in the form that the screen, the web page and the deck all draw."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis.comparison import Comparison
from pgfum_engine.analysis.findings import Finding, Group, find_example
from pgfum_engine.analysis.highlights import TrackRecord
from pgfum_engine.analysis.outcomes import Journey, Outcomes, list_open_cases
from pgfum_engine.analysis.targets import Campaign, select_forecasts
from pgfum_engine.analysis.trends import Trend
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Story, trend_key
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.text.actions import describe_action, describe_forecast
from pgfum_engine.text.changes import (
    describe_conclusion,
    describe_trend,
    headline_comparison,
    headline_trend,
    name_period,
    name_side,
)
from pgfum_engine.text.colours import MUTED, region_colours
from pgfum_engine.text.curves import span_in_words
from pgfum_engine.text.findings import CAVEATS, FindingText, describe_labels, describe_wait
from pgfum_engine.text.numbers import rate_in_words
from pgfum_engine.text.outcomes import AUC_EXPLAINED, NO_CAUSE, OutcomeText
from pgfum_engine.text.wording import Wording, get_wording

_CROWD = 5
_SHARES = "[<0.01]0.00%;[<0.1]0.0%;0%"


class Series(NamedTuple):
    name: str
    values: list[float]
    texts: list[str]
    colours: list[str | None]
    """None is the report's own colour."""


class BarChart(NamedTuple):
    """A bar chart. Its bars lie down, which leaves room for names, unless it `runs` through time."""

    title: str
    categories: list[str]
    series: list[Series]
    number_format: str = "#,##0"
    """As Excel writes it, so that a label follows an edit of the chart."""
    runs: bool = False

    @property
    def top(self) -> float:
        return max((value for each in self.series for value in each.values), default=0) or 1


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


def amounts_format(wording: Wording) -> str:
    before, _, after = wording.money(1.25).replace('"', "").partition("1.25")
    return f'[>=100]"{before}"#,##0"{after}";"{before}"0.00"{after}"'.replace('""', "")


_COMPARED = 4
_MOST_PERIODS = 26


def make_finding_slide(finding: Finding, record: TrackRecord, story: Story, *, customer_ids: bool) -> Slide:
    """Return the slide that presents one finding."""
    wording, text = get_wording(finding.inputs), FindingText(finding)
    who, journey = _draw_journey(finding.inputs, finding.pattern, finding.stats.support, customer_ids)
    action, worth = describe_action(finding, Campaign(uplift=story.uplift, margin=story.margin))
    value = wording.say(
        "{of.pattern:pattern} has a fuzzy utility of {of.fuzzy_utility:money}, over {of.support:#customer}.",
        of=finding.stats,
    )
    forecasts = map(describe_forecast, select_forecasts(story, finding.pattern)[-1:])
    labels = describe_labels(finding.inputs, finding.stats.pattern)
    return Slide(
        key=str(finding.pattern),
        headline=text.headline,
        found=text.lead,
        sure=" ".join([text.describe_sureness(record), *forecasts]),
        action=action,
        worth=worth,
        bar_chart=_chart_evidence(finding) if finding.links and finding.stats.support else None,
        finding=finding,
        pattern=finding.pattern,
        is_shown=finding.group is not Group.VALUABLE,
        journey_title=who,
        journey=journey,
        count="" if text.lead == text.count else text.count,
        caution=text.caution,
        note=dict(story.stars).get(str(finding.pattern), ""),
        for_the_speaker=(value, *(each.in_full for each in text.answers), *labels, *map(wording.say, CAVEATS)),
    )


def _chart_evidence(finding: Finding) -> BarChart | None:
    """Return the chart of the first link that shows what the finding is presented for."""
    wording, curves = get_wording(finding.inputs), finding.inputs.curves
    links = list(zip(finding.links, finding.responses, strict=True))
    link, by_region = next((each for each in links if each[0].get_verdict(finding.group) is Verdict.SHOWN), links[0])
    say = partial(wording.say, a=link.first, b=link.then)
    if finding.group in (Group.BEYOND_CHANCE, Group.VALUABLE) and (excess := finding.chance.excess):
        values = [finding.stats.fuzzy_utility, excess.expected_utility]
        series = Series("Value", values, list(map(wording.spoken, values)), [None, MUTED])
        return BarChart("Its value, against chance", ["In the data", "By chance"], [series], amounts_format(wording))
    if finding.group is Group.ORDER:
        sizes = [link.order.ahead, link.order.back]
        series = Series(say("{Customers}"), [*map(float, sizes)], [f"{size:,}" for size in sizes], [None, MUTED])
        return BarChart(
            say("{Customers}, by which came first"), [say("{a:step} first"), say("{b:step} first")], [series]
        )
    if finding.group is Group.AMOUNT:
        is_share, colours = not link.amount.how_much, region_colours(curves)
        figures = {each.region: each.rate if is_share else each.next_amount for each in by_region}
        known = {region: figure for region, figure in figures.items() if figure is not None}
        words = rate_in_words if is_share else wording.spoken
        title = say("Went on to {b.item:name}" if is_share else "The typical next {b.item:name}")
        series = Series(
            title, list(known.values()), list(map(words, known.values())), [colours[name] for name in known]
        )
        names = [f"{name} ({span_in_words(curves.for_item(link.first.item), name, wording.unit)})" for name in known]
        title = say("{title}, by the amount of {a.item:name}", title=title)
        return BarChart(title, names, [series], _SHARES if is_share else amounts_format(wording)) if known else None
    if link.take_up.verdict is Verdict.TOO_FEW:
        return None
    rates = [link.take_up.rate, link.take_up.others_rate]
    series = Series("Take-up", rates, list(map(rate_in_words, rates)), [None, MUTED])
    return BarChart(say("Went on to {b:step}"), [say("Had {a:step}"), "Equally active others"], [series], _SHARES)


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


def _chart_rates(name: str, rates: list[float], colours: list[str | None]) -> Series:
    return Series(name, rates, list(map(rate_in_words, rates)), colours)


def make_journey_slide(inputs: MiningInput, journey: Journey, story: Story, *, customer_ids: bool) -> Slide:
    """Return the slide that presents one journey to the outcome."""
    text, pattern, chart = OutcomeText(inputs), journey.pattern, None
    who, stops = _draw_journey(inputs, pattern, journey.customers, customer_ids, text.cohort.watched)
    if not math.isnan(journey.rate + journey.others_rate):
        series = _chart_rates("Rate", [journey.rate, journey.others_rate], [None, MUTED])
        chart = BarChart(f"Had {text.name}", ["On this journey", "The others"], [series], _SHARES)
    return Slide(
        str(pattern),
        text.headline(journey),
        text.describe_journey(journey),
        text.describe_sureness(journey),
        text.describe_action(journey),
        chart,
        pattern=pattern,
        is_shown=journey.holds,
        journey_title=who,
        journey=stops,
        note=dict(story.stars).get(str(pattern), ""),
        for_the_speaker=(*text.scope, *describe_labels(inputs, pattern), NO_CAUSE),
    )


def make_risk_slide(found: Outcomes) -> Slide:
    """Return the slide that shows whether the stated risks came true among the held-out customers."""
    text, wording, bins = OutcomeText(found.inputs), get_wording(found.inputs), found.calibration
    series = [
        _chart_rates("Stated", [each.stated for each in bins], [MUTED] * len(bins)),
        _chart_rates("Came true", [each.came_true for each in bins], [None] * len(bins)),
    ]
    names = [wording.say("{count:#customer}", count=each.customers) for each in bins]
    chart = BarChart(wording.say("Held-out {customers}, from low risk to high"), names, series, _SHARES)
    cases = list_open_cases(found.inputs, found.patterns)
    action = " ".join([*text.describe_open_cases(cases), "Start with the highest risks."]) * bool(len(cases))
    sure = " ".join([*text.describe_quality(found)[:2], wording.say(AUC_EXPLAINED)])
    return Slide(
        "risks",
        "How well the journeys predict it",
        text.describe_calibration(found),
        sure,
        action,
        chart,
        is_shown=False,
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
    bar_chart = BarChart(title, names, [series], amounts_format(wording), runs=True)
    return Slide(
        trend_key(trend.pattern, every), headline, latest, " ".join(sureness), "", bar_chart, pattern=trend.pattern
    )
