"""Columns and values that look as if they said when a result came, or that it is still open. The user decides."""

import numpy as np

from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import PgfumError
from pgfum_engine.core.notes import DataWarning, Note, Resolution
from pgfum_engine.core.settings import EvidenceSettings
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.stats.columns import Values
from pgfum_engine.stats.fates import Fates, read_times
from pgfum_engine.stats.inference import LEAST_CASES

# A result's time comes at or after the last event for this share of the customers. Some hand in work after leaving.
_AFTER_THE_LAST = 0.8
# A value may mean "open" if all but this share of its customers started after the next share of the others.
_EARLY_STARTERS = 0.1
_MOST_OTHERS = 0.75


def list_proposals(database: Database, asked: EvidenceSettings, fates: Fates) -> list[DataWarning]:
    """Return what may make the question of an outcome in a column more exact."""
    if not asked.outcome_where:
        return []
    proposals = []
    if not asked.outcome_time:
        proposals += _propose_times(database, asked, fates)
    if fates.shares_clock and not asked.open_where:
        proposals += _propose_open_values(database, asked, fates)
    return proposals


def _propose_times(database: Database, asked: EvidenceSettings, fates: Fates) -> list[DataWarning]:
    clock = get_clock(database)
    lasts = clock[database.last_baskets]
    had = np.isfinite(fates.outcomes)
    for column in database.table.cells:
        if column in (*database.options.column_names, *dict(asked.outcome_where), *asked.attribute):
            continue
        try:
            times = read_times(database, column)
        except PgfumError:
            continue
        known = had & ~np.isnan(times)
        is_plausible = (times >= lasts) & (times <= clock.max() + np.ptp(clock))
        if known.sum() < LEAST_CASES or is_plausible[known].mean() < _AFTER_THE_LAST:
            continue
        if Values.of(database, column).is_per_customer:
            remedy = Resolution(Note("use_as_time"), {"outcome_time": column})
            return [DataWarning(Note("may_be_outcome_time", column=column), (remedy,))]
    return []


def _propose_open_values(database: Database, asked: EvidenceSettings, fates: Fates) -> list[DataWarning]:
    """Propose a value whose customers nearly all came later than most of the others, in whatever language it is."""
    has_ended = np.isfinite(fates.endings)
    proposals = []
    for column, _ in asked.outcome_where:
        values = Values.of(database, column).latest
        counts = np.bincount(values.codes[has_ended & (values.codes >= 0)])
        for code in np.flatnonzero(counts >= LEAST_CASES).tolist():
            is_own = values.codes == code
            if np.quantile(fates.starts[is_own], _EARLY_STARTERS) > np.quantile(fates.starts[~is_own], _MOST_OTHERS):
                wanted = {column: (*fates.open_values, values.names[code])}
                remedy = Resolution(Note("count_as_open"), {"open_where": wanted})
                proposals.append(DataWarning(Note("may_be_open", value=values.names[code], column=column), (remedy,)))
    return proposals
