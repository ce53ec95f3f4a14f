"""Whole commands as a shell sees them, beside those of another checkout."""

import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.measuring import Finished, Options, Rows, isolated, require, run_command, timed
from pgfum_engine.reading import samples

_HERE = Path(__file__).parents[1]
_CUSTOMERS_PER_MILLION = 38_500


def run_pgfum(checkout: Path, *arguments: object) -> Finished:
    command = [sys.executable, "-P", "-m", "pgfum_engine", *arguments]
    return run_command(command, env=os.environ | {"PYTHONPATH": str(checkout)}, stdout=subprocess.DEVNULL)


def time_command(
    options: Options, arguments: Sequence[object], prepare: Callable[[], object] | None = None
) -> dict[str, Any]:
    """Return the medians of a command and of the baseline's, which take turns. `prepare` runs before each."""
    runs: dict[Path, list[Finished]] = {checkout: [] for checkout in (_HERE, options.baseline) if checkout}
    for _ in range(options.repeats):
        for checkout, own in runs.items():
            if prepare:
                prepare()
            run = run_pgfum(checkout, *arguments)
            require(run.code == 0, run.messages)
            own.append(run)
    seconds = {checkout: statistics.median(run.seconds for run in own) for checkout, own in runs.items()}
    sizes = {checkout: statistics.median(run.megabytes for run in own) for checkout, own in runs.items()}
    row = {"Seconds": seconds[_HERE], "MB": sizes[_HERE]}
    if options.baseline:
        row["Baseline s"] = seconds[options.baseline]
        row["Baseline MB"] = sizes[options.baseline]
        row["Ratio"] = seconds[options.baseline] / seconds[_HERE]
    return row


def start(options: Options) -> Rows:
    """Time short commands, with the kernels compiled."""
    worked = [samples.sample_path("worked_example.csv"), "--profits", samples.sample_path("worked_example_profits.csv")]
    demo = samples.sample_path(samples.DEMO_FILE)
    commands = {
        "mine, worked example": ["mine", *worked],
        "mine, demo": ["mine", demo],
        "highlights, demo": ["highlights", demo],
        "trend of one pattern, demo": ["trend", demo, "CAT FOOD.High then CAT LITTER.High"],
    }
    for label, arguments in commands.items():
        time_command(options._replace(repeats=1), arguments)
        yield {"Command": label} | time_command(options, arguments)


def _make_dated_log(millions: int) -> pd.DataFrame:
    """Return generated lines with a store, a receipt and a time to the second, so that columns have many texts."""
    log = datasets.generated_log(millions * _CUSTOMERS_PER_MILLION)
    seconds = log["step"] * 20 * 86_400 + log["customer"] * 7919 % (20 * 86_400)
    return log.assign(
        time=pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds, "s"),
        store=log["customer"] % 2,
        receipt=log["customer"] * 100 + log.pop("step"),
    )


def _save_project(options: Options, source: Path) -> Path:
    """Return a project of this data. The baseline saves it, since files that exist already must open quickly too."""
    if not (project := source.with_suffix(f".{'baseline' if options.baseline else 'own'}.pgfum")).exists():
        done = run_pgfum(
            options.baseline or _HERE, "mine", source, "--max-length", "2", "--top-k", "100", "-o", project
        )
        require(done.code == 0, done.messages)
    return project


def growth(options: Options) -> Rows:
    """Time commands on projects of one and of ten million generated lines."""
    for millions in (1, 10):
        if not (file := datasets.made(f"dated-{millions}.csv")).exists():
            datasets.saved(file.name, _make_dated_log(millions))
        project = _save_project(options, file)
        yield {"Command": f"Open a project, {millions} million"} | time_command(options, ["mine", project])
        compare = ["compare", project, "--by", "store", "0", "1"]
        yield {"Command": f"compare, {millions} million"} | time_command(options, compare)


