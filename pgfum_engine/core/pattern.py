"""Patterns, and the text that they print to and parse from."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pgfum_engine.core.errors import SettingsError, quoted

_JOINT = re.compile(r"\s+(and|then)\s+")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
# A name like these would be parsed wrongly, so it is printed in quotes.
_MISREAD_ITEM = re.compile(r'^["\s]|\s$|\s(and|then)\s|\."')
_MISREAD_REGION = re.compile(r'^["\s]|\s$|\s(and|then)(\s|$)|\.')


# The region of a typed step that leaves it out.
ANY_AMOUNT = ""


class FItem(NamedTuple):
    """An item in a region, such as `d.High`."""

    item: str
    region: str

    def __str__(self) -> str:
        if self.region == ANY_AMOUNT:
            return _printed(self.item, _MISREAD_REGION)
        return f"{_printed(self.item, _MISREAD_ITEM)}.{_printed(self.region, _MISREAD_REGION)}"


def _printed(name: str, misread: re.Pattern[str]) -> str:
    return '"' + name.replace('"', '""') + '"' if misread.search(name) else name


@dataclass(frozen=True)
class Pattern:
    """Steps (f-itemsets) in order, each with its f-items in the order of their names."""

    steps: tuple[tuple[FItem, ...], ...] = ()

    def __str__(self) -> str:
        return " then ".join(" and ".join(map(str, step)) for step in self.steps)

    @property
    def fitems(self) -> tuple[FItem, ...]:
        return tuple(fitem for step in self.steps for fitem in step)

    @property
    def items(self) -> tuple[str, ...]:
        return tuple(fitem.item for fitem in self.fitems)

    @property
    def length(self) -> int:
        return sum(map(len, self.steps))

    @property
    def links(self) -> list[tuple[FItem, FItem]]:
        """Return each pair of f-items in consecutive steps."""
        return list(dict.fromkeys((a, b) for step, later in pairwise(self.steps) for a in step for b in later))

    @property
    def condition(self) -> "Pattern":
        """Return all steps but the last, which are the "if" of a rule."""
        return Pattern(self.steps[:-1])

    @property
    def last_step(self) -> "Pattern":
        return Pattern(self.steps[-1:])

    def unlabelled(self) -> "Pattern":
        """Return the pattern without its regions."""
        return Pattern.of([FItem(each.item, ANY_AMOUNT) for each in step] for step in self.steps)

    def find_step(self, place: int) -> int:
        """Return the number of the step that holds the f-item at this place."""
        return [number for number, step in enumerate(self.steps) for _ in step][place]

    def without_region(self, place: int) -> "Pattern":
        """Return the pattern with the f-item at this place in any amount."""
        freed = self.fitems[place]
        steps = list(self.steps)
        number = self.find_step(place)
        steps[number] = tuple(FItem(each.item, ANY_AMOUNT) if each == freed else each for each in steps[number])
        return Pattern(tuple(steps))

    def with_region(self, item: str, region: str) -> "Pattern":
        """Return the pattern with this region for the item, wherever the item has none."""
        return Pattern.of(
            [FItem(item, region) if each == (item, ANY_AMOUNT) else each for each in step] for step in self.steps
        )

    def extended(self, fitem: FItem, new_step: bool) -> "Pattern":
        """Return the pattern with one more f-item, in a new step or in its last."""
        if new_step:
            return Pattern((*self.steps, (fitem,)))
        return Pattern((*self.steps[:-1], (*self.steps[-1], fitem)))

    def extensions(self) -> Iterator[tuple[FItem, bool]]:
        """Yield each f-item from the FE-tree's root to this pattern, and whether it opens a step."""
        for step in self.steps:
            for place, fitem in enumerate(step):
                yield fitem, place == 0

    def lineage(self) -> list["Pattern"]:
        """Return the root, every other ancestor, and this pattern."""
        path = [Pattern()]
        for fitem, new_step in self.extensions():
            path.append(path[-1].extended(fitem, new_step))
        return path

    @classmethod
    def of(cls, steps: Iterable[Iterable[FItem]]) -> "Pattern":
        """Return the pattern with these steps, whose f-items may come in any order."""
        ordered = tuple(tuple(sorted(step)) for step in steps)
        for step in ordered:
            if len({fitem.item for fitem in step}) < len(step):
                raise SettingsError(
                    "A step holds {an_item} once, unlike {step}. Write 'then' for a later {basket}.",
                    step=quoted(cls((step,))),
                )
        return cls(ordered)

    @classmethod
    def from_codes(cls, codes: Iterable[int], fitems: Sequence[FItem]) -> "Pattern":
        """Return the pattern that the codes stand for.

        A code is twice an index into `fitems`, plus 1 when the f-item opens a step.
        """
        steps: list[list[FItem]] = []
        for code in codes:
            if code & 1:
                steps.append([])
            steps[-1].append(fitems[code >> 1])
        return cls(tuple(map(tuple, steps)))

    @classmethod
    def of_item(cls, item: str, region: str = ANY_AMOUNT) -> "Pattern":
        """Return the pattern that has just this one step."""
        return cls(((FItem(item, region),),))

    @classmethod
    def parse(cls, text: str) -> "Pattern":
        steps: list[list[FItem]] = [[]]
        rest = text.strip()
        while True:
            fitem, rest = _take_fitem(rest, text)
            steps[-1].append(fitem)
            if not rest:
                return cls.of(steps)
            joint = _JOINT.match(rest)
            if not joint:
                raise _unreadable(text, rest)
            if joint[1] == "then":
                steps.append([])
            rest = rest[joint.end() :]


def _take_fitem(rest: str, whole: str) -> tuple[FItem, str]:
    """Return the first f-item of the text, and what follows it."""
    match = _QUOTED.match(rest)
    if match:
        item = match[1].replace('""', '"')
        dot = match.end()
        if rest[dot : dot + 1] != ".":
            return FItem(item, ANY_AMOUNT), rest[dot:]
    else:
        plain = _before_joint(rest)
        if plain and "." not in plain and not plain.startswith('"'):
            return FItem(plain, ANY_AMOUNT), rest[len(plain) :]
        dot = plain.find('."') if '."' in plain else plain.rfind(".")
        item = rest[:dot]
    if dot <= 0 or rest[dot : dot + 1] != ".":
        raise _unreadable(whole, rest)
    after = rest[dot + 1 :]
    match = _QUOTED.match(after)
    if match:
        return FItem(item, match[1].replace('""', '"')), after[match.end() :]
    region = _before_joint(after)
    if not region:
        raise _unreadable(whole, rest)
    return FItem(item, region), after[len(region) :]


def _before_joint(text: str) -> str:
    joint = _JOINT.search(text)
    return text[: joint.start()] if joint else text


def _unreadable(whole: str, rest: str) -> SettingsError:
    return SettingsError(
        "Cannot read the pattern {whole} at {rest}. Write {an_item} with or without its region, and join them by "
        "'and' or 'then', as in: \"A and B\".High then C.Low",
        whole=quoted(whole),
        rest=quoted(rest),
    )
