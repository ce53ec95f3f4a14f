"""A pattern's statistics, and the finding that joins them to its evidence."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts, tidy
from pgfum_engine.core.curves import CLEAR_DEGREE
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.pattern_list import PatternList
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.chance.pairs import PassingPairs, get_passing_pairs
from pgfum_engine.mining.chance.permutations import get_permutations
from pgfum_engine.mining.chance.verdicts import ChanceVerdict, Reason, judge_pattern
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.mining.matching import Matcher, get_clear_matcher, get_matcher, without_gap_limits
from pgfum_engine.stats.amount import ResponseCurve, trace_responses
from pgfum_engine.stats.inference import Verdict, correct_level
from pgfum_engine.stats.links import Link, get_evidence_permutations, get_purchases, get_responses, measure_link
from pgfum_engine.stats.take_up import NO_TAKE_UP, TakeUp, measure_take_up

TOP_CUSTOMERS = 3
# A pattern has passed a stricter test before its customers are counted. This is one side of a 95% interval.
_COUNT_LEVEL = 0.025


class PatternStats(NamedTuple):
    """Who did a pattern, and for how much. These are counts, and claim nothing."""

    pattern: Pattern
    fuzzy_utility: float
    money: float
    """The sum of the amounts in each customer's best instance."""
    reached: tuple[int, ...]
    """The support of the pattern up to each step."""
    clear_support: int
    """The customers with an instance whose degrees are all one half or more."""
    spent: float
    """The sum of the amounts in all such instances."""
    customers: int
    gapless_utility: float
    gapless_support: int
    gapless_clear_support: int
    """These three are the figures without the limits between steps."""
    top_share: float = 0.0
    """The share of the value that the best few customers bring."""

    @property
    def support(self) -> int:
        return self.reached[-1]

    @property
    def rests_on_few(self) -> bool:
        """Return whether the top few customers bring most of the value, although there are others."""
        return self.top_share > 0.5 and self.support > TOP_CUSTOMERS


def compute_pattern_stats(inputs: MiningInput, pattern: Pattern, matcher: Matcher | None = None) -> PatternStats:
    """Return the statistics of any pattern, in all the histories or in what one `matcher` sees of them."""
    database = inputs.database
    match = (matcher or get_matcher(inputs)).match(pattern)
    clear = (matcher or get_clear_matcher(inputs)).match(pattern)
    gapless = (matcher or get_matcher(without_gap_limits(inputs))).match(pattern)
    gapless_clear = (matcher or get_clear_matcher(without_gap_limits(inputs))).match(pattern)
    return PatternStats(
        pattern=pattern,
        fuzzy_utility=match.fuzzy_utility,
        money=float(tidy(database.utility_of[match.occurrences].sum())),
        reached=tuple(len(run_starts(database.sequence_of_basket[stage.seen.baskets])) for stage in match.stages),
        clear_support=clear.support,
        spent=clear.spent,
        customers=len(database.sequence_ids),
        gapless_utility=gapless.fuzzy_utility,
        gapless_support=gapless.support,
        gapless_clear_support=gapless_clear.support,
        top_share=float(np.sort(match.values)[-TOP_CUSTOMERS:].sum() / (match.fuzzy_utility or 1)),
    )


def measure_waits(database: Database, baskets: np.ndarray) -> np.ndarray:
    """Return the waits between the baskets of each row, in days or, without dates, in baskets."""
    return np.diff(baskets if database.basket_times is None else get_clock(database)[baskets])


class ExampleStep(NamedTuple):
    """One step of a real journey: its amounts, and the time and the baskets since the step before."""

    amounts: list[float]
    wait: float
    skipped: int


