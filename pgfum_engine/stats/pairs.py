"""Tests all pairs of items once, so that each verdict allows for every pair that was looked at."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any, cast

import numpy as np

from pgfum_engine.core.cache import cached, get_cache
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.warmup import wait_until_compiled
from pgfum_engine.reading.samples import read_worked_example
from pgfum_engine.stats.amount import NO_AMOUNT, Amount, AmountTest, TakeUpTrend
from pgfum_engine.stats.inference import LEAST_CASES, CandidatePairs, Verdict, bh_threshold
from pgfum_engine.stats.order import NO_ORDER, Order, OrderTest
from pgfum_engine.stats.periods import cut_into_periods
from pgfum_engine.stats.take_up import NO_TAKE_UP, Outcome, TakeUp, TakeUpTest

MOST_ITEMS = 3000
# Pairs are tested in blocks of about this many, so that memory does not grow with their number.
_BLOCK_PAIRS = 100_000
_KEPT_HORIZONS = 2
# Two periods to choose findings in, and one to try them in.
TRACKED_PERIODS = 3

Pair = tuple[int, int]


@dataclass(frozen=True)
class Link:
    """The evidence on two items in consecutive steps."""

    first: str
    then: str
    take_up: TakeUp
    order: Order
    amount: Amount

    @property
    def is_repeat(self) -> bool:
        return self.first == self.then

    @property
    def shows_something(self) -> bool:
        return Verdict.SHOWN in (self.take_up.verdict, self.order.verdict, self.amount.verdict)

    def to_dict(self) -> dict[str, Any]:
        tests: dict[str, Any] = {"take_up": self.take_up, "order": self.order, "amount": self.amount}
        plain = {name: vars(test) | {"verdict": test.verdict.value} for name, test in tests.items()}
        return {"if": self.first, "then": self.then, **plain}

    def get_verdict(self, test: str) -> Verdict:
        """Return the verdict of the test on "order" or "amount", and otherwise that on take-up."""
        return (self.order if test == "order" else self.amount if test == "amount" else self.take_up).verdict


def widely_bought(buyers: np.ndarray) -> np.ndarray:
    """Return the items whose pairs are screened."""
    items = np.argsort(-buyers, kind="stable")[:MOST_ITEMS]
    return np.sort(items[buyers[items] >= LEAST_CASES])


def split_into_blocks(items: np.ndarray) -> list[slice]:
    rows = max(_BLOCK_PAIRS // max(len(items), 1), 1)
    return [slice(start, start + rows) for start in range(0, len(items), rows)]


class PairTests:
    """The three tests of all pairs. If they were stopped, the cutoffs are stricter, so what they show still holds."""

    def __init__(self, database: Database, days: float | None, run: RunControl) -> None:
        run = run.part()
        self.database = database
        self.periods = cut_into_periods(database, days)
        self.take_up_test = TakeUpTest(database, self.periods)
        self.amount_test = AmountTest(database)
        self.order_test = OrderTest(database, self.periods, self.amount_test.activity)
        self.has_amounts = not database.options.count and bool(np.ptp(database.utility_of))
        self.items = widely_bought(self.amount_test.buyers)
        self.unscreened = int((self.amount_test.buyers >= LEAST_CASES).sum()) - len(self.items)
        self._pairs = len(self.items) * (len(self.items) - 1) // 2
        # Each of these holds the pairs for which it is shown.
        with ThreadPoolExecutor(1) as beside:
            orders = beside.submit(self._test_orders, run.silent())
            self._take_up_cutoff, self.take_ups = self._test_take_ups(self.take_up_test, self.items, run)
            self.amounts = self._test_amounts(run) if self.has_amounts else {}
            self.past_take_ups = self._test_past_take_ups(run)
            self.orders = orders.result()
        self.stopped_by = run.stopped_by

    @cached(MOST_ITEMS)
    def last_purchases(self, item: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells that have the item, and its last occurrence in each."""
        return self.take_up_test.last_purchases(item)

    @cached(16)
    def _outcome(self, item: int) -> Outcome:
        return self.take_up_test.outcome(self.last_purchases(item)[0])

    def _screened(self, test: OrderTest | AmountTest, run: RunControl, stage: str) -> CandidatePairs:
        return CandidatePairs.joined(test.screen(self.items, run.steps(stage, split_into_blocks(self.items))))

    def _test_take_ups(
        self, take_up_test: TakeUpTest, items: np.ndarray, run: RunControl
    ) -> tuple[float, dict[Pair, TakeUp]]:
        candidates = CandidatePairs.joined(
            take_up_test.screen(items, run.steps("Testing take-up", split_into_blocks(items)))
        )
        cutoff = bh_threshold(candidates.p_values, len(items) * (len(items) - 1))
        tested: dict[Pair, TakeUp] = {}
        for then, pairs in groupby(run.steps("Testing take-up", candidates.passing(cutoff)), itemgetter(1)):
            outcome = take_up_test.outcome(self.last_purchases(then)[0])
            tested |= {pair: take_up_test.take_up(self.last_purchases(pair[0])[0], outcome, cutoff) for pair in pairs}
        return cutoff, {pair: take_up for pair, take_up in tested.items() if take_up.verdict is Verdict.SHOWN}

    def _test_past_take_ups(self, run: RunControl) -> dict[Pair, TakeUp] | None:
        if self.periods.count < TRACKED_PERIODS:
            return None
        buyers = self.take_up_test.holds[np.flatnonzero(self.take_up_test.period < self.periods.count - 1)].sum(axis=0)
        return self._test_take_ups(self.past, widely_bought(buyers), run)[1]

    @property
    def past(self) -> TakeUpTest:
        """Return the take-up test without the last period."""
        return self.take_up_test.only(self.take_up_test.period < self.periods.count - 2)

    def _test_orders(self, run: RunControl) -> dict[Pair, Order]:
        candidates = self._screened(self.order_test, run, "Testing order")
        self._lean_cutoff = bh_threshold(candidates.p_values, self._pairs)
        leaning = run.steps("Testing order", candidates.passing(self._lean_cutoff))
        # The cutoff cannot be above that of the lean alone, so this pass finds all that the second could.
        tested = {(a, b): self.order_test.order(a, b, self._lean_cutoff, self._lean_cutoff) for a, b in leaning}
        beyond = {pair: each for pair, each in tested.items() if each.verdict in (Verdict.SHOWN, Verdict.REVERSE)}
        self._order_cutoff = bh_threshold(np.array([each.p_value for each in beyond.values()]), self._pairs)
        pairs = [
            (a, b) if each.ahead > each.back else (b, a)
            for (a, b), each in beyond.items()
            if each.p_value <= self._order_cutoff
        ]
        return {pair: self._order(*pair) for pair in run.steps("Testing order", pairs)}

    def _test_amounts(self, run: RunControl) -> dict[Pair, Amount]:
        candidates = self._screened(self.amount_test, run, "Testing amounts")
        trends = {pair: self._trend(*pair) for pair in run.steps("Testing amounts", list(self.take_ups))}
        p_values = np.append(candidates.p_values, [trend.p_value for trend in trends.values()])
        self._amount_cutoff = cutoff = bh_threshold(p_values, self._pairs + len(self.take_ups))
        pairs = [pair for a, b in candidates.passing(cutoff) for pair in ((a, b), (b, a))]
        pairs += [pair for pair, trend in trends.items() if trend.p_value <= cutoff]
        return {
            (a, b): self.amount_test.amount(a, b, trends.get((a, b), TakeUpTrend()), cutoff)
            for a, b in run.steps("Testing amounts", pairs)
        }

    def _take_up(self, first: int, then: int) -> TakeUp:
        return self.take_up_test.take_up(self.last_purchases(first)[0], self._outcome(then), self._take_up_cutoff)

    def _order(self, first: int, then: int) -> Order:
        return self.order_test.order(first, then, self._lean_cutoff, self._order_cutoff)

    def _trend(self, first: int, then: int) -> TakeUpTrend:
        return self.amount_test.trend(self.take_up_test, *self.last_purchases(first), self._outcome(then))

    @cached(20_000)
    def link(self, first: str, then: str) -> Link:
        """Return the three tests for one item followed by another."""
        a, b = self.database.item_index(first), self.database.item_index(then)
        take_up, order = (NO_TAKE_UP, NO_ORDER) if a == b else (self._take_up(a, b), self._order(a, b))
        if not self.has_amounts:
            return Link(first, then, take_up, order, NO_AMOUNT)
        trend = self._trend(a, b) if take_up.verdict is Verdict.SHOWN else TakeUpTrend()
        return Link(first, then, take_up, order, self.amount_test.amount(a, b, trend, self._amount_cutoff))

    def links(self, pattern: Pattern) -> tuple[Link, ...]:
        return tuple(self.link(*pair) for pair in pattern.links)


def compile_tests() -> None:
    tests = PairTests(read_worked_example(), None, RunControl())
    for test in (tests.order_test, tests.amount_test):
        list(test.screen(np.arange(2), [slice(0, 1)]))
    tests.link(*tests.database.items[:2])


def get_pair_tests(inputs: MiningInput, *, run: RunControl) -> PairTests:
    """Return the tests of all pairs of items.

    Complete ones are kept with their data, whatever the curves. A second caller waits for the first.
    """
    cache, days = get_cache(inputs.database), inputs.evidence.horizon or inputs.settings.max_days or None

    def gives_up() -> object:
        run.report("Testing the pairs")
        return run.detached().should_stop()

    if (tests := cache.look_up(PairTests, days)) is None:
        wait_until_compiled(compile_tests, run)
        with cache.making(PairTests, days, gives_up):
            tests = cache.look_up(PairTests, days) or PairTests(inputs.database, days, run)
            if tests.stopped_by is None:
                cache.store(PairTests, days, tests, _KEPT_HORIZONS)
    return cast(PairTests, tests)
