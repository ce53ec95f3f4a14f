"""Highlights, their track record, and targets."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import highlights_of
from planted import PLANTED, order_shuffled, planted_year

import pgfum_engine as pg
from pgfum_engine.analysis.findings import find_example
from pgfum_engine.core.curves import degrees_at
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Story
from pgfum_engine.reading import samples
from pgfum_engine.text.findings import FindingText
from pgfum_engine.workspace.project import Project
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.workspace import Workspace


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
    assert set(list(found)[:3]) == set(map(frozenset, list(PLANTED)[:3]))
    assert frozenset(["eggs", "sunscreen"]) not in found
    ink, stove, litter = (found[frozenset(pair)] for pair in list(PLANTED)[:3])
    assert [each["kind"] for each in (ink, stove, litter)] == ["leads", "leads", "together"]
    assert [each["group"] for each in (ink, litter)] == ["order", "beyond chance"]
    assert list(found)[2] == {"cat food", "litter"}
    assert not re.search(r"\b(then|next|leads?|later|wait|after)\b", litter["sentence"])
    assert pg.explain(year, "eggs then sunscreen").kind is None


def test_highlights_are_the_list_folded_and_have_the_figures_of_explain(year, tmp_path):
    found, listed = pg.highlights(year), pg.mine(year.database, rank_by="excess", top_k=9999, max_length=2).to_frame()
    assert sorted([*found["pattern"], *found["variants"].sum()]) == sorted(listed["pattern"])
    pg.write_report(year, tmp_path / "r.xlsx")
    sheet = pd.read_excel(tmp_path / "r.xlsx", "Findings").set_index("Pattern")
    for row in found.itertuples():
        why = pg.explain(year, row.pattern)
        assert (row.fuzzy_utility, row.expected_utility, row.support, row.spent) == (
            why.fuzzy_utility,
            why.expected_utility,
            why.support,
            why.spent,
        )
        assert (row.kind, row.clear_support) == (why.kind, why.clear_support)
        assert sheet.loc[row.pattern, ["Customers", "Spend"]].tolist() == [why.clear_support, why.spent]


def test_curves_and_the_threshold_change_the_highlights(year):
    found = pg.highlights(year)
    wide = pg.Curves({"Low": [(0, 1), (0.03, 0)], "High": [(0, 0), (0.03, 1)]})
    assert (pg.highlights(pg.mine(year.database, wide, max_length=2))["support"] > found["support"].max()).any()
    least = found["fuzzy_utility"].max() - 1
    assert pg.highlights(pg.mine(year.database, min_utility=least, max_length=2))["fuzzy_utility"].min() >= least


def test_the_typical_customer_fits_the_labels(year):
    patterns = highlights_of(year).patterns
    assert len(patterns) == 3
    for pattern in patterns:
        steps = find_example(year.inputs, pattern)[1]
        assert all(
            year.curves.degrees(step.amounts[0], item=fitem.item)[fitem.region] >= 0.5
            for step, fitem in zip(steps, pattern.fitems, strict=True)
        )


@pytest.fixture(scope="module")
def groceries():
    log = pd.read_parquet(samples.sample_path("complete_journey.parquet"))
    return log.rename(columns={"household": "customer", "time": "date", "category": "item"})


def choose(log):
    return highlights_of(pg.mine(pg.read(log), top_k=1, max_length=2))


@pytest.mark.xdist_group("groceries")
def test_the_demos_list_stays_put(groceries):
    found = choose(groceries)
    ids = groceries["customer"].astype(str)
    assert (
        choose(groceries.assign(customer=pd.util.hash_array(ids.to_numpy(object)) % 10**12)).patterns == found.patterns
    )
    gone = np.random.default_rng(0).choice(ids.unique(), 25, replace=False)
    pairs = [{frozenset(each.items) for each in one.patterns} for one in (found, choose(groceries[~ids.isin(gone)]))]
    assert len(pairs[0] & pairs[1]) >= 17
    assert found.leading_pairs == 0


@pytest.mark.xdist_group("groceries")
def test_the_demo_shuffled_in_time_has_nothing_that_leads(groceries):
    found = choose(order_shuffled(groceries, np.random.default_rng(0)))
    assert (found.leading_pairs, {each.kind for each in found.chosen}) == (0, {"together"})


@pytest.mark.xdist_group("groceries")
def test_the_demos_highlights_are_distinct_and_hold_for_other_customers(groceries):
    is_chosen = groceries["customer"].astype(int) % 2 == 0
    half = pg.mine(pg.read(groceries[is_chosen]), top_k=1, max_length=2)
    other = pg.mine(pg.read(groceries[~is_chosen]), half.curves, top_k=1, max_length=2)
    found = highlights_of(half).patterns
    assert len({frozenset(pattern.items) for pattern in found}) == 20
    assert max(Counter(item for pattern in found for item in pattern.items).values()) <= 3
    tried = [pg.explain(other, each) for each in found]
    assert sum(why.fuzzy_utility >= 1.25 * why.expected_utility for why in tried) >= 17


def test_a_starred_finding_without_targets_gets_its_reason(year):
    stars = tuple((text, "") for text in ("printer.High then ink.High", "n0.High then n1.High", "n2.High"))
    targets = pg.targets(replace(year, story=Story(stars=stars)))
    assert [each["pattern"] for each in targets.attrs["offers"]] == [stars[0][0]]
    assert targets.attrs["notes"][-2:] == [
        "n0 (High) and n1 (High) has no targets: there is no evidence of a link.",
        "n2 (High) has no targets: it has only one step.",
    ]


def test_the_command_and_the_dashboard_start_from_the_same_curves(demo_result, year):
    assert demo_result.curves == State.fresh(demo_result.database).inputs.curves
    assert (bool(demo_result.curves.items), bool(year.curves.items)) == (True, False)


def test_rules_have_the_lift_of_the_highlights(year):
    highlight = by_items(pg.highlights(year))["printer", "ink"]
    rules = pg.rules(pg.mine(year.database, top_k=9, max_length=2, starts_with="printer", ends_with="ink", min_steps=2))
    assert rules.set_index(["if", "then"]).loc["printer.High", "ink.High"][["lift", "order"]].tolist() == [
        highlight["lift"],
        "shown",
    ]


def test_with_nothing_to_show_the_most_valuable_are_just_that():
    found = pg.highlights(pg.mine(pg.read(planted_year(1, pairs=False)), top_k=1, max_length=2))
    assert len(found) == 20
    assert set(found["group"]) == {"valuable"}
    assert found["fuzzy_utility"].is_monotonic_decreasing
    assert "only the most valuable" in found.attrs["notes"][0]
    assert found["kind"].isna().all()


def test_the_track_record_counts_the_last_period(year):
    record = pg.highlights(year).attrs["track_record"]
    assert record["held"] >= 2
    assert record["came"] == pytest.approx(record["predicted"], abs=2 * record["predicted"] ** 0.5)
    assert record["others"] < record["came"] / 3
    log = planted_year(0).groupby(["customer", "date", "item"], as_index=False).sum()
    period = (log["date"].max() - log["date"]).dt.days // 90

    def fits(text):
        item, region = text.split(".")
        return (log["item"] == item) & (degrees_at(year.curves.regions[region], log["amount"].to_numpy()) >= 0.5 - 1e-9)

    for trial in record["findings"]:
        had = [
            set(log["customer"][fits(trial[side]) & (period == back)])
            for side, back in [("if", 1), ("then", 1), ("then", 0)]
        ]
        assert (trial["customers"], trial["came"]) == (len(had[0] - had[1]), len((had[0] - had[1]) & had[2]))


def test_the_last_period_has_no_part_in_choosing():
    log = planted_year(0)
    late = log[log["date"] > "2024-10-03"]
    log = log[(log["item"] != "ink") | log.index.isin(late.index)]
    found = pg.highlights(pg.mine(pg.read(log), top_k=1, max_length=2))
    assert ("printer", "ink") in by_items(found)
    assert {trial["then"].split(".")[0] for trial in found.attrs["track_record"]["findings"]} & {"ink", "stove"} == {
        "stove"
    }


def test_highlights_obey_the_question_and_hidden_items(year, worked, worked_curves):
    asked = pg.highlights(pg.mine(year.database, top_k=1, max_length=2, starts_with="printer.Low"))
    assert asked["pattern"].str.startswith("printer.Low then ").all()
    assert asked["evidence"][0][0]["then"] == "ink"
    assert not pg.highlights(year, hide=["INK"])["pattern"].str.contains("ink").any()
    found = highlights_of(pg.mine(worked, worked_curves, top_k=1, ends_with="d", max_gap=1))
    assert {pattern.items[-1] for pattern in found.patterns} == {"d"}
    assert all("rests on" in FindingText(each).caution for each in found.chosen)
    assert "No journey" in pg.highlights(pg.mine(worked, max_length=1)).attrs["notes"][0]


def test_a_customer_is_a_target_once_with_their_best_offer(year):
    patterns = ["tent then stove", "cat food then litter"]
    single = pd.concat([pg.targets(year, pattern) for pattern in patterns])
    targets = pg.targets(year, patterns, uplift="10%", margin=0.5, control=0.2, columns="club")
    assert len(targets) == single["id"].nunique() < len(single)
    sales = (targets["chance"] * targets["spend"]).set_axis(targets["id"])
    assert sales.to_dict() == pytest.approx(
        (single["chance"] * single["spend"]).groupby(single["id"].array).max().to_dict()
    )
    assert (targets["group"] == "control").mean() == pytest.approx(0.2, abs=0.07)
    assert np.mean(targets.attrs["worth"]) == pytest.approx(0.05 * sales[targets["group"].array == "offer"].sum())
    assert (targets["club"].astype(int) == targets["id"].astype(int) % 3).all()
    assert "till" not in targets
    with pytest.raises(pg.SettingsError, match="two steps"):
        pg.targets(year, "tent")


def test_hiding_an_item_puts_no_result_out_of_date(year):
    workspace = Workspace(State.of(Project.of(year)))
    workspace.change_settings(hide=["ink"], horizon=30)
    assert workspace.current_result.settings.hide == ("ink",)
