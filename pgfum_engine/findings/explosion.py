"""Sees an explosion coming before a run."""

import math

import numpy as np

from pgfum_engine.base.wording import money
from pgfum_engine.findings.profile import Concern
from pgfum_engine.mining.fmatrix import valuation_of
from pgfum_engine.model.basis import Basis

SAFE_LENGTH = 4
# A customer who passes without any of this many lines gives about 2 to that power of patterns.
_SPARE_LINES = 20
_LONG_HISTORY = 150


def explosion(basis: Basis) -> Concern | None:
    database, settings = basis.database, basis.settings.with_defaults()
    if (settings.max_length or math.inf) < _SPARE_LINES / 2:
        return None
    remedies = {
        f"Limit the length to {SAFE_LENGTH}": {"max_length": max(SAFE_LENGTH, settings.min_length, settings.min_steps)}
    }
    sizes = np.diff(database.occurrence_starts)
    if settings.top_k is not None:
        if sizes.max() < _LONG_HISTORY:
            return None
        text = (
            f"Histories have up to {sizes.max():,} lines, and patterns may be as long. This search may take very long."
        )
        return Concern(text, remedies)
    threshold = settings.threshold(database.total_utility)
    if settings.min_support > 1 and threshold:
        return None
    valuation = basis.derived(valuation_of)
    values = database.weighted(valuation.values.max(axis=1)[valuation.row_of])
    totals = np.add.reduceat(values, database.occurrence_starts[:-1])
    for sequence in np.argsort(-totals * (sizes >= _SPARE_LINES))[:10].tolist():
        own = np.sort(values[database.occurrence_starts[sequence] : database.occurrence_starts[sequence + 1]])
        own = own[own > 0]
        if len(own) >= _SPARE_LINES and own[_SPARE_LINES:].sum() >= threshold:
            return Concern(
                f"Customer {database.sequence_ids[sequence]} passes the threshold of {money(threshold)} alone, with "
                "lines to spare. Without a limit on length, millions of parts of that one history qualify.",
                remedies,
            )
    return None
