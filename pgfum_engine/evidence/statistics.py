"""Intervals and tests, on SciPy's distributions. It is imported on use, since a plain search needs none of it."""

import numpy as np

FALSE_DISCOVERIES = 0.05


def normal_margin(confidence: float = 0.95) -> float:
    from scipy.special import ndtri

    return float(ndtri((1 + confidence) / 2))


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """At 95%. Unlike the textbook interval, it stays sensible for few customers and for shares near 0 or 1."""
    z = normal_margin()
    centre = hits + z**2 / 2
    spread = z * np.sqrt(hits * (trials - hits) / trials + z**2 / 4)
    low, high = (centre - spread) / (trials + z**2), (centre + spread) / (trials + z**2)
    return max(float(low), 0.0), 1.0 if hits == trials else float(high)
