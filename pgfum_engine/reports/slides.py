"""One thing to show, in the form that the screen, the web page and the deck all draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis.changes import SAME, Trend, period_name, trend_key
from pgfum_engine.analysis.comparison import Comparison
from pgfum_engine.analysis.findings import CAVEATS, Finding, Group, wait_in_words
from pgfum_engine.analysis.highlights import Highlights, TrackRecord
from pgfum_engine.analysis.targets import Campaign, action_facts, choose_offer, record_in_words, select_forecasts
from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Story
from pgfum_engine.mining.matching import compute_degrees, get_matcher
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.pairs import PairTests
from pgfum_engine.text.colours import MUTED, region_colours
from pgfum_engine.text.curves import span_in_words
from pgfum_engine.text.numbers import counted, days_in_words, rate_in_words
from pgfum_engine.text.wording import Wording

_CROWD = 5
_MOSTLY = 0.5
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
    journey_title: str = ""
    journey: tuple[Stop, ...] = ()
    count: str = ""
    """How many did it, under the limits in force."""
    worth: str = ""
    caution: str = ""
    note: str = ""
    for_the_speaker: tuple[str, ...] = ()


def finding_exhibit(
    inputs: MiningInput, highlights: Highlights, finding: Finding, story: Story, *, customer_ids: bool
) -> Slide:
    tests, say, labelled = highlights.tests, inputs.wording.say, finding.labelled
    who, journey = _journey(inputs, finding.simplified.pattern, customer_ids)
    action, worth = _action(inputs, tests, finding, Campaign(uplift=story.uplift, margin=story.margin))
    value = (
        f"{finding.pattern}: fuzzy utility {inputs.wording.money(labelled.fuzzy_utility)}, over "
        f"{counted(labelled.support, 'customer')}."
    )
    return Slide(
        key=str(finding.pattern),
        headline=finding.headline,
        found=finding.lead if finding.links else finding.simplified.sentence,
        sure=say(
            " ".join(
                [
                    _sureness(finding, highlights.record),
                    *map(record_in_words, select_forecasts(story, finding.pattern)[-1:]),
                ]
            )
        ),
        action=say(action),
        worth=say(worth),
        bar_chart=_proof(inputs, tests, finding),
        finding=finding,
        journey_title=say(who),
        journey=journey,
        count=finding.simplified.sentence if finding.links else "",
        caution=finding.simplified.caution or "",
        note=dict(story.stars).get(str(finding.pattern), ""),
        for_the_speaker=(
            say(value),
            *(each.in_full for each in finding.answers),
            *finding.simplified.meanings,
            *map(say, CAVEATS),
        ),
    )


def _sureness(finding: Finding, record: TrackRecord) -> str:
    if not finding.links:
        return "This is a count, and claims no link."
    link = finding.links[-1]
    texts = [
        "Not sure: it may be no more than two popular things."
        if finding.group is Group.VALUABLE
        else "Luck is very unlikely to explain it."
    ]
    if finding.group is Group.TAKE_UP and link.take_up.verdict is Verdict.SHOWN:
        texts.append(f"The true figure is likely {link.take_up.low:.1f} to {link.take_up.high:.1f} times.")
    for trial in record.backtests:
        if (trial.first, trial.then) == (link.first, link.then) and finding.group is not Group.AMOUNT:
            texts.append(
                f"It {'held' if trial.held else 'was unclear'} in the last {days_in_words(record.days or 0)} alone."
            )
    orders = {
        Verdict.NOT_SHOWN: "They come in either order.",
        Verdict.CALENDAR: "The order is a matter of season.",
        Verdict.REVERSE: "It mostly goes the other way round.",
        Verdict.TOO_FEW: "Too few have both to tell the order.",
    }
    texts += [
        orders[each.order.verdict] for each in finding.links if each.order.verdict in orders and not each.is_repeat
    ]
    return " ".join(dict.fromkeys(texts))


def _action(inputs: MiningInput, tests: PairTests, finding: Finding, campaign: Campaign) -> tuple[str, str]:
    """What to do, and what it may be worth."""
    wording, told = inputs.wording, finding.simplified
    if finding.group is Group.VALUABLE or not told.support:
        return "Do not act on this alone.", ""
    link, wait = finding.links[-1], told.waits_in_words[-1].removesuffix(" later")
    a, b = wording.name(link.first), wording.name(link.then)
    if finding.group is Group.AMOUNT and link.amount.how_much:
        return f"Size what you offer of {b} by how much {a} a customer bought, and offer it within about {wait}.", ""
    if (offer := choose_offer(finding)) is None:
        return f"Time any approach about {b} for about {wait} after {a}.", ""
    facts, days = action_facts(inputs, tests, offer, campaign), tests.periods.days
    had = f"bought {wording.shown(Pattern(offer.steps[:-1]))}{f' in the last {days_in_words(days)}' if days else ''}"
    if not facts["targets"]:
        return f"Nobody {had} without {b}. Approach those who do, within about {wait}.", ""
    action = f"Approach the {counted(facts['targets'], 'customer')} who {had} and not {b}, within about {wait} of it."
    text = "" if facts["expected"] is None else f"About {facts['expected']:,.0f} will take it up anyway."
    if facts["worth"] and facts["worth"][1] and not inputs.database.options.count:
        kept = f", at a margin of {rate_in_words(campaign.margin)}" if campaign.margin < 1 else ""
        text += (
            f" {rate_in_words(campaign.uplift or 0)} more would bring "
            f"{' to '.join(map(wording.spoken, facts['worth']))}{kept}."
        )
    return action, text


def _proof(inputs: MiningInput, tests: PairTests, finding: Finding) -> BarChart | None:
    if not finding.claims:
        return None
    names = {Group.TAKE_UP: "take_up", Group.ORDER: "order", Group.AMOUNT: "amount"}
    leading = (
        each for each in finding.claims if getattr(each, names.get(finding.group, "take_up")).verdict is Verdict.SHOWN
    )
    claims, wording = next(leading, finding.claims[0]), inputs.wording
    link, (a, b) = claims.link, map(wording.name, (claims.link.first, claims.link.then))
    if finding.group is Group.ORDER:
        sizes = [link.order.ahead, link.order.back]
        series = Series(wording.say("Customers"), [*map(float, sizes)], [f"{size:,}" for size in sizes], [None, MUTED])
        return BarChart(wording.say("Customers, by which came first"), [f"{a} first", f"{b} first"], [series])
    if finding.group is Group.AMOUNT:
        is_share, colours = not link.amount.how_much, region_colours(inputs.curves)
        figures = {each.region: each.rate if is_share else each.next_amount for each in claims.responses}
        known = {region: figure for region, figure in figures.items() if figure is not None}
        words, regions = rate_in_words if is_share else wording.spoken, inputs.curves.for_item(link.first)
        title = f"Took up {b}" if is_share else f"The typical next {b}"
        series = Series(
            title, list(known.values()), list(map(words, known.values())), [colours[name] for name in known]
        )
        names = [f"{name} ({span_in_words(regions, name, wording.unit)})" for name in known]
        return (
            BarChart(
                f"{title}, by the amount of {a}", names, [series], _SHARES if is_share else amounts_format(wording)
            )
            if known
            else None
        )
    if link.take_up.verdict is Verdict.TOO_FEW:
        return None
    rates = [link.take_up.rate, link.take_up.others_rate]
    series = Series("Took it up", rates, list(map(rate_in_words, rates)), [None, MUTED])
    return BarChart(f"Took up {b}", [f"Had {a}", "Equally active others"], [series], _SHARES)


def amounts_format(wording: Wording) -> str:
    before, _, after = wording.money(1.25).replace('"', "").partition("1.25")
    return f'[>=100]"{before}"#,##0"{after}";"{before}"0.00"{after}"'.replace('""', "")


def _journey(inputs: MiningInput, pattern: Pattern, customer_ids: bool) -> tuple[str, tuple[Stop, ...]]:
    """The customer in the middle, since the best one would flatter the finding; and their first time."""
    database, matcher, wording = inputs.database, get_matcher(inputs), inputs.wording
    match = matcher.match(pattern)
    if not match.support:
        return "", ()
    baskets, times = match.first_baskets, database.basket_times
    moments = baskets if times is None else times.view(np.int64)[baskets] / MICROSECONDS_PER_DAY
    steps = [
        seen.take(np.searchsorted(seen.baskets, column))
        for seen, column in zip(map(matcher.match_step, pattern.steps), baskets.T, strict=True)
    ]
    # An amount that is High only in part would seem to contradict the label.
    fits = (
        np.hstack([compute_degrees(each.values, database, each.occurrences) for each in steps]).min(axis=1) >= _MOSTLY
    )
    rows = np.lexsort((match.values, moments[:, -1] - moments[:, 0]))
    rows = rows[fits[rows]] if fits.any() else rows
    row, stops = int(rows[(len(rows) - 1) // 2]), []
    for place, (step, basket) in enumerate(zip(pattern.steps, baskets[row].tolist(), strict=True)):
        amounts = database.utility_of[steps[place].occurrences[row]].tolist()
        sums = ["" if database.options.count or not amount else f": {wording.money(amount)}" for amount in amounts]
        lines = [(wording.name(item) + text, region) for (item, region), text in zip(step, sums, strict=True)]
        wait = wait_in_words(moments[row, place] - moments[row, place - 1], "basket" if times is None else "day")
        stops.append(
            Stop(wording.say(wait), lines, int(basket - baskets[row, place - 1] - 1))
            if place
            else Stop("First", lines, 0)
        )
    who = "One typical customer" if match.support >= _CROWD else f"One of {counted(match.support, 'customer')}"
    return f"Customer {database.sequence_ids[match.sequences[row]]}" if customer_ids else who, tuple(stops)


_COMPARED = 4
_MOST_PERIODS = 26


def contrast_exhibit(inputs: MiningInput, key: str, comparison: Comparison, a: str, b: str) -> Slide:
    wording, rows = inputs.wording, comparison.rows
    clear = rows[rows["clear"]]
    top = (clear if len(clear) else rows)[:_COMPARED]
    names = [wording.shown(Pattern.parse(text)) for text in top["pattern"]]
    series = [
        Series(name, top[column].tolist(), list(map(wording.spoken, top[column])), [colour] * len(top))
        for name, column, colour in ((a, "per_customer_a", MUTED), (b, "per_customer_b", None))
    ]
    headline, action = f"“{a}” and “{b}” do not clearly differ", "Treat the two alike, for now."
    if len(clear):
        more, less = (b, a) if top["difference"].iloc[0] > 0 else (a, b)
        headline = (
            f"“{more}” has more {wording.shown(Pattern.parse(top['pattern'].iloc[0]).unlabelled())} than "
            f"“{less}”, at equal spend"
        )
        action = f"Weight the offer for “{more}” towards what it leads on."
    sizes = " and ".join(f"{size:,}" for size in comparison.customers)
    sure = (
        f"It compares {sizes} customers. Were the sides alike, 19 in 20 such comparisons would find "
        f"no clear difference."
    )
    bar_chart = BarChart(wording.say("Value per customer"), names, series, amounts_format(wording)) if names else None
    return Slide(
        key,
        headline,
        comparison.conclusion,
        wording.say(sure),
        action,
        bar_chart,
        caution=" ".join(comparison.warnings),
    )


def trend_exhibit(inputs: MiningInput, pattern: Pattern, every: str, trend: Trend) -> Slide:
    wording, rows = inputs.wording, trend.rows[-_MOST_PERIODS:]
    names = [period_name(each.start, every) + ("" if each.whole else " (part)") for each in rows.itertuples()]
    values = rows["fuzzy_utility"].tolist()
    series = Series(
        "Value", values, list(map(wording.spoken, values)), [None if whole else MUTED for whole in rows["whole"]]
    )
    title = f"Value per {every}" + ("" if rows["whole"].all() else "; grey is not a whole one")
    moved = trend.change not in (None, SAME)
    state = f"is {trend.change} in" if moved else "did not clearly change in"
    return Slide(
        trend_key(pattern, every),
        f"{wording.shown(pattern)} {f'{state} the last whole' if trend.change else 'by'} {every}",
        trend.latest,
        trend.sureness,
        "Look for the cause: a season, a price or a campaign." if moved else "Keep watching it.",
        BarChart(title, names, [series], amounts_format(wording), runs=True),
    )
