"""Read and write curves as FCL, and read them from MATLAB's .fis files."""

import json
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from inspect import signature

import numpy as np

from pgfum_engine.core.errors import DataError, listed, quoted
from pgfum_engine.core.shapes import (
    Outline,
    absolute_difference,
    bell,
    cosine,
    gaussian,
    pi_shape,
    ramp,
    s_shape,
    sigmoid,
    singleton,
    straight,
    trapezoid,
    triangle,
    two_gaussians,
    two_sigmoids,
    z_shape,
)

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
    "sigmoiddifference": lambda left, rise, fall, right: two_sigmoids(left, rise, right, fall, absolute_difference),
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
            pairs = sorted(zip(numbers[::2], numbers[1::2], strict=True))
            return [point for pair in pairs for point in singleton(*pair)]
        if kind == "Cosine":  # fuzzylite spells it so, and gives the centre and the whole width.
            numbers[:2] = numbers[1] / 2, numbers[0]
        if kind.lower() == "discrete":
            return list(zip(numbers[::2], numbers[1::2], strict=True))
        make = _SHAPES[kind.lower()]
        has_height = len(numbers) == len(signature(make).parameters) + 1
        height = numbers.pop() if has_height else 1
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
    "dsigmf": lambda rise, left, fall, right: two_sigmoids(left, rise, right, fall, absolute_difference),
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
    expected = int(count[1]) if count else len(re.findall(r"MF\d+\s*=", block))
    if len({term for term, _, _ in terms}) != expected:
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
