"""Interrupts, a full disk and a lack of memory destroy nothing, and are named."""

import errno
import io
import os
import signal
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pytest
from cases import SHOP, start

import pgfum_engine as pg
from pgfum_engine.reading import samples

# On the larger demo, an endless search can reach its memory budget before it first reports.
DEMO = str(samples.sample_path("demo_groceries.csv.gz"))
pytestmark = pytest.mark.skipif(os.name == "nt", reason="They need POSIX signals and limits.")


@pytest.mark.parametrize(("command", "name"), [("mine", "out.csv"), ("report", "out.html")])
def test_an_interrupt_leaves_a_complete_file(tmp_path, command, name):
    (path := tmp_path / name).write_text("complete")
    process = start(command, DEMO, "--top-k", "5", "--min-length", "25", "-o", str(path))
    next(line for line in process.stderr if line.startswith("Searching"))
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, path.read_text()) == (130, "complete")
    assert (tmp_path / "out.incomplete.csv").exists() == (command == "mine")


@pytest.mark.parametrize("name", ["out.xlsx", "out.parquet", "out.csv", "out.pgfum"])
def test_a_full_disk_is_one_line(tmp_path, name):
    (path := tmp_path / name).write_text("complete")
    pg.mine(samples.read_worked_example())  # The compiled kernel is then on the disk already.
    limit = "import resource as r, runpy; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000)); runpy.run_module('pgfum_engine')"
    arguments = ["mine", DEMO, "--top-k", "3000", "--max-length", "2", "-o", str(path)]
    ended = subprocess.run([sys.executable, "-c", limit, *arguments], capture_output=True, text=True, check=False)
    assert (ended.returncode, path.read_text(), list(tmp_path.glob("*.partial"))) == (1, "complete", [])
    assert "disk is full" in ended.stderr.splitlines()[-1]
    assert "Traceback" not in ended.stderr


@pytest.mark.parametrize("name", ["shop.parquet", "shop.pgfum"])
@pytest.mark.parametrize(
    "error", [pa.ArrowMemoryError("malloc of size 9 failed"), OSError(errno.ENOMEM, "Cannot allocate memory")]
)
def test_a_lack_of_memory_is_not_called_damage(pgfum, monkeypatch, name, error):
    def fail(*_, **__):
        raise error

    pd.read_csv(io.StringIO(SHOP)).to_parquet("shop.parquet")
    pgfum("mine", "shop.parquet", "-o", "shop.pgfum")
    monkeypatch.setattr("pyarrow.parquet.ParquetFile.read", fail)
    assert "Out of memory" in pgfum("mine", name, code=1).err
