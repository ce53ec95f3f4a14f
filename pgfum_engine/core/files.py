"""Read files and write them atomically, with errors that name them."""

import errno
import os
import secrets
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from pgfum_engine.core.errors import DataError

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 2_000_000_000
LESS_OR_PARTS = "Export less, or use pgfum mine --parts, which takes CSV and Parquet of any size."
_STALE_SECONDS = 86_400


def read_bytes(path: PathLike) -> bytes:
    """Return the content of a file that is within the limit of size."""
    try:
        if Path(path).stat().st_size > MAX_FILE_BYTES:
            raise DataError(f"{path} is over the limit of {MAX_FILE_BYTES / 1e9:g} GB. {LESS_OR_PARTS}")
        return Path(path).read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


@contextmanager
def atomic_writer(path: PathLike, *, private: bool = False) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only once it is whole.

    A `private` one is its owner's alone, unless it replaces a file that was opened to a group and to nobody else.
    """
    target = Path(path).resolve()
    draft = target.parent / f".{secrets.token_hex(6)}.partial"
    clear_partial_files(target.parent)
    try:
        file = open(draft, "xb", opener=partial(os.open, mode=0o600 if private else 0o666))  # noqa: SIM115
        try:
            with file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                mode = target.stat().st_mode
                is_open_to_all = mode & stat.S_IRWXO
                if not (private and is_open_to_all):
                    draft.chmod(mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: PathLike, error: OSError) -> DataError:
    """Return the error for a failed write, with its remedy."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return DataError(f"Cannot write {path}: the disk is full ({error.strerror}). Free some space, and try again.")
    return DataError(f"Cannot write {path}: {error.strerror}. Choose another place.")


@contextmanager
def locked(path: PathLike, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Keep other writers from the file, by a hidden lock file beside it. One thread may take the lock twice."""
    from filelock import FileLock, Timeout  # It is slow to load, and only projects need it.

    target = Path(path).resolve()
    lock = FileLock(target.with_name(f".{target.name}.lock"), is_singleton=True)
    try:
        target.parent.stat()  # The library would create a folder that is missing.
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire()
    except OSError as error:
        raise cannot_write(path, error) from None
    try:
        yield
    finally:
        lock.release()


def clear_partial_files(folder: Path) -> None:
    """Delete the drafts that a killed writer left behind a day ago or more."""
    for path in folder.glob(f".{'[0-9a-f]' * 12}.partial"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _STALE_SECONDS:
                path.unlink()


def write_bytes(path: PathLike, content: bytes, *, private: bool = False) -> None:
    with atomic_writer(path, private=private) as file:
        file.write(content)
