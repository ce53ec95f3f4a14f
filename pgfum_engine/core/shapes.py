"""The usual shapes of membership functions, as points."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

# A smooth shape's points miss it by no more than this, and where it is below this, they are 0.
SHAPE_TOLERANCE = 0.01
_SAMPLES = 4001
# This far from its centre, each shape is within a quarter of that tolerance of 0 or 1: a Gaussian at this many
# standard deviations, a sigmoid at this much over its slope, and a bell where its denominator reaches this.
_GAUSSIAN_REACH = 3.6
_SIGMOID_REACH = 6.3
_TWO_SIGMOIDS_REACH = 7
_BELL_REACH = 500
Outline = list[tuple[float, float]]


def straight(amounts: Sequence[float], degrees: Sequence[float]) -> Outline:
    """Return the outline through these corners. A corner at infinity leaves the curve flat."""
    return [(float(at), float(degree)) for at, degree in zip(amounts, degrees, strict=True) if not math.isinf(at)]


def ramp(zero: float, one: float) -> Outline:
    return straight((zero, one), (0, 1)) if zero <= one else straight((one, zero), (1, 0))


def choose_corners(
    amounts: np.ndarray, degrees: np.ndarray, kept: Iterable[int], tolerance: float, most: float = math.inf
) -> list[int]:
    """Return the places of points that outline the curve. The worst-fitted one joins `kept` until all are close."""
    corners = sorted(kept)
    while len(corners) < most:
        misses = np.abs(np.interp(amounts, amounts[corners], degrees[corners]) - degrees)
        if misses.max() <= tolerance:
            break
        corners = sorted([*corners, int(misses.argmax())])
    return corners


def traced(curve: Callable[[np.ndarray], np.ndarray], *marks: float) -> Outline:
    """Return points that approximate a smooth curve, which changes only between the `marks`."""
    if not all(map(math.isfinite, marks)):
        raise ValueError(marks)
    amounts = np.unique(np.concatenate([np.linspace(a, b, _SAMPLES) for a, b in pairwise(sorted(marks))]))
    with np.errstate(all="ignore"):
        degrees = np.nan_to_num(curve(amounts)).clip(0, 1)
    margin = SHAPE_TOLERANCE / 4
    degrees = np.where(degrees < margin, 0, np.where(degrees > 1 - margin, 1, degrees.round(4)))
    kept = choose_corners(amounts, degrees, {0, int(degrees.argmax()), len(amounts) - 1}, 2 * margin)
    return [(float(f"{amounts[place]:.10g}"), float(degrees[place])) for place in kept]


def _gauss(x: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.asarray(np.exp(-(((x - centre) / width) ** 2) / 2))


def _sigmoid(x: np.ndarray, centre: float, slope: float) -> np.ndarray:
    return np.asarray(1 / (1 + np.exp(-slope * (x - centre))))


def _rise(x: np.ndarray, start: float, end: float) -> np.ndarray:
    way = np.clip((x - start) / (end - start), 0, 1) if end > start else 1.0 * (x >= end)
    return np.where(way < 0.5, 2 * way**2, 1 - 2 * (1 - way) ** 2)


def _around(centre: float, reach: float) -> tuple[float, float, float]:
    if not reach:
        raise ValueError(reach)
    return centre - reach, centre, centre + reach


def gaussian(centre: float, width: float) -> Outline:
    return traced(lambda x: _gauss(x, centre, width), *_around(centre, _GAUSSIAN_REACH * width))


def two_gaussians(left: float, left_width: float, right: float, right_width: float) -> Outline:
    def curve(x: np.ndarray) -> np.ndarray:
        return np.asarray(
            _gauss(np.minimum(x, left), left, left_width) * _gauss(np.maximum(x, right), right, right_width)
        )

    return traced(curve, *_around(left, _GAUSSIAN_REACH * left_width), *_around(right, _GAUSSIAN_REACH * right_width))


def bell(centre: float, width: float, slope: float) -> Outline:
    marks = (*_around(centre, width * _BELL_REACH ** (1 / abs(2 * slope))), *_around(centre, 2 * width))
    return traced(lambda x: 1 / (1 + np.abs((x - centre) / width) ** (2 * slope)), *marks)


def sigmoid(centre: float, slope: float) -> Outline:
    return traced(lambda x: _sigmoid(x, centre, slope), *_around(centre, _SIGMOID_REACH / slope))


def two_sigmoids(left: float, rising: float, right: float, falling: float, combine: Callable[..., Any]) -> Outline:
    def curve(x: np.ndarray) -> np.ndarray:
        return np.asarray(combine(_sigmoid(x, left, rising), _sigmoid(x, right, falling)))

    return traced(curve, *_around(left, _TWO_SIGMOIDS_REACH / rising), *_around(right, _TWO_SIGMOIDS_REACH / falling))


def absolute_difference(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(one - other))


def s_shape(start: float, end: float) -> Outline:
    return traced(lambda x: _rise(x, start, end), start, end) if start < end else ramp(end, end)


def z_shape(start: float, end: float) -> Outline:
    return [(amount, round(1 - degree, 4)) for amount, degree in s_shape(start, end)]


def pi_shape(start: float, top: float, last_top: float, end: float) -> Outline:
    return traced(lambda x: _rise(x, start, top) * (1 - _rise(x, last_top, end)), start, top, last_top, end)


def triangle(start: float, top: float, end: float) -> Outline:
    return straight((start, top, end), (0, 1, 0))


def trapezoid(start: float, top: float, last_top: float, end: float) -> Outline:
    return straight((start, top, last_top, end), (0, 1, 1, 0))


def cosine(centre: float, reach: float) -> Outline:
    return traced(lambda x: (1 + np.cos(np.pi * (x - centre) / reach)) / 2, *_around(centre, reach))


def singleton(amount: float, degree: float = 1.0) -> Outline:
    return straight((amount,) * 3, (0, degree, 0))
