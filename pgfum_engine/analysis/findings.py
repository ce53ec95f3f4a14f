"""A pattern's tally: who, how many, how much and how soon. It counts, and claims nothing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.matching import Match, get_matcher
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.pairs import Link, PairTests
from pgfum_engine.text.curves import counts_partial_fits, region_in_words, span_in_words
from pgfum_engine.text.evidence import Answer, Claims, claims_of
from pgfum_engine.text.numbers import counted, days_in_words, joined, percent
from pgfum_engine.text.reasons import PatternTotals, total_pattern
from pgfum_engine.text.wording import Wording

CAVEATS = (
    "Other purchases may lie between the steps of a journey.",
    "Journeys overlap, so their values cannot be added up.",
    "Order is not cause: the first purchase need not have led to the second.",
)
FEW_CUSTOMERS = 10
_UNITS_PER_DAY = {"day": 1, "hour": 24, "minute": 1440}
_LEADING_CUSTOMERS = 3


@dataclass(frozen=True)
class PatternStats:
    pattern: Pattern
    fuzzy_utility: float
    money: float
    """What the instances that count came to."""
    spent: float
    """What all instances came to."""
    support: int
    customers: int
    waits: tuple[float, ...]
    """The median wait for the first purchase that follows, before each later step, in `wait_unit`s."""
    wait_unit: str
    spans: dict[FItem, str]
    meanings: tuple[str, ...]
    sentence: str
    caution: str | None

    @property
    def waits_in_words(self) -> list[str]:
        return [wait_in_words(wait, self.wait_unit) for wait in self.waits]


def compute_pattern_stats(inputs: MiningInput, pattern: Pattern) -> PatternStats:
    database, match = inputs.database, get_matcher(inputs).match(pattern)
    times, baskets = database.basket_times, match.first_baskets
    unit = "basket" if times is None else "day"
    moments = baskets if times is None else times.view(np.int64)[baskets] / MICROSECONDS_PER_DAY
    waits = tuple(np.median(np.diff(moments), axis=0).tolist()) if match.support else ()
    in_words = [wait_in_words(wait, unit) for wait in waits]
    return PatternStats(
        pattern=pattern,
        fuzzy_utility=match.fuzzy_utility,
        money=float(tidy(database.utility_of[match.occurrences].sum())),
        spent=match.spent,
        support=match.support,
        customers=len(database.sequence_ids),
        waits=waits,
        wait_unit=unit,
        spans=_spans(inputs, pattern),
        meanings=_meanings(inputs, pattern),
        sentence=sentence_of(inputs, total_pattern(inputs, match), len(database.sequence_ids), match.spent, in_words),
        caution=(caution := _caution(match)) and inputs.wording.say(caution),
    )


def _spans(inputs: MiningInput, pattern: Pattern) -> dict[FItem, str]:
    unit = inputs.wording.unit
    return {each: span_in_words(inputs.curves.for_item(each.item), each.region, unit) for each in pattern.fitems}


def sentence_of(
    inputs: MiningInput, totals: PatternTotals, customers: int, spent: float, waits: Sequence[str] = ()
) -> str:
    def named(fitem: FItem) -> str:
        name = inputs.wording.name(fitem.item)
        return name if fitem.region == ANY_AMOUNT else f"{name} ({fitem.region}: {spans[fitem]})"

    pattern, support, spans = totals.pattern, totals.support, _spans(inputs, totals.pattern)
    first, *later = (" with ".join(map(named, step)) for step in pattern.steps)
    within = _gaps_in_words(inputs.settings)
    typical = (f", typically {wait}" for wait in waits)
    journey = first + "".join(f", then {step}{within}{next(typical, '')}" for step in later)
    without = f" Without that limit, {totals.gapless_support:,} did." if totals.gapless_support > support else ""
    if not support:
        return inputs.wording.say(f"No customer bought {journey}.{without}")
    who = f"{support:,} of {counted(customers, 'customer')} ({percent(support / customers)})"
    total = f"Those purchases came to {roughly(inputs.wording, spent)}"
    if inputs.database.options.count:
        total = f"Those events number {spent:,.0f}"
    if any(counts_partial_fits(inputs.curves.for_item(item), region) for item, region in pattern.fitems):
        total += ", with those that fit a label only in part"
    return inputs.wording.say(f"{who} bought {journey}.{without} {total}.")


def _gaps_in_words(settings: SearchSettings) -> str:
    gaps = [] if settings.max_days is None else [days_in_words(settings.max_days)]
    if settings.max_gap is not None:
        gaps.append(counted(settings.max_gap, "basket"))
    return f" within {' and '.join(gaps)}" if gaps else ""


def wait_in_words(wait: float, unit: str) -> str:
    if unit == "day":
        unit, per_day = next((each for each in _UNITS_PER_DAY.items() if wait * each[1] >= 1), ("second", 86_400))
        wait *= per_day
    return f"{counted(round(wait), unit)} later"


def roughly(wording: Wording, amount: float) -> str:
    """Rounded as people speak, and saying so."""
    return ("about " if abs(amount) >= 100 and float(f"{amount:.3g}") != amount else "") + wording.spoken(amount)


def _meanings(inputs: MiningInput, pattern: Pattern) -> tuple[str, ...]:
    lines = []
    for fitem in pattern.fitems:
        if fitem.region in inputs.curves.for_item(fitem.item):
            owner = (
                ""
                if inputs.curves.for_item(fitem.item) is inputs.curves.regions
                else f" for {inputs.wording.name(fitem.item)}"
            )
            lines.append(
                f"{fitem.region}{owner}: "
                f"{region_in_words(inputs.curves.for_item(fitem.item), fitem.region, inputs.wording.unit)}"
            )
    return tuple(dict.fromkeys(lines))


def _caution(match: Match) -> str | None:
    if 0 < match.support < FEW_CUSTOMERS:
        return f"Rests on only {counted(match.support, 'customer')}."
    leading = np.sort(match.values)[-_LEADING_CUSTOMERS:].sum()
    if leading > match.fuzzy_utility / 2:
        share = leading / match.fuzzy_utility
        return f"Rests on a few customers: {_LEADING_CUSTOMERS} of them bring {share:.0%} of its value."
    return None


class Group(StrEnum):
    TAKE_UP = "take-up"
    ORDER = "order"
    AMOUNT = "amount"
    VALUABLE = "valuable"


GROUP_TITLES = {
    Group.TAKE_UP: "Who buys what next",
    Group.ORDER: "Where the order matters",
    Group.AMOUNT: "Where the amount matters",
    Group.VALUABLE: "The most valuable, and no more than that",
}


@dataclass(frozen=True, eq=False)
class Finding:
    labelled: PatternStats
    simplified: PatternStats
    """Of the pattern without the labels that tell nothing."""
    claims: tuple[Claims, ...]
    group: Group
    wording: Wording

    @property
    def pattern(self) -> Pattern:
        return self.labelled.pattern

    @property
    def links(self) -> list[Link]:
        return [each.link for each in self.claims]

    @property
    def answers(self) -> list[Answer]:
        return [answer for each in self.claims for answer in each.answers]

    @property
    def lead(self) -> str:
        """What it is presented for."""
        if self.group is Group.VALUABLE:
            return "It is valuable, but nothing more is shown: popularity or luck may explain it."
        return " ".join(dict.fromkeys(answer.text for answer in self.leading_answers))

    @property
    def leading_answers(self) -> list[Answer]:
        by_group = [{Group.TAKE_UP: of.take_up, Group.ORDER: of.order, Group.AMOUNT: of.amount} for of in self.claims]
        own = [answers[self.group] for answers in by_group if self.group in answers]
        return [answer for answer in own if answer.verdict is Verdict.SHOWN]

    @property
    def details(self) -> str:
        """What else is shown, and always the order, since "then" would claim one."""
        others = [
            answer.text
            for each in self.claims
            for answer in each.answers
            if answer not in self.leading_answers and (answer.verdict is Verdict.SHOWN or answer is each.order)
        ]
        return " ".join([*others, self.simplified.sentence])

    @property
    def sentence(self) -> str:
        return f"{self.lead} {self.details}"

    @property
    def headline(self) -> str:
        """It states the finding."""
        first, *later = (" with ".join(self.wording.name(fitem.item) for fitem in step) for step in self.pattern.steps)
        if self.group is Group.VALUABLE:
            return f"{joined([first, *later])}: valuable, but no link is shown" if later else f"What {first} is worth"
        link = self.links[0]
        if self.group is Group.ORDER and all(each.order.verdict is Verdict.SHOWN for each in self.links):
            return f"{first} comes before {', and that before '.join(later)}"
        if len(self.links) > 1:
            return f"{joined([first, *later])} go together"
        if self.group is Group.TAKE_UP:
            lift = link.take_up.lift or 0
            times = f"{lift:.0f}" if lift >= 3 else f"{lift:.1f}"
            return self.wording.say(f"Customers with {first} are {times} times as likely to take up {later[0]}")
        if link.amount.how_much:
            size = "more" if (link.amount.correlation or 0) > 0 else "less"
            return f"Those who spend more on {first} spend {size} on {'it later' if link.is_repeat else later[0]}"
        return f"The larger the {first}, the {'more' if (link.amount.trend or 0) > 0 else 'less'} likely is {later[0]}"


def choose_group(links: Sequence[Link]) -> Group:
    if links and all(link.order.verdict is Verdict.SHOWN for link in links):
        return Group.ORDER
    verdicts = {
        Group.TAKE_UP: [link.take_up.verdict for link in links],
        Group.ORDER: [link.order.verdict for link in links],
        Group.AMOUNT: [link.amount.verdict for link in links],
    }
    return next((group for group, each in verdicts.items() if Verdict.SHOWN in each), Group.VALUABLE)


def weakest_lift(links: Sequence[Link]) -> float:
    """NaN where a link has none: a repeat, or too few cases."""
    lifts = [link.take_up.lift for link in links if link.take_up.lift is not None]
    return min(lifts) if links and len(lifts) == len(links) else math.nan


def build_finding(inputs: MiningInput, tests: PairTests, pattern: Pattern, group: Group | None = None) -> Finding:
    links = tests.links(pattern)
    telling = {link.first for link in links if link.amount.verdict is Verdict.SHOWN}
    telling |= {link.then for link in links if link.amount.how_much}
    told = pattern.unlabelled(but=telling) if links else pattern
    claims = tuple(claims_of(inputs, tests, link) for link in links)
    return Finding(
        compute_pattern_stats(inputs, pattern),
        compute_pattern_stats(inputs, told),
        claims,
        group or choose_group(links),
        inputs.wording,
    )
