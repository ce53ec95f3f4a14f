"""Runs in flat arrays, and rounding."""

import numpy as np

# What an event without an amount is worth within the search, where 0 means "no match". It adds nothing to any sum.
NEARLY_ZERO = 1e-200


def exactly_zero(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) < 1e50 * NEARLY_ZERO, 0.0, values)


def owners(starts: np.ndarray) -> np.ndarray:
    """Return the run that each element lies in, for runs that begin at `starts`."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def run_starts(*keys: np.ndarray) -> np.ndarray:
    """Return the places where any of these sorted keys changes, the first element included."""
    changes = np.zeros(len(keys[0]), dtype=bool)
    changes[:1] = True
    for key in keys:
        changes[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(changes)


def stable_order(keys: np.ndarray) -> np.ndarray:
    """Return the stable argsort of whole numbers from 0. Sorting keys that carry their places is much faster."""
    shift = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + shift > 63:
        return np.argsort(keys, kind="stable").astype(np.int32)
    packed = np.left_shift(keys, shift, dtype=np.int64)
    packed |= np.arange(len(keys), dtype=np.int32)
    packed.sort()
    packed &= (1 << shift) - 1
    return packed.astype(np.int32)


def compute_starts(sizes: np.ndarray) -> np.ndarray:
    """Return where runs of these sizes begin, and lastly their total."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def tidy(values: np.ndarray, digits: int = 13) -> np.ndarray:
    """Round to 13 digits, which turns 72.40000000000002 back into 72.4."""
    places = digits - 1 - np.floor(np.log10(np.maximum(np.abs(values), 1e-200)))
    scale = 10.0 ** np.maximum(places, 0)
    return exactly_zero(np.rint(values * scale) / scale)


def expand_ranges(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return all the numbers from each start up to its end, one range after another."""
    offsets = compute_starts(ends - starts)
    return np.asarray(np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], ends - starts))
