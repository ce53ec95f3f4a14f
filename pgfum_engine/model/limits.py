"""Each setting of a search, once: its kind, its words, and which patterns it rules out.

The flags, the form, the paper's algorithms, the tree and "why not" all read this table. Only the compiled kernel
has its own version of the rules, and tests hold it to these.
"""

from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.base.wording import counted, money
from pgfum_engine.model.pattern import FItem, Pattern


class Kind(Enum):
    COUNT = auto()
    AMOUNT = auto()
    SHARE = auto()
    SWITCH = auto()
    ITEM = auto()
    ITEMS = auto()
    CHOICE = auto()
    CHOICES = auto()


class Siblings:
    """Patterns that share all but their last f-item, as codes. A measure is one value for all, or one for each."""

    def __init__(self, judge: "Judge", prefix: Sequence[int], codes: np.ndarray, supports: np.ndarray) -> None:
        self._judge = judge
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
        held = [self._judge.item_of[code >> 1] for code in self._prefix]
        return np.isin(self._judge.item_of[self._codes >> 1], held) | (len(set(held)) < len(held))

    def _holds(self, steps: slice, item: str) -> bool:
        return any(self._judge.marks(item)[step].any() for step in self._prefix_steps[steps])

    def _adds(self, item: str) -> np.ndarray:
        return np.asarray(self._judge.marks(item)[self._codes >> 1])

    def contain(self, item: str) -> np.ndarray:
        return self._adds(item) | self._holds(slice(None), item)

    def start_with(self, item: str) -> np.ndarray:
        return (self._adds(item) & (self.steps == 1)) | self._holds(slice(1), item)

    def end_with(self, item: str) -> np.ndarray:
        return self._adds(item) | ((self._codes & 1 == 0) & self._holds(slice(-1, None), item))

    def are_past_start(self, item: str) -> np.ndarray:
        """A step takes its items in the order of their names, so the first step can no longer get this one."""
        wanted = self._judge.item_of[self._judge.marks(item)].max(initial=-1)
        is_closed = (self.steps > 1) | (self._judge.item_of[self._codes >> 1] >= wanted)
        return np.asarray(~self.start_with(item) & is_closed)


Rule = Callable[[Siblings, Any], Any]


class Limit(NamedTuple):
    kind: Kind
    label: str
    placeholder: str
    """What the command's help calls the value."""
    help: str
    words: Callable[[Any], str]
    rules_out: Rule | None = None
    """The patterns that it keeps out of a result."""
    is_final: Rule | bool = False
    """Whether it then rules out their descendants too, or for which ones it does."""


