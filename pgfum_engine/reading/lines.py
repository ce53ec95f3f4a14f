"""The rows of a table, read as purchase lines."""

from dataclasses import dataclass, field

import numpy as np

from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.notes import Note
from pgfum_engine.reading.parsing.names import Names


@dataclass
class Lines:
    """The customer, time, item, amount and status of each row."""

    sequences: Names
    items: Names
    baskets: Names | None
    moments: np.ndarray
    are_dates: bool
    statuses: np.ndarray
    notes: list[Note]
    amounts: np.ndarray = field(default_factory=lambda: np.empty(0))
    quantities: np.ndarray | None = None
    weights: np.ndarray | None = None
    readings: np.ndarray | None = None
    private_notes: list[Note] = field(default_factory=list)

    def leave_out(self, rows: np.ndarray, status: RowStatus) -> None:
        """Give the rows this status, unless an earlier reason has left them out."""
        if rows.any():
            self.statuses[rows & (self.statuses == RowStatus.USED)] = status
