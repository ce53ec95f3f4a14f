import pytest
from cases import dense_database
from distributed import Client, LocalCluster

from pgfum_engine.distributed import pieces


@pytest.fixture(scope="package")
def client():
    """A real cluster of separate processes on loopback. A worker that is killed comes back."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="package")
def dense():
    return dense_database()


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 1500)
