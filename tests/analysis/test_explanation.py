"""Breakdowns and verdicts."""

import math

import pytest
import reference
from cases import CRISP, random_case, random_settings, read_baskets

import pgfum_engine as pg
from pgfum_engine.analysis.explanation import list_baskets


def by_customer(explanation):
    return dict(explanation.customers()[["customer", "fuzzy_utility"]].itertuples(index=False))


def test_the_breakdowns_of_the_worked_example(worked_result):
    def explain(pattern):
        return pg.explain(worked_result, pattern)

    instances = explain("b.Low then e.Middle").instances("1")
    assert [(each.positions, each.fuzzy_utility, each.best) for each in instances] == [
        ((1, 3), 7.6, True),
        ((1, 2), 4.0, False),
    ]
    assert by_customer(explain("a.Low then a.Middle")) == {"3": 4.0, "4": 7.6}
    assert by_customer(explain("a.Middle then e.Middle")) == {"1": 12.0, "2": 6.4, "3": 2.8}
    assert by_customer(explain("a.Middle then e.Middle then d.High")) == {"2": 26.4, "3": 14.8}
    assert explain("d.High and b.Low").fuzzy_utility == 13.6
    low, middle = explain("d.High then e.Low").instances("1")[0].terms[1], instances[1].terms[1]
    assert (low.position, low.quantity, low.unit_value, low.utility, low.degree) == (2, 2, 2, 4, 0.4)
    assert (low.fuzzy_utility, middle.fuzzy_utility) == (1.6, 2.4)


def test_a_pattern_leads_to_its_source_rows(worked_result):
    explanation = pg.explain(worked_result, "d.High then c.High")
    rows = explanation.source_rows()
    assert rows[["line in file", "sequence", "position", "item"]].to_numpy().tolist() == [
        [3, "1", "1", "d"],
        [7, "1", "3", "c"],
    ]
    assert rows["fuzzy_utility"].sum() == explanation.money == 24.0


def test_the_timeline_keeps_skipped_baskets():
    result = pg.mine(read_baskets("a|x|b"), pg.Curves(CRISP), min_ratio=0)
    assert pg.explain(result, "a.All then b.All").instances("1")[0].positions == (1, 3)
    assert list_baskets(result.database, "1")[["time", "items"]].to_numpy().tolist() == [
        ["2024-01-01", ["a"]],
        ["2024-01-02", ["x"]],
        ["2024-01-03", ["b"]],
    ]


def test_instances_are_counted_and_paged_without_listing_them():
    result = pg.mine(read_baskets("|".join("a" * 5000)), pg.Curves(CRISP), top_k=1, max_length=1)
    explanation = pg.explain(result, " then ".join(["a.All"] * 8))
    assert explanation.customers()["instance_count"][0] == math.comb(5000, 8) > 2**64
    assert len({each.positions for each in explanation.instances("1", start=200, count=10)}) == 10


@pytest.mark.parametrize("seed", range(60))
def test_breakdowns_agree_with_brute_force(seed):
    case = random_case(seed, most_lines=7)
    settings = random_settings(case)
    gaps = settings.get("max_gap"), settings.get("max_days")
    result = pg.mine(case.database, case.curves, **settings)
    listed = set(result.to_frame()["pattern"])
    everything = sorted(reference.all_patterns(case.log, case.shapes), key=lambda each: (reference.length(each), each))
    for pattern in everything[:3] + case.random.sample(everything, min(len(everything), 6)):
        explanation = pg.explain(result, reference.text(pattern))
        expected = [reference.instances(history, case.shapes, pattern, *gaps) for history in case.log]
        total = float(sum(max(each.values(), default=0) for each in expected))
        assert explanation.found == (explanation.pattern in listed) == explanation.reason.startswith("Found")
        assert explanation.fuzzy_utility == pytest.approx(total)
        for part in (explanation.contributions(), explanation.customers(), explanation.source_rows()):
            assert part["fuzzy_utility"].sum() == pytest.approx(total)
        counts = dict(explanation.customers()[["customer", "instance_count"]].itertuples(index=False))
        for customer, instances in enumerate(expected, 1):
            found = explanation.instances(str(customer), count=1000)
            values = [each.fuzzy_utility for each in found]
            assert counts.get(str(customer), 0) == len(instances) == len(found)
            assert values == sorted(values, reverse=True)
            assert {tuple(place - 1 for place in each.positions): each.fuzzy_utility for each in found} == (
                pytest.approx({places: float(value) for places, value in instances.items()})
            )


@pytest.mark.parametrize(
    ("settings", "pattern", "parts"),
    [
        (
            {"min_ratio": 0.3},
            "c.Middle then d.High",
            ["Found among the most valuable patterns, as number 2 of 48", "51.30"],
        ),
        ({"min_ratio": 0.3}, "f.Middle then a.Low", ["never occurs", "step 2", "after f.Middle"]),
        ({"min_ratio": 0.3}, "f.High", ["never occurs", "step 1"]),
        ({"min_ratio": 0.3}, "d.High then c.High", ["27.30 short of the threshold of 51.30", "PES: EIFU 39.40"]),
        ({"min_ratio": 0.3}, "b.Low then e.Middle", ["at its ancestor b.Low", "41.00 < threshold 51.30"]),
        ({"min_ratio": 0.3}, "a.Middle then e.Middle then d.High", ["ancestor a.Middle then e.Middle", "SDFU 45.20"]),
        ({"min_ratio": 0.1, "max_length": 1}, "c.Middle then d.High", ["length 1 or less (max_length)"]),
        ({"min_ratio": 0.1, "min_support": 2}, "d.High then c.High", ["at least 2 customers (min_support)"]),
        ({"min_ratio": 0.1, "max_gap": 1}, "d.High then c.High", ["step 2", "occurs only outside", "max_gap"]),
        ({"top_k": 1}, "c.Middle then d.High", ["11.20 short of 72.40, the last value in the top 1"]),
        ({"min_ratio": 0, "max_patterns": 1, "algorithm": "pfus"}, "d.High then c.High", ["the run stopped early"]),
    ],
)
def test_verdicts(worked, worked_curves, settings, pattern, parts):
    reason = pg.explain(pg.mine(worked, worked_curves, **settings), pattern).reason
    assert [part for part in parts if part not in reason] == [], reason


def test_a_tie_at_the_cut_is_named():
    result = pg.mine(read_baskets("a", "b"), pg.Curves(CRISP), top_k=1)
    assert "ties" in pg.explain(result, "b.All").reason


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("dd.High", "Did you mean 'd'"),
        ("d.Hihg", "Did you mean 'High'"),
        ("d.", "without its region"),
        ("", "without its region"),
    ],
)
def test_misspelt_names_get_a_suggestion(worked_result, pattern, message):
    with pytest.raises(pg.SettingsError, match=message):
        pg.explain(worked_result, pattern)
