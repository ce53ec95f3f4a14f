"""Test whether two sides differ in a pattern, beyond their spend and beyond luck over the whole list.

The sides' labels are permuted among customers who spend alike. A difference is clear when it is larger than the largest
of the whole list in 95% of the permutations (Westfall and Young's max-T).
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.stats.inference import SIGNIFICANCE, centred, quantile_bins

N_PERMUTATIONS = 999
# Customers are permuted within strata of like spend, each large enough to give many permutations.
_CUSTOMERS_PER_STRATUM = 30
_MOST_STRATA = 20
_NUMBERS_AT_ONCE = 16_000_000
_THREADS = 2


class Differences(NamedTuple):
    """Per pattern: B less A at equal spend, and the margin that holds for all patterns at once."""

    sizes: np.ndarray
    margins: np.ndarray


def estimate_differences(
    values: Any, in_b: np.ndarray, spend: np.ndarray, on_both_sides: np.ndarray, run: RunControl
) -> Differences:
    """Return each pattern's difference between the sides, with its margin.

    `values` is sparse, with a row per pattern and a column per customer of A and of B. `on_both_sides` has the two
    columns of each customer who is on both, whose labels are swapped at random.
    """
    strata = quantile_bins(spend, min(max(len(spend) // _CUSTOMERS_PER_STRATUM, 1), _MOST_STRATA))
    slope = centred(np.log(spend + 1e-3 * spend.mean()), strata)
    lengths = np.sqrt(np.bincount(strata, slope**2))[strata]
    slope = np.where(lengths > 1e-9, slope / np.maximum(lengths, 1e-9), 0)

    def contrast(labels: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the part of the labels that spend does not predict, scaled to length 1, and its length."""
        rest = centred(labels, strata)
        rest -= slope * np.bincount(strata, rest * slope)[strata]
        length = math.sqrt(rest @ rest)
        return (rest / length, length) if length > 1e-6 else (0 * rest, 0.0)

    singles = np.setdiff1d(np.arange(len(spend)), on_both_sides)
    singles = singles[np.argsort(strata[singles], kind="stable")]
    rng = np.random.default_rng(0)

    single_labels = in_b[singles].astype(float)
    by_stratum = np.split(single_labels, run_starts(strata[singles])[1:])

    def permute() -> np.ndarray:
        labels = in_b.astype(float)
        swapped = on_both_sides[rng.random(len(on_both_sides)) < 0.5]
        for own_labels in by_stratum:
            rng.shuffle(own_labels)
        labels[singles] = single_labels
        labels[swapped] = ~in_b[swapped]
        return contrast(labels)[0]

    real, length = contrast(in_b)
    scores = [values @ real[:, None]]
    batches = min(max(N_PERMUTATIONS * len(spend) // _NUMBERS_AT_ONCE, 10), N_PERMUTATIONS)
    own = run.part()
    steps = own.steps("Running the permutation test", np.array_split(np.arange(N_PERMUTATIONS), batches))
    with ThreadPoolExecutor(_THREADS) as pool:
        for batch in steps:
            contrasts = [permute() for _ in batch]
            halves = (np.column_stack(contrasts[first::_THREADS]) for first in range(min(_THREADS, len(batch))))
            scores += pool.map(values.dot, halves)
    permuted = np.hstack(scores)
    if not length or own.stopped_by or not permuted.size:
        return Differences(permuted[:, 0] / (length or math.inf), np.full(len(permuted), np.inf))
    spreads = np.sqrt(np.mean(permuted**2, axis=1)) + 1e-9 * values.sum(axis=1) + 1e-300
    largest = np.abs(permuted / spreads[:, None]).max(axis=0)
    critical = np.quantile(largest, 1 - SIGNIFICANCE, method="higher") * (1 + 1e-9)
    return Differences(permuted[:, 0] / length, np.maximum(critical, 1e-3) * spreads / length)
