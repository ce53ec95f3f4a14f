"""Work survives, and is never mixed up."""

import errno
import io
import itertools
import os
import shutil
import time
import weakref
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import OTHER_SHOP, SHOP, upload, words_of

import pgfum_engine as pg
from pgfum_engine.core.hosting import Hosting
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.reading.formats.archives import File
from pgfum_engine.workspace import store as keeping
from pgfum_engine.workspace.drafting import Drafting
from pgfum_engine.workspace.folder import WorkFolder
from pgfum_engine.workspace.project import open_project, project_from_bytes, project_to_bytes
from pgfum_engine.workspace.session import Session
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.store import WorkspaceStore, bytes_held

ME, YOU = "a" * 32, "b" * 32
TEA = Pattern.parse("tea.High then cake.High")


@pytest.fixture
def start_server(tmp_path, worked, worked_curves):
    def start_server(budget=1000, keep=True, visitor=ME, asked=None, on=None, **hosting):
        hosting = Hosting(memory_budget=budget, **hosting)
        store = on or WorkspaceStore(WorkFolder(tmp_path / "work", hosting.visitor_disk) if keep else None, hosting)
        opening = State.of(open_project(hosting.project)) if hosting.project else State.fresh(worked, worked_curves)
        session = Session(store, visitor, opening)
        session.notes = session.resume(asked)
        return session

    return start_server


@pytest.fixture
def session(start_server):
    return work_on_a(start_server())


def work_on_a(session):
    upload(session, File("a.csv", SHOP.encode()))
    session.workspace.mine(RunControl())
    session.workspace.edit_story(Story.starred, TEA, "My note")
    session.workspace.edit_story(replace, title="About A")
    return session


def test_a_second_file_is_other_work_and_the_first_stays(session):
    first, before = session.work, session.workspace.state
    upload(session, File("b.csv", OTHER_SHOP.encode()))
    saved = project_from_bytes(project_to_bytes(session.workspace.project()), "b")
    assert (saved.inputs.database.name, saved.result, saved.story) == ("b.csv", None, Story())
    assert [entry.name for entry in session.recent()] == ["b.csv", "a.csv"]
    assert "before" in words_of(upload(session, File("a.csv", SHOP.encode())))
    assert (session.work, session.workspace.state) == (first, before)


@pytest.fixture
def drafting(session):
    return Drafting(session)


def test_a_restart_brings_back_everything(session, drafting, start_server, worked_curves):
    session.workspace.set_curves(worked_curves)
    drafting.reread(exclude="gum")
    again = start_server()
    assert (again.work, again.workspace.state) == (session.work, session.workspace.state)
    Drafting(again).reread(exclude=())
    again.workspace.undo()
    assert again.workspace.current_result is not None


def test_work_is_private(session, start_server, tmp_path):
    stranger = start_server(visitor=YOU, asked=session.work, on=session.store)
    assert (stranger.recent(), stranger.workspace.database.name) == ([], "worked_example.csv")
    assert "another visitor" in words_of(stranger.notes)
    assert os.name == "nt" or not any(path.stat().st_mode & 0o077 for path in tmp_path.rglob("*"))


def test_undoing_an_exclusion_finds_the_old_result_and_the_rows_are_stored_once(session, drafting):
    workspace = session.workspace
    result, size = workspace.result, len(project_to_bytes(workspace.project()))
    drafting.reread(exclude="tea")
    assert workspace.staleness == Note("stale", parts=["data", "curves"])
    with zipfile.ZipFile(io.BytesIO(project_to_bytes(workspace.project()))) as project:
        assert sum(name.startswith("source") for name in project.namelist()) == 1
    workspace.mine(RunControl())
    drafting.reread(exclude=())
    assert workspace.current_result is result
    assert len(project_to_bytes(workspace.project())) == size


def test_typed_sequences_keep_chosen_curves_and_stay_one_piece_of_work(start_server, worked_curves):
    session = start_server()
    Drafting(session).type_in("{a:3} {b:90}", None)
    Drafting(session).type_in("{a:3} {b:900}", None)
    assert (session.workspace.curves, session.workspace.database.total_utility) == (worked_curves, 903)
    assert [entry.name for entry in session.recent()] == ["sequences.txt"]


