"""The ledger, month by month."""

import numpy as np
import pandas as pd

from pgfum_engine.core.database import Database
from pgfum_engine.core.ledger import IN_ANOTHER_FILE, RowStatus
from pgfum_engine.reading.parsing.times import NO_MOMENT
from pgfum_engine.reading.rows import read_row_times


def ledger_by_month(database: Database) -> pd.DataFrame:
    """Return the ledger per month. Gross plus returns is net, and net plus the next four columns is analysed."""
    ledger = database.ledger
    moments, are_dates = read_row_times(database.table, database.options, [])
    months = np.where(are_dates, moments, NO_MOMENT).astype("datetime64[us]").astype("datetime64[M]")
    amounts = np.where(np.isin(ledger.statuses, IN_ANOTHER_FILE), 0, ledger.amounts)  # They were sold once.
    sales = np.maximum(amounts, 0)
    returns = np.minimum(amounts, 0)
    is_anonymous = ledger.statuses == RowStatus.NO_CUSTOMER
    is_filtered = np.isin(ledger.statuses, [RowStatus.FILTERED, RowStatus.BEFORE_WINDOW])
    is_kept = np.isin(ledger.statuses, [RowStatus.USED, RowStatus.CANCELLED])
    parts = {
        "gross": sales,
        "returns": returns,
        "net": amounts,
        "returns_not_set_off": -returns - np.where(is_kept, sales - ledger.used, 0),
        "anonymous": np.where(is_anonymous, -sales, 0),
        "filtered": np.where(is_filtered, -sales, 0),
        "other_left_out": np.where(is_kept | is_anonymous | is_filtered, 0, -sales),
        "analysed": ledger.used,
    }
    if ledger.weights is not None:
        parts["weighted"] = ledger.used * ledger.weights
    distinct, places = np.unique(months.view(np.int64), return_inverse=True)
    names = ["no date" if month == NO_MOMENT else str(np.datetime64(month, "M")) for month in distinct.tolist()]
    sums = {name: np.bincount(places, each).round(9) + 0.0 for name, each in parts.items()}  # Adding 0 turns -0 into 0.
    frame = pd.DataFrame({"month": names} | sums)
    return frame[frame[["gross", "returns"]].any(axis=1)].sort_values("month", ignore_index=True)
