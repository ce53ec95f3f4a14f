"""The search over data in parts. Parts hold their source rows, and so are small; a search needs far less per line.

Small parts prune badly. So they are joined into as few groups as the workers have room for, and only then searched.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter, methodcaller
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import compute_starts, expand_ranges
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.ledger import Ledger
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.core.table import DataSummary, Table
from pgfum_engine.distributed.backends import ClusterBackend
from pgfum_engine.distributed.cluster import ClusterPool
from pgfum_engine.distributed.part import Part
from pgfum_engine.distributed.rounds import RoundPool
from pgfum_engine.distributed.workers import Poll, Workers
from pgfum_engine.mining.chance.cells import Firsts
from pgfum_engine.mining.chance.pairs import PassingPairs, find_pairs
from pgfum_engine.mining.chance.permutations import permute
from pgfum_engine.mining.chance.scan import HIT, add_block, collect_hits, cut_into_blocks, make_sums
from pgfum_engine.mining.chance.scorers import LocalScorer, Scorer
from pgfum_engine.mining.chance.scoring import FIGURES, compute_figures
from pgfum_engine.mining.chance.segments import name_segments
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.mining.collector import Collector, StoppedError
from pgfum_engine.mining.fmatrix import compute_fuzzy_values
from pgfum_engine.mining.problem import Problem, build_problem
from pgfum_engine.mining.subsets import PER_OCCURRENCE
from pgfum_engine.mining.threads import search

GROUP_LINES = 8_000_000
# What a worker's thread needs for each line of its group.
_BYTES_PER_LINE = 350
# Dask asks how large an object is, to decide where it stays.
_STORED_BYTES_PER_LINE = 30
# Each group sends 80 bytes for each pair of f-items.
_MOST_FITEMS = 5000
_JOURNEYS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Customers:
    """Some customers without their source rows, and what the search needs to know of those rows."""

    database: Database
    segments: np.ndarray
    clock: np.ndarray
    uncovered: tuple[int, float] = (0, 0.0)

    def __sizeof__(self) -> int:
        return _STORED_BYTES_PER_LINE * len(self.database.item_of)

    def number_segments(self) -> np.ndarray:
        return np.asarray(pd.factorize(self.segments, sort=True)[0])


def _strip(items: tuple[str, ...], curves: Curves, settings: SearchSettings, part: Part) -> Customers:
    inputs = part.inputs(items, curves, settings)
    nothing = np.empty(0, np.int64)
    no_rows = Table(part.database.name, {}, nothing)
    database = replace(inputs.database, table=no_rows, ledger=Ledger(nothing, nothing, nothing, nothing))
    segments = name_segments(part.database, settings.within)
    return Customers(database, segments, get_clock(part.database), compute_fuzzy_values(inputs).uncovered())


def _join(parts: Sequence[Customers]) -> Customers:
    """Return the customers of all the parts, in the order that they have in data that is read whole."""
    databases = [each.database for each in parts]

    def gather(name: str, places: np.ndarray) -> Any:
        arrays = [getattr(each, name) for each in databases]
        return None if arrays[0] is None else np.concatenate(arrays)[places]

    def reorder(name: str, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the new starts of these runs, and the old places of their elements."""
        sizes = np.concatenate([np.diff(getattr(each, name)) for each in databases])
        starts = compute_starts(sizes)
        return compute_starts(sizes[order]), expand_ranges(starts[order], starts[order + 1])

    ids = [name for each in databases for name in each.sequence_ids]
    order = np.array(sorted(range(len(ids)), key=lambda place: (len(ids[place]), ids[place])))
    sequence_starts, baskets = reorder("sequence_starts", order)
    basket_starts, occurrences = reorder("basket_starts", baskets)
    database = replace(
        databases[0],
        sequence_ids=tuple(ids[place] for place in order),
        sequence_starts=sequence_starts,
        basket_starts=basket_starts,
        basket_times=gather("basket_times", baskets),
        **{name: gather(name, occurrences) for name in PER_OCCURRENCE},
    )
    segments = np.concatenate([each.segments for each in parts])[order]
    return Customers(database, segments, np.concatenate([each.clock for each in parts])[baskets])


def _build_problem(curves: Curves, settings: SearchSettings, parts: Sequence[Customers]) -> Problem:
    return build_problem(compute_fuzzy_values(MiningInput(_join(parts).database, curves, settings)), settings)


def _build_scorer(curves: Curves, settings: SearchSettings, parts: Sequence[Customers]) -> LocalScorer:
    group = _join(parts)
    permutations = permute(group.database, group.number_segments(), group.clock)
    limited = permutations.limited(settings.max_gap, settings.max_days)
    return LocalScorer(MiningInput(group.database, curves, settings), limited)


def _stop_with(run: RunControl, stage: str, done: float) -> None:
    run.report(stage, done)
    if run.should_stop():
        raise StoppedError


