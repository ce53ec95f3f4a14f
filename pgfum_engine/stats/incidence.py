"""The share of the cases with an outcome over time, where a case can also end in another way."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.stats.cohort import TIME_TOLERANCE, Cohort, Standing

_POINTS = 49


class Incidence(NamedTuple):
    """Shares at equal steps of time, from the end of the observation window to the horizon."""

    times: list[float]
    outcome: list[float]
    other_endings: list[float]


def estimate_incidence(cohort: Cohort, is_member: np.ndarray, *, is_lapse: bool) -> Incidence:
    """Return the cumulative incidence among these watched customers. For a lapse, it is the share still silent.

    All of them were followed to the horizon, so the Aalen-Johansen estimate is the plain share, and ends at their rate.
    """
    members = is_member & (cohort.standings == Standing.WATCHED)
    times = np.linspace(0, cohort.horizon, _POINTS)

    def share_by_then(events: np.ndarray) -> np.ndarray:
        waits = np.sort((events - cohort.closes)[members])
        return np.asarray(np.searchsorted(waits, times + TIME_TOLERANCE, "right") / max(len(waits), 1))

    outcome = 1 - share_by_then(cohort.events) if is_lapse else share_by_then(cohort.events)
    return Incidence(times.tolist(), outcome.tolist(), share_by_then(cohort.fates.endings).tolist())
