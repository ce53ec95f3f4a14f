"""Rules, sentences, lists and advice."""

import numpy as np
import pandas as pd
import pytest
import reference
from cases import CRISP, dense_database, get_rows, kinds_of, random_case, read_baskets, words_of

import pgfum_engine as pg
from pgfum_engine.analysis import lists
from pgfum_engine.analysis.changes import compare_results
from pgfum_engine.analysis.explosion import foresee_explosion
from pgfum_engine.analysis.lists import search_list
from pgfum_engine.analysis.profile import find_non_products
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import parse_amount
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining import experiments


@pytest.mark.parametrize("seed", range(40))
def test_every_rule_measure_agrees_with_brute_force(seed):
    case = random_case(seed)
    gaps = case.random.choice([(None, None), (1, None), (2, None), (None, 3)])
    result = pg.mine(case.database, case.curves, top_k=12, min_steps=2, max_gap=gaps[0], max_days=gaps[1])
    rules = pg.rules(result)
    assert len(rules) == sum(len(pattern.steps) - 1 for pattern in result.patterns)

    def doers(pattern, find=reference.clear_instances):
        found = {index: find(each, case.shapes, pattern, *gaps) for index, each in enumerate(case.log)}
        return {index: instances for index, instances in found.items() if instances}

    for rule in rules.to_dict("records"):
        condition, outcome = Pattern.parse(rule["if"]), Pattern.parse(rule["then"])
        started, finished = doers(condition.steps), doers(condition.steps + outcome.steps)
        assert (rule["clear_support"], rule["if_support"]) == (len(finished), len(started))
        assert rule["support"] == len(doers(condition.steps + outcome.steps, reference.instances))
        assert rule["confidence"] == len(finished) / max(len(started), 1)
        assert rule["reverse_support"] == len(doers(outcome.steps + condition.steps))
        for end in (rule["confidence_low"], rule["confidence_high"]) if started else ():
            assert (rule["confidence"] - end) ** 2 == pytest.approx(1.959964**2 * end * (1 - end) / len(started))


def test_min_confidence_and_a_cut_list(worked_result):
    every = pg.rules(worked_result)
    assert len(pg.rules(worked_result, min_confidence="80%")) == (every["confidence"] >= 0.8).sum() < len(every)
    assert every.attrs["complete"]
    assert "INCOMPLETE" in pg.rules(worked_result, first=2).attrs["notes"][0]


def test_the_feature_table_adds_up(worked_result):
    table = pg.features(worked_result).set_index("customer")
    assert table.sum().tolist() == pytest.approx(worked_result.patterns.utilities.tolist())


def test_a_findings_sentence():
    curves = pg.Curves({"High": [[5, 0], [10, 1]]})
    result = pg.mine(read_baskets("tea:10|x|cake:7.5", "tea:20|x|x|x|cake:10", "tea:7|cake:9"), curves)
    explanation = pg.explain(result, "tea.High then cake.High")
    assert (explanation.support, explanation.clear_support) == (3, 2)
    assert explanation.sentence == (
        "2 of 3 customers (66.7%) bought tea (High: from 7.50), then cake (High: from 7.50). Those purchases came to "
        "47.50."
    )


def test_an_empty_result_says_how_high_the_best_reaches(worked, worked_curves):
    assert "reaches 42.3% (72.40)" in pg.mine(worked, worked_curves, min_ratio=0.5).notes[-1]


def test_one_basket_each_is_noted():
    result = pg.mine(read_baskets("a", "a", "a"), pg.Curves(CRISP), top_k=5)
    assert get_rows(result) == [("a.All", 3, 3)]
    assert "single_baskets" in kinds_of(result.run_notes)


@pytest.mark.parametrize("text", ["E.low then d", "e low d", "low e and d"])
def test_a_region_in_a_search_belongs_to_its_item(worked_result, text):
    wanted = [
        FItem("e", "Low") in each.fitems and any("d" in str(fitem) for fitem in each.fitems)
        for each in worked_result.patterns
    ]
    assert lists.search_list(worked_result.patterns, text).tolist() == np.flatnonzero(wanted).tolist() != []


def test_joints_may_be_in_capitals_unless_they_are_part_of_a_name():
    result = pg.mine(
        pg.read(pd.DataFrame({"customer": 1, "item": ["SALT AND OIL", "TEA"], "amount": 2})), pg.Curves(CRISP)
    )
    assert pg.explain(result, "salt AND oil THEN tea.all").pattern == "SALT AND OIL then TEA.All"


