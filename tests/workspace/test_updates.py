"""Deliveries equal one run on their union, and no failure harms the project."""

import errno
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import cases
import pandas as pd
import pytest
from cases import CRISP, SHOP, frame_of, random_case, random_target, tells, words_of
from planted import planted_year

import pgfum_engine as pg
from pgfum_engine.core.files import locked
from pgfum_engine.core.notes import Note
from pgfum_engine.core.story import Story

HEADER = "customer,date,item,amount\n"
ROOT = Path(__file__).parents[2]


LOG = pd.DataFrame(
    {"customer": range(12), "date": pd.date_range("2024-01-01", periods=12).astype(str), "item": "tea", "amount": 2.5}
)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda frame, day: frame.assign(row=range(1, len(frame) + 1)),
        lambda frame, day: frame.assign(exported=f"2024-02-0{day} 06:00"),
        lambda frame, day: frame.assign(batch=f"run {day}", state="ab"[day - 1]),
        lambda frame, day: frame.drop(columns="date"),
    ],
    ids=["row number", "export stamp", "newer version", "no dates"],
)
def test_overlapping_exports_count_once_in_a_folder_and_in_an_update(pgfum, stamp):
    Path("in").mkdir()
    for day, frame in enumerate([LOG[:9], LOG[3:]], 1):
        stamp(frame, day).to_csv(f"in/{day}.csv", index=False)
    assert pg.read("in").total_utility == pg.update(pg.mine(pg.read("in/1.csv")), "in/2.csv").total_utility == 30


def test_a_line_that_two_stores_happen_to_share_counts_twice(pgfum):
    LOG.assign(store="North").to_csv("north.csv", index=False)
    LOG.assign(store="South", customer=[0, *range(20, 31)]).to_csv("south.csv", index=False)
    assert pg.read("*.csv").total_utility == 60


def test_the_newer_weight_holds():
    first = pg.mine(pg.read(LOG.assign(chance=0.2), weight="chance"))
    assert pg.update(first, LOG.assign(chance=0.5)).total_utility == 15


def test_a_file_that_was_half_copied_is_replaced_by_the_whole(pgfum, project):
    whole = HEADER + "3,2024-02-01,tea,3\n3,2024-02-02,jam,12.50\n3,2024-02-03,jam,1\n"
    for text in (whole[: whole.index("2.50")], whole):
        Path("next.csv").write_text(text)
        pgfum("update", "p.pgfum", "next.csv")
    assert total() == 6.5 + 16.5


def test_until_follows_the_deliveries():
    updated = pg.update(pg.mine(pg.read(LOG[:6], until="2024-01-04")), LOG[6:8])
    assert (updated.total_utility, pg.update(updated, take_back=1).total_utility) == (20, 10)


def test_a_file_with_nothing_new_leaves_what_changed():
    updated = pg.update(pg.mine(pg.read(LOG[:6])), LOG[6:])
    assert len(pg.changes(updated)) > 0
    assert pg.changes(pg.update(updated, LOG[2:5])).equals(pg.changes(updated))


def test_weekly_baskets_keep_the_real_days_and_compare_whole_weeks():
    days = pd.date_range("2024-01-03", "2024-02-14").astype(str)
    log = pd.DataFrame({"customer": 1, "date": days, "item": "tea", "amount": 1.0})
    result = pg.update(pg.mine(pg.read(log[:28], period="week"), pg.Curves(CRISP)), log[28:])
    assert result.database.summary.period == ("2024-01-03", "2024-02-14")
    assert "from 2024-01-29 to 2024-02-11 against 2024-01-15 to 2024-01-28" in " ".join(result.notes)


def test_a_question_on_new_lines_names_their_file_and_has_flags_that_work(pgfum, project):
    kept = project.read_bytes()
    Path("new.csv").write_text(HEADER + "1,01/02/2024,tea,1\n")
    assert "In new.csv, column 'date'" in pgfum("update", "p.pgfum", "new.csv", code=1).err
    assert project.read_bytes() == kept
    pgfum("update", "p.pgfum", "new.csv", "--date-order", "dmy")
    Path("us.csv").write_text(HEADER + "1,02/25/2024,tea,1\n")
    assert "The dates of us.csv have the month first" in pgfum("update", "p.pgfum", "us.csv", code=1).err
    assert total() == 7.5


def test_a_new_pair_of_joined_files_and_a_sheet_with_another_name(pgfum):
    for month in ("01", "02"):
        Path(month).mkdir()
        pd.DataFrame({"order_id": [month], "item": "tea", "amount": 2}).to_excel(
            f"{month}/lines.xlsx", sheet_name=month, index=False
        )
        Path(f"{month}/orders.csv").write_text(f"order_id,customer,date\n{month},x,2024-{month}-13\n")
    pgfum("mine", "01/lines.xlsx", "--sheet", "01", "--join", "01/orders.csv", "-o", "p.pgfum")
    assert pgfum("apply", "p.pgfum", "02", "--format", "json")["total_utility"] == 2
    pgfum("update", "p.pgfum", "02")
    assert total() == 4


