"""A guess that changes the money or the order, and that the file does not settle."""

from typing import Any, NamedTuple

from pgfum_engine.core.read_options import flags_of
from pgfum_engine.text.numbers import money


class Way(NamedTuple):
    """One answer: the keywords that give it, and the money that is then analysed, where that differs."""

    label: str
    keywords: dict[str, Any]
    money: float | None = None

    @property
    def in_words(self) -> str:
        return self.label if self.money is None else f"{self.label}: {money(self.money)}"


class Doubt(NamedTuple):
    text: str
    ways: tuple[Way, ...]

    @property
    def warning(self) -> str:
        ways = (f"{' '.join(flags_of(way.keywords))} ({way.in_words})" for way in self.ways)
        return f"CHECK THIS: {self.text} Give {' or '.join(ways)}."