def test_money_in_no_region_is_announced(worked):
    result = pg.mine(worked, pg.Curves({"High": [[9.5, 0], [20, 1]]}))
    (note,) = (each for each in result.run_notes if each.kind == "uncovered")
    assert note.values["lines"] == (worked.utility_of < 9.5).sum()


def test_an_explosion_is_foreseen(worked, worked_curves):
    dense = dense_database()
    concern = foresee_explosion(MiningInput(dense, worked_curves, SearchSettings(min_utility=50)))
    assert "alone" in words_of([concern.note])
    assert (
        foresee_explosion(
            MiningInput(dense, worked_curves, SearchSettings(min_utility=50, **concern.remedies[0].keywords))
        )
        is None
    )
    assert foresee_explosion(MiningInput(dense, worked_curves, SearchSettings(min_ratio=0.5))) is None
    assert foresee_explosion(MiningInput(worked, worked_curves, SearchSettings(min_ratio=0))) is None


def test_entering_or_leaving_a_top_list_is_no_change():
    before, after = (
        pg.mine(read_baskets(*histories), pg.Curves(CRISP), top_k=3, max_length=1)
        for histories in (["a:9", "b:8", "c:7", "d:1"], ["a:10", "b:5", "c:2", "d:6"])
    )
    rows = compare_results(before, after, run=RunControl()).to_frame()
    assert rows[["pattern", "change", "value_before", "value_now"]].to_numpy().tolist() == [
        ["a.All", "same", 9, 10],
        ["d.All", "same", 1, 6],
        ["b.All", "same", 8, 5],
        ["c.All", "same", 7, 2],
    ]


def test_experiments_agree_and_mark_time_limits(worked_result):
    frame = pg.experiments(worked_result, seconds_each=60)
    assert frame["finished"].all()
    assert (frame.groupby(["axis", "x"])["patterns"].nunique() == 1).all()
    candidates = frame[frame["x"] == frame["x"][frame["axis"] == experiments.THRESHOLD].min()].set_index("contender")
    assert candidates.loc["PGFUM", "candidates"] < candidates.loc["PFUS", "candidates"]
    assert not pg.experiments(worked_result, seconds_each=0)["finished"].any()


def test_a_gap_limit_is_part_of_the_sentence_and_of_why_not():
    database = read_baskets("wine|beer", "wine|x|x|beer", "wine|x|x|beer", "x:9|x:9")
    explanation = pg.explain(pg.mine(database, pg.Curves(CRISP), min_utility=5, max_days=1), "wine.All then beer.All")
    assert "then beer (All: any amount) within 1 day." in explanation.sentence
    assert "Without the limit between steps, 3 customers did." in explanation.sentence
    assert (
        "A limit lowered it: at most 1 day between steps (max_days). Without it, the value would be 6"
        in explanation.reason
    )


def test_a_step_may_leave_its_region_out():
    curves = pg.Curves({"High": [[5, 0], [10, 1]]})
    result = pg.mine(read_baskets("docs:10|index.html:1", "docs:2|index.html:1"), curves)
    explanation = pg.explain(result, "docs.High then index.html")
    assert (explanation.pattern, explanation.fuzzy_utility) == ('docs.High then "index.html"', 11)
    assert pg.explain(result, explanation.pattern).support == 1
    assert pg.explain(result, "docs then index.html").support == 2
    with pytest.raises(pg.SettingsError, match=r"docs\.High"):
        pg.children(result, "docs")


@pytest.mark.parametrize("name", ["POSTAGE", "DOTCOM POSTAGE", "Manual", "COUPON/MISC ITEMS", "Bank Charges"])
def test_what_is_no_product_is_proposed_for_leaving_out(name):
    items = [name, "MANUAL TOOTHBRUSH", "shipping box", "coffee"]
    database = pg.read(pd.DataFrame({"customer": "c", "item": items, "amount": 1.0}))
    assert [each.keywords for each in find_non_products(database).remedies] == [{"exclude": (name,)}]


def test_the_search_of_the_list_keeps_the_order(worked, worked_curves):
    patterns = pg.mine(worked, worked_curves, min_utility=1, max_length=2).patterns
    found = {tuple(patterns[place].items) for place in search_list(patterns, "c.middle then d.high")}
    assert list(map(list, found)) == [["c", "d"]]


@pytest.mark.parametrize(("text", "amount"), [("1,000", 1000), ("$12", 12), ("2,5", 2.5), ("1,234.5 €", 1234.5)])
def test_amounts_are_read_as_people_type_them(text, amount):
    assert parse_amount(text) == amount
