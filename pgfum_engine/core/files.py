"""Reading and atomic writing of files, with errors that name them."""

import errno
import os
import re
import secrets
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from pgfum_engine.core.errors import DataError, SettingsError, listed, quoted

ENCODINGS = (
    "utf-8", (
"utf-8-sig"
), "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1250", "cp1254", "cp1257", "cp1251", "cp1253",
    "cp1255", "cp1256", "cp874", "koi8-r", "gb18030", "big5hkscs", "cp932", "euc-jp", "cp949",
)  # fmt: skip

if sys.platform != "win32":
    import fcntl

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 2_000_000_000
LESS_OR_PARTS = "Export less, or use pgfum mine --parts, which takes CSV and Parquet of any size."
# A living writer is without its lock for a moment at the start and at the end.
_UNLOCKED_SECONDS = 10
_DATA_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|dat|xls[xmb]?|ods|parquet|(nd)?jsonl?|xes|spmf|pgfum|gz|zip))+$", re.I)


# Each further candidate made Western European files come out wrong, so the others are read only when they are named.
_DETECTED = (
    "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1251", "gb18030", "cp932", "cp949",
)  # fmt: skip


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text of a file, and the encoding that was given or detected."""
    import chardet  # It is slow to load, and few files need it.

    found = (
        encoding
        or chardet.detect(content, max_bytes=len(content), include_encodings=_DETECTED, compat_names=False)["encoding"]
    )
    try:
        text = content.decode(found) if found else "\x00"
    except UnicodeError as error:
        raise DataError(
            "{name}, line {line} is not {encoding}. The file may be cut off. If it is whole, change {--encoding}.",
            name=name,
            line=content.count(b"\n", 0, getattr(error, "start", 0)) + 1,
            encoding=found,
        ) from None
    if "\x00" in text:
        raise DataError(f"{name} is not text or a table that we can read. Export it as CSV, Excel or Parquet.")
    return text.removeprefix("\ufeff"), str(found)


def read_bytes(path: PathLike) -> bytes:
    try:
        if Path(path).stat().st_size > MAX_FILE_BYTES:
            raise DataError(f"{path} is over the limit of {MAX_FILE_BYTES / 1e9:g} GB. {LESS_OR_PARTS}")
        return Path(path).read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def checked_suffix(path: PathLike, allowed: Iterable[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise SettingsError(f"Cannot tell what to write to {quoted(path)}. End its name in one of {listed(allowed)}.")
    return suffix


@contextmanager
def atomic_writer(path: PathLike, *, private: bool = False) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only once it is whole. Only its owner can read a `private` one."""
    target = Path(path).resolve()
    draft = target.parent / f".{secrets.token_hex(6)}.partial"
    clear_partial_files(target.parent)
    try:
        file = open(draft, "xb", opener=partial(os.open, mode=0o600 if private else 0o666))  # noqa: SIM115
        try:
            with file:
                _lock(file)
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: PathLike, error: OSError) -> DataError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return DataError(f"Cannot write {path}: the disk is full ({error.strerror}). Free some space, and try again.")
    return DataError(f"Cannot write {path}: {error.strerror}. Choose another place.")


def _lock(file: BinaryIO) -> bool:
    """Try to lock the file until its holder ends, and return whether that worked.

    Windows needs no lock, since it deletes no file that is open.
    """
    if sys.platform != "win32":
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


@contextmanager
def locked(path: PathLike, on_wait: Callable[[], object] = bool) -> Iterator[None]:
    """Lock the file for a read, a change and a write. If it was replaced during the wait, lock the new one."""
    if sys.platform == "win32":
        yield
        return
    while True:
        try:
            file = Path(path).open("rb")  # noqa: SIM115
        except OSError as error:
            raise DataError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        with file:
            if not _lock(file):
                on_wait()
                with suppress(OSError):  # Some network disks have no locks.
                    fcntl.flock(file, fcntl.LOCK_EX)
            if os.path.samestat(os.fstat(file.fileno()), Path(path).stat()):
                yield
                return


def clear_partial_files(folder: Path) -> None:
    """Delete the drafts that a killed writer left behind."""
    for path in folder.glob(f".{'[0-9a-f]' * 12}.partial"):
        with suppress(OSError):
            with path.open("rb") as file:
                is_stale = time.time() - path.stat().st_mtime > _UNLOCKED_SECONDS and _lock(file)
            if is_stale:
                path.unlink()


def strip_suffixes(name: str) -> str:
    """Return the name without its data suffixes: sales.2011.02.csv.gz gives sales.2011.02."""
    return _DATA_SUFFIXES.sub("", Path(name).name) or "project"


def write_bytes(path: PathLike, content: bytes, *, private: bool = False) -> None:
    with atomic_writer(path, private=private) as file:
        file.write(content)
