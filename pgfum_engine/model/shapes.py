"""The named shapes of other fuzzy tools, as points."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

# A smooth shape's points miss it by no more than this, and where it is below this, they are 0.
SHAPE_TOLERANCE = 0.01
_SAMPLES = 4001

Outline = list[tuple[float, float]]


def straight(amounts: Sequence[float], degrees: Sequence[float]) -> Outline:
    """A corner at infinity leaves the curve flat."""
    return [(float(at), float(degree)) for at, degree in zip(amounts, degrees, strict=True) if not math.isinf(at)]


def ramp(zero: float, one: float) -> Outline:
    return straight((zero, one), (0, 1)) if zero <= one else straight((one, zero), (1, 0))


def traced(curve: Callable[[np.ndarray], np.ndarray], *marks: float) -> Outline:
    """The point that is missed most is added until none is missed by much. All that changes lies between `marks`."""
    if not all(map(math.isfinite, marks)):
        raise ValueError(marks)
    amounts = np.unique(np.concatenate([np.linspace(a, b, _SAMPLES) for a, b in pairwise(sorted(marks))]))
    with np.errstate(all="ignore"):
        degrees = np.nan_to_num(curve(amounts)).clip(0, 1)
    margin = SHAPE_TOLERANCE / 4
    degrees = np.where(degrees < margin, 0, np.where(degrees > 1 - margin, 1, degrees.round(4)))
    kept = sorted({0, int(degrees.argmax()), len(amounts) - 1})
    while (misses := np.abs(np.interp(amounts, amounts[kept], degrees[kept]) - degrees)).max() > 2 * margin:
        kept = sorted([*kept, int(misses.argmax())])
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
    return traced(lambda x: _gauss(x, centre, width), *_around(centre, 3.6 * width))


def two_gaussians(left: float, left_width: float, right: float, right_width: float) -> Outline:
    def curve(x: np.ndarray) -> np.ndarray:
        return np.asarray(
            _gauss(np.minimum(x, left), left, left_width) * _gauss(np.maximum(x, right), right, right_width)
        )

    return traced(curve, *_around(left, 3.6 * left_width), *_around(right, 3.6 * right_width))


def bell(centre: float, width: float, slope: float) -> Outline:
    marks = (*_around(centre, width * 500 ** (1 / abs(2 * slope))), *_around(centre, 2 * width))
    return traced(lambda x: 1 / (1 + np.abs((x - centre) / width) ** (2 * slope)), *marks)


def sigmoid(centre: float, slope: float) -> Outline:
    return traced(lambda x: _sigmoid(x, centre, slope), *_around(centre, 6.3 / slope))


def two_sigmoids(left: float, rising: float, right: float, falling: float, *, product: bool) -> Outline:
    def curve(x: np.ndarray) -> np.ndarray:
        first, second = _sigmoid(x, left, rising), _sigmoid(x, right, falling)
        return np.asarray(first * second if product else np.abs(first - second))

    return traced(curve, *_around(left, 7 / rising), *_around(right, 7 / falling))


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
