"""One mining run, from settings to result."""

import time
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from pgfum_engine.base.errors import SettingsError, listed, named
from pgfum_engine.base.wording import money, percent
from pgfum_engine.mining.collector import Cancel, Collector, OnProgress
from pgfum_engine.mining.fast import cluster
from pgfum_engine.mining.fast import threads as fast
from pgfum_engine.mining.fast.problem import lay_out
from pgfum_engine.mining.fmatrix import FMatrix, build_fmatrix
from pgfum_engine.mining.paper import algorithms as paper
from pgfum_engine.mining.warmup import compile_chains, compile_walker, wait_until_compiled
from pgfum_engine.model.curves import Curves
from pgfum_engine.model.database import Database
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import DEFAULT_MAX_PATTERNS, ITEM_LIMITS, Settings, checked_count
from pgfum_engine.regions.fitting import fit_curves

MAX_THREADS = 256
_SECONDS_FOR_BEST = 3


def run(
    database: Database,
    curves: Curves | None,
    settings: Settings,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
    advise: bool = True,
) -> Result:
    """With `advise`, an empty result gets a note on how high the best pattern reaches."""
    threads = fast.available_cores() if threads is None else checked_count("threads", threads, MAX_THREADS)
    if (scheduler or client) and settings.algorithm != "fast":
        raise SettingsError(f"Only the fast algorithm runs on a cluster. Leave out {named('algorithm')}.")
    notes = _notes(database, curves, settings)
    curves = curves or fit_curves(database)
    settings = resolved(database, settings.with_defaults())
    with cluster.connected(scheduler) if scheduler and not client else nullcontext(client) as client:
        if not client:
            wait_until_compiled(compile_walker if settings.algorithm == "fast" else compile_chains, progress, cancel)
        started = time.perf_counter()
        matrix = build_fmatrix(database, curves)
        threshold = settings.threshold(database.total_utility)
        collector = Collector(matrix.fitems, settings, threshold, started, progress, cancel)
        try:
            _search(matrix, settings, collector, threads, client)
        except MemoryError:
            collector.stop("memory")
    patterns = collector.finish()
    is_full = len(patterns) == settings.top_k
    result = Result(
        database=database,
        curves=curves,
        settings=settings,
        patterns=patterns,
        threshold=float(patterns.utilities[-1]) if is_full else threshold,
        candidates=collector.candidates,
        pruned=collector.pruned,
        seconds=time.perf_counter() - started,
        stopped_by=collector.stopped_by,
        complete_up_to=collector.complete_up_to if collector.stopped_by else 0,
        notes=(*notes, *collector.notes),
    )
    if advise and result.complete and not len(result):
        return replace(result, notes=(*result.notes, _why_empty(result, threads, cancel)))
    return result


def _why_empty(result: Result, threads: int, cancel: Cancel | None) -> str:
    nothing = "No pattern occurs within these limits. Loosen them, or check that the curves cover the amounts."
    if not result.threshold:
        return nothing
    settings = result.settings.changed(top_k=1, time_limit=_SECONDS_FOR_BEST, algorithm="fast")
    best = run(result.database, result.curves, settings, threads=threads, cancel=cancel)
    if not len(best):
        return nothing if best.complete else "No pattern reaches the threshold. Lower it, or ask for the top 100."
    value = float(best.patterns.utilities[0])
    return (
        f"No pattern reaches the threshold. The best pattern{'' if best.complete else ' that a quick search found'}, "
        f"{best.patterns[0]}, reaches {percent(value / result.total_utility)} ({money(value)}). Go below that."
    )


def resolved(database: Database, settings: Settings) -> Settings:
    """The settings with items spelt as the data spells them."""
    database.window_ends(None, settings.max_days)  # Refuses days where there are no dates.
    items = {name: item for name in ITEM_LIMITS if (item := getattr(settings, name)) is not None}
    changes: dict[str, Any] = {name: database.items[database.item_index(item)] for name, item in items.items()}
    return replace(settings, **changes)


def _search(matrix: FMatrix, settings: Settings, collector: Collector, threads: int, client: Any) -> None:
    if settings.algorithm != "fast":
        (paper.pgfum if settings.algorithm == "pgfum" else paper.pfus)(matrix, settings, collector)
        return
    problem = lay_out(matrix, settings)
    if client:
        run_task = cluster.ClusterPool(problem, settings.top_k, collector, client).run
    else:
        run_task = fast.LocalPool(problem, settings.top_k, collector, threads).run
    fast.search(problem, settings, collector, run_task)


def _notes(database: Database, curves: Curves | None, settings: Settings) -> tuple[str, ...]:
    notes = []
    if not settings.has_target:
        used = settings.with_defaults()
        notes.append(f"No threshold was given: these are the top {used.top_k} of length {used.max_length} or less.")
    if curves is None:
        notes.append("No curves were given: they were fitted to the quantiles of the data.")
    elif strangers := [item for item in curves.items if database.find_item(item) is None]:
        notes.append(f"These items have their own curves, but are not in the data: {listed(strangers)}.")
    if database.basket_count == len(database.sequence_ids):
        notes.append("Nobody has a second basket, so no pattern can have a 'then'.")
    return tuple(notes)


def mine(
    database: Database,
    curves: Curves | None = None,
    *,
    min_ratio: float | str | None = None,
    min_utility: float | None = None,
    top_k: int | None = None,
    min_length: int = 1,
    max_length: int | None = None,
    min_steps: int = 1,
    max_steps: int | None = None,
    min_support: int = 1,
    max_gap: int | None = None,
    max_days: float | None = None,
    no_repeats: bool = False,
    starts_with: str | None = None,
    ends_with: str | None = None,
    contains: str | None = None,
    time_limit: float | None = None,
    max_patterns: int = DEFAULT_MAX_PATTERNS,
    algorithm: str = "fast",
    without: Iterable[str] = (),
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Result:
    """Find the high-fuzzy-utility sequential patterns, exactly.

    Give one of `min_ratio`, `min_utility` and `top_k`; with none, the top 100 of length 3 or less. Without
    `curves`, they are fitted to the data. `progress` is called with a `Progress`. `cancel` is a
    `threading.Event` or a function that returns True. `client` is a Dask client. docs/reference.md has the rest.
    """
    given = locals()
    if not isinstance(database, Database):
        raise SettingsError(f"mine takes the database that read returns, not a {type(database).__name__}.")
    if not isinstance(curves, Curves | None):
        raise SettingsError(f"curves must be Curves, not a {type(curves).__name__}. Use Curves.load for a file.")
    settings = Settings(**{name: given[name] for name in vars(Settings())})
    return run(
        database,
        curves,
        settings,
        threads=threads,
        scheduler=scheduler,
        client=client,
        progress=progress,
        cancel=cancel,
    )
