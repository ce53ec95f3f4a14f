"""One thing to show, in the form that the screen, the web page and the deck all draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis.changes import SAME, Trend, period_name, trend_key
from pgfum_engine.analysis.comparison import Comparison
from pgfum_engine.analysis.findings import CAVEATS, Finding, Group, wait_in_words
from pgfum_engine.analysis.highlights import Highlights, TrackRecord
from pgfum_engine.analysis.targets import Campaign, action_facts, offer_of, record_in_words, record_of
from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.inputs import Basis
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Story
from pgfum_engine.mining.matching import degrees_of, matcher_of
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.pairs import Survey
from pgfum_engine.text.colours import MUTED, region_colours
from pgfum_engine.text.curves import span_in_words
from pgfum_engine.text.numbers import counted, days_in_words, rate_in_words
from pgfum_engine.text.wording import Speech

_CROWD = 5
_MOSTLY = 0.5
_SHARES = "[<0.01]0.00%;[<0.1]0.0%;0%"


class Series(NamedTuple):
    name: str
    values: list[float]
    texts: list[str]
    colours: list[str | None]
    """None is the report's own colour."""


class Proof(NamedTuple):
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
class Exhibit:
    key: str
    headline: str
    found: str
    sure: str
    action: str
    proof: Proof | None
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
    basis: Basis, highlights: Highlights, finding: Finding, story: Story, *, customer_ids: bool
) -> Exhibit:
    survey, say, labelled = highlights.survey, basis.speech.say, finding.labelled
    who, journey = _journey(basis, finding.told.pattern, customer_ids)
    action, worth = _action(basis, survey, finding, Campaign(uplift=story.uplift, margin=story.margin))
    value = (
        f"{finding.pattern}: fuzzy utility {basis.speech.money(labelled.fuzzy_utility)}, over "
        f"{counted(labelled.support, 'customer')}."
    )
    return Exhibit(
        key=str(finding.pattern),
        headline=finding.headline,
        found=finding.lead if finding.links else finding.told.sentence,
        sure=say(
            " ".join(
                [_sureness(finding, highlights.record), *map(record_in_words, record_of(story, finding.pattern)[-1:])]
            )
        ),
        action=say(action),
        worth=say(worth),
        proof=_proof(basis, survey, finding),
        finding=finding,
        journey_title=say(who),
        journey=journey,
        count=finding.told.sentence if finding.links else "",
        caution=finding.told.caution or "",
        note=dict(story.stars).get(str(finding.pattern), ""),
        for_the_speaker=(
            say(value),
            *(each.in_full for each in finding.answers),
            *finding.told.meanings,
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
    for trial in record.trials:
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


def _action(basis: Basis, survey: Survey, finding: Finding, campaign: Campaign) -> tuple[str, str]:
    """What to do, and what it may be worth."""
    speech, told = basis.speech, finding.told
    if finding.group is Group.VALUABLE or not told.support:
        return "Do not act on this alone.", ""
    link, wait = finding.links[-1], told.waits_in_words[-1].removesuffix(" later")
    a, b = speech.name(link.first), speech.name(link.then)
    if finding.group is Group.AMOUNT and link.amount.how_much:
        return f"Size what you offer of {b} by how much {a} a customer bought, and offer it within about {wait}.", ""
    if (offer := offer_of(finding)) is None:
        return f"Time any approach about {b} for about {wait} after {a}.", ""
    facts, days = action_facts(basis, survey, offer, campaign), survey.periods.days
    had = f"bought {speech.shown(Pattern(offer.steps[:-1]))}{f' in the last {days_in_words(days)}' if days else ''}"
    if not facts["targets"]:
        return f"Nobody {had} without {b}. Approach those who do, within about {wait}.", ""
    action = f"Approach the {counted(facts['targets'], 'customer')} who {had} and not {b}, within about {wait} of it."
    text = "" if facts["expected"] is None else f"About {facts['expected']:,.0f} will take it up anyway."
    if facts["worth"] and facts["worth"][1] and not basis.database.options.count:
        kept = f", at a margin of {rate_in_words(campaign.margin)}" if campaign.margin < 1 else ""
        text += (
            f" {rate_in_words(campaign.uplift or 0)} more would bring "
            f"{' to '.join(map(speech.spoken, facts['worth']))}{kept}."
        )
    return action, text


def _proof(basis: Basis, survey: Survey, finding: Finding) -> Proof | None:
    if not finding.claims:
        return None
    tests = {Group.TAKE_UP: "take_up", Group.ORDER: "order", Group.AMOUNT: "amount"}
    leading = (
        each for each in finding.claims if getattr(each, tests.get(finding.group, "take_up")).verdict is Verdict.SHOWN
    )
    claims, speech = next(leading, finding.claims[0]), basis.speech
    link, (a, b) = claims.link, map(speech.name, (claims.link.first, claims.link.then))
    if finding.group is Group.ORDER:
        sizes = [link.order.ahead, link.order.back]
        series = Series(speech.say("Customers"), [*map(float, sizes)], [f"{size:,}" for size in sizes], [None, MUTED])
        return Proof(speech.say("Customers, by which came first"), [f"{a} first", f"{b} first"], [series])
    if finding.group is Group.AMOUNT:
        is_share, colours = not link.amount.how_much, region_colours(basis.curves)
        figures = {each.region: each.rate if is_share else each.next_amount for each in claims.responses}
        known = {region: figure for region, figure in figures.items() if figure is not None}
        words, regions = rate_in_words if is_share else speech.spoken, basis.curves.for_item(link.first)
        title = f"Took up {b}" if is_share else f"The typical next {b}"
        series = Series(
            title, list(known.values()), list(map(words, known.values())), [colours[name] for name in known]
        )
        names = [f"{name} ({span_in_words(regions, name, speech.unit)})" for name in known]
        return (
            Proof(f"{title}, by the amount of {a}", names, [series], _SHARES if is_share else amounts_format(speech))
            if known
            else None
        )
    if link.take_up.verdict is Verdict.TOO_FEW:
        return None
    rates = [link.take_up.rate, link.take_up.others_rate]
    series = Series("Took it up", rates, list(map(rate_in_words, rates)), [None, MUTED])
    return Proof(f"Took up {b}", [f"Had {a}", "Equally active others"], [series], _SHARES)


def amounts_format(speech: Speech) -> str:
    before, _, after = speech.money(1.25).replace('"', "").partition("1.25")
    return f'[>=100]"{before}"#,##0"{after}";"{before}"0.00"{after}"'.replace('""', "")


def _journey(basis: Basis, pattern: Pattern, customer_ids: bool) -> tuple[str, tuple[Stop, ...]]:
    """The customer in the middle, since the best one would flatter the finding; and their first time."""
    database, matcher, speech = basis.database, matcher_of(basis), basis.speech
    match = matcher.match(pattern)
    if not match.support:
        return "", ()
    baskets, times = match.first_baskets, database.basket_times
    moments = baskets if times is None else times.view(np.int64)[baskets] / MICROSECONDS_PER_DAY
    steps = [
        seen.take(np.searchsorted(seen.baskets, column))
        for seen, column in zip(map(matcher.sightings, pattern.steps), baskets.T, strict=True)
    ]
    # An amount that is High only in part would seem to contradict the label.
    fits = np.hstack([degrees_of(each.values, database, each.occurrences) for each in steps]).min(axis=1) >= _MOSTLY
    rows = np.lexsort((match.values, moments[:, -1] - moments[:, 0]))
    rows = rows[fits[rows]] if fits.any() else rows
    row, stops = int(rows[(len(rows) - 1) // 2]), []
    for place, (step, basket) in enumerate(zip(pattern.steps, baskets[row].tolist(), strict=True)):
        amounts = database.utility_of[steps[place].occurrences[row]].tolist()
        sums = ["" if database.options.count or not amount else f": {speech.money(amount)}" for amount in amounts]
        lines = [(speech.name(item) + text, region) for (item, region), text in zip(step, sums, strict=True)]
        wait = wait_in_words(moments[row, place] - moments[row, place - 1], "basket" if times is None else "day")
        stops.append(
            Stop(speech.say(wait), lines, int(basket - baskets[row, place - 1] - 1))
            if place
            else Stop("First", lines, 0)
        )
    who = "One typical customer" if match.support >= _CROWD else f"One of {counted(match.support, 'customer')}"
    return f"Customer {database.sequence_ids[match.sequences[row]]}" if customer_ids else who, tuple(stops)


_COMPARED = 4
_MOST_PERIODS = 26


def contrast_exhibit(basis: Basis, key: str, comparison: Comparison, a: str, b: str) -> Exhibit:
    speech, rows = basis.speech, comparison.rows
    clear = rows[rows["clear"]]
    top = (clear if len(clear) else rows)[:_COMPARED]
    names = [speech.shown(Pattern.parse(text)) for text in top["pattern"]]
    series = [
        Series(name, top[column].tolist(), list(map(speech.spoken, top[column])), [colour] * len(top))
        for name, column, colour in ((a, "per_customer_a", MUTED), (b, "per_customer_b", None))
    ]
    headline, action = f"“{a}” and “{b}” do not clearly differ", "Treat the two alike, for now."
    if len(clear):
        more, less = (b, a) if top["difference"].iloc[0] > 0 else (a, b)
        headline = (
            f"“{more}” has more {speech.shown(Pattern.parse(top['pattern'].iloc[0]).unlabelled())} than "
            f"“{less}”, at equal spend"
        )
        action = f"Weight the offer for “{more}” towards what it leads on."
    sizes = " and ".join(f"{size:,}" for size in comparison.customers)
    sure = (
        f"It compares {sizes} customers. Were the sides alike, 19 in 20 such comparisons would find "
        f"no clear difference."
    )
    proof = Proof(speech.say("Value per customer"), names, series, amounts_format(speech)) if names else None
    return Exhibit(
        key, headline, comparison.conclusion, speech.say(sure), action, proof, caution=" ".join(comparison.warnings)
    )


def trend_exhibit(basis: Basis, pattern: Pattern, every: str, trend: Trend) -> Exhibit:
    speech, rows = basis.speech, trend.rows[-_MOST_PERIODS:]
    names = [period_name(each.start, every) + ("" if each.whole else " (part)") for each in rows.itertuples()]
    values = rows["fuzzy_utility"].tolist()
    series = Series(
        "Value", values, list(map(speech.spoken, values)), [None if whole else MUTED for whole in rows["whole"]]
    )
    title = f"Value per {every}" + ("" if rows["whole"].all() else "; grey is not a whole one")
    moved = trend.change not in (None, SAME)
    state = f"is {trend.change} in" if moved else "did not clearly change in"
    return Exhibit(
        trend_key(pattern, every),
        f"{speech.shown(pattern)} {f'{state} the last whole' if trend.change else 'by'} {every}",
        trend.latest,
        trend.sureness,
        "Look for the cause: a season, a price or a campaign." if moved else "Keep watching it.",
        Proof(title, names, [series], amounts_format(speech), runs=True),
    )
