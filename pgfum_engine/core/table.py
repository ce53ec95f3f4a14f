"""The source rows as a table of text, and a summary of how much data there is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.errors import DataError, flag, quoted, suggestion
from pgfum_engine.core.fingerprints import Fingerprinted, compute_fingerprint
from pgfum_engine.core.notes import Note


class DataSummary(NamedTuple):
    rows_read: int
    rows_used: int
    sequences: int
    baskets: int
    items: int
    total_utility: float
    total_money: float
    money_read: float
    period: tuple[str, str] | None
    """The first and the last day."""


def tidy_total(amount: float) -> float:
    """Return the total without the noise that adding leaves in the last digits."""
    return float(f"{amount:.14g}")


class Column(NamedTuple):
    """Each distinct text once, and each row's index into them. Parsers work on the texts alone."""

    texts: pa.Array
    codes: np.ndarray
    counts_in_all: np.ndarray | None = None
    """In a part of the data: per text, the rows that it stands for in all parts. Parsers decide by these."""

    @classmethod
    def of(cls, cells: pa.Array | pa.ChunkedArray) -> "Column":
        encoded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        return cls(encoded.dictionary.cast(pa.string()), encoded.indices.to_numpy().astype(np.int32, copy=False))

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        """End to end."""
        merged = cls.of(pa.concat_arrays([part.texts for part in parts]))
        starts = compute_starts(np.array([len(part.texts) for part in parts]))
        codes = [merged.codes[start:][part.codes] for part, start in zip(parts, starts, strict=False)]
        return cls(merged.texts, np.concatenate(codes))

    def to_list(self) -> list[str]:
        """Return the text of each row."""
        return list(self.texts.take(self.codes).to_pylist())

    def cell(self, row: int) -> str:
        return str(self.texts[int(self.codes[row])].as_py())

    def fingerprint(self) -> str:
        """Return a hash of the cells, however their texts are numbered."""
        order = pc.sort_indices(self.texts).to_numpy()
        order = order[np.bincount(self.codes, minlength=len(order))[order] > 0]
        texts = self.texts.take(order).dictionary_encode()
        ranks = np.zeros(len(self.texts), np.int32)
        ranks[order] = texts.indices.to_numpy()
        return compute_fingerprint(texts.dictionary.to_pylist(), ranks[self.codes])

    def take(self, rows: np.ndarray) -> "Column":
        """Return the column of these rows. Row -1 gives a blank cell."""
        if (rows >= 0).all():
            return Column(self.texts, self.codes[rows])
        merged = Column.of(pa.concat_arrays([self.texts, pa.array([""])]))
        return Column(merged.texts, merged.codes[np.where(rows < 0, -1, self.codes[rows])])

    def compacted(self) -> "Column":
        """Return the column without the texts that no row has."""
        used, codes = np.unique(self.codes, return_inverse=True)
        return Column(self.texts.take(used), codes.astype(np.int32))

    def is_filled(self) -> np.ndarray:
        """Return, per row, whether the cell has text."""
        marks = pc.match_substring_regex(self.texts, r"\S").to_numpy(zero_copy_only=False)
        return np.ones(len(self.codes), dtype=bool) if marks.all() else np.asarray(marks[self.codes])

    def counts(self) -> np.ndarray:
        return np.bincount(self.codes, minlength=len(self.texts)) if self.counts_in_all is None else self.counts_in_all


class Join(NamedTuple):
    """Our column `ours` was looked up in the column `theirs` of another table, which gave the `added` columns."""

    table: "Table"
    ours: str
    theirs: str
    added: tuple[str, ...]
    versions: tuple["Table", ...] = ()
    """Where updates have brought the table up to date: its first version, and each that was delivered."""


class Delivery(NamedTuple):
    """A file that an update added. Its rows run from `start` to the next delivery's. A lookup table adds none."""

    name: str
    start: int
    fingerprint: str
    after: str | None
    """The last day that the project had before that update."""
    opens_update: bool = True
    """Whether it came in a later update than the delivery before it."""


