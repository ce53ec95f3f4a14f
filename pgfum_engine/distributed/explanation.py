"""The breakdown of a pattern over all the parts."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pgfum_engine.analysis.explanation import Breakdown, Instance
from pgfum_engine.analysis.findings import PatternStats
from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.distributed.part import Part
from pgfum_engine.distributed.parts import Parts, get_parts

Value = TypeVar("Value")
_STAGE = "Tracing the pattern"


def trace_pattern(result: Result, pattern: Pattern, run: RunControl) -> Breakdown:
    """Return the pattern's breakdown. It covers all the parts, while a result of theirs still has them."""
    parts = get_parts(result.database) if result.is_of_whole else None
    return PartsBreakdown(result.inputs, pattern, parts, run) if parts else Breakdown(result.inputs, pattern)


class PartsBreakdown(Breakdown):
    """Asks each part for its breakdown, and adds the answers up."""

    covers_whole = True

    def __init__(self, inputs: MiningInput, pattern: Pattern, parts: Parts, run: RunControl) -> None:
        self._parts = parts
        self._run = run
        self._question = parts.items, inputs.curves, inputs.settings, pattern
        stats, self._contributions = zip(*self._each(lambda own: (own.stats, own.contributions())), strict=True)

        def add(name: str) -> Any:
            total = np.sum([getattr(each, name) for each in stats], axis=0)
            return (tidy(total) if total.dtype.kind == "f" else total).tolist()

        money = float(tidy(self.contributions()["money"].to_numpy().sum()))
        names = PatternStats._fields[PatternStats._fields.index("clear_support") : -1]
        sums = {name: add(name) for name in ("fuzzy_utility", *names)}
        self.stats = PatternStats(pattern, money=money, reached=tuple(add("reached")), **sums)

    def _each(self, ask: Callable[[Breakdown], Value]) -> Iterator[Value]:
        return self._parts.each(partial(_answer, ask, *self._question), self._run, _STAGE)

    def _about(self, customer: str, ask: Callable[[Breakdown], Value]) -> Value:
        return self._parts.of_customer(str(customer), partial(_answer, ask, *self._question), self._run, _STAGE)

    def contributions(self) -> pd.DataFrame:
        sums = {
            name: tidy(np.sum([each[name] for each in self._contributions], axis=0))
            for name in ("fuzzy_utility", "money")
        }
        return self._contributions[0].assign(**sums)

    def customers(self) -> pd.DataFrame:
        return _ranked(self._each(Breakdown.customers))

    def best_customers(self, count: int) -> pd.DataFrame:
        return _ranked(self._each(methodcaller("best_customers", count)))[:count]

    def source_rows(self) -> pd.DataFrame:
        return pd.concat(self._each(Breakdown.source_rows), ignore_index=True)

    def instances(self, customer: str, *, start: int = 0, count: int = 10) -> list[Instance]:
        return self._about(customer, methodcaller("instances", customer, start=start, count=count))

    def skipped(self, customer: str) -> list[tuple[int, int, list[str]]]:
        return self._about(customer, methodcaller("skipped", customer))

    def sequences(self, instances: int) -> list[dict[str, Any]]:
        found = [each for own in self._each(methodcaller("sequences", instances)) for each in own]
        return sorted(found, key=lambda each: (-each["fuzzy_utility"], len(each["id"]), each["id"]))


def _ranked(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Return the customers best first, and then in the natural order of their ids."""
    frame = pd.concat(frames).sort_values("customer")
    frame = frame.sort_values("customer", key=lambda ids: ids.str.len(), kind="stable")
    return frame.sort_values("fuzzy_utility", ascending=False, kind="stable", ignore_index=True)


def _answer(
    ask: Callable[[Breakdown], Value],
    items: tuple[str, ...],
    curves: Curves,
    settings: SearchSettings,
    pattern: Pattern,
    part: Part,
) -> Value:
    return ask(Breakdown(part.inputs(items, curves, settings), pattern))
