"""Run a search on Dask workers, and give data in memory the interface that data in parts has."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from typing import Any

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
from pgfum_engine.distributed.workers import Workers, poll_for
from pgfum_engine.mining.collector import Collector
from pgfum_engine.mining.fmatrix import compute_fuzzy_values
from pgfum_engine.mining.problem import build_problem
from pgfum_engine.mining.run import Backend, prepare_search
from pgfum_engine.mining.threads import available_cores, search
from pgfum_engine.mining.warmup import wait_until_compiled
from pgfum_engine.reading.months import ledger_by_month


class ClusterBackend(Backend):
    """Shares out prefixes among workers that each hold all the data."""

    workers: Workers

    def __init__(self, scheduler: str | None = None, client: Any = None, parts: int = 1) -> None:
        self._scheduler = scheduler
        self._client = client
        self._parts = parts

    def _open_workers(self, run: RunControl) -> AbstractContextManager[Workers]:
        local = min(run.threads or available_cores(), self._parts)
        return Workers(scheduler=self._scheduler, client=self._client, local=local)

    @contextmanager
    def connect(self, settings: SearchSettings, run: RunControl) -> Iterator[None]:
        if settings.algorithm != "fast":
            raise SettingsError(
                "Only the fast algorithm runs on a cluster. Leave out {option}.", option=named("algorithm")
            )
        if settings.is_by_excess and not self.whole:  # The sums of all pairs would take longer to send than to compute.
            with super().connect(settings, run):
                yield
            return
        with self._open_workers(run) as self.workers, super().connect(settings, run):
            poll = poll_for(run, "Starting the workers")
            with run.paused(), suppress(CancelledError):
                while not (threads := self.workers.threads()):
                    poll(0.0)
                list(self.workers.each(partial(_compile_there, prepare_search(settings)), range(len(threads)), poll))
            yield

    def search(self, inputs: MiningInput, collector: Collector, run: RunControl) -> None:
        problem = build_problem(compute_fuzzy_values(inputs), inputs.settings)
        pool = ClusterPool(problem, inputs.settings.top_k, collector, self.workers)
        search(problem.longest, inputs.settings, collector, pool.run)


def _compile_there(work: Callable[[], None], _: int) -> None:
    wait_until_compiled(work, RunControl())


def choose_backend(scheduler: str | None = None, client: Any = None, parts: int | None = None) -> Backend:
    """Return the backend for one run on data in memory. That needs no more room, so workers share out its prefixes."""
    return ClusterBackend(scheduler, client, parts or 1) if scheduler or client or parts else Backend()


class InMemory:
    """A database, with the members that the operations use of `Parts`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.name = database.name
        self.options = database.options
        self.items = database.items
        self.ledger = database.ledger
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
