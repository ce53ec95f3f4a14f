import os

import pytest

from pgfum_engine.core.file_names import strip_suffixes
from pgfum_engine.core.files import atomic_writer, write_bytes


def test_partial_files_are_cleared_once_they_are_old(tmp_path):
    stale, other = tmp_path / ".0123456789ab.partial", tmp_path / "mine.partial"
    with atomic_writer(tmp_path / "slow.csv") as slow:
        slow.write(b"whole")
        for path in (stale, other):
            path.write_text("x")
            os.utime(path, (0, 0))
        write_bytes(tmp_path / "quick.csv", b"")
    assert {path.name for path in tmp_path.iterdir()} == {"slow.csv", "quick.csv", "mine.partial"}


@pytest.mark.parametrize(
    ("name", "stem"),
    [("sales.2011.02.csv", "sales.2011.02"), ("a.b.CSV.gz", "a.b"), ("v1.2", "v1.2"), (".csv", "project")],
)
def test_a_stem_loses_only_the_format(name, stem):
    assert strip_suffixes(name) == stem
