"""What entered, left, rose and fell between two versions of the curves, or two files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from pgfum_engine.evidence.matches import Matcher
from pgfum_engine.findings.highlights import find_highlights
from pgfum_engine.mining.collector import Cancel, OnProgress
from pgfum_engine.mining.run import run
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import floor_of
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.formats import open_table

NEW, GONE, UP, DOWN, SAME = "new", "gone", "up", "down", "same"
LISTED_PATTERNS = 1000


def changes(before: Result, after: Result, old: Sequence[Pattern], new: Sequence[Pattern]) -> pd.DataFrame:
    """Every pattern is evaluated on both sides: one that left a list is not worth 0."""
    matchers, was, stays = (Matcher.of(before), Matcher.of(after)), set(old), set(new)
    rows = []
    for pattern in dict.fromkeys([*new, *old]):
        then, now = (matcher.match(pattern) for matcher in matchers)
        if pattern not in was:
            change = NEW
        elif pattern not in stays:
            change = GONE
        else:
            change = _direction(then.fuzzy_utility, now.fuzzy_utility)
        rows.append((str(pattern), change, then.fuzzy_utility, now.fuzzy_utility, then.support, now.support))
    columns = ["pattern", "change", "value_before", "value_now", "customers_before", "customers_now"]
    return pd.DataFrame(rows, columns=columns)


def _direction(then: float, now: float) -> str:
    return UP if then < floor_of(now) else DOWN if now < floor_of(then) else SAME


def recipe_options(options: ReadOptions) -> ReadOptions:
    """The reading choices for another file. Last month's dates would leave nothing of it."""
    return replace(options, since=None, until=None)


def apply_recipe(
    before: Result, name: str, content: bytes, *, progress: OnProgress | None = None, cancel: Cancel | None = None
) -> tuple[Result, pd.DataFrame]:
    options = recipe_options(before.database.options)
    database = build_database(open_table(name, content, options.sheet), options)
    after = run(database, before.curves, before.settings, progress=progress, cancel=cancel)
    return after, changed_findings(before, after, progress=progress, cancel=cancel)


def changed_findings(
    before: Result, after: Result, *, progress: OnProgress | None = None, cancel: Cancel | None = None
) -> pd.DataFrame:
    """The starred findings, the highlights and the top patterns of one recipe on two files."""
    stars = [Pattern.parse(text) for text, _ in before.story.stars]
    still_occurring = [pattern for pattern in stars if Matcher.of(after).match(pattern).support]
    old, new = (find_highlights(result, progress=progress, cancel=cancel) for result in (before, after))
    lists: dict[str, Any] = {
        "starred": (stars, still_occurring),
        "highlights": (old.patterns, new.patterns),
        "patterns": [list(result.patterns.head(LISTED_PATTERNS)) for result in (before, after)],
    }
    frames = [changes(before, after, *pair).assign(list=name) for name, pair in lists.items()]
    frame = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    stopped_by = before.stopped_by or after.stopped_by or old.stopped_by or new.stopped_by
    notes = ["INCOMPLETE: a search stopped early, so a finding may be new or gone for that reason."] * bool(stopped_by)
    if max(len(before), len(after)) > LISTED_PATTERNS:
        notes.append(f"Only the top {LISTED_PATTERNS:,} patterns of each file are compared.")
    frame.attrs = {"complete": not stopped_by, "stopped_by": stopped_by, "notes": notes}
    return frame[["list", *frame.columns[:-1]]]
