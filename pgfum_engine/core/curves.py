"""Membership curves: what Low, Middle and High mean."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence, Sized
from functools import cached_property
from itertools import pairwise
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import NEARLY_ZERO
from pgfum_engine.core.curve_files import from_fcl, from_fis, is_fcl, is_fis
from pgfum_engine.core.encodings import decode
from pgfum_engine.core.errors import DataError, SettingsError, quoted
from pgfum_engine.core.files import PathLike, read_bytes, write_bytes
from pgfum_engine.core.fingerprints import Fingerprinted, compute_fingerprint
from pgfum_engine.core.names import NameIndex
from pgfum_engine.core.notebook import to_html
from pgfum_engine.core.notes import Note
from pgfum_engine.core.shapes import SHAPE_TOLERANCE

FORMAT_VERSION = 1
# 3 x 0.1 lies a hair above 0.3, and must not match a curve that starts there.
ZERO_DEGREE = 1e-9
# Every count in a sentence is of amounts with a degree of one half or more, which is above this.
CLEAR_DEGREE = 0.5 - ZERO_DEGREE
# An amount that is relatively this close to a vertical edge lies on it.
_ON_STEP = 1e-12
MOST_REGIONS = 32
MOST_POINTS = 2000
_SMOOTH_SHAPE = r"(?i)gauss|bell|sigm|cosine|[szi]shape|'(s|z|pi)mf"

Point = tuple[float, float]
Points = tuple[Point, ...]
Regions = Mapping[str, Points]
# The curve of a step without a label, which an event without an amount fits too.
ANY_POINTS: Points = ((0.0, 1.0),)
LooseRegions = Mapping[str, Iterable[Sequence[float]]]


class Curves(Fingerprinted):
    """Regions, each a list of (utility, degree) points. `items` replaces `regions` for single items."""

    def __init__(self, regions: LooseRegions, *, items: Mapping[str, LooseRegions] | None = None) -> None:
        if items is not None and not isinstance(items, Mapping):
            raise SettingsError("'items' must map each item's name to its regions.")
        for own in (regions, *(items or {}).values()):
            _check_size(own)
        self._fill(regions, items)

    def _fill(self, regions: LooseRegions, items: Mapping[str, LooseRegions] | None) -> None:
        self._regions = _checked_regions(regions, "")
        self._items = MappingProxyType(
            {str(item): _checked_regions(own, f" of item {quoted(item)}") for item, own in (items or {}).items()}
        )

    @property
    def regions(self) -> Regions:
        return self._regions

    @property
    def items(self) -> Mapping[str, Regions]:
        return self._items

    def for_item(self, item: str | None) -> Regions:
        """Return the regions that apply to the item, whose name matches in any letter case."""
        owner = None if item is None else self._owners.spelt(item)
        return self._regions if owner is None else self._items[owner]

    @cached_property
    def _owners(self) -> NameIndex:
        return NameIndex(self._items)

    def degrees(self, utility: float, *, item: str | None = None) -> dict[str, float]:
        """Return the degree of one amount in each region."""
        amounts = np.array([float(utility)])
        regions = self.for_item(item).items()
        return {name: round(float(degrees_at(points, amounts)[0]), 14) for name, points in regions}

    def to_dict(self) -> dict[str, Any]:
        def plain(regions: Regions) -> dict[str, list[list[float]]]:
            return {name: [list(point) for point in points] for name, points in regions.items()}

        content: dict[str, Any] = {"version": FORMAT_VERSION, "regions": plain(self._regions)}
        if self._items:
            content["items"] = {item: plain(own) for item, own in self._items.items()}
        return content

    def save(self, path: PathLike) -> None:
        write_bytes(path, curves_to_json(self))

    @classmethod
    def from_dict(cls, content: Any) -> "Curves":
        if not isinstance(content, dict) or "regions" not in content:
            raise SettingsError('Curves look like {"version": 1, "regions": {"Low": [[1, 1], [6, 0]]}}.')
        if content.get("version", FORMAT_VERSION) != FORMAT_VERSION:
            raise SettingsError(
                f"The curves have format {quoted(content['version'])}, and this release reads format "
                f"{FORMAT_VERSION}. Update PGFUM Studio."
            )
        return cls(content["regions"], items=content.get("items"))

    @classmethod
    def load(cls, path: PathLike) -> "Curves":
        """Return the curves in a JSON, FCL or .fis file. Of several input variables, the first is used."""
        return curves_from_file(read_bytes(path), str(path))[0]

    @cached_property
    def fingerprint(self) -> str:
        own = {item: list(regions.items()) for item, regions in self._items.items()}
        return compute_fingerprint(list(self._regions.items()), own)

    def _size(self) -> int:
        return len(self._items)

    def __reduce__(self) -> tuple[Any, ...]:
        return stored_curves, (self.to_dict(),)

    def _repr_html_(self) -> str:
        rows = [(name, " ".join(f"({x:g}, {y:g})" for x, y in points)) for name, points in self._regions.items()]
        caption = f"These are the shared curves. Items with their own: {len(self._items):,}."
        return to_html(caption, pd.DataFrame(rows, columns=["region", "points (amount, degree)"]))

    def __repr__(self) -> str:
        return f"<Curves {', '.join(self._regions)}; {len(self._items)} items with their own>"


def stored_curves(content: dict[str, Any]) -> Curves:
    """Return a project's curves without checking their size, since earlier releases had no limits."""
    curves = Curves.__new__(Curves)
    curves._fill(content["regions"], content.get("items"))
    return curves


def curves_to_json(curves: Curves) -> bytes:
    return (json.dumps(curves.to_dict(), ensure_ascii=False) + "\n").encode()


