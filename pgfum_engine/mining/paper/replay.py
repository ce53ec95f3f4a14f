"""Runs PGFUM to show what it does: its first steps, and its counts at each depth."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.collector import Collector
from pgfum_engine.mining.fmatrix import FMatrix, build_fmatrix
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.algorithms import Expansion, compile_chains, pgfum
from pgfum_engine.mining.warmup import wait_until_compiled

COUNT_SECONDS = 60
MOST_REPLAYED = 200
_CUTS = list(pruning.VERDICTS)


class SearchCounts(NamedTuple):
    """What PGFUM visited, found and pruned at each depth."""

    rows: pd.DataFrame
    notes: list[Note]


def _start_search(
    inputs: MiningInput, threshold: float, without: tuple[str, ...], run: RunControl
) -> tuple[FMatrix, SearchSettings, Collector]:
    settings = inputs.settings.changed(min_utility=threshold, algorithm="pgfum", without=without)
    wait_until_compiled(compile_chains, run)
    matrix = build_fmatrix(inputs)
    return matrix, settings, Collector(matrix.fitems, settings, threshold, run.limited(COUNT_SECONDS))


def replay_search(
    inputs: MiningInput, threshold: float, without: tuple[str, ...], *, run: RunControl
) -> list[tuple[Pattern, Expansion]]:
    """Return the first steps of PGFUM, each with the node that it extends."""
    matrix, settings, collector = _start_search(inputs, threshold, without, run.detached())
    walk: list[tuple[Pattern, Expansion]] = []

    def observe(step: Expansion) -> None:
        walk.append((Pattern.from_codes(step.codes, matrix.fitems), step))
        if len(walk) == MOST_REPLAYED:
            collector.stop("first")

    pgfum(matrix, settings, collector, observe)
    return walk


def count_search(inputs: MiningInput, threshold: float, without: tuple[str, ...], *, run: RunControl) -> SearchCounts:
    """Return what PGFUM does in a minute at most."""
    matrix, settings, collector = _start_search(inputs, threshold, without, run)
    depths: defaultdict[int, np.ndarray] = defaultdict(lambda: np.zeros(2 + len(_CUTS), np.int64))

    def observe(step: Expansion) -> None:
        depths[len(step.codes) + 1] += [step.built, step.found, *step.cut[_CUTS]]

    pgfum(matrix, settings, collector, observe)
    rows = [(depth, *counts.tolist()) for depth, counts in sorted(depths.items()) if counts.any()]
    frame = pd.DataFrame(rows, columns=["depth", "visited", "found", *pruning.VERDICTS.values()])
    return SearchCounts(frame, collector.notes)
