"""Saving, opening and repeating."""

import io
import json
import os
import random
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from cases import RETAIL, SAMPLED, SHOP, contents, damaged, get_rows, random_case, random_settings

import pgfum_engine as pg
from pgfum_engine.api.reports import check_template
from pgfum_engine.core.story import Story
from pgfum_engine.reports import recipes
from pgfum_engine.workspace.project import Project, open_project, project_from_bytes, project_to_bytes

FORMAT_1 = Path(__file__).parents[1] / "stored" / "project-format-1.pgfum"


@pytest.mark.parametrize("seed", range(12))
def test_save_load_and_mine_again(seed, tmp_path):
    case = random_case(seed)
    result = replace(
        pg.mine(case.database, case.curves, **random_settings(case)), story=Story("T", "N", (("a.Low", "x"),))
    )
    pg.save(result, tmp_path / "work.pgfum")
    loaded = pg.load(tmp_path / "work.pgfum")
    assert (loaded.summary(), loaded.story, loaded.curves) == (result.summary(), result.story, result.curves)
    assert (
        get_rows(loaded)
        == get_rows(result)
        == get_rows(pg.mine(loaded.database, loaded.curves, **loaded.settings.given()))
    )
    assert contents(pg.read(tmp_path / "work.pgfum", returns="net")) == contents(case.database)


def test_a_project_of_format_1_opens_whole():
    result = pg.load(FORMAT_1)
    assert get_rows(result)[:2] == [("LANTERN.High and MUG.Middle", 22.4, 1), ("LANTERN.High and MUG.Low", 21.6, 1)]
    assert result.story == Story("Lanterns", "Made-up data", (("LANTERN.High", "Stock more"),))
    assert (result.settings.top_k, result.settings.max_days, result.database.options.exclude) == (5, 30, ("POSTAGE",))
    assert result.database.left_out_rows()["line in file"].tolist() == [5, 7, 8]
    assert pg.explain(result, "LANTERN.High").instances("17850")[0].terms[0].lines == (2, 3)
    assert get_rows(pg.mine(result.database, result.curves, **result.settings.given())) == get_rows(result)


def test_an_outdated_result_keeps_its_own_data(worked_result):
    stored = open_project(FORMAT_1)
    content = project_to_bytes(Project(stored.inputs, worked_result))
    opened = project_from_bytes(content, "p")
    assert (opened.inputs.database.total_utility, opened.result.total_utility) == (36, 171)


def test_only_json_and_parquet_and_a_newer_format_is_named():
    file = io.BytesIO()
    with zipfile.ZipFile(FORMAT_1) as old, zipfile.ZipFile(file, "w") as new:
        assert {Path(name).suffix for name in old.namelist()} == {".json", ".parquet"}
        new.writestr("project.json", json.dumps({"version": 99}))
    with pytest.raises(pg.DataError, match="newer release"):
        project_from_bytes(file.getvalue(), "p")


def test_damage_gives_our_own_error_or_the_same_result():
    rng, refused = random.Random(0), 0
    for _ in range(150):
        try:
            project = project_from_bytes(damaged(rng, FORMAT_1.read_bytes()), "p")
            assert project.repairs or get_rows(project.result) == get_rows(pg.load(FORMAT_1))
        except pg.DataError:
            refused += 1
    assert refused > 100


def test_a_failed_write_leaves_the_old_file(tmp_path, worked_result, monkeypatch):
    def fill_the_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "work.pgfum").write_text("old")
    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(pg.DataError, match="No space left"):
        pg.save(worked_result, tmp_path / "work.pgfum")
    assert {path.name: path.read_text() for path in tmp_path.iterdir() if path.suffix != ".lock"} == {
        "work.pgfum": "old"
    }


