"""What entered, left, rose and fell between two versions of the curves, or two files."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from pgfum_engine.base.watch import Watch
from pgfum_engine.evidence.matches import matcher_of
from pgfum_engine.findings.highlights import find_highlights
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import floor_of

NEW, GONE, UP, DOWN, SAME = "new", "gone", "up", "down", "same"
LISTED_PATTERNS = 1000
_COLUMNS = ["list", "pattern", "change", "value_before", "value_now", "customers_before", "customers_now"]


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


def changed_findings(before: Result, after: Result, *, watch: Watch) -> Listing:
    """The starred findings, the highlights and the top patterns of one recipe on two files."""
    stars = before.story.patterns
    occurring = [each for each in map(after.basis.respelt, stars) if matcher_of(after.basis).match(each).support]
    old, new = (find_highlights(result.basis, watch=watch) for result in (before, after))
    watch.check()
    lists = {
        "starred": [Version(before.basis, stars), Version(after.basis, occurring)],
        "highlights": [
            Version(before.basis, old.patterns, not old.stopped_by),
            Version(after.basis, new.patterns, not new.stopped_by),
        ],
        "patterns": [
            Version(each.basis, list(each.patterns.head(LISTED_PATTERNS)), each.complete) for each in (before, after)
        ],
    }
    steps = watch.steps("Comparing", ((name, change) for name, pair in lists.items() for change in changes(*pair)))
    rows = [(name, str(change.pattern), *change[1:]) for name, change in steps]
    watch.check()
    stopped_by = before.stopped_by or after.stopped_by or old.stopped_by or new.stopped_by or steps.stopped_by
    is_cut = max(len(before), len(after)) > LISTED_PATTERNS
    remarks = (f"Only the top {LISTED_PATTERNS:,} patterns of each file are compared.",) if is_cut else ()
    return Listing(
        pd.DataFrame(rows, columns=_COLUMNS), stopped_by, stop_warnings("the comparison", stopped_by), remarks
    )
