"""One mining run, from settings to result."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import checked_count
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import DEFAULT_MAX_LENGTH, SearchSettings
from pgfum_engine.core.table import DataSummary
from pgfum_engine.curves.coverage import absent_items_note
from pgfum_engine.distributed.cluster import ClusterPool
from pgfum_engine.distributed.rounds import RoundPool
from pgfum_engine.distributed.workers import Poll, Workers
from pgfum_engine.mining.collector import Collector, StoppedError
from pgfum_engine.mining.fmatrix import FuzzyValues, compute_fuzzy_values, expand_fmatrix
from pgfum_engine.mining.paper import algorithms
from pgfum_engine.mining.problem import UNLIMITED, build_problem
from pgfum_engine.mining.subsets import some_customers, split_customers
from pgfum_engine.mining.threads import LocalPool, available_cores, search
from pgfum_engine.mining.warmup import compile_chains, compile_walker, wait_for_workers, wait_until_compiled
from pgfum_engine.text.numbers import counted, money, percent

MAX_THREADS, MAX_PARTS = 256, 10_000
_AFTER_AN_EDIT, _SHORT = 0.93, 4
_SECONDS_FOR_BEST = 3
# After more growth, deepening finds a higher floor. After a loss, one that is too high would cost a second search.
_LIKE_DATA, _SLACK = 1.2, 0.95


class PartProblems(NamedTuple):
    """Futures of the parts' problems, and what the parts said of them."""

    problems: list[Any]
    longest: int
    uncovered: tuple[int, float]


class Whole(Protocol):
    """Data that lies in parts on workers. The basis of a run on it has a sample."""

    workers: Workers
    summary: DataSummary

    def spread(self, inputs: MiningInput, poll: Poll) -> PartProblems: ...


def thread_count(threads: int | None) -> int:
    return available_cores() if threads is None else checked_count("threads", threads, MAX_THREADS)


def mine_patterns(
    inputs: MiningInput,
    *,
    run: RunControl | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    parts: int | None = None,
    whole: Whole | None = None,
    advise: bool = True,
    min_utility: float = 0.0,
) -> Result:
    """With `advise`, an empty result says how high the best pattern reaches. `min_utility` is a guess that saves time."""
    inputs, run = inputs.checked(), run or RunControl()
    threads = thread_count(threads)
    parts = None if parts is None or whole else checked_count("parts", parts, MAX_PARTS)
    is_remote = bool(scheduler or client or parts or whole)
    if is_remote and inputs.settings.algorithm != "fast":
        raise SettingsError(f"Only the fast algorithm runs on a cluster. Leave out {named('algorithm')}.")
    with ExitStack() as opened:
        workers = whole.workers if whole else None
        if is_remote and not workers:
            workers = opened.enter_context(Workers(scheduler=scheduler, client=client, local=min(threads, parts or 1)))
        wait_until_compiled(compile_walker if inputs.settings.algorithm == "fast" else compile_chains, run)
        if workers:
            wait_for_workers(workers, run)
        run = run.limited(inputs.settings.time_limit)
        runner = _Runner(threads, workers, parts, whole)
        result = runner.result(inputs, min_utility or _last_floor(inputs), run)
        if result.complete and len(result) == result.settings.top_k:
            inputs.database.memo[_last_floor] = result.settings, result.threshold
        if advise and result.complete and not len(result):
            return replace(result, notes=(*result.notes, _why_empty(result, runner, run)))
        return result


@dataclass
class _Runner:
    threads: int
    workers: Workers | None
    parts: int | None
    whole: Whole | None
    spread: PartProblems | None = None

    def result(self, inputs: MiningInput, min_utility: float, run: RunControl) -> Result:
        started, settings, fuzzy_values = time.perf_counter(), inputs.settings, inputs.derived(compute_fuzzy_values)
        threshold = settings.threshold((self.whole.summary if self.whole else inputs.database).total_utility)
        for guess in dict.fromkeys([min_utility, 0.0]):
            collector = Collector(fuzzy_values.fitems, settings, max(threshold, guess), run)
            try:
                collector.check()
                self._search(inputs, fuzzy_values, collector)
            except StoppedError:
                pass
            except MemoryError:
                collector.stop("memory")
            patterns = collector.finish()
            is_full = len(patterns) == settings.top_k
            if collector.stopped_by or (is_full and patterns.utilities[-1] >= guess):
                break
        return Result(
            inputs=inputs,
            patterns=patterns,
            threshold=float(patterns.utilities[-1]) if is_full else threshold,
            candidates=collector.candidates,
            pruned=collector.pruned,
            seconds=time.perf_counter() - started,
            stopped_by=collector.stopped_by,
            complete_up_to=collector.complete_up_to if collector.stopped_by else 0,
            is_of_whole=bool(self.whole and inputs.database.table.sample_of),
            notes=(*self._notes(inputs, fuzzy_values), *collector.notes),
        )

    def _search(self, inputs: MiningInput, fuzzy_values: FuzzyValues, collector: Collector) -> None:
        settings, workers = inputs.settings, self.workers
        if settings.algorithm != "fast":
            algorithm = algorithms.pgfum if settings.algorithm == "pgfum" else algorithms.pfus
            algorithm(expand_fmatrix(fuzzy_values), settings, collector)
        elif workers and (self.whole or self.parts):
            collector.begin("Laying out the parts")
            spread = self.spread = self.spread or self._spread(inputs, workers, lambda _: collector.check())
            total = (self.whole.summary if self.whole else inputs.database).total_utility
            search(
                spread.longest, settings, collector, RoundPool(workers, spread.problems, total, collector, settings).run
            )
        else:
            problem = build_problem(fuzzy_values, settings)
            pool = (
                ClusterPool(problem, settings.top_k, collector, workers)
                if workers
                else LocalPool(problem, settings.top_k, collector, self.threads)
            )
            search(problem.longest, settings, collector, pool.run)

    def _spread(self, inputs: MiningInput, workers: Workers, poll: Poll) -> PartProblems:
        if self.whole:
            return self.whole.spread(inputs, poll)
        problems, longest = [], 0
        for part in split_customers(inputs.database, self.parts or 1):
            poll(0.0)
            problem = build_problem(compute_fuzzy_values(replace(inputs, database=part)), inputs.settings)
            problems += workers.keep(copy, [problem])
            longest = max(longest, problem.longest)
        return PartProblems(problems, longest, (0, 0.0))

    def _notes(self, inputs: MiningInput, fuzzy_values: FuzzyValues) -> list[str]:
        database, notes = inputs.database, list(filter(None, [absent_items_note(inputs)]))
        if self.whole:
            lines, missed = self.spread.uncovered if self.spread else (0, 0.0)
            is_single = self.whole.summary.baskets == self.whole.summary.sequences
        else:
            lines, missed = fuzzy_values.uncovered()
            is_single = database.basket_count == len(database.sequence_ids)
        if lines:
            share = missed / (self.whole.summary if self.whole else database).total_money
            notes.append(
                f"No region covers {counted(lines, 'line')}, with {money(missed)} ({percent(share)} of the money). "
                "They are in no pattern."
            )
        if is_single:
            notes.append("Nobody has a second basket, so no pattern can have a 'then'.")
        return notes


