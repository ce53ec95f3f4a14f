"""How time and memory grow with the data and with the result."""

import statistics
from pathlib import Path

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.measuring import Case, Options, Rows, isolated, peak_megabytes, side_by_side, timed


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
