"""What became of every row and of its money."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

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

    def totals(self) -> "Totals":
        def by_fate(values: np.ndarray | None) -> np.ndarray:
            return np.bincount(self.fates, weights=values, minlength=len(Fate))

        amounts = by_fate(self.amounts - self.used).astype(float)
        amounts[Fate.CANCELLED] += amounts[Fate.USED]
        amounts[Fate.USED] = self.used.sum()
        return Totals(by_fate(None), amounts, by_fate(np.abs(self.amounts)))

    def to_frame(self) -> pd.DataFrame:
        return self.totals().to_frame()


class Totals(NamedTuple):
    """A ledger by fate."""

    rows: np.ndarray
    amounts: np.ndarray
    sizes: np.ndarray
    """The amounts without their signs."""

    def totals(self) -> "Totals":
        """So that it can stand in for a ledger whose rows are elsewhere."""
        return self

    def to_frame(self) -> pd.DataFrame:
        """Rows and money by fate. They add up to what was read."""
        shown = [fate for fate in Fate if fate is Fate.USED or self.rows[fate] or self.amounts[fate]]
        words = [FATE_WORDS[fate] for fate in shown]
        return pd.DataFrame({"fate": words, "rows": self.rows[shown], "money": self.amounts[shown].round(9)})

    def lost_shares(self) -> tuple[float, float]:
        """The shares of rows and of money that were left out without the user asking for it."""
        meant = [Fate.BLANK, Fate.TOTAL, Fate.FILTERED, Fate.CANCELLED, Fate.NO_WEIGHT, Fate.HELD, Fate.BEFORE_WINDOW]
        wanted = [fate for fate in Fate if fate not in meant]
        rows, sizes = (float(each[wanted[1:]].sum() / each[wanted].sum()) for each in (self.rows, self.sizes))
        return rows, sizes
