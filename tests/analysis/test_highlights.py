"""Highlights, their track record, and targets."""

import random
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from cases import CRISP, highlights_of, read_baskets
from planted import PLANTED, planted_year

import pgfum_engine as pg
from pgfum_engine.analysis.robustness import check_firmness
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.reading import samples
from pgfum_engine.stats.predictions import run_backtest
from pgfum_engine.stats.responses import holding_starts
from pgfum_engine.text.curves import describe_starts
from pgfum_engine.text.findings import FindingText
from pgfum_engine.text.wording import Wording
from pgfum_engine.workspace.project import Project
from pgfum_engine.workspace.workspace import State, Workspace


@pytest.fixture(scope="module")
def year():
    log = planted_year(0)
    return pg.mine(
        pg.read(log.assign(club=log["customer"] % 3, till=log.index % 7)), top_k=3000, max_length=2, min_steps=2
    )


def by_items(frame):
    return {Pattern.parse(row["pattern"]).items: row for row in frame.to_dict("records")}


def test_the_planted_pairs_are_the_highlights_and_claim_only_what_is_true(year):
    found = {frozenset(items): row for items, row in by_items(pg.highlights(year)).items()}
    ink, stove, litter = (found[frozenset(pair)] for pair in list(PLANTED)[:3])
    assert frozenset(["eggs", "sunscreen"]) not in found
    assert (ink["pattern"], ink["group"], litter["group"]) == ("printer.High then ink.High", "order", "take-up")
    assert "High" in ink["sentence"]
    assert "The order matters" in stove["sentence"]
    assert "in either order" in litter["sentence"]
    assert not re.search("High|Middle|Low", stove["sentence"] + litter["sentence"])
    assert "a matter of season" in pg.explain(year, "eggs then sunscreen").answers[1]
    for row in found.values():
        assert row["fuzzy_utility"] == pg.explain(year, row["pattern"]).fuzzy_utility


def test_rules_have_the_lift_of_the_highlights(year):
    highlight = by_items(pg.highlights(year))["printer", "ink"]
    rules = pg.rules(pg.mine(year.database, top_k=9, max_length=2, starts_with="printer", ends_with="ink", min_steps=2))
    assert set(rules["lift"]) == {highlight["lift"]}
    assert set(rules["order"]) == {"shown"}


def test_with_nothing_to_show_the_most_valuable_are_just_that():
    found = pg.highlights(pg.mine(pg.read(planted_year(1, pairs=False)), top_k=1, max_length=2))
    assert len(found) == 20
    assert set(found["group"]) == {"valuable"}
    assert found["fuzzy_utility"].is_monotonic_decreasing
    assert "no more than that" in found.attrs["notes"][0]


def test_the_track_record_counts_the_last_period(year):
    record = pg.highlights(year).attrs["track_record"]
    assert record["held"] >= 3
    assert record["came"] == pytest.approx(record["predicted"], rel=0.25)
    assert record["others"] < record["came"] / 3
    log = planted_year(0)
    period = (log["date"].max() - log["date"]).dt.days // 90
    for trial in record["findings"]:
        had = [
            set(log["customer"][(log["item"] == trial[side]) & (period == back)])
            for side, back in [("if", 1), ("then", 1), ("then", 0)]
        ]
        assert (trial["customers"], trial["came"]) == (len(had[0] - had[1]), len((had[0] - had[1]) & had[2]))


def test_the_last_period_has_no_part_in_choosing():
    log = planted_year(0)
    late = log[log["date"] > "2024-10-03"]
    log = log[(log["item"] != "ink") | log.index.isin(late.index)]
    found = pg.highlights(pg.mine(pg.read(log), top_k=1, max_length=2))
    assert ("printer", "ink") in by_items(found)
    assert "ink" not in [trial["then"] for trial in found.attrs["track_record"]["findings"]]


def test_highlights_obey_the_question_and_hidden_items(year, worked, worked_curves):
    asked = pg.highlights(pg.mine(year.database, top_k=1, max_length=2, starts_with="printer.Low"))
    assert asked["pattern"].str.startswith("printer.Low then ").all()
    assert asked["evidence"][0][0]["then"] == "ink"
    assert not pg.highlights(year, hide=["INK"])["pattern"].str.contains("ink").any()
    found = highlights_of(pg.mine(worked, worked_curves, top_k=1, ends_with="d", max_gap=1))
    assert {pattern.items[-1] for pattern in found.patterns} == {"d"}
    assert all("rests on" in FindingText(each).caution for each in found.chosen)
    assert "No journey" in pg.highlights(pg.mine(worked, max_length=1)).attrs["notes"][0]


