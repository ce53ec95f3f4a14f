"""Intervals and tests, on SciPy's distributions. It is imported on use, since a plain search needs none of it."""

from collections.abc import Iterable
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple

import numpy as np

FALSE_DISCOVERIES = 0.05
# Below the first, nothing is shown. Below the second, a test that fails has had too little to go on.
LEAST_CASES, ENOUGH_CASES = 10, 30


class Verdict(StrEnum):
    SHOWN = "shown"
    NOT_SHOWN = "not shown"
    TOO_FEW = "too few"
    CALENDAR = "calendar"
    REVERSE = "reverse"


def choose_verdict(passes: bool, cases: int) -> Verdict:
    if passes and cases >= LEAST_CASES:
        return Verdict.SHOWN
    return Verdict.NOT_SHOWN if cases >= ENOUGH_CASES else Verdict.TOO_FEW


def bh_threshold(p_values: np.ndarray, family: int) -> float:
    """Return the Benjamini-Hochberg cutoff for a `family` of tests. Those not among `p_values` count as failed."""
    step = FALSE_DISCOVERIES / max(family, 1)
    allowed = step * np.arange(1, len(p_values) + 1)
    return float(allowed[np.sort(p_values) <= allowed].max(initial=step))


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


class CandidatePairs(NamedTuple):
    """The pairs of items that a correction could still let pass."""

    firsts: np.ndarray
    thens: np.ndarray
    p_values: np.ndarray
    are_strong: np.ndarray
    """A pair whose effect is too small counts in the correction, but needs no closer look."""

    @classmethod
    def of(
        cls, firsts: np.ndarray, thens: np.ndarray, p_values: np.ndarray, are_strong: Any = True
    ) -> "CandidatePairs":
        kept = np.nonzero(p_values <= FALSE_DISCOVERIES)
        return cls(firsts[kept[0]], thens[kept[1]], p_values[kept], np.broadcast_to(are_strong, p_values.shape)[kept])

    @classmethod
    def joined(cls, parts: Iterable["CandidatePairs"]) -> "CandidatePairs":
        nothing = cls(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0, bool))
        return cls(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def passing(self, cutoff: float) -> list[tuple[int, int]]:
        """Return the pairs that pass the cutoff, grouped by their second item."""
        places = np.flatnonzero((self.p_values <= cutoff) & self.are_strong)
        places = places[np.argsort(self.thens[places], kind="stable")]
        return list(zip(self.firsts[places].tolist(), self.thens[places].tolist(), strict=True))