class GroupScorer:
    """Scores journeys over groups on workers. Each permutes its own customers, and the sums are added up here."""

    def __init__(self, workers: Workers, scorers: list[Any], poll: Poll) -> None:
        self._workers = workers
        self._scorers = scorers
        self.most_fitems = _MOST_FITEMS
        self.supports: np.ndarray = np.sum(list(workers.each(attrgetter("supports"), scorers, poll)), axis=0)

    def scan(self, firsts: np.ndarray, seconds: np.ndarray, run: RunControl) -> np.ndarray:
        hits = [np.empty(0, HIT)]
        stage = "Scoring all pairs"
        if len(firsts) and len(seconds):
            cells = self._workers.keep(partial(_lay_out_firsts, firsts), self._scorers)
            groups = list(map(list, zip(self._scorers, cells, strict=True)))
            blocks = cut_into_blocks(firsts, seconds)
            with suppress(StoppedError):
                for number, block in enumerate(blocks):
                    sums = make_sums(len(firsts), len(block))
                    done = number / len(blocks)
                    add = partial(_add_block, len(firsts), block)
                    total = sums.view(np.float64)
                    for own in self._workers.each(add, groups, partial(_stay_at, run, stage, done)):
                        total += own
                    hits.append(collect_hits(sums, firsts, block))
        return np.concatenate(hits)

    def score(self, journeys: np.ndarray, count: int, run: RunControl) -> np.ndarray:
        pieces = [np.empty(0, FIGURES)]
        poll = partial(_stop_with, run, f"Scoring journeys of {journeys.shape[1]} steps")
        with suppress(StoppedError):
            for start in range(0, len(journeys), _JOURNEYS_AT_ONCE):
                ask = methodcaller("add_up", journeys[start : start + _JOURNEYS_AT_ONCE], count)
                sums = np.sum(list(self._workers.each(ask, self._scorers, poll)), axis=0)
                pieces.append(compute_figures(sums, count))
        return np.concatenate(pieces)


def _stay_at(run: RunControl, stage: str, done: float, _: float) -> None:
    _stop_with(run, stage, done)


def _lay_out_firsts(fitems: np.ndarray, scorer: LocalScorer) -> Firsts:
    return scorer.cells.lay_out_firsts(fitems)


def _add_block(first_count: int, block: np.ndarray, group: list[Any]) -> np.ndarray:
    scorer, firsts = group
    sums = make_sums(first_count, len(block))
    return add_block(scorer.permutations, scorer.cells, firsts, block, sums).view(np.float64)


class PartsBackend(ClusterBackend):
    """Searches data in parts. If it makes one group, that is searched as data in memory is."""

    whole: DataSummary

    def __init__(self, workers: Workers, parts: list[Any], lines: list[int], summary: DataSummary) -> None:
        """Take the futures of the parts, and how many lines each has."""
        self.workers = workers
        self.whole = summary
        self._futures = [part for part, size in zip(parts, lines, strict=True) if size]
        self._uncovered = (0, 0.0)
        self._problems = list[Any]()

    def _open_workers(self, run: RunControl) -> AbstractContextManager[Workers]:
        return nullcontext(self.workers)

    def _form_groups(self, inputs: MiningInput, poll: Poll) -> list[list[Any]]:
        """Return the futures of the parts' histories, in groups of about equal size."""
        strip = partial(_strip, inputs.database.items, inputs.curves, inputs.settings)
        parts = self.workers.keep(strip, self._futures)
        lines, missed = map(sum, zip(*self.workers.each(attrgetter("uncovered"), parts, poll), strict=True))
        self._uncovered = lines, missed
        room = min(GROUP_LINES, self.workers.measure_room() / _BYTES_PER_LINE)
        count = min(int(np.ceil(self.whole.rows_used / room)), len(parts))
        return [parts[first::count] for first in range(count)]

    def _fetch(self, group: list[Any], poll: Poll) -> list[Customers]:
        return list(self.workers.each(copy, group, poll))

    def search(self, inputs: MiningInput, collector: Collector, run: RunControl) -> None:
        def poll(_: float) -> None:
            collector.check()

        settings = inputs.settings
        build = partial(_build_problem, inputs.curves, inputs.settings)
        collector.begin("Laying out the parts")
        if not self._problems:
            groups = self._form_groups(inputs, poll)
            if len(groups) > 1:
                self._problems = self.workers.keep(build, groups)
            else:
                self._problems = [build(self._fetch(groups[0], poll))]
        if len(self._problems) == 1:
            (problem,) = self._problems
            shared = ClusterPool(problem, settings.top_k, collector, self.workers)
            return search(problem.longest, settings, collector, shared.run)
        longest = max(self.workers.each(attrgetter("longest"), self._problems, poll))
        pool = RoundPool(self.workers, self._problems, self.whole.total_utility, collector, settings)
        return search(longest, settings, collector, pool.run)

    def find_pairs(self, inputs: MiningInput, run: RunControl) -> PassingPairs | None:
        poll = partial(_stop_with, run, "Laying out the parts")
        build = partial(_build_scorer, inputs.curves, inputs.settings)
        with suppress(StoppedError):
            groups = self._form_groups(inputs, poll)
            scorer: Scorer
            if len(groups) > 1:
                scorer = GroupScorer(self.workers, self.workers.keep(build, groups), poll)
            else:
                scorer = build(self._fetch(groups[0], poll))
            return find_pairs(inputs, scorer, run)
        return None

    def count_uncovered(self, inputs: MiningInput) -> tuple[int, float]:
        return self._uncovered
