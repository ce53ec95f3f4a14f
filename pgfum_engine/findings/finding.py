"""A pattern as a business is told it: what its evidence shows, and nothing more."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from pgfum_engine.base.wording import joined
from pgfum_engine.evidence.statistics import Verdict
from pgfum_engine.evidence.survey import Link, Survey
from pgfum_engine.findings.claims import Answer, Claims, claims_of
from pgfum_engine.findings.tally import Tally, tally_of
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.words import Speech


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
    labelled: Tally
    told: Tally
    """Of the pattern without the labels that tell nothing."""
    claims: tuple[Claims, ...]
    group: Group
    speech: Speech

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
        return " ".join([*others, self.told.sentence])

    @property
    def sentence(self) -> str:
        return f"{self.lead} {self.details}"

    @property
    def headline(self) -> str:
        """It states the finding."""
        first, *later = (" with ".join(self.speech.name(fitem.item) for fitem in step) for step in self.pattern.steps)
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
            return self.speech.say(f"Customers with {first} are {times} times as likely to take up {later[0]}")
        if link.amount.how_much:
            size = "more" if (link.amount.correlation or 0) > 0 else "less"
            return f"Those who spend more on {first} spend {size} on {'it later' if link.is_repeat else later[0]}"
        return f"The larger the {first}, the {'more' if (link.amount.trend or 0) > 0 else 'less'} likely is {later[0]}"


def group_of(links: Sequence[Link]) -> Group:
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


def finding_of(basis: Basis, survey: Survey, pattern: Pattern, group: Group | None = None) -> Finding:
    links = survey.links(pattern)
    telling = {link.first for link in links if link.amount.verdict is Verdict.SHOWN}
    telling |= {link.then for link in links if link.amount.how_much}
    told = pattern.unlabelled(but=telling) if links else pattern
    claims = tuple(claims_of(basis, survey, link) for link in links)
    return Finding(tally_of(basis, pattern), tally_of(basis, told), claims, group or group_of(links), basis.speech)