def test_a_reading_that_changes_curves_or_limits_says_so(session, drafting):
    session.workspace.change_settings(starts_with="tea")
    curves, limit = describe_notes(Wording(), drafting.reread(exclude=["tea", "cake"]))
    assert "fitted" in curves
    assert "starts with tea" in limit


def test_a_new_file_leaves_the_work_alone_until_its_reading_is_confirmed(session, drafting):
    first = session.work
    drafting.upload([File("b.csv", b"customer,date,item,amount\n1,01/02/2024,a,2\n")])
    assert drafting.draft.proposal.questions[0].answers[0].keywords == {"date_order": "dmy"}
    drafting.reread(date_order="mdy")
    assert (session.work, drafting.draft.proposal.questions) == (first, ())
    drafting.confirm()
    assert (session.workspace.database.name, str(session.workspace.database.span[0])) == ("b.csv", "2024-01-02")
    session.open(first)
    assert not drafting.draft.is_pending


def test_any_column_takes_any_role_and_an_amount_replaces_the_old_one(session, drafting):
    upload(session, File("c.csv", b"customer,shop,item,Sales,Profit\n1,n,a,10,2\n2,n,b,20,3\n"))
    drafting.assign("Profit", "utility")
    assert session.workspace.database.total_utility == 5
    drafting.assign("Sales", "more amounts")
    assert session.workspace.database.total_utility == 35
    drafting.assign("shop", "sequence")
    drafting.assign("item", None)
    assert (session.workspace.database.sequence_ids, session.workspace.database.items) == (("n",), ("basket",))


def test_undoing_a_join_keeps_the_item(session, drafting):
    upload(session, File("c.csv", b"customer,sku,category,amount\n1,a,x,10\n2,b,x,20\n"))
    drafting.offer([File("names.csv", b"sku,product\na,tea\nb,jam\n")])
    (names,) = drafting.draft.offered
    for step in (lambda: drafting.join(names), lambda: drafting.unjoin(names)):
        step()
        assert session.workspace.database.options.item == "sku"


def test_two_workbooks_with_one_name_are_two_files(session):
    log = pd.read_csv(io.StringIO(SHOP))
    books = [io.BytesIO(), io.BytesIO()]
    log[log["date"] < "2024-01-21"].to_excel(books[0], index=False)
    log.to_excel(books[1], index=False)
    upload(session, *(File("export.xlsx", each.getvalue()) for each in books))
    database = session.workspace.database
    assert (database.total_utility, Note("stacked", count=2) in database.reading_notes) == (log["amount"].sum(), True)


def test_a_stopped_run_takes_nothing_away(session):
    workspace, stop = session.workspace, RunControl(cancel=lambda: True)
    whole = workspace.result
    assert workspace.mine(stop) is workspace.result is whole
    for k in (5, 6, 7, 8):
        workspace.change_settings(top_k=k)
        assert not workspace.mine(stop).complete
    workspace.go_back_to(workspace.last_complete_result)
    assert workspace.current_result is whole


def test_a_cancelled_job_can_be_run_again_and_an_unwanted_one_stops(session):
    def wait(_, run):
        while not run.is_cancelled:
            time.sleep(0.01)

    workspace = session.workspace
    first = workspace.request("slot", wait, 1)
    assert workspace.request("other slot", wait, 1) is first
    second = workspace.request("slot", wait, 2)
    assert not first.cancelled.is_set()
    assert workspace.request("other slot", wait, 2) is second
    assert first.done.wait(60)
    second.discard()
    third = workspace.request("slot", wait, 2)
    assert third is not second
    third.cancelled.set()


def test_idle_work_leaves_memory_and_comes_back(start_server, monkeypatch):
    session = work_on_a(start_server(budget=0))
    state, alive = session.workspace.state, weakref.ref(session.workspace)
    session.store.trim()
    assert session.is_in_memory
    monkeypatch.setattr(keeping, "IDLE_SECONDS", -1)
    session.store.trim()
    assert alive() is None
    assert session.workspace.state == state


