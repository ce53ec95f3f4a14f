"""Runs that end early say so, and every row that they return is right."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from cases import CRISP, dense_database, get_rows, read_baskets

import pgfum_engine as pg
from pgfum_engine.mining import collector
from pgfum_engine.mining import threads as fast

ALGORITHMS = ["fast", "pgfum", "pfus"]


@pytest.fixture(scope="module")
def dense():
    return dense_database()


def assert_rows_are_right(result):
    rows = get_rows(result)
    assert rows
    for name, value, support in rows[:: max(len(rows) // 15, 1)]:
        explanation = pg.explain(result, name)
        assert (explanation.fuzzy_utility, explanation.support) == (pytest.approx(value), support)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_cap(dense, worked_curves, algorithm):
    result = pg.mine(dense, worked_curves, min_ratio=0, max_patterns=500, algorithm=algorithm)
    assert (result.complete, result.stopped_by, len(result)) == (False, "max_patterns", 500)
    assert "INCOMPLETE" in result.status
    assert result.to_frame().attrs["complete"] is False
    assert_rows_are_right(result)


def test_a_cap_that_is_just_met_is_no_stop(worked, worked_curves):
    assert pg.mine(worked, worked_curves, min_ratio=0.3, max_patterns=48).complete


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_time_limit(dense, worked_curves, algorithm):
    result = pg.mine(dense, worked_curves, min_ratio=0, time_limit=0.05, max_patterns=10**9, algorithm=algorithm)
    assert result.stopped_by == "time_limit"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_cancel_from_progress(dense, worked_curves, algorithm):
    cancel = threading.Event()
    result = pg.mine(
        dense,
        worked_curves,
        min_ratio=0,
        max_patterns=10**9,
        algorithm=algorithm,
        cancel=cancel,
        progress=lambda progress: progress.patterns and cancel.set(),
    )
    assert result.stopped_by == "cancelled"
    assert_rows_are_right(result)


def mine_until(database, curves, is_reached):
    """Return a top 20 that was cancelled at the first such stage, and the stages that it reported."""
    stages = []
    result = pg.mine(
        database,
        curves,
        top_k=20,
        progress=lambda progress: stages.append(progress.stage),
        cancel=lambda: any(map(is_reached, stages)),
    )
    return result, stages


def test_a_long_top_k_says_which_limit_would_finish(dense, worked_curves, monkeypatch):
    monkeypatch.setattr(collector, "_LONG_PASS_SECONDS", 0)
    result, stages = mine_until(dense, worked_curves, lambda stage: stage.startswith("Complete up to"))
    assert f"limit the length to {result.complete_up_to}." in stages[-1]
    assert pg.mine(dense, worked_curves, top_k=20, max_length=result.complete_up_to).complete


def test_a_stopped_top_k_is_complete_up_to_some_length(dense, worked_curves):
    result, _ = mine_until(
        dense, worked_curves, lambda stage: stage.startswith("Searching up") and int(stage.split()[-1]) > 2
    )
    assert result.stopped_by == "cancelled"
    assert result.complete_up_to >= 2
    short = pg.mine(dense, worked_curves, top_k=20, max_length=result.complete_up_to)
    assert result.threshold >= short.threshold


def test_memory_budgets(dense, worked_curves, monkeypatch):
    monkeypatch.setattr(collector, "MAX_CODES", 10_000)
    assert pg.mine(dense, worked_curves, min_ratio=0).stopped_by == "memory"
    monkeypatch.undo()
    monkeypatch.setattr(fast, "WALKER_BYTES", 4_000_000)
    long_history = read_baskets("|".join("abc" * 1000))
    assert pg.mine(long_history, pg.Curves(CRISP), min_ratio=0.9).stopped_by == "memory"


def test_an_error_in_progress_ends_the_threads(dense, worked_curves):
    def interrupt(progress):
        if progress.patterns:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pg.mine(dense, worked_curves, min_ratio=0, max_patterns=10**9, progress=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("pgfum_")]


def test_five_runs_at_once_are_right_and_cancel_on_their_own(dense, worked_curves):
    settings = [{"top_k": 50, "max_length": 5, "min_support": support} for support in range(1, 5)]
    alone = [get_rows(pg.mine(dense, worked_curves, **each)) for each in settings]
    cancel = threading.Event()
    with ThreadPoolExecutor(5) as pool:
        hopeless = pool.submit(pg.mine, dense, worked_curves, top_k=5, min_length=30, cancel=cancel)
        together = list(pool.map(lambda each: get_rows(pg.mine(dense, worked_curves, **each)), settings))
        cancel.set()
    assert together == alone
    assert hopeless.result().stopped_by == "cancelled"
