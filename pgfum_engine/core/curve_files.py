"""Read and write curves as FCL, and read them from MATLAB's .fis. Named shapes become points."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from inspect import signature
from itertools import pairwise
from typing import Any

import numpy as np

from pgfum_engine.core.errors import DataError, listed, quoted

# A smooth shape's points miss it by no more than this, and where it is below this, they are 0.
SHAPE_TOLERANCE = 0.01
_SAMPLES = 4001

Outline = list[tuple[float, float]]


def straight(amounts: Sequence[float], degrees: Sequence[float]) -> Outline:
    """Return the outline through these corners. A corner at infinity leaves the curve flat."""
    return [(float(at), float(degree)) for at, degree in zip(amounts, degrees, strict=True) if not math.isinf(at)]


def ramp(zero: float, one: float) -> Outline:
    return straight((zero, one), (0, 1)) if zero <= one else straight((one, zero), (1, 0))


def traced(curve: Callable[[np.ndarray], np.ndarray], *marks: float) -> Outline:
    """Return points that approximate the curve, by adding the worst-fitted one until all are close.

    The curve changes only between the `marks`.
    """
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


def two_sigmoids(left: float, rising: float, right: float, falling: float, combine: Callable[..., Any]) -> Outline:
    def curve(x: np.ndarray) -> np.ndarray:
        return np.asarray(combine(_sigmoid(x, left, rising), _sigmoid(x, right, falling)))

    return traced(curve, *_around(left, 7 / rising), *_around(right, 7 / falling))


def _differ(one: np.ndarray, other: np.ndarray) -> np.ndarray:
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


_COMMENT = re.compile(r"\(\*.*?\*\)|/\*.*?\*/|(?://|#)[^\n]*", re.DOTALL)
_REAL_NAME = re.compile(r'\bTERM\s+(\w+)\s*:=[^;]*;[ \t]*\(\* name: ("(?:[^"\\]|\\.)*") \*\)')
_BLOCK = re.compile(r"\bFUZZIFY\s+(\w+)(.*?)\bEND_FUZZIFY", re.DOTALL | re.IGNORECASE)
_TERM = re.compile(r"\bTERM\s+(\w+)\s*:=([^;]*);", re.IGNORECASE)
_POINT = re.compile(r"\(([^(),]+),([^(),]+)\)")
_SHAPES: dict[str, Callable[..., Outline]] = {
    **dict.fromkeys(("trian", "triangle"), triangle),
    **dict.fromkeys(("trape", "trapezoid"), trapezoid),
    **dict.fromkeys(("gauss", "gaussian"), gaussian),
    **dict.fromkeys(("gauss2", "gaussianproduct"), two_gaussians),
    "ramp": ramp,
    "rectangle": lambda start, end: trapezoid(start, start, end, end),
    "bell": bell,
    "gbell": lambda width, slope, centre: bell(centre, width, slope),
    "sigmoid": sigmoid,
    "sigm": lambda slope, centre: sigmoid(centre, slope),
    "sigmoiddifference": lambda left, rise, fall, right: two_sigmoids(left, rise, right, fall, _differ),
    "sigmoidproduct": lambda left, rise, fall, right: two_sigmoids(left, rise, right, fall, np.multiply),
    "dsigm": lambda rise, left, fall, right: two_sigmoids(left, rise, right, fall, np.subtract),
    "cosine": lambda reach, centre: cosine(centre, reach),
    "sshape": s_shape,
    "zshape": z_shape,
    "pishape": pi_shape,
}


def to_fcl(regions: Mapping[str, Sequence[tuple[float, float]]]) -> str:
    """Return the regions as FCL. A name with more than letters, digits and underscores also stands in a comment."""
    lines: dict[str, str] = {}
    for name, points in regions.items():
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().strip() or "region"
        word = re.sub(r"\W|^(?=\d)", "_", plain)
        while word.lower() in lines:
            word += "_"
        real_name = json.dumps(name).replace("*", "\\u002a")
        comment = "" if word == name else f" (* name: {real_name} *)"
        outline = " ".join(f"({amount!r}, {degree!r})" for amount, degree in points)
        lines[word.lower()] = f"    TERM {word} := {outline};{comment}"
    head = ["FUNCTION_BLOCK regions", "VAR_INPUT", "    amount : REAL;", "END_VAR", "FUZZIFY amount"]
    return "\n".join([*head, *lines.values(), "END_FUZZIFY", "END_FUNCTION_BLOCK", ""])


def is_fcl(text: str) -> bool:
    return bool(_TERM.search(text) or re.search(r"(?i)\bFUZZIFY\b", text))


def from_fcl(text: str, name: str) -> tuple[str, int, dict[str, Outline]]:
    """Return the first input variable's name, the number of variables, and that one's regions."""
    real_names = {}
    for word, spelt in _REAL_NAME.findall(text):
        with suppress(ValueError):
            real_names[word] = json.loads(spelt)
    text = _COMMENT.sub(" ", text)
    blocks = [each for each in _BLOCK.findall(text) if re.search(r"(?i)\bTERM\s", each[1])] or [("amount", text)]
    variable, block = blocks[0]
    terms = _TERM.findall(block)
    if not terms or len(dict(terms)) != len(re.findall(r"\bTERM\s", block, re.IGNORECASE)):
        raise DataError(f"{name} needs terms with distinct names, such as: TERM Low := (1, 1) (6, 0);")
    return variable, len(blocks), {real_names.get(term, term): _outline(name, term, shape) for term, shape in terms}


def _outline(name: str, term: str, shape: str) -> Outline:
    try:
        if not _POINT.sub("", shape).strip(" \t\r\n,"):
            return [(float(amount), float(degree)) for amount, degree in _POINT.findall(shape)]
        kind, *words = re.sub(r"[(),\[\]]", " ", shape).split()
        numbers = list(map(float, words))
        if not words:
            return singleton(float(kind))
        if kind.lower() == "singletons":
            return [
                point for pair in sorted(zip(numbers[::2], numbers[1::2], strict=True)) for point in singleton(*pair)
            ]
        if kind == "Cosine":  # fuzzylite spells it so, and gives the centre and the whole width.
            numbers[:2] = numbers[1] / 2, numbers[0]
        if kind.lower() == "discrete":
            return list(zip(numbers[::2], numbers[1::2], strict=True))
        make = _SHAPES[kind.lower()]
        height = numbers.pop() if len(numbers) == len(signature(make).parameters) + 1 else 1
        return [(amount, degree * height) for amount, degree in make(*numbers)]
    except (ValueError, KeyError, TypeError, ArithmeticError):
        raise DataError(
            f"{name}: cannot read the term {quoted(term)}. Give it as points, (1, 1) (6, 0), or as a shape such as "
            "Triangle, Trapezoid, Ramp or Gaussian."
        ) from None


_INPUT = re.compile(r"^\s*\[Input(\d+)\](.*?)(?=^\s*\[|\Z)", re.DOTALL | re.MULTILINE)
_FIS_TERM = re.compile(r"^\s*MF\d+\s*=\s*'(.*)'\s*:\s*'(\w+)'\s*,\s*\[([^\]]*)\]", re.MULTILINE)
_FIS_SHAPES: dict[str, Callable[..., Outline]] = {
    "trimf": triangle,
    "trapmf": trapezoid,
    "linsmf": ramp,
    "rampmf": ramp,
    "linzmf": lambda one, zero: straight((one, zero), (1, 0)),
    "gaussmf": lambda width, centre: gaussian(centre, width),
    "gauss2mf": lambda left_width, left, right_width, right: two_gaussians(left, left_width, right, right_width),
    "gbellmf": lambda width, slope, centre: bell(centre, width, slope),
    "sigmf": lambda slope, centre: sigmoid(centre, slope),
    "dsigmf": lambda rise, left, fall, right: two_sigmoids(left, rise, right, fall, _differ),
    "psigmf": lambda rise, left, fall, right: two_sigmoids(left, rise, right, fall, np.multiply),
    "smf": s_shape,
    "zmf": z_shape,
    "pimf": pi_shape,
}


def is_fis(text: str) -> bool:
    return bool(_INPUT.search(text))


def from_fis(text: str, name: str) -> tuple[str, int, dict[str, Outline]]:
    """Return the first input variable's name, the number of variables, and that one's regions."""
    blocks = _INPUT.findall(text)
    number, block = next((each for each in blocks if _FIS_TERM.search(each[1])), blocks[0])
    terms = _FIS_TERM.findall(block)
    title = re.search(r"Name\s*=\s*'(.*)'", block)
    count = re.search(r"NumMFs\s*=\s*(\d{1,6})", block)
    if len({term for term, _, _ in terms}) != (int(count[1]) if count else len(re.findall(r"MF\d+\s*=", block))):
        raise DataError(
            f"{name}, [Input{number}], needs all its terms, with distinct names, such as: MF1='Low':'trimf',[0 1 6]"
        )
    return (
        title[1] if title else f"Input{number}",
        len(blocks),
        {term: _fis_outline(name, term, kind, numbers) for term, kind, numbers in terms},
    )


def _fis_outline(name: str, term: str, kind: str, numbers: str) -> Outline:
    try:
        values = list(map(float, numbers.replace(",", " ").split()))
        if kind == "discretemf":
            return list(zip(values[::2], values[1::2], strict=True))
        # MATLAB fills a shape's numbers up to four with zeros.
        count = len(signature(_FIS_SHAPES[kind]).parameters)
        return _FIS_SHAPES[kind](*(values if any(values[count:]) else values[:count]))
    except (ValueError, KeyError, TypeError, ArithmeticError):
        raise DataError(
            f"{name}: cannot read the term {quoted(term)}. Its shape must be one of {listed(_FIS_SHAPES, 20)}."
        ) from None
