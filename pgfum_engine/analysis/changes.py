"""How patterns changed between two periods, two files or two sets of curves."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.highlights import Highlights, find_highlights
from pgfum_engine.core.arrays import NEARLY_ZERO, exactly_zero, tidy
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.curves.scores import score_curves
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.mining.subsets import between
from pgfum_engine.stats.inference import FALSE_DISCOVERIES, normal_margin

NEW, GONE, UP, DOWN, SAME = KINDS = "new", "gone", "up", "down", "same"
LISTED_PATTERNS, RECENT_PATTERNS = 1000, 100
# The curves no longer fit when a region's share of the lines moves by this much, or the uncovered share grows so.
_SHARE_MOVE, _UNCOVERED_MOVE = 0.1, 0.02
_LEAST_LINES = 200
Span = tuple[date, date]


class Change(NamedTuple):
    """One pattern, before and now. `change` is one of `KINDS`."""

    pattern: Pattern
    change: str
    value_before: float
    value_now: float
    customers_before: int
    customers_now: int
    rate_before: float = math.nan
    rate_now: float = math.nan
    """The value per day or, without dates, per customer. Only a test between two periods gives rates."""
    was: Pattern | None = None
    """The labels that a highlight had before, where they differ."""


class Changes(NamedTuple):
    """The changes between two periods, each with the name of the list that its pattern came from."""

    changes: list[tuple[str, Change]]
    notes: list[Note]
    curves_fit: bool | None = None

    def to_frame(self) -> pd.DataFrame:
        rows = [(name, str(each.pattern), *each[1:-1]) for name, each in self.changes]
        return pd.DataFrame(rows, columns=["list", *Change._fields[:-1]])


def _find_direction(before: float, now: float) -> str:
    return UP if before < with_tolerance(now) else DOWN if now < with_tolerance(before) else SAME


def compare_highlights(before: Highlights, now: Highlights) -> list[Change]:
    """Return how the highlights changed with the curves. One that only has new labels has not left."""
    old = {each.pattern.unlabelled(): each.stats for each in before.chosen}
    rows = []
    for new in (each.stats for each in now.chosen):
        if (then := old.pop(new.pattern.unlabelled(), None)) is None:
            rows.append(Change(new.pattern, NEW, 0.0, new.fuzzy_utility, 0, new.support))
        else:
            values, was = (then.fuzzy_utility, new.fuzzy_utility), None if then.pattern == new.pattern else then.pattern
            rows.append(Change(new.pattern, _find_direction(*values), *values, then.support, new.support, was=was))
    if not now.stopped_by:
        rows += [Change(each.pattern, GONE, each.fuzzy_utility, 0.0, each.support, 0) for each in old.values()]
    return sorted(rows, key=lambda row: row.change == SAME)


def count_days(span: Span) -> int:
    return (span[1] - span[0]).days + 1


def of_one_length(one: Span, other: Span, period: str | None) -> list[Span] | None:
    """Return equally long ends of two spans. A customer counts once however long a period is.

    Baskets of a week or a month cannot be cut, so the ends are then as many whole ones, or None if a span has none.
    """
    if period in (None, "day"):
        days = timedelta(min(count_days(one), count_days(other)) - 1)
        return [(last - days, last) for _, last in (one, other)]
    unit = str(period)[0].upper()
    ends = [
        (pd.Period(first - timedelta(1), unit) + 1, pd.Period(last + timedelta(1), unit) - 1)
        for first, last in (one, other)
    ]
    count = min(last.ordinal - first.ordinal for first, last in ends)
    return None if count < 0 else [((last - count).start_time.date(), last.end_time.date()) for _, last in ends]


def within(inputs: MiningInput, span: Span) -> MiningInput:
    """Return the input for these days alone. It is the same object if it has no others, so that its cache stays."""
    database = between(inputs.database, *span)
    return inputs if database is inputs.database else replace(inputs, database=database)


class ChangeTest:
    """A sign-flip test. If two periods were alike, each customer's difference could as well have the other sign."""

    def __init__(self, before: MiningInput, now: MiningInput, spans: Sequence[Span] | None) -> None:
        self._sides = list(map(within, (before, now), spans)) if spans else [before, now]
        self._sizes = (
            list(map(count_days, spans)) if spans else [len(side.database.sequence_ids) for side in self._sides]
        )
        ids = [name for side in self._sides for name in side.database.sequence_ids]
        self._customers = pd.factorize(np.array(ids, object))[0]

    def test(self, pattern: Pattern, family: int) -> Change:
        """Return the change, which is SAME unless it is significant among `family` patterns (Bonferroni, at 5%)."""
        matches = [
            get_matcher(side).match(side.respelt(pattern)) if side.database.sequence_ids else None
            for side in self._sides
        ]
        before, now = (
            np.empty(0) if each is None else each.per_customer(NEARLY_ZERO) / size
            for each, size in zip(matches, self._sizes, strict=True)
        )
        differences = np.bincount(self._customers, np.concatenate([-before, now]))
        differences = differences / (np.abs(differences).max(initial=0) or 1)
        margin = normal_margin(1 - FALSE_DISCOVERIES / family) * np.sqrt(differences @ differences)
        old, new = tidy(exactly_zero(np.array([before.sum(), now.sum()]))).tolist()
        # Sums that differ by rounding alone are equal.
        is_clear = abs(differences.sum()) > margin and not np.isclose(before.sum(), now.sum(), 1e-9, 0)
        kind = (UP if new > old else DOWN) if is_clear else SAME
        values, supports = zip(
            *((0.0, 0) if each is None else (each.fuzzy_utility, each.support) for each in matches), strict=True
        )
        return Change(pattern, kind, values[0], values[1], supports[0], supports[1], old, new)


