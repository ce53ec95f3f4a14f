"""Every measurement gets a fresh process, so that its peak memory is its own. Linux only: it reads /proc."""

import gc
import multiprocessing
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from unittest.mock import patch

import pgfum_engine as pg

Rows = Iterator[dict[str, object]]
Value = TypeVar("Value")


class Options(NamedTuple):
    data: Path
    repeats: int
    peer: str | None
    baseline: Path | None


@dataclass(frozen=True)
class Case:
    file: Path
    curves: Path | None
    settings: dict[str, Any]
    reading: dict[str, Any] = field(default_factory=dict)
    release: Path | None = None
    """A checkout of another commit, to run in place of this one."""
    edited: dict[str, Any] | None = None
    """Regions to change after a first run. The second run is then the one that is timed."""

    def changed(self, **settings: Any) -> "Case":
        return replace(self, settings=self.settings | settings)

    def before(self, options: Options) -> list["Case"]:
        """Return this case for the checkout to compare with, if there is one."""
        return [replace(self, release=options.baseline)] if options.baseline else []

    def load(self) -> tuple[pg.Database, pg.Curves | None]:
        return pg.read(self.file, **self.reading), pg.Curves.load(self.curves) if self.curves else None


class Run(NamedTuple):
    reading: float
    mining: float
    megabytes: float
    patterns: int
    total: float
    candidates: int
    stopped_by: str | None
    complete_up_to: int

    @property
    def seconds(self) -> float:
        return self.reading + self.mining


def peak_megabytes(process: int | str = "self") -> float:
    """Return the largest resident size so far. Unlike getrusage, it does not inherit the parent's."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else 0.0


def isolated(work: Callable[..., Value], *arguments: Any) -> Value:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def load_kernels(algorithm: str = "fast") -> None:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "tiny.txt")).write_text("1[5] 2[3] -1 3[4] -1 -2\n")
        pg.mine(pg.read(file), min_ratio=0.3, algorithm=algorithm).curves.save(Path(folder, "tiny.json"))
        pg.Curves.load(Path(folder, "tiny.json"))  # This imports the library that detects encodings.
    gc.collect()  # The sweep that the imports have earned would otherwise fall into the timed work.


def timed(work: Callable[..., Value], *arguments: Any, **keywords: Any) -> tuple[float, Value]:
    started = time.perf_counter()
    value = work(*arguments, **keywords)
    return time.perf_counter() - started, value


def run_case(case: Case) -> Run:
    load_kernels(case.settings.get("algorithm", "fast"))
    reading, (database, curves) = timed(case.load)
    mining, result = timed(pg.mine, database, curves, **case.settings)
    if case.edited:
        edited = pg.Curves({**result.curves.regions, **case.edited})
        mining, result = timed(pg.mine, database, edited, **case.settings)
    figures = len(result), float(result.patterns.utilities.sum()), result.candidates
    return Run(reading, mining, peak_megabytes(), *figures, result.stopped_by, result.complete_up_to)


def median_run(runs: Sequence[Run]) -> Run:
    medians: dict[str, Any] = {
        name: statistics.median(getattr(run, name) for run in runs) for name in ("reading", "mining", "megabytes")
    }
    return runs[0]._replace(**medians)


def _in_its_release(case: Case) -> Run:
    """Run the case in a new process, which inherits the import path of the case's release."""
    with tempfile.TemporaryDirectory() as folder, patch.object(sys, "path", [folder, *sys.path]):
        for name in ("pgfum_engine", "sample_data") if case.release else ():
            Path(folder, name).symlink_to(Path(str(case.release), name))
        return isolated(run_case, case)


def side_by_side(cases: Sequence[Case], repeats: int) -> list[Run]:
    """Return each case's run. The cases take turns, so that a busy spell of the machine slows them all."""
    rounds = [[_in_its_release(case) for case in cases] for _ in range(repeats)]
    return [median_run(runs) for runs in zip(*rounds, strict=True)]


class Finished(NamedTuple):
    code: int
    messages: str
    seconds: float
    megabytes: float


def run_command(command: Sequence[object], **options: Any) -> Finished:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        peak = 0.0
        options.setdefault("stdout", output)
        process = subprocess.Popen(list(map(str, command)), stderr=output, **options)
        while process.poll() is None:
            peak = max(peak, peak_megabytes(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.005)
        seconds = time.perf_counter() - started
        output.seek(0)
        return Finished(process.returncode, output.read(), seconds, peak)


def require(condition: object, problem: str) -> None:
    if not condition:
        raise SystemExit(f"WRONG: {problem}")


def processor() -> str:
    facts = dict(re.findall(r"(?m)^(model name|cpu family|cpu MHz)\s*: (.*)", Path("/proc/cpuinfo").read_text()))
    name, family, speed = map(facts.get, ("model name", "cpu family", "cpu MHz"))
    return f"{name}, family {family}, {speed} MHz, {os.cpu_count()} cores"