def test_the_budget_takes_the_longest_idle_first(start_server, monkeypatch):
    monkeypatch.setattr(keeping, "IDLE_SECONDS", -1)
    monkeypatch.setattr(keeping, "bytes_held", lambda *_: 10**7)
    mine = work_on_a(start_server(budget=30))
    yours = work_on_a(start_server(visitor=YOU, on=mine.store))
    mine.store.trim()
    assert (mine.is_in_memory, yours.is_in_memory) == (False, True)


def test_the_memory_estimate_sees_the_arrays(demo_result):
    assert bytes_held(State.fresh(demo_result.database)) > demo_result.database.utility_of.nbytes * 4


def test_a_full_disk_is_reported_and_the_work_is_written_later(session, start_server, monkeypatch):
    def fill_the_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_the_disk)
        session.workspace.edit_story(replace, title="New")
        assert "disk is full" in str(session.store.problem(session.workspace))
        assert start_server().workspace.story.title == "About A"
    assert session.store.problem(session.workspace) is None
    assert start_server().workspace.story.title == "New"


def test_two_servers_on_one_folder_see_each_others_changes(session, start_server):
    start_server().workspace.edit_story(replace, notes="From the other")
    assert session.workspace.story.notes == "From the other"


def test_damaged_work_is_named_and_left(session, start_server, tmp_path):
    next(tmp_path.rglob("source-*")).write_text("junk")
    again = start_server()
    assert "is damaged" in words_of(again.notes)
    assert (again.workspace.database.name, len(again.recent())) == ("worked_example.csv", 1)
    upload(again, File("a.csv", SHOP.encode()))
    assert again.workspace.database.name == "a.csv"


def test_deleting_and_expiry(session, tmp_path):
    first = session.work
    upload(session, File("b.csv", OTHER_SHOP.encode()))
    session.delete(session.work)
    assert (session.work, len(list(tmp_path.rglob("source-*")))) == (first, 1)
    (foreign := tmp_path / "work" / "photos" / "2019").mkdir(parents=True)
    session.store.folder.remove_expired()
    assert list(tmp_path.rglob("source-*"))
    for folder in (foreign, tmp_path / "work" / ME / first):
        os.utime(folder, (0, 0))
    session.store.folder.remove_expired()
    assert (list(tmp_path.rglob("source-*")), foreign.exists()) == ([], True)


def test_nothing_is_written_without_a_folder_or_a_change(start_server, tmp_path):
    assert start_server().workspace.result is None
    assert len(work_on_a(start_server(keep=False)).recent()) == 1
    assert not (tmp_path / "work").exists()


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_stored_work_folder_opens_whole(tmp_path, version):
    shutil.unpack_archive(Path(__file__).parents[1] / "stored" / f"work-format-{version}.zip", tmp_path)
    folder = WorkFolder(tmp_path)
    (entry,) = folder.entries(ME)
    state, _ = folder.load(ME, entry.id)
    assert (entry.title, state.story.stars) == ("About A", ((str(TEA), "My note"),))
    assert (len(state.history.undo), len(state.results[0]), state.inputs.database.total_utility) == (1, 61, 348)


def test_daily_files_are_stacked_beside_a_table_to_look_up(session, drafting):
    header, *rows = SHOP.splitlines(keepends=True)
    days = [File(f"day{place}.csv", (header + "".join(rows[place::3])).encode()) for place in range(3)]
    upload(session, File("a list.csv", b"name,kind\ntea,drink\n"), *days)
    table = session.workspace.database.table
    assert (len(table), table.place(len(rows) - 1)) == (len(rows), f"day2.csv, line {len(rows[2::3]) + 1}")
    assert [each.name for each in drafting.draft.offered] == ["a list.csv"]


def test_a_damaged_result_costs_only_the_result(session, start_server, tmp_path):
    next(tmp_path.rglob("result-*.patterns.parquet")).write_text("junk")
    workspace = start_server().workspace
    assert (workspace.result, workspace.story.title, workspace.notes) == (None, "About A", [Note("damaged_result")])
    result = workspace.mine(RunControl())
    assert start_server().workspace.result == result