def compare_results(before: Result, after: Result, *, run: RunControl) -> Changes:
    """Return how the stars, the highlights and the top patterns changed from one file to another."""
    run.remember(before.stopped_by or after.stopped_by)
    old, new = (find_highlights(result.inputs, run=run) for result in (before, after))
    run.check()
    lists = {
        "starred": before.story.patterns,
        "highlights": [*new.patterns, *old.patterns],
        "patterns": [pattern for each in (after, before) for pattern in each.patterns.head(LISTED_PATTERNS)],
    }
    are_dated = all(each.database.basket_times is not None for each in (before, after))
    spans = (
        of_one_length(before.database.span, after.database.span, after.database.options.period) if are_dated else None
    )
    found = _compare_periods(before.inputs, after.inputs, spans, lists, run)
    if max(len(before), len(after)) > LISTED_PATTERNS:
        found.notes.append(Note("top_compared", count=LISTED_PATTERNS))
    return found


def _find_latest_spans(database: Database) -> list[Span] | None:
    """Return as many earlier days as the last update added, on the same weekdays if possible, and then those days."""
    if database.basket_times is None:
        return None
    (first, last), period = database.span, database.options.period
    # A delivery without a later day leaves the comparison as it was.
    days = [date.fromisoformat(each.after) for each in database.table.deliveries if each.after]
    if not (earlier := [day for day in days if first <= day < last]):
        return None
    after = earlier[-1]
    if period in ("week", "month"):  # A basket that the update completed is new.
        after = pd.Period(after + timedelta(1), period[0].upper()).start_time.date() - timedelta(1)
        return of_one_length((first, after), (after + timedelta(1), last), period)
    new = after + timedelta(1), last
    aligned = after - timedelta(-count_days(new) % 7)
    return of_one_length((first, aligned if count_days((first, aligned)) >= count_days(new) else after), new, None)


def compare_latest(inputs: MiningInput, stars: Sequence[Pattern], *, run: RunControl) -> Changes:
    """Return what the last update changed. Patterns are chosen on both periods as one, which favours neither."""
    if (spans := _find_latest_spans(inputs.database)) is None:
        return Changes([], [Note("no_update")])
    both, settings = within(inputs, (spans[0][0], spans[1][1])), inputs.settings
    least = max(settings.min_length, settings.min_steps)
    searches = (
        replace(both, settings=settings.by_value(top_k=RECENT_PATTERNS, min_length=each, max_length=each))
        for each in (1, max(2, least))
        if least <= each <= (settings.max_length or each)
    )
    tops = [mine_patterns(each, run=run.with_grace(), advise=False) for each in searches]
    lists = {"starred": stars, "patterns": [pattern for top in tops for pattern in top.patterns]}
    earlier = within(inputs, (inputs.database.span[0], spans[1][0] - timedelta(1)))
    return _compare_periods(within(both, spans[0]), within(both, spans[1]), spans, lists, run, earlier)


def _compare_periods(
    before: MiningInput,
    now: MiningInput,
    spans: list[Span] | None,
    lists: Mapping[str, Sequence[Pattern]],
    run: RunControl,
    earlier: MiningInput | None = None,
) -> Changes:
    """Test each listed pattern. One that occurs in the `earlier` data is not new."""
    if not (before.database.sequence_ids and now.database.sequence_ids):
        return Changes([], [Note("no_earlier_lines")])
    listed = dict.fromkeys((name, now.respelt(pattern)) for name, patterns in lists.items() for pattern in patterns)
    test, family, changes = ChangeTest(before, now, spans), len({pattern for _, pattern in listed}), []
    for name, pattern in run.steps("Comparing", list(listed)):
        change = test.test(pattern, family)
        if change.change == UP and not (
            change.customers_before or (earlier and get_matcher(earlier).match(pattern).support)
        ):
            change = change._replace(change=NEW)
        elif change.change == DOWN and not change.customers_now:
            change = change._replace(change=GONE)
        changes.append((name, change))
    run.check()
    kinds = Counter({each.pattern: each.change for _, each in changes}.values())
    moved = [f"{kinds[kind]:,} {kind}" for kind in KINDS[:-1] if kinds[kind]]
    days = [str(day) for span in spans or () for day in span]
    fits, on_curves = _check_fit(before, now)
    notes = [
        Note("some_changed" if moved else "none_changed", count=kinds.total(), moved=moved),
        Note("rates_per_day", days=days) if spans else Note("rates_per_customer"),
    ]
    return Changes(changes, notes + on_curves, fits)


def _check_fit(before: MiningInput, now: MiningInput) -> tuple[bool | None, list[Note]]:
    """Return whether the curves still fit the data, or None if there are too few lines to tell, and the reasons."""
    if min(len(side.database.item_of) for side in (before, now)) < _LEAST_LINES:
        return None, [Note("fit_unknown")]
    old, new = (score_curves(side.database, now.curves) for side in (before, now))
    faults = [
        Note("region_moved", name=later.name, now=later.share_of_lines, before=earlier.share_of_lines)
        for earlier, later in zip(old.regions, new.regions, strict=True)
        if abs(later.share_of_lines - earlier.share_of_lines) > _SHARE_MOVE + 1.5 / np.sqrt(len(now.database.item_of))
    ]
    if new.uncovered_share > old.uncovered_share + _UNCOVERED_MOVE:
        faults.append(Note("uncovered_grew", now=new.uncovered_share, before=old.uncovered_share))
    return not faults, [Note("curves_unfit" if faults else "curves_fit"), *faults]
