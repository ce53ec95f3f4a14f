"""The ledger for finance: by month, from gross sales down to what was analysed."""

import numpy as np
import pandas as pd

from pgfum_engine.model.database import Database
from pgfum_engine.model.ledger import Fate
from pgfum_engine.reading.lines import moments_of
from pgfum_engine.reading.times import NO_MOMENT


def ledger_by_month(database: Database) -> pd.DataFrame:
    """gross + returns = net; and net + the four that follow = analysed."""
    ledger = database.ledger
    moments, are_dates = moments_of(database.table, database.options, [])
    months = np.where(are_dates, moments, NO_MOMENT).astype("datetime64[us]").astype("datetime64[M]")
    amounts = np.where(ledger.fates == Fate.HELD, 0, ledger.amounts)  # A line that came twice was sold once.
    sales, returns = np.maximum(amounts, 0), np.minimum(amounts, 0)
    is_anonymous, is_filtered = (
        ledger.fates == Fate.NO_CUSTOMER,
        np.isin(ledger.fates, [Fate.FILTERED, Fate.BEFORE_WINDOW]),
    )
    is_kept = np.isin(ledger.fates, [Fate.USED, Fate.CANCELLED])
    parts = {
        "gross": sales,
        "returns": returns,
        "net": amounts,
        "returns_not_set_off": -returns - is_kept * (sales - ledger.used),
        "anonymous": -sales * is_anonymous,
        "filtered": -sales * is_filtered,
        "other_left_out": -sales * ~(is_kept | is_anonymous | is_filtered),
        "analysed": ledger.used,
    }
    if ledger.weights is not None:
        parts["weighted"] = ledger.used * ledger.weights
    distinct, places = np.unique(months.view(np.int64), return_inverse=True)
    names = ["no date" if month == NO_MOMENT else str(np.datetime64(month, "M")) for month in distinct.tolist()]
    frame = pd.DataFrame(
        {"month": names} | {name: np.bincount(places, each).round(9) + 0.0 for name, each in parts.items()}
    )
    return frame[frame[["gross", "returns"]].any(axis=1)].sort_values("month", ignore_index=True)
