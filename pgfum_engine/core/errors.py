"""The errors that users meet. Each message names the cause and the remedy."""

import errno
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, NamedTuple

# A longer text would hide the rest of its message.
_QUOTED_WIDTH = 80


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


class Choice(NamedTuple):
    """One way to read ambiguous data: the keywords that choose it, and the total that is then analysed."""

    meaning: str
    """A template, in which {value} is `value`."""
    keywords: dict[str, Any]
    total: float | None = None
    value: str = ""

    def describe(self) -> str:
        """Return the flags of this answer, with what they mean."""
        total = "" if self.total is None else f": {self.total:,.2f}"
        return f"{' '.join(format_flags(self.keywords))}  ({fill(self.meaning, value=self.value)}{total})"


class AmbiguousDataError(DataError):
    """The data can be read in several ways, and nothing in it says which is right."""

    def __init__(self, message: str, answers: Iterable[Choice], /, **values: Any) -> None:
        super().__init__(message, **values)
        self.answers = tuple(answers)

    def describe(self) -> str:
        """Return the question without its answers."""
        return super().__str__()

    def list_lines(self) -> list[str]:
        return [f"{self.describe()} Say which is right:", *(f"  {each.describe()}" for each in self.answers)]

    def __str__(self) -> str:
        return "\n".join(self.list_lines())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message, self.answers), vars(self)

    def drop_totals(self) -> None:
        """Take the totals off the answers, where they are of only some of the rows."""
        self.answers = tuple(each._replace(total=None) for each in self.answers)


def format_flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    """Yield the keywords as flags, quoted for a POSIX shell."""
    for name, value in keywords.items():
        if isinstance(value, Mapping):  # Columns match whatever signs they have, so an "=" in one can go.
            value = [f"{key.replace('=', '')}={each}" for key, values in value.items() for each in values]
        values = value if isinstance(value, tuple | list) else [value]
        for each in values:
            if each is not None and each is not False:
                yield flag(name) if each is True else f"{flag(name)} {shlex.quote(str(each))}"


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
    return repr(shown if len(shown) <= _QUOTED_WIDTH else shown[: _QUOTED_WIDTH - 1] + "…")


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


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM)


@contextmanager
def reported_as(damage: DataError, *kinds: type[BaseException]) -> Iterator[None]:
    """Turn a library's errors into ours. A MemoryError passes, since it is no fault of the file."""
    try:
        yield
    except kinds as error:
        if is_out_of_memory(error):
            raise MemoryError(OUT_OF_MEMORY) from None
        raise damage from None
