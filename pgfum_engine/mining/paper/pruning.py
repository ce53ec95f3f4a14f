"""The paper's three pruning strategies, and the user's limits, as verdicts on the children of a node."""

from collections.abc import Sequence

import numpy as np

from pgfum_engine.mining.paper.chains import Chains
from pgfum_engine.model.settings import Settings

KEPT, PPO, PES, EUD, LIMITS = range(5)
VERDICTS = {PPO: "PPO", PES: "PES", EUD: "EUD", LIMITS: "limits"}


class Pruning:
    def __init__(self, chains: Chains, settings: Settings, without: Sequence[str]) -> None:
        matrix = chains.matrix
        singles = chains.survey(chains.root)
        self.hfsuub = np.zeros(len(matrix.fitems))
        """Per f-item, as a pattern of its own."""
        self.hfsuub[singles["code"] >> 1] = singles["hfsuub"]
        self._item_of = matrix.item_of_fitem
        self._settings = settings
        self._without = without
        start = settings.starts_with
        self._start = None if start is None else matrix.database.item_index(start)

    def before_building(self, codes: Sequence[int], children: np.ndarray, floor: float) -> np.ndarray:
        """Per surveyed child of the pattern `codes`: KEPT, or why neither it nor any descendant is built."""
        verdicts = np.zeros(len(children), np.int8)
        if "pes" not in self._without:
            verdicts[children["eifu"] < floor] = PES
        if "ppo" not in self._without:
            verdicts[self.hfsuub[children["code"] >> 1] < floor] = PPO
        verdicts[self.past_limits(codes, children)] = LIMITS
        return verdicts

    def after_building(self, children: np.ndarray, floor: float) -> np.ndarray:
        """Per built child: whether EUD rules out its descendants."""
        return np.asarray((children["sdfu"] < floor) & ("eud" not in self._without))

    def past_limits(self, codes: Sequence[int], children: np.ndarray) -> np.ndarray:
        """The children that break a limit which no longer pattern can meet again."""
        settings = self._settings
        past = children["support"] < settings.min_support
        if self.is_longest(len(codes)):
            past[:] = True
        if settings.max_steps is not None:
            past |= sum(code & 1 for code in codes) + (children["code"] & 1) > settings.max_steps
        if settings.no_repeats or self._start is not None:
            items = self._item_of[children["code"] >> 1]
            held = [self._item_of[code >> 1] for code in codes]
            if settings.no_repeats:
                past |= np.isin(items, held)
            if self._start is not None and self._start not in held:
                past |= (items > self._start) | ((children["code"] & 1 == 1) & bool(codes))
        return np.asarray(past)

    def is_longest(self, length: int) -> bool:
        return self._settings.max_length is not None and length >= self._settings.max_length
