"""Intervals and tests, on SciPy's distributions. It is imported on use, since a plain search needs none of it."""

from enum import StrEnum
from functools import cache
from typing import Any

import numpy as np

FALSE_DISCOVERIES = 0.05
# The level of each test of a link. It allows for the three tests of each of the 20 highlights (Bonferroni).
SIGNIFICANCE = FALSE_DISCOVERIES / 60
# Below the first, nothing is shown. Below the second, a test that fails has had too little to go on.
LEAST_CASES, ENOUGH_CASES = 10, 30


class Verdict(StrEnum):
    SHOWN = "shown"
    NOT_SHOWN = "not shown"
    TOO_FEW = "too few"
    CALENDAR = "calendar"
    REVERSE = "reverse"
    FORCED = "forced"
    NO_AMOUNTS = "no amounts"


UNTESTED = (Verdict.TOO_FEW, Verdict.NO_AMOUNTS)


def choose_verdict(passes: bool, cases: int) -> Verdict:
    if passes and cases >= LEAST_CASES:
        return Verdict.SHOWN
    return Verdict.NOT_SHOWN if cases >= ENOUGH_CASES else Verdict.TOO_FEW


def upper_tail(hits: Any, expected: Any, trials: Any) -> np.ndarray:
    """Return the chance of so many hits or more, by the binomial.

    Trials of unequal chances, and draws without replacement, have thinner tails (Hoeffding), so it errs on the safe
    side for them.
    """
    from scipy.special import betainc

    hits, expected, trials = np.broadcast_arrays(hits, expected, trials)
    tails, above = np.ones(hits.shape), hits >= expected + 1
    share = np.clip(expected[above] / trials[above], 0, 1)
    tails[above] = betainc(hits[above], trials[above] - hits[above] + 1, share)
    return tails


def correlation_tail(correlation: Any, dof: Any) -> np.ndarray:
    """Return the two-sided p-value of a correlation, by Student's t."""
    from scipy.special import stdtr

    dof = np.maximum(dof, 1)
    return np.asarray(2 * stdtr(dof, -np.abs(correlation) * np.sqrt(dof / np.maximum(1 - correlation**2, 1e-12))))


def quantile_bins(values: np.ndarray, parts: int = 10) -> np.ndarray:
    """Return each value's quantile bin, from 0. Equal values share a bin."""
    ordered = np.sort(values)
    below = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")
    return np.asarray(below * parts // max(2 * len(values), 1))


def centred(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return the values less the mean of their group."""
    return np.asarray(values - (np.bincount(groups, values) / np.maximum(np.bincount(groups), 1))[groups])


@cache
def normal_margin(confidence: float = 0.95) -> float:
    from scipy.special import ndtri

    return float(ndtri((1 + confidence) / 2))


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95% interval, which stays sensible for few customers and for shares near 0 or 1."""
    if not trials:
        return 0.0, 1.0
    z = normal_margin()
    centre = hits + z**2 / 2
    spread = z * np.sqrt(hits * (trials - hits) / trials + z**2 / 4)
    low, high = (centre - spread) / (trials + z**2), (centre + spread) / (trials + z**2)
    return max(float(low), 0.0), 1.0 if hits == trials else float(high)
