"""The three tests of one link: take-up, order and amount."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.stats.amount import Amount, TakeUpTrend, get_amount_test
from pgfum_engine.stats.inference import SIGNIFICANCE, Verdict
from pgfum_engine.stats.order import NO_ORDER, Order, OrderTest
from pgfum_engine.stats.periods import Periods, cut_into_periods
from pgfum_engine.stats.take_up import NO_TAKE_UP, Outcome, TakeUp, TakeUpTest


@dataclass(frozen=True)
class Link:
    """The evidence on two f-items in consecutive steps. Only the test of amounts takes the items in any amount."""

    first: FItem
    then: FItem
    take_up: TakeUp
    order: Order
    amount: Amount

    @property
    def is_repeat(self) -> bool:
        return self.first.item == self.then.item

    @property
    def is_routine(self) -> bool:
        """Return whether the process forces the order, and the amount is not shown to matter."""
        return self.order.verdict is Verdict.FORCED and self.amount.verdict is not Verdict.SHOWN

    def to_dict(self) -> dict[str, Any]:
        tests: dict[str, Any] = {"take_up": self.take_up, "order": self.order, "amount": self.amount}
        plain = {name: vars(test) | {"verdict": test.verdict.value} for name, test in tests.items()}
        regions = {"if_region": self.first.region or None, "then_region": self.then.region or None}
        return {"if": self.first.item, "then": self.then.item, **regions, **plain}

    def get_verdict(self, test: str) -> Verdict:
        """Return the verdict of the test on "order" or "amount", and otherwise that on take-up."""
        return (self.order if test == "order" else self.amount if test == "amount" else self.take_up).verdict


@cached(2)
def _prepare(database: Database, days: float | None) -> tuple[Periods, TakeUpTest, OrderTest]:
    periods = cut_into_periods(database, days)
    return periods, TakeUpTest(database, periods), OrderTest(database, periods)


class LinkTests:
    """Tests any link under one input's curves and horizon. Get it from `get_link_tests`."""

    def __init__(self, inputs: MiningInput) -> None:
        self.database, self.matcher = inputs.database, get_matcher(inputs)
        days = inputs.evidence.horizon or inputs.settings.max_days or None
        self.periods, self.take_up_test, self.order_test = _prepare(self.database, days)
        self.amount_test = get_amount_test(self.database)

    def get_occurrences(self, fitem: FItem) -> np.ndarray:
        """Return the occurrences that fit the f-item, at least in part."""
        return self.matcher.match_step((fitem,)).occurrences[:, 0]

    @cached(256)
    def last_purchases(self, fitem: FItem) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells that have the f-item, and its last occurrence in each."""
        return self.take_up_test.last_purchases(self.get_occurrences(fitem))

    @cached(64)
    def get_outcome(self, fitem: FItem) -> Outcome:
        return self.take_up_test.outcome(self.last_purchases(fitem)[0])

    def _test_take_up(self, first: FItem, then: FItem) -> TakeUp:
        return self.take_up_test.take_up(self.last_purchases(first)[0], self.get_outcome(then), SIGNIFICANCE)

    @cached(4096)
    def _test_amount(self, first: str, then: str) -> Amount:
        a, b, trend = FItem(first, ANY_AMOUNT), FItem(then, ANY_AMOUNT), TakeUpTrend()
        if a != b and self._test_take_up(a, b).verdict is Verdict.SHOWN:
            trend = self.amount_test.trend(self.take_up_test, *self.last_purchases(a), self.get_outcome(b))
        return self.amount_test.amount(self.database.item_index(first), self.database.item_index(then), trend)

    @cached(20_000)
    def link(self, first: FItem, then: FItem) -> Link:
        """Return the three tests for one f-item followed by another."""
        amount = self._test_amount(first.item, then.item)
        if first.item == then.item:
            return Link(first, then, NO_TAKE_UP, NO_ORDER, amount)
        is_forced = self.order_test.is_forced(self.database.item_index(first.item), self.database.item_index(then.item))
        order = self.order_test.order(self.get_occurrences(first), self.get_occurrences(then), is_forced)
        return Link(first, then, self._test_take_up(first, then), order, amount)

    def links(self, pattern: Pattern) -> tuple[Link, ...]:
        return tuple(self.link(*pair) for pair in pattern.links)


@cached()
def get_link_tests(inputs: MiningInput) -> LinkTests:
    """Return the one set of tests of this input."""
    return LinkTests(inputs)
