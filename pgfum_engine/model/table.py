"""A source file as a table of text, whatever its format was."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

# East Asian keyboards type ASCII in full width. NFKC would also merge what differs, such as 10³ and 103.
_NARROWED = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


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

    def counts(self) -> np.ndarray:
        return np.bincount(self.codes, minlength=len(self.texts))


@dataclass(frozen=True, eq=False)
class Table:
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


def name_key(name: str) -> str:
    """Equal for names that differ only in case, outer spaces or Unicode form."""
    return unicodedata.normalize("NFC", name.translate(_NARROWED).strip().lower())
