"""Sharing out prefixes, on a cluster whose workers each hold all the data."""

import os
import signal
import socket

import pytest
from cases import get_rows, random_case, random_settings
from distributed import Status

import pgfum_engine as pg
from pgfum_engine.distributed import cluster as cluster_module

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.mark.parametrize("seed", range(8))
def test_equals_the_local_result(client, seed):
    case = random_case(seed)
    settings = random_settings(case)
    local = pg.mine(case.database, case.curves, **settings)
    assert get_rows(pg.mine(case.database, case.curves, client=client, **settings)) == get_rows(local)


@pytest.mark.parametrize("target", [{"top_k": 200}, {"min_ratio": 0.048}], ids=str)
def test_split_tasks_and_a_killed_worker(client, dense, worked_curves, target, monkeypatch):
    monkeypatch.setattr(cluster_module, "SHORT_TURN", 0)
    monkeypatch.setattr(cluster_module, "LONG_TURN", 0.02)
    client.wait_for_workers(2)
    victims = list(client.run(os.getpid).values())[:1]
    local = pg.mine(dense, worked_curves, max_length=7, **target)

    def kill_in_mid_run(progress):
        if victims and 0 < progress.candidates < local.candidates:
            os.kill(victims.pop(), signal.SIGKILL)

    address = client.scheduler.address
    remote = pg.mine(dense, worked_curves, max_length=7, scheduler=address, progress=kill_in_mid_run, **target)
    assert not victims
    assert remote.complete
    assert len(local) > 100
    assert get_rows(remote) == get_rows(local)


def test_limits_and_cancel(client, dense, worked_curves):
    def stop_reason(**how):
        return pg.mine(dense, worked_curves, client=client, **how).stopped_by

    seen = []
    assert stop_reason(min_ratio=0, max_patterns=100) == "max_patterns"
    assert stop_reason(top_k=5, min_length=30, time_limit=0.5) == "time_limit"
    assert stop_reason(top_k=5, min_length=30, progress=seen.append, cancel=lambda: len(seen) > 3) == "cancelled"


def test_an_unreachable_scheduler_is_a_clear_error(worked):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(pg.SettingsError, match=r"Cannot connect.*Dask says: ."):
            pg.mine(worked, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def set_paused(dask_worker, is_paused):
    dask_worker.memory_manager.memory_pause_fraction = 1e-9 if is_paused else 0.99
    dask_worker.status = Status.paused if is_paused else Status.running


@pytest.mark.parametrize("event", ["pauses", "retires"])
def test_the_search_goes_on_without_a_worker_that(event, client, dense, worked_curves, monkeypatch):
    monkeypatch.setattr(cluster_module, "SHORT_TURN", 0)
    monkeypatch.setattr(cluster_module, "LONG_TURN", 0.02)
    client.wait_for_workers(2)
    victim, local = next(iter(client.nthreads())), pg.mine(dense, worked_curves, max_length=7, top_k=200)
    pending = [victim]

    def interfere(progress):
        if pending and 0 < progress.candidates < local.candidates:
            if event == "pauses":
                client.run(set_paused, is_paused=True, workers=[pending.pop()])
            else:
                client.retire_workers([pending.pop()])

    try:
        remote = pg.mine(
            dense, worked_curves, max_length=7, top_k=200, client=client, progress=interfere, time_limit=60
        )
    finally:
        if event == "pauses":
            client.run(set_paused, is_paused=False)
        else:
            client.cluster.scale(len(client.cluster.worker_spec) + 1)
    assert (pending, remote.complete) == ([], True)
    assert get_rows(remote) == get_rows(local)