def _last_floor(inputs: MiningInput) -> float:
    """A little under what the same question gave on this data, as before a curve was edited.

    A long search does without, since a guess that is too low would cost it more than deepening does.
    """
    settings, threshold = inputs.database.memo.get(_last_floor, (None, 0.0))
    is_short = (inputs.settings.max_length or UNLIMITED) <= _SHORT
    return (
        _AFTER_AN_EDIT * threshold if settings == inputs.settings and is_short and settings.algorithm == "fast" else 0.0
    )


def estimate_threshold(inputs: MiningInput, known: Result) -> float:
    """What the top k reached in like data. If k patterns still reach it, they are the top k."""
    if inputs.settings.algorithm != "fast" or len(known) != inputs.settings.top_k:
        return 0.0
    growth = inputs.database.total_utility / known.total_utility
    if growth > _LIKE_DATA:
        return 0.0
    return known.threshold * (_SLACK * min(growth, 1) if growth < 1 or inputs.database.options.window else 1)


def _why_empty(result: Result, runner: _Runner, run: RunControl) -> str:
    nothing = "No pattern occurs within these limits. Loosen them, or check that the curves cover the amounts."
    if not result.threshold:
        return nothing
    quick = result.inputs.with_settings(top_k=1, time_limit=_SECONDS_FOR_BEST, algorithm="fast")
    best = runner.result(quick, 0.0, run.with_grace().limited(_SECONDS_FOR_BEST))
    if not len(best):
        return nothing if best.complete else "No pattern reaches the threshold. Lower it, or ask for the top 100."
    value = float(best.patterns.utilities[0])
    return (
        f"No pattern reaches the threshold. The best pattern{'' if best.complete else ' that a quick search found'}, "
        f"{best.patterns[0]}, reaches {percent(value / result.total_utility)} ({money(value)}). Go below that."
    )


def with_defaults(
    database: Database, curves: Curves | None, settings: SearchSettings, fit: Callable[[], Curves]
) -> tuple[MiningInput, tuple[str, ...]]:
    """The basis of a run, and a note on each default that it took."""
    inputs, notes = MiningInput(database, curves or fit(), settings).checked(), []
    if not settings.has_target:
        used = inputs.settings
        notes.append(f"No threshold was given: these are the top {used.top_k} of length {used.max_length} or less.")
    if curves is None:
        notes.append("No curves were given: they were fitted to the quantiles of the data.")
    return inputs, tuple(notes)


PREVIEW_PATTERNS = 10
PREVIEW_LINES = 200_000
PREVIEW_SECONDS = 5


def preview(inputs: MiningInput, *, run: RunControl | None = None) -> Result:
    """Its notes say in what it falls short of a full run."""
    database, settings, notes = inputs.database, inputs.settings, []
    length = max(
        min(settings.max_length or DEFAULT_MAX_LENGTH, DEFAULT_MAX_LENGTH), settings.min_length, settings.min_steps
    )
    if length != settings.with_defaults().max_length:
        notes.append(f"The preview looks only at patterns up to length {length}.")
    share = min(PREVIEW_LINES / len(database.item_of), 1.0)
    sample = some_customers(database, share) if share < 1 else database
    if sample is not database:
        notes.append(
            f"The preview uses a sample: {len(sample.sequence_ids):,} of {len(database.sequence_ids):,} customers."
        )
    quick = settings.changed(
        top_k=PREVIEW_PATTERNS,
        max_length=length,
        min_support=max(1, round(settings.min_support * share)),
        time_limit=PREVIEW_SECONDS,
        algorithm="fast",
    )
    result = mine_patterns(MiningInput(sample, inputs.curves, quick), run=run)
    return replace(result, notes=tuple(notes if result.complete else [*notes, result.status]))
