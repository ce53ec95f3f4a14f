"""A pattern's statistics, and the finding that joins them to its evidence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts, tidy
from pgfum_engine.core.database import MICROSECONDS_PER_DAY, Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import PatternList
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.chance.search import ChanceVerdict, Reason, judge_pattern
from pgfum_engine.mining.matching import Matcher, get_gapless_matcher, get_matcher
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.links import Link, LinkTests, get_link_tests
from pgfum_engine.stats.responses import Response, ResponseCurve, compute_response_curve, responses

LEADING_CUSTOMERS = 3
# An example has degrees above the first of these that any journey reaches.
_FITS = (0.5, 0.25, 0.0)


class PatternStats(NamedTuple):
    """Who did a pattern, for how much and how soon. These are counts, and claim nothing."""

    pattern: Pattern
    fuzzy_utility: float
    money: float
    """The sum of the amounts in the instances that count."""
    spent: float
    """The sum of the amounts in all instances."""
    reached: tuple[int, ...]
    """The customers who come as far as each step."""
    customers: int
    gapless_utility: float
    gapless_support: int
    """These two are the figures without the gap limits."""
    waits: tuple[float, ...] = ()
    """The median wait before each later step, in days or, without dates, in baskets."""
    leading_share: float = 0.0
    """The share of the value that the best few customers bring."""

    @property
    def support(self) -> int:
        return self.reached[-1]


def compute_pattern_stats(inputs: MiningInput, pattern: Pattern, matcher: Matcher | None = None) -> PatternStats:
    """Return the statistics of any pattern, in all the histories or in what one `matcher` sees of them."""
    database, match = inputs.database, (matcher or get_matcher(inputs)).match(pattern)
    gapless = (matcher or get_gapless_matcher(inputs)).match(pattern)
    return PatternStats(
        pattern,
        match.fuzzy_utility,
        float(tidy(database.utility_of[match.occurrences].sum())),
        match.spent,
        tuple(len(run_starts(database.sequence_of_basket[stage.seen.baskets])) for stage in match.stages),
        len(database.sequence_ids),
        gapless.fuzzy_utility,
        gapless.support,
        tuple(np.median(np.diff(get_moments(database, match.first_baskets)), axis=0).tolist()) if match.support else (),
        float(np.sort(match.values)[-LEADING_CUSTOMERS:].sum() / (match.fuzzy_utility or 1)),
    )


def get_moments(database: Database, baskets: np.ndarray) -> np.ndarray:
    """Return the times of these baskets in days or, without dates, their numbers."""
    times = database.basket_times
    return baskets if times is None else times.view(np.int64)[baskets] / MICROSECONDS_PER_DAY


def weakest_lift(links: Sequence[Link]) -> float:
    """Return the lowest lift of the links, or NaN if one is a repeat or has too few cases."""
    lifts = [link.take_up.lift for link in links if link.take_up.lift is not None]
    return min(lifts) if links and len(lifts) == len(links) else math.nan


class ExampleStep(NamedTuple):
    """One step of a real journey: its amounts, and the time and the baskets since the step before."""

    amounts: list[float]
    wait: float
    skipped: int


def find_example(
    inputs: MiningInput, pattern: Pattern, usable: np.ndarray | None = None
) -> tuple[str, list[ExampleStep]]:
    """Return the first journey of the customer with the median wait, among those whose amounts fit the labels.

    The best customer would flatter the finding. An amount that is High only in part would seem to contradict it.
    """
    database = inputs.database
    for least in _FITS:
        matcher = Matcher(inputs, least, usable)
        if (match := matcher.match(pattern)).support:
            break
    moments = get_moments(database, match.first_baskets)
    row = int(np.lexsort((match.values, moments[:, -1] - moments[:, 0]))[(match.support - 1) // 2])
    baskets, steps = match.first_baskets[row], map(matcher.match_step, pattern.steps)
    amounts = [
        database.amount_of[seen.occurrences[np.searchsorted(seen.baskets, basket)]].tolist()
        for seen, basket in zip(steps, baskets, strict=True)
    ]
    waits, skipped = [0, *np.diff(moments[row]).tolist()], [0, *(np.diff(baskets) - 1).tolist()]
    return database.sequence_ids[match.sequences[row]], list(map(ExampleStep, amounts, waits, skipped))


class Group(StrEnum):
    """What a finding is presented for. The values are public, as the column `group`."""

    TAKE_UP = "take-up"
    ORDER = "order"
    AMOUNT = "amount"
    BEYOND_CHANCE = "beyond chance"
    """It passes, but none of the three tests says in which way."""
    VALUABLE = "valuable"


@dataclass(frozen=True, eq=False)
class Finding:
    """A pattern with its evidence, and the data that both came from."""

    inputs: MiningInput
    stats: PatternStats
    chance: ChanceVerdict
    links: tuple[Link, ...]
    responses: tuple[list[Response], ...]
    """For each link, what follows each region of its first item."""
    variants: PatternList | None = None
    """For a highlight, the other listed patterns with the same items, under other labels or in another order."""

    @property
    def pattern(self) -> Pattern:
        return self.stats.pattern

    @property
    def tests(self) -> LinkTests:
        return get_link_tests(self.inputs)

    @property
    def group(self) -> Group:
        """Return what to present it for. What is no more than chance, or forced by the process, is only valuable."""
        if self.chance.reason not in (Reason.PASSES, Reason.UNDEFINED) or any(each.is_routine for each in self.links):
            return Group.VALUABLE
        if self.links and all(link.order.verdict is Verdict.SHOWN for link in self.links):
            return Group.ORDER
        for group in (Group.TAKE_UP, Group.ORDER, Group.AMOUNT):
            if any(link.get_verdict(group) is Verdict.SHOWN for link in self.links):
                return group
        return Group.BEYOND_CHANCE if self.chance.reason is Reason.PASSES else Group.VALUABLE

    def trace_response(self) -> ResponseCurve:
        """Return what follows each amount of the first item."""
        return compute_response_curve(self.tests, self.links[0])


def build_finding(inputs: MiningInput, pattern: Pattern, *, run: RunControl) -> Finding:
    """Return any pattern with its value beyond chance and its evidence."""
    links = get_link_tests(inputs).links(pattern) if pattern.links else ()
    by_region = tuple(
        [] if link.amount.verdict is Verdict.NO_AMOUNTS else responses(inputs, get_link_tests(inputs), link)
        for link in links
    )
    chance = judge_pattern(inputs, pattern, run=run)
    return Finding(inputs, compute_pattern_stats(inputs, pattern), chance, links, by_region)


def build_findings(inputs: MiningInput, patterns: tuple[Pattern, ...], *, run: RunControl) -> list[Finding]:
    return [build_finding(inputs, each, run=run) for each in patterns]
