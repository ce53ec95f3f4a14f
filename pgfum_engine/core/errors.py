"""The errors that users meet. Each message names the cause and the remedy."""

import errno
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class PgfumError(Exception):
    """The base of all errors that PGFUM Studio raises.

    With `values`, the message is a template, so that the dashboard can fill it with the user's words and its fields.
    """

    def __init__(self, message: str, /, **values: Any) -> None:
        super().__init__(message)
        self.message = message
        self.values = values

    def __str__(self) -> str:
        return fill(self.message, **self.values) if self.values else self.message


class DataError(PgfumError):
    """A file or table cannot be read or written."""


class SettingsError(PgfumError):
    """A setting, a curve or a pattern is not valid."""


class CancelledError(PgfumError):
    """Work was cancelled that has no partial result."""


class AmbiguousDataError(DataError):
    """The data can be read in several ways. `choices` maps each value of `setting` to what it means."""

    def __init__(self, message: str, setting: str, choices: Mapping[str | bool, str], /, **values: Any) -> None:
        super().__init__(message, **values)
        self.setting = setting
        self.choices = dict(choices)

    def __str__(self) -> str:
        remedies = (
            f"{flag(self.setting)}{'' if value is True else f' {value}'} ({meaning})"
            for value, meaning in self.choices.items()
        )
        return f"{super().__str__()} Use {' or '.join(remedies)}."

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message, self.setting, self.choices), vars(self)


class OptionName(str):
    """An option as a message names it. The dashboard shows the label of its field instead."""

    keyword: str


def flag(keyword: str) -> OptionName:
    """Return the option as the command spells it, such as --max-days."""
    name = OptionName("--" + keyword.replace("_", "-"))
    name.keyword = keyword
    return name


def named(keyword: str) -> OptionName:
    """Return the option as both the library and the command spell it, such as max_days (--max-days)."""
    name = OptionName(f"{keyword} ({flag(keyword)})")
    name.keyword = keyword
    return name


class _OwnNames(dict[str, Any]):
    def __missing__(self, slot: str) -> str:
        return slot.replace("_", " ")


def fill(template: str, /, **values: Any) -> str:
    """Return the template with its values. Any other slot, such as {customer} or {--time}, shows its own name."""
    return template.format_map(_OwnNames(values))


def quoted(text: object) -> str:
    """Return users' text for a one-line message."""
    shown = str(text)
    return repr(shown if len(shown) <= 80 else shown[:79] + "…")


def listed(names: Iterable[object], most: int = 8) -> str:
    everything = list(names)
    shown = ", ".join(quoted(name) for name in everything[:most])
    return shown + (f" and {len(everything) - most:,} more" if len(everything) > most else "")


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return what to try instead of a name that does not exist."""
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
    """Turn a library's errors into ours. A MemoryError passes, since it is no fault of the file."""
    try:
        yield
    except kinds as error:
        if is_out_of_memory(error):
            raise MemoryError(OUT_OF_MEMORY) from None
        raise damage from None
