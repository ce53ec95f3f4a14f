"""The evidence on one link, as three plain answers. Each claims only what was shown."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.pairs import Link, PairTests
from pgfum_engine.stats.responses import Response, responses
from pgfum_engine.stats.take_up import LEAST_LIFT
from pgfum_engine.text.numbers import counted, days_in_words, rate_in_words


class Answer(NamedTuple):
    question: str
    verdict: Verdict
    short: str
    text: str
    interval: str = ""

    @property
    def in_full(self) -> str:
        return f"{self.question} {self.text} {self.interval}".strip()


class Claims(NamedTuple):
    link: Link
    responses: list[Response]
    take_up: Answer
    order: Answer
    amount: Answer

    @property
    def answers(self) -> tuple[Answer, ...]:
        """A repeat purchase has no take-up and no order."""
        return (self.amount,) if self.link.is_repeat else (self.take_up, self.order, self.amount)


def claims_of(inputs: MiningInput, tests: PairTests, link: Link) -> Claims:
    wording, by_region = inputs.wording, responses(inputs, tests, link) if tests.has_amounts else []
    named = replace(link, first=wording.name(link.first), then=wording.name(link.then))
    answers = [_take_up(tests, named), _order(named), _amount(tests, named, by_region, wording.money)]
    if link.is_repeat:
        repeat = partial(Answer, verdict=Verdict.TOO_FEW, short="A repeat purchase")
        answers[0] = repeat(f"Does {named.first} lead on to something new?", text="Buying an item again is no take-up.")
        answers[1] = repeat(f"How soon does {named.first} come again?", text="An item has no order with itself.")
    said = (
        each._replace(short=wording.say(each.short), text=wording.say(each.text), interval=wording.say(each.interval))
        for each in answers
    )
    return Claims(link, by_region, *said)


def horizon_in_words(tests: PairTests) -> str:
    if tests.periods.days is not None:
        return f"The evidence uses a horizon of {days_in_words(tests.periods.days)}."
    cause = "There are no dates" if tests.database.basket_times is None else "Most histories are under two horizons"
    return f"{cause}, so the evidence compares the first and the second half of each history."


def _take_up(tests: PairTests, link: Link) -> Answer:
    test, a, b = link.take_up, link.first, link.then
    answer = partial(Answer, f"Does {a} lead on to {b}?", test.verdict)
    if test.verdict is Verdict.TOO_FEW:
        cases = counted(test.customers, "time")
        return answer("Too few to tell", f"Too few bought {a} without {b} to compare with others ({cases}).")
    when, later = "the first half of their history", "the second"
    if tests.periods.days is not None:
        when, later = f"one period of {days_in_words(tests.periods.days)}", "the next"
    facts = (
        f"Of those who bought {a} and not {b} in {when}, {rate_in_words(test.rate)} bought {b} in {later} "
        f"({test.took_up:,} times out of {test.customers:,}), against {rate_in_words(test.others_rate)} of "
        "equally active others"
    )
    interval = "" if test.lift is None else f"Lift {test.lift:.2f}, likely {test.low:.2f} to {test.high:.2f}."
    if test.verdict is Verdict.SHOWN:
        return answer(f"{test.lift:.1f}× the take-up", f"{facts}.", interval)
    ambiguity = "luck could give that among so many pairs" if (test.lift or 0) >= LEAST_LIFT else "no clear lead"
    return answer("No clear take-up", f"{facts}: {ambiguity}.", interval)


def _order(link: Link) -> Answer:
    test, a, b = link.order, link.first, link.then
    counts = f"{a} is first for {counted(test.ahead, 'customer')}, {b} for {test.back:,}"
    short, text = {
        Verdict.SHOWN: ("The order matters", f"The order matters: {counts}."),
        Verdict.REVERSE: ("Mostly the other way round", f"It mostly goes the other way round: {counts}."),
        Verdict.CALENDAR: (
            "A matter of season",
            f"The order is a matter of season: {counts}, and strangers lean alike.",
        ),
        Verdict.NOT_SHOWN: ("In either order", f"They come in either order: {counts}."),
        Verdict.TOO_FEW: ("Order untold", f"Too few have both to tell the order: {counts}."),
    }[test.verdict]
    interval = (
        f"The share with {a} first is likely {test.low:.0%} to {test.high:.0%}." if test.ahead + test.back else ""
    )
    if test.calendar is not None:
        interval += f" Between strangers it is {test.calendar:.0%}."
    return Answer(f"Does {a} come first?", test.verdict, short, text, interval)


def _amount(tests: PairTests, link: Link, by_region: list[Response], in_unit: Callable[[float], str]) -> Answer:
    test, a, b = link.amount, link.first, link.then
    answer = partial(Answer, f"Does the amount of {a} matter?", test.verdict)
    if not tests.has_amounts:
        return answer("No amounts", "The data has no amounts.")
    interval = ""
    if test.correlation is not None:
        interval = (
            f"Correlation {test.correlation:.2f}, likely {test.low:.2f} to {test.high:.2f}, "
            f"over {counted(test.customers, 'customer')}."
        )
    if test.verdict is Verdict.TOO_FEW:
        return answer("Amount untold", "There are too few customers to tell whether the amount matters.", interval)
    if test.verdict is Verdict.NOT_SHOWN:
        return answer("Any amount", f"The amount of {a} is not shown to matter.", interval)
    texts = []
    if test.how_much and test.correlation:
        amounts = {each.region: each.next_amount for each in by_region}
        example = _contrast(amounts, test.correlation, in_unit, "the next typically comes to", a)
        texts.append(
            f"Those who spend more on {a} spend {'more' if test.correlation > 0 else 'less'} on "
            f"{'it later' if link.is_repeat else b} than their other purchases suggest{example}."
        )
    if test.whether and test.trend:
        example = _contrast({each.region: each.rate for each in by_region}, test.trend, rate_in_words, "it is", a)
        texts.append(f"The larger the {a}, the {'higher' if test.trend > 0 else 'lower'} the take-up of {b}{example}.")
    return answer("The amount matters", " ".join(texts), interval)


def _contrast(
    figures: dict[str, float | None], direction: float, words: Callable[[float], str], lead: str, item: str
) -> str:
    """The largest region against the smallest, where the curves bring out what the test found."""
    known = [(region, figure) for region, figure in figures.items() if figure is not None]
    if len(known) < 2 or (known[-1][1] - known[0][1]) * direction <= 0:
        return ""
    (low, after_low), (high, after_high) = known[0], known[-1]
    return f": {lead} {words(after_high)} after a {high} {item}, and {words(after_low)} after a {low} one"
