import numpy as np
import pytest

from pgfum_engine.core.arrays import stable_order


@pytest.mark.parametrize("size", [0, 1, 1023, 1024])
@pytest.mark.parametrize("bits", [3, 52, 53, 54, 63])
def test_stable_order_is_numpys_whether_or_not_the_places_fit_beside_the_keys(size, bits):
    keys = np.random.default_rng(bits).integers(0, 8, size) << (bits - 3)
    assert stable_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()
