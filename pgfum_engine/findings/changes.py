"""What entered, left, rose and fell between two versions of the curves."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pgfum_engine.evidence.matches import matcher_of
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.settings import floor_of

NEW, GONE, UP, DOWN, SAME = "new", "gone", "up", "down", "same"


class Version(NamedTuple):
    """One side's list. Where it is not complete, a pattern's absence says nothing."""

    basis: Basis
    patterns: Sequence[Pattern]
    complete: bool = True


class Change(NamedTuple):
    pattern: Pattern
    change: str
    value_before: float
    value_now: float
    customers_before: int
    customers_now: int


def changes(before: Version, after: Version) -> Iterator[Change]:
    """Every pattern is evaluated on both sides: one that left a list is not worth 0."""
    old = [after.basis.respelt(pattern) for pattern in before.patterns]
    was, stays = set(old), set(after.patterns)
    for pattern in dict.fromkeys([*after.patterns, *old]):
        then = matcher_of(before.basis).match(before.basis.respelt(pattern))
        now = matcher_of(after.basis).match(pattern)
        if pattern not in was and before.complete:
            change = NEW
        elif pattern not in stays and after.complete:
            change = GONE
        else:
            change = direction(then.fuzzy_utility, now.fuzzy_utility)
        yield Change(pattern, change, then.fuzzy_utility, now.fuzzy_utility, then.support, now.support)


def direction(then: float, now: float) -> str:
    return UP if then < floor_of(now) else DOWN if now < floor_of(then) else SAME
