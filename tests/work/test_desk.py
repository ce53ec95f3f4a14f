"""Work survives, and is never mixed up."""

import errno
import io
import os
import shutil
import time
import weakref
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from cases import OTHER_SHOP, SHOP

from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import Watch
from pgfum_engine.core.story import Story
from pgfum_engine.reading.formats.files import File
from pgfum_engine.workspace import store as keeping
from pgfum_engine.workspace.folder import WorkFolder
from pgfum_engine.workspace.project import project_from_bytes, project_to_bytes
from pgfum_engine.workspace.session import Desk
from pgfum_engine.workspace.store import Keeper, bytes_held
from pgfum_engine.workspace.workspace import State, out_of_date

ME, YOU = "a" * 32, "b" * 32
TEA = Pattern.parse("tea.High then cake.High")


@pytest.fixture
def start_server(tmp_path, worked, worked_curves):
    def start_server(budget=10**9, keep=True, visitor=ME, asked=None, on=None):
        keeper = on or Keeper(WorkFolder(tmp_path / "work") if keep else None, budget)
        desk = Desk(keeper, visitor, State.fresh(worked, worked_curves))
        desk.notes = desk.resume(asked)
        return desk

    return start_server


@pytest.fixture
def desk(start_server):
    return work_on_a(start_server())


def work_on_a(desk):
    desk.upload([File("a.csv", SHOP.encode())])
    desk.workspace.mine(Watch())
    desk.workspace.edit_story(Story.starred, TEA, "My note")
    desk.workspace.edit_story(replace, title="About A")
    return desk


def test_a_second_file_is_other_work_and_the_first_stays(desk):
    first, before = desk.work, desk.workspace.state
    desk.upload([File("b.csv", OTHER_SHOP.encode())])
    saved = project_from_bytes(project_to_bytes(desk.workspace.project()), "b")
    assert (saved.basis.database.name, saved.result, saved.story) == ("b.csv", None, Story())
    assert [entry.name for entry in desk.recent()] == ["b.csv", "a.csv"]
    assert "before" in desk.upload([File("a.csv", SHOP.encode())])[0]
    assert (desk.work, desk.workspace.state) == (first, before)


def test_a_restart_brings_back_everything(desk, start_server, worked_curves):
    desk.workspace.set_curves(worked_curves)
    desk.reread(exclude="gum")
    again = start_server()
    assert (again.work, again.workspace.state) == (desk.work, desk.workspace.state)
    again.reread(exclude=())
    again.workspace.undo()
    assert again.workspace.current_result is not None


def test_work_is_private(desk, start_server, tmp_path):
    stranger = start_server(visitor=YOU, asked=desk.work, on=desk.keeper)
    assert (stranger.recent(), stranger.workspace.database.name) == ([], "worked_example.csv")
    assert "another visitor" in stranger.notes[0]
    assert os.name == "nt" or not any(path.stat().st_mode & 0o077 for path in tmp_path.rglob("*"))


def test_undoing_an_exclusion_finds_the_old_result_and_the_rows_are_stored_once(desk):
    workspace = desk.workspace
    result, size = workspace.result, len(project_to_bytes(workspace.project()))
    desk.reread(exclude="tea")
    assert "the data" in out_of_date(workspace.basis, workspace.result)
    with zipfile.ZipFile(io.BytesIO(project_to_bytes(workspace.project()))) as project:
        assert sum(name.startswith("source") for name in project.namelist()) == 1
    workspace.mine(Watch())
    desk.reread(exclude=())
    assert workspace.current_result is result
    assert len(project_to_bytes(workspace.project())) == size


def test_typed_sequences_keep_chosen_curves_and_stay_one_piece_of_work(start_server, worked_curves):
    desk = start_server()
    desk.type_in("{a:3} {b:90}", None)
    desk.type_in("{a:3} {b:900}", None)
    assert (desk.workspace.curves, desk.workspace.database.total_utility) == (worked_curves, 903)
    assert [entry.name for entry in desk.recent()] == ["sequences.txt"]


def test_a_reading_that_changes_curves_or_limits_says_so(desk):
    desk.workspace.change_settings(starts_with="tea")
    curves, limit = desk.reread(exclude=["tea", "cake"])
    assert "fitted" in curves
    assert "starts with tea" in limit


def test_a_file_that_needs_an_answer_leaves_the_work_alone(desk):
    first = desk.work
    desk.upload([File("b.csv", b"customer,date,item,amount\n1,01/02/2024,a,2\n")])
    assert (desk.work, desk.draft.problem.setting) == (first, "date_order")
    desk.reread(date_order="dmy")
    assert desk.workspace.database.name == "b.csv"
    desk.open(first)
    assert desk.draft.problem is None


