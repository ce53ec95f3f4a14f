"""The values that a column of the log has for each customer."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts, stable_order
from pgfum_engine.core.database import Database
from pgfum_engine.core.table import Column
from pgfum_engine.reading.parsing.names import Names, read_items


class Values(NamedTuple):
    """The filled rows of a column that were used, in the order of customer and time."""

    column: Column
    names: Names
    rows: np.ndarray
    customers: np.ndarray
    customer_count: int

    @classmethod
    def of(cls, database: Database, name: str) -> "Values":
        column = database.table.columns[name]
        names = read_items(column)
        occurrences = database.ledger.occurrences
        rows = np.flatnonzero((occurrences >= 0) & (names.codes >= 0))
        rows = rows[stable_order(database.basket_of[occurrences[rows]])]
        return cls(column, names, rows, database.sequence_of[occurrences[rows]], len(database.sequence_ids))

    def _pick(self, places: np.ndarray) -> np.ndarray:
        rows = np.full(self.customer_count, -1)
        rows[self.customers[places]] = self.rows[places]
        return rows

    @property
    def first_rows(self) -> np.ndarray:
        """Return each customer's first row with a value, or -1."""
        return self._pick(run_starts(self.customers))

    @property
    def latest_rows(self) -> np.ndarray:
        """Return each customer's latest row with a value, or -1."""
        return self._pick(np.flatnonzero(np.diff(self.customers, append=-1)))

    @property
    def latest(self) -> Names:
        """Return each customer's latest value."""
        rows = self.latest_rows
        return self.names._replace(codes=np.where(rows < 0, -1, self.names.codes[rows]))

    @property
    def is_per_customer(self) -> bool:
        """Return whether no customer has two values."""
        changes = np.diff(self.names.codes[self.rows]) != 0
        is_same_customer = np.diff(self.customers) == 0
        return not (changes & is_same_customer).any()


def get_latest_values(database: Database, name: str) -> np.ndarray:
    """Return each customer's latest value as it stands in the file, which is blank if they have none."""
    values = Values.of(database, name)
    latest = values.column.take(values.latest_rows)
    return np.asarray(np.array(latest.texts.to_pylist(), dtype=object)[latest.codes])
