"""What the analyst chose to present."""

import json
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pgfum_engine.core.errors import SettingsError, named, quoted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import FItem, Pattern


class Contrast(NamedTuple):
    """Two sides to compare: values of the column `by` or, without one, each side's first and last day."""

    by: str | None
    a: tuple[str, ...]
    b: tuple[str, ...]

    @property
    def key(self) -> str:
        return json.dumps(self)


class Forecast(NamedTuple):
    """How many of a finding's targets were predicted to take it up within `days` after the day `made`."""

    pattern: str
    made: str
    days: float
    predicted: float
    came: int
    days_seen: float
    customers: tuple[str, ...]
    least_degree: float | None
    """The last step counts above this degree, as it did when the forecast was made. None means in any amount."""


@dataclass(frozen=True)
class Story:
    """Starred patterns in order, each with its note. An edit names its pattern, and doing it twice changes nothing."""

    title: str = ""
    notes: str = ""
    stars: tuple[tuple[str, str], ...] = ()
    headlines: tuple[tuple[str, str], ...] = ()
    """The analyst's own, under the key of what they head."""
    contrasts: tuple[Contrast, ...] = ()
    trends: tuple[tuple[str, str], ...] = ()
    """Each as a pattern, and the period that it is followed by."""
    forecasts: tuple[Forecast, ...] = ()
    uplift: float | None = None
    margin: float = 1.0
    never: bool = False
    control: float = 0.0
    colour: str | None = None
    logo: bytes | None = field(default=None, repr=False)
    template: bytes | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.colour is not None and not re.fullmatch("#[0-9a-fA-F]{6}", self.colour):
            raise SettingsError(
                "{option} must be like #2F7F8F, not {value}.", option=named("colour"), value=quoted(self.colour)
            )

    def headed(self, key: str, headline: str) -> "Story":
        headlines = dict(self.headlines) | {key: headline.strip()}
        return replace(self, headlines=tuple((key, text) for key, text in headlines.items() if text))

    def with_contrast(self, contrast: Contrast, is_starred: bool) -> "Story":
        others = tuple(each for each in self.contrasts if each != contrast)
        return replace(self, contrasts=(*others, contrast) if is_starred else others)

    def with_trend(self, pattern: str, every: str, is_starred: bool) -> "Story":
        others = tuple(each for each in self.trends if each != (pattern, every))
        return replace(self, trends=(*others, (pattern, every)) if is_starred else others)

    @property
    def patterns(self) -> list[Pattern]:
        return [Pattern.parse(text) for text, _ in self.stars]

    @property
    def counted_forecasts(self) -> list[Forecast]:
        """Return the forecasts of the starred patterns, of which at least a day has passed."""
        starred = dict(self.stars)
        return [each for each in self.forecasts if each.pattern in starred and each.days_seen]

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
        """Return the story with a region under its new name."""

        def rename(text: str) -> str:
            steps = Pattern.parse(text).steps
            return str(
                Pattern.of([FItem(item, new if region == old else region) for item, region in step] for step in steps)
            )

        return replace(
            self,
            stars=tuple((rename(text), note) for text, note in self.stars),
            trends=tuple((rename(text), every) for text, every in self.trends),
            headlines=tuple((rename(key) if key in dict(self.stars) else key, text) for key, text in self.headlines),
            forecasts=tuple(each._replace(pattern=rename(each.pattern)) for each in self.forecasts),
        )

    def respelt(self, inputs: MiningInput) -> "Story":
        stars = {str(inputs.respelt(Pattern.parse(text))): note for text, note in self.stars}
        return replace(self, stars=tuple(stars.items()))

    def about(self, inputs: MiningInput) -> "Story":
        """Return the story without the stars whose items or regions the input lacks."""
        known = tuple(star for star in self.stars if inputs.knows(Pattern.parse(star[0])))
        trends = tuple(trend for trend in self.trends if inputs.knows(Pattern.parse(trend[0])))
        return replace(self, stars=known, trends=() if inputs.database.basket_times is None else trends).respelt(inputs)

    def edited_like(self, before: "Story", after: "Story") -> "Story":
        """Return this story with the changes that lead from `before` to `after`. Its other entries stay."""
        changes = {name: value for name, value in vars(after).items() if value != getattr(before, name)}
        for name in changes.keys() & {"stars", "headlines"}:
            old = dict(getattr(before, name))
            own = dict(getattr(self, name))
            kept = {key: own.get(key, text) if old.get(key) == text else text for key, text in changes[name]}
            changes[name] = tuple((kept | {key: own[key] for key in own if key not in old and key not in kept}).items())
        return replace(self, **changes)


def trend_key(pattern: object, every: str) -> str:
    """Return the key under which a starred trend's headline is stored."""
    return f"{every}: {pattern}"
