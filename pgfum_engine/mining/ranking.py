"""The order of a list of patterns."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.pattern_list import PatternList
from pgfum_engine.core.settings import with_tolerance


def ranking(patterns: PatternList) -> np.ndarray:
    """Return the order by descending fuzzy utility. Ties within the tolerance go by length, and then by text."""
    by_utility = np.argsort(-patterns.utilities)
    utilities = patterns.utilities[by_utility]
    falls = utilities[1:] < with_tolerance(1.0) * utilities[:-1]
    if falls.all():
        return by_utility
    tiers = np.zeros(len(patterns), np.int64)
    tiers[by_utility[1:]] = np.cumsum(falls)
    keys = pa.table({"tier": tiers, "length": patterns.lengths, "text": _text_keys(patterns)})
    return np.asarray(pc.sort_indices(keys, [(name, "ascending") for name in keys.column_names]), np.int64)


def _text_keys(patterns: PatternList) -> pa.Array:
    """Return short byte strings that sort as the texts would, among patterns of one length.

    A token is an f-item with what follows it: " and ", " then " or the end. No token that is followed by another is the
    start of a different one, so comparing tokens is comparing texts.
    """
    tokens = patterns.codes >> 1
    tokens *= 3
    tokens[:-1] += patterns.codes[1:].astype(np.uint8) & 1
    last = patterns.starts[1:] - 1
    tokens[last] = (patterns.codes[last] >> 1) * 3 + 2
    is_used = np.zeros(3 * len(patterns.fitems), dtype=bool)
    is_used[tokens] = True
    used = sorted(
        np.flatnonzero(is_used).tolist(),
        key=lambda token: str(patterns.fitems[token // 3]) + (" and ", " then ", "")[token % 3],
    )
    ranks = np.zeros(len(is_used), ">u2" if len(used) < 2**16 else ">u4")
    ranks[used] = np.arange(len(used))
    buffers = [None, pa.py_buffer(patterns.starts * ranks.itemsize), pa.py_buffer(ranks[tokens].view(np.uint8))]
    return pa.Array.from_buffers(pa.large_binary(), len(patterns), buffers)
