"""What entered, left, rose and fell between two versions of the curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Listing, Result, stop_warnings
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.curves.scores import score_curves
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.stats.trend import ChangeTest, PeriodChange, Span, compute_trend, count_days, of_one_length, within
from pgfum_engine.text.numbers import counted, joined, percent

NEW, GONE, UP, DOWN, SAME = "new", "gone", "up", "down", "same"


class Version(NamedTuple):
    """One side's list. Where it is not complete, a pattern's absence says nothing."""

    inputs: MiningInput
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
    old = [after.inputs.respelt(pattern) for pattern in before.patterns]
    was, stays = set(old), set(after.patterns)
    for pattern in dict.fromkeys([*after.patterns, *old]):
        then = get_matcher(before.inputs).match(before.inputs.respelt(pattern))
        now = get_matcher(after.inputs).match(pattern)
        if pattern not in was and before.complete:
            change = NEW
        elif pattern not in stays and after.complete:
            change = GONE
        else:
            change = direction(then.fuzzy_utility, now.fuzzy_utility)
        yield Change(pattern, change, then.fuzzy_utility, now.fuzzy_utility, then.support, now.support)


def direction(then: float, now: float) -> str:
    return UP if then < with_tolerance(now) else DOWN if now < with_tolerance(then) else SAME


LISTED_PATTERNS = 1000
RECENT_PATTERNS = 100
KINDS = (NEW, GONE, UP, DOWN, SAME)
_COLUMNS = [
    "list", "pattern", "change", "value_before", "value_now", "customers_before", "customers_now", "rate_before",
    "rate_now",
]  # fmt: skip
# The curves no longer fit when a region's share of the lines moves by this much, or the uncovered money grows so.
_SHARE_MOVE, _UNCOVERED_MOVE = 0.1, 0.02
_LEAST_LINES = 200


def change_of(move: PeriodChange, *, ever: bool = True, still: bool = True) -> str:
    """`ever` and `still` say whether the pattern occurs at all in the earlier data, and in the later."""
    if not move.is_clear:
        return SAME
    if move.now > move.before:
        return UP if ever else NEW
    return DOWN if still else GONE


def worth_telling(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["change"] != SAME) | (rows["list"] == "starred")]


def changed_findings(before: Result, after: Result, *, run: RunControl) -> Listing:
    """The starred findings, the highlights and the top patterns of one recipe on two files."""
    old, new = (find_highlights(result.inputs, run=run) for result in (before, after))
    run.check()
    lists = {
        "starred": before.story.patterns,
        "highlights": [*new.patterns, *old.patterns],
        "patterns": [pattern for each in (after, before) for pattern in each.patterns.head(LISTED_PATTERNS)],
    }
    are_dated = all(each.database.basket_times is not None for each in (before, after))
    spans = of_one_length(before.database.span, after.database.span) if are_dated else None
    stopped_by = before.stopped_by or after.stopped_by or old.stopped_by or new.stopped_by
    found = _compared(before.inputs, after.inputs, spans, lists, stopped_by, run)
    if max(len(before), len(after)) <= LISTED_PATTERNS:
        return found
    return replace(
        found, remarks=(*found.remarks, f"Only the top {LISTED_PATTERNS:,} patterns of each file are compared.")
    )


def latest_spans(database: Database) -> list[Span] | None:
    """The days that the last update added, after as many earlier ones. Where there are, on the same weekdays."""
    deliveries = database.table.deliveries
    if not deliveries or deliveries[-1].after is None or database.basket_times is None:
        return None
    (first, last), after = database.span, date.fromisoformat(deliveries[-1].after)
    if not first <= after < last:
        return None
    new = after + timedelta(1), last
    aligned = after - timedelta(-count_days(new) % 7)
    return of_one_length((first, aligned if count_days((first, aligned)) >= count_days(new) else after), new)


def latest_changes(inputs: MiningInput, stars: tuple[Pattern, ...], *, run: RunControl) -> Listing:
    """The patterns are chosen on both periods as one, so that the choice favours neither."""
    if (spans := latest_spans(inputs.database)) is None:
        why = "Nothing can be compared: that takes an update which adds dated days to earlier ones."
        return Listing(pd.DataFrame(columns=_COLUMNS), remarks=(why,))
    both = within(inputs, (spans[0][0], spans[1][1]))
    shortest = max(2, inputs.settings.min_length, inputs.settings.min_steps)
    lengths = [
        each
        for each in (1, shortest)
        if inputs.settings.min_length <= each <= (inputs.settings.max_length or each)
        and each >= inputs.settings.min_steps
    ]
    searches = (
        both.with_settings(top_k=RECENT_PATTERNS, min_length=each, max_length=each, algorithm="fast")
        for each in lengths
    )
    tops = [mine_patterns(each, run=run.with_grace(), advise=False) for each in searches]
    lists = {"starred": stars, "patterns": [pattern for top in tops for pattern in top.patterns]}
    before, now = (within(both, span) for span in spans)
    earlier = within(inputs, (inputs.database.span[0], spans[1][0] - timedelta(1)))
    stopped_by = next(filter(None, (top.stopped_by for top in tops)), None)
    return _compared(before, now, spans, lists, stopped_by, run, earlier)


def _compared(
    before: MiningInput,
    now: MiningInput,
    spans: list[Span] | None,
    lists: Mapping[str, Sequence[Pattern]],
    stopped_by: str | None,
    run: RunControl,
    earlier: MiningInput | None = None,
) -> Listing:
    """A pattern that is in the `earlier` data is not new."""
    if not (before.database.sequence_ids and now.database.sequence_ids):
        return Listing(
            pd.DataFrame(columns=_COLUMNS), remarks=("Nothing can be compared: the earlier days have no lines.",)
        )
    listed = dict.fromkeys((name, now.respelt(pattern)) for name, patterns in lists.items() for pattern in patterns)
    moves, family, rows = ChangeTest(before, now, spans), len({pattern for _, pattern in listed}), []
    steps = run.steps("Comparing", list(listed))
    for name, pattern in steps:
        old, new = (get_matcher(side).match(side.respelt(pattern)) for side in (before, now))
        move = moves.of(pattern, family)
        ever = old.support or (earlier and move.is_clear and get_matcher(earlier).match(pattern).support)
        change = change_of(move, ever=bool(ever), still=bool(new.support))
        figures = old.fuzzy_utility, new.fuzzy_utility, old.support, new.support, move.before, move.now
        rows.append((name, str(pattern), change, *figures))
    run.check()
    frame, stopped_by = pd.DataFrame(rows, columns=_COLUMNS), stopped_by or steps.stopped_by
    counts = frame.drop_duplicates("pattern")["change"].value_counts()
    moved = joined([f"{counts[kind]:,} {kind}" for kind in KINDS[:-1] if kind in counts]) or "none moved"
    sides = "Without dates, rates are values per customer."
    if spans:
        sides = "Rates are values per day: {} to {}, against {} to {}.".format(*spans[1], *spans[0])
    fits, verdict = curves_fit(before, now)
    remarks = (f"Of {counted(int(counts.sum()), 'pattern')}, {moved} beyond what chance moves. {sides}", verdict)
    warnings = stop_warnings("the comparison", stopped_by)
    return Listing(frame, stopped_by, warnings, tuple(map(now.wording.say, remarks)), {"curves_fit": fits})


def curves_fit(before: MiningInput, now: MiningInput) -> tuple[bool | None, str]:
    if min(len(side.database.item_of) for side in (before, now)) < _LEAST_LINES:
        return None, "There are too few lines to tell whether the curves still fit."
    old, new = (score_curves(side.database, now.curves) for side in (before, now))
    faults = [
        f"{later.name} has {percent(later.share_of_lines)} of the lines, where it had {percent(earlier.share_of_lines)}"
        for earlier, later in zip(old.regions, new.regions, strict=True)
        if abs(later.share_of_lines - earlier.share_of_lines) > _SHARE_MOVE + 1.5 / np.sqrt(len(now.database.item_of))
    ]
    if new.uncovered_share > old.uncovered_share + _UNCOVERED_MOVE:
        faults.append(
            f"{percent(new.uncovered_share)} of the money is in no region, where {percent(old.uncovered_share)} was"
        )
    if faults:
        return False, f"The curves no longer fit: {'; '.join(faults)}. Fit them anew, unless that is the news."
    return True, "The curves still fit: each region has about its former share of the lines."


@dataclass(frozen=True, eq=False)
class Trend(Listing):
    change: str | None = None
    """From the last whole period but one to the last. None without two."""
    latest: str = ""
    sureness: str = ""


def trend_key(pattern: object, every: str) -> str:
    return f"{every}: {pattern}"


def period_name(start: str, every: str) -> str:
    day = pd.Timestamp(start)
    return {"week": start, "month": f"{day:%b %Y}", "quarter": f"Q{day.quarter} {day.year}"}[every]


def find_trend(inputs: MiningInput, pattern: Pattern, every: str, *, run: RunControl) -> Trend:
    run.report("Following the pattern")
    rows, wording = compute_trend(inputs, pattern, every), inputs.wording
    whole, change = rows[rows["whole"]][-2:], None
    sums = [
        f"{wording.spoken(each.fuzzy_utility)} from {counted(each.support, 'customer')} in "
        f"{'the week of ' * (every == 'week')}{period_name(each.start, every)}"
        for each in whole[::-1].itertuples()
    ]
    latest = f"Its value was {', against '.join(sums)}." if sums else f"The data has no whole {every}."
    sureness = f"It takes two whole {every}s to tell a change."
    if len(whole) == 2:
        spans = of_one_length(
            *((date.fromisoformat(each.start), date.fromisoformat(each.end)) for each in whole.itertuples())
        )
        change = change_of(ChangeTest(inputs, inputs, spans).of(pattern, 1))
        verdict = "within what chance moves" if change == SAME else f"{change}, by more than chance moves"
        sureness = f"Over the last {count_days(spans[0])} days of each, that is {verdict}."
    limits = inputs.settings.limits_in_words(inputs.settings.gap_limits)
    method = f"Only journeys that lie within one {every} count{f', with {limits}' if limits else ''}."
    latest = wording.say(latest)
    return Trend(
        rows,
        None,
        (),
        (latest, sureness, method),
        {"pattern": str(pattern), "change": change},
        change,
        latest,
        f"{sureness} {method}",
    )
