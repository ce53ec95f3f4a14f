"""The limits on a file's size and shape, and the errors that every format can have."""

import numpy as np

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import LESS_OR_PARTS, MAX_FILE_BYTES
from pgfum_engine.core.hosting import Hosting


class NoRowsError(DataError):
    """A file has a header and no rows. Among many files, that is only a day without sales."""


def no_rows(name: str) -> DataError:
    return NoRowsError(f"{name} has a header but no rows. Export it again with its data.")


MAX_ROWS = 30_000_000
MAX_COLUMNS = 500
# Arrow's parsers need about this much, besides what they read.
_PARSER_BYTES = 250_000_000


def check_shape(name: str, rows: int = 0, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise DataError(f"{name} is over the limit of {MAX_ROWS:,} rows. {LESS_OR_PARTS}")
    if columns > MAX_COLUMNS:
        raise DataError(f"{name} is over the limit of {MAX_COLUMNS} columns. Export only those that you need.")


def check_size(name: str, size: int) -> None:
    memory = Hosting.exported().visitor_memory
    if memory and 2 * size > memory * 10**6:  # Reading takes about twice a file's size.
        raise DataError(f"{name} unpacks to over this server's limit of {memory / 2:g} MB. Export less.")
    if size > MAX_FILE_BYTES:
        raise DataError(f"{name} unpacks to over the limit of {MAX_FILE_BYTES / 1e9:g} GB. {LESS_OR_PARTS}")


def damaged(name: str, kind: str) -> DataError:
    return DataError(f"{name} is a damaged or cut-off {kind} file. Export or download it again.")


def check_room(size: int) -> None:
    """Raise MemoryError ahead of a parser that would abort the process instead. No page is touched."""
    np.empty(size + _PARSER_BYTES, np.uint8)
