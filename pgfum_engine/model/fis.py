"""Regions from MATLAB's and Octave's .fis files."""

import re
from collections.abc import Callable

from pgfum_engine.base.errors import DataError, listed, quoted
from pgfum_engine.model import shapes

_INPUT = re.compile(r"^\s*\[Input(\d+)\](.*?)(?=^\s*\[|\Z)", re.DOTALL | re.MULTILINE)
_TERM = re.compile(r"^\s*MF\d+\s*=\s*'(.*)'\s*:\s*'(\w+)'\s*,\s*\[([^\]]*)\]", re.MULTILINE)
_SHAPES: dict[str, Callable[..., shapes.Outline]] = {
    "trimf": shapes.triangle,
    "trapmf": shapes.trapezoid,
    "linsmf": shapes.ramp,
    "linzmf": lambda one, zero: shapes.straight((one, zero), (1, 0)),
    "gaussmf": lambda width, centre: shapes.gaussian(centre, width),
    "gauss2mf": lambda left_width, left, right_width, right: shapes.two_gaussians(left, left_width, right, right_width),
    "gbellmf": lambda width, slope, centre: shapes.bell(centre, width, slope),
    "sigmf": lambda slope, centre: shapes.sigmoid(centre, slope),
    "dsigmf": lambda rise, left, fall, right: shapes.two_sigmoids(left, rise, right, fall, product=False),
    "psigmf": lambda rise, left, fall, right: shapes.two_sigmoids(left, rise, right, fall, product=True),
    "smf": shapes.s_shape,
    "zmf": shapes.z_shape,
    "pimf": shapes.pi_shape,
}


def is_fis(text: str) -> bool:
    return bool(_INPUT.search(text))


def from_fis(text: str, name: str) -> dict[str, dict[str, shapes.Outline]]:
    """The regions of each input variable."""
    variables = {}
    for number, block in _INPUT.findall(text):
        terms, title = _TERM.findall(block), re.search(r"Name\s*=\s*'(.*)'", block)
        count = re.search(r"NumMFs\s*=\s*(\d{1,6})", block)
        if len({term for term, _, _ in terms}) != (int(count[1]) if count else len(re.findall(r"MF\d+\s*=", block))):
            raise DataError(
                f"{name}, [Input{number}], needs all its terms, with distinct names, such as: MF1='Low':'trimf',[0 1 6]"
            )
        variables[title[1] if title else f"Input{number}"] = {
            term: _outline(name, term, kind, numbers) for term, kind, numbers in terms
        }
    return variables


def _outline(name: str, term: str, kind: str, numbers: str) -> shapes.Outline:
    try:
        return _SHAPES[kind](*map(float, numbers.replace(",", " ").split()))
    except (ValueError, KeyError, TypeError, ArithmeticError):
        raise DataError(
            f"{name}: cannot read the term {quoted(term)}. Its shape must be one of {listed(_SHAPES, 20)}."
        ) from None
