"""The search in rounds against brute force. The workers are stood in for, so that many cases run quickly."""

import numpy as np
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
from planted import planted_year

import pgfum_engine as pg
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.distributed import rounds
from pgfum_engine.distributed.groups import PartsBackend
from pgfum_engine.distributed.part import Part
from pgfum_engine.mining import walker
from pgfum_engine.mining.chance.verdicts import measure_excess
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.mining.subsets import with_baskets


class InThisProcess:
    def threads(self):
        return {"here": 1}

    def keep(self, function, values):
        return list(map(function, values))

    def each(self, function, futures, poll):
        poll(0.0)
        return map(function, futures)

    def measure_room(self):
        return 1


def split(database, parts):
    owners = np.arange(len(database.sequence_ids)) % parts
    return [
        with_baskets(database, (owners == part)[database.sequence_of_basket]) for part in range(parts) if part in owners
    ]


def mine_in_groups(database, curves, parts, **settings):
    """The workers have no room to join any parts."""
    pieces = [Part(each, np.empty(0)) for each in split(database, parts)]
    backend = PartsBackend(InThisProcess(), pieces, [1] * len(pieces), database.summary) if pieces[1:] else None
    return mine_patterns(MiningInput.of(database, curves, **settings), run=RunControl(), backend=backend)


def check(case, settings, parts):
    result = mine_in_groups(case.database, case.curves, parts, **settings)
    assert result.complete
    assert_same_rows(get_rows(result), reference.mine(case.log, case.shapes, **settings))


@pytest.mark.parametrize("seed", range(100))
def test_parts_equal_the_whole(seed):
    case = random_case(seed)
    check(case, random_settings(case), parts=2 + seed % 7)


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
    assert_same_rows(get_rows(mine_in_groups(case.database, case.curves, 3, **settings)), whole)


def test_a_giant_customer_sends_the_search_nowhere():
    """Mined alone at its share of the threshold, its part would have some 2**60 patterns."""
    giant = "|".join(f"rare{place}:10" for place in range(60))
    database, curves = read_baskets(giant, *["tea:30 | cake:20"] * 30), pg.Curves(CRISP)
    result = mine_in_groups(database, curves, 31, min_utility=601, time_limit=60)
    assert result.complete
    assert get_rows(result) == [("tea.All then cake.All", 1500, 30), ("tea.All", 900, 30)]
    assert result.candidates < 200


@pytest.mark.parametrize("has_pairs", [True, False])
def test_excess_is_summed_over_the_groups(has_pairs):
    database = pg.read(planted_year(0, pairs=has_pairs))
    curves = pg.fit_curves(database)
    found = mine_in_groups(database, curves, 3, rank_by="excess", top_k=500, max_length=3)
    whole = pg.mine(database, curves, rank_by="excess", top_k=500, max_length=3)
    assert found.complete
    assert bool(len(found)) == has_pairs
    assert set(whole.patterns.head(5)) <= set(found.patterns)
    for pattern, row in zip(found.patterns, found.to_frame().itertuples(), strict=True):
        parts = [measure_excess(MiningInput.of(each, curves), pattern) for each in split(database, 3)]
        assert row.fuzzy_utility == pytest.approx(pg.explain(whole, pattern).fuzzy_utility)
        # Each group's largest may come from another step.
        most = sum(each.expected_utility for each in parts)
        assert row.expected_utility == pytest.approx(most) or (pattern.length > 2 and row.expected_utility < most)
