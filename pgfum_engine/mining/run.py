"""One mining run, from settings to result."""

import time
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from pgfum_engine.base.checks import checked_count
from pgfum_engine.base.errors import SettingsError, named
from pgfum_engine.base.watch import Watch
from pgfum_engine.base.wording import counted, money, percent
from pgfum_engine.mining.collector import Collector
from pgfum_engine.mining.fast import cluster
from pgfum_engine.mining.fast.problem import lay_out
from pgfum_engine.mining.fast.threads import LocalPool, available_cores, search
from pgfum_engine.mining.fmatrix import Valuation, fmatrix_of, valuation_of
from pgfum_engine.mining.paper import algorithms
from pgfum_engine.mining.warmup import compile_chains, compile_walker, wait_until_compiled
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.curves import Curves
from pgfum_engine.model.database import Database
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import Settings
from pgfum_engine.regions.coverage import absent_items_note
from pgfum_engine.regions.fitting import fit_curves

MAX_THREADS = 256
_SECONDS_FOR_BEST = 3
# After more growth, deepening finds a higher floor. After a loss, one that is too high would cost a second search.
_LIKE_DATA, _SLACK = 1.2, 0.95


def run(
    basis: Basis,
    *,
    watch: Watch | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    advise: bool = True,
    floor: float = 0.0,
) -> Result:
    """With `advise`, an empty result says how high the best pattern reaches. Nothing below `floor` is found."""
    basis, watch = basis.checked(), watch or Watch()
    settings = basis.settings
    threads = available_cores() if threads is None else checked_count("threads", threads, MAX_THREADS)
    if (scheduler or client) and settings.algorithm != "fast":
        raise SettingsError(f"Only the fast algorithm runs on a cluster. Leave out {named('algorithm')}.")
    with cluster.connected(scheduler) if scheduler and not client else nullcontext(client) as client:
        if not client:
            wait_until_compiled(compile_walker if settings.algorithm == "fast" else compile_chains, watch)
        started, watch = time.perf_counter(), watch.limited(settings.time_limit)
        valuation = valuation_of(basis)
        threshold = settings.threshold(basis.database.total_utility)
        collector = Collector(valuation.fitems, settings, max(threshold, floor), watch)
        try:
            if not collector.should_stop():
                _search(valuation, settings, collector, threads, client)
        except MemoryError:
            collector.stop("memory")
    patterns = collector.finish()
    is_full = len(patterns) == settings.top_k
    result = Result(
        basis=basis,
        patterns=patterns,
        threshold=float(patterns.utilities[-1]) if is_full else threshold,
        candidates=collector.candidates,
        pruned=collector.pruned,
        seconds=time.perf_counter() - started,
        stopped_by=collector.stopped_by,
        complete_up_to=collector.complete_up_to if collector.stopped_by else 0,
        notes=(*_notes(basis, valuation), *collector.notes),
    )
    if advise and result.complete and not len(result):
        return replace(result, notes=(*result.notes, _why_empty(result, threads, watch)))
    return result


def likely_floor(basis: Basis, known: Result) -> float:
    """What the top k reached in like data. If k patterns still reach it, they are the top k."""
    if basis.settings.algorithm != "fast" or len(known) != basis.settings.top_k:
        return 0.0
    growth = basis.database.total_utility / known.total_utility
    if growth > _LIKE_DATA:
        return 0.0
    return known.threshold * (_SLACK * min(growth, 1) if growth < 1 or basis.database.options.window else 1)


def _why_empty(result: Result, threads: int, watch: Watch) -> str:
    nothing = "No pattern occurs within these limits. Loosen them, or check that the curves cover the amounts."
    if not result.threshold:
        return nothing
    quick = result.basis.with_settings(top_k=1, time_limit=_SECONDS_FOR_BEST, algorithm="fast")
    best = run(quick, threads=threads, watch=watch.with_grace())
    if not len(best):
        return nothing if best.complete else "No pattern reaches the threshold. Lower it, or ask for the top 100."
    value = float(best.patterns.utilities[0])
    return (
        f"No pattern reaches the threshold. The best pattern{'' if best.complete else ' that a quick search found'}, "
        f"{best.patterns[0]}, reaches {percent(value / result.total_utility)} ({money(value)}). Go below that."
    )


def _search(valuation: Valuation, settings: Settings, collector: Collector, threads: int, client: Any) -> None:
    if settings.algorithm != "fast":
        (algorithms.pgfum if settings.algorithm == "pgfum" else algorithms.pfus)(
            fmatrix_of(valuation), settings, collector
        )
        return
    problem = lay_out(valuation, settings)
    if client:
        run_task = cluster.ClusterPool(problem, settings.top_k, collector, client).run
    else:
        run_task = LocalPool(problem, settings.top_k, collector, threads).run
    search(problem, settings, collector, run_task)


def _notes(basis: Basis, valuation: Valuation) -> list[str]:
    database, notes = basis.database, list(filter(None, [absent_items_note(basis)]))
    if len(amounts := valuation.uncovered()):
        missed = float(amounts.sum())
        notes.append(
            f"No region covers {counted(len(amounts), 'line')}, with {money(missed)} "
            f"({percent(missed / database.total_money)} of the money). They are in no pattern."
        )
    if database.basket_count == len(database.sequence_ids):
        notes.append("Nobody has a second basket, so no pattern can have a 'then'.")
    return notes


def with_defaults(database: Database, curves: Curves | None, settings: Settings) -> tuple[Basis, tuple[str, ...]]:
    """The basis of a run, and a note on each default that it took."""
    basis, notes = Basis(database, curves or fit_curves(database), settings).checked(), []
    if not settings.has_target:
        used = basis.settings
        notes.append(f"No threshold was given: these are the top {used.top_k} of length {used.max_length} or less.")
    if curves is None:
        notes.append("No curves were given: they were fitted to the quantiles of the data.")
    return basis, tuple(notes)
