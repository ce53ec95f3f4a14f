from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import CRISP
from planted import planted_year

import pgfum_engine as pg
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.stats.permutation import estimate_differences


@pytest.fixture(scope="module")
def log():
    return planted_year(0, customers=500, pairs=False)


def compared(log, is_b, **settings):
    database = pg.read(log.assign(side=np.where(is_b, "B", "A")))
    return pg.compare(pg.mine(database, top_k=1, max_length=2, **settings), by="side", sides=["A", "B"])


@pytest.mark.parametrize("size", [10, 30, 250])
def test_a_random_split_is_called_clear_once_in_twenty(log, size):
    result = pg.mine(pg.read(log), top_k=200, max_length=2)
    values = pg.features(result, first=200).drop(columns="customer").to_numpy().T
    spend = np.bincount(result.database.sequence_of, result.database.utility_of)
    rng, wrong = np.random.default_rng(size), 0
    for _ in range(40):
        found = estimate_differences(values, rng.permutation(500) < size, spend, np.empty((0, 2), int), RunControl())
        wrong += (np.abs(found.sizes) > found.margins).any()
    assert wrong <= 5


def test_spending_more_is_no_difference_but_another_taste_is(log):
    spend = log.groupby("customer")["amount"].transform("sum")
    lot = np.random.default_rng(9).random(500)[log["customer"]]
    is_b = lot < np.where(spend > spend.quantile(0.3), 0.7, 0.2)
    plain = compared(log, is_b)
    assert (plain["per_customer_b"] > plain["per_customer_a"]).mean() > 0.9
    assert not plain["clear"].any()
    assert "none of" in plain.attrs["conclusion"]

    taste = compared(
        log.assign(item=log["item"].mask(is_b & (log["item"] == "n5") & (log.index % 2 == 0), "baby")), is_b
    )
    assert "“B” leads on baby." in taste.attrs["conclusion"]
    assert (taste["clear"] == ((taste["low"] > 0) | (taste["high"] < 0))).all()


def test_periods_are_paired_and_stars_are_compared(log):
    late = log["date"] >= "2024-07-02"
    result = pg.mine(
        pg.read(log.assign(item=log["item"].mask(late & (log["item"] == "n9"), "n8"))), top_k=1, max_length=1
    )
    result = replace(result, story=Story().starred(Pattern.parse("n30.Low then n31")))
    frame = pg.compare(result, at="2024-07-02")
    assert {text.split(".")[0] for text in frame["pattern"][frame["clear"]]} == {"n8", "n9"}
    assert frame["pattern"][frame["starred"]].tolist() == ["n30.Low then n31"]


def test_each_sides_mean_is_over_all_its_customers():
    rows = [("1", "A", "tea", 10), ("2", "A", "jam", 1), ("3", "B", "tea", 2)]
    result = pg.mine(pg.read(pd.DataFrame(rows, columns=["customer", "area", "item", "amount"])), pg.Curves(CRISP))
    tea = pg.compare(result, by="area", sides=["A", "B"]).set_index("pattern").loc["tea.All"]
    assert tea[["per_customer_a", "per_customer_b", "share_a", "clear"]].tolist() == [5, 2, 0.5, False]


def test_it_says_when_periods_differ_in_length_or_one_is_empty(log):
    result = pg.mine(pg.read(log), top_k=1, max_length=1)
    assert "The periods have" in " ".join(pg.compare(result, at="2024-03-01").attrs["notes"])
    assert "The periods have" not in " ".join(pg.compare(result, at="2024-07-02").attrs["notes"])
    with pytest.raises(pg.PgfumError, match="2024-01-01"):
        pg.compare(result, at="2020-01-01")


def test_too_few_customers_give_no_interval():
    rows = [("1", "A", "tea", 10), ("2", "A", "jam", 1), ("3", "B", "tea", 2)]
    result = pg.mine(pg.read(pd.DataFrame(rows, columns=["customer", "area", "item", "amount"])), pg.Curves(CRISP))
    frame = pg.compare(result, by="area", sides=["A", "B"])
    assert frame["high"].isna().all()
    assert pg.charts.comparison(frame).data
