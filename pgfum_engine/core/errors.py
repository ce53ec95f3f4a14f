"""The errors that users meet. Each message names the cause and the remedy."""

import errno
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches


class PgfumError(Exception):
    """The base of all our errors."""


class DataError(PgfumError):
    """A file or table cannot be read or written."""


class SettingsError(PgfumError):
    """A setting, a curve or a pattern is not valid."""


class CancelledError(PgfumError):
    """Work was cancelled that has no partial result."""


class AmbiguousDataError(DataError):
    """The data has several readings. Giving `setting` one of the `choices` (value: meaning) picks one."""

    def __init__(self, cause: str, setting: str, choices: Mapping[str | bool, str]) -> None:
        remedies = " or ".join(
            f"{flag(setting)}{'' if value is True else f' {value}'} ({meaning})" for value, meaning in choices.items()
        )
        super().__init__(f"{cause} Give {remedies}.")
        self.cause = cause
        self.setting = setting
        self.choices = dict(choices)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.setting, self.choices)


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def named(keyword: str) -> str:
    """A setting as both the library and the command spell it."""
    return f"{keyword} ({flag(keyword)})"


def quoted(text: object) -> str:
    """Users' text for a one-line message."""
    shown = str(text)
    return repr(shown if len(shown) <= 80 else shown[:79] + "…")


def listed(names: Iterable[object], most: int = 8) -> str:
    everything = list(names)
    shown = ", ".join(quoted(name) for name in everything[:most])
    return shown + (f" and {len(everything) - most:,} more" if len(everything) > most else "")


def suggestion(name: str, known: Iterable[str]) -> str:
    """What to try instead of a name that does not exist."""
    by_key = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower(), by_key, n=1) or [key for key in by_key if name.lower() in key]
    return f"Did you mean {quoted(by_key[close[0]])}?" if close else f"There are {listed(by_key.values())}."


OUT_OF_MEMORY = "Out of memory. Use fewer rows or columns, a higher threshold, fewer threads or a larger machine."
# Arrow and Python report a failed allocation, or a thread that had no room to start, as all kinds of error.
_NO_MEMORY = re.compile(
    r"bad_alloc|alloc\w* .*fail|not enough memory|launch worker thread|start new thread|map segment", re.I
)


def is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, PgfumError):
        return False
    has_code = isinstance(error, OSError) and error.errno == errno.ENOMEM
    return isinstance(error, MemoryError) or has_code or bool(_NO_MEMORY.search(str(error)))


@contextmanager
def reported_as(damage: DataError, *kinds: type[BaseException]) -> Iterator[None]:
    """Turns a library's errors into ours. Running out of memory is no fault of the file."""
    try:
        yield
    except kinds as error:
        if is_out_of_memory(error):
            raise MemoryError(OUT_OF_MEMORY) from None
        raise damage from None
