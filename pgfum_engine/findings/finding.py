"""A pattern as a business reads it: who, how many, how much and how soon."""

from dataclasses import dataclass

import numpy as np

from pgfum_engine.base.arrays import tidy
from pgfum_engine.base.wording import counted, money, percent
from pgfum_engine.evidence.matches import Match, Matcher
from pgfum_engine.model.database import MICROSECONDS_PER_DAY
from pgfum_engine.model.pattern import FItem, Pattern
from pgfum_engine.regions.meaning import curve_in_words, span_in_words

CAVEATS = (
    "Other purchases may lie between the steps of a journey.",
    "Journeys overlap, so their values cannot be added up.",
    "Order is not cause: the first purchase need not have led to the second.",
)
FEW_CUSTOMERS = 10
_LEADING_CUSTOMERS = 3


@dataclass(frozen=True)
class Finding:
    pattern: Pattern
    fuzzy_utility: float
    money: float
    """What the same lines really came to."""
    support: int
    customers: int
    waits: tuple[float, ...]
    """The median wait before each later step, in `wait_unit`s."""
    wait_unit: str
    spans: dict[FItem, str]
    meanings: tuple[str, ...]
    sentence: str
    caution: str | None

    @property
    def headline(self) -> str:
        return ", then ".join(" and ".join(fitem.item for fitem in step) for step in self.pattern.steps)

    @property
    def waits_in_words(self) -> list[str]:
        return [_wait_in_words(wait, self.wait_unit) for wait in self.waits]


def describe(matcher: Matcher, match: Match) -> Finding:
    database, pattern = matcher.database, match.pattern
    amount = float(tidy(database.utility_of[match.occurrences].sum()))
    times = database.basket_times
    unit = "basket" if times is None else "day"
    moments = match.baskets if times is None else times.view(np.int64)[match.baskets] / MICROSECONDS_PER_DAY
    waits = tuple(np.median(np.diff(moments), axis=0).tolist()) if match.support else ()
    spans = {fitem: span_in_words(matcher.basis.points_of(fitem)) for fitem in pattern.fitems}
    steps = [" with ".join(f"{each.item} ({each.region}: {spans[each]})" for each in step) for step in pattern.steps]
    verb = "had" if database.options.count else "bought"
    if match.support:
        later = (
            f", then {step}, typically {_wait_in_words(wait, unit)}"
            for step, wait in zip(steps[1:], waits, strict=True)
        )
        total = (
            f"Those events number {amount:,.0f}"
            if database.options.count
            else f"Those purchases came to {money(amount)}"
        )
        share = percent(match.support / len(database.sequence_ids))
        who = f"{match.support:,} of {counted(len(database.sequence_ids), 'customer')} ({share})"
        sentence = f"{who} {verb} {steps[0]}{''.join(later)}. {total}."
    else:
        sentence = f"No customer {verb} {', then '.join(steps)}."
    return Finding(
        pattern=pattern,
        fuzzy_utility=match.fuzzy_utility,
        money=amount,
        support=match.support,
        customers=len(database.sequence_ids),
        waits=waits,
        wait_unit=unit,
        spans=spans,
        meanings=_meanings(matcher, pattern),
        sentence=sentence,
        caution=_caution(match),
    )


def _wait_in_words(wait: float, unit: str) -> str:
    return "within a day" if unit == "day" and wait < 1 else f"{counted(round(wait), unit)} later"


def _meanings(matcher: Matcher, pattern: Pattern) -> tuple[str, ...]:
    lines = []
    for fitem in pattern.fitems:
        owner = (
            "" if matcher.basis.curves.for_item(fitem.item) is matcher.basis.curves.regions else f" for {fitem.item}"
        )
        lines.append(f"{fitem.region}{owner}: {curve_in_words(matcher.basis.points_of(fitem))}")
    return tuple(dict.fromkeys(lines))


def _caution(match: Match) -> str | None:
    if 0 < match.support < FEW_CUSTOMERS:
        return f"Rests on only {counted(match.support, 'customer')}."
    leading = np.sort(match.values)[-_LEADING_CUSTOMERS:].sum()
    if leading > match.fuzzy_utility / 2:
        share = leading / match.fuzzy_utility
        return f"Rests on a few customers: {_LEADING_CUSTOMERS} of them bring {share:.0%} of its value."
    return None
