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


# The column `fate` of the ledger shows these names. Each is a template.
STATUS_NAMES = dict(zip(RowStatus, (
    "used", "blank row", "total or repeated header", "more cells than columns", "filtered", "no {customer}",
    "no {item}", "unreadable value", "unreadable date", "zero", "return or loss", "cancelled by a return",
    "no {basket} id", "not in the joined table", "blank, negative or unreadable weight", "weight of 0",
    "already in the project", "before the window", "in another file too",
), strict=True))  # fmt: skip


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
        return Totals(by_status(None), amounts, by_status(np.abs(self.amounts)))

    def to_frame(self, names: Mapping[RowStatus, str] | None = None) -> pd.DataFrame:
        """Return the rows and the money of each status, in the columns fate, rows and money."""
        return self.totals().to_frame(names)


class Totals(NamedTuple):
    """The rows and the amounts of a ledger, summed by status."""

    rows: np.ndarray
    amounts: np.ndarray
    sizes: np.ndarray
    """The amounts without their signs."""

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
        """Return the shares of the rows and of the spend that were left out without the user asking for it."""
        meant = [
            RowStatus.BLANK,
            RowStatus.TOTAL,
            RowStatus.FILTERED,
            RowStatus.CANCELLED,
            RowStatus.NO_WEIGHT,
            RowStatus.HELD,
            RowStatus.REPEATED,
            RowStatus.BEFORE_WINDOW,
        ]
        wanted = [status for status in RowStatus if status not in meant]
        # A return that was set off is not lost.
        is_lost = np.isin(np.arange(len(RowStatus)), wanted[1:]).astype(float)
        if returned := self.sizes[RowStatus.NEGATIVE]:
            is_lost[RowStatus.NEGATIVE] -= self.amounts[RowStatus.CANCELLED] / returned
        rows, sizes = (float(each @ is_lost / (each[wanted].sum() or 1)) for each in (self.rows, self.sizes))
        return rows, sizes
