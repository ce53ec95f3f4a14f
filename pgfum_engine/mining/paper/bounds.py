"""The chains and the bounds of any node of the FE-tree, which no threshold changes."""

import threading

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.fmatrix import build_fmatrix
from pgfum_engine.mining.paper.chains import Chains


class Bounds:
    """What the tree needs of the data, and what no threshold changes. Threads may share it."""

    def __init__(self, inputs: MiningInput) -> None:
        self.inputs = inputs
        settings = inputs.settings
        self.settings = settings
        self.matrix = build_fmatrix(inputs)
        self.chains = Chains(self.matrix, settings.max_gap, settings.max_days)
        self.lock = threading.RLock()

    def encode(self, pattern: Pattern) -> list[int]:
        return [2 * self.matrix.index_of[fitem] + new_step for fitem, new_step in pattern.extensions()]

    @cached(32)
    def get_chain(self, pattern: Pattern) -> np.ndarray:
        with self.lock:
            chain = self.chains.root
            for code in self.encode(pattern):
                chain = self.chains.extend(chain, code)
            return chain

    @cached(128)
    def measures_below(self, pattern: Pattern) -> np.ndarray:
        with self.lock:
            chain = self.get_chain(pattern)
            return self.chains.build(chain, self.chains.measure_children(chain)).measures


@cached()
def get_bounds(inputs: MiningInput) -> Bounds:
    """Return the one set of bounds of this input."""
    return Bounds(inputs)
