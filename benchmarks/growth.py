"""How time and memory grow with the data and with the result."""

import statistics
from pathlib import Path

import numpy as np
import pandas as pd

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.measuring import (
    Case,
    Options,
    Rows,
    isolated,
    load_kernels,
    peak_megabytes,
    require,
    side_by_side,
    timed,
)


def sequences(options: Options) -> Rows:
    """Generated data, at a threshold of 0.01%."""
    for count in (40_000, 100_000, 200_000, 400_000):
        log = datasets.generated_log(count)
        file = datasets.saved(f"generated-{count}.csv", log)
        case = Case(file, options.data / "curves" / "paper.json", {"min_ratio": "0.01%"})
        (run,) = side_by_side([case], options.repeats)
        yield {
            "Sequences": count, "Lines": len(log), "Patterns": run.patterns, "Reading s": run.reading,
            "Mining s": run.mining, "MB": run.megabytes,
        }  # fmt: skip


def _read(file: Path) -> tuple[float, float, int]:
    read = pg.read  # Loads the reader before the clock starts.
    seconds, database = timed(read, file, item="product_category")
    return seconds, peak_megabytes(), len(database.table)


def reading(options: Options) -> Rows:
    """The Complete Journey as CSV, and ten copies of it."""
    for file in map(datasets.journey_file, (1, 10)):
        runs = [isolated(_read, file) for _ in range(options.repeats)]
        seconds, size, rows = map(statistics.median, zip(*runs, strict=True))
        yield {"Rows": int(rows), "File MB": file.stat().st_size / 1e6, "Seconds": seconds, "MB": size}


def update(options: Options) -> Rows:
    """The Complete Journey's last week is added to the rest, against a fresh read and run of the year."""
    lines = pd.read_csv(datasets.journey_file(), dtype=str)
    days = lines["transaction_timestamp"].str[:10]
    is_new = days >= sorted(days.unique())[-7]
    lines[is_new].to_csv(week := datasets.made("last-week.csv"), index=False)
    lines[~is_new].to_csv(rest := datasets.made("before-last-week.csv"), index=False)
    load_kernels()
    for length in (3, 4):
        case = datasets.journey(options.data, length)
        curves = case.load()[1]
        before = pg.mine(pg.read(rest, **case.reading), curves, **case.settings)
        times = []
        for _ in range(options.repeats):
            reading, loaded = timed(case.load)
            mining, fresh = timed(pg.mine, *loaded, **case.settings)
            adding, updated = timed(pg.update, before, week)
            require(updated.to_frame().equals(fresh.to_frame()), "The update gave other patterns.")
            times.append((reading + mining, adding, adding / (reading + mining)))
        yield {"Length": length} | dict(
            zip(("Fresh s", "Update s", "Ratio"), np.median(times, axis=0).tolist(), strict=True)
        )
