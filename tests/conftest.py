import gc
import json

import pytest
from hypothesis import HealthCheck, settings

import pgfum_engine as pg
from pgfum_engine.cli import main
from pgfum_engine.reading import samples

# The libraries hold a million objects, which frequent collections would walk again and again.
gc.set_threshold(100_000)
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data home"))


@pytest.fixture
def pgfum(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def pgfum(*arguments, code=0):
        returned = main(arguments)
        output = capsys.readouterr()
        assert returned == code, output.err
        return json.loads(output.out) if "json" in arguments else output

    return pgfum


@pytest.fixture(scope="session")
def worked():
    return samples.read_worked_example()


@pytest.fixture(scope="session")
def worked_curves():
    return samples.worked_curves()


@pytest.fixture(scope="session")
def worked_result(worked, worked_curves):
    return pg.mine(worked, worked_curves, min_ratio=0.3)


@pytest.fixture(scope="session")
def demo_result():
    return pg.mine(pg.read(samples.sample_path("demo_groceries.csv.gz")))
