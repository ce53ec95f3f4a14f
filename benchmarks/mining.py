"""Right answers, and the engine's speed on public data."""

import re
import shlex
import statistics
from dataclasses import replace
from pathlib import Path

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.commands import time_command
from benchmarks.datasets import CRISP, OTHERS, PAPER, check_answer
from benchmarks.measuring import (
    Finished,
    Options,
    Rows,
    isolated,
    median_run,
    require,
    run_case,
    run_command,
    side_by_side,
)

# By whether it is January alone, and by length.
_JOURNEY_TOTALS = {(True, 3): 309_834.56, (True, 4): 309_834.56, (False, 2): 2_815_428.79, (False, 3): 4_142_633.27}
# Sequences and u(D).
_FILES = {
    "benchmarks/SIGN.txt": (None, 634_332),
    "benchmarks/Leviathan.txt": (None, 1_199_198),
    "benchmarks/Kosarak10k.txt": (None, 1_396_290),
    "benchmarks/Scalability_10K.txt": (None, 1_645_725),
    "exports/online-retail-head.csv": (22, 13_516.81),
    "exports/online-retail-bad-debt.csv": (16, 5200.96),
    "exports/superstore-semicolon.csv": (127, 76_821.3292),
    "exports/diginetica-views.csv": (62, None),
    "exports/spmf-husrm.txt": (4, 98),
    "exports/spmf-item-names.txt": (4, None),
}
WALL_SECONDS = 60


def answers(options: Options) -> Rows:
    """Check every known count and sum. A wrong one ends the command."""
    for name, (sequences, total) in _FILES.items():
        database = pg.read(options.data / name, count="diginetica" in name)
        require(sequences in (None, len(database.sequence_ids)), f"{name} has {len(database.sequence_ids)} sequences.")
        require(total in (None, round(database.total_utility, 4)), f"{name} is worth {database.total_utility}.")
        yield {"Case": f"{name}, as read", "Count": len(database.sequence_ids), "Sum": str(database.total_utility)}
    for known in CRISP + PAPER + OTHERS:
        known.check(run := run_case(known.case(options.data)))
        yield {"Case": f"{known.label}, {known.curves}", "Count": run.patterns, "Sum": f"{run.total:,.1f}"}
    for (january, length), total in _JOURNEY_TOTALS.items():
        label = f"Complete Journey{', January' * january}, length {length}"
        check_answer(label, run := run_case(datasets.journey(options.data, length, january=january)), 100, total)
        yield {"Case": label, "Count": run.patterns, "Sum": f"{run.total:,.2f}"}


def _run_peer(command: str, file: Path, ratio: float | None) -> tuple[float, Finished]:
    """Return the seconds that the peer reports, and its whole run."""
    finished = run_command([word.format(file=file, ratio=ratio) for word in shlex.split(command)])
    if not (found := re.search(r"time: ([\d.]+) s", finished.messages)):
        raise SystemExit(f"The peer printed no line such as 'time: 1.5 s':\n{finished.messages}")
    return float(found[1]), finished


def peer(options: Options) -> Rows:
    """Time the crisp rows against HUSP-SP: the search with its reading, and the whole command with its output."""
    if not options.peer:
        raise SystemExit("Give the peer's command, such as --peer 'husp-sp {file} {ratio}'.")
    ratios = []
    for known in CRISP:
        case = known.case(options.data)
        cases = [case, case.changed(threads=1), *case.before(options)]
        command = ["mine", case.file, "--curves", case.curves, "--min-utility", known.threshold, "--format", "csv"]
        rounds = [
            (
                *_run_peer(options.peer, case.file, known.ratio),
                time_command(options._replace(repeats=1, baseline=None), command),
                *side_by_side(cases, 1),
            )
            for _ in range(options.repeats)
        ]
        their_times, their_runs, commands, *ours = zip(*rounds, strict=True)
        now, alone, *before = runs = list(map(median_run, ours))
        for run in runs:
            known.check(run)
        theirs = statistics.median(their_times)
        whole = statistics.median(each["Seconds"] for each in commands)
        ratios.append(
            {
                **({"Against the baseline": before[0].seconds / now.seconds} if before else {}),
                "Against the peer": theirs / now.seconds,
                "The same, one thread": theirs / alone.seconds,
                "As whole commands": statistics.median(each.seconds for each in their_runs) / whole,
            }
        )
        sizes = {"Peer MB": their_runs[0].megabytes, "Our MB": commands[0]["MB"]}
        yield {
            "Data": known.label,
            "Peer s": theirs,
            "Ours s": now.seconds,
            "Our command s": whole,
            **ratios[-1],
            **sizes,
        }
    yield {"Data": "Geometric mean"} | {
        name: statistics.geometric_mean(each[name] for each in ratios) for name in ratios[0]
    }


def paper(options: Options) -> Rows:
    """Time the paper's settings, against our own PGFUM, which runs once."""
    for known in PAPER:
        case = known.case(options.data)
        (fast,) = side_by_side([case], options.repeats)
        (slow,) = side_by_side([case.changed(algorithm="pgfum")], 1)
        known.check(fast)
        known.check(slow)
        yield {
            "Data": known.label, "Patterns": fast.patterns, "Fast s": fast.mining, "PGFUM s": slow.mining,
            "Ratio": slow.mining / fast.mining, "Fast MB": fast.megabytes, "PGFUM MB": slow.megabytes,
        }  # fmt: skip


def journey(options: Options) -> Rows:
    """Time the Complete Journey's top 100 with support 20. Reading is left out."""
    cases = {f"Length {length}": datasets.journey(options.data, length) for length in (2, 3, 4)}
    for way, top in (("up", 11), ("down", 9)):
        cases[f"Length 3, after High's top moved {way}"] = replace(
            cases["Length 3"], edited={"High": [(5, 0), (top, 1)]}
        )
    cases["Length 3, by product"] = datasets.journey(options.data, 3, "product_id")
    for label, case in cases.items():
        now, *before = side_by_side([case, *case.before(options)], options.repeats)
        for each in before:
            check_answer(label, now, each.patterns, each.total)
        yield {"Run": label, "Seconds": now.mining, "MB": now.megabytes} | (
            {"Baseline s": before[0].mining} if before else {}
        )


def wall(options: Options) -> Rows:
    """Measure how far a minute goes. Each runs once."""
    leviathan = OTHERS[0].case(options.data)
    cases = {f"Leviathan {ratio}%, paper": leviathan.changed(min_ratio=f"{ratio}%") for ratio in (0.5, 0.46, 0.43, 0.4)}
    cases["Leviathan 0.4%, paper, length 12 or less"] = leviathan.changed(min_ratio="0.4%", max_length=12)
    cases["January's top 100, any length"] = datasets.journey(options.data, None, january=True)
    cases["The year's top 100, any length"] = datasets.journey(options.data, None)
    for label, case in cases.items():
        run = isolated(run_case, case.changed(time_limit=WALL_SECONDS))
        end = (run.stopped_by or "complete") + f", complete to length {run.complete_up_to}" * bool(run.complete_up_to)
        yield {"Run": label, "Seconds": run.mining, "Patterns": run.patterns, "MB": run.megabytes, "End": end}
