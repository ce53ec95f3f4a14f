"""What became of every row and of its amount."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.errors import fill


class RowStatus(np.int8, Enum):
    """Whether a row was used, or why not. Projects store these numbers, so they must never change.

    It is no IntEnum, because NumPy would widen every row to compare with one.
    """

    USED = 0
    BLANK = 1
    TOTAL = 2
    OVERLONG = 3
    FILTERED = 4
    NO_CUSTOMER = 5
    NO_ITEM = 6
    BAD_VALUE = 7
    BAD_TIME = 8
    ZERO = 9
    NEGATIVE = 10
    CANCELLED = 11
    NO_BASKET = 12
    NO_MATCH = 13
    BAD_WEIGHT = 14
    NO_WEIGHT = 15
    HELD = 16
    BEFORE_WINDOW = 17
    REPEATED = 18
    REPLACED = 19


# Another file holds these rows, or a newer version of them.
IN_ANOTHER_FILE = (RowStatus.HELD, RowStatus.REPEATED, RowStatus.REPLACED)


# The column `fate` of the ledger shows these names. Each is a template.
STATUS_NAMES = {
    RowStatus.USED: "used",
    RowStatus.BLANK: "blank row",
    RowStatus.TOTAL: "total or repeated header",
    RowStatus.OVERLONG: "more cells than columns",
    RowStatus.FILTERED: "filtered",
    RowStatus.NO_CUSTOMER: "no {customer}",
    RowStatus.NO_ITEM: "no {item}",
    RowStatus.BAD_VALUE: "unreadable value",
    RowStatus.BAD_TIME: "unreadable date",
    RowStatus.ZERO: "zero",
    RowStatus.NEGATIVE: "return or loss",
    RowStatus.CANCELLED: "cancelled by a return",
    RowStatus.NO_BASKET: "no {basket} id",
    RowStatus.NO_MATCH: "not in the joined table",
    RowStatus.BAD_WEIGHT: "blank, negative or unreadable weight",
    RowStatus.NO_WEIGHT: "weight of 0",
    RowStatus.HELD: "already in the project",
    RowStatus.BEFORE_WINDOW: "before the window",
    RowStatus.REPEATED: "in another file too",
    RowStatus.REPLACED: "changed or gone in a newer file",
}
# These rows are no data, or the user has asked to leave them out.
_NOT_WANTED = (
    RowStatus.BLANK,
    RowStatus.TOTAL,
    RowStatus.FILTERED,
    RowStatus.NO_WEIGHT,
    RowStatus.BEFORE_WINDOW,
    *IN_ANOTHER_FILE,
)


@dataclass(frozen=True, eq=False)
class Ledger:
    """The status and the amounts of each source row."""

    statuses: np.ndarray
    amounts: np.ndarray
    """As read; 0 where there was none to read, and in total rows, which would count money twice."""
    used: np.ndarray
    """What went into the database: less than the amount after a netted return."""
    occurrences: np.ndarray
    """The occurrence that the row went into, or -1."""
    quantities: np.ndarray | None = None
    """Only where amounts are a quantity times a unit value."""
    weights: np.ndarray | None = None

    def totals(self) -> "Totals":
        def by_status(values: np.ndarray | None) -> np.ndarray:
            return np.bincount(self.statuses, weights=values, minlength=len(RowStatus))

        amounts = by_status(self.amounts - self.used).astype(float)
        amounts[RowStatus.CANCELLED] += amounts[RowStatus.USED]
        amounts[RowStatus.USED] = self.used.sum()
        return Totals(by_status(None), amounts)

    def to_frame(self, names: Mapping[RowStatus, str] | None = None) -> pd.DataFrame:
        """Return the rows and the money of each status, in the columns fate, rows and money."""
        return self.totals().to_frame(names)


class Totals(NamedTuple):
    """The rows and the amounts of a ledger, summed by status."""

    rows: np.ndarray
    amounts: np.ndarray

    def totals(self) -> "Totals":
        """Return this object, so that it can stand in for a ledger whose rows are elsewhere."""
        return self

    def to_frame(self, names: Mapping[RowStatus, str] | None = None) -> pd.DataFrame:
        """Return the rows and the spend by status. They add up to what was read."""
        shown = [
            status for status in RowStatus if status is RowStatus.USED or self.rows[status] or self.amounts[status]
        ]
        words = [names[status] if names else fill(STATUS_NAMES[status]) for status in shown]
        return pd.DataFrame({"fate": words, "rows": self.rows[shown], "money": self.amounts[shown].round(9)})

    def lost_shares(self) -> tuple[float, float]:
        """Return the shares of the rows and of the total that were left out without the user asking for it.

        Where more was analysed than was read, because negative amounts were left out, the second share is negative,
        and is of what was analysed.
        """
        is_wanted = ~np.isin(np.arange(len(RowStatus)), _NOT_WANTED)
        rows = self.rows[is_wanted].sum()
        lost_rows = rows - self.rows[RowStatus.USED] - self.rows[RowStatus.CANCELLED]
        read = self.amounts[is_wanted].sum()
        used = self.amounts[RowStatus.USED]
        return float(lost_rows / (rows or 1)), float((read - used) / (max(read, used) or 1))
