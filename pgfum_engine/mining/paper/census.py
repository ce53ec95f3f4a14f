"""The whole walk of PGFUM: counted by depth and, where it is short, step by step."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pgfum_engine.base.watch import Watch
from pgfum_engine.mining.collector import Collector
from pgfum_engine.mining.fmatrix import build_fmatrix
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.algorithms import Expansion, pgfum
from pgfum_engine.mining.warmup import compile_chains, wait_until_compiled
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.model.pattern import Pattern

CENSUS_SECONDS = 60
MOST_REPLAYED = 1000
_CUTS = list(pruning.VERDICTS)


@dataclass(frozen=True, eq=False)
class Census(Listing):
    walk: tuple[tuple[Pattern, Expansion], ...] = ()
    """Empty where it is too long to replay."""


def census(basis: Basis, threshold: float, without: tuple[str, ...], *, watch: Watch) -> Census:
    settings = basis.settings.changed(min_utility=threshold, algorithm="pgfum", without=without)
    wait_until_compiled(compile_chains, watch)
    matrix = build_fmatrix(basis)
    collector = Collector(matrix.fitems, settings, threshold, watch.limited(CENSUS_SECONDS))
    depths: defaultdict[int, np.ndarray] = defaultdict(lambda: np.zeros(2 + len(_CUTS), np.int64))
    walk: list[Expansion] = []

    def observe(step: Expansion) -> None:
        depths[len(step.codes) + 1] += [step.built, step.found, *step.cut[_CUTS]]
        if len(walk) <= MOST_REPLAYED:
            walk.append(step)

    pgfum(matrix, settings, collector, observe)
    rows = [(depth, *counts.tolist()) for depth, counts in sorted(depths.items()) if counts.any()]
    frame = pd.DataFrame(rows, columns=["depth", "visited", "found", *pruning.VERDICTS.values()])
    stopped_by = collector.stopped_by
    replay = [] if stopped_by or len(walk) > MOST_REPLAYED else walk
    steps = tuple((Pattern.from_codes(step.codes, matrix.fitems), step) for step in replay)
    return Census(frame, stopped_by, stop_warnings("the count", stopped_by), tuple(collector.notes), walk=steps)
