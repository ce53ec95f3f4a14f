"""Edits to one set of regions. Each returns new regions, or refuses with the reason."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from pgfum_engine.core.curves import Curves, LooseRegions, Points, Regions, degrees_at, region_names
from pgfum_engine.core.errors import SettingsError, quoted
from pgfum_engine.core.keywords import MAX_REGIONS
from pgfum_engine.core.names import NameIndex
from pgfum_engine.core.options import check_choice
from pgfum_engine.core.shapes import choose_corners
from pgfum_engine.curves.coverage import round_amount

# Each point is a share of the way from the shape's start to its end, and a degree.
_SHAPES: dict[str, Sequence[tuple[float, float]]] = {
    "triangle": [(0, 0), (0.5, 1), (1, 0)],
    "trapezoid": [(0, 0), (0.25, 1), (0.75, 1), (1, 0)],
    "left shoulder": [(0, 1), (1, 0)],
    "right shoulder": [(0, 0), (1, 1)],
    # Three standard deviations each way, and then 0: a curve that never reaches 0 matches everything.
    "Gaussian": [(0, 0), *((x / 12, round(math.exp(-((x - 6) ** 2) / 8), 2)) for x in range(1, 12)), (1, 0)],
    "S-curve": [(x / 8, round(2 * (x / 8) ** 2 if x < 4 else 1 - 2 * (1 - x / 8) ** 2, 2)) for x in range(9)],
}
SHAPES = tuple(_SHAPES)
MOST_STROKE_POINTS = 8
# A hand wavers by about this much.
_STROKE_TOLERANCE = 0.04
# A hand that stops this close to the top or the bottom meant to reach it.
_SNAP = 0.06


def shape_points(shape: str, start: float, end: float) -> Points:
    """Return the points of a named shape between two amounts."""
    check_choice("shape", shape, SHAPES)
    if not start < end:
        raise SettingsError(f"A shape must end above its start, but {end:g} is not above {start:g}.")
    return tuple((float(f"{start + share * (end - start):.10g}"), float(degree)) for share, degree in _SHAPES[shape])


def simplified(stroke: Iterable[Sequence[float]]) -> Points:
    """Return a freehand stroke as a few points."""
    drawn = {round_amount(max(float(amount), 0.0), 3): float(degree) for amount, degree in stroke}
    if len(drawn) < 2:
        raise SettingsError("That stroke is too short for a curve. Draw across the chart, from left to right.")
    amounts = np.array(sorted(drawn))
    degrees = np.array([drawn[amount] for amount in amounts.tolist()])
    degrees = np.where(degrees < _SNAP, 0, np.where(degrees > 1 - _SNAP, 1, degrees.round(2)))
    kept = choose_corners(amounts, degrees, [0, len(amounts) - 1], _STROKE_TOLERANCE, MOST_STROKE_POINTS)
    return tuple(zip(amounts[kept].tolist(), degrees[kept].tolist(), strict=True))


def _knots(regions: Regions) -> np.ndarray:
    return np.unique([amount for points in regions.values() for amount, _ in points])


def sums_to_one(regions: Regions) -> bool:
    """Return whether the degrees sum to 1 everywhere. The sum is straight between knots, so two points there do."""
    knots = _knots(regions)
    halfway = (knots[1:] + knots[:-1]) / 2
    amounts = np.concatenate([knots[:1] - 1, halfway, (halfway + knots[1:]) / 2, knots[-1:] + 1])
    return bool(np.allclose(sum(degrees_at(points, amounts) for points in regions.values()), 1))


def redrawn(proposal: Mapping[str, Iterable[Sequence[float]]], *, linked_to: Regions | None) -> Regions:
    """Return the regions after a drag, or refuse them. `linked_to` holds the regions before it, if they are linked."""
    regions = _checked(proposal)
    if linked_to and len(_knots(regions)) < len(_knots(linked_to)):
        raise SettingsError("Two linked boundaries cannot meet, or they would move as one. Keep them a little apart.")
    if linked_to and not sums_to_one(regions):
        raise SettingsError("Linked regions move only sideways, so that degrees still sum to 1. Unlink them first.")
    return regions


def with_region(regions: Regions, name: str, points: Points) -> Regions:
    if len(regions) >= MAX_REGIONS:
        raise SettingsError(f"There can be at most {MAX_REGIONS} regions. Remove one first.")
    return _checked({**regions, _free_name(regions, name): points})


def without_region(regions: Regions, name: str) -> Regions:
    return _checked({other: points for other, points in regions.items() if other != name})


def renamed(curves: Curves, old: str, new: str) -> Curves:
    """Return the curves with the region renamed in all items, so that a word means one thing."""

    def rename(regions: Regions) -> Regions:
        if old not in regions:
            return regions
        free = _free_name([name for name in regions if name != old], new)
        return {free if name == old else name: points for name, points in regions.items()}

    return Curves(rename(curves.regions), items={item: rename(own) for item, own in curves.items.items()})


def reordered(regions: Regions, name: str, shift: int) -> Regions:
    """Return the regions with one moved up or down the list."""
    names = [other for other in regions if other != name]
    names.insert(max(list(regions).index(name) + shift, 0), name)
    return _checked({each: regions[each] for each in names})


def with_regions(curves: Curves, items: Iterable[str] | None, regions: Regions | None) -> Curves:
    """Set the shared regions (`items` is None) or some items' own. No `regions` returns items to the shared ones."""
    if items is None:
        return Curves(regions or {}, items=curves.items)
    names = list(items)
    edited = NameIndex(names)
    own: dict[str, LooseRegions] = {item: each for item, each in curves.items.items() if edited.find(item) is None}
    return Curves(curves.regions, items=own | (dict.fromkeys(names, regions) if regions else {}))


def _free_name(taken: Iterable[str], name: str) -> str:
    if NameIndex(taken).find(name) is not None:
        raise SettingsError(f"There already is a region {quoted(name.strip())}. Choose another name.")
    return name.strip()


def _checked(regions: Mapping[str, Iterable[Sequence[float]]]) -> Regions:
    return Curves(regions).regions


def find_rename(before: Curves, after: Curves) -> tuple[str, str] | None:
    """Return a region's old and new name, if that is all that changed."""
    old = set(region_names(before)) - set(region_names(after))
    new = set(region_names(after)) - set(region_names(before))
    if len(old) != 1 or len(new) != 1:
        return None
    names = (old.pop(), new.pop())
    return names if renamed(before, *names) == after else None
