"""Each claim where it is known to be true, and where it is known to be false."""

import numpy as np
import pandas as pd
import pytest
from cases import read_baskets
from planted import PLANTED, amounts_shuffled, baskets_dealt_out, order_shuffled, planted_year

import pgfum_engine as pg
from pgfum_engine.core.pattern import Pattern


def mined(log, **settings):
    return pg.mine(pg.read(log), top_k=1, max_length=2, **settings)


def verdicts(result, first, then):
    (link,) = pg.explain(result, f"{first} then {then}").evidence
    return tuple(link[test]["verdict"] for test in ("take_up", "order", "amount"))


@pytest.mark.parametrize("seed", range(12))
def test_each_planted_pair_gets_exactly_its_verdicts(seed):
    result = mined(planted_year(seed))
    assert {pair: verdicts(result, *pair) for pair in PLANTED} == PLANTED
    assert verdicts(result, "ink", "printer")[1] == "reverse"


@pytest.mark.parametrize(("shuffle", "test"), [(baskets_dealt_out, 0), (order_shuffled, 1), (amounts_shuffled, 2)])
def test_what_is_shuffled_away_is_not_shown(shuffle, test):
    for seed in range(5):
        result = mined(shuffle(planted_year(0), np.random.default_rng(seed)))
        assert not {verdicts(result, *pair)[test] for pair in PLANTED} & {"shown", "reverse"}


def test_a_frequent_item_comes_first_by_chance_alone():
    (link,) = pg.explain(read_cases((160, "tttti"), (40, "itttt")), "t then i").evidence
    assert (link["order"]["ahead"], link["order"]["verdict"]) == (160, "not shown")


def test_shared_baskets_do_not_make_an_order():
    """Of four baskets in any order, two have both items, and two only the first."""
    histories = ["a:1 b:1|a:1|a:1 b:1|a:1", "a:1|a:1 b:1|a:1|a:1 b:1"] * 50
    (link,) = pg.explain(pg.mine(read_baskets(*histories), horizon=5), "a then b").evidence
    assert (link["order"]["ahead"], link["order"]["shuffled"], link["order"]["verdict"] == "shown") == (50, 1, False)


def read_cases(*kinds):
    """Each kind is a number of cases, with their steps as letters."""
    histories = [steps for count, steps in kinds for _ in range(count)]
    rows = [
        (case, place, step, 1 + (case + place) % 5 * (step == "t"))
        for case, steps in enumerate(histories)
        for place, step in enumerate(steps)
    ]
    return pg.mine(
        pg.read(pd.DataFrame(rows, columns=["customer", "step", "item", "amount"]), time="step"), max_length=3
    )


def test_repeats_do_not_outvote_what_came_first():
    (link,) = pg.explain(read_cases((90, "tittt"), (10, "itt"), (300, "xy")), "t then i").evidence
    assert (link["order"]["ahead"], link["order"]["back"]) == (90, 10)


def test_a_forced_order_and_a_step_without_amounts_are_no_findings():
    result = read_cases((300, "tsp"), (200, "xyz"))
    assert verdicts(result, "t", "s")[1:] == ("forced", "no amounts")
    found = pg.highlights(result).query("group != 'valuable'")["pattern"]
    assert {item for each in found for item in Pattern.parse(each).items} == set("xyz")


def test_without_dates_or_amounts():
    log = planted_year(1).sort_values("date")
    database = pg.read(log.assign(date=log["date"].rank(method="dense").astype(int)), time="date", count=True)
    result = pg.mine(database, top_k=1, max_length=2)
    assert verdicts(result, "printer", "ink") == ("shown", "shown", "no amounts")
    found = pg.highlights(result)
    assert "first and the second half" in found.attrs["notes"][-1]
    assert found.attrs["track_record"] is None
    with pytest.raises(pg.SettingsError, match="needs dates"):
        pg.highlights(result, horizon=30)


def test_whether_the_next_step_comes_can_depend_on_the_amount():
    log = planted_year(2, customers=4000)
    small = log["customer"][(log["item"] == "tent") & (log["amount"] < 4)]
    result = mined(log[~((log["item"] == "stove") & log["customer"].isin(small))])
    explanation = pg.explain(result, "tent then stove")
    assert explanation.evidence[0]["amount"]["whether"]
    assert "The larger the tent, the higher the take-up of stove" in explanation.answers[2]


def test_the_horizon_is_obeyed():
    result = mined(planted_year(3))
    ahead = [pg.explain(result, "tent then stove", horizon=days).evidence[0]["order"]["ahead"] for days in (10, 90)]
    assert 10 * ahead[0] < ahead[1]
    assert pg.highlights(mined(planted_year(3), max_days=40)).attrs["horizon"] == 40


def test_a_repeat_has_only_an_amount():
    assert verdicts(mined(planted_year(3)), "n0", "n0")[:2] == ("too few", "too few")


def test_stopped_tests_say_so_and_are_not_kept():
    result = mined(planted_year(4))
    assert pg.highlights(result, cancel=lambda: True).attrs["stopped_by"] == "cancelled"
    assert pg.highlights(result).attrs["complete"]
    assert {"take-up", "order"} <= set(pg.highlights(result)["group"])
