"""Regions as terms of the Fuzzy Control Language (IEC 61131-7), in jFuzzyLogic's and fuzzylite's dialects too."""

import json
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from inspect import signature

from pgfum_engine.base.errors import DataError, quoted
from pgfum_engine.model import shapes

_COMMENT = re.compile(r"\(\*.*?\*\)|/\*.*?\*/|(?://|#)[^\n]*", re.DOTALL)
_REAL_NAME = re.compile(r'\bTERM\s+(\w+)\s*:=[^;]*;[ \t]*\(\* name: ("(?:[^"\\]|\\.)*") \*\)')
_BLOCK = re.compile(r"\bFUZZIFY\s+(\w+)(.*?)\bEND_FUZZIFY", re.DOTALL | re.IGNORECASE)
_TERM = re.compile(r"\bTERM\s+(\w+)\s*:=([^;]*);", re.IGNORECASE)
_POINT = re.compile(r"\(([^(),]+),([^(),]+)\)")
_SHAPES: dict[str, Callable[..., shapes.Outline]] = {
    **dict.fromkeys(("trian", "triangle"), shapes.triangle),
    **dict.fromkeys(("trape", "trapezoid"), shapes.trapezoid),
    **dict.fromkeys(("gauss", "gaussian"), shapes.gaussian),
    **dict.fromkeys(("gauss2", "gaussianproduct"), shapes.two_gaussians),
    "ramp": shapes.ramp,
    "rectangle": lambda start, end: shapes.trapezoid(start, start, end, end),
    "bell": shapes.bell,
    "gbell": lambda width, slope, centre: shapes.bell(centre, width, slope),
    "sigmoid": shapes.sigmoid,
    "sigm": lambda slope, centre: shapes.sigmoid(centre, slope),
    "sigmoiddifference": lambda left, rise, fall, right: shapes.two_sigmoids(left, rise, right, fall, product=False),
    "sigmoidproduct": lambda left, rise, fall, right: shapes.two_sigmoids(left, rise, right, fall, product=True),
    "sshape": shapes.s_shape,
    "zshape": shapes.z_shape,
    "pishape": shapes.pi_shape,
}


def to_fcl(regions: Mapping[str, Sequence[tuple[float, float]]]) -> str:
    """FCL names hold only plain letters, digits and underscores, so any other name also stands in a comment."""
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


def from_fcl(text: str, name: str) -> dict[str, dict[str, shapes.Outline]]:
    """The regions of each input variable. Bare terms count as one variable."""
    real_names = {}
    for word, spelt in _REAL_NAME.findall(text):
        with suppress(ValueError):
            real_names[word] = json.loads(spelt)
    text = _COMMENT.sub(" ", text)
    variables = {}
    for variable, block in _BLOCK.findall(text) or [("amount", text)]:
        terms = _TERM.findall(block)
        if not terms or len(dict(terms)) != len(re.findall(r"\bTERM\s", block, re.IGNORECASE)):
            raise DataError(f"{name} needs terms with distinct names, such as: TERM Low := (1, 1) (6, 0);")
        variables[variable] = {real_names.get(term, term): _outline(name, term, shape) for term, shape in terms}
    return variables


def _outline(name: str, term: str, shape: str) -> shapes.Outline:
    try:
        if not _POINT.sub("", shape).strip(" \t\r\n,"):
            return [(float(amount), float(degree)) for amount, degree in _POINT.findall(shape)]
        kind, *words = re.sub(r"[(),\[\]]", " ", shape).split()
        numbers = list(map(float, words))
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
