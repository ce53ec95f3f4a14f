"""Intervals and tests, on SciPy's distributions. It is imported on use, since a plain search needs none of it."""

from enum import StrEnum
from functools import cache

import numpy as np

SIGNIFICANCE = 0.05
# Below this many cases, nothing is shown.
LEAST_CASES = 10
# Below this many, a test that fails has had too little to go on.
ENOUGH_CASES = 30
# Whoever looks at one link has as a rule looked at a screenful before.
_LEAST_TESTS = 20


class Verdict(StrEnum):
    SHOWN = "shown"
    NOT_SHOWN = "not shown"
    TOO_FEW = "too few"
    CALENDAR = "calendar"
    REVERSE = "reverse"
    NO_AMOUNTS = "no amounts"


UNTESTED = (Verdict.TOO_FEW, Verdict.NO_AMOUNTS)


def correct_level(tests: int) -> float:
    """Return the level at which any of so many tests is wrong in only one run in twenty (Bonferroni)."""
    return SIGNIFICANCE / max(tests, _LEAST_TESTS)


def choose_verdict(passes: bool, cases: int) -> Verdict:
    if passes and cases >= LEAST_CASES:
        return Verdict.SHOWN
    return Verdict.NOT_SHOWN if cases >= ENOUGH_CASES else Verdict.TOO_FEW


def upper_tail(hits: int, expected: float, trials: int) -> float:
    """Return the chance of so many hits or more, by the binomial.

    Trials of unequal chances have thinner tails (Hoeffding), so it errs on the safe side for them.
    """
    from scipy.special import betainc

    return float(betainc(hits, trials - hits + 1, min(expected / trials, 1))) if hits >= expected + 1 else 1.0


def correlation_tail(correlation: float, dof: int) -> float:
    """Return the two-sided p-value of a correlation, by Student's t."""
    from scipy.special import stdtr

    return float(2 * stdtr(dof, -abs(correlation) * np.sqrt(dof / max(1 - correlation**2, 1e-12))))


def quantile_bins(values: np.ndarray, parts: int = 10) -> np.ndarray:
    """Return each value's quantile bin, from 0. Equal values share a bin."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    twice_middle_ranks = 2 * np.cumsum(counts) - counts
    return np.asarray((twice_middle_ranks * parts // max(2 * len(values), 1))[places])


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
    low = (centre - spread) / (trials + z**2)
    high = (centre + spread) / (trials + z**2)
    return max(float(low), 0.0), 1.0 if hits == trials else float(high)


def exact_tail(had: np.ndarray, is_on: np.ndarray) -> float:
    """Return the chance that so many of the marked cases, or more, have the outcome, by Fisher's exact test."""
    from scipy.stats import hypergeom

    return float(hypergeom.sf((had & is_on).sum() - 1, len(had), had.sum(), is_on.sum())) if is_on.any() else 1.0


def measure_auc(had: np.ndarray, risks: np.ndarray) -> float:
    """Return how often a case with the outcome has a higher risk than one without, or NaN if all are of one kind."""
    from sklearn.metrics import roc_auc_score

    return float(roc_auc_score(had, risks)) if 0 < had.sum() < len(had) else float("nan")
