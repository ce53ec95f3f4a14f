"""Applies the limits to patterns."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pgfum_engine.core.options import ITEM_LIMITS, LIMITS
from pgfum_engine.core.pattern import FItem, Pattern


class Siblings:
    """Patterns that share all but their last f-item, as codes. A measure is one value for all, or one for each."""

    def __init__(
        self, checker: "ConstraintChecker", prefix: Sequence[int], codes: np.ndarray, supports: np.ndarray
    ) -> None:
        self._checker = checker
        self._prefix = prefix
        self._codes = codes
        self.supports = supports
        self.length = len(prefix) + 1

    @cached_property
    def _prefix_steps(self) -> list[list[int]]:
        steps: list[list[int]] = []
        for code in self._prefix:
            if code & 1:
                steps.append([])
            steps[-1].append(code >> 1)
        return steps

    @property
    def steps(self) -> np.ndarray:
        return len(self._prefix_steps) + (self._codes & 1)

    @property
    def repeats(self) -> np.ndarray:
        held = [self._checker.item_of[code >> 1] for code in self._prefix]
        return np.isin(self._checker.item_of[self._codes >> 1], held) | (len(set(held)) < len(held))

    def _holds(self, steps: slice, item: str) -> bool:
        return any(self._checker.marks(item)[step].any() for step in self._prefix_steps[steps])

    def _adds(self, item: str) -> np.ndarray:
        return np.asarray(self._checker.marks(item)[self._codes >> 1])

    def contain(self, item: str) -> np.ndarray:
        return self._adds(item) | self._holds(slice(None), item)

    def start_with(self, item: str) -> np.ndarray:
        return (self._adds(item) & (self.steps == 1)) | self._holds(slice(1), item)

    def end_with(self, item: str) -> np.ndarray:
        return self._adds(item) | ((self._codes & 1 == 0) & self._holds(slice(-1, None), item))

    def are_past_start(self, item: str) -> np.ndarray:
        """A step takes its items in the order of their names, so the first step can no longer get this one."""
        wanted = self._checker.item_of[self._checker.marks(item)].max(initial=-1)
        is_closed = (self.steps > 1) | (self._checker.item_of[self._codes >> 1] >= wanted)
        return np.asarray(~self.start_with(item) & is_closed)


def meeting(fitems: Sequence[FItem], wanted: str) -> np.ndarray:
    """Per f-item: whether it is what starts_with, ends_with or contains asks for."""
    marks = np.array([fitem.item == wanted for fitem in fitems], dtype=bool)
    return marks if marks.any() else np.array([str(fitem) == wanted for fitem in fitems], dtype=bool)


class ConstraintChecker:
    """Applies the limits that were `given` to patterns over these f-items. `item_of` ranks their items by name."""

    def __init__(self, given: Mapping[str, Any], fitems: Sequence[FItem], item_of: np.ndarray) -> None:
        self._given = given
        self._marks = {given[name]: meeting(fitems, given[name]) for name in ITEM_LIMITS if name in given}
        self.item_of = item_of

    def marks(self, item: str) -> np.ndarray:
        return self._marks[item]

    def broken(self, prefix: Sequence[int], codes: np.ndarray, supports: np.ndarray) -> dict[str, Any]:
        """Per limit: which children of `prefix` it keeps out of a result."""
        siblings = Siblings(self, prefix, codes, supports)
        rules = {name: LIMITS[name].rules_out for name in self._given}
        return {name: rule(siblings, self._given[name]) for name, rule in rules.items() if rule}

    def allows(self, prefix: Sequence[int], codes: np.ndarray, supports: np.ndarray) -> np.ndarray:
        is_out = np.zeros(len(codes), dtype=bool)
        for marks in self.broken(prefix, codes, supports).values():
            is_out |= marks
        return ~is_out

    def is_hopeless(self, prefix: Sequence[int], codes: np.ndarray, supports: np.ndarray) -> np.ndarray:
        """Which children break a limit that no longer pattern can meet again."""
        siblings, is_out = Siblings(self, prefix, codes, supports), np.zeros(len(codes), dtype=bool)
        for name, value in self._given.items():
            limit = LIMITS[name]
            if rule := (limit.rules_out if limit.is_final is True else limit.is_final):
                is_out |= rule(siblings, value)
        return is_out


def broken_limits(given: Mapping[str, Any], pattern: Pattern, support: int) -> list[str]:
    """The keywords of the limits that keep one pattern out of a result."""
    items = sorted(set(pattern.items))
    checker = ConstraintChecker(given, pattern.fitems, np.array([items.index(item) for item in pattern.items]))
    *prefix, last = [2 * place + new_step for place, (_, new_step) in enumerate(pattern.extensions())]
    broken = checker.broken(prefix, np.array([last]), np.array([support]))
    return [name for name, marks in broken.items() if np.any(marks)]
