"""A guess that changes the money or the order, and that the file does not settle."""

from typing import Any, NamedTuple

from pgfum_engine.core.read_options import format_flags
from pgfum_engine.text.numbers import money


class Resolution(NamedTuple):
    """One answer: the keywords that give it, and the money that is then analysed, where that differs."""

    label: str
    keywords: dict[str, Any]
    money: float | None = None

    @property
    def in_words(self) -> str:
        return self.label if self.money is None else f"{self.label}: {money(self.money)}"


class Ambiguity(NamedTuple):
    text: str
    resolutions: tuple[Resolution, ...]

    @property
    def warning(self) -> str:
        resolutions = (
            f"{' '.join(format_flags(resolution.keywords))} ({resolution.in_words})" for resolution in self.resolutions
        )
        return f"CHECK THIS: {self.text} Give {' or '.join(resolutions)}."
