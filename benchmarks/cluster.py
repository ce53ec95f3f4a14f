"""Dask: data in parts, and a search that workers share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.measuring import Options, Rows, isolated, load_kernels, peak_megabytes, require, timed
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.distributed.workers import Workers

_CUSTOMERS_PER_FILE = 38_500  # A million lines.


def _generated_folder(millions: int) -> Path:
    """Return a folder of generated data. Each history lies in two files, so that the rows must be shuffled."""
    folder = datasets.made(f"generated-{millions}-million")
    folder.mkdir(exist_ok=True)
    for pair in range(0, millions, 2):
        if not (folder / f"{pair + 1}.parquet").exists():
            log = datasets.generated_log(2 * _CUSTOMERS_PER_FILE, batch=pair)
            for half, rows in log.groupby(log["step"] >= 3):
                rows.to_parquet(folder / f"{pair + half}.parquet", index=False)
    return folder


def _loopback_megabytes() -> float:
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent / 1e6


def _in_parts(folder: Path, count: int, curves: Path) -> dict[str, Any]:
    load_kernels()
    row: dict[str, Any] = {}

    def measured(stage: str, work: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        before = _loopback_megabytes()
        row[f"{stage} s"], value = timed(work, *arguments, **keywords)
        row[f"{stage} traffic MB"] = _loopback_megabytes() - before
        return value

    with measured("Reading", pg.read, folder, parts=count) as parts:
        shapes = pg.Curves.load(curves)
        parts.sample(RunControl())
        top = measured("Top 100", pg.mine, parts, shapes, top_k=100, max_length=3)
        result = measured("0.01%", pg.mine, parts, shapes, min_ratio="0.01%")
        require(top.complete and result.complete, "A run in parts stopped early.")
        workers = max(peak_megabytes(child.pid) for child in psutil.Process().children())
        sizes = {"Patterns": len(result), "Worker MB": workers, "Client MB": peak_megabytes()}
        return {"Lines": parts.summary.rows_read, "Parts": count} | row | sizes


def parts(options: Options) -> Rows:
    """Measure generated Parquet files on a local cluster, once each. Traffic is all that crosses loopback."""
    for millions, count in ((6, 4), (6, 32), (20, 32)):
        yield isolated(_in_parts, _generated_folder(millions), count, options.data / "curves" / "paper.json")


def cluster(options: Options) -> Rows:
    """Time two local workers, on data in memory and on data that is read in four parts. Each runs once."""
    cases = {
        "SIGN 1.2%, crisp": datasets.CRISP[1].case(options.data),
        "Leviathan 0.5%, paper": datasets.OTHERS[0].case(options.data),
    }
    with Workers(local=2) as workers:
        workers.client.wait_for_workers(2)
        for label, case in cases.items():
            database, curves = case.load()
            ways: dict[str, Any] = {
                "One thread": (database, {"threads": 1}),
                "In memory": (database, {"client": workers.client}),
                "Four parts": (pg.read(case.file, parts=4, client=workers.client), {}),
            }
            results = {name: pg.mine(data, curves, **case.settings, **way) for name, (data, way) in ways.items()}
            require(len({tuple(each.patterns) for each in results.values()}) == 1, f"{label}: the ways disagree.")
            yield {"Run": label} | {name: each.seconds for name, each in results.items()}
