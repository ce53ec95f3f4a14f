"""The paper's three pruning strategies, and the user's limits, as verdicts on the children of a node."""

from collections.abc import Sequence

import numpy as np

from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.paper.chains import Chains

# The verdicts are plain numbers, since arrays hold them.
KEPT = 0
PPO = 1
PES = 2
EUD = 3
PAST_LIMITS = 4
CHANCE = 5  # Only the tree of a run that ranks by excess has this.
VERDICTS = {PPO: "PPO", PES: "PES", EUD: "EUD", PAST_LIMITS: "limits"}


class Pruning:
    def __init__(self, chains: Chains, settings: SearchSettings, without: Sequence[str]) -> None:
        matrix = chains.matrix
        singles = chains.measure_children(chains.root)
        self.hfsuub = np.zeros(len(matrix.fitems))
        """Per f-item, as a pattern of its own."""
        self.hfsuub[singles["code"] >> 1] = singles["hfsuub"]
        self.checker = matrix.checker(settings)
        self._settings = settings
        self._without = without

    def before_building(self, codes: Sequence[int], children: np.ndarray, min_utility: float) -> np.ndarray:
        """Return a verdict per child of `codes`: KEPT, or why neither it nor any descendant is built."""
        verdicts = np.zeros(len(children), np.int8)
        if "pes" not in self._without:
            verdicts[children["eifu"] < min_utility] = PES
        if "ppo" not in self._without:
            verdicts[self.hfsuub[children["code"] >> 1] < min_utility] = PPO
        verdicts[self.past_limits(codes, children)] = PAST_LIMITS
        return verdicts

    def after_building(self, children: np.ndarray, min_utility: float) -> np.ndarray:
        """Return, per built child, whether EUD rules out its descendants."""
        return np.asarray((children["sdfu"] < min_utility) & ("eud" not in self._without))

    def past_limits(self, codes: Sequence[int], children: np.ndarray) -> np.ndarray:
        return self.checker.is_hopeless(codes, children["code"], children["support"])

    def qualifying(self, codes: Sequence[int], children: np.ndarray, min_utility: float) -> np.ndarray:
        """Return, per built child, whether it is an HFUSP within the limits."""
        return (children["utility"] >= min_utility) & self.checker.allows(codes, children["code"], children["support"])

    def is_longest(self, length: int) -> bool:
        return self._settings.max_length is not None and length >= self._settings.max_length