def find_example(
    inputs: MiningInput, pattern: Pattern, usable: np.ndarray | None = None
) -> tuple[str, list[ExampleStep]]:
    """Return the first journey of the customer with the median wait. The best customer would flatter the finding."""
    database = inputs.database
    matcher = Matcher(inputs, CLEAR_DEGREE, usable)
    match = matcher.match(pattern)
    waits = measure_waits(database, match.first_baskets)
    row = int(np.lexsort((match.values, waits.sum(axis=1)))[(match.support - 1) // 2])
    baskets = match.first_baskets[row]
    steps = []
    for place, seen in enumerate(map(matcher.match_step, pattern.steps)):
        amounts = database.amount_of[seen.occurrences[np.searchsorted(seen.baskets, baskets[place])]].tolist()
        if place:
            steps.append(
                ExampleStep(amounts, float(waits[row, place - 1]), int(baskets[place] - baskets[place - 1] - 1))
            )
        else:
            steps.append(ExampleStep(amounts, 0.0, 0))
    return database.sequence_ids[match.sequences[row]], steps


class FindingKind(StrEnum):
    """What a pattern that passes is evidence of. The values are public, as the column `kind`."""

    LEADS = "leads"
    TOGETHER = "together"


@dataclass(frozen=True, eq=False)
class Finding:
    """A pattern with its evidence, and the data that both came from."""

    inputs: MiningInput
    pattern: Pattern
    chance: ChanceVerdict
    level: float
    """The significance level of each test of a link."""
    variants: PatternList | None = None
    """For a highlight, the other listed patterns with the same items, under other labels or in another order."""

    @cached_property
    def stats(self) -> PatternStats:
        return compute_pattern_stats(self.inputs, self.pattern)

    @cached_property
    def links(self) -> tuple[Link, ...]:
        return tuple(measure_link(self.inputs, first, then, self.level) for first, then in self.pattern.links)

    @property
    def is_ordered(self) -> bool:
        return all(link.order.verdict is Verdict.SHOWN for link in self.links)

    @property
    def kind(self) -> FindingKind | None:
        """Return whether it leads or only goes together, or None if it is no finding.

        A finding's value is beyond chance. Its sentence counts customers, so their number must be so too.
        """
        if self.take_up.verdict is not Verdict.SHOWN:
            return None
        return FindingKind.LEADS if self.is_ordered else FindingKind.TOGETHER

    @property
    def leads(self) -> bool:
        return self.kind is FindingKind.LEADS

    @cached_property
    def take_up(self) -> TakeUp:
        """Return how many of those with the earlier steps have the last: later if it is ordered, or else at all."""
        inputs = self.inputs
        if self.chance.reason is not Reason.PASSES:
            return NO_TAKE_UP
        *others, last = (get_purchases(inputs, fitem) for fitem in self.pattern.fitems)
        if self.is_ordered:
            earlier = get_clear_matcher(inputs).match(self.pattern.condition).ends
            return measure_take_up(get_evidence_permutations(inputs), earlier, last.baskets, _COUNT_LEVEL)

        earlier = others[-1].baskets
        for each in others[:-1]:
            earlier = earlier[np.isin(inputs.database.sequence_of_basket[earlier], each.customers)]
        # A limit between steps says nothing of three items in no order.
        alike = get_evidence_permutations(inputs) if len(others) == 1 else get_permutations(without_gap_limits(inputs))
        return measure_take_up(alike, earlier, last.baskets, _COUNT_LEVEL, in_any_order=True)

    @property
    def reverse(self) -> Pattern:
        return Pattern(self.pattern.steps[::-1])

    @cached_property
    def waits(self) -> tuple[float, ...]:
        """Return the median wait before each later step. Only a finding that leads has any."""
        if not (self.leads and self.stats.clear_support):
            return ()
        baskets = get_clear_matcher(self.inputs).match(self.pattern).first_baskets
        return tuple(np.median(measure_waits(self.inputs.database, baskets), axis=0).tolist())

    def trace_responses(self, link: Link) -> ResponseCurve:
        """Return the share who have the link's second item later, along the amount of its first."""
        return trace_responses(get_responses(self.inputs, link.first.item, link.then.item))


def choose_level(inputs: MiningInput, passing: PassingPairs | None) -> float:
    """Return the level of each test of a link, which allows for all the pairs that pass or, if unknown, that may."""
    return correct_level(len(inputs.database.items) ** 2 if passing is None else len(passing.pairs))


def build_finding(inputs: MiningInput, pattern: Pattern, *, run: RunControl) -> Finding:
    """Return any pattern with its value beyond chance and its evidence."""
    passing = get_passing_pairs(inputs, run=run) if pattern.links else None
    return Finding(inputs, pattern, judge_pattern(inputs, pattern, run=run), choose_level(inputs, passing))


def build_findings(inputs: MiningInput, patterns: tuple[Pattern, ...], *, run: RunControl) -> list[Finding]:
    return [build_finding(inputs, each, run=run) for each in patterns]
