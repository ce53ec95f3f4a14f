"""Runs that cannot finish: what they hold, how they end, and how soon they stop when told to."""

import resource
import statistics
import subprocess
import sys
import threading
import time
from typing import Any

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.measuring import Case, Options, Rows, load_kernels, require, run_command

ADDRESS_SPACE = 4_000_000 * 1024  # ulimit -v 4000000
PGFUM = [sys.executable, "-m", "pgfum_engine"]


def limit_memory(process: int = 0) -> None:
    resource.prlimit(process, resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))


def _hopeless_cases(options: Options) -> dict[str, Case]:
    sign = datasets.PAPER[0].case(options.data)
    history = datasets.saved("long-history.csv", datasets.one_customer(50_000, items=200, baskets=50_000))
    basket = datasets.saved("large-basket.csv", datasets.one_customer(5000, items=5000, baskets=1))
    return {
        "SIGN, ratio 0": sign.changed(min_ratio=0),
        "50,000 baskets, ratio 1%": Case(history, sign.curves, {"min_ratio": 0.01}),
        "50,000 baskets, top 100": Case(history, sign.curves, {"top_k": 100}),
        "A basket of 5,000, ratio 1%": Case(basket, sign.curves, {"min_ratio": 0.01}),
        "A basket of 5,000, top 100": Case(basket, sign.curves, {"top_k": 100}),
    }


def hopeless(options: Options) -> Rows:
    """Measure the whole command with a time limit of 20 s, under ulimit -v 4000000. Each runs once."""
    for label, case in _hopeless_cases(options).items():
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in case.settings.items()]
        command = [*PGFUM, "mine", case.file, "--curves", case.curves, *flags, "--time-limit=20", "--format=csv"]
        finished = run_command(command, stdout=subprocess.DEVNULL, preexec_fn=limit_memory)
        require(finished.code == 3 and "INCOMPLETE" in finished.messages, f"{label}: {finished}")
        end = finished.messages.partition("because it reached ")[2].partition(".")[0]
        yield {"Run": label, "Seconds": finished.seconds, "MB": finished.megabytes, "Ends at": end}


def _seconds_to_stop(case: Case, after: float) -> float:
    database, curves = case.load()
    settings: dict[str, Any] = case.settings
    moment = time.perf_counter() + after
    cancel = threading.Event()
    threading.Timer(after, cancel.set).start()
    result = pg.mine(database, curves, **settings, cancel=cancel)
    require(result.stopped_by == "cancelled", f"{case} ended by {result.stopped_by}.")
    return time.perf_counter() - moment


def cancel(options: Options) -> Rows:
    """Measure the time from the cancel to the ranked result."""
    hopeless = _hopeless_cases(options)
    sign = datasets.PAPER[0].case(options.data).changed(min_ratio="0.3%")
    cases = {
        "SIGN 0.3%": sign,
        "SIGN 0.3%, PGFUM": sign.changed(algorithm="pgfum"),
        "SIGN 0.3%, PFUS": sign.changed(algorithm="pfus"),
        "Complete Journey, top 100 of any length": datasets.journey(options.data, None),
        "50,000 baskets, top 100": hopeless["50,000 baskets, top 100"],
    }
    for label, case in cases.items():
        load_kernels(case.settings.get("algorithm", "fast"))
        waits = [_seconds_to_stop(case, 0.5 + repeat) for repeat in range(options.repeats)]
        yield {"Run": label, "Median s": statistics.median(waits), "Longest s": max(waits)}
