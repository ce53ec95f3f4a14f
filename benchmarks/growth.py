"""How time and memory grow with the data and with the result."""

import numpy as np
import pandas as pd

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.measuring import Case, Options, Rows, load_kernels, require, side_by_side, timed


def memory(options: Options) -> Rows:
    """Measure ten million generated lines as CSV, at a threshold of 0.01%."""
    if not (file := datasets.made("generated-400000.csv")).exists():
        datasets.saved(file.name, datasets.generated_log(400_000))
    case = Case(file, options.data / "curves" / "paper.json", {"min_ratio": "0.01%", "threads": 2})
    cases = {"Two threads": case, "One thread": case.changed(threads=1)}
    cases |= zip(["Baseline, two threads"], case.before(options), strict=False)
    runs = side_by_side(list(cases.values()), options.repeats)
    for label, run in zip(cases, runs, strict=True):
        datasets.check_answer(label, run, runs[0].patterns, runs[0].total)
        yield {"Run": label, "Reading s": run.reading, "Mining s": run.mining, "MB": run.megabytes}


def update(options: Options) -> Rows:
    """Time adding the Complete Journey's last week to the rest, against a fresh read and run of the year."""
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
