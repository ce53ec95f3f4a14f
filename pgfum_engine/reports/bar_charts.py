"""Charts as prepared tables. The dashboard, the web page and the deck each draw the same one."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis.findings import Finding
from pgfum_engine.analysis.journeys import trace_incidence
from pgfum_engine.analysis.risks import RiskBacktest
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.words.numbers import rate_in_words
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.stats.amount import ResponseCurve
from pgfum_engine.stats.inference import UNTESTED
from pgfum_engine.stats.links import Link
from pgfum_engine.stats.take_up import TakeUp
from pgfum_engine.text.colours import MUTED
from pgfum_engine.text.curves import range_in_words
from pgfum_engine.text.findings import FindingText
from pgfum_engine.text.outcomes import OutcomeText

SHARES_FORMAT = "[<0.01]0.00%;[<0.0995]0.0%;0%"
# An axis of at least this many days or hours needs no decimals.
_WHOLE_UNITS = 12


class Form(StrEnum):
    """How a chart is drawn. Bars lie down, which leaves room for names. The others run through time."""

    BARS = "bars"
    COLUMNS = "columns"
    LINES = "lines"


class Series(NamedTuple):
    name: str
    values: list[float]
    texts: list[str]
    colours: list[str | None]
    """None is the report's own colour."""
    is_dashed: bool = False


class BarChart(NamedTuple):
    """The table behind one chart."""

    title: str
    categories: list[str]
    series: list[Series]
    number_format: str = "#,##0"
    """As Excel writes it, so that a label follows an edit of the chart."""
    form: Form = Form.BARS

    @property
    def top(self) -> float:
        return max((value for each in self.series for value in each.values), default=0) or 1


def amounts_format(wording: Wording) -> str:
    """Return Excel's number format for amounts, with the unit where our own texts have it."""
    before, _, after = wording.money(1.25).replace('"', "").partition("1.25")
    return f'[>=100]"{before}"#,##0"{after}";"{before}"0.00"{after}"'.replace('""', "")


def list_rates(name: str, rates: list[float], colours: list[str | None]) -> Series:
    return Series(name, rates, list(map(rate_in_words, rates)), colours)


def _chart_take_up(wording: Wording, title: str, condition: str, test: TakeUp) -> BarChart:
    categories = [
        wording.say("Those who {bought} {condition}", condition=condition),
        wording.say("Similar {customers}"),
    ]
    series = list_rates("Share", [test.rate, test.others_rate], [None, MUTED])
    return BarChart(title, categories, [series], SHARES_FORMAT)


def chart_finding(finding: Finding) -> BarChart | None:
    """Return the chart of the shares in the finding's sentence, or of its value if it is no more than chance."""
    wording = finding.inputs.wording
    if finding.kind is not None:
        text = FindingText(finding)
        template = "The share who went on to {last}" if finding.leads else "The share who also {bought} {last}"
        return _chart_take_up(wording, wording.say(template, last=text.last_step), text.condition, finding.take_up)
    if finding.chance.excess is None or not finding.stats.support:
        return None
    values = [finding.stats.fuzzy_utility, finding.chance.excess.expected_utility]
    series = Series("Value", values, list(map(wording.spoken, values)), [None, MUTED])
    return BarChart("Its value, against chance", ["In the data", "By chance"], [series], amounts_format(wording))


def chart_responses(wording: Wording, title: str, curve: ResponseCurve) -> BarChart:
    """Return the chart of a share along an amount."""
    ranges = [range_in_words(low, high, wording.unit) for low, high in zip(curve.lows, curve.highs, strict=True)]
    return BarChart(title, ranges, [list_rates("Share", curve.rates, [None] * len(ranges))], SHARES_FORMAT)


def chart_link(finding: Finding, link: Link) -> dict[str, BarChart]:
    """Return a chart for each of a link's tests that has enough to go on, under the test's public key."""
    wording = finding.inputs.wording
    first = wording.name_step(link.first)
    then = wording.name_step(link.then)
    charts = {}
    if link.take_up.verdict not in UNTESTED:
        title = wording.say("The share who {bought} {then} later", then=then)
        charts["take_up"] = _chart_take_up(wording, title, first, link.take_up)
    if link.order.verdict not in UNTESTED:
        counts = [link.order.ahead, link.order.back]
        texts = [f"{each:,}" for each in counts]
        series = Series(wording.say("{Customers}"), list(map(float, counts)), texts, [None, MUTED])
        title = wording.say("{Customers}, by which came first")
        charts["order"] = BarChart(title, [f"{first} first", f"{then} first"], [series])
    if link.amount.verdict not in UNTESTED:
        title = wording.say("The share who {bought} {of.then.item:name} later, by the first amount", of=link)
        charts["amount"] = chart_responses(wording, title, finding.trace_responses(link))
    return charts


def chart_incidence(inputs: MiningInput, pattern: Pattern) -> BarChart:
    """Return the chart of the share with the outcome over time, on a journey and off it, with the other endings."""
    text = OutcomeText(inputs)
    on, off = trace_incidence(inputs, pattern)
    points = len(on.times)
    series = [
        list_rates("On the journey", on.outcome, [None] * points),
        list_rates("The others", off.outcome, [MUTED] * points),
    ]
    if on.other_endings[-1] or off.other_endings[-1]:
        for outcome, incidence in zip(list(series), (on, off), strict=True):
            ended = list_rates(f"{outcome.name}: ended otherwise", incidence.other_endings, outcome.colours)
            series.append(ended._replace(is_dashed=True))
    unit, per_day = text.choose_unit(on.times[-1])
    what = "still silent" if inputs.evidence.lapse else f"with {text.name}"
    form = ",.0f" if on.times[-1] * per_day >= _WHOLE_UNITS else ".2g"
    times = [format(time * per_day, form) for time in on.times]
    return BarChart(f"The share {what}, by {unit}s after we watched", times, series, "0%", Form.LINES)


def chart_backtest(inputs: MiningInput, test: RiskBacktest) -> BarChart:
    """Return the chart of the forecast on an earlier day against what happened, from the highest risks down."""
    groups = test.groups[::-1]
    ends = np.cumsum([each.customers for each in groups]).tolist()
    names = [f"Ranks {end - each.customers + 1:,} to {end:,}" for each, end in zip(groups, ends, strict=True)]
    series = [
        list_rates("Forecast", [each.stated for each in groups], [MUTED] * len(groups)),
        list_rates("Happened", [each.came_true for each in groups], [None] * len(groups)),
    ]
    day = OutcomeText(inputs).describe_day(test.day)
    title = inputs.wording.say("The {customers} who were open on {day}, by risk", day=day)
    return BarChart(title, names, series, SHARES_FORMAT)
