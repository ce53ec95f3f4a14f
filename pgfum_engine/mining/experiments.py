"""The paper's experiments, on any data."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pgfum_engine.base.watch import Watch
from pgfum_engine.mining.run import run
from pgfum_engine.mining.subsets import shortened_histories, some_customers
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.database import Database
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import STRATEGIES

CONTENDERS: dict[str, dict[str, Any]] = {
    "fast engine": {"algorithm": "fast"},
    "PGFUM": {"algorithm": "pgfum", "without": ()},
    **{f"without {name.upper()}": {"algorithm": "pgfum", "without": (name,)} for name in STRATEGIES},
    "PFUS": {"algorithm": "pfus"},
}
THRESHOLD, SIZE, LENGTH = "threshold (% of the total)", "customers", "lines per customer"
SECONDS_EACH = 2.0
_FACTORS = (8.0, 4.0, 2.0, 1.5, 1.0)
_SHARES = (0.25, 0.5, 0.75, 1.0)
_GROWING = ("fast engine", "PGFUM")
_COLUMNS = ["axis", "x", "contender", "seconds", "candidates", "patterns", "finished"]


def run_experiments(result: Result, seconds_each: float, *, watch: Watch) -> Listing:
    """A row per run, on one thread, from 8 times the result's threshold down to it. A stop keeps the rows so far."""
    rows: list[tuple[Any, ...]] = []
    stopped_by = None
    plan = list(_plan(result))
    for axis, x, name, database, ratio in plan:
        watch.report(f"Run {len(rows) + 1} of {len(plan)}: {name}", len(rows) / len(plan))
        settings = result.settings.changed(min_ratio=ratio, time_limit=seconds_each, **CONTENDERS[name])
        trial = run(Basis(database, result.curves, settings), threads=1, watch=watch.silent(), advise=False)
        if stopped_by := watch.stopped_by:
            break
        rows.append((axis, x, name, trial.seconds, trial.candidates, len(trial), trial.complete))
    return Listing(pd.DataFrame(rows, columns=_COLUMNS), stopped_by, stop_warnings("the experiments", stopped_by))


def _plan(result: Result) -> Iterator[tuple[str, float, str, Database, float]]:
    database = result.database
    ratio = min(result.threshold / database.total_utility or 0.05, 1.0)
    for each in dict.fromkeys(min(ratio * factor, 1.0) for factor in _FACTORS):
        yield from ((THRESHOLD, 100 * each, name, database, each) for name in CONTENDERS)
    for part in (some_customers(database, share) for share in _SHARES):
        yield from ((SIZE, len(part.sequence_ids), name, part, ratio) for name in _GROWING)
    for part in (shortened_histories(database, share) for share in _SHARES):
        yield from ((LENGTH, len(part.item_of) / len(part.sequence_ids), name, part, ratio) for name in _GROWING)
