"""Reading and atomic writing of files, with errors that name them."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pgfum_engine.base.errors import DataError, SettingsError, listed, quoted

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 2_000_000_000


def read_bytes(path: PathLike) -> bytes:
    try:
        if Path(path).stat().st_size > MAX_FILE_BYTES:
            raise DataError(f"{path} is over the limit of {MAX_FILE_BYTES / 1e9:g} GB. Export fewer rows or columns.")
        return Path(path).read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def checked_suffix(path: PathLike, allowed: Iterable[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise SettingsError(f"Cannot tell what to write to {quoted(path)}. End its name in one of {listed(allowed)}.")
    return suffix


@contextmanager
def atomic_writer(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole."""
    target = Path(path).resolve()
    partial = target.parent / f".{secrets.token_hex(6)}.partial"
    try:
        file = partial.open("xb")
        try:
            with file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_writer(path) as file:
        file.write(content)
