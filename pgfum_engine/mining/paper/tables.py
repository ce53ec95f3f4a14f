"""The paper's data structures as tables, for a reader who follows its method."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.paper.bounds import Bounds


def tabulate_sequences(bounds: Bounds) -> pd.DataFrame:
    """Return each sequence with its utilities, and MFSU."""
    database = bounds.inputs.database
    lines = zip(database.item_of, database.utility_of, strict=True)
    terms = [f"{database.items[item]}:{utility:g}" for item, utility in lines]
    baskets = ["{" + " ".join(terms[start:end]) + "}" for start, end in pairwise(database.basket_starts)]
    return pd.DataFrame(
        {
            "sequence": database.sequence_ids,
            "history": [" ".join(baskets[start:end]) for start, end in pairwise(database.sequence_starts)],
            "utility": np.bincount(database.sequence_of, database.weighted(database.utility_of)),
            "MFSU": tidy(bounds.chains.arrays.most),
        }
    )


def tabulate_matrix(bounds: Bounds, customer: str) -> pd.DataFrame:
    """Return one sequence's f-matrix."""
    database = bounds.inputs.database
    sequence = database.sequence_index(customer)
    rows = []
    for occurrence in range(*database.occurrence_starts[sequence : sequence + 2]):
        item = database.items[database.item_of[occurrence]]
        utility = database.utility_of[occurrence]
        position = database.basket_of[occurrence] - database.sequence_starts[sequence] + 1
        row = {"position": position, "item": item, "utility": utility}
        row |= bounds.inputs.curves.degrees(utility, item=item)
        row["MRFU"] = bounds.chains.arrays.remaining[occurrence]
        rows.append(row)
    return pd.DataFrame(rows).round(9)


def _measure_chain(bounds: Bounds, pattern: Pattern) -> pd.DataFrame:
    """Return the figures of each position at which the pattern ends. Its SDFU is 0 if nothing follows."""
    chain = bounds.get_chain(pattern)
    remaining = bounds.chains.arrays.remaining[chain["occurrence"]]
    return pd.DataFrame(
        {
            "sequence": chain["sequence"],
            "occurrence": chain["occurrence"],
            "fu": chain["utility"],
            "MRFU": remaining,
            "SDFU": np.where(remaining > 0, chain["utility"] + remaining, 0.0),
        }
    )


def tabulate_chain(bounds: Bounds, pattern: Pattern) -> pd.DataFrame:
    """Return the fuzzy utility chain, with a row per extension position."""
    database = bounds.inputs.database
    chain = _measure_chain(bounds, pattern)
    sequences = chain["sequence"].to_numpy()
    return pd.DataFrame(
        {
            "customer": database.get_ids(sequences),
            "position": database.basket_of[chain["occurrence"]] - database.sequence_starts[sequences] + 1,
            "fuzzy utility": tidy(chain["fu"]),
            "MRFU": tidy(chain["MRFU"]),
            "SDFU": tidy(chain.groupby("sequence")["SDFU"].transform("max")),
        }
    )


def tabulate_sums(bounds: Bounds, pattern: Pattern) -> pd.DataFrame:
    """Return each customer's part of the node's value and of its three bounds."""
    sums = _measure_chain(bounds, pattern).groupby("sequence")[["fu", "SDFU"]].max()
    parent = pattern.lineage()[-2]
    most = bounds.chains.arrays.most[sums.index]
    sums["EIFU"] = _measure_chain(bounds, parent).groupby("sequence")["SDFU"].max() if parent.length else most
    sums["HFSUUB"] = most
    sums = sums.apply(tidy)
    sums.insert(0, "customer", bounds.inputs.database.get_ids(sums.index.to_numpy()))
    return sums.sort_values("fu", ascending=False, kind="stable", ignore_index=True)
