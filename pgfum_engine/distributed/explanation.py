"""The breakdown of a pattern over all the parts. Only its evidence is of the sample."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pgfum_engine.analysis.explanation import Explanation, Instance
from pgfum_engine.analysis.findings import sentence_of
from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import PatternList, Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.distributed.part import Part
from pgfum_engine.distributed.parts import Parts, parts_of
from pgfum_engine.text.numbers import counted
from pgfum_engine.text.reasons import PatternTotals, total_pattern, verdict

Value = TypeVar("Value")
_STAGE = "Tracing the pattern"


def explanation_of(result: Result, pattern: str, run: RunControl | None = None) -> Explanation:
    """From the parts, while a result of theirs has them."""
    parts = parts_of(result.database) if result.is_of_whole else None
    return PartsExplanation(result, pattern, run or RunControl(), parts) if parts else Explanation(result, pattern, run)


class PartsExplanation(Explanation):
    def __init__(self, result: Result, pattern: str, run: RunControl, parts: Parts) -> None:
        super().__init__(result, pattern, run)
        self._parts = parts
        self._question = parts.items, result.curves, result.settings, self._match.pattern
        all_totals, self._contributions, spent = zip(*self._each(_figures), strict=True)
        self._totals = PatternTotals(
            self._match.pattern,
            float(tidy(np.sum([each.fuzzy_utility for each in all_totals]))),
            tuple(np.sum([each.reached for each in all_totals], axis=0).tolist()),
            float(tidy(np.sum([each.gapless_utility for each in all_totals]))),
            sum(each.gapless_support for each in all_totals),
        )
        self._spent = float(tidy(np.sum(spent)))
        self.fuzzy_utility, self.support = self._totals.fuzzy_utility, self._totals.support
        drawn, customers = len(result.database.sequence_ids), counted(parts.summary.sequences, "customer")
        self.sample_note = f"The evidence is of a random sample: {drawn:,} of {customers}. The rest is of all."

    def _each(self, ask: Callable[[Explanation], Value]) -> Iterator[Value]:
        return self._parts.each(partial(_answer, ask, *self._question), self._run_control, _STAGE)

    def _about(self, customer: str, ask: Callable[[Explanation], Value]) -> Value:
        return self._parts.of_customer(str(customer), partial(_answer, ask, *self._question), self._run_control, _STAGE)

    @property
    def spent(self) -> float:
        return self._spent

    @property
    def money(self) -> float:
        return float(tidy(self.contributions()["money"].to_numpy().sum()))

    @property
    def sentence(self) -> str:
        return sentence_of(self._result.inputs, self._totals, self._parts.summary.sequences, self.spent)

    @cached_property
    def reason(self) -> str:
        return self._result.inputs.wording.say(verdict(self._result, self._totals, self._place))

    def contributions(self) -> pd.DataFrame:
        sums = {
            name: tidy(np.sum([each[name] for each in self._contributions], axis=0))
            for name in ("fuzzy_utility", "money")
        }
        return self._contributions[0].assign(**sums)

    def customers(self) -> pd.DataFrame:
        return _ranked(self._each(Explanation.customers))

    def best_customers(self, count: int) -> pd.DataFrame:
        return _ranked(self._each(methodcaller("best_customers", count)))[:count]

    def source_rows(self) -> pd.DataFrame:
        return pd.concat(self._each(Explanation.source_rows), ignore_index=True)

    def instances(self, customer: str, *, start: int = 0, count: int = 10) -> list[Instance]:
        return self._about(customer, methodcaller("instances", customer, start=start, count=count))

    def skipped(self, customer: str) -> str:
        return self._about(customer, methodcaller("skipped", customer))

    def sequences(self, instances: int) -> list[dict[str, Any]]:
        found = [each for own in self._each(methodcaller("sequences", instances)) for each in own]
        return sorted(found, key=lambda each: (-each["fuzzy_utility"], len(each["id"]), each["id"]))


def _ranked(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Best first, and then in the natural order of the ids."""
    frame = pd.concat(frames).sort_values("customer")
    frame = frame.sort_values("customer", key=lambda ids: ids.str.len(), kind="stable")
    return frame.sort_values("fuzzy_utility", ascending=False, kind="stable", ignore_index=True)


def _answer(
    ask: Callable[[Explanation], Value],
    items: tuple[str, ...],
    curves: Curves,
    settings: SearchSettings,
    pattern: Pattern,
    part: Part,
) -> Value:
    nothing = PatternList((), *(np.empty(0, np.int32) for _ in range(4)))
    result = Result(inputs=part.inputs(items, curves, settings), patterns=nothing, threshold=0, candidates=0, seconds=0)
    return ask(Explanation(result, pattern))


def _figures(explanation: Explanation) -> tuple[PatternTotals, pd.DataFrame, float]:
    match = explanation._match
    return total_pattern(explanation._result.inputs, match), explanation.contributions(), match.spent
