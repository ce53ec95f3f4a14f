"""One mining run, from its input to its result."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import Note
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.core.table import DataSummary
from pgfum_engine.curves.coverage import find_absent_items
from pgfum_engine.mining.chance.pairs import PassingPairs, compile_scan, get_passing_pairs
from pgfum_engine.mining.chance.search import list_excess
from pgfum_engine.mining.collector import Collector, StoppedError
from pgfum_engine.mining.fmatrix import build_fmatrix, compute_fuzzy_values
from pgfum_engine.mining.guesses import recall_threshold, remember_threshold
from pgfum_engine.mining.paper.algorithms import compile_chains, pfus, pgfum
from pgfum_engine.mining.problem import build_problem
from pgfum_engine.mining.threads import LocalPool, available_cores, search
from pgfum_engine.mining.warmup import compile_reader, compile_walker, start_compiling, wait_until_compiled

# An empty result takes this long to find out how high the best pattern reaches.
_SECONDS_FOR_BEST = 3


class Backend:
    """Runs the searches of one mining run, in threads on this machine. `distributed` has the others."""

    whole: DataSummary | None = None
    """All the data, where the input's database is only a sample of it."""

    @contextmanager
    def connect(self, settings: SearchSettings, run: RunControl) -> Iterator[None]:
        """Get ready to search, and free what that took at the end of the block."""
        wait_until_compiled(prepare_search(settings), run)
        yield

    def search(self, inputs: MiningInput, collector: Collector, run: RunControl) -> None:
        """Give the collector every pattern that reaches its threshold."""
        settings = inputs.settings
        if settings.algorithm == "fast":
            problem = build_problem(compute_fuzzy_values(inputs), settings)
            pool = LocalPool(problem, settings.top_k, collector, run.threads or available_cores())
            search(problem.longest, settings, collector, pool.run)
        else:
            algorithm = pgfum if settings.algorithm == "pgfum" else pfus
            algorithm(build_fmatrix(inputs), settings, collector)

    def find_pairs(self, inputs: MiningInput, run: RunControl) -> PassingPairs | None:
        """Return the pairs that are beyond chance, or None if the run stops first."""
        return get_passing_pairs(inputs, run=run)

    def count_uncovered(self, inputs: MiningInput) -> tuple[int, float]:
        """Return how many occurrences fit no region, and the sum of their amounts."""
        return compute_fuzzy_values(inputs).uncovered()


def prepare_search(settings: SearchSettings, *, with_findings: bool = False) -> Callable[[], None]:
    """Start to compile just what this search needs, and return that work."""
    work = compile_walker if settings.algorithm == "fast" else compile_chains
    if settings.is_by_excess:
        work = compile_scan
    start_compiling(work)
    if with_findings:
        start_compiling(compile_scan)
    return work


def compile_all() -> None:
    """Compile and load every kernel. The smaller ones take turns, which leaves a core to the large one."""
    start_compiling(compile_walker)
    for work in (compile_scan, compile_chains, compile_reader, compile_walker):
        wait_until_compiled(work, RunControl())


def is_compiling() -> bool:
    """Return whether the kernels that the first click needs are still being compiled."""
    return start_compiling(compile_walker) or start_compiling(compile_scan)


def mine_patterns(
    inputs: MiningInput, *, run: RunControl, backend: Backend | None = None, advise: bool = True, guess: float = 0.0
) -> Result:
    """Return the patterns that the input asks for.

    With `advise`, an empty result says how high the best pattern reaches. A `guess` at the value of the k-th pattern
    saves time, and changes no result.
    """
    inputs = inputs.checked()
    backend = backend or Backend()
    with backend.connect(inputs.settings, run):
        run = run.limited(inputs.settings.time_limit)
        if inputs.settings.is_by_excess:
            return _mine_by_excess(inputs, backend, run.part())
        result = _search(inputs, backend, guess or recall_threshold(inputs), run)
        remember_threshold(result)
        if advise and result.complete and not len(result):
            return replace(result, run_notes=(*result.run_notes, _explain_empty(result, backend, run.detached())))
        return result


def _mine_by_excess(inputs: MiningInput, backend: Backend, run: RunControl) -> Result:
    started = time.perf_counter()
    settings = inputs.settings
    total = (backend.whole or inputs.database).total_utility
    patterns, candidates, passing = list_excess(inputs, backend.find_pairs(inputs, run), total, run)
    if min(len(patterns), settings.top_k or len(patterns)) > settings.max_patterns:
        run.remember("max_patterns")
    notes = _note_limits_of_data(inputs, backend)
    if not (len(patterns) or run.stopped_by):
        notes.append(Note("nothing_passes"))
    if passing:
        notes += passing.notes
        renames = passing.warn_of_renames(inputs.database)
        if renames:
            notes.append(renames.note)
    return Result(
        inputs=inputs,
        patterns=patterns.head(min(settings.top_k or len(patterns), settings.max_patterns)).with_own_fitems(),
        threshold=settings.threshold(total),
        is_of_whole=bool(backend.whole and inputs.database.table.sample_of),
        candidates=candidates,
        seconds=time.perf_counter() - started,
        stopped_by=run.stopped_by,
        run_notes=tuple(notes),
    )


def _search(inputs: MiningInput, backend: Backend, guess: float, run: RunControl) -> Result:
    started = time.perf_counter()
    settings = inputs.settings
    fitems = compute_fuzzy_values(inputs).fitems
    threshold = settings.threshold((backend.whole or inputs.database).total_utility)
    for least in dict.fromkeys([guess, 0.0]):
        collector = Collector(fitems, settings, max(threshold, least), run)
        try:
            collector.check()
            backend.search(inputs, collector, run)
        except StoppedError:
            pass
        except MemoryError:
            collector.stop("memory")
        patterns = collector.finish()
        is_full = len(patterns) == settings.top_k
        if collector.stopped_by or (is_full and patterns.utilities[-1] >= least):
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
        is_of_whole=bool(backend.whole and inputs.database.table.sample_of),
        run_notes=(*_note_limits_of_data(inputs, backend), *collector.notes),
    )


def _note_limits_of_data(inputs: MiningInput, backend: Backend) -> list[Note]:
    database = inputs.database
    whole = backend.whole
    notes = find_absent_items(inputs)
    lines, missed = backend.count_uncovered(inputs)
    if lines:
        notes.append(Note("uncovered", lines=lines, total=missed, share=missed / (whole or database).total_money))
    baskets = whole.baskets if whole else database.basket_count
    customers = whole.sequences if whole else len(database.sequence_ids)
    if baskets == customers:
        notes.append(Note("single_baskets"))
    return notes


def _explain_empty(result: Result, backend: Backend, run: RunControl) -> Note:
    if not result.threshold:
        return Note("no_pattern")
    quick = result.inputs.with_settings(top_k=1, time_limit=_SECONDS_FOR_BEST, algorithm="fast")
    best = _search(quick, backend, 0.0, run.with_grace().limited(_SECONDS_FOR_BEST))
    if not len(best):
        return Note("no_pattern" if best.complete else "threshold_too_high")
    value = float(best.patterns.utilities[0])
    kind = "best_pattern" if best.complete else "best_pattern_found"
    return Note(kind, pattern=str(best.patterns[0]), value=value, share=value / result.total_utility)
