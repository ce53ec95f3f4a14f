"""Curves from FCL and .fis files."""

import numpy as np
import pytest

import pgfum_engine as pg
from pgfum_engine.core.curve_files import to_fcl
from pgfum_engine.core.curves import curves_from_file, degrees_at

X = np.linspace(-5, 30, 1401)
S_CURVE = np.where(X < 6, 2 * (np.clip(X - 2, 0, 8) / 8) ** 2, 1 - 2 * (np.clip(10 - X, 0, 8) / 8) ** 2)
SHAPES = [
    ("Ramp 6 1", "linzmf", "1 6", np.interp(X, [1, 6], [1, 0])),
    ("Triangle (0, 0, 5)", "trimf", "0 0 5", np.where(X < 0, 0, np.interp(X, [0, 5], [1, 0]))),
    ("Rectangle [2.01 8.01]", "trapmf", "2.01 2.01 8.01 8.01", 1.0 * ((X > 2.01) & (X < 8.01))),
    ("trape -inf -inf 1 5", "trapmf", "-Inf -Inf 1 5", np.interp(X, [1, 5], [1, 0])),
    ("Gaussian 10 2", "gaussmf", "2 10", np.exp(-((X - 10) ** 2) / 8)),
    ("gbell 3 2 10", "gbellmf", "3 2 10", 1 / (1 + ((X - 10) / 3) ** 4)),
    ("Sigmoid 10 -0.8", "sigmf", "-0.8 10", 1 / (1 + np.exp(0.8 * (X - 10)))),
    ("SShape 2 10", "smf", "2 10", S_CURVE),
    ("ZShape 2 10", "zmf", "2 10", 1 - S_CURVE),
]


@pytest.mark.parametrize(("term", "kind", "numbers", "degrees"), SHAPES, ids=[shape[1] for shape in SHAPES])
def test_a_shape_becomes_points_within_the_tolerance(tmp_path, term, kind, numbers, degrees):
    texts = {
        "a.fcl": f"FUZZIFY spend # a remark\n TERM Groß := {term};\nEND_FUZZIFY",
        "a.fis": f"[System]\nName='x'\n[Input1]\nName='spend'\nNumMFs=1\n"
        f"MF1='Groß':'{kind}',[{numbers}]\n[Output1]\nMF1='y':'trimf',[0 1 2]",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
        ((region, points),) = pg.Curves.load(tmp_path / name).regions.items()
        assert region == "Groß"
        assert np.abs(degrees_at(points, X) - degrees).max() <= 0.01
        assert len(points) < 40


def test_names_in_any_script_survive_a_round_trip(worked_curves):
    names = ["Günstig", "高", "低", 'very "high" *) // x', "2nd"]
    curves = pg.Curves(dict.fromkeys(names, worked_curves.regions["Middle"]))
    assert curves_from_file(to_fcl(curves.regions).encode("ascii"), "f") == (curves, [])


def test_what_cannot_be_read_is_named():
    with pytest.raises(pg.DataError, match="the term 'a'"):
        curves_from_file(b"TERM a := Function x*x;", "f")


def test_what_other_programs_write_is_read():
    text = """FUZZIFY x TERM a := COSINE 2 8; TERM b := DSIGM 9 4 9 6; TERM c := 5; TERM d := Cosine 8 4; END_FUZZIFY
    FUZZIFY y TERM e := FUNCTION (x * 2); END_FUZZIFY"""
    curves, _ = curves_from_file(text.encode(), "a.fcl")
    assert curves.degrees(5) == pytest.approx({"a": 0, "b": 1, "c": 1, "d": 0}, abs=0.01)
    assert curves.degrees(7) == pytest.approx({"a": 0.5, "b": 0, "c": 0, "d": 0.5}, abs=0.01)
    padded, _ = curves_from_file(b"[Input1]\nNumMFs=1\nMF1='a':'trimf',[0 2 4 0]\n", "a.fis")
    assert padded.degrees(3) == {"a": 0.5}