def _make_large_log() -> pd.DataFrame:
    """Return eight copies of the demo. Each has other ids, starts a day later, and lacks a tenth of the lines."""
    demo = pd.read_parquet(samples.sample_path(samples.DEMO_FILE))
    copies = [
        demo.sample(frac=0.9, random_state=copy)
        .sort_index()
        .assign(
            household=lambda lines, copy=copy: lines["household"].astype(int) + 10_000 * copy,
            time=lambda lines, copy=copy: lines["time"] + pd.Timedelta(days=copy),
        )
        for copy in range(8)
    ]
    return pd.concat(copies, ignore_index=True)


def _save_large_log() -> Path:
    file = datasets.made("large.parquet")
    if not file.exists():
        _make_large_log().to_parquet(file)
    return file


def _list_findings_commands(file: Path) -> dict[str, list[object]]:
    return {
        "mine": ["mine", file],
        "highlights": ["highlights", file],
        "report": ["report", file, "-o", datasets.made("large.html")],
        "targets": ["targets", file],
        "compare": ["compare", file, "--at", "2017-07-01"],
    }


def large(options: Options) -> Rows:
    """Time the findings on a log of about 8 million lines, against mining it and against a tenth of its customers."""
    file = _save_large_log()
    tenth = datasets.made("tenth-of-large.parquet")
    if not tenth.exists():
        lines = pd.read_parquet(file)
        customers = lines["household"].drop_duplicates().sample(frac=0.1, random_state=0)
        lines[lines["household"].isin(customers)].to_parquet(tenth, index=False)
    on_a_tenth = _list_findings_commands(tenth)
    mining = 0.0
    for label, arguments in _list_findings_commands(file).items():
        small = time_command(options._replace(baseline=None), on_a_tenth[label])["Seconds"]
        row = time_command(options, arguments)
        mining = mining or row["Seconds"]
        yield {"Command": label, **row, "Times mine": row["Seconds"] / mining, "Times a tenth": row["Seconds"] / small}


def _read_with_pandas(file: Path) -> object:
    return pd.read_parquet(file).groupby(["household", "time", "category"])["amount"].sum()


def _time_reader(read: Callable[[Path], object], file: Path) -> float:
    """Return the seconds of reading the file, after a small one has loaded the libraries."""
    read(samples.sample_path(samples.DEMO_FILE))
    return timed(read, file)[0]


def _read_with_pgfum(file: Path) -> object:
    return pg.read(file)


def reading(options: Options) -> Rows:
    """Time `read` on the large Parquet file, against pandas reading it and adding up each basket's items."""
    file = _save_large_log()
    readers = (_read_with_pgfum, _read_with_pandas)
    rounds = [[isolated(_time_reader, read, file) for read in readers] for _ in range(options.repeats)]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    yield {"Ours s": ours, "pandas s": theirs, "Ratio": ours / theirs}


def files(options: Options) -> Rows:
    """Time an update from 3,000 small files, and the reading of the road fines' XES."""
    folder = datasets.made("small-files")
    first = datasets.made("before-small-files.csv")
    if not first.exists():
        folder.mkdir(exist_ok=True)
        # The same item on both sides of a cut would look like an overlap.
        log = _make_dated_log(1).drop_duplicates(["receipt", "item"]).sort_values("time", ignore_index=True)[:330_000]
        for number, rows in log[30_000:].groupby(log.index[30_000:] // 100):
            rows.to_csv(folder / f"{number}.csv", index=False)
        log[:30_000].to_csv(first, index=False)
    project = _save_project(options, first)
    copy = datasets.made("updated.pgfum")
    yield {"Command": "update, 3,000 files"} | time_command(
        options, ["update", copy, folder], partial(shutil.copy, project, copy)
    )
    # The last to run has left the file, in a format that both can read.
    yield {"Command": "The same again, with nothing new"} | time_command(options, ["update", copy, folder])
    fines = ["inspect", options.data / "logs" / "road-fines.xes.zip"]
    yield {"Command": "inspect, road fines"} | time_command(options, [*fines, "--utility", "amount", "--keep-zero"])
