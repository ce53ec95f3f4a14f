"""Tell before a search that it will not end."""

import math

import numpy as np

from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning, Note, Resolution
from pgfum_engine.mining.fmatrix import compute_fuzzy_values

SAFE_LENGTH = 4
# A customer who passes without any of this many lines gives about 2 to that power of patterns.
_SPARE_LINES = 20
# The top patterns of a history with this many lines are its own long ones.
_MANY_LINES = 150
_CUSTOMERS_CHECKED = 10


def foresee_explosion(inputs: MiningInput) -> DataWarning | None:
    """Return a warning if the settings let one long history yield more patterns than a search can list."""
    database = inputs.database
    settings = inputs.settings.with_defaults()
    if settings.is_by_excess or (settings.max_length or math.inf) < _SPARE_LINES / 2:
        return None
    length = max(SAFE_LENGTH, settings.min_length, settings.min_steps)
    remedies = (Resolution(Note("limit_length", length=length), {"max_length": length}),)
    sizes = np.diff(database.occurrence_starts)
    if settings.top_k is not None:
        if sizes.max() < _MANY_LINES:
            return None
        return DataWarning(Note("long_patterns", lines=sizes.max()), remedies)
    threshold = settings.threshold(database.total_utility)
    if settings.min_support > 1 and threshold:
        return None
    fuzzy_values = compute_fuzzy_values(inputs)
    values = database.weighted(fuzzy_values.values.max(axis=1)[fuzzy_values.row_of])
    totals = np.add.reduceat(values, database.occurrence_starts[:-1])
    totals[sizes < _SPARE_LINES] = 0
    for sequence in np.argsort(-totals)[:_CUSTOMERS_CHECKED].tolist():
        own = np.sort(values[database.occurrence_starts[sequence] : database.occurrence_starts[sequence + 1]])
        own = own[own > 0]
        if len(own) >= _SPARE_LINES and own[_SPARE_LINES:].sum() >= threshold:
            note = Note("passes_alone", name=database.sequence_ids[sequence], threshold=threshold)
            return DataWarning(note, remedies)
    return None