LIMITS = {
    "min_ratio": Limit(
        Kind.SHARE, "A share of all money", "SHARE", "The threshold as a share of the total: 0.02 or 2%.",
        lambda ratio: f"value at least {ratio * 100:.6g}% of the total",
    ),
    "min_utility": Limit(
        Kind.AMOUNT, "A least value", "AMOUNT", "The threshold as an amount.",
        lambda amount: f"value at least {money(amount)}",
    ),
    "top_k": Limit(
        Kind.COUNT, "The top", "K", "The best K. With none of these three: the top 100 of length 3 or less.",
        lambda k: f"the top {k:,}",
    ),
    "min_length": Limit(
        Kind.COUNT, "Least length", "N", "At least this many items.",
        lambda least: f"length {least} or more",
        rules_out=lambda patterns, least: patterns.length < least,
    ),
    "max_length": Limit(
        Kind.COUNT, "Greatest length", "N", "At most this many items.",
        lambda most: f"length {most} or less",
        rules_out=lambda patterns, most: patterns.length > most, is_final=True,
    ),
    "min_steps": Limit(
        Kind.COUNT, "Least steps", "N", "At least this many steps; 'then' starts a new one.",
        lambda least: f"at least {least} steps",
        rules_out=lambda patterns, least: patterns.steps < least,
    ),
    "max_steps": Limit(
        Kind.COUNT, "Most steps", "N", "At most this many steps; 1 is what is bought together.",
        lambda most: f"at most {counted(most, 'step')}",
        rules_out=lambda patterns, most: patterns.steps > most, is_final=True,
    ),
    "min_support": Limit(
        Kind.COUNT, "Least customers", "N", "At least this many customers.",
        lambda least: f"at least {counted(least, 'customer')}",
        rules_out=lambda patterns, least: patterns.supports < least, is_final=True,
    ),
    # These two rule out instances, not patterns: see Database.window_ends.
    "max_gap": Limit(
        Kind.COUNT, "Next step within (baskets)", "N", "The next step within this many baskets; 1 is the very next.",
        lambda gap: f"each step within {counted(gap, 'basket')} of the last",
    ),
    "max_days": Limit(
        Kind.AMOUNT, "Next step within (days)", "DAYS", "At most this many days between steps.",
        lambda days: f"at most {days:g} days between steps",
    ),
    "no_repeats": Limit(
        Kind.SWITCH, "No item twice", "", "An item once per pattern.",
        lambda _: "no item twice",
        rules_out=lambda patterns, _: patterns.repeats, is_final=True,
    ),
    "starts_with": Limit(
        Kind.ITEM, "Starts with", "ITEM", "In the first step. Like the next two, it may name a region: tea.High.",
        lambda item: f"starts with {item}",
        rules_out=lambda patterns, item: ~patterns.start_with(item), is_final=Siblings.are_past_start,
    ),
    "ends_with": Limit(
        Kind.ITEM, "Ends with", "ITEM", "In the last step.",
        lambda item: f"ends with {item}",
        rules_out=lambda patterns, item: ~patterns.end_with(item),
    ),
    "contains": Limit(
        Kind.ITEM, "Contains", "ITEM", "In any step.",
        lambda item: f"contains {item}",
        rules_out=lambda patterns, item: ~patterns.contain(item),
    ),
    "horizon": Limit(
        Kind.AMOUNT, "Horizon (days)", "DAYS",
        "How long 'then' may take in the evidence. The default is --max-days, else 90 or a quarter of the log.",
        lambda days: f"a horizon of {days:g} days",
    ),
    "hide": Limit(
        Kind.ITEMS, "Hidden from the highlights", "ITEM", "Keep an item out of the highlights. Repeatable.",
        lambda items: f"no highlight with {', '.join(items)}",
    ),
    "time_limit": Limit(
        Kind.AMOUNT, "Time limit (seconds)", "SECONDS", "Stop then, with what was found.",
        lambda seconds: f"time limit {seconds:g} s",
    ),
    "max_patterns": Limit(
        Kind.COUNT, "Cap on patterns", "N", "Stop past this many patterns. The default is 1,000,000.",
        lambda most: f"at most {counted(most, 'pattern')}",
    ),
    "algorithm": Limit(
        Kind.CHOICE, "Algorithm", "fast|pgfum|pfus", "All give the same patterns.",
        lambda name: f"algorithm {name}",
    ),
    "without": Limit(
        Kind.CHOICES, "Without", "ppo|eud|pes", "Switch off a strategy of PGFUM. Repeatable.",
        lambda strategies: f"without {', '.join(strategies).upper()}",
    ),
}  # fmt: skip
ITEM_LIMITS = tuple(name for name, limit in LIMITS.items() if limit.kind is Kind.ITEM)
GAP_LIMITS = ("max_gap", "max_days")
# These change no pattern of a result.
EVIDENCE_SETTINGS = ("horizon", "hide")


def meeting(fitems: Sequence[FItem], wanted: str) -> np.ndarray:
    """Per f-item: whether it is what starts_with, ends_with or contains asks for."""
    marks = np.array([fitem.item == wanted for fitem in fitems], dtype=bool)
    return marks if marks.any() else np.array([str(fitem) == wanted for fitem in fitems], dtype=bool)


class Judge:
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
    judge = Judge(given, pattern.fitems, np.array([items.index(item) for item in pattern.items]))
    *prefix, last = [2 * place + new_step for place, (_, new_step) in enumerate(pattern.extensions())]
    broken = judge.broken(prefix, np.array([last]), np.array([support]))
    return [name for name, marks in broken.items() if np.any(marks)]