@dataclass(frozen=True, eq=False)
class Table(Fingerprinted):
    name: str
    columns: Mapping[str, Column]
    lines: np.ndarray
    """Each row's line number in the file."""
    notes: tuple[Note, ...] = ()
    sheets: tuple[str, ...] = ()
    separator: str | None = None
    overlong: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    """The rows that had more cells than the header."""
    roles: Mapping[str, str | bool] = field(default_factory=dict)
    """The column roles, where the format fixes them."""
    file_column: str | None = None
    """Where several files were stacked, our own column that names each row's."""
    joins: tuple[Join, ...] = ()
    serial_shift: int = 0
    """The days by which a workbook's serial dates start late."""
    spread: tuple[str, ...] = ()
    """Where one line of a file gave several rows: the columns that differ among those rows."""
    deliveries: tuple[Delivery, ...] = ()
    taken_back: tuple[str, ...] = ()
    """The fingerprints of the deliveries that were taken back."""
    sample_of: DataSummary | None = None
    """Where these are the rows of some customers, drawn at random: all the data."""

    @property
    def source(self) -> "Table":
        """Return the table without the joined columns. A workspace belongs to this, whatever is joined to it."""
        return self._without_joins if self.joins else self  # A table that cached itself would outlive its last use.

    @cached_property
    def _without_joins(self) -> "Table":
        added = {column_name for join in self.joins for column_name in join.added}
        own = {column_name: column for column_name, column in self.columns.items() if column_name not in added}
        return replace(self, columns=own, joins=())

    @property
    def cells(self) -> dict[str, Column]:
        """Return the columns that came from files."""
        return {column_name: column for column_name, column in self.columns.items() if column_name != self.file_column}

    def get_column(self, column_name: str | None) -> Column:
        """Return the column. Without a name, all rows have one value, as in the log of one person."""
        return self.columns[column_name] if column_name else constant_column("1", len(self))

    def place(self, row: int) -> str:
        file = self.columns[self.file_column].cell(row) if self.file_column else self.name
        return f"{file}, line {self.lines[row]}"

    def take(self, rows: np.ndarray) -> "Table":
        columns = {column_name: column.take(rows) for column_name, column in self.columns.items()}
        overlong = np.flatnonzero(np.isin(rows, self.overlong))
        return replace(self, columns=columns, lines=self.lines[rows], overlong=overlong)

    def compacted(self) -> "Table":
        return replace(self, columns={column_name: column.compacted() for column_name, column in self.columns.items()})

    def __len__(self) -> int:
        return len(self.lines)

    def _size(self) -> int:
        return len(self)

    @cached_property
    def fingerprint(self) -> str:
        cells = [column.fingerprint() for column in self.columns.values()]
        return compute_fingerprint(
            self.name,
            list(self.columns),
            cells,
            self.lines.astype(np.int64),
            dict(self.roles),
            [join.table.fingerprint for join in self.joins],
            *self.deliveries,
            *self.taken_back,
            *([] if self.sample_of is None else [self.sample_of]),
        )

    def rows(self, indices: np.ndarray) -> pd.DataFrame:
        """Return these rows as they stand in the file, under their line numbers."""
        cells = {name: column.texts.take(column.codes[indices]) for name, column in self.columns.items()}
        frame = pa.table(cells).to_pandas()
        frame.insert(0, self.free_name("line in file"), self.lines[indices])
        return frame

    def free_name(self, name: str) -> str:
        """Return a name for a column of ours that none of the user's has."""
        while name in self.columns:
            name += "_"
        return name


@lru_cache(maxsize=1000)
def squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def column_named(table: Table, wanted: str, setting: str) -> str:
    """Return the exact name of the column that an option names, whatever its case and signs."""
    for simplified in (str, squeezed):
        for column_name in table.columns:
            if simplified(column_name) == simplified(wanted) != "":
                return column_name
    raise DataError(
        "{name} has no column {column} for {option}. {hint}",
        name=table.name,
        column=quoted(wanted),
        option=flag(setting),
        hint=suggestion(wanted, table.columns),
    )


def constant_column(text: str, size: int) -> Column:
    return Column(pa.array([text]), np.zeros(size, np.int32))
