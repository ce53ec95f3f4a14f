"""Regions as terms of the Fuzzy Control Language (IEC 61131-7), which other fuzzy tools read and write."""

import re

from pgfum_engine.base.errors import DataError, SettingsError, quoted
from pgfum_engine.model.curves import Curves, Regions

_COMMENT = re.compile(r"\(\*.*?\*\)|/\*.*?\*/|//[^\n]*", re.DOTALL)
_BLOCK = re.compile(r"\bFUZZIFY\s+(\w+)(.*?)\bEND_FUZZIFY", re.DOTALL | re.IGNORECASE)
_TERM = re.compile(r"\bTERM\s+(\w+)\s*:=([^;]*);", re.IGNORECASE)
_POINT = re.compile(r"\(([^(),]+),([^(),]+)\)")
_SHAPE_DEGREES = {"trian": (0, 1, 0), "triangle": (0, 1, 0), "trape": (0, 1, 1, 0), "trapezoid": (0, 1, 1, 0)}


def to_fcl(regions: Regions) -> str:
    """FCL names hold only letters, digits and underscores, so other signs become underscores."""
    terms: dict[str, str] = {}
    for name, points in regions.items():
        word = re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)
        while word in terms:
            word += "_"
        terms[word] = " ".join(f"({amount!r}, {degree!r})" for amount, degree in points)
    lines = [f"    TERM {word} := {points};" for word, points in terms.items()]
    head = ["FUNCTION_BLOCK regions", "VAR_INPUT", "    amount : REAL;", "END_VAR", "FUZZIFY amount"]
    return "\n".join([*head, *lines, "END_FUZZIFY", "END_FUNCTION_BLOCK", ""])


def from_fcl(text: str, name: str) -> dict[str, Regions]:
    """The regions of each input variable. Bare terms count as one variable."""
    text = _COMMENT.sub(" ", text)
    variables = {}
    for variable, block in _BLOCK.findall(text) or [("amount", text)]:
        terms = _TERM.findall(block)
        if not terms or len(dict(terms)) != len(re.findall(r"\bTERM\s", block, re.IGNORECASE)):
            raise DataError(f"{name} needs terms with distinct names, such as: TERM Low := (1, 1) (6, 0);")
        try:
            variables[variable] = Curves({term: _points(name, term, shape) for term, shape in terms}).regions
        except SettingsError as error:
            raise DataError(f"{name}: {error}") from None
    return variables


def _points(name: str, term: str, shape: str) -> list[tuple[float, float]]:
    try:
        if not _POINT.sub("", shape).strip(" \t\r\n,"):
            return [(float(amount), float(degree)) for amount, degree in _POINT.findall(shape)]
        kind, *amounts = shape.split()
        return list(zip(map(float, amounts), _SHAPE_DEGREES[kind.lower()], strict=True))
    except (ValueError, KeyError):
        raise DataError(
            f"{name}: cannot read the term {quoted(term)}. Give it as points, (1, 1) (6, 0), or as trian or trape."
        ) from None
