"""What a few rows from all over a table show of each column."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.errors import Choice
from pgfum_engine.core.overview import RoleError
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import is_constant_per_customer
from pgfum_engine.reading.parsing.names import PLACEHOLDER
from pgfum_engine.reading.parsing.numbers import DURATION, matches, read_both_ways
from pgfum_engine.reading.parsing.times import NO_MOMENT, Moments, read_clocks, read_moments

_SAMPLE_ROWS = 1000
# Analytics tools write a visitor's id like a number with many decimals.
_LONG_ID = r"^\d{4,}\.\d{7,}$"


class Sample:
    """Some rows of one column."""

    def __init__(self, table: Table, column_name: str) -> None:
        self.name = column_name
        self._whole = table.columns[column_name]
        rows = np.unique(np.linspace(0, len(table) - 1, _SAMPLE_ROWS).astype(int))
        self.column = self._whole.take(rows).compacted()
        self.is_filled = ~matches(self.column.texts, PLACEHOLDER)[self.column.codes]

    def is_mostly(self, marks: np.ndarray) -> bool:
        """Return whether most filled cells have one of the marked texts."""
        return bool(marks[self.column.codes][self.is_filled].mean() > 0.5)

    def is_like(self, pattern: str) -> bool:
        return self.is_mostly(matches(self.column.texts, pattern))

    @cached_property
    def distinct(self) -> int:
        """Return how many values the whole column has."""
        return int(np.count_nonzero(self._whole.counts()))

    @cached_property
    def numbers(self) -> np.ndarray:
        """Return each row's number, or NaN."""
        return np.asarray(read_both_ways(self.column.texts).values()[self.column.codes])

    @property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(self.numbers[self.is_filled]).mean() > 0.5)

    @property
    def has_decimals(self) -> bool:
        return self.is_numeric and bool(np.nansum(self.numbers % 1)) and not self.is_like(_LONG_ID)

    @property
    def may_be_amount(self) -> bool:
        if vocabulary.is_duration(self.name) and self.is_like(DURATION):
            return True
        return self.is_numeric and not vocabulary.is_id(self.name) and not self.is_like(_LONG_ID)

    @cached_property
    def is_clock(self) -> bool:
        return self.is_mostly(read_clocks(self.column.texts) != NO_MOMENT)

    @cached_property
    def moments(self) -> Moments | None:
        """Return the texts as times or as running numbers, if most can be read so."""
        readings = (read_moments("", self.name, self.column, order, is_trial=True) for order in ("dmy", "mdy"))
        return next((moments for moments in readings if self.is_mostly(moments.values != NO_MOMENT)), None)

    @property
    def is_date(self) -> bool:
        return self.moments is not None and self.moments.are_dates

    @property
    def times(self) -> np.ndarray:
        """Return each row's moment."""
        return self.moments.values[self.column.codes] if self.moments else np.empty(0, np.int64)

    @property
    def has_whole_days(self) -> bool:
        return self.is_date and not (self.times[self.times != NO_MOMENT] % MICROSECONDS_PER_DAY).any()


class Columns:
    """The columns of a table, while `options` has the roles that are given or chosen so far."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.options = options
        date_parts = {part for note in table.notes if note.kind == "date_in_parts" for part in note.values["parts"]}
        samples = [Sample(table, column_name) for column_name in table.cells if column_name not in date_parts]
        self._samples = [each for each in samples if each.is_filled.any()]
        self._data_rows = (np.sum([each.is_filled for each in samples], axis=0) > 1).sum()

    @property
    def free(self) -> list[Sample]:
        """Return the columns without a role."""
        return [each for each in self._samples if each.name not in self.options.column_names]

    @property
    def unknown(self) -> list[Sample]:
        """Return the free columns whose names say nothing."""
        return [each for each in self.free if not vocabulary.is_known(each.name)]

    def named(self, role: str) -> list[Sample]:
        """Return the free columns whose names fit the role, the best first."""
        ranks = {each: vocabulary.rank(role, each.name) for each in self.free}
        return sorted((each for each in ranks if ranks[each] is not None), key=lambda each: ranks[each] or 0)

    def is_mostly_filled(self, sample: Sample) -> bool:
        return bool(2 * sample.is_filled.sum() >= self._data_rows)

    def varies(self, sample: Sample) -> bool:
        """Return whether the column changes within a customer's history, as a time or an item does."""
        return not self.options.sequence or not is_constant_per_customer(self.table, self.options.sequence, sample.name)

    def ask(self, message: str, answers: Iterable[Choice], **values: Any) -> RoleError:
        """Return a question on a role. Its first answer is our proposal."""
        return RoleError(message, answers, name=self.table.name, **values)


def list_rivals(role: str, candidates: list[Sample]) -> list[Sample]:
    """Return the other candidates whose names fit the role as well as the first one's."""
    best = vocabulary.rank(role, candidates[0].name)
    return [each for each in candidates[1:] if vocabulary.rank(role, each.name) == best]
