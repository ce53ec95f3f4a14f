"""Take-up: do more of those with A have B as well, than among customers who are like them?"""

import math
from dataclasses import dataclass

import numpy as np

from pgfum_engine.mining.chance.permutations import Permutations, find_reached
from pgfum_engine.mining.chance.scoring import LEAST_RATIO
from pgfum_engine.stats.inference import Verdict, choose_verdict, normal_margin, upper_tail

# The permutations draw on the same few neighbours, and so tell about as much as this many others for each customer.
_OTHERS_PER_CUSTOMER = 5
# A ratio needs a divisor even when none of the others took up.
_LEAST_EXPECTED = 0.5


@dataclass(frozen=True)
class TakeUp:
    """How many of the customers with A have B after it or, if the order does not count, at any time."""

    verdict: Verdict
    customers: int
    took_up: int
    had_before: int
    """Those of the takers who already had B by their first A."""
    expected: float
    """As many would have B in either order, on average, if each had the purchases of B of a similar customer.

    Counting B only after A would flatter two steps that everybody takes in quick succession.
    """
    lift: float | None = None
    low: float | None = None
    high: float | None = None
    """The 95% interval of the lift."""
    p_value: float = 1.0

    @property
    def rate(self) -> float:
        return self.took_up / max(self.customers, 1)

    @property
    def others_rate(self) -> float:
        return self.expected / max(self.customers, 1)


NO_TAKE_UP = TakeUp(Verdict.TOO_FEW, 0, 0, 0, 0.0)


def measure_take_up(
    permutations: Permutations, earlier: np.ndarray, later: np.ndarray, level: float, *, in_any_order: bool = False
) -> TakeUp:
    """Return the take-up of the `later` baskets among the customers with the `earlier` ones, tested at this level."""
    is_taker, chances = find_reached(permutations, earlier, later, in_any_order=True)
    if not in_any_order:
        is_taker = find_reached(permutations, earlier, later)[0]
    first_earlier = _find_firsts(permutations, earlier)
    customers = int((first_earlier < permutations.starts[1:]).sum())
    took_up = int(is_taker.sum())
    had_before = int((_find_firsts(permutations, later) <= first_earlier)[is_taker].sum())
    expected = float(chances.sum())

    # If nothing links the two, the data is one more permutation, and belongs in the estimate of the rate.
    pooled = (_OTHERS_PER_CUSTOMER * expected + took_up) / (_OTHERS_PER_CUSTOMER + 1)
    p_value = upper_tail(took_up, pooled, customers)
    divisor = max(expected, _LEAST_EXPECTED)
    verdict = choose_verdict(p_value <= level and took_up >= LEAST_RATIO * divisor, customers)
    if verdict is Verdict.TOO_FEW or not took_up:
        return TakeUp(verdict, customers, took_up, had_before, expected, p_value=p_value)

    lift = took_up / divisor
    variance = 1 / took_up - 1 / customers + (1 / divisor - 1 / customers) / _OTHERS_PER_CUSTOMER
    factor = math.exp(normal_margin() * math.sqrt(variance))
    return TakeUp(verdict, customers, took_up, had_before, expected, lift, lift / factor, lift * factor, p_value)


def _find_firsts(permutations: Permutations, baskets: np.ndarray) -> np.ndarray:
    """Return each customer's first of these baskets. Without one, it lies past their history."""
    return np.asarray(np.append(baskets, permutations.starts[-1])[np.searchsorted(baskets, permutations.starts[:-1])])
