"""Every mining figure of the paper's worked example, and the mining cases that users met elsewhere."""

import pytest
from cases import CRISP, SWITCHES, get_rows, read_baskets

import pgfum_engine as pg
from pgfum_engine.core.notes import Note

ALGORITHMS = [{}, {"algorithm": "pfus"}, *({"algorithm": "pgfum", "without": each} for each in SWITCHES)]


def names(result):
    return list(result.to_frame()["pattern"])


def test_total_utility(worked):
    assert worked.total_utility == 171


@pytest.mark.parametrize(
    ("ratio", "count"),
    [(0.05, 1721), (0.1, 1340), (0.15, 860), (0.2, 498), (0.25, 249), (0.3, 48), (0.35, 5), (0.4, 1), (0.5, 0)],
)
def test_counts(worked, worked_curves, ratio, count):
    assert len(pg.mine(worked, worked_curves, min_ratio=ratio)) == count


@pytest.mark.parametrize(("ratio", "short", "shared"), [(0.05, 324, 29), (0.2, 15, 11), (0.3, 5, 6)])
def test_counts_under_limits(worked, worked_curves, ratio, short, shared):
    assert len(pg.mine(worked, worked_curves, min_ratio=ratio, max_length=3)) == short
    assert len(pg.mine(worked, worked_curves, min_ratio=ratio, max_length=4, min_support=2)) == shared


@pytest.mark.parametrize("how", ALGORITHMS, ids=str)
def test_ratio_zero_gives_every_pattern_with_an_instance(worked, worked_curves, how):
    assert len(pg.mine(worked, worked_curves, min_ratio=0, **how)) == 1887


def test_values(worked, worked_curves):
    values = {name: value for name, value, _ in get_rows(pg.mine(worked, worked_curves, min_ratio=0))}
    expected = {
        "a.Middle and c.Middle then d.High": 72.4,
        "d.High then c.High": 24.0,
        "b.Low and d.High": 13.6,
        "b.Low then e.Middle": 7.6,
        "a.Low then a.Middle": 11.6,
        "a.Middle then e.Middle": 21.2,
        "a.Middle then e.Middle then d.High": 41.2,
        "c.Middle then d.High": 61.2,
    }
    assert {name: values[name] for name in expected} == expected
    assert list(values)[:2] == ["a.Middle and c.Middle then d.High", "c.Middle then d.High"]


def test_other_purchases_may_lie_between_steps():
    crisp = pg.Curves(CRISP)
    assert "a.All then b.All" in names(pg.mine(read_baskets("a|x|b"), crisp, min_ratio=0))
    assert "a.All then b.All" not in names(pg.mine(read_baskets("a|x|b"), crisp, min_ratio=0, max_gap=1))
    assert names(pg.mine(read_baskets("a:9|" + "x|" * 12 + "b:9"), crisp, top_k=1, max_length=2)) == [
        "a.All then b.All"
    ]


def test_one_basket_is_and_never_then():
    found = names(pg.mine(read_baskets("b a|c"), pg.Curves(CRISP), min_ratio=0))
    assert "a.All and b.All then c.All" in found
    assert "a.All then b.All" not in found


def test_a_pattern_on_the_threshold_is_kept():
    result = pg.mine(read_baskets(*["a"] * 7, *["b"] * 18), pg.Curves(CRISP), min_ratio=0.28)
    assert names(result) == ["b.All", "a.All"]


def test_a_hair_above_a_curves_start_is_no_match():
    curves = pg.Curves({"Some": [[0.3, 0], [1, 1]]})
    assert len(pg.mine(read_baskets(f"a:{3 * 0.1!r}"), curves, min_ratio=0)) == 0


@pytest.mark.parametrize("how", [*ALGORITHMS[:3], {"min_support": 9}], ids=str)
def test_every_result_has_the_same_columns(worked, worked_curves, how):
    frame = pg.mine(worked, worked_curves, top_k=3, **how).to_frame()
    assert list(frame.columns) == ["pattern", "fuzzy_utility", "share", "support", "length"]


def test_defaults_are_announced(worked):
    result = pg.mine(worked)
    assert (len(result), result.to_frame()["length"].max()) == (100, 3)
    assert Note("default_target", count=100, length=3) in result.run_notes
    assert "fitted" in result.notes[1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_ratio": 10}, "write 0.1 or 10%"),
        ({"min_ratio": float("nan")}, "between 0 and 1"),
        ({"min_ratio": 0.1, "top_k": 3}, "only one of"),
        ({"top_k": 0}, "whole number"),
        ({"top_k": 2.5}, "whole number"),
        ({"min_length": 4, "max_length": 2}, "Lower the first"),
        ({"max_days": 3}, "needs dates"),
        ({"ends_with": "aa"}, "Did you mean 'a'"),
        ({"without": ["ppo"]}, "--algorithm pgfum"),
        ({"algorithm": "best"}, "must be one of"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_settings_name_the_remedy(worked, settings, message):
    with pytest.raises(pg.SettingsError, match=message):
        pg.mine(worked, **settings)
