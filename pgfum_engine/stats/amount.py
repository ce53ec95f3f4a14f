"""Amount: does the share of the customers who go on change with their first amount of A, and where?

The test uses ranks, so that no choice of curves can make or break its verdict.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.mining.chance.scoring import LEAST_RATIO
from pgfum_engine.stats.inference import (
    ENOUGH_CASES,
    LEAST_CASES,
    Verdict,
    choose_verdict,
    correlation_tail,
    quantile_bins,
)

# A boundary leaves at least this share of the customers on either side.
_LEAST_SHARE = 0.025
# Hansen's (2000) 95% critical value for the likelihood ratio of a threshold.
_LIKELIHOOD_RATIO = 7.35
_MOST_BINS = 8


class Responses(NamedTuple):
    """Per customer: their first amount, whether they went on, and the chance of that among similar customers."""

    amounts: np.ndarray
    went_on: np.ndarray
    expected: np.ndarray


class Boundary(NamedTuple):
    """The 95% interval of the amount at which behaviour changes, and the share who go on at either side of that."""

    low: float
    high: float
    rate_below: float
    rate_above: float
    best: float
    """The likeliest amount."""


@dataclass(frozen=True)
class Amount:
    """Whether the amount matters."""

    verdict: Verdict
    customers: int = 0
    trend: float | None = None
    """The rank correlation between the amount and going on, beyond what similar customers do."""
    p_value: float = 1.0
    boundary: Boundary | None = None
    """It is there only if the amount is shown to matter."""


def measure_amount(responses: Responses, level: float) -> Amount:
    """Return whether going on rises or falls with the amount, tested at this level."""
    amounts, went_on, expected = responses
    count = len(amounts)
    if count and not np.ptp(amounts):
        return Amount(Verdict.NO_AMOUNTS, count)
    surprises = went_on - expected
    if min(went_on.sum(), (~went_on).sum()) < LEAST_CASES or not np.ptp(surprises):
        return Amount(Verdict.TOO_FEW, count)

    trend = float(np.corrcoef(quantile_bins(amounts, 2 * count), surprises)[0, 1])
    p_value = correlation_tail(trend, count - 2)
    boundary = _find_boundary(amounts, went_on, math.copysign(1, trend)) if p_value <= level else None
    if boundary:
        lower, higher = sorted([boundary.rate_below, boundary.rate_above])
        if higher < LEAST_RATIO * lower:
            boundary = None
    return Amount(choose_verdict(boundary is not None, count), count, trend, p_value, boundary)


def _find_boundary(amounts: np.ndarray, went_on: np.ndarray, direction: float) -> Boundary | None:
    """Return the amounts between which one rate gives way to another, by the Bernoulli likelihood ratio."""
    order = np.argsort(amounts, kind="stable")
    amounts = amounts[order]
    went_on = went_on[order]
    count = len(amounts)
    least = max(LEAST_CASES, _LEAST_SHARE * count)
    below = run_starts(amounts)
    below = below[(below >= least) & (count - below >= least)]
    hits_below = np.cumsum(went_on)[below - 1]
    hits_above = went_on.sum() - hits_below

    is_agreeing = direction * (hits_above / (count - below) - hits_below / below) > 0
    if not is_agreeing.any():
        return None
    likelihoods = _log_likelihood(hits_below, below) + _log_likelihood(hits_above, count - below)
    plausible = below[is_agreeing & (2 * (likelihoods[is_agreeing].max() - likelihoods) <= _LIKELIHOOD_RATIO)]
    best = below[is_agreeing][likelihoods[is_agreeing].argmax()]
    first = plausible[0]
    last = plausible[-1]
    return Boundary(
        low=float(amounts[first - 1]),
        high=float(amounts[last]),
        rate_below=float(went_on[:first].mean()),
        rate_above=float(went_on[last:].mean()),
        best=float(amounts[best - 1] + amounts[best]) / 2,
    )


def _log_likelihood(hits: np.ndarray, trials: np.ndarray) -> np.ndarray:
    from scipy.special import xlogy  # It is slow to load.

    return np.asarray(xlogy(hits, hits / trials) + xlogy(trials - hits, 1 - hits / trials))


class ResponseCurve(NamedTuple):
    """The share who go on in a few bins of the amount, each with its least, median and greatest amount."""

    lows: list[float]
    amounts: list[float]
    highs: list[float]
    rates: list[float]


def trace_responses(responses: Responses) -> ResponseCurve:
    """Return the share who go on along the amount."""
    bins = quantile_bins(responses.amounts, int(np.clip(len(responses.amounts) // ENOUGH_CASES, 1, _MOST_BINS)))
    curve = ResponseCurve([], [], [], [])
    for number in np.unique(bins):
        amounts = responses.amounts[bins == number]
        curve.lows.append(float(amounts.min()))
        curve.amounts.append(float(np.median(amounts)))
        curve.highs.append(float(amounts.max()))
        curve.rates.append(float(responses.went_on[bins == number].mean()))
    return curve