def test_a_stopped_run_takes_nothing_away(desk):
    workspace, stop = desk.workspace, Watch(cancel=lambda: True)
    whole = workspace.result
    assert workspace.mine(stop) is workspace.result is whole
    for k in (5, 6, 7, 8):
        workspace.change_settings(top_k=k)
        assert not workspace.mine(stop).complete
    workspace.go_back_to(workspace.last_complete_result)
    assert workspace.current_result is whole


def test_a_cancelled_job_can_be_run_again_and_an_unwanted_one_stops(desk):
    def wait(_, watch):
        while not watch.is_cancelled:
            time.sleep(0.01)

    workspace = desk.workspace
    first = workspace.job("slot", wait, 1)
    assert workspace.job("other slot", wait, 1) is first
    second = workspace.job("slot", wait, 2)
    assert not first.cancelled.is_set()
    assert workspace.job("other slot", wait, 2) is second
    assert first.done.wait(60)
    workspace.shelf.forget(second)
    third = workspace.job("slot", wait, 2)
    assert third is not second
    third.cancelled.set()


def test_idle_work_leaves_memory_and_comes_back(start_server, monkeypatch):
    desk = work_on_a(start_server(budget=0))
    state, alive = desk.workspace.state, weakref.ref(desk.workspace)
    desk.keeper.trim()
    assert desk.is_in_memory
    monkeypatch.setattr(keeping, "IDLE_SECONDS", -1)
    desk.keeper.trim()
    assert alive() is None
    assert desk.workspace.state == state


def test_the_budget_takes_the_longest_idle_first(start_server, monkeypatch):
    monkeypatch.setattr(keeping, "IDLE_SECONDS", -1)
    monkeypatch.setattr(keeping, "bytes_held", lambda *_: 10)
    mine = work_on_a(start_server(budget=15))
    yours = work_on_a(start_server(visitor=YOU, on=mine.keeper))
    mine.keeper.trim()
    assert (mine.is_in_memory, yours.is_in_memory) == (False, True)


def test_the_memory_estimate_sees_the_arrays(demo_result):
    assert bytes_held(demo_result) > demo_result.database.utility_of.nbytes * 4


def test_a_full_disk_is_reported_and_the_work_is_written_later(desk, start_server, monkeypatch):
    def fill_the_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_the_disk)
        desk.workspace.edit_story(replace, title="New")
        assert "disk is full" in desk.keeper.problem(desk.workspace)
        assert start_server().workspace.story.title == "About A"
    assert desk.keeper.problem(desk.workspace) is None
    assert start_server().workspace.story.title == "New"


def test_two_servers_on_one_folder_see_each_others_changes(desk, start_server):
    start_server().workspace.edit_story(replace, notes="From the other")
    assert desk.workspace.story.notes == "From the other"


def test_damaged_work_is_named_and_left(desk, start_server, tmp_path):
    next(tmp_path.rglob("source-*")).write_text("junk")
    again = start_server()
    assert "is damaged" in again.notes[0]
    assert (again.workspace.database.name, len(again.recent())) == ("worked_example.csv", 1)


def test_deleting_and_expiry(desk, tmp_path):
    first = desk.work
    desk.upload([File("b.csv", OTHER_SHOP.encode())])
    desk.delete(desk.work)
    assert (desk.work, len(list(tmp_path.rglob("source-*")))) == (first, 1)
    (foreign := tmp_path / "work" / "photos" / "2019").mkdir(parents=True)
    desk.keeper.folder.clear_old()
    assert list(tmp_path.rglob("source-*"))
    for folder in (foreign, tmp_path / "work" / ME / first):
        os.utime(folder, (0, 0))
    desk.keeper.folder.clear_old()
    assert (list(tmp_path.rglob("source-*")), foreign.exists()) == ([], True)


def test_nothing_is_written_without_a_folder_or_a_change(start_server, tmp_path):
    assert start_server().workspace.result is None
    assert len(work_on_a(start_server(keep=False)).recent()) == 1
    assert not (tmp_path / "work").exists()


def test_a_work_folder_of_format_2_opens_whole(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "stored" / "work-format-2.zip", tmp_path)
    folder = WorkFolder(tmp_path)
    (entry,) = folder.entries(ME)
    state = folder.load(ME, entry.id)
    assert (entry.title, state.story.stars) == ("About A", ((str(TEA), "My note"),))
    assert (len(state.history.undo), len(state.results[0]), state.basis.database.total_utility) == (1, 61, 348)


def test_daily_files_are_stacked_beside_a_table_to_look_up(desk):
    header, *rows = SHOP.splitlines(keepends=True)
    days = [File(f"day{place}.csv", (header + "".join(rows[place::3])).encode()) for place in range(3)]
    desk.upload([File("a list.csv", b"name,kind\ntea,drink\n"), *days])
    table = desk.workspace.database.table
    assert (len(table), table.place(len(rows) - 1)) == (len(rows), f"day2.csv, line {len(rows[2::3]) + 1}")
    assert [each.name for each in desk.draft.offered] == ["a list.csv"]
