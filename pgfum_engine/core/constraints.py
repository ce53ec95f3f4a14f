"""Apply the limits of a search, such as the greatest length, to patterns."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.settings import ITEM_LIMITS, SearchSettings

# A rule takes `Siblings` and the value of its setting, and marks the patterns that break the limit.
Rule = Callable[[Any, Any], Any]
# The compiled kernel has its own version of these rules, and tests hold it to them. The gap limits rule out
# instances and not patterns: see Database.window_ends.
_RULES: dict[str, Rule] = {
    "min_length": lambda patterns, least: patterns.length < least,
    "max_length": lambda patterns, most: patterns.length > most,
    "min_steps": lambda patterns, least: patterns.steps < least,
    "max_steps": lambda patterns, most: patterns.steps > most,
    "min_support": lambda patterns, least: patterns.supports < least,
    "no_repeats": lambda patterns, _: patterns.repeats,
    "starts_with": lambda patterns, item: ~patterns.start_with(item),
    "ends_with": lambda patterns, item: ~patterns.end_with(item),
    "contains": lambda patterns, item: ~patterns.contain(item),
}
# These mark the patterns whose descendants all break the limit too.
_FINAL_RULES: dict[str, Rule] = {
    **{name: _RULES[name] for name in ("max_length", "max_steps", "min_support", "no_repeats")},
    "starts_with": lambda patterns, item: patterns.are_past_start(item),
}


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
        """Return which patterns can no longer get this item in their first step, where items go by name."""
        wanted = self._checker.item_of[self._checker.marks(item)].max(initial=-1)
        is_closed = (self.steps > 1) | (self._checker.item_of[self._codes >> 1] >= wanted)
        return np.asarray(~self.start_with(item) & is_closed)


def mark_wanted(fitems: Sequence[FItem], wanted: str) -> np.ndarray:
    """Return, per f-item, whether it is what starts_with, ends_with or contains asks for."""
    marks = np.array([fitem.item == wanted for fitem in fitems], dtype=bool)
    return marks if marks.any() else np.array([str(fitem) == wanted for fitem in fitems], dtype=bool)


class ConstraintChecker:
    """Applies the limits that were `given` to patterns over these f-items. `item_of` ranks their items by name."""

    def __init__(self, given: Mapping[str, Any], fitems: Sequence[FItem], item_of: np.ndarray) -> None:
        self._given = given
        self._marks = {given[name]: mark_wanted(fitems, given[name]) for name in ITEM_LIMITS if name in given}
        self.item_of = item_of

    def marks(self, item: str) -> np.ndarray:
        return self._marks[item]

    def broken(self, prefix: Sequence[int], codes: np.ndarray, supports: np.ndarray) -> dict[str, Any]:
        """Return, per limit, which children of `prefix` it keeps out of a result."""
        siblings = Siblings(self, prefix, codes, supports)
        return {name: _RULES[name](siblings, value) for name, value in self._given.items() if name in _RULES}

    def allows(self, prefix: Sequence[int], codes: np.ndarray, supports: np.ndarray) -> np.ndarray:
        is_out = np.zeros(len(codes), dtype=bool)
        for marks in self.broken(prefix, codes, supports).values():
            is_out |= marks
        return ~is_out

    def is_hopeless(self, prefix: Sequence[int], codes: np.ndarray, supports: np.ndarray) -> np.ndarray:
        """Return which children break a limit that no longer pattern can meet again."""
        siblings = Siblings(self, prefix, codes, supports)
        is_out = np.zeros(len(codes), dtype=bool)
        for name, value in self._given.items():
            if name in _FINAL_RULES:
                is_out |= _FINAL_RULES[name](siblings, value)
        return is_out


def find_broken_limits(settings: SearchSettings, pattern: Pattern, support: int) -> list[str]:
    """Return the keywords of the limits that keep one pattern out of a result."""
    items = sorted(set(pattern.items))
    checker = ConstraintChecker(
        settings.given(), pattern.fitems, np.array([items.index(item) for item in pattern.items])
    )
    *prefix, last = [2 * place + new_step for place, (_, new_step) in enumerate(pattern.extensions())]
    broken = checker.broken(prefix, np.array([last]), np.array([support]))
    return [name for name, marks in broken.items() if np.any(marks)]
