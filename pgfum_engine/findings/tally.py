"""A pattern's tally: who, how many, how much and how soon. It counts, and claims nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pgfum_engine.base.arrays import tidy
from pgfum_engine.base.wording import counted, days_in_words, percent
from pgfum_engine.evidence.matches import Match, matcher_of
from pgfum_engine.findings.reasons import Standing, standing_of
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.database import MICROSECONDS_PER_DAY
from pgfum_engine.model.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.model.settings import Settings
from pgfum_engine.model.words import Speech
from pgfum_engine.regions.meaning import counts_partial_fits, region_in_words, span_in_words

CAVEATS = (
    "Other purchases may lie between the steps of a journey.",
    "Journeys overlap, so their values cannot be added up.",
    "Order is not cause: the first purchase need not have led to the second.",
)
FEW_CUSTOMERS = 10
_UNITS_PER_DAY = {"day": 1, "hour": 24, "minute": 1440}
_LEADING_CUSTOMERS = 3


@dataclass(frozen=True)
class Tally:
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


def tally_of(basis: Basis, pattern: Pattern) -> Tally:
    database, match = basis.database, matcher_of(basis).match(pattern)
    times, baskets = database.basket_times, match.first_baskets
    unit = "basket" if times is None else "day"
    moments = baskets if times is None else times.view(np.int64)[baskets] / MICROSECONDS_PER_DAY
    waits = tuple(np.median(np.diff(moments), axis=0).tolist()) if match.support else ()
    in_words = [wait_in_words(wait, unit) for wait in waits]
    return Tally(
        pattern=pattern,
        fuzzy_utility=match.fuzzy_utility,
        money=float(tidy(database.utility_of[match.occurrences].sum())),
        spent=match.spent,
        support=match.support,
        customers=len(database.sequence_ids),
        waits=waits,
        wait_unit=unit,
        spans=_spans(basis, pattern),
        meanings=_meanings(basis, pattern),
        sentence=sentence_of(basis, standing_of(basis, match), len(database.sequence_ids), match.spent, in_words),
        caution=(caution := _caution(match)) and basis.speech.say(caution),
    )


def _spans(basis: Basis, pattern: Pattern) -> dict[FItem, str]:
    unit = basis.speech.unit
    return {each: span_in_words(basis.curves.for_item(each.item), each.region, unit) for each in pattern.fitems}


def sentence_of(basis: Basis, standing: Standing, customers: int, spent: float, waits: Sequence[str] = ()) -> str:
    def named(fitem: FItem) -> str:
        name = basis.speech.name(fitem.item)
        return name if fitem.region == ANY_AMOUNT else f"{name} ({fitem.region}: {spans[fitem]})"

    pattern, support, spans = standing.pattern, standing.support, _spans(basis, standing.pattern)
    first, *later = (" with ".join(map(named, step)) for step in pattern.steps)
    within = _gaps_in_words(basis.settings)
    typical = (f", typically {wait}" for wait in waits)
    journey = first + "".join(f", then {step}{within}{next(typical, '')}" for step in later)
    without = f" Without that limit, {standing.gapless_support:,} did." if standing.gapless_support > support else ""
    if not support:
        return basis.speech.say(f"No customer bought {journey}.{without}")
    who = f"{support:,} of {counted(customers, 'customer')} ({percent(support / customers)})"
    total = f"Those purchases came to {roughly(basis.speech, spent)}"
    if basis.database.options.count:
        total = f"Those events number {spent:,.0f}"
    if any(counts_partial_fits(basis.curves.for_item(item), region) for item, region in pattern.fitems):
        total += ", with those that fit a label only in part"
    return basis.speech.say(f"{who} bought {journey}.{without} {total}.")


def _gaps_in_words(settings: Settings) -> str:
    gaps = [] if settings.max_days is None else [days_in_words(settings.max_days)]
    if settings.max_gap is not None:
        gaps.append(counted(settings.max_gap, "basket"))
    return f" within {' and '.join(gaps)}" if gaps else ""


def wait_in_words(wait: float, unit: str) -> str:
    if unit == "day":
        unit, per_day = next((each for each in _UNITS_PER_DAY.items() if wait * each[1] >= 1), ("second", 86_400))
        wait *= per_day
    return f"{counted(round(wait), unit)} later"


def roughly(speech: Speech, amount: float) -> str:
    """Rounded as people speak, and saying so."""
    return ("about " if abs(amount) >= 100 and float(f"{amount:.3g}") != amount else "") + speech.spoken(amount)


def _meanings(basis: Basis, pattern: Pattern) -> tuple[str, ...]:
    lines = []
    for fitem in pattern.fitems:
        if fitem.region in basis.curves.for_item(fitem.item):
            owner = (
                ""
                if basis.curves.for_item(fitem.item) is basis.curves.regions
                else f" for {basis.speech.name(fitem.item)}"
            )
            lines.append(
                f"{fitem.region}{owner}: "
                f"{region_in_words(basis.curves.for_item(fitem.item), fitem.region, basis.speech.unit)}"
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
