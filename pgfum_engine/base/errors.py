"""The errors that users meet. Each message names the cause and the remedy."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches


class PgfumError(Exception):
    """The base of all our errors."""


class DataError(PgfumError):
    """A file or table cannot be read or written."""


class SettingsError(PgfumError):
    """A setting, a curve or a pattern is not valid."""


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
