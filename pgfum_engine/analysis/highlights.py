"""A varied selection from the patterns that are beyond chance, and how such a selection did in the last period."""

from collections import Counter
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.analysis.findings import Finding, build_finding
from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning, Note
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import PatternList, Result
from pgfum_engine.core.run_control import RunControl, shared
from pgfum_engine.core.settings import DEFAULT_MAX_PATTERNS, with_tolerance
from pgfum_engine.core.story import Story
from pgfum_engine.mining.chance.pairs import compile_scan, get_passing_pairs
from pgfum_engine.mining.chance.search import ExcessList, list_excess
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.mining.subsets import with_baskets
from pgfum_engine.mining.warmup import wait_until_compiled
from pgfum_engine.stats.links import get_link_tests
from pgfum_engine.stats.periods import cut_into_periods
from pgfum_engine.stats.predictions import Backtest, run_backtest

MOST_HIGHLIGHTS = 20
MOST_PER_ITEM = 3
MOST_PRESENTED = 5
# Where nothing passes, the highlights come from this many of the most valuable journeys.
_VALUABLE_CANDIDATES = 3000
# Two periods to choose findings in, and one to try them in.
_TRACKED_PERIODS = 3


@dataclass(frozen=True)
class TrackRecord:
    days: float | None
    """The length of the last period. None when the log is too short to hold one back."""
    backtests: tuple[Backtest, ...] = ()
    stopped_by: str | None = None

    def total(self, name: str) -> float:
        return float(sum(getattr(trial, name) for trial in self.backtests))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.backtests, columns=["if", *Backtest._fields[1:]])

    def to_dict(self) -> dict[str, Any] | None:
        if self.days is None:
            return None
        totals = {name: self.total(name) for name in ("predicted", "came", "others", "held")}
        return {"days": self.days, **totals, "findings": self.to_frame().to_dict("records")}


@dataclass(frozen=True, eq=False)
class Highlights:
    """A short list of distinct findings, strongest first."""

    chosen: tuple[Finding, ...]
    listed: int
    """How many patterns pass. If none does, the findings are only the most valuable."""
    notes: list[Note]
    renames: DataWarning | None
    stopped_by: str | None

    @property
    def patterns(self) -> list[Pattern]:
        return [finding.pattern for finding in self.chosen]

    def choose_leading(self) -> list[Finding]:
        """Return a few to present: the strongest, and then others about items that have not come up."""
        chosen: list[Finding] = []
        for finding in self.chosen:
            told = {item for each in chosen for item in each.pattern.items}
            if len(chosen) < MOST_PRESENTED and told.isdisjoint(finding.pattern.items):
                chosen.append(finding)
        chosen += [each for each in self.chosen if each not in chosen][: max(3 - len(chosen), 0)]
        return [each for each in self.chosen if each in chosen]


@shared
def find_highlights(inputs: MiningInput, *, run: RunControl) -> Highlights:
    """Return up to 20 distinct findings within the limits and the threshold, whatever the k."""
    run = run.part()
    patterns, _, passing = _list_candidates(inputs, run)
    selection = list(_select(inputs, patterns, run, skips_routine=True))
    listed = len(patterns) if selection else 0
    if passing and not selection:
        selection = [(pattern, None) for pattern, _ in _select(inputs, _mine_valuable(inputs, run), run)]
    chosen = tuple(replace(build_finding(inputs, pattern, run=run), variants=others) for pattern, others in selection)
    notes, renames = (passing.notes, passing.warn_of_renames(inputs.database)) if passing else ([], None)
    return Highlights(chosen, listed, notes, renames, run.stopped_by)


def _list_candidates(inputs: MiningInput, run: RunControl) -> ExcessList:
    settings = inputs.settings
    bounded = replace(inputs, settings=replace(settings, max_length=settings.bounded_length))
    return list_excess(bounded, get_passing_pairs(inputs, run=run), inputs.database.total_utility, run)