def generated(planted, seed=5, customers=600):
    """Popular noise, in which some customers shop ten times as much as others."""
    rng = random.Random(seed)
    items = [f"n{number}" for number in range(25)]
    weights = [1 / rank for rank in range(1, len(items) + 1)]
    histories = []
    for _ in range(customers):
        baskets = [rng.choices(items, weights, k=rng.randint(1, 3)) for _ in range(rng.choice([3, 6, 10, 30]))]
        if planted and rng.random() < 0.12:
            for place, item in zip(sorted(rng.sample(range(len(baskets)), len(planted))), planted, strict=True):
                baskets[place].append(item)
        histories.append("|".join(" ".join(f"{item}:{rng.randint(3, 9)}" for item in each) for each in baskets))
    return read_baskets(*histories)


@pytest.mark.parametrize("limits", [{}, {"min_steps": 3}])
def test_links_in_order_make_a_longer_journey(limits):
    result = pg.mine(
        generated(("cot", "pram", "bike"), customers=1500), pg.Curves(CRISP), top_k=1, max_length=3, **limits
    )
    assert "cot.All then pram.All then bike.All" in set(pg.highlights(result)["pattern"])


def test_the_demos_highlights_are_distinct_and_hold_later():
    database = pg.read(samples.sample_path("complete_journey.parquet"))
    found = highlights_of(pg.mine(database, top_k=1, max_length=2))
    uses = Counter(item for pattern in found.patterns for item in pattern.items)
    assert len({frozenset(pattern.items) for pattern in found.patterns}) == 20
    assert max(uses.values()) <= 3
    early = pg.read(samples.sample_path("complete_journey.parquet"), until="2017-09-30")
    chosen = pg.highlights(pg.mine(early, top_k=1, max_length=2)).query("group == 'take-up'")
    held = [run_backtest(found.tests, *map(database.item_index, items)).held for items in by_items(chosen)]
    assert len(held) >= 10
    assert sum(held) >= 0.8 * len(held)


def test_a_customer_is_a_target_once_with_their_best_offer(year):
    patterns = ["tent then stove", "cat food then litter"]
    single = pd.concat([pg.targets(year, pattern) for pattern in patterns])
    targets = pg.targets(year, patterns, uplift="10%", margin=0.5, control=0.2)
    assert len(targets) == single["id"].nunique() < len(single)
    sales = (targets["chance"] * targets["spend"]).set_axis(targets["id"])
    assert sales.to_dict() == pytest.approx(
        (single["chance"] * single["spend"]).groupby(single["id"].array).max().to_dict()
    )
    assert (targets["group"] == "control").sum() == round(0.2 * len(targets))
    assert np.mean(targets.attrs["worth"]) == pytest.approx(0.05 * sales[targets["group"].array == "offer"].sum())
    assert (targets["club"].astype(int) == targets["id"].astype(int) % 3).all()
    assert "till" not in targets
    with pytest.raises(pg.SettingsError, match="one step"):
        pg.targets(year, "tent")


def test_hiding_an_item_puts_no_result_out_of_date(year):
    workspace = Workspace(State.of(Project.of(year)))
    workspace.change_settings(hide=["ink"], horizon=30)
    assert workspace.current_result.settings.hide == ("ink",)


def test_firmness_tells_where_high_may_start_and_what_other_curves_say(year):
    rows = {
        row.finding.pattern.items: row for row in check_firmness(year.inputs, highlights_of(year), run=RunControl())
    }
    assert describe_starts(Wording(), rows["printer", "ink"]).endswith("all that were tried")
    assert rows["printer", "ink"].under[0][1] == rows["printer", "ink"].finding.pattern
    tests = highlights_of(year).tests
    stretch = holding_starts(tests, tests.link("printer", "ink"), by_amount=True)
    assert stretch[:2] == stretch.tried
    assert holding_starts(tests, tests.link("n3", "n4"), by_amount=False) is None
