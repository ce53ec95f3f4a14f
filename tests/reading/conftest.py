import pytest

import pgfum_engine as pg


@pytest.fixture
def read(tmp_path):
    def read(content, name="log.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return pg.read(tmp_path / name, **options)

    return read
