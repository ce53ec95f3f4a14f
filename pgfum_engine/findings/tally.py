"""A pattern's tally: who, how many, how much and how soon. It counts, and claims nothing."""

from dataclasses import dataclass

import numpy as np

from pgfum_engine.base.arrays import tidy
from pgfum_engine.base.wording import counted, days_in_words, percent
from pgfum_engine.evidence.matches import Match, gapless_matcher_of, matcher_of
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
    spans = {
        each: span_in_words(basis.curves.for_item(each.item), each.region, basis.speech.unit) for each in pattern.fitems
    }
    return Tally(
        pattern=pattern,
        fuzzy_utility=match.fuzzy_utility,
        money=float(tidy(database.utility_of[match.occurrences].sum())),
        spent=match.spent,
        support=match.support,
        customers=len(database.sequence_ids),
        waits=waits,
        wait_unit=unit,
        spans=spans,
        meanings=_meanings(basis, pattern),
        sentence=basis.speech.say(_sentence(basis, match, spans, [wait_in_words(wait, unit) for wait in waits])),
        caution=(caution := _caution(match)) and basis.speech.say(caution),
    )


def _sentence(basis: Basis, match: Match, spans: dict[FItem, str], waits: list[str]) -> str:
    def named(fitem: FItem) -> str:
        name = basis.speech.name(fitem.item)
        return name if fitem.region == ANY_AMOUNT else f"{name} ({fitem.region}: {spans[fitem]})"

    database, customers = basis.database, len(basis.database.sequence_ids)
    first, *later = (" with ".join(map(named, step)) for step in match.pattern.steps)
    within = _gaps_in_words(basis.settings) if later else ""
    without = ""
    if within and (support := gapless_matcher_of(basis).match(match.pattern).support) > match.support:
        without = f" Without that limit, {support:,} did."
    if not match.support:
        return f"No customer bought {first}{''.join(f', then {step}{within}' for step in later)}.{without}"
    who = f"{match.support:,} of {counted(customers, 'customer')} ({percent(match.support / customers)})"
    rest = "".join(f", then {step}{within}, typically {wait}" for step, wait in zip(later, waits, strict=True))
    total = f"Those purchases came to {roughly(basis.speech, match.spent)}"
    if database.options.count:
        total = f"Those events number {match.spent:,.0f}"
    if any(counts_partial_fits(basis.curves.for_item(item), region) for item, region in match.pattern.fitems):
        total += ", with those that fit a label only in part"
    return f"{who} bought {first}{rest}.{without} {total}."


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