def curves_from_json(content: str | bytes, name: str) -> Curves:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise SettingsError("A region or item is named twice. Keep one of them.")
        return dict(pairs)

    try:
        return Curves.from_dict(json.loads(content, object_pairs_hook=without_repeats))
    except (ValueError, RecursionError) as error:
        raise DataError(f"{name} is not a curves file ({error}). Make one with 'pgfum fit'.") from None
    except SettingsError as error:
        raise DataError(f"{name}: {error}") from None


def is_curves_json(content: bytes) -> bool:
    """Return whether a file holds all curves, as JSON does, and not just one set of regions."""
    return content.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")


def curves_from_file(content: bytes, name: str) -> tuple[Curves, list[Note]]:
    """Return the curves in a JSON, FCL or .fis file, with notes on what could not be taken over exactly."""
    text = decode(name, content)[0]
    if is_curves_json(text.encode()):
        return curves_from_json(text, name), []
    if not (is_fis(text) or is_fcl(text)):
        raise DataError(
            f"{name} has no curves. An FCL file has terms such as: TERM Low := (1, 1) (6, 0); A .fis file has a "
            f"section [Input1]. For JSON, use 'pgfum fit'."
        )
    parse = from_fis if is_fis(text) else from_fcl
    variable, count, regions = parse(text, name)
    notes = [Note("first_variable", name=name, count=count, variable=variable)] if count > 1 else []
    if re.search(_SMOOTH_SHAPE, text):
        notes.append(Note("smooth_shapes", tolerance=SHAPE_TOLERANCE))
    try:
        return Curves(regions), notes
    except SettingsError as error:
        raise DataError(f"{name}: {error}") from None


def region_names(curves: Curves) -> list[str]:
    """Return every region that any item has, the shared ones first."""
    return list(dict.fromkeys(name for own in (curves.regions, *curves.items.values()) for name in own))


def degrees_at(points: Points, utilities: np.ndarray) -> np.ndarray:
    """Return the degrees, which are linear between the points and flat outside. On a step the larger holds."""
    amounts, heights = np.array(points).T
    degrees = np.interp(utilities, amounts, heights)
    for amount in np.unique(amounts[1:][np.diff(amounts) == 0]):
        on_step = np.abs(utilities - amount) <= _ON_STEP * abs(amount)
        degrees[on_step] = heights[amounts == amount].max()
    degrees[degrees <= ZERO_DEGREE] = 0.0
    degrees[np.isnan(utilities)] = points == ANY_POINTS
    return degrees


def list_ranges(points: Points) -> list[tuple[float, float]]:
    """Return the ranges of amounts with a degree of one half or more, which are those that sentences count."""
    ranges = []
    start = -math.inf if points[0][1] >= 0.5 else None
    for (left, before), (right, after) in pairwise(points):
        if (before >= 0.5) == (after >= 0.5):
            continue
        crossing = left + (right - left) * (0.5 - before) / (after - before)
        if start is None:
            start = crossing
        else:
            ranges.append((start, crossing))
            start = None
    return ranges if start is None else [*ranges, (start, math.inf)]


def fuzzy_utilities(points: Points, amounts: np.ndarray, worths: np.ndarray | float) -> np.ndarray:
    """Return each worth times the degree of its amount. An amount matches where that is above 0."""
    return np.asarray(np.maximum(worths, NEARLY_ZERO) * degrees_at(points, amounts))


def _check_size(regions: object) -> None:
    if not isinstance(regions, Mapping):
        return
    if len(regions) > MOST_REGIONS:
        raise SettingsError(f"{len(regions):,} regions are over the limit of {MOST_REGIONS}. Merge some.")
    for name, points in regions.items():
        if isinstance(points, Sized) and len(points) > MOST_POINTS:
            raise SettingsError(f"Region {quoted(name)} is over the limit of {MOST_POINTS:,} points. Use fewer.")


def _checked_regions(regions: LooseRegions, owner: str) -> Regions:
    if not isinstance(regions, Mapping) or not regions:
        raise SettingsError(f"The curves{owner} need at least one region: a name with a list of points.")
    for name in regions:
        if not isinstance(name, str) or not name.strip():
            raise SettingsError(f"A region{owner} has no name. Give it one, such as 'High'.")
    return MappingProxyType(
        {name: _checked_points(points, f"Region {quoted(name)}{owner}") for name, points in regions.items()}
    )


def _checked_points(points: Iterable[Sequence[float]], where: str) -> Points:
    try:
        checked = tuple((_finite(amount), _finite(degree)) for amount, degree in points)
    except (TypeError, ValueError, OverflowError):
        raise SettingsError(f"{where}: every point needs two numbers, an amount and a degree.") from None
    if not checked:
        raise SettingsError(f"{where} has no points. Give it one, or remove the region.")
    for amount, degree in checked:
        if not 0 <= degree <= 1:
            raise SettingsError(f"{where}: the degree at {amount:g} must be between 0 and 1, not {degree:g}.")
    for (left, _), (right, _) in pairwise(checked):
        if right < left:
            raise SettingsError(f"{where}: amounts must not fall, but {right:g} follows {left:g}. Reorder them.")
    return checked


def _finite(number: object) -> float:
    if isinstance(number, bool) or not isinstance(number, Real) or not math.isfinite(number):
        raise ValueError(number)
    return float(number)


def find_reach(points: Points) -> tuple[float, float] | None:
    """Return where the degree first leaves 0, and where it last returns to it. A curve that stays at 0 gives None."""
    raised = [index for index, (_, degree) in enumerate(points) if degree > 0]
    if not raised:
        return None
    start = points[raised[0] - 1][0] if raised[0] > 0 else 0.0
    end = points[raised[-1] + 1][0] if raised[-1] + 1 < len(points) else math.inf
    # An amount of 0 and a reading below it belong to a curve that starts at 0.
    return start or -math.inf, end
