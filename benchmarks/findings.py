"""The highlights on real logs: how long they take, and whether they hold for other customers."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import pgfum_engine as pg
from benchmarks.measuring import Options, Rows, isolated, peak_megabytes, timed
from pgfum_engine.analysis.backtests import find_track_record
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.chance.pairs import compile_scan
from pgfum_engine.reading.samples import DEMO_FILE, sample_path


def _list_logs(options: Options) -> dict[str, Path]:
    return {"The demo": sample_path(DEMO_FILE), "Online Retail": options.data / "logs" / "online-retail.parquet"}


def _time_highlights(path: Path) -> tuple[float, ...]:
    compile_scan()
    database = pg.read(path)
    curves = pg.fit_curves(database, per_item=True)
    inputs = MiningInput.of(database, curves, max_length=2).checked()
    first, found = timed(find_highlights, inputs, run=RunControl())
    record = timed(find_track_record, inputs, run=RunControl())[0]
    item = found.patterns[0].items[0]
    moved = {
        name: [(1.1 * amount, degree) for amount, degree in points] for name, points in curves.for_item(item).items()
    }
    edited = replace(inputs, curves=pg.Curves(curves.regions, items={**curves.items, item: moved}))
    return first, timed(find_highlights, edited, run=RunControl())[0], record, peak_megabytes()


def highlights(options: Options) -> Rows:
    """Time the highlights of two steps under per-item curves, again after one item's curves moved, and their record."""
    for name, path in _list_logs(options).items():
        medians = np.median([isolated(_time_highlights, path) for _ in range(options.repeats)], axis=0).tolist()
        yield {"Data": name} | dict(
            zip(["Highlights s", "After an edit s", "Track record s", "MB"], medians, strict=True)
        )


def halves(options: Options) -> Rows:
    """Count the highlights of a random half of the customers that have 1.25 times chance in the other half."""
    for name, path in _list_logs(options).items():
        ids = np.array(pg.read(path).sequence_ids)
        counts = []
        for seed in range(options.repeats):
            one, other = (
                pg.read(path, exclude_sequence=half)
                for half in np.array_split(np.random.default_rng(seed).permutation(ids), 2)
            )
            chosen = pg.mine(one, top_k=1, max_length=3)
            tried = pg.mine(other, chosen.curves, top_k=1, max_length=3)
            found = [
                pg.explain(tried, each)
                for each in pg.highlights(chosen)["pattern"]
                if tried.inputs.knows(Pattern.parse(each))
            ]
            counts.append(
                sum(why.fuzzy_utility >= 1.25 * (why.expected_utility or 0) and why.support > 0 for why in found)
            )
        yield {"Data": name, "Of 20, in each split": ", ".join(map(str, counts))}


def steadiness(options: Options) -> Rows:
    """Count the highlights whose items stay in the list when a random 1% of the customers are left out."""
    for name, path in _list_logs(options).items():
        ids = np.array(pg.read(path).sequence_ids)
        whole = _list_pairs(pg.read(path))
        draws = (
            np.random.default_rng(seed).choice(ids, len(ids) // 100, replace=False) for seed in range(options.repeats)
        )
        counts = [len(whole & _list_pairs(pg.read(path, exclude_sequence=each))) for each in draws]
        yield {"Data": name, "Of 20, in each draw": ", ".join(map(str, counts))}


def _list_pairs(database: pg.Database) -> set[frozenset[str]]:
    inputs = pg.mine(database, top_k=1, max_length=2).inputs
    return {frozenset(each.items) for each in find_highlights(inputs, run=RunControl()).patterns}
