"""Deliveries equal one run on their union, and no failure harms the project."""

import errno
import os
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from functools import reduce
from operator import or_
from pathlib import Path

import pandas as pd
import pytest
from cases import CRISP, frame_of, random_case, random_target
from planted import planted_year

import pgfum_engine as pg
from pgfum_engine.core.story import Story

HEADER = "customer,date,item,amount\n"
ROOT = Path(__file__).parents[2]


def union_of(frames, window=None):
    lines = reduce(or_, (Counter(frame.itertuples(index=False, name=None)) for frame in frames))
    frame = pd.DataFrame(lines.elements(), columns=frames[0].columns)
    days = pd.to_datetime(frame["date"])
    return frame[days > days.max() - pd.Timedelta(days=window)] if window else frame


@pytest.mark.parametrize("seed", range(40))
def test_any_deliveries_equal_their_union(seed, tmp_path):
    case = random_case(seed)
    rng, whole = case.random, frame_of(case.log, case.random)
    frames = [whole.sample(rng.randint(1, len(whole)), random_state=rng.randrange(999)) for _ in range(4)]
    window, settings = rng.choice([None, 2, 6]), random_target(case) | {"min_support": rng.randint(1, 2)}

    def check(result, frames):
        fresh = pg.mine(pg.read(union_of(frames, window)), case.curves, **settings)
        pd.testing.assert_frame_equal(result.to_frame(), fresh.to_frame())

    result = pg.mine(pg.read(frames[0]), case.curves, **settings)
    result = pg.update(result, frames[1], window=window)
    for frame in [*frames[2:], rng.choice(frames)]:
        pg.save(result, tmp_path / "p.pgfum")
        result = pg.update(pg.load(tmp_path / "p.pgfum"), frame)
    check(result, frames)
    ledger = result.database.ledger.to_frame().set_index("fate")["rows"]
    assert ledger.sum() - ledger.get("already in the project", 0) == len(union_of(frames))
    taken, *others = frames[1:]
    rest = [each for each in others if each.to_numpy().tolist() != taken.to_numpy().tolist()]
    check(pg.update(result, take_back=1), [frames[0], *rest])


@pytest.fixture
def project(pgfum):
    Path("jan.csv").write_text(HEADER + "1,2024-01-30,tea,2.50\n1,2024-01-31,cake,4\n")
    Path("feb.csv").write_text(HEADER + "1,2024-01-31,cake,4\n2,2024-02-01,tea,3\n2,2024-02-01,tea,3\n")
    Path("mar.csv").write_text(HEADER + "2,2024-03-01,jam,10\n")
    pg.save(pg.mine(pg.read("jan.csv"), pg.Curves(CRISP)), "p.pgfum")
    return Path("p.pgfum")


def total():
    return pg.load("p.pgfum").total_utility


def test_the_command_accounts_for_every_line(pgfum, project):
    assert "3 lines, of which 2 were added.\n1 line was already held." in pgfum("update", "p.pgfum", "feb.csv").err
    kept = project.read_bytes()
    assert "no new lines" in pgfum("update", "p.pgfum", "feb.csv").err
    pgfum("update", "p.pgfum", "mar.csv", "-o", "other.pgfum")
    assert (project.read_bytes(), total()) == (kept, 12.5)
    rows = pgfum("update", "p.pgfum", "mar.csv", "--window", "30", "--format", "json")["deliveries"]
    assert [[row[key] for key in ("lines", "used", "already_held", "before_window")] for row in rows] == [
        [2, 0, 0, 2], [3, 2, 1, 0], [1, 1, 0, 0],
    ]  # fmt: skip
    pgfum("update", "p.pgfum", "--take-back", "1", "--window", "0")
    assert total() == 16.5
    assert pg.ledger_by_month(pg.read("other.pgfum"))["gross"].tolist() == [6.5, 6, 10]


def test_a_folder_of_exports_that_overlap(pgfum, project):
    Path("in").mkdir()
    for source, name in [("jan", "a"), ("feb", "b"), ("feb", "b again"), ("mar", "c")]:
        shutil.copy(f"{source}.csv", f"in/{name}.csv")
    Path("in/holiday.csv").write_text(HEADER)
    for _ in range(2):
        pgfum("update", "p.pgfum", "in")
        assert (total(), len(pg.read("p.pgfum").table)) == (22.5, 8)


def test_a_line_is_the_same_however_it_is_spelt(project):
    again = pd.DataFrame({"Amount": [2.5], "Item": "tea ", "Date": pd.Timestamp("2024-01-30"), "Customer": 1.0})
    assert pg.update(pg.load(project), again).total_utility == 6.5