def _select(
    inputs: MiningInput, patterns: PatternList, run: RunControl, *, skips_routine: bool = False
) -> Iterator[tuple[Pattern, PatternList | None]]:
    """Yield the first patterns of the list that differ enough, each with the others that have the same items.

    With `skips_routine`, a journey whose order the process forces is passed over, unless its amount matters.
    """
    if not len(patterns):
        return
    used, numbers = np.unique(patterns.codes >> 1, return_inverse=True)
    codes: dict[str, int] = {}
    items = np.array([codes.setdefault(patterns.fitems[each].item, len(codes)) for each in used.tolist()])[numbers]
    starts, asked = patterns.starts[:-1], {fitem.item for fitem in inputs.asked.values()}

    def count(wanted: Collection[str]) -> np.ndarray:
        """Return how many distinct ones of these items each pattern has."""
        return np.sum([np.logical_or.reduceat(items == codes.get(name, -1), starts) for name in wanted], axis=0)

    is_open, uses = np.ones(len(patterns), dtype=bool) & (count(set(inputs.evidence.hide) - asked) == 0), Counter[str]()
    taken = 0
    for _ in run.steps("Choosing the highlights", repeat(None)):
        if taken == MOST_HIGHLIGHTS or not is_open.any():
            return
        place = int(is_open.argmax())
        pattern = patterns[place]
        own = set(pattern.items)
        shared = count(own)
        is_same = (shared == len(own)) & (patterns.lengths == pattern.length)
        is_open &= ~is_same
        if skips_routine and any(link.is_routine for link in get_link_tests(inputs).links(pattern)):
            continue
        is_same[place], taken = False, taken + 1
        uses.update(own - asked)
        is_open &= (shared <= max(1, len(asked))) & (count([item for item in own if uses[item] == MOST_PER_ITEM]) == 0)
        yield pattern, patterns.take(np.flatnonzero(is_same))


def _mine_valuable(inputs: MiningInput, run: RunControl) -> PatternList:
    """Return the most valuable of the shortest journeys that the limits and the threshold allow."""
    settings, patterns = inputs.settings, Result.without_patterns(inputs, Story()).patterns
    length = max(2, settings.min_length, settings.min_steps, len({fitem.item for fitem in inputs.asked.values()}))
    if length > (settings.max_length or length) or settings.max_steps == 1:
        return patterns
    least = with_tolerance(settings.threshold(inputs.database.total_utility))
    settings = settings.by_value(
        top_k=_VALUABLE_CANDIDATES,
        min_steps=max(2, settings.min_steps),
        max_length=length,
        max_patterns=DEFAULT_MAX_PATTERNS,
    )
    for attempt in dict.fromkeys([replace(settings, no_repeats=True), settings]):
        search = mine_patterns(replace(inputs, settings=attempt), run=run.with_grace(), advise=False)
        patterns = search.patterns.head(int((search.patterns.utilities >= least).sum()))
        if len(patterns) or not search.complete:
            break
    return patterns


@shared
def find_track_record(inputs: MiningInput, *, run: RunControl) -> TrackRecord:
    """Return how the highlights with take-up did in the last period, when they are chosen without it."""
    tests = get_link_tests(inputs)
    if tests.periods.count < _TRACKED_PERIODS:
        return TrackRecord(None)
    past, run = replace(inputs, database=_cut_last_period(inputs.database, tests.periods.days)), run.part()
    chosen = _select(past, _list_candidates(past, run).patterns, run, skips_routine=True)
    backtests = [run_backtest(tests, pattern) for pattern, _ in chosen]
    return TrackRecord(tests.periods.days, tuple(filter(None, backtests)), run.stopped_by)


@cached()
def _cut_last_period(database: Database, days: float | None) -> Database:
    return with_baskets(database, ~cut_into_periods(database, days).is_latest)


def find_highlights_and_record(inputs: MiningInput, *, run: RunControl) -> tuple[Highlights, TrackRecord]:
    """Return the highlights and their track record. Each needs its own search, so they run side by side."""
    if run.threads == 1:
        return find_highlights(inputs, run=run), find_track_record(inputs, run=run)
    wait_until_compiled(compile_scan, run)
    with ThreadPoolExecutor(1) as beside:
        record = beside.submit(find_track_record, inputs, run=run.silent())
        return find_highlights(inputs, run=run), record.result()
