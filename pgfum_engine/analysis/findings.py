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
from pgfum_engine.mining.matching import compute_degrees, get_gapless_matcher, get_matcher
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.pairs import Link, PairTests
from pgfum_engine.stats.responses import Response, responses

LEADING_CUSTOMERS = 3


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


def compute_pattern_stats(inputs: MiningInput, pattern: Pattern) -> PatternStats:
    """Return the statistics of any pattern."""
    database, match = inputs.database, get_matcher(inputs).match(pattern)
    gapless = get_gapless_matcher(inputs).match(pattern)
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


class Group(StrEnum):
    """What a finding is presented for. The values are public, as the column `group`."""

    TAKE_UP = "take-up"
    ORDER = "order"
    AMOUNT = "amount"
    VALUABLE = "valuable"


@dataclass(frozen=True, eq=False)
class Finding:
    """A pattern with its evidence, and the data that both came from."""

    inputs: MiningInput
    tests: PairTests
    labelled: PatternStats
    simplified: PatternStats
    """The statistics of the pattern without the labels for which the amount test is not significant."""
    links: tuple[Link, ...]
    responses: tuple[list[Response], ...]
    """For each link, what follows each region of its first item."""
    group: Group

    @property
    def pattern(self) -> Pattern:
        return self.labelled.pattern


def choose_group(links: Sequence[Link]) -> Group:
    if links and all(link.order.verdict is Verdict.SHOWN for link in links):
        return Group.ORDER
    verdicts = {
        Group.TAKE_UP: [link.take_up.verdict for link in links],
        Group.ORDER: [link.order.verdict for link in links],
        Group.AMOUNT: [link.amount.verdict for link in links],
    }
    return next((group for group, each in verdicts.items() if Verdict.SHOWN in each), Group.VALUABLE)


def weakest_lift(links: Sequence[Link]) -> float:
    """Return the lowest lift of the links, or NaN if one is a repeat or has too few cases."""
    lifts = [link.take_up.lift for link in links if link.take_up.lift is not None]
    return min(lifts) if links and len(lifts) == len(links) else math.nan


def build_finding(inputs: MiningInput, tests: PairTests, pattern: Pattern, group: Group | None = None) -> Finding:
    """Return the pattern with its evidence. Without a `group`, the evidence chooses one."""
    links = tests.links(pattern)
    telling = {link.first for link in links if link.amount.verdict is Verdict.SHOWN}
    telling |= {link.then for link in links if link.amount.how_much}
    simplified = pattern.unlabelled(but=telling) if links else pattern
    by_region = tuple(responses(inputs, tests, link) if tests.has_amounts else [] for link in links)
    labelled, simple = (compute_pattern_stats(inputs, each) for each in (pattern, simplified))
    return Finding(inputs, tests, labelled, simple, links, by_region, group or choose_group(links))


class ExampleStep(NamedTuple):
    """One step of a real journey: its amounts, and the time and the baskets since the step before."""

    amounts: list[float]
    wait: float
    skipped: int


def find_example(inputs: MiningInput, pattern: Pattern) -> tuple[str, list[ExampleStep]]:
    """Return the first journey of the customer with the median wait. The best customer would flatter the finding."""
    database, matcher = inputs.database, get_matcher(inputs)
    match = matcher.match(pattern)
    baskets = match.first_baskets
    moments = get_moments(database, baskets)
    steps = [
        seen.take(np.searchsorted(seen.baskets, column))
        for seen, column in zip(map(matcher.match_step, pattern.steps), baskets.T, strict=True)
    ]
    # An amount that is High only in part would seem to contradict the label.
    fits = np.hstack([compute_degrees(each.values, database, each.occurrences) for each in steps]).min(axis=1) >= 0.5
    rows = np.lexsort((match.values, moments[:, -1] - moments[:, 0]))
    rows = rows[fits[rows]] if fits.any() else rows
    row = int(rows[(len(rows) - 1) // 2])
    amounts = [database.utility_of[each.occurrences[row]].tolist() for each in steps]
    waits, skipped = [0, *np.diff(moments[row]).tolist()], [0, *(np.diff(baskets[row]) - 1).tolist()]
    return database.sequence_ids[match.sequences[row]], list(map(ExampleStep, amounts, waits, skipped))
