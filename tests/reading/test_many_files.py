"""Stacks and joins."""

import codecs
import os
import subprocess
import sys
from pathlib import Path

import pytest
from cases import contents, ledger, zipped

import pgfum_engine as pg
from pgfum_engine.core.notes import Note

LINES = "order_id,product_id,seller_id,price\n1,p1,s,5\n1,p2,s,3\n2,p1,t,7\n3,p9,t,20\n"
TABLES = {
    "lines.csv": LINES,
    "orders.csv": "order_id,customer_id,purchased_at\n1.0,x,2024-01-13\n2.0,x,2024-01-20\n3.0,y,2024-01-21\n",
    "products.csv": "code,product_name\np1,tea\np2,jam\n",
    "people.csv": "customer_id,club\nx,gold\n",
}
JOINS = ["people.csv", "orders.csv", "products.csv:product_id=code"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TABLES.items():
        Path(name).write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    "last", ["customer,date,item,amount\n1,2024-01-20,c,4", "Amount;Item;Date;Customer\r\n4;c;2024-01-20;1\r\n"]
)
def test_like_files_are_stacked_and_each_row_knows_its_own(folder, last):
    header = "customer,date,item,amount\n"
    days = {
        "day10.csv": last,
        "day2.csv": header + "1,2024-01-13,a,1\n,2024-01-13,b,2\n",
        "day3.csv": header,
        "README.txt": "Sales",
    }
    (folder / "days").mkdir()
    for name, text in days.items():
        (folder / "days" / name).write_text(text)
    (folder / "days.zip").write_bytes(zipped(**days))
    for source in ("days", "days/*.csv", "days.zip", sorted((folder / "days").glob("day*"))):
        database = pg.read(source)
        assert contents(database) == {"1": [{"a": 1}, {"c": 4}]}
        assert database.left_out_rows()[["file", "line in file"]].to_numpy().tolist() == [["day2.csv", 3]]
        assert Note("empty_files", names=["day3.csv"]) in database.reading_notes


def test_files_that_do_not_belong_together_are_refused(folder):
    with pytest.raises(pg.DataError, match=r"cannot be stacked.*--join"):
        pg.read(["lines.csv", "people.csv"])
    Path("copy.csv").write_text(LINES)
    assert pg.read(["lines.csv", "copy.csv"], sequence="seller_id").total_utility == 35


def test_each_files_numbered_sequences_stay_apart(folder):
    Path("a.txt").write_text("1[2] -1 -2\n")
    Path("b.txt").write_text("2[3] -1 -2\n")
    assert len(pg.read("?.txt").sequence_ids) == 2


def test_joined_columns_are_roles_filters_and_segments(folder):
    with pytest.raises(pg.DataError, match=r"(?s)seller_id.*--join"):
        pg.read("lines.csv")
    database = pg.read("lines.csv", join=JOINS, item="product_name")
    assert contents(database) == {"x": [{"tea": 5, "jam": 3}, {"tea": 7}]}
    assert ledger(database)["not in the joined table"] == (1, 20)
    by_code = pg.read("lines.csv", join=JOINS, item="product_id")
    assert by_code.total_utility == 35
    assert "1 row (20.00)" in " ".join(by_code.notes)
    assert pg.read("lines.csv", join=JOINS, item="product_id", where={"club": "gold"}).total_utility == 15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("product_id,name\np1,a\np1,b\n", "line 3 repeats"),
        ("sku,name\np1,a\n", "product_id=sku"),
        ("product_id,name\nq,a\n", "No 'product_id'"),
    ],
)
def test_a_bad_join_says_why(folder, text, message):
    Path("other.csv").write_text(text)
    with pytest.raises(pg.DataError, match=message):
        pg.read("lines.csv", join="other.csv")


def test_a_project_keeps_its_joins_for_next_months_files(folder, pgfum):
    pgfum("mine", "lines.csv", *(f"--join={each}" for each in JOINS), "-o", "shop.pgfum")
    Path("products.csv").unlink()
    Path("next.csv").write_text("order_id,product_id,seller_id,price\n4,p2,s,50\n2,p1,t,7\n")
    Path("new orders.csv").write_text("order_id,customer_id,purchased_at\n4,x,2024-02-20\n")
    assert pgfum("apply", "shop.pgfum", "next.csv", "--format", "json")["total_utility"] == 7
    assert (
        pgfum("apply", "shop.pgfum", "next.csv", "--join", "new orders.csv", "--format", "json")["total_utility"] == 57
    )


def test_output_is_utf8_and_never_overwrites_an_input(folder, pgfum):
    Path("log.csv").write_text("customer,item,amount\n" + "1,Käse 茶,2\n" * 30, encoding="utf-8")
    with Path("curves.json").open("wb") as file:
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        subprocess.run(
            [sys.executable, "-m", "pgfum_engine", "fit", "log.csv", "--per-item"],
            stdout=file,
            env=environment,
            check=True,
        )
    assert list(pg.Curves.load("curves.json").items) == ["Käse 茶"]
    pgfum("mine", "log.csv", "--top-k", "1", "--max-length", "1", "-o", "out.csv")
    assert Path("out.csv").read_bytes().startswith(codecs.BOM_UTF8)
    os.link("orders.csv", "Orders.csv")
    assert "would destroy" in pgfum("mine", "lines.csv", "--join", "orders.csv", "-o", "Orders.csv", code=2).err
