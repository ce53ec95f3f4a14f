"""Every count of the evidence against a naive version."""

import random
from collections import defaultdict
from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import pytest
import reference
from cases import CRISP, frame_of, random_case

import pgfum_engine as pg

ITEMS, HORIZON = "abcdef", 10


def seeded_log(seed, dated=True):
    """[[(day, {item: amount})]]"""
    rng = random.Random(seed)
    log = []
    for _ in range(120):
        days = sorted(rng.sample(range(47), rng.choice([1, 3, 8, 20])))
        baskets = [{item: rng.randint(1, 6) for item in rng.sample(ITEMS, rng.randint(1, 2))} for _ in days]
        log.append(list(zip(days, baskets, strict=True)))
    frame = frame_of(log)
    if not dated:
        frame["date"] = (pd.to_datetime(frame["date"]) - pd.Timestamp("2023-01-01")).dt.days
    result = pg.mine(pg.read(frame, time="date"), pg.Curves(CRISP), top_k=1, horizon=HORIZON if dated else None)
    return log, result


def periods(log, dated):
    """Per period, each customer's items."""
    if not dated:
        halves = [(each[: (len(each) + 1) // 2], each[(len(each) + 1) // 2 :]) for each in log if len(each) > 1]
        return [[{item for _, basket in both[half] for item in basket} for both in halves] for half in (0, 1)]
    days = [day for history in log for day, _ in history]
    starts = range(max(days) + 1 - HORIZON, min(days) - 1, -HORIZON)[::-1]
    return [
        [{item for day, basket in history if start <= day < start + HORIZON for item in basket} for history in log]
        for start in starts
    ]


def naive_take_up(log, dated, a, b):
    cases = took = expected = 0
    for now, later in pairwise(periods(log, dated)):
        sizes = [len(items) for items in now if items]
        strata = defaultdict(lambda: ([], []))
        for items, next_items in zip(now, later, strict=True):
            if items and b not in items:
                middle = sum(size < len(items) for size in sizes) + sum(size <= len(items) for size in sizes)
                strata[5 * middle // len(sizes)][a in items].append(b in next_items)
        for others, own in strata.values():
            cases, took = cases + len(own), took + sum(own)
            expected += len(own) * np.mean(others) if others else sum(own)
    return cases, took, expected


def naive_order(log, dated, a, b):
    signs = []
    for history in log:
        one, other = ([day for day, basket in history if item in basket] for item in (a, b))
        for sign, first, then in [(1, one, other), (-1, other, one)]:
            before = [day for day in first if then and day < then[0]]
            if before and (not dated or then[0] - before[-1] <= HORIZON):
                signs.append(sign)
    return signs.count(1), signs.count(-1)


@pytest.mark.parametrize("dated", [True, False])
def test_the_evidence_is_that_of_the_labels(dated):
    """With crisp curves, a label gives the counts of the lines that fit it."""
    log, result = seeded_log(6, dated)
    curves = pg.Curves({"Low": [(3, 1), (3, 0)], "High": [(4, 0), (4, 1)]})
    result = pg.mine(result.database, curves, top_k=1, horizon=result.settings.horizon)
    split = [
        [(day, {item + "LH"[amount > 3]: amount for item, amount in basket.items()}) for day, basket in each]
        for each in log
    ]
    for first, then in [("Low", "High"), ("High", "High")]:
        a, b, pattern = f"a{first[0]}", f"b{then[0]}", f"a.{first} then b.{then}"
        (link,) = pg.explain(result, pattern).evidence
        assert (link["take_up"]["customers"], link["take_up"]["took_up"]) == naive_take_up(split, dated, a, b)[:2]
        assert (link["order"]["ahead"], link["order"]["back"]) == naive_order(split, dated, a, b)
        if dated:
            lately = enumerate(periods(split, True)[-1], 1)
            assert set(pg.targets(result, pattern)["id"]) == {
                str(who) for who, items in lately if a in items and b not in items
            }


def naive_correlation(log, a, b):
    lines = pd.DataFrame(
        [(who, *line) for who, history in enumerate(log) for _, basket in history for line in basket.items()],
        columns=["who", "item", "amount"],
    )
    lines["rank"] = lines.groupby("item")["amount"].transform(lambda each: (each.rank() - 0.5) / len(each) - 0.5)
    means = lines.pivot_table("rank", "who", "item").dropna(subset=[a, b])
    others = means.drop(columns=[a, b]).mean(axis=1).fillna(0)
    x, y = (means[item] - np.polyval(np.polyfit(others, means[item], 1), others) for item in (a, b))
    return len(means), np.corrcoef(x, y)[0, 1]


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_each_link_agrees_with_the_naive_counts(seed, dated):
    log, result = seeded_log(seed, dated)
    for a, b in permutations("abcd", 2):
        (link,) = pg.explain(result, f"{a} then {b}.All").evidence
        take_up, order, amount = link["take_up"], link["order"], link["amount"]
        found = [take_up["customers"], take_up["took_up"], take_up["expected"]]
        assert found == pytest.approx(naive_take_up(log, dated, a, b))
        assert (order["ahead"], order["back"]) == naive_order(log, dated, a, b)
        assert (order["calendar"] is not None) == dated
        assert (amount["customers"], amount["correlation"]) == pytest.approx(naive_correlation(log, a, b))


@pytest.mark.parametrize("never", [False, True])
def test_targets_had_the_if_lately_and_not_the_then(never):
    log, result = seeded_log(5)
    targets = pg.targets(result, "a then b", never=never)
    wanted = {
        str(who + 1)
        for who, items in enumerate(periods(log, True)[-1])
        if "a" in items and "b" not in items and not (never and any("b" in basket for _, basket in log[who]))
    }
    assert set(targets["id"]) == wanted != set()
    assert targets.attrs["expected"] == pytest.approx(targets["chance"].sum())
    assert targets["chance"].between(0, 1).all()


@pytest.mark.parametrize("seed", range(40))
def test_waits_and_money_are_those_of_all_instances(seed):
    case = random_case(seed)
    gaps = case.random.choice([(None, None), (1, None), (None, 3)])
    result = pg.mine(case.database, case.curves, top_k=8, min_steps=2, max_gap=gaps[0], max_days=gaps[1])
    for pattern in result.patterns:
        waits, spent = [], 0
        for history in case.log:
            if found := reference.instances(history, case.shapes, pattern.steps, *gaps):
                waits.append(np.diff([history[place][0] for place in min(found)]))
                lines = {
                    (at, item)
                    for each in found
                    for at, step in zip(each, pattern.steps, strict=True)
                    for item, _ in step
                }
                spent += sum(history[at][1][item] for at, item in lines)
        stats = pg.explain(result, str(pattern)).stats
        assert stats.spent == pytest.approx(float(spent))
        assert stats.waits == pytest.approx(np.median(waits, axis=0))
