"""The day, week, month, quarter or year that a moment lies in."""

import numpy as np


def period_starts(moments: np.ndarray, period: str) -> np.ndarray:
    """Return the start of each moment's period. Weeks begin on Monday."""
    times = moments.astype("datetime64[us]")
    if period == "week":
        days = times.astype("datetime64[D]")
        starts = days - (days.astype(np.int64) + 3) % 7
    elif period == "quarter":
        months = times.astype("datetime64[M]")
        starts = months - months.astype(np.int64) % 3
    else:
        starts = times.astype(f"datetime64[{period[0].upper()}]")
    return np.asarray(starts.astype("datetime64[us]").view(np.int64))
