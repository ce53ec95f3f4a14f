"""The paper's experiments, on any data."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import STRATEGIES, SearchSettings
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.mining.subsets import first_lines, shortened_histories, some_customers

CONTENDERS: dict[str, dict[str, Any]] = {
    "fast engine": {"algorithm": "fast"},
    "PGFUM": {"algorithm": "pgfum", "without": ()},
    **{f"without {name.upper()}": {"algorithm": "pgfum", "without": (name,)} for name in STRATEGIES},
    "PFUS": {"algorithm": "pfus"},
}
THRESHOLD = "threshold (% of the total)"
SIZE = "customers"
LENGTH = "lines per customer"
# The thresholds are the values of the patterns at these ranks.
_PATTERNS = (5, 15, 50, 150, 400)
# The baseline is slow. It gets this many customers, with ever fewer lines until it finishes enough thresholds.
_CUSTOMERS = 200
_ENOUGH_THRESHOLDS = 3
_SECONDS_TO_CHOOSE = 2
_LINES_PER_CUSTOMER = (24, 12, 6)
_SHARES = (0.25, 0.5, 0.75, 1.0)
_GROWING = ("fast engine", "PGFUM")
_COLUMNS = ["axis", "x", "contender", "seconds", "candidates", "patterns", "finished"]


class Experiments(NamedTuple):
    """A row per run, and the part of the data that the runs used."""

    runs: pd.DataFrame
    database: Database


def run_experiments(
    result: Result, seconds_each: float, thresholds: Sequence[float] = (), *, run: RunControl
) -> Experiments:
    """Run every algorithm on one thread, by threshold, size and length. A stop keeps the runs so far.

    With `thresholds`, which are shares of the total, the runs use all the data.
    """
    rows: list[tuple[Any, ...]] = []

    def try_once(inputs: MiningInput, name: str, ratio: float) -> Result:
        inputs = inputs.with_settings(min_ratio=ratio, time_limit=seconds_each, **CONTENDERS[name])
        return mine_patterns(inputs, run=run.silent().detached().with_threads(1), advise=False)

    def is_quick(inputs: MiningInput, ratio: float) -> bool:
        return try_once(inputs, "PFUS", ratio).seconds < seconds_each / 2

    run.report("Choosing data and thresholds")
    if thresholds:
        inputs = MiningInput(result.database, result.curves, _keep_gaps(result))
        ratios = sorted(set(thresholds), reverse=True)
    else:
        inputs, ratios = _choose_setting(result, is_quick, run)
    plan = list(_plan(inputs.database, ratios))
    for axis, x, name, database, ratio in plan:
        run.report(f"Run {len(rows) + 1} of {len(plan)}: {name}", len(rows) / len(plan))
        own = replace(inputs, database=database)
        # This run ends at once. It prepares what is cached, so that no contender is charged for the others.
        try_once(own, name, 1.0)
        outcome = try_once(own, name, ratio)
        if run.should_stop():
            break
        rows.append((axis, x, name, outcome.seconds, outcome.candidates, len(outcome), outcome.complete))
    return Experiments(pd.DataFrame(rows, columns=_COLUMNS), inputs.database)


def _keep_gaps(result: Result) -> SearchSettings:
    return SearchSettings(max_gap=result.settings.max_gap, max_days=result.settings.max_days)


def _choose_setting(
    result: Result, is_quick: Callable[[MiningInput, float], bool], run: RunControl
) -> tuple[MiningInput, list[float]]:
    """Return the input and the thresholds for the experiments.

    The data is cut down until the baseline can finish, since a run that is stopped shows nothing.
    """
    settings = _keep_gaps(result)
    database = some_customers(result.database, min(_CUSTOMERS / len(result.database.sequence_ids), 1))
    for lines in _LINES_PER_CUSTOMER:
        inputs = MiningInput(first_lines(database, lines), result.curves, settings)
        search = inputs.with_settings(top_k=_PATTERNS[-1], time_limit=_SECONDS_TO_CHOOSE)
        top = mine_patterns(search, run=run.silent().detached(), advise=False).patterns
        total = inputs.database.total_utility
        values = top.utilities[np.minimum(_PATTERNS, len(top)) - 1].tolist() if len(top) else [total]
        ratios = list(dict.fromkeys(float(f"{value / total:.3g}") for value in values))
        quick = list(takewhile(partial(is_quick, inputs), ratios))
        if len(quick) >= min(_ENOUGH_THRESHOLDS, len(ratios)) or run.should_stop():
            break
    return inputs, quick or ratios[:1]


def _plan(database: Database, ratios: list[float]) -> Iterator[tuple[str, float, str, Database, float]]:
    """Yield each run: its axis, its place on that axis, its contender, its data and its threshold."""

    def ratio_in(part: Database) -> float:
        """Return the share that gives the same absolute threshold. A lower one could give patterns without end."""
        return min(ratios[-1] * database.total_utility / (part.total_utility or 1), 1.0)

    for ratio in ratios:
        for name in CONTENDERS:
            yield THRESHOLD, 100 * ratio, name, database, ratio
    for share in _SHARES:
        part = some_customers(database, share)
        for name in _GROWING:
            yield SIZE, len(part.sequence_ids), name, part, ratio_in(part)
    for share in _SHARES:
        part = shortened_histories(database, share)
        for name in _GROWING:
            yield LENGTH, len(part.item_of) / len(part.sequence_ids), name, part, ratio_in(part)
