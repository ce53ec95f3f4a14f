"""Runs a search on Dask workers, and gives data in memory the interface that data in parts has."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import CancelledError, SettingsError, named
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.core.table import DataSummary
from pgfum_engine.curves.fitting import fit_database
from pgfum_engine.distributed.cluster import ClusterPool
from pgfum_engine.distributed.rounds import RoundPool
from pgfum_engine.distributed.workers import Poll, Workers, poll_for
from pgfum_engine.mining.collector import Collector
from pgfum_engine.mining.fmatrix import compute_fuzzy_values
from pgfum_engine.mining.problem import build_problem
from pgfum_engine.mining.run import Backend
from pgfum_engine.mining.subsets import split_customers
from pgfum_engine.mining.threads import available_cores, search
from pgfum_engine.mining.warmup import compile_walker, start_compiling
from pgfum_engine.reading.building import ledger_by_month


class PartProblems(NamedTuple):
    """Futures of the parts' problems, the longest pattern that any allows, and what no region covers in them."""

    problems: list[Any]
    longest: int
    uncovered: tuple[int, float] = (0, 0.0)


class ClusterBackend(Backend):
    """Shares out prefixes among workers that each hold all the data."""

    workers: Workers

    def __init__(self, scheduler: str | None = None, client: Any = None, parts: int = 1) -> None:
        self._scheduler, self._client, self._parts = scheduler, client, parts

    def _open_workers(self, run: RunControl) -> AbstractContextManager[Workers]:
        local = min(run.threads or available_cores(), self._parts)
        return Workers(scheduler=self._scheduler, client=self._client, local=local)

    @contextmanager
    def connect(self, settings: SearchSettings, run: RunControl) -> Iterator[None]:
        if settings.algorithm != "fast":
            raise SettingsError(
                "Only the fast algorithm runs on a cluster. Leave out {option}.", option=named("algorithm")
            )
        with self._open_workers(run) as self.workers, super().connect(settings, run):
            poll = poll_for(run, "Starting the workers")
            with run.paused(), suppress(CancelledError):
                while not (threads := self.workers.threads()):
                    poll(0.0)
                list(self.workers.each(_compile_there, range(len(threads)), poll))
            yield

    def search(self, inputs: MiningInput, collector: Collector, run: RunControl) -> None:
        problem = build_problem(compute_fuzzy_values(inputs), inputs.settings)
        pool = ClusterPool(problem, inputs.settings.top_k, collector, self.workers)
        search(problem.longest, inputs.settings, collector, pool.run)


def _compile_there(_: int) -> None:
    start_compiling(compile_walker).result()


class SplitBackend(ClusterBackend):
    """Splits the customers of data in memory among the workers, and searches in rounds."""

    laid_out: PartProblems | None = None
    is_split = True

    def lay_out(self, inputs: MiningInput, poll: Poll) -> PartProblems:
        """Put each part's problem on a worker, and return the futures."""
        problems, longest = [], 0
        for part in split_customers(inputs.database, self._parts):
            poll(0.0)
            problem = build_problem(compute_fuzzy_values(replace(inputs, database=part)), inputs.settings)
            problems += self.workers.keep(copy, [problem])
            longest = max(longest, problem.longest)
        return PartProblems(problems, longest)

    def search(self, inputs: MiningInput, collector: Collector, run: RunControl) -> None:
        collector.begin("Laying out the parts")
        parts = self.laid_out = self.laid_out or self.lay_out(inputs, lambda _: collector.check())
        total = (self.whole or inputs.database).total_utility
        pool = RoundPool(self.workers, parts.problems, total, collector, inputs.settings)
        search(parts.longest, inputs.settings, collector, pool.run)


def choose_backend(scheduler: str | None = None, client: Any = None, parts: int | None = None) -> Backend:
    """Return the backend for one run on data in memory."""
    if parts:
        return SplitBackend(scheduler, client, parts)
    return ClusterBackend(scheduler, client) if scheduler or client else Backend()


class InMemory:
    """A database, with the members that the operations use of `Parts`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.name, self.options, self.items, self.ledger = (
            database.name,
            database.options,
            database.items,
            database.ledger,
        )
        self.reading_notes = database.reading_notes

    @property
    def summary(self) -> DataSummary:
        return self._database.summary

    def sample(self, run: RunControl) -> Database:
        return self._database

    def left_out_frames(self, run: RunControl) -> Iterator[pd.DataFrame]:
        yield self._database.left_out_rows()

    def by_month(self, run: RunControl) -> pd.DataFrame:
        return ledger_by_month(self._database)

    def fit(self, regions: int, per_item: bool, method: str, run: RunControl) -> Curves:
        return fit_database(self._database, regions, per_item, method)

    def choose_backend(self, **cluster: Any) -> Backend:
        return choose_backend(**cluster)
