"""Every miner against the brute-force reference."""

import random
from itertools import combinations

import pytest
import reference
from cases import (
    SWITCHES,
    assert_same_rows,
    frame_of,
    get_rows,
    kinds_of,
    limit_choices,
    random_case,
    random_history,
    random_regions,
    random_settings,
    random_target,
)

import pgfum_engine as pg
from pgfum_engine.mining import collector, walker
from pgfum_engine.mining import threads as fast
from pgfum_engine.mining.kernel.records import TIGHT_ROOM
from pgfum_engine.mining.paper import algorithms as paper

LIMITS = list(limit_choices(random_case(0)))


def check(case, settings, **how):
    result = pg.mine(case.database, case.curves, **settings, **how)
    assert result.complete
    assert_same_rows(get_rows(result), reference.mine(case.log, case.shapes, **settings))


@pytest.mark.parametrize("seed", range(250))
def test_fast_engine(seed):
    case = random_case(seed)
    check(case, random_settings(case), threads=1 + seed % 3)


@pytest.mark.parametrize("seed", range(1000, 1100))
def test_tiny_buffers_and_slices(seed, monkeypatch):
    monkeypatch.setattr(walker, "_FIRST_SIZE", 2)
    monkeypatch.setattr(walker, "_LARGE_FIRST_SIZE", 2)
    monkeypatch.setattr(walker, "_PEAK_ROWS", 2)
    monkeypatch.setattr(fast, "SLICE", 10)
    monkeypatch.setattr(collector, "_SPARE_PATTERNS", 0)
    monkeypatch.setattr("pgfum_engine.core.pattern_list._CHUNK_CODES", 200)
    case = random_case(seed, most_lines=7)
    check(case, random_settings(case), threads=1 + seed % 4)


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("seed", range(2000, 2012))
def test_each_limit_alone(limit, seed):
    case = random_case(seed)
    check(case, random_target(case) | {limit: limit_choices(case)[limit]})


@pytest.mark.parametrize("pair", list(combinations(LIMITS, 2)), ids="+".join)
def test_each_pair_of_limits(pair):
    for seed in range(3):
        case = random_case(f"{pair}{seed}")
        choices = limit_choices(case)
        check(case, random_target(case) | {name: choices[name] for name in pair})


@pytest.mark.parametrize("seed", range(3000, 3040))
def test_the_papers_algorithms(seed):
    case = random_case(seed, most_lines=5)
    settings = random_settings(case)
    expected = reference.mine(case.log, case.shapes, **settings)
    for how in [{"algorithm": "pfus"}, *({"algorithm": "pgfum", "without": each} for each in SWITCHES)]:
        assert_same_rows(get_rows(pg.mine(case.database, case.curves, **settings, **how)), expected)


@pytest.mark.parametrize("seed", range(3500, 3540))
def test_pgfum_with_the_bounds_of_a_long_search(seed, monkeypatch):
    monkeypatch.setattr(paper, "PLAIN_CANDIDATES", seed % 4 * 10)
    case = random_case(seed)
    check(case, random_settings(case), algorithm="pgfum")


def test_a_long_pgfum_search_builds_less_and_says_so(worked, worked_curves, monkeypatch):
    plain = pg.mine(worked, worked_curves, min_ratio=0.4, algorithm="pgfum")
    monkeypatch.setattr(paper, "PLAIN_CANDIDATES", 0)
    tight = pg.mine(worked, worked_curves, min_ratio=0.4, algorithm="pgfum")
    assert get_rows(tight) == get_rows(plain)
    assert tight.candidates < plain.candidates
    assert not plain.notes
    assert "tightened_bounds" in kinds_of(tight.run_notes)


@pytest.mark.parametrize("seed", range(4000, 4060))
def test_longer_histories_agree_with_pgfum(seed):
    """Past the reach of brute force, the tight bounds of a length limit come into play."""
    case = random_case(seed, most_lines=30)
    limits = {name: value for name, value in limit_choices(case).items() if case.random.random() < 0.2}
    settings = limits | {"top_k": case.random.choice([5, 50]), "max_length": 3 + seed % 2}
    expected = get_rows(pg.mine(case.database, case.curves, algorithm="pgfum", **settings))
    assert_same_rows(get_rows(pg.mine(case.database, case.curves, **settings)), expected)


@pytest.mark.parametrize("seed", range(5000, 5012))
def test_length_limits_where_their_bounds_begin(seed):
    case = random_case(seed)
    for length in range(TIGHT_ROOM - 1, TIGHT_ROOM + 4):
        check(case, random_target(case) | {"max_length": length})


@pytest.mark.parametrize("seed", range(6))
def test_many_items_agree_with_pgfum(seed, worked_curves):
    """With more f-items than top symbols, and enough cells for projections to be compacted."""
    rng = random.Random(seed)
    items = [f"item{rank}" for rank in range(25)]
    database = pg.read(frame_of([random_history(rng, items[: rng.randint(3, 25)], 30) for _ in range(30)]))
    settings = {"top_k": 30, "max_length": 2 + seed % 2, "max_gap": [None, None, 3][seed % 3]}
    expected = get_rows(pg.mine(database, worked_curves, algorithm="pgfum", **settings))
    assert_same_rows(get_rows(pg.mine(database, worked_curves, **settings)), expected)


@pytest.mark.parametrize("seed", range(30))
def test_repeats_of_few_items_agree_with_pgfum(seed, worked_curves):
    """Here each length gets a bound of its own."""
    rng = random.Random(seed)
    histories = [random_history(rng, ["a"], 8) for _ in range(4)] + [random_history(rng, ["a", "b"], 3)]
    database = pg.read(frame_of(histories))
    settings = {"min_ratio": rng.choice([0.2, 0.3]), "max_gap": [None, None, 2][seed % 3]}
    expected = get_rows(pg.mine(database, worked_curves, algorithm="pgfum", **settings))
    assert expected
    assert_same_rows(get_rows(pg.mine(database, worked_curves, **settings)), expected)


@pytest.mark.parametrize("seed", range(6000, 6030))
def test_a_rerun_starts_from_the_last_threshold_and_stays_exact(seed):
    case = random_case(seed)
    settings = {"top_k": case.random.choice([1, 3, 10]), "max_length": 3}
    for _ in range(4):
        shapes = {"regions": random_regions(case.random)}
        check(case._replace(shapes=shapes, curves=pg.Curves.from_dict(shapes)), settings)
