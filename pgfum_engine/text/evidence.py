"""The evidence on one link, as three plain answers. Each claims only what was shown."""

from functools import partial
from typing import NamedTuple

from pgfum_engine.analysis.findings import Group
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.links import Link, LinkTests
from pgfum_engine.stats.order import Order
from pgfum_engine.stats.responses import Response
from pgfum_engine.stats.take_up import LEAST_LIFT
from pgfum_engine.text.numbers import days_in_words
from pgfum_engine.text.wording import Wording

_ORDERS = {
    Verdict.SHOWN: ("The order matters", "The order matters"),
    Verdict.REVERSE: ("Mostly the other way round", "It mostly goes the other way round"),
    Verdict.CALENDAR: ("A matter of season", "The order is a matter of season"),
    Verdict.FORCED: ("The process sets the order", "The process sets the order"),
    Verdict.NOT_SHOWN: ("Order not shown", "No order is shown"),
    Verdict.TOO_FEW: ("Order unknown", "Too few have both to tell the order"),
}
# This is a claim too. It needs an interval within which neither comes first twice as often as the other.
_EITHER_ORDER = ("In either order", "They come in either order")
_HOW_MUCH = {
    "shop": "Those who spend more on {a:step} spend {more} on {b} than their other purchases suggest",
    "other": (
        "A larger amount of {a:step} goes with a {larger} amount of {b}, beyond what their other {purchases} suggest"
    ),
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


def describe_link(wording: Wording, tests: LinkTests, link: Link, by_region: list[Response]) -> dict[Group, Answer]:
    """Return the answer of each test. A repeat of one item has no take-up and no order."""
    amount = {Group.AMOUNT: _describe_amount(wording, link, by_region)}
    if link.is_repeat:
        return amount
    return {
        Group.TAKE_UP: _describe_take_up(wording, tests, link),
        Group.ORDER: _describe_order(wording, link),
    } | amount


def describe_horizon(tests: LinkTests) -> str:
    if tests.periods.days is not None:
        return f"The evidence uses a horizon of {days_in_words(tests.periods.days)}."
    cause = "There are no dates" if tests.database.basket_times is None else "Most histories are under two horizons"
    return f"{cause}, so the evidence compares the first and the second half of each history."


def _describe_take_up(wording: Wording, tests: LinkTests, link: Link) -> Answer:
    test, days = link.take_up, tests.periods.days
    say = partial(wording.say, a=link.first, b=link.then, test=test, days=days)
    answer = partial(Answer, say("Does {a:step} lead on to {b:step}?"), test.verdict)
    if test.verdict is Verdict.TOO_FEW:
        return answer(
            "Too few to tell",
            say("Too few {bought} {a:step} without {b:step} to compare with others ({test.customers:#time})."),
        )
    facts = say(
        "Of those who {bought} {a:step} and not {b:step} in {when}, {test.rate:rate} went on to it in the {later} "
        "({test.took_up:#time} out of {test.customers:,}), against {test.others_rate:rate} of equally active others.",
        when="the first half of their history" if days is None else say("one period of {days:days}"),
        later="second" if days is None else "next",
    )
    interval = (
        "" if test.lift is None else say("The lift is {test.lift:.2f}, likely {test.low:.2f} to {test.high:.2f}.")
    )
    if test.verdict is Verdict.SHOWN:
        return answer(f"{test.lift:.1f}× the take-up", facts, interval)
    doubt = "Luck could give that." if (test.lift or 0) >= LEAST_LIFT else "That is no clear lead."
    return answer("Take-up not shown", f"{facts} {doubt}", interval)


def _describe_order(wording: Wording, link: Link) -> Answer:
    test, (short, verdict) = link.order, _name_order(link.order)
    say = partial(wording.say, a=link.first, b=link.then, test=test, verdict=verdict)
    text = say("{verdict}: {a:step} is first for {test.ahead:#customer}, and {b:step} for {test.back:,}.")
    intervals = (
        [say("The share with {a:step} first is likely {test.low:.0%} to {test.high:.0%}.")]
        if test.ahead + test.back
        else []
    )
    if test.calendar is not None:
        intervals.append(say("Among matched controls it is {test.calendar:.0%}."))
    elif test.shuffled is not None:
        intervals.append(say("In shuffled histories it would be {test.shuffled:.0%}."))
    return Answer(say("Does {a:step} come first?"), test.verdict, short, text, " ".join(intervals))


def _describe_amount(wording: Wording, link: Link, by_region: list[Response]) -> Answer:
    test = link.amount
    first, then = FItem(link.first.item, ANY_AMOUNT), "it later" if link.is_repeat else wording.name(link.then.item)
    say = partial(wording.say, a=first, b=then, test=test)
    answer = partial(Answer, say("Does the amount of {a:step} matter?"), test.verdict)
    if test.verdict is Verdict.NO_AMOUNTS:
        return answer("No amounts", "One of the two steps has no amounts that differ.")
    interval = (
        ""
        if test.correlation is None
        else say(
            "The correlation is {test.correlation:.2f}, likely {test.low:.2f} to {test.high:.2f}, over "
            "{test.customers:#customer}."
        )
    )
    if test.verdict is Verdict.TOO_FEW:
        return answer(
            "Amount unknown", say("There are too few {customers} to tell whether the amount matters."), interval
        )
    if test.verdict is Verdict.NOT_SHOWN:
        return answer("Amount not shown", say("The amount of {a:step} is not shown to matter."), interval)
    texts = []
    if test.how_much and test.correlation:
        more, larger = ("more", "larger") if test.correlation > 0 else ("less", "smaller")
        texts.append(say(_HOW_MUCH, more=more, larger=larger) + ".")
        if ends := _pick_ends({each.region: each.next_amount for each in by_region}, test.correlation):
            texts.append(
                say(
                    "The next amount is typically {high[1]:money} when {a:step} is {high[0]}, and {low[1]:money} "
                    "when it is {low[0]}.",
                    **ends,
                )
            )
    if test.whether and test.trend:
        texts.append(
            say(
                "The larger the {a:step}, the {higher} the take-up of {b}.",
                higher="higher" if test.trend > 0 else "lower",
            )
        )
        if ends := _pick_ends({each.region: each.rate for each in by_region}, test.trend):
            texts.append(
                say("It is {high[1]:rate} when {a:step} is {high[0]}, and {low[1]:rate} when it is {low[0]}.", **ends)
            )
    return answer("The amount matters", " ".join(texts), interval)


def _pick_ends(figures: dict[str, float | None], direction: float) -> dict[str, tuple[str, float]]:
    """Return the smallest and the largest region with their figures, if they differ as the test found."""
    known = [(region, figure) for region, figure in figures.items() if figure is not None]
    return {"low": known[0], "high": known[-1]} if known[1:] and (known[-1][1] - known[0][1]) * direction > 0 else {}


def describe_repeat(wording: Wording, link: Link) -> Answer:
    """Return what stands in for the tests of take-up and order when an item follows itself."""
    question = wording.say("How soon does {name:name} come again?", name=link.first.item)
    return Answer(question, Verdict.TOO_FEW, "A repeat", "A repeat has no take-up and no order.")


def _name_order(test: Order) -> tuple[str, str]:
    is_even = test.verdict is Verdict.NOT_SHOWN and test.low >= 1 / 3 and test.high <= 2 / 3
    return _EITHER_ORDER if is_even else _ORDERS[test.verdict]


def name_order(test: Order) -> str:
    """Return the verdict on order as a sentence."""
    return f"{_name_order(test)[1]}."