def test_lines_that_differ_only_beside_their_roles_are_named():
    log = pd.DataFrame({"customer": 1, "date": ["2024-01-30"], "item": "tea", "amount": 2, "exported": "Monday"})
    result = pg.update(pg.mine(pg.read(log)), log.assign(exported="Friday"))
    assert (result.total_utility, "equals a held one but for 'exported'" in " ".join(result.notes)) == (4, True)


def test_the_projects_joins_and_choices_hold():
    orders = pd.DataFrame({"customer": 1, "date": "2024-01-01", "order": 7, "sku_id": [1, 2], "total": 10})
    kinds = pd.DataFrame({"sku_id": [1, 2], "kind": ["tea", "jam"]})
    first = pg.mine(pg.read(orders, join=kinds, item="kind", utility="total", basket="order", order_amount=True))
    later = pd.concat([orders, orders.assign(date="2024-01-02", order=8, sku_id=[1, 3])])
    result = pg.update(first, later, join=pd.DataFrame({"sku_id": [3], "kind": "pie"}))
    assert (result.database.items, result.total_utility, result.curves) == (("jam", "pie", "tea"), 20, first.curves)


def test_other_columns_or_a_full_disk_change_nothing(pgfum, project, monkeypatch):
    kept = project.read_bytes()
    Path("odd.csv").write_text("customer,date,item,price\n1,2024-05-01,tea,2\n")
    answer = pgfum("update", "p.pgfum", "feb.csv", "odd.csv", code=1)
    assert "odd.csv has other columns than the project: it lacks 'amount'" in answer.err

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "the disk is full" in pgfum("update", "p.pgfum", "feb.csv", code=1).err
    assert project.read_bytes() == kept


def start(*arguments, before=""):
    code = (
        f"import os, sys, pathlib\nfrom pgfum_engine.core import files\n{before}\nfrom pgfum_engine.cli import "
        f"main\nmain(sys.argv[1:])"
    )
    return subprocess.Popen(
        [sys.executable, "-c", code, "update", "p.pgfum", *arguments], env=os.environ | {"PYTHONPATH": str(ROOT)}
    )


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("files.clear_partial_files", 6.5),
        ("os.fsync", 6.5),
        ("pathlib.Path.replace", 6.5),
        ("pathlib.Path.unlink", 12.5),
    ],
)
def test_a_kill_at_each_step_of_the_write_leaves_a_project(pgfum, project, step, expected):
    assert start("feb.csv", before=f"{step} = lambda *_, **__: os.kill(os.getpid(), 9)").wait() == -9
    assert total() == expected
    pgfum("update", "p.pgfum", "feb.csv")
    assert total() == 12.5


def test_two_updates_at_once_lose_neither(project):
    slow = "import time; sync = os.fsync; os.fsync = lambda file: (time.sleep(2), sync(file))"
    assert [each.wait() for each in [start(name, before=slow) for name in ("feb.csv", "mar.csv")]] == [0, 0]
    assert total() == 22.5


def test_a_project_of_format_1_can_be_updated():
    old = pg.load(ROOT / "tests" / "stored" / "project-format-1.pgfum")
    rows = old.database.table.rows(range(len(old.database.table))).iloc[:, 1:]
    rows = rows[old.database.ledger.statuses == 0]
    again = pg.update(
        old,
        pd.concat(
            [
                rows,
                rows.assign(**{old.database.options.sequence: lambda each: each[old.database.options.sequence] + "x"}),
            ]
        ),
    )
    assert (again.total_utility, again.curves, again.story.stars) == (
        2 * old.total_utility,
        old.curves,
        old.story.stars,
    )


def test_a_star_keeps_its_record(tmp_path):
    log, star = planted_year(0), "printer.High then ink.High"
    first = replace(
        pg.mine(pg.read(log[log["date"] < "2024-09-01"]), max_length=2, horizon=60), story=Story(stars=((star, ""),))
    )
    targets = pg.targets(first)
    pg.save(pg.update(first, log[log["date"] < "2024-09-11"]), tmp_path / "p.pgfum")
    result = pg.update(pg.load(tmp_path / "p.pgfum"), log)
    closed, later = pg.changes(result).attrs["record"]
    is_high = log["amount"] > first.curves.regions["High"][0][0]
    took = log[(log["item"] == "ink") & is_high & log["date"].between("2024-09-01", "2024-10-30")]["customer"].astype(
        str
    )
    assert (closed["made"], closed["days_seen"], later["made"]) == ("2024-08-31", 60, "2024-09-10")
    assert (closed["predicted"], closed["came"]) == pytest.approx(
        (targets.attrs["expected"], targets["id"].isin(took).sum())
    )
    assert [
        (each["made"], each["days_seen"]) for each in pg.changes(pg.update(result, take_back=2)).attrs["record"]
    ] == [("2024-08-31", 10)]
