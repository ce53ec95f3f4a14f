"""Each claim where it is known to be true, and where it is known to be false."""

import numpy as np
import pandas as pd
import pytest
from cases import read_baskets
from planted import PLANTED, amounts_shuffled, baskets_dealt_out, order_shuffled, planted_year

import pgfum_engine as pg
from pgfum_engine.stats.amount import Responses, measure_amount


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
    (link,) = pg.explain(pg.mine(read_baskets(*histories)), "a then b").evidence
    assert (link["order"]["ahead"], link["order"]["shuffled"], link["order"]["verdict"] == "shown") == (
        50,
        pytest.approx(1),
        False,
    )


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


def test_steps_that_every_case_takes_in_quick_succession_are_no_finding():
    rng, rows = np.random.default_rng(0), []
    for case in range(600):
        start, first, stay = rng.integers(0, 300 * 86400), rng.integers(1, 3600), rng.integers(86400, 900000)
        steps = [(0, "arrive"), (first, "triage"), (first + 20, "second triage"), (stay, "leave")]
        rows += [(case, np.datetime64("2024-01-01T00:00:00") + start + seconds, step) for seconds, step in steps]
    result = pg.mine(pg.read(pd.DataFrame(rows, columns=["customer", "time", "item"]), count=True), max_length=2)
    assert verdicts(result, "triage", "second triage") == ("not shown", "shown", "no amounts")
    assert pg.highlights(result)["kind"].isna().all()


def test_without_dates_or_amounts():
    log = planted_year(1).sort_values("date")
    database = pg.read(log.assign(date=log["date"].rank(method="dense").astype(int)), time="date", count=True)
    result = pg.mine(database, top_k=1, max_length=2)
    assert verdicts(result, "printer", "ink") == ("shown", "shown", "no amounts")
    found = pg.highlights(result)
    assert found.loc[0, "kind"] == "leads"
    assert found.attrs["track_record"] is None
    with pytest.raises(pg.SettingsError, match="needs dates"):
        pg.highlights(result, horizon=30)


def test_whether_the_next_step_comes_can_depend_on_the_amount():
    log = planted_year(2, customers=4000)
    small = log["customer"][(log["item"] == "tent") & (log["amount"] < 4)]
    result = mined(log[~((log["item"] == "stove") & log["customer"].isin(small))])
    explanation = pg.explain(result, "tent then stove")
    amount = explanation.evidence[0]["amount"]
    assert (amount["verdict"], amount["trend"] > 0) == ("shown", True)
    assert amount["boundary"]["low"] < 4 <= amount["boundary"]["high"]


def test_the_interval_of_a_boundary_covers_it_for_a_rare_outcome():
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        amounts = rng.uniform(0, 10, 1500)
        went_on = rng.random(1500) < np.where(amounts > 8, 0.15, 0.02)
        if boundary := measure_amount(Responses(amounts, went_on, np.zeros(1500)), 0.01).boundary:
            covered.append(boundary.low <= 8 <= boundary.high)
    assert len(covered) > 190
    assert np.mean(covered) >= 0.93


def test_the_horizon_is_obeyed():
    result = mined(planted_year(3))
    took = [pg.explain(result, "tent then stove", horizon=days).evidence[0]["take_up"]["took_up"] for days in (10, 90)]
    assert 10 * took[0] < took[1]
    assert pg.highlights(mined(planted_year(3), max_days=40)).attrs["horizon"] == 40


def test_a_repeat_has_only_an_amount():
    assert verdicts(mined(planted_year(3)), "n0", "n0")[:2] == ("too few", "too few")


def test_stopped_tests_say_so_and_are_not_kept():
    result = mined(planted_year(4))
    assert pg.highlights(result, cancel=lambda: True).attrs["stopped_by"] == "cancelled"
    assert pg.highlights(result).attrs["complete"]
    assert set(pg.highlights(result)["kind"]) == {"leads", "together"}
