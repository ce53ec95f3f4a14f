import pytest
from hypothesis import HealthCheck, settings

import pgfum_engine as pg
from pgfum_engine.reading import samples

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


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
    return pg.mine(samples.read_demo())