def test_a_project_with_deliveries_or_stars_is_replaced_only_when_asked(pgfum, project):
    stale = pg.load(project)
    pgfum("update", "p.pgfum", "feb.csv")
    assert "holds deliveries" in pgfum("mine", "mar.csv", "-o", "p.pgfum", code=1).err
    with pytest.raises(pg.DataError, match="overwrite"):
        pg.save(stale, project)
    pgfum("mine", "p.pgfum", "--top-k", "1", "-o", "p.pgfum")
    pg.save(replace(pg.update(pg.load(project), take_back=1), story=Story(notes="Mine")), project)
    assert "stars or notes" in pgfum("mine", "mar.csv", "-o", "p.pgfum", code=1).err
    pgfum("mine", "mar.csv", "-o", "p.pgfum", "--overwrite")
    assert total() == 10
    assert os.name == "nt" or project.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("name", ["p.pgfum", "jan.json"])
def test_an_incomplete_result_goes_beside_a_complete_one(pgfum, project, name):
    pgfum("mine", "jan.csv", "-o", name)
    kept = Path(name).read_bytes()
    pgfum("mine", "jan.csv", "--min-ratio", "0", "--max-patterns", "1", "-o", name, code=3)
    assert (Path(name).read_bytes(), Path(name.replace(".", ".incomplete.")).exists()) == (kept, True)
    with pytest.raises(pg.DataError, match="complete result"):
        pg.save(pg.mine(pg.read("jan.csv"), min_ratio=0, max_patterns=1), project)


def test_a_run_waits_for_an_update_and_keeps_its_delivery(pgfum, project):
    with locked(project):
        run = cases.start("mine", "p.pgfum", "--top-k", "1", "-o", "p.pgfum")
        assert "Waiting" in run.stderr.readline()
        pgfum("update", "p.pgfum", "feb.csv")
    run.communicate()
    assert (run.returncode, total(), len(pg.load(project))) == (0, 12.5, 1)


@pytest.mark.parametrize("seed", range(20))
def test_an_update_equals_a_fresh_run_on_the_same_days(seed, tmp_path):
    case = random_case(seed)
    whole = frame_of(case.log, case.random)
    days = sorted(set(whole["date"]))
    first, second = sorted(case.random.choice(days) for _ in range(2))
    window = case.random.choice([None, 2, 6])
    settings = random_target(case) | {"min_support": case.random.randint(1, 2)}

    result = pg.mine(pg.read(whole[whole["date"] <= second]), case.curves, **settings)
    pg.save(result, tmp_path / "p.pgfum")
    result = pg.update(pg.load(tmp_path / "p.pgfum"), whole[whole["date"] >= first], window=window)
    dates = pd.to_datetime(whole["date"])
    kept = whole[dates > dates.max() - pd.Timedelta(days=window)] if window else whole
    pd.testing.assert_frame_equal(result.to_frame(), pg.mine(pg.read(kept), case.curves, **settings).to_frame())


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
    told = pgfum("update", "p.pgfum", "feb.csv").err
    assert words_of([Note("delivered", files=["feb.csv"], lines=3, used=2)]) in told
    assert words_of([Note("already_held", count=1)]) in told
    kept = project.read_bytes()
    assert tells(pgfum("update", "p.pgfum", "feb.csv").err, "nothing_new")
    pgfum("update", "p.pgfum", "mar.csv", "-o", "other.pgfum")
    assert (project.read_bytes(), total()) == (kept, 12.5)
    rows = pgfum("update", "p.pgfum", "mar.csv", "--window", "30", "--format", "json")["deliveries"]
    assert [[row[key] for key in ("lines", "used", "already_held", "before_window")] for row in rows] == [
        [2, 0, 1, 1], [3, 2, 0, 1], [1, 1, 0, 0],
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
    is_high = log["amount"] >= sum(amount for amount, _ in first.curves.for_item("ink")["High"]) / 2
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


def test_many_small_files_are_the_deliveries_that_each_would_be_alone(tmp_path):
    header, *rows = SHOP.splitlines(keepends=True)
    (tmp_path / "first.csv").write_text(header + "".join(rows[:9]))
    paths = [tmp_path / f"day{number}.csv" for number in range(3)]
    for number, path in enumerate(paths):
        path.write_text(header + "".join(rows[9 + number :: 3]))
    alone = first = pg.mine(pg.read(tmp_path / "first.csv"))
    for path in paths:
        alone = pg.update(alone, path)
    together = pg.update(first, paths)
    assert [each[:3] for each in together.database.table.deliveries] == [
        each[:3] for each in alone.database.table.deliveries
    ]
    assert pg.update(alone, paths).database is alone.database