@pytest.mark.skipif(os.name == "nt", reason="The command is quoted for a POSIX shell.")
def test_the_lines_that_repeat_a_run_do_repeat_it(tmp_path, worked_curves):
    name, item = "-it's $(my) log.csv", "-MUG 'x' $HOME"
    (tmp_path / name).write_text(RETAIL.replace("MUG", item))
    profits = {item: 1.234, "LANTERN": 2}
    database = pg.read(
        tmp_path / name, profits=profits, where={"Country": ["UK", "France"]}, exclude=["a b", "c"], returns="drop"
    )
    result = pg.mine(database, worked_curves, min_ratio=0.01, contains=item, no_repeats=True)
    for file, content in recipes.side_files(result).items():
        (tmp_path / file).write_bytes(content)
    script = f'pgfum() {{ "$PYTHON" -m pgfum_engine "$@"; }}\n{recipes.command_line(result)} -o by-command.pgfum'
    environment = os.environ | {"PYTHON": sys.executable, "PYTHONPATH": str(Path(__file__).parents[2])}
    python = recipes.python_lines(result) + "pg.save(result, 'by-python.pgfum')"
    for command in (["sh", "-c", script], [sys.executable, "-c", python]):
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    assert len(result) > 2
    assert (
        get_rows(pg.load(tmp_path / "by-command.pgfum"))
        == get_rows(pg.load(tmp_path / "by-python.pgfum"))
        == get_rows(result)
    )


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_stored_project_opens_whole(version):
    project = open_project(FORMAT_1.with_name(f"project-format-{version}.pgfum"))
    assert (project.story.title, project.inputs.database.options.exclude) == ("About A", ("gum",))
    assert (project.inputs.database.total_utility, project.result.total_utility, len(project.result)) == (348, 372, 61)


def test_a_stored_project_keeps_its_deliveries_and_its_campaign():
    result = pg.load(FORMAT_1.with_name("updated-format-4.pgfum"))
    table = result.database.table
    assert ([each.name for each in table.deliveries], len(table.taken_back)) == (["feb.csv", "new-kinds.csv"], 1)
    assert (result.database.items, result.total_utility) == (("drink", "food"), 16)
    assert (result.story.never, result.story.control) == (True, 0.2)
    assert pg.update(result, take_back=2).database.items == ("bread", "drink")
    assert pg.update(result, take_back=1).total_utility == 6005


def test_a_project_with_a_sample_opens_whole_and_is_compared_with_nothing(pgfum):
    result = pg.load(SAMPLED)
    assert (len(result.database.sequence_ids), result.total_utility, len(result)) == (6, 9382, 20)
    why = pg.explain(result, "tea.High then yacht.High")
    assert (why.fuzzy_utility, why.support, why.found) == (9010, 1, True)
    assert why.evidence[0]["order"]["verdict"] == "too few"
    assert pg.score(result.database, result.curves)["uncovered_money"] == 0
    assert result.to_frame().attrs["sample"] == pg.children(result).attrs["sample"] == result.sample_note
    assert pgfum("features", str(SAMPLED), "--format", "csv").out.count(result.sample_note) == 6
    Path("shop.csv").write_text(SHOP)
    pgfum("mine", "shop.csv", "-o", "shop.pgfum")
    for command in (
        ("apply", SAMPLED, "shop.csv"),
        ("apply", "shop.pgfum", SAMPLED),
        ("update", "shop.pgfum", SAMPLED),
    ):
        assert "holds only a sample" in pgfum(*map(str, command), code=1).err


def test_a_stored_list_by_excess_opens_whole_and_is_out_of_date(pgfum):
    stored = FORMAT_1.with_name("excess-format-3.pgfum")
    with pytest.warns(UserWarning, match="An earlier release made this list"):
        result = pg.load(stored)
    assert (result.settings.rank_by, len(result), "excess_low" in result.to_frame()) == ("excess", 2, True)
    pgfum("mine", str(stored), "-o", "renewed.pgfum")
    again = pg.mine(result.database, result.curves, **result.settings.given())
    assert pg.load("renewed.pgfum").to_frame().equals(again.to_frame())
    assert not again.to_frame().equals(result.to_frame())


def test_a_small_project_or_template_that_unpacks_to_much_is_refused_by_its_limit():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("project.json", b" " * 160_000_000)
    for read in (project_from_bytes, lambda content, name: check_template(name, content)):
        with pytest.raises(pg.DataError, match=r"over the limit of \d+ MB"):
            read(file.getvalue(), "p")


def test_large_row_groups_of_older_formats_open_the_same(worked_result, monkeypatch):
    monkeypatch.setattr("pgfum_engine.workspace.packing.MAX_ROWS", 4)
    opened = project_from_bytes(project_to_bytes(Project.of(worked_result)), "p")
    assert (opened.inputs, get_rows(opened.result)) == (worked_result.inputs, get_rows(worked_result))
