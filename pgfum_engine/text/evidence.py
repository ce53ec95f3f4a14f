"""The evidence on one link, as three plain answers. Each claims only what was shown."""

from functools import partial
from typing import NamedTuple

from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.words.numbers import days_in_words, exact_amount, joined
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.stats.amount import Boundary
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.links import Link, get_reach
from pgfum_engine.stats.take_up import TakeUp

NO_ORDER = "There is no evidence of an order"
# Each verdict in a few words, and as it follows the two counts.
_ORDERS = {
    Verdict.SHOWN: ("The order holds", "That is more than how often and when each comes would give."),
    Verdict.REVERSE: ("Mostly the other way round", "So it mostly goes the other way round."),
    Verdict.CALENDAR: ("A matter of the calendar", "The calendar explains that order."),
    Verdict.NOT_SHOWN: ("No evidence of an order", f"{NO_ORDER}, given how often and when each comes."),
    Verdict.TOO_FEW: ("Too few to tell", "That is too few to show an order."),
}


class Answer(NamedTuple):
    """One test's question, with its answer in a few words and in full."""

    question: str
    verdict: Verdict
    short: str
    text: str
    interval: str = ""

    @property
    def in_full(self) -> str:
        return f"{self.question} {self.text} {self.interval}".strip()


def describe_link(inputs: MiningInput, link: Link) -> dict[str, Answer]:
    """Return the answer of each test, under its public key. A repeat of one item has no take-up and no order."""
    wording = inputs.wording
    amount = _describe_amount(inputs, link)
    if link.is_repeat:
        return {"amount": amount}
    return {"take_up": _describe_take_up(inputs, link), "order": _describe_order(wording, link), "amount": amount}


def describe_gaps(inputs: MiningInput, days: float | None) -> str:
    """Return the limits between steps, as in " within 30 days", or nothing if there are none."""
    gaps = [] if days is None else [days_in_words(days)]
    if inputs.settings.max_gap is not None:
        gaps.append(inputs.wording.say("{gap:#basket}", gap=inputs.settings.max_gap))
    return f" within {joined(gaps)}" if gaps else ""


def _describe_later(inputs: MiningInput) -> str:
    gaps = describe_gaps(inputs, get_reach(inputs))
    return f"{gaps} after it".strip() if gaps else "later"


def describe_others(inputs: MiningInput, test: TakeUp) -> str:
    """Return the share of similar customers with the last step, as the sentence after a take-up."""
    gaps = describe_gaps(inputs, get_reach(inputs))
    when = f"{gaps} of the same point in their history" if gaps else " at any time"
    template = "Among similar {customers}, {test.others_rate:rate} {bought} it{when}."
    return inputs.wording.say(template, test=test, when=when)


def _describe_take_up(inputs: MiningInput, link: Link) -> Answer:
    test = link.take_up
    say = partial(inputs.wording.say, a=link.first, b=link.then, test=test, later=_describe_later(inputs))
    answer = partial(Answer, say("Does {a:step} predict {b:step}?"), test.verdict)
    if test.verdict is Verdict.TOO_FEW:
        return answer("Too few to tell", say("{test.customers:#customer} {bought} {a:step}, which is too few to tell."))

    facts = say(
        "Of the {test.customers:#customer} who {bought} {a:step}, {test.took_up:,} ({test.rate:rate}) {bought} "
        "{b:step} {later}. "
    )
    facts += describe_others(inputs, test)
    if test.had_before:
        facts += say(" By their first {a:step}, {test.had_before:,} of the {test.took_up:,} already had {b:step}.")
    interval = ""
    if test.lift is not None:
        interval = say("The lift is {test.lift:.2f}, and likely {test.low:.2f} to {test.high:.2f}.")
    if test.verdict is Verdict.SHOWN:
        return answer(f"{test.lift:.1f} times as likely", facts, interval)
    return answer("No clear difference", f"{facts} That is no clear difference.", interval)


def _describe_order(wording: Wording, link: Link) -> Answer:
    """Return which of the two came first, and whether that shows an order."""
    test = link.order
    short, verdict = _ORDERS[test.verdict]
    say = partial(wording.say, a=link.first, b=link.then, test=test)
    text = say("{a:step} came first for {test.ahead:#customer}, and {b:step} for {test.back:,}. ") + verdict
    interval = ""
    if test.shuffled is not None:
        interval = say("The share with {a:step} first is likely {test.low:.0%} to {test.high:.0%}. ")
        if test.calendar is None:
            interval += say("How often each comes would give {test.shuffled:.0%}.")
        else:
            interval += say("How often and when each comes would give {test.calendar:.0%}.")
    return Answer(say("Does {a:step} come first?"), test.verdict, short, text, interval)


def describe_boundary(wording: Wording, boundary: Boundary, did: str) -> str:
    """Return the share who did something at either side of a boundary, as a clause."""
    return wording.say(
        "{at.rate_below:rate} {did} where it was up to {low}, and {at.rate_above:rate} where it was {high} or more",
        at=boundary,
        did=did,
        low=exact_amount(boundary.low, wording.unit),
        high=exact_amount(boundary.high, wording.unit),
    )


def _describe_amount(inputs: MiningInput, link: Link) -> Answer:
    wording = inputs.wording
    test = link.amount
    say = partial(wording.say, a=link.first.item, b=link.then.item, test=test, later=_describe_later(inputs))
    answer = partial(Answer, say("Does the amount of {a:name} matter?"), test.verdict)
    if test.verdict is Verdict.NO_AMOUNTS:
        return answer("No amounts", say("The amounts of {a:name} do not differ."))
    if test.verdict is Verdict.TOO_FEW:
        return answer("Too few to tell", say("There are too few {customers} to tell whether the amount matters."))
    interval = say("The rank correlation is {test.trend:.2f}, over {test.customers:#customer}.")
    if test.boundary is None:
        return answer("No evidence that it matters", say("There is no evidence that the amount matters."), interval)
    rates = describe_boundary(wording, test.boundary, say("{bought} {b:name} {later}"))
    return answer("The amount matters", say("The first amount of {a:name} matters: {rates}.", rates=rates), interval)
