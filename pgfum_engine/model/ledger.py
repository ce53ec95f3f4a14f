"""What became of every row and of its money."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
import pandas as pd


class Fate(np.int8, Enum):
    """Projects store these numbers: never change one. To compare with an IntEnum, NumPy would widen every row."""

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


FATE_WORDS = {
    Fate.USED: "used",
    Fate.BLANK: "blank row",
    Fate.TOTAL: "total or repeated header",
    Fate.OVERLONG: "more cells than columns",
    Fate.FILTERED: "filtered",
    Fate.NO_CUSTOMER: "no customer",
    Fate.NO_ITEM: "no item",
    Fate.BAD_VALUE: "unreadable value",
    Fate.BAD_TIME: "unreadable date",
    Fate.ZERO: "zero",
    Fate.NEGATIVE: "return or loss",
    Fate.CANCELLED: "cancelled by a return",
    Fate.NO_BASKET: "no basket id",
    Fate.NO_MATCH: "not in the joined table",
    Fate.BAD_WEIGHT: "blank, negative or unreadable weight",
    Fate.NO_WEIGHT: "weight of 0",
    Fate.HELD: "already in the project",
    Fate.BEFORE_WINDOW: "before the window",
}


@dataclass(frozen=True, eq=False)
class Ledger:
    """Each array has an entry per source row."""

    fates: np.ndarray
    amounts: np.ndarray
    """As read; 0 where there was none to read, and in total rows, which would count money twice."""
    used: np.ndarray
    """What went into the database: less than the amount after a netted return."""
    occurrences: np.ndarray
    """The occurrence that the row went into, or -1."""
    quantities: np.ndarray | None = None
    """Only where amounts are a quantity times a unit value."""
    weights: np.ndarray | None = None

    def to_frame(self) -> pd.DataFrame:
        """Rows and money by fate. They add up to what was read."""
        rows = np.bincount(self.fates, minlength=len(Fate))
        left_out = self.amounts - self.used
        amounts = np.bincount(self.fates, weights=left_out, minlength=len(Fate))
        amounts[Fate.CANCELLED] += amounts[Fate.USED]
        amounts[Fate.USED] = self.used.sum()
        shown = [fate for fate in Fate if fate is Fate.USED or rows[fate] or amounts[fate]]
        return pd.DataFrame(
            {
                "fate": [FATE_WORDS[fate] for fate in shown],
                "rows": rows[shown],
                "money": amounts[shown].round(9),
            }
        )

    def lost_shares(self) -> tuple[float, float]:
        """The shares of rows and of money that were left out without the user asking for it."""
        wanted = ~np.isin(
            self.fates,
            [Fate.BLANK, Fate.TOTAL, Fate.FILTERED, Fate.CANCELLED, Fate.NO_WEIGHT, Fate.HELD, Fate.BEFORE_WINDOW],
        )
        lost = wanted & (self.fates != Fate.USED)
        sizes = np.abs(self.amounts)
        return float(lost.sum() / wanted.sum()), float(sizes[lost].sum() / sizes[wanted].sum())
