"""A table as it was read, which a question is about."""

from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.errors import AmbiguousDataError, Choice, quoted
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.lines import Lines

# Fewer rows than this raise no question.
ENOUGH_ROWS = 5


class Reading(NamedTuple):
    """The lines of a table, with the amount of each that is used."""

    table: Table
    options: ReadOptions
    lines: Lines
    used: np.ndarray

    @property
    def is_used(self) -> np.ndarray:
        return np.asarray(self.lines.statuses == RowStatus.USED)

    def add_up(self, rows: np.ndarray | slice = slice(None)) -> float | None:
        """Return the total of these rows. Measurements have none."""
        return None if self.options.measurements else float(self.used[rows].sum())

    def accept(self, meaning: str, column_name: str) -> Choice:
        return Choice(meaning, {"accept": [*self.options.accept, column_name]}, self.add_up())

    def ask(self, message: str, column_name: str, *answers: Choice, **values: Any) -> AmbiguousDataError:
        return AmbiguousDataError(message, answers, name=self.table.name, column=quoted(column_name), **values)
