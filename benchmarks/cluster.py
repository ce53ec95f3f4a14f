"""A real local cluster, and an estimate for larger ones."""

import heapq
import itertools
import statistics
from typing import Any

from distributed import Client, LocalCluster

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.measuring import Case, Options, Rows, load_kernels, require, timed
from pgfum_engine.base.watch import Watch
from pgfum_engine.mining.collector import Collector
from pgfum_engine.mining.fast import cluster
from pgfum_engine.mining.fast.problem import lay_out
from pgfum_engine.mining.fast.threads import search
from pgfum_engine.mining.fast.walker import Task
from pgfum_engine.mining.fmatrix import build_fmatrix


class Simulation:
    """Runs and times every real task, one after another, on a clock that pretends to have `workers` of them.

    A task costs the scheduler `handling`, during which it does nothing else, and takes `trip` to come back.
    """

    def __init__(self, alone: pg.Result, workers: int, handling: float, trip: float) -> None:
        self._workers, self._handling, self._trip, self._top_k = workers, handling, trip, alone.settings.top_k
        self.clock, matrix = timed(build_fmatrix, alone.basis)
        laying_out, self._problem = timed(lay_out, matrix, alone.settings)
        threshold = alone.settings.threshold(alone.total_utility)
        self._collector = Collector(matrix.fitems, alone.settings, threshold, Watch())
        search(self._problem, alone.settings, self._collector, self._run)
        ranking, patterns = timed(self._collector.finish)
        self.clock += laying_out + ranking
        require(list(patterns) == list(alone.patterns), "The simulated cluster found other patterns.")

    def _run(self, first: Task) -> None:
        queue, order = [first], itertools.count()
        running: list[tuple[float, int, cluster.Turn]] = []
        while queue or running:
            queue.sort(key=lambda task: task.share)
            while queue and len(running) < self._workers:
                task = queue.pop()
                limit = cluster.turn_seconds(len(queue) + len(running), self._workers)
                seconds, turn = timed(cluster.take_turn, self._problem, task, self._collector.floor, self._top_k, limit)
                self.clock += self._handling
                heapq.heappush(running, (self.clock + seconds + self._trip, next(order), turn))
            end, _, turn = heapq.heappop(running)
            self.clock = max(self.clock, end)
            for batch in turn.batches:
                self._collector.add(batch)
            queue += turn.remaining


def _task_costs(client: Any) -> tuple[float, float]:
    """Of an empty task: the scheduler's time in a crowd, and the round trip alone."""
    crowd = timed(lambda: client.gather([client.submit(int, pure=False) for _ in range(500)]))[0] / 500
    return crowd, statistics.median(timed(lambda: client.submit(int, pure=False).result())[0] for _ in range(50))


def speed_up(options: Options) -> Rows:
    """Against one thread: measured on two Dask workers, and ESTIMATED for 2, 16 and 128. Each runs once."""
    sign = datasets.CRISP[1].case(options.data)
    cases: dict[str, Case] = {
        "SIGN 1.2%, crisp": sign,
        "Leviathan 0.47%, paper": datasets.OTHERS[0].case(options.data).changed(min_ratio="0.47%"),
        "Complete Journey top 100, length 4": datasets.journey(options.data, 4),
    }
    load_kernels()
    workers = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with workers, Client(workers) as client:
        client.run(load_kernels)
        costs = _task_costs(client)
        for label, case in cases.items():
            alone = pg.mine(*case.load(), **case.settings, threads=1)
            real = pg.mine(alone.database, alone.curves, **case.settings, client=client)
            require(list(real.patterns) == list(alone.patterns), f"{label}: the cluster found other patterns.")
            estimates = {f"{n} (estimate)": alone.seconds / Simulation(alone, n, *costs).clock for n in (2, 16, 128)}
            yield {
                "Run": label,
                "One thread s": alone.seconds,
                "2 (measured)": alone.seconds / real.seconds,
                **estimates,
            }
