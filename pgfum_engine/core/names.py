"""Match a name that a user typed to one in the data."""

import re
import unicodedata
from collections.abc import Callable, Iterable

# East Asian keyboards type ASCII in full width. NFKC would also merge what differs, such as 10³ and 103.
_NARROWED = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_THROUGH_A_FLOAT = re.compile(r"(\d+)\.0+")


def name_key(name: str) -> str:
    """Return a key that is equal for names that differ only in case, outer spaces or Unicode form."""
    return unicodedata.normalize("NFC", name.translate(_NARROWED).strip().lower())


def _loose_key(name: str) -> str:
    key = name_key(name)
    number = _THROUGH_A_FLOAT.fullmatch(key)
    return number[1] if number else key


_KEYS: tuple[Callable[[str], str], ...] = (str, name_key, _loose_key)


class NameIndex:
    """Finds a name as it is spelt. Failing that, it ignores letter case, and then takes 17850.0 as 17850."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._places: list[dict[str, int]] = [{} for _ in _KEYS]

    def find(self, name: str) -> int | None:
        """Return the place of the name, or None."""
        for level, key in enumerate(_KEYS):
            if not self._places[level]:
                self._places[level] = {key(each): place for place, each in enumerate(self.names)}
            place = self._places[level].get(key(name))
            if place is not None:
                return place
        return None

    def spelt(self, name: str) -> str | None:
        """Return the name as the index spells it, or None."""
        place = self.find(name)
        return None if place is None else self.names[place]
