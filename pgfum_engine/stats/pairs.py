"""Tests all pairs of items once, so that each verdict allows for every pair that was looked at."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import Basis
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import Watch
from pgfum_engine.mining.warmup import wait_until_compiled
from pgfum_engine.reading.samples import read_worked_example
from pgfum_engine.stats.amount import NO_AMOUNT, Amount, Sizes, Trend
from pgfum_engine.stats.inference import LEAST_CASES, Suspects, Verdict, discovery_cutoff
from pgfum_engine.stats.order import NO_ORDER, Order, Timeline
from pgfum_engine.stats.periods import asked_horizon, periods_of
from pgfum_engine.stats.take_up import NO_TAKE_UP, Panel, TakeUp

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


def widely_bought(buyers: np.ndarray) -> np.ndarray:
    """The items whose pairs are screened."""
    items = np.argsort(-buyers, kind="stable")[:MOST_ITEMS]
    return np.sort(items[buyers[items] >= LEAST_CASES])


def blocks_of(items: np.ndarray) -> list[slice]:
    rows = max(_BLOCK_PAIRS // max(len(items), 1), 1)
    return [slice(start, start + rows) for start in range(0, len(items), rows)]


class Survey:
    """One that was stopped has stricter cutoffs: what it shows holds, but it may miss what a whole one shows."""

    def __init__(self, database: Database, days: float | None, watch: Watch) -> None:
        self.database = database
        self.periods = periods_of(database, days)
        self.panel = Panel(database, self.periods)
        self.sizes = Sizes(database)
        self.timeline = Timeline(database, self.periods, self.sizes.activity)
        self.has_amounts = not database.options.count and bool(np.ptp(database.utility_of))
        self.items = widely_bought(self.sizes.buyers)
        self.unscreened = int((self.sizes.buyers >= LEAST_CASES).sum()) - len(self.items)
        self.stopped_by: str | None = None
        self._pairs = len(self.items) * (len(self.items) - 1) // 2
        self.last_purchases = lru_cache(maxsize=MOST_ITEMS)(self.panel.last_purchases)
        self._outcome = lru_cache(maxsize=16)(lambda item: self.panel.outcome(self.last_purchases(item)[0]))
        self.link = lru_cache(maxsize=20_000)(self._link)

        # Each of these holds the pairs for which it is shown.
        with ThreadPoolExecutor(1) as beside:
            orders = beside.submit(self._survey_order, watch.silent())
            self._take_up_cutoff, self.take_ups = self._survey_take_up(self.panel, self.items, watch)
            self.amounts = self._survey_amount(watch) if self.has_amounts else {}
            self.past_take_ups = self._survey_past(watch)
            self.orders = orders.result()

    def _steps(self, watch: Watch, stage: str, things: list[Any]) -> Iterator[Any]:
        steps = watch.steps(stage, things)
        yield from steps
        self.stopped_by = self.stopped_by or steps.stopped_by

    def _screened(self, test: Timeline | Sizes, watch: Watch, stage: str) -> Suspects:
        return Suspects.joined(test.screen(self.items, self._steps(watch, stage, blocks_of(self.items))))

    def _survey_take_up(self, panel: Panel, items: np.ndarray, watch: Watch) -> tuple[float, dict[Pair, TakeUp]]:
        suspects = Suspects.joined(panel.screen(items, self._steps(watch, "Testing take-up", blocks_of(items))))
        cutoff = discovery_cutoff(suspects.p_values, len(items) * (len(items) - 1))
        outcome_of = lru_cache(maxsize=1)(lambda item: panel.outcome(self.last_purchases(item)[0]))
        tested = {
            (first, then): panel.take_up(self.last_purchases(first)[0], outcome_of(then), cutoff)
            for first, then in self._steps(watch, "Testing take-up", suspects.passing(cutoff))
        }
        return cutoff, {pair: take_up for pair, take_up in tested.items() if take_up.verdict is Verdict.SHOWN}

    def _survey_past(self, watch: Watch) -> dict[Pair, TakeUp] | None:
        if self.periods.count < TRACKED_PERIODS:
            return None
        buyers = self.panel.holds[np.flatnonzero(self.panel.period < self.periods.count - 1)].sum(axis=0)
        return self._survey_take_up(self.past, widely_bought(buyers), watch)[1]

    @property
    def past(self) -> Panel:
        """As it was before the last period."""
        return self.panel.only(self.panel.period < self.periods.count - 2)

    def _survey_order(self, watch: Watch) -> dict[Pair, Order]:
        suspects = self._screened(self.timeline, watch, "Testing order")
        self._lean_cutoff = discovery_cutoff(suspects.p_values, self._pairs)
        leaning = self._steps(watch, "Testing order", suspects.passing(self._lean_cutoff))
        # The cutoff cannot be above that of the lean alone, so this pass finds all that the second could.
        tested = {(a, b): self.timeline.order(a, b, self._lean_cutoff, self._lean_cutoff) for a, b in leaning}
        beyond = {pair: each for pair, each in tested.items() if each.verdict in (Verdict.SHOWN, Verdict.REVERSE)}
        self._order_cutoff = discovery_cutoff(np.array([each.p_value for each in beyond.values()]), self._pairs)
        pairs = [
            (a, b) if each.ahead > each.back else (b, a)
            for (a, b), each in beyond.items()
            if each.p_value <= self._order_cutoff
        ]
        return {pair: self._order(*pair) for pair in self._steps(watch, "Testing order", pairs)}

    def _survey_amount(self, watch: Watch) -> dict[Pair, Amount]:
        suspects = self._screened(self.sizes, watch, "Testing amounts")
        trends = {pair: self._trend(*pair) for pair in self._steps(watch, "Testing amounts", list(self.take_ups))}
        p_values = np.append(suspects.p_values, [trend.p_value for trend in trends.values()])
        self._amount_cutoff = cutoff = discovery_cutoff(p_values, self._pairs + len(self.take_ups))
        pairs = [pair for a, b in suspects.passing(cutoff) for pair in ((a, b), (b, a))]
        pairs += [pair for pair, trend in trends.items() if trend.p_value <= cutoff]
        return {
            (a, b): self.sizes.amount(a, b, trends.get((a, b), Trend()), cutoff)
            for a, b in self._steps(watch, "Testing amounts", pairs)
        }

    def _take_up(self, first: int, then: int) -> TakeUp:
        return self.panel.take_up(self.last_purchases(first)[0], self._outcome(then), self._take_up_cutoff)

    def _order(self, first: int, then: int) -> Order:
        return self.timeline.order(first, then, self._lean_cutoff, self._order_cutoff)

    def _trend(self, first: int, then: int) -> Trend:
        return self.sizes.trend(self.panel, *self.last_purchases(first), self._outcome(then))

    def _link(self, first: str, then: str) -> Link:
        a, b = self.database.item_index(first), self.database.item_index(then)
        take_up, order = (NO_TAKE_UP, NO_ORDER) if a == b else (self._take_up(a, b), self._order(a, b))
        if not self.has_amounts:
            return Link(first, then, take_up, order, NO_AMOUNT)
        trend = self._trend(a, b) if take_up.verdict is Verdict.SHOWN else Trend()
        return Link(first, then, take_up, order, self.sizes.amount(a, b, trend, self._amount_cutoff))

    def links(self, pattern: Pattern) -> tuple[Link, ...]:
        return tuple(self.link(*pair) for pair in pattern.links)


def compile_tests() -> None:
    survey = Survey(read_worked_example(), None, Watch())
    for test in (survey.timeline, survey.sizes):
        list(test.screen(np.arange(2), [slice(0, 1)]))
    survey.link(*survey.database.items[:2])


def survey_of(basis: Basis, *, watch: Watch) -> Survey:
    """A whole one is kept with its data, whatever the curves. A second asker waits for the first."""
    memo, days = basis.database.memo, asked_horizon(basis.settings)
    kept: dict[float | None, Survey] = memo.setdefault(Survey, {})
    if days in kept:
        return kept[days]
    wait_until_compiled(compile_tests, watch)
    lock = memo.setdefault((Survey, days), threading.Lock())
    while not lock.acquire(timeout=0.05):
        watch.report("Testing the pairs of items")
        if watch.stopped_by:
            return Survey(basis.database, days, watch)
    try:
        survey = kept.get(days) or Survey(basis.database, days, watch)
        if survey.stopped_by is None:
            kept[days] = survey
            for old in list(kept)[:-_KEPT_HORIZONS]:
                del kept[old]
        return survey
    finally:
        lock.release()
