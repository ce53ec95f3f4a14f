"""How patterns changed between two periods, two files or two sets of curves."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.findings import Finding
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
from pgfum_engine.stats.permutation import estimate_differences

NEW = "new"
GONE = "gone"
UP = "up"
DOWN = "down"
SAME = "same"
KINDS = (NEW, GONE, UP, DOWN, SAME)
LISTED_PATTERNS = 1000
RECENT_PATTERNS = 100
# The curves no longer fit when a region's share of the lines moves by this much, or the uncovered share grows so.
_SHARE_MOVE = 0.1
_UNCOVERED_MOVE = 0.02
# Fewer lines say nothing about the fit. A share of n lines moves by chance, by up to this over the root of n.
_LEAST_LINES = 200
_CHANCE_MOVE = 1.5
Span = tuple[date, date]


class Change(NamedTuple):
    """One pattern, before and now. `change` is one of `KINDS`."""

    pattern: Pattern
    change: str
    value_before: float
    value_now: float
    customers_before: int
    customers_now: int
    rate_before: float
    rate_now: float
    """The value per day or, without dates, per customer."""


class Changes(NamedTuple):
    """The changes between two periods, each with the name of the list that its pattern came from."""

    changes: list[tuple[str, Change]]
    notes: list[Note]
    curves_fit: bool | None = None

    def to_frame(self) -> pd.DataFrame:
        rows = [(name, str(each.pattern), *each[1:]) for name, each in self.changes]
        return pd.DataFrame(rows, columns=["list", *Change._fields])


def _find_direction(before: float, now: float) -> str:
    if before < with_tolerance(now):
        return UP
    return DOWN if now < with_tolerance(before) else SAME


class HighlightChange(NamedTuple):
    """One highlight under two sets of curves. `change` is one of `KINDS`."""

    finding: Finding
    change: str
    value_before: float
    value_now: float
    was: Pattern | None = None
    """The labels that it had before, where they differ."""


def compare_highlights(before: Highlights, now: Highlights) -> list[HighlightChange]:
    """Return how the highlights changed with the curves. One that only has new labels has not left."""
    old = {frozenset(each.pattern.items): each for each in before.chosen}
    rows = []
    for new in now.chosen:
        value = new.stats.fuzzy_utility
        earlier = old.pop(frozenset(new.pattern.items), None)
        if earlier is None:
            rows.append(HighlightChange(new, SAME if before.stopped_by else NEW, 0.0, value))
        else:
            old_value = earlier.stats.fuzzy_utility
            was = None if set(earlier.pattern.fitems) == set(new.pattern.fitems) else earlier.pattern
            rows.append(HighlightChange(new, _find_direction(old_value, value), old_value, value, was))
    if not now.stopped_by:
        rows += [HighlightChange(each, GONE, each.stats.fuzzy_utility, 0.0) for each in old.values()]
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
    firsts = [pd.Period(first - timedelta(1), unit) + 1 for first, _ in (one, other)]
    lasts = [pd.Period(last + timedelta(1), unit) - 1 for _, last in (one, other)]
    count = min(last.ordinal - first.ordinal for first, last in zip(firsts, lasts, strict=True))
    if count < 0:
        return None
    return [((last - count).start_time.date(), last.end_time.date()) for last in lasts]


def within(inputs: MiningInput, span: Span) -> MiningInput:
    """Return the input for these days alone. It is the same object if it has no others, so that its cache stays."""
    database = between(inputs.database, *span)
    return inputs if database is inputs.database else replace(inputs, database=database)


def measure_changes(
    before: MiningInput, now: MiningInput, spans: Sequence[Span] | None, patterns: Sequence[Pattern], run: RunControl
) -> list[Change]:
    """Return each pattern's change, which is SAME unless the permutation test finds it clear among all of them.

    Every customer stands on both sides, with nothing where they were absent, so that growth counts as a change.
    """
    from scipy.sparse import csr_array, vstack  # It is slow to load.

    sides = list(map(within, (before, now), spans)) if spans else [before, now]
    sizes = list(map(count_days, spans)) if spans else [len(side.database.sequence_ids) for side in sides]
    ids = pd.Index(sides[0].database.sequence_ids).union(pd.Index(sides[1].database.sequence_ids))
    columns = [ids.get_indexer(side.database.sequence_ids) for side in sides]

    rows = [csr_array((0, 2 * len(ids)))]
    changes = []
    for pattern in run.steps("Comparing", patterns):
        row = np.zeros((2, len(ids)))
        values = [0.0, 0.0]
        supports = [0, 0]
        for place, side in enumerate(sides):
            if side.database.sequence_ids:
                match = get_matcher(side).match(side.respelt(pattern))
                row[place, columns[place]] = match.per_customer(NEARLY_ZERO) / sizes[place]
                values[place] = match.fuzzy_utility
                supports[place] = match.support
        rates = tidy(exactly_zero(row.sum(axis=1))).tolist()
        changes.append(Change(pattern, SAME, values[0], values[1], supports[0], supports[1], rates[0], rates[1]))
        rows.append(csr_array(row.reshape(1, -1) / (row.max(initial=0) or 1)))

    is_now = np.repeat([False, True], len(ids))
    twins = np.arange(len(is_now)).reshape(2, -1).T
    found = estimate_differences(vstack(rows, format="csr"), is_now, np.ones(len(is_now)), twins, run.unlimited())
    return [
        change._replace(change=UP if size > 0 else DOWN) if abs(size) > margin else change
        for change, size, margin in zip(changes, found.sizes, found.margins, strict=True)
    ]


def compare_results(before: Result, after: Result, *, run: RunControl) -> Changes:
    """Return how the stars, the highlights and the top patterns changed from one file to another."""
    run.remember(before.stopped_by or after.stopped_by)
    old = find_highlights(before.inputs, run=run)
    new = find_highlights(after.inputs, run=run)
    run.check()
    lists = {
        "starred": before.story.patterns,
        "highlights": [*new.patterns, *old.patterns],
        "patterns": [pattern for each in (after, before) for pattern in each.patterns.head(LISTED_PATTERNS)],
    }
    spans = None
    if before.database.basket_times is not None and after.database.basket_times is not None:
        spans = of_one_length(before.database.span, after.database.span, after.database.options.period)
    found = _compare_periods(before.inputs, after.inputs, spans, lists, run)
    if max(len(before), len(after)) > LISTED_PATTERNS:
        found.notes.append(Note("top_compared", count=LISTED_PATTERNS))
    return found


def _find_latest_spans(database: Database) -> list[Span] | None:
    """Return as many earlier days as the last update added, on the same weekdays if possible, and then those days."""
    if database.basket_times is None:
        return None
    first, last = database.span
    period = database.options.period
    # A delivery without a later day leaves the comparison as it was.
    days = [date.fromisoformat(each.after) for each in database.table.deliveries if each.after]
    earlier = [day for day in days if first <= day < last]
    if not earlier:
        return None
    after = earlier[-1]
    if period in ("week", "month"):  # A basket that the update completed is new.
        after = pd.Period(after + timedelta(1), period[0].upper()).start_time.date() - timedelta(1)
        return of_one_length((first, after), (after + timedelta(1), last), period)
    new = after + timedelta(1), last
    aligned = after - timedelta(-count_days(new) % 7)
    is_long_enough = count_days((first, aligned)) >= count_days(new)
    return of_one_length((first, aligned if is_long_enough else after), new, None)


def compare_latest(inputs: MiningInput, stars: Sequence[Pattern], *, run: RunControl) -> Changes:
    """Return what the last update changed. Patterns are chosen on both periods as one, which favours neither."""
    spans = _find_latest_spans(inputs.database)
    if spans is None:
        return Changes([], [Note("no_update")])
    both = within(inputs, (spans[0][0], spans[1][1]))
    settings = inputs.settings
    least = max(settings.min_length, settings.min_steps)
    patterns: list[Pattern] = []
    for length in (1, max(2, least)):
        if least <= length <= (settings.max_length or length):
            search = settings.by_value(top_k=RECENT_PATTERNS, min_length=length, max_length=length)
            patterns += mine_patterns(replace(both, settings=search), run=run.with_grace(), advise=False).patterns
    lists = {"starred": stars, "patterns": patterns}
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
    tested = {}
    for change in measure_changes(before, now, spans, list(dict.fromkeys(each for _, each in listed)), run):
        if change.change == UP and not change.customers_before:
            is_known = earlier is not None and get_matcher(earlier).match(change.pattern).support
            change = change if is_known else change._replace(change=NEW)
        elif change.change == DOWN and not change.customers_now:
            change = change._replace(change=GONE)
        tested[change.pattern] = change
    changes = [(name, tested[pattern]) for name, pattern in listed if pattern in tested]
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
    old = score_curves(before.database, now.curves)
    new = score_curves(now.database, now.curves)
    allowed = _SHARE_MOVE + _CHANCE_MOVE / np.sqrt(len(now.database.item_of))
    faults = [
        Note("region_moved", name=later.name, now=later.share_of_lines, before=earlier.share_of_lines)
        for earlier, later in zip(old.regions, new.regions, strict=True)
        if abs(later.share_of_lines - earlier.share_of_lines) > allowed
    ]
    if new.uncovered_share > old.uncovered_share + _UNCOVERED_MOVE:
        faults.append(Note("uncovered_grew", now=new.uncovered_share, before=old.uncovered_share))
    return not faults, [Note("curves_unfit" if faults else "curves_fit"), *faults]
