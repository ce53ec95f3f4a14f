"""The search in rounds against brute force. The workers are stood in for, so that many cases run quickly."""

import pytest
import reference
from cases import (
    CRISP,
    assert_same_rows,
    get_rows,
    limit_choices,
    random_case,
    random_settings,
    random_target,
    read_baskets,
)

import pgfum_engine as pg
from pgfum_engine.distributed import rounds
from pgfum_engine.mining import walker


class InThisProcess:
    def __init__(self, **_):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def threads(self):
        return {"here": 1}

    def keep(self, function, values):
        return list(map(function, values))

    def each(self, function, futures, poll):
        poll(0.0)
        return map(function, futures)


@pytest.fixture(autouse=True)
def no_cluster(monkeypatch):
    monkeypatch.setattr("pgfum_engine.distributed.backends.Workers", InThisProcess)


def check(case, settings, parts):
    result = pg.mine(case.database, case.curves, parts=parts, **settings)
    assert result.complete
    assert_same_rows(get_rows(result), reference.mine(case.log, case.shapes, **settings))


@pytest.mark.parametrize("seed", range(100))
def test_parts_equal_the_whole(seed):
    case = random_case(seed)
    check(case, random_settings(case), parts=1 + seed % 8)


@pytest.mark.parametrize("limit", list(limit_choices(random_case(0))))
def test_each_limit(limit):
    for seed in range(5):
        case = random_case(f"{limit}{seed}")
        check(case, random_target(case) | {limit: limit_choices(case)[limit]}, parts=3)


@pytest.mark.parametrize("seed", range(100, 125))
def test_tiny_rounds_and_buffers(seed, monkeypatch):
    monkeypatch.setattr(rounds, "ROUND_PAIRS", 4 + seed % 2 * 200)
    monkeypatch.setattr(walker, "_FIRST_SIZE", 2)
    monkeypatch.setattr(walker, "_LARGE_FIRST_SIZE", 2)
    case = random_case(seed, most_lines=5)
    check(case, random_settings(case), parts=2 + seed % 2)


@pytest.mark.parametrize("seed", range(200, 220))
def test_longer_histories(seed):
    case = random_case(seed, most_lines=30)
    settings = {"top_k": 40, "max_length": 3 + seed % 3, "min_support": 1 + seed % 2}
    whole = get_rows(pg.mine(case.database, case.curves, **settings))
    assert_same_rows(get_rows(pg.mine(case.database, case.curves, parts=3, **settings)), whole)


def test_a_giant_customer_sends_the_search_nowhere():
    """Mined alone at its share of the threshold, its part would have some 2**60 patterns."""
    giant = "|".join(f"rare{place}:10" for place in range(60))
    database, curves = read_baskets(giant, *["tea:30 | cake:20"] * 30), pg.Curves(CRISP)
    result = pg.mine(database, curves, min_utility=601, parts=31, time_limit=60)
    assert result.complete
    assert get_rows(result) == [("tea.All then cake.All", 1500, 30), ("tea.All", 900, 30)]
    assert result.candidates < 200
