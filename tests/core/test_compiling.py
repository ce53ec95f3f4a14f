"""A kernel's machine code is kept, and never trusted once it is damaged or out of date."""

import importlib
import sys

import numpy as np
import pytest

SOURCE = """
from pgfum_engine.core.compiling import compiled
@compiled
def scale(pair, factor):
    pair[1][1, 0] = pair[0][2] * factor
    return len(pair[0]), len(pair[1]) - 2 + {}
"""


def test_code_is_kept_until_it_is_damaged_or_its_source_changes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def run(answer):
        (tmp_path / "tiny_kernel.py").write_text(SOURCE.format(answer))
        sys.modules.pop("tiny_kernel", None)
        scale, target = importlib.import_module("tiny_kernel").scale, np.zeros((2, 3))
        assert scale((np.arange(4), target), 1.5) == (4, answer)
        assert target.tolist() == [[0, 0, 0], [3, 0, 0]]
        with pytest.raises(TypeError, match="contiguous"):
            scale((np.arange(8)[::2], target), 1.5)
        (kept,) = tmp_path.glob("__pycache__/*.kernel")
        return kept, kept.stat().st_ino, kept.stat().st_mtime_ns

    first = run(7)
    assert run(7) == first
    first[0].write_bytes(first[0].read_bytes()[:-50])
    assert run(7) != first
    run(700)
