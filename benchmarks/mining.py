"""Right answers, and the engine's speed on public data."""

import hashlib
import re
import shlex
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.datasets import CRISP, OTHERS, PAPER, check_answer
from benchmarks.measuring import (
    Case,
    Options,
    Rows,
    isolated,
    load_kernels,
    median_run,
    peak_megabytes,
    require,
    run_case,
    run_command,
    side_by_side,
    timed,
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
    """Every known count and sum. A wrong one ends the command."""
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


def _run_peer(command: str, file: Path, ratio: float | None) -> tuple[float, float]:
    finished = run_command([word.format(file=file, ratio=ratio) for word in shlex.split(command)])
    if not (found := re.search(r"time: ([\d.]+) s", finished.messages)):
        raise SystemExit(f"The peer printed no line such as 'time: 1.5 s':\n{finished.messages}")
    return float(found[1]), finished.megabytes


def peer(options: Options) -> Rows:
    """Against HUSP-SP on the crisp rows, reading included."""
    if not options.peer:
        raise SystemExit("Give the peer's command, such as --peer 'husp-sp {file} {ratio}'.")
    ratios = []
    for known in CRISP:
        case = known.case(options.data)
        rounds = [
            (*_run_peer(options.peer, case.file, known.ratio), *side_by_side([case, case.changed(threads=1)], 1))
            for _ in range(options.repeats)
        ]
        their_times, their_sizes, *ours = zip(*rounds, strict=True)
        both, one = map(median_run, ours)
        known.check(both)
        known.check(one)
        seconds = statistics.median(their_times)
        ratios.append((seconds / both.seconds, seconds / one.seconds))
        yield {
            "Data": known.label, "Peer s": seconds, "Ours s": both.seconds, "Ratio": ratios[-1][0],
            "One thread s": one.seconds, "One-thread ratio": ratios[-1][1],
            "Peer MB": statistics.median(their_sizes), "Ours MB": both.megabytes,
        }  # fmt: skip
    means = map(statistics.geometric_mean, zip(*ratios, strict=True))
    yield {"Data": "Geometric mean", **dict(zip(("Ratio", "One-thread ratio"), means, strict=True))}


def paper(options: Options) -> Rows:
    """The paper's settings, against our own PGFUM, which runs once."""
    for known in PAPER:
        case = known.case(options.data)
        (fast,), (slow,) = side_by_side([case], options.repeats), side_by_side([case.changed(algorithm="pgfum")], 1)
        known.check(fast)
        known.check(slow)
        yield {
            "Data": known.label, "Patterns": fast.patterns, "Fast s": fast.mining, "PGFUM s": slow.mining,
            "Ratio": slow.mining / fast.mining, "Fast MB": fast.megabytes, "PGFUM MB": slow.megabytes,
        }  # fmt: skip


def _hashing(threads: int) -> float:
    """Work that shares nothing, to show what a second core of this machine is worth."""
    with ThreadPoolExecutor(threads) as pool:
        return timed(list, pool.map(lambda salt: hashlib.pbkdf2_hmac("sha512", b"", salt, 1_000_000), [b"", b""]))[0]


def threads(options: Options) -> Rows:
    """Two threads against one."""
    sign = CRISP[1].case(options.data)
    cases = {
        "SIGN 1.2%, crisp": sign,
        "Leviathan 0.5%, paper": OTHERS[0].case(options.data),
        "SIGN top 20,000, crisp": sign.changed(min_utility=None, top_k=20_000),
        "Complete Journey top 100, length 3": datasets.journey(options.data, 3),
        "Complete Journey top 100, length 4": datasets.journey(options.data, 4),
    }
    for label, case in cases.items():
        one, two = side_by_side([case.changed(threads=1), case.changed(threads=2)], options.repeats)
        check_answer(label, two, one.patterns, one.total)
        yield {"Run": label, "One s": one.mining, "Two s": two.mining, "Speed-up": one.mining / two.mining}
    alone, shared = map(statistics.median, zip(*[(_hashing(1), _hashing(2)) for _ in range(5)], strict=True))
    yield {"Run": "The machine itself (hashing)", "One s": alone, "Two s": shared, "Speed-up": alone / shared}


def _highlights(case: Case) -> tuple[float, float]:
    load_kernels()
    return timed(pg.highlights, pg.mine(*case.load(), **case.settings))[0], peak_megabytes()


def journey(options: Options) -> Rows:
    """Long histories: the Complete Journey's top 100 with support 20."""
    for level, item in (("Category", "product_category"), ("Product", "product_id")):
        for length in (2, 3, 4):
            (run,) = side_by_side([datasets.journey(options.data, length, item)], options.repeats)
            yield {"Level": level, "Run": f"length {length}", "Seconds": run.mining, "MB": run.megabytes}
        runs = [isolated(_highlights, datasets.journey(options.data, 3, item)) for _ in range(options.repeats)]
        seconds, size = map(statistics.median, zip(*runs, strict=True))
        yield {"Level": level, "Run": "highlights", "Seconds": seconds, "MB": size}


def wall(options: Options) -> Rows:
    """How far a minute goes. Each runs once."""
    leviathan = OTHERS[0].case(options.data)
    cases = {f"Leviathan {ratio}%, paper": leviathan.changed(min_ratio=f"{ratio}%") for ratio in (0.5, 0.47, 0.46, 0.4)}
    cases["Leviathan 0.4%, paper, length 12 or less"] = leviathan.changed(min_ratio="0.4%", max_length=12)
    cases["January's top 100, any length"] = datasets.journey(options.data, None, january=True)
    cases["The year's top 100, any length"] = datasets.journey(options.data, None)
    for label, case in cases.items():
        run = isolated(run_case, case.changed(time_limit=WALL_SECONDS))
        end = (run.stopped_by or "complete") + f", complete to length {run.complete_up_to}" * bool(run.complete_up_to)
        yield {"Run": label, "Seconds": run.mining, "Patterns": run.patterns, "MB": run.megabytes, "End": end}
