"""How much the reader takes on."""

import numpy as np

from pgfum_engine.base.errors import DataError
from pgfum_engine.base.files import LESS_OR_PARTS, MAX_FILE_BYTES

MAX_ROWS = 30_000_000
MAX_COLUMNS = 500
_PARSER_BYTES = 250_000_000


def check_shape(name: str, rows: int = 0, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise DataError(f"{name} is over the limit of {MAX_ROWS:,} rows. {LESS_OR_PARTS}")
    if columns > MAX_COLUMNS:
        raise DataError(f"{name} is over the limit of {MAX_COLUMNS} columns. Export only those that you need.")


def check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise DataError(f"{name} unpacks to over the limit of {MAX_FILE_BYTES / 1e9:g} GB. {LESS_OR_PARTS}")


def damaged(name: str, kind: str) -> DataError:
    return DataError(f"{name} is a damaged or cut-off {kind} file. Export or download it again.")


def check_room(size: int) -> None:
    """Raises MemoryError ahead of a parser that would abort the process instead. No page is touched."""
    np.empty(size + _PARSER_BYTES, np.uint8)
