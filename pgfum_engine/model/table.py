"""A source file as a table of text, whatever its format was."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.base.fingerprints import Fingerprinted, fingerprint_of


class Column(NamedTuple):
    """Each distinct text once, and each row's index into them. Parsers work on the texts alone."""

    texts: pa.Array
    codes: np.ndarray

    @classmethod
    def of(cls, cells: pa.Array | pa.ChunkedArray) -> "Column":
        encoded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        return cls(encoded.dictionary.cast(pa.string()), encoded.indices.to_numpy().astype(np.int32, copy=False))

    def cell(self, row: int) -> str:
        return str(self.texts[int(self.codes[row])].as_py())

    def fingerprint(self) -> str:
        """Of the cells, however their texts happen to be numbered."""
        order = pc.sort_indices(self.texts).to_numpy()
        order = order[self.counts()[order] > 0]
        texts = self.texts.take(order).dictionary_encode()
        ranks = np.zeros(len(self.texts), np.int32)
        ranks[order] = texts.indices.to_numpy()
        return fingerprint_of(texts.dictionary.to_pylist(), ranks[self.codes])

    def counts(self) -> np.ndarray:
        return np.bincount(self.codes, minlength=len(self.texts))


@dataclass(frozen=True, eq=False)
class Table(Fingerprinted):
    name: str
    columns: Mapping[str, Column]
    lines: np.ndarray
    """Each row's line number in the file."""
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    separator: str | None = None
    overlong: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    """The rows that had more cells than the header."""
    roles: Mapping[str, str | bool] = field(default_factory=dict)
    """The column roles, where the format fixes them."""

    def __len__(self) -> int:
        return len(self.lines)

    def _size(self) -> int:
        return len(self)

    @cached_property
    def fingerprint(self) -> str:
        cells = [column.fingerprint() for column in self.columns.values()]
        return fingerprint_of(self.name, list(self.columns), cells, self.lines.astype(np.int64), dict(self.roles))

    def rows(self, indices: np.ndarray) -> pd.DataFrame:
        """Rows as they stand in the file, under their line numbers."""
        cells = {name: column.texts.take(column.codes[indices]) for name, column in self.columns.items()}
        frame = pa.table(cells).to_pandas()
        frame.insert(0, self.free_name("line in file"), self.lines[indices])
        return frame

    def free_name(self, name: str) -> str:
        """A name for a column of ours that none of the user's has."""
        while name in self.columns:
            name += "_"
        return name
