"""Uncertain lines, against brute force and against all possible worlds."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import pandas as pd
import pytest
import reference
from cases import CRISP, frame_of, random_case

import pgfum_engine as pg
from pgfum_engine.reading import samples


def values_of(result):
    return dict(result.to_frame()[["pattern", "fuzzy_utility"]].to_numpy().tolist())


@pytest.mark.parametrize("seed", range(30))
def test_every_algorithm_agrees_with_brute_force(seed):
    case = random_case(seed)
    frame = frame_of(case.log, case.random)
    frame["w"] = [case.random.choice([0.25, 0.5, 1, 3]) for _ in range(len(frame))]
    weights = frame.groupby(["customer", "date", "item"])["w"].mean()  # The parts of a split line are equal.
    plain = frame_of(case.log)
    each = iter(weights[list(zip(plain["customer"], plain["date"], plain["item"], strict=True))])
    log = [
        [
            (day, {item: reference.Weighted(amount, Fraction(next(each))) for item, amount in basket.items()})
            for day, basket in history
        ]
        for history in case.log
    ]
    settings = case.random.choice([{"min_ratio": 0.1}, {"top_k": 8}, {"min_ratio": 0, "max_gap": 1}])
    wanted = {text: float(value) for text, value, _ in reference.mine(log, case.shapes, **settings)}
    for algorithm in ("fast", "pgfum", "pfus"):
        result = pg.mine(pg.read(frame, weight="w"), case.curves, algorithm=algorithm, **settings)
        assert values_of(result) == pytest.approx(wanted)
    for pattern, value in list(wanted.items())[:3]:
        why = pg.explain(result, pattern)
        assert (why.fuzzy_utility, why.source_rows()["fuzzy_utility"].sum()) == pytest.approx((value, value))
        for term in why.instances(why.customers()["customer"][0])[0].terms:
            assert term.degree == pytest.approx(case.curves.degrees(term.utility, item=term.item)[term.region])
            assert term.utility * term.degree * term.weight == pytest.approx(term.fuzzy_utility)
    roots = {text: float(value) for text, value, _ in reference.mine(log, case.shapes, max_length=1)}
    tree = pg.children(result)
    assert dict(zip(tree["pattern"], tree["fuzzy_utility"], strict=True)) == pytest.approx(roots)


@pytest.mark.parametrize("seed", range(10))
def test_a_chance_per_customer_gives_the_mean_over_all_worlds(seed):
    case = random_case(seed, most_lines=4)
    chances = [case.random.choice([0.1, 0.5, 0.8, 1]) for _ in case.log]
    mean = defaultdict(float)
    for world in product([False, True], repeat=len(chances)):
        chance = math.prod(own if is_in else 1 - own for own, is_in in zip(chances, world, strict=True))
        log = [history for history, is_in in zip(case.log, world, strict=True) if is_in]
        for pattern, (value, _) in reference.all_patterns(log, case.shapes).items():
            mean[reference.text(pattern)] += chance * float(value)
    frame = frame_of(case.log)
    frame["p"] = [chances[int(customer) - 1] for customer in frame["customer"]]
    assert values_of(pg.mine(pg.read(frame, weight="p"), case.curves, min_ratio=0)) == pytest.approx(mean)


def weighted(title, cells):
    return pg.read(
        pd.DataFrame({"customer": 1, "step": range(len(cells)), "item": "a", "amount": 100, title: cells}), weight=title
    )


@pytest.mark.parametrize(
    ("title", "cells", "total"),
    [("w", ["50%", "0.2"], 70), ("w", ["12,5 %"], 12.5), ("Win (%)", [50, 1], 51), ("Probability", [60, 1], 61),
     ("Probability", [0.6, 1], 160), ("survey weight", [60, 1], 6100)],
)  # fmt: skip
def test_percentages(title, cells, total):
    assert weighted(title, cells).total_utility == total


def test_bad_weights_are_left_out_and_a_project_keeps_the_others(tmp_path):
    database = weighted("w", ["0.5", "", "-1", "likely", "0"])
    assert database.ledger.to_frame().to_numpy().tolist() == [
        ["used", 1, 100], ["blank, negative or unreadable weight", 3, 300], ["weight of 0", 1, 100],
    ]  # fmt: skip
    assert "Left out 3 rows" in " ".join(database.notes)
    assert pg.ledger_by_month(database)[["analysed", "weighted"]].to_numpy().tolist() == [[100, 50]]
    pg.save(pg.mine(database, pg.Curves(CRISP)), tmp_path / "p.pgfum")
    assert pg.explain(pg.load(tmp_path / "p.pgfum"), "a.All").source_rows()["fuzzy_utility"].tolist() == [50]


def test_a_report_of_the_sample_says_what_is_weighted(tmp_path):
    result = pg.mine(samples.read_pipeline(), max_length=2)
    pg.write_report(result, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [
        part for part in ("go on to Licence (High)", "are weighted", f"{result.total_utility:,.2f}") if part not in text
    ] == []
