"""Rules, highlights, comparisons and advice."""

import math
import random
import statistics
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import reference
from cases import CRISP, dense_database, highlights_of, random_case, read_baskets, rows_of

import pgfum_engine as pg
from pgfum_engine.base.watch import Watch
from pgfum_engine.evidence.matches import matcher_of
from pgfum_engine.findings import lists
from pgfum_engine.findings.changes import changed_findings
from pgfum_engine.findings.comparison import compare_sides, sides_of, stress
from pgfum_engine.findings.explosion import explosion
from pgfum_engine.findings.rules import prospects
from pgfum_engine.mining import experiments
from pgfum_engine.mining import preview as previewing
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.settings import Settings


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


def reference_chance(case, outcome, lines, gaps):
    """Kaplan-Meier, one line at a time."""
    watched = []
    for history in case.log:
        starts = [places[0] for places in reference.instances(history, case.shapes, outcome, *gaps)]
        sizes = [len(basket) for _, basket in history]
        middles = {sum(sizes[:start]) + sizes[start] // 2 for start in starts}
        if gaps == (None, None):
            watched.append((sum(sizes) - max(middles, default=0), bool(middles)))
            continue
        for first in range(sum(sizes)):
            ahead = [middle - first + 1 for middle in middles if middle >= first]
            watched.append((min(ahead, default=sum(sizes) - first), bool(ahead)))
    missing = 1.0
    for line in range(1, lines + 1):
        missing *= 1 - watched.count((line, True)) / max(sum(until >= line for until, _ in watched), 1)
    return 1 - missing


@pytest.mark.parametrize("seed", range(40))
def test_every_rule_measure_agrees_with_brute_force(seed):
    case = random_case(seed)
    gaps = case.random.choice([(None, None), (1, None), (2, None), (None, 3)])
    result = pg.mine(case.database, case.curves, top_k=12, min_steps=2, max_gap=gaps[0], max_days=gaps[1])
    rules = pg.rules(result)
    assert len(rules) == sum(len(pattern.steps) - 1 for pattern in result.patterns)

    def doers(pattern):
        found = {index: reference.instances(each, case.shapes, pattern, *gaps) for index, each in enumerate(case.log)}
        return {index: instances for index, instances in found.items() if instances}

    for rule in rules.to_dict("records"):
        condition, outcome = Pattern.parse(rule["if"]), Pattern.parse(rule["then"])
        started, finished = doers(condition.steps), doers(condition.steps + outcome.steps)
        expected = 0
        for index, instances in started.items():
            history = case.log[index]
            lines = sum(
                len(basket)
                for place, (_, basket) in enumerate(history)
                if any(each[-1] < place and reference.in_reach(history, each[-1], place, *gaps) for each in instances)
            )
            expected += reference_chance(case, outcome.steps, lines, gaps)
        assert (rule["support"], rule["if_support"]) == (len(finished), len(started))
        assert rule["confidence"] == len(finished) / len(started)
        assert rule["reverse_support"] == len(doers(outcome.steps + condition.steps))
        assert rule["lift"] == pytest.approx(len(finished) / expected)
        for end in (rule["confidence_low"], rule["confidence_high"]):
            assert (rule["confidence"] - end) ** 2 == pytest.approx(1.959964**2 * end * (1 - end) / len(started))
        waiting = prospects(matcher_of(result.basis), condition, outcome)
        assert set(waiting["customer"]) == {str(index + 1) for index in set(started) - set(finished)}


def test_min_confidence_and_a_cut_list(worked_result):
    every = pg.rules(worked_result)
    assert len(pg.rules(worked_result, min_confidence="80%")) == (every["confidence"] >= 0.8).sum() < len(every)
    assert every.attrs["complete"]
    assert "INCOMPLETE" in pg.rules(worked_result, first=2).attrs["notes"][0]


def test_the_feature_table_adds_up(worked_result):
    table = pg.features(worked_result).set_index("customer")
    assert table.sum().tolist() == pytest.approx(worked_result.patterns.utilities.tolist())


@pytest.mark.parametrize("planted", [("cot", "pram"), ("cot", "pram", "bike")])
def test_a_planted_journey_leads_the_highlights_and_the_lifts(planted):
    result = pg.mine(
        generated(planted), pg.Curves(CRISP), top_k=2000, max_length=len(planted), min_steps=2, min_support=50
    )
    found = highlights_of(result)
    assert found.patterns[0].items == planted
    assert found.chosen[0].lift == max(each.lift for each in found.chosen) > 3
    assert stress(result.basis, found, watch=Watch()).rows.groupby("pattern")["holds"].all()[str(found.patterns[0])]
    if len(planted) == 2:
        assert pg.rules(result).nlargest(1, "lift")[["if", "then"]].iloc[0].tolist() == ["cot.All", "pram.All"]


@pytest.mark.parametrize("seed", range(3))
def test_with_nothing_planted_lifts_stay_near_one(seed):
    result = pg.mine(generated((), seed), pg.Curves(CRISP), top_k=100, max_length=3)
    assert pg.rules(result)["lift"].between(0.85, 1.15).all()
    found = pg.highlights(result)
    assert not found["beyond_chance"].any()
    assert found["lift"].between(0.75, 1.3).all()


def test_the_demos_highlights_are_distinct(demo_result):
    found = highlights_of(demo_result)
    uses = Counter(item for pattern in found.patterns for item in set(pattern.items))
    assert len(found.chosen) == len({pattern.items for pattern in found.patterns}) == 20
    assert len(uses) >= 12
    assert max(uses.values()) <= 3
    assert all(len(pattern.steps) > 1 for pattern in found.patterns)
    assert found.patterns == highlights_of(demo_result, threads=1).patterns


def test_highlights_obey_the_question(worked, worked_curves):
    found = highlights_of(pg.mine(worked, worked_curves, top_k=1, ends_with="d", max_gap=1))
    assert found.patterns
    assert all(pattern.items[-1] == "d" for pattern in found.patterns)
    assert all("Rests on" in each.finding.caution for each in found.chosen)
    assert "No journey" in pg.highlights(pg.mine(worked, max_length=1)).attrs["notes"][0]


def test_a_findings_sentence():
    curves = pg.Curves({"High": [[5, 0], [10, 1]]})
    result = pg.mine(read_baskets("tea:10|x|cake:7.5", "tea:20|x|x|x|cake:10", "x"), curves)
    assert pg.explain(result, "tea.High then cake.High").sentence == (
        "2 of 3 customers (66.7%) bought tea (High: over 5.00), then cake (High: over 5.00), typically 3 days "
        "later. Those purchases came to 47.50."
    )


def test_an_empty_result_says_how_high_the_best_reaches(worked, worked_curves):
    assert "reaches 42.3% (72.40)" in pg.mine(worked, worked_curves, min_ratio=0.5).notes[-1]


def test_one_basket_each_is_noted():
    result = pg.mine(read_baskets("a", "a", "a"), pg.Curves(CRISP), top_k=5)
    assert rows_of(result) == [("a.All", 3, 3)]
    assert "second basket" in result.notes[-1]


def test_raising_the_threshold_equals_mining_again(worked, worked_curves):
    higher = lists.raised(pg.mine(worked, worked_curves, top_k=500), 51.3)
    assert rows_of(higher) == rows_of(pg.mine(worked, worked_curves, **higher.settings.given()))
    thresholds, counts = lists.counts_by_threshold(higher.patterns)
    assert (thresholds[-1], counts[-1], counts[0]) == (72.4, 1, 48)


def test_searching_the_list(worked_result):
    texts = worked_result.to_frame()["pattern"]
    found = lists.search_list(worked_result.patterns, "E.low then", items=("d",))
    assert found.tolist() == np.flatnonzero(texts.str.contains("e.Low") & texts.str.contains("d\\.")).tolist()


def test_an_explosion_is_foreseen(worked, worked_curves):
    dense = dense_database()
    concern = explosion(Basis(dense, worked_curves, Settings(min_utility=50)))
    assert "alone" in concern.text
    assert (
        explosion(Basis(dense, worked_curves, Settings(min_utility=50, **next(iter(concern.remedies.values())))))
        is None
    )
    assert explosion(Basis(dense, worked_curves, Settings(min_ratio=0.5))) is None
    assert explosion(Basis(worked, worked_curves, Settings(min_ratio=0))) is None


def test_segments_are_compared_per_customer_on_both_sides(monkeypatch):
    monkeypatch.setattr("pgfum_engine.findings.comparison.PATTERNS_PER_SIDE", 1)
    north, south = [10, 12, 14, 0], [1, 3]
    rows = [(f"n{index}", "north", "tea" if amount else "jam", amount or 1) for index, amount in enumerate(north)]
    rows += [
        (f"s{index}", "south", item, amount)
        for index, tea in enumerate(south)
        for item, amount in [("tea", tea), ("jam", 9)]
    ]
    database = pg.read(pd.DataFrame(rows, columns=["customer", "area", "item", "amount"]))
    result = pg.mine(database, pg.Curves(CRISP), max_length=1)
    compared = compare_sides(result.basis, *sides_of(database, "area", ["north", "south"], None), watch=Watch())
    tea = compared.rows.set_index("pattern").loc["tea.All"]
    margin = 1.959964 * math.sqrt(statistics.variance(north) / 4 + statistics.variance(south) / 2)
    assert compared.customers == (4, 2)
    assert tea[["per_customer_a", "per_customer_b", "low", "high"]].tolist() == pytest.approx(
        [9, 2, -7 - margin, -7 + margin]
    )


def test_periods_with_the_same_customers_are_paired():
    result = pg.mine(read_baskets("a:1|a:2", "a:10|a:11", "a:100|a:101"), pg.Curves(CRISP), max_length=1)
    row = pg.compare(result, at="2024-01-02").iloc[0]
    assert row[["difference", "low", "high"]].tolist() == pytest.approx([1, 1, 1], abs=1e-4)


def test_changes_between_two_files():
    before, after = (
        pg.mine(read_baskets(*histories), pg.Curves(CRISP), top_k=3, max_length=1)
        for histories in (["a:9", "b:8", "c:7", "d:1"], ["a:10", "b:5", "c:2", "d:6"])
    )
    assert changed_findings(before, after, watch=Watch()).rows[
        ["pattern", "change", "value_before", "value_now"]
    ].to_numpy().tolist() == [
        ["a.All", "up", 9, 10],
        ["d.All", "new", 1, 6],
        ["b.All", "down", 8, 5],
        ["c.All", "gone", 7, 2],
    ]


def test_a_preview_says_what_it_skips(worked, worked_curves, monkeypatch):
    assert previewing.preview(Basis(worked, worked_curves, Settings())).notes == ()
    monkeypatch.setattr(previewing, "PREVIEW_LINES", 13)
    notes = previewing.preview(Basis(worked, worked_curves, Settings(min_ratio=0.1))).notes
    assert "up to length 3" in notes[0]
    assert "2 of 4 customers" in notes[1]


def test_experiments_agree_and_mark_time_limits(worked_result):
    frame = pg.experiments(worked_result, seconds_each=60)
    assert frame["finished"].all()
    assert (frame.groupby(["axis", "x"])["patterns"].nunique() == 1).all()
    candidates = frame[frame["x"] == frame["x"][frame["axis"] == experiments.THRESHOLD].min()].set_index("contender")
    assert candidates.loc["PGFUM", "candidates"] < candidates.loc["PFUS", "candidates"]
    assert not pg.experiments(worked_result, seconds_each=0)["finished"].any()