@pytest.mark.parametrize("is_shared", [False, True])
def test_stars_on_a_given_project_outlast_an_update(start_server, pgfum, is_shared):
    Path("a.csv").write_text(SHOP)
    Path("b.csv").write_text(SHOP.replace("-01-", "-02-"))
    pgfum("mine", "a.csv", "-o", "shop.pgfum")
    first, other = (start_server(project="shop.pgfum", is_shared=is_shared, visitor=each) for each in (ME, YOU))
    first.workspace.edit_story(Story.starred, TEA, "My note")
    pgfum("update", "shop.pgfum", "b.csv")
    other.workspace.edit_story(Story.starred, Pattern.parse("jam"))
    saved = pg.load("shop.pgfum")
    assert dict(saved.story.stars) == ({} if is_shared else {str(TEA): "My note", "jam": ""})
    again = start_server(project="shop.pgfum", is_shared=is_shared, asked=first.work).workspace
    assert (again.database, dict(again.story.stars)[str(TEA)]) == (saved.database, "My note")


def test_undoing_a_rename_brings_the_stars_and_limits_back(session):
    workspace = session.workspace
    workspace.change_settings(starts_with="tea.High")
    before = workspace.inputs, workspace.story
    workspace.rename_region("High", "Big")
    assert (workspace.settings.starts_with, workspace.story.stars[0][0]) == ("tea.Big", "tea.Big then cake.Big")
    workspace.undo()
    assert (workspace.inputs, workspace.story) == before


def test_a_shared_app_caps_each_visitors_time_memory_and_disk(start_server):
    session = start_server(visitor_seconds=1, visitor_memory=30, visitor_disk=1)
    job = session.workspace.start_job(lambda run: next(filter(None, (run.should_stop() for _ in itertools.count()))))
    assert (job.done.wait(60), job.value) == (True, "time_limit")
    log = pd.DataFrame(
        {"customer": np.arange(400_000) % 999, "item": "a", "amount": np.random.default_rng(0).random(400_000)}
    )
    session.start(State.fresh(pg.read(log[:60_000])))
    assert "limit of 1 MB" in str(session.store.problem(session.workspace))
    with pytest.raises(pg.DataError, match="limit of 30 MB of memory"):
        session.start(State.fresh(pg.read(log)))


def test_tables_with_like_columns_are_each_joined_on_their_own_key(start_server):
    session = start_server()
    log = "customer_id,product_id,date,amount\n" + "".join(
        f"{n % 3 + 1},{n % 2 + 1},2024-01-1{n},2.5\n" for n in range(6)
    )
    tables = {"products.csv": ["tea", "jam", *"cdefghij"], "customers.csv": ["x", "y", "z"]}
    files = [
        File(name, pd.DataFrame({"id": range(1, len(own) + 1), "name": own}).to_csv(index=False).encode())
        for name, own in tables.items()
    ]
    drafting = Drafting(session)
    drafting.upload([*files, File("log.csv", log.encode())])
    for other in drafting.draft.offered:
        drafting.join(other, *drafting.list_keys(other)[0][:2])
    drafting.confirm()
    joins = {join.table.name: join.ours for join in session.workspace.database.table.joins}
    assert joins == {"products.csv": "product_id", "customers.csv": "customer_id"}


def flip_a_byte(content):
    middle = len(content) // 3
    return content[:middle] + bytes([content[middle] ^ 255]) + content[middle + 1 :]


@pytest.mark.parametrize("part", ["items", "sequences", "baskets", "occurrences", "ledger"])
def test_a_damaged_derived_part_is_rebuilt(session, start_server, tmp_path, part):
    state = session.workspace.state
    content = project_to_bytes(session.workspace.project())
    path = next(tmp_path.rglob(f"data-*.{part}.parquet"))
    opened = project_from_bytes(content.replace(path.read_bytes(), flip_a_byte(path.read_bytes())), "p")
    assert (opened.inputs, opened.story, opened.repairs[0]) == (state.inputs, state.story, Note("rebuilt_data"))

    path.write_bytes(path.read_bytes()[:-9])
    again = start_server().workspace
    assert (again.state, again.notes[0]) == (state, Note("rebuilt_data"))
    assert start_server().workspace.notes == []


def test_new_work_does_not_link_to_a_damaged_part(session, start_server, tmp_path):
    content = project_to_bytes(session.workspace.project())
    next(tmp_path.rglob("source-*")).write_text("junk")
    session.open_project("a.pgfum", content)
    again = start_server(asked=session.work)
    assert (again.notes, again.workspace.story.title) == ([], "About A")
