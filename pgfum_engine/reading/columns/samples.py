"""Rows from all over a table, and the roles that its columns have been given so far."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.errors import AmbiguousDataError, Choice
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import is_the_customers
from pgfum_engine.reading.parsing.names import PLACEHOLDER
from pgfum_engine.reading.parsing.numbers import matches, read_both_ways
from pgfum_engine.reading.parsing.times import NO_MOMENT, Moments, read_clocks, read_moments

_SAMPLE_ROWS = 1000
_MOST = 0.5


class Sample:
    """Rows from all over one column."""

    def __init__(self, title: str, column: Column, rows: np.ndarray) -> None:
        self.title = title
        self.column = column.take(rows).compacted()
        self.is_filled = ~matches(self.column.texts, PLACEHOLDER)[self.column.codes]

    def mostly(self, marks: np.ndarray) -> bool:
        return bool(marks[self.column.codes][self.is_filled].mean() > _MOST)

    @cached_property
    def numbers(self) -> np.ndarray:
        return read_both_ways(self.column.texts).values()

    @cached_property
    def is_numeric(self) -> bool:
        return self.mostly(np.isfinite(self.numbers))

    @cached_property
    def has_decimals(self) -> bool:
        return self.is_numeric and bool(np.nansum(self.numbers % 1))

    @cached_property
    def is_clock(self) -> bool:
        return self.mostly(read_clocks(self.column.texts) != NO_MOMENT)

    @cached_property
    def moments(self) -> Moments | None:
        readings = (read_moments("", self.title, self.column, order) for order in ("dmy", "mdy"))
        return next((moments for moments in readings if self.mostly(moments.values != NO_MOMENT)), None)

    @property
    def is_date(self) -> bool:
        return self.moments is not None and self.moments.are_dates

    @property
    def is_plainly_a_date(self) -> bool:
        """Return whether the texts are dates, and not just numbers that could be Excel's serial days."""
        return self.is_date and (
            not self.is_numeric
            or (
                np.nanmedian(self.numbers) > 19_000_000
                and not vocabulary.is_id(self.title)
                and not vocabulary.is_known(self.title)
            )
        )

    @property
    def has_whole_days(self) -> bool:
        values = self.moments.values if self.moments else np.empty(0, np.int64)
        return self.is_date and not (values[values != NO_MOMENT] % MICROSECONDS_PER_DAY).any()


class Columns:
    """The columns of a table while their roles are guessed. `chosen` has the keywords, given and guessed."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.chosen: dict[str, Any] = dict(options.columns)
        self.rows = np.unique(np.linspace(0, len(table) - 1, _SAMPLE_ROWS).astype(int))
        samples = [Sample(title, column, self.rows) for title, column in table.cells.items()]
        self.samples = {each.title: each for each in samples if each.is_filled.any()}
        self._least = _MOST * (np.sum([each.is_filled for each in samples], axis=0) > 1).sum()

    def free(self, *, sparse: bool = False) -> list[Sample]:
        """Return the columns without a role that are mostly filled, or else those that are mostly blank."""
        taken = {*self.chosen.values(), *self.options.utility}
        return [
            each
            for title, each in self.samples.items()
            if title not in taken and (each.is_filled.sum() < self._least) == sparse
        ]

    def named(self, role: str, test: Callable[[Sample], object] = bool) -> list[Sample]:
        """Return the free columns whose names fit the role, the best first."""
        ranks = {each: rank for each in self.free() if (rank := vocabulary.rank(role, each.title)) is not None}
        return [each for each in sorted(ranks, key=ranks.__getitem__) if test(each)]

    def take(self, role: str, candidates: list[Sample]) -> bool:
        """Give the role to the first candidate, unless it has a column. Return whether it now has one."""
        if candidates and role not in self.chosen:
            self.chosen[role] = candidates[0].title
        return role in self.chosen

    def varies(self, sample: Sample) -> bool:
        """Return whether the column changes within a customer's history, as a time or an item does."""
        return "sequence" not in self.chosen or not is_the_customers(self.table, self.chosen["sequence"], sample.title)

    def count_values(self, sample: Sample) -> int:
        return int(np.count_nonzero(self.table.columns[sample.title].counts()))

    def ask(self, message: str, answers: Iterable[Choice], **values: Any) -> NoReturn:
        raise AmbiguousDataError(message, answers, name=self.table.name, **values)
