"""What the analyst chose to present."""

from dataclasses import dataclass, replace

from pgfum_engine.model.basis import Basis
from pgfum_engine.model.pattern import FItem, Pattern


@dataclass(frozen=True)
class Story:
    """Starred patterns in order, each with its note. An edit names its pattern, and doing it twice changes nothing."""

    title: str = ""
    notes: str = ""
    stars: tuple[tuple[str, str], ...] = ()

    @property
    def patterns(self) -> list[Pattern]:
        return [Pattern.parse(text) for text, _ in self.stars]

    def has(self, pattern: Pattern) -> bool:
        return str(pattern) in dict(self.stars)

    def starred(self, pattern: Pattern, note: str = "", place: int | None = None) -> "Story":
        if self.has(pattern):
            return self
        place = len(self.stars) if place is None else place
        return replace(self, stars=(*self.stars[:place], (str(pattern), note), *self.stars[place:]))

    def unstarred(self, pattern: Pattern) -> "Story":
        return replace(self, stars=tuple(star for star in self.stars if star[0] != str(pattern)))

    def annotated(self, pattern: Pattern, note: str) -> "Story":
        return replace(self, stars=tuple((text, note if text == str(pattern) else old) for text, old in self.stars))

    def moved(self, pattern: Pattern, shift: int) -> "Story":
        if not self.has(pattern):
            return self
        place = self.patterns.index(pattern)
        return self.unstarred(pattern).starred(pattern, self.stars[place][1], max(place + shift, 0))

    def renamed(self, old: str, new: str) -> "Story":
        """After a region was renamed."""

        def rename(pattern: Pattern) -> Pattern:
            return Pattern.of(
                [FItem(item, new if region == old else region) for item, region in step] for step in pattern.steps
            )

        return replace(self, stars=tuple((str(rename(Pattern.parse(text))), note) for text, note in self.stars))

    def respelt(self, basis: Basis) -> "Story":
        stars = {str(basis.respelt(Pattern.parse(text))): note for text, note in self.stars}
        return replace(self, stars=tuple(stars.items()))

    def about(self, basis: Basis) -> "Story":
        """Without the stars whose items or regions the basis lacks."""
        known = tuple(star for star in self.stars if basis.knows(Pattern.parse(star[0])))
        return replace(self, stars=known).respelt(basis)
