"""The evidence on one link, as three plain answers. Each claims only what was shown."""

from functools import partial
from typing import NamedTuple

from pgfum_engine.analysis.findings import Group
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.pairs import Link, PairTests
from pgfum_engine.stats.responses import Response
from pgfum_engine.stats.take_up import LEAST_LIFT
from pgfum_engine.text.numbers import days_in_words
from pgfum_engine.text.wording import Wording

_ORDERS = {
    Verdict.SHOWN: ("The order matters", "The order matters"),
    Verdict.REVERSE: ("Mostly the other way round", "It mostly goes the other way round"),
    Verdict.CALENDAR: ("A matter of season", "The order is a matter of season"),
    Verdict.NOT_SHOWN: ("In either order", "They come in either order"),
    Verdict.TOO_FEW: ("Order unknown", "Too few have both to tell the order"),
}
_HOW_MUCH = {
    "shop": "Those who spend more on {a:name} spend {more} on {b} than their other purchases suggest",
    "other": (
        "A larger amount of {a:name} goes with a {larger} amount of {b}, beyond what their other {purchases} suggest"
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


def describe_link(wording: Wording, tests: PairTests, link: Link, by_region: list[Response]) -> dict[Group, Answer]:
    """Return the answer of each test. A repeat of one item has no take-up and no order."""
    amount = {Group.AMOUNT: _describe_amount(wording, tests, link, by_region)}
    if link.is_repeat:
        return amount
    return {
        Group.TAKE_UP: _describe_take_up(wording, tests, link),
        Group.ORDER: _describe_order(wording, link),
    } | amount


def describe_horizon(tests: PairTests) -> str:
    if tests.periods.days is not None:
        return f"The evidence uses a horizon of {days_in_words(tests.periods.days)}."
    cause = "There are no dates" if tests.database.basket_times is None else "Most histories are under two horizons"
    return f"{cause}, so the evidence compares the first and the second half of each history."


def name_order(verdict: Verdict) -> str:
    """Return the verdict on order as a sentence."""
    return f"{_ORDERS[verdict][1]}."


def _describe_take_up(wording: Wording, tests: PairTests, link: Link) -> Answer:
    test, days = link.take_up, tests.periods.days
    say = partial(wording.say, a=link.first, b=link.then, test=test, days=days)
    answer = partial(Answer, say("Does {a:name} lead on to {b:name}?"), test.verdict)
    if test.verdict is Verdict.TOO_FEW:
        return answer(
            "Too few to tell",
            say("Too few {bought} {a:name} without {b:name} to compare with others ({test.customers:#time})."),
        )
    facts = say(
        "Of those who {bought} {a:name} and not {b:name} in {when}, {test.rate:rate} {bought} {b:name} in the {later} "
        "({test.took_up:#time} out of {test.customers:,}), against {test.others_rate:rate} of equally active others.",
        when="the first half of their history" if days is None else say("one period of {days:days}"),
        later="second" if days is None else "next",
    )
    interval = (
        "" if test.lift is None else say("The lift is {test.lift:.2f}, likely {test.low:.2f} to {test.high:.2f}.")
    )
    if test.verdict is Verdict.SHOWN:
        return answer(f"{test.lift:.1f}× the take-up", facts, interval)
    doubt = "Luck could give that among so many pairs." if (test.lift or 0) >= LEAST_LIFT else "That is no clear lead."
    return answer("No clear take-up", f"{facts} {doubt}", interval)


def _describe_order(wording: Wording, link: Link) -> Answer:
    test, (short, verdict) = link.order, _ORDERS[link.order.verdict]
    say = partial(wording.say, a=link.first, b=link.then, test=test, verdict=verdict)
    text = say("{verdict}: {a:name} is first for {test.ahead:#customer}, and {b:name} for {test.back:,}.")
    intervals = (
        [say("The share with {a:name} first is likely {test.low:.0%} to {test.high:.0%}.")]
        if test.ahead + test.back
        else []
    )
    if test.calendar is not None:
        intervals.append(say("Among matched controls it is {test.calendar:.0%}."))
    return Answer(say("Does {a:name} come first?"), test.verdict, short, text, " ".join(intervals))


def _describe_amount(wording: Wording, tests: PairTests, link: Link, by_region: list[Response]) -> Answer:
    test = link.amount
    say = partial(wording.say, a=link.first, b="it later" if link.is_repeat else wording.name(link.then), test=test)
    answer = partial(Answer, say("Does the amount of {a:name} matter?"), test.verdict)
    if not tests.has_amounts:
        return answer("No amounts", "The data has no amounts.")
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
        return answer("Any amount", say("The amount of {a:name} is not shown to matter."), interval)
    texts = []
    if test.how_much and test.correlation:
        more, larger = ("more", "larger") if test.correlation > 0 else ("less", "smaller")
        texts.append(say(_HOW_MUCH, more=more, larger=larger) + ".")
        if ends := _pick_ends({each.region: each.next_amount for each in by_region}, test.correlation):
            texts.append(
                say(
                    "The next amount is typically {high[1]:money} when {a:name} is {high[0]}, and {low[1]:money} "
                    "when it is {low[0]}.",
                    **ends,
                )
            )
    if test.whether and test.trend:
        texts.append(
            say(
                "The larger the {a:name}, the {higher} the take-up of {b}.",
                higher="higher" if test.trend > 0 else "lower",
            )
        )
        if ends := _pick_ends({each.region: each.rate for each in by_region}, test.trend):
            texts.append(
                say("It is {high[1]:rate} when {a:name} is {high[0]}, and {low[1]:rate} when it is {low[0]}.", **ends)
            )
    return answer("The amount matters", " ".join(texts), interval)


def _pick_ends(figures: dict[str, float | None], direction: float) -> dict[str, tuple[str, float]]:
    """Return the smallest and the largest region with their figures, if they differ as the test found."""
    known = [(region, figure) for region, figure in figures.items() if figure is not None]
    return {"low": known[0], "high": known[-1]} if known[1:] and (known[-1][1] - known[0][1]) * direction > 0 else {}


def describe_repeat(wording: Wording, link: Link) -> Answer:
    """Return what stands in for the tests of take-up and order when an item follows itself."""
    question = wording.say("How soon does {name:name} come again?", name=link.first)
    return Answer(question, Verdict.TOO_FEW, "A repeat", "A repeat has no take-up and no order.")
