"""Every count of the evidence against a naive version."""

import random
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import reference
from cases import frame_of, random_case

import pgfum_engine as pg
from pgfum_engine.mining.chance.permutations import get_permutations

ITEMS, HORIZON = "abcdef", 10
# An amount of 3 is High a little, and so counts in no sentence.
CURVES = pg.Curves({"Low": [(2, 1), (5, 0)], "High": [(2, 0), (5, 1)]})
FITS = {"Low": (1, 2, 3), "High": (4, 5, 6)}


def seeded_log(seed, dated=True, **settings):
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
    return log, pg.mine(pg.read(frame, time="date"), CURVES, top_k=1, **settings)


def places_of(history, item, region):
    return [place for place, (_, basket) in enumerate(history) if basket.get(item) in FITS[region]]


def days_of(history, item, region):
    return [history[place][0] for place in places_of(history, item, region)]


@pytest.mark.parametrize(
    ("dated", "settings"), [(True, {}), (False, {}), (True, {"horizon": 4}), (True, {"max_days": 6, "max_gap": 2})]
)
def test_each_link_agrees_with_the_naive_counts(dated, settings):
    log, result = seeded_log(len(settings), dated, **settings)
    reach, gap = settings.get("horizon") or settings.get("max_days", 99), settings.get("max_gap", 99)
    for a, b in permutations("abc", 2):
        (link,) = pg.explain(result, f"{a}.Low then {b}.High").evidence
        own = [(history, places_of(history, a, "Low"), places_of(history, b, "High")) for history in log]
        takers = [
            thens[0] <= firsts[0]
            for history, firsts, thens in own
            if any(0 < j - i <= gap and history[j][0] - history[i][0] <= reach for i in firsts for j in thens)
        ]
        take_up = link["take_up"]
        assert take_up["customers"] == sum(bool(firsts) for _, firsts, _ in own)
        assert (take_up["took_up"], take_up["had_before"]) == (len(takers), sum(takers))
        if not settings:
            donors = get_permutations(result.inputs).donors[1:]
            has_a, has_b = (np.array([bool(each[side]) for each in own]) for side in (1, 2))
            assert take_up["expected"] == pytest.approx(has_b[donors[:, has_a]].mean(axis=0).sum())

        signs = [np.sign(thens[0] - firsts[0]) for _, firsts, thens in own if firsts and thens]
        assert (link["order"]["ahead"], link["order"]["back"]) == (signs.count(1), signs.count(-1))
        alone = [
            len(set(firsts) - set(thens)) / len(set(firsts) ^ set(thens))
            for _, firsts, thens in own
            if firsts and thens and firsts[0] != thens[0]
        ]
        assert link["order"]["shuffled"] == pytest.approx(np.mean(alone))


@pytest.mark.parametrize("never", [False, True])
def test_targets_had_the_if_lately_and_not_the_then(never):
    log, result = seeded_log(5, horizon=HORIZON)
    targets = pg.targets(result, "a.High then b.High", never=never).set_index("id")
    start = max(day for history in log for day, _ in history) + 1 - HORIZON
    wanted = {}
    for who, history in enumerate(log, 1):
        lately = [basket["a"] for day, basket in history if day >= start and basket.get("a") in FITS["High"]]
        thens = days_of(history, "b", "High")
        if lately and not any(never or day >= start for day in thens):
            wanted[str(who)] = [pytest.approx(CURVES.degrees(max(lately))["High"]), bool(thens)]
    assert targets[["degree", "had_before"]].T.to_dict("list") == wanted != {}
    assert targets.attrs["expected"] == pytest.approx(targets["chance"].sum())
    assert targets["chance"].between(0, 1).all()


def test_without_dates_targets_have_no_chance():
    log, result = seeded_log(5, dated=False)
    targets = pg.targets(result, "a.High then b.High")
    lacking = [history for history in log if places_of(history, "a", "High") and not places_of(history, "b", "High")]
    assert (len(targets), targets["chance"].isna().all(), targets.attrs["expected"]) == (len(lacking), True, None)


@pytest.mark.parametrize("seed", range(40))
def test_the_clear_support_and_the_spend_are_those_of_the_clear_instances(seed):
    case = random_case(seed)
    gaps = case.random.choice([(None, None), (1, None), (None, 3)])
    result = pg.mine(case.database, case.curves, top_k=8, min_steps=2, max_gap=gaps[0], max_days=gaps[1])
    for pattern in result.patterns:
        customers, spent = 0, 0
        for history in case.log:
            found = reference.clear_instances(history, case.shapes, pattern.steps, *gaps)
            steps = (pair for each in found for pair in zip(each, pattern.steps, strict=True))
            lines = {(place, item) for place, step in steps for item, _ in step}
            customers += bool(found)
            spent += sum(history[place][1][item] for place, item in lines)
        why = pg.explain(result, str(pattern))
        assert (why.clear_support, why.spent) == (customers, pytest.approx(float(spent)))
