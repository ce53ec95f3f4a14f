"""A project, changed after its run or applied to other data."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from cases import CRISP, SHOP, tells

import pgfum_engine as pg
from pgfum_engine.analysis.changes import compare_results
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.reading import samples
from pgfum_engine.reading.alike import read_like
from pgfum_engine.reading.tables.sources import read_table
from pgfum_engine.workspace.project import Project, project_to_bytes


@pytest.fixture
def edited(pgfum):
    """A project whose curves were changed after its run."""
    Path("shop.csv").write_text(SHOP)
    result = pg.mine(pg.read("shop.csv"), pg.Curves(CRISP), top_k=5, max_length=2)
    halved = replace(result.inputs, curves=pg.Curves({"All": [[0, 0.5]]}))
    Path("shop.pgfum").write_bytes(project_to_bytes(Project(halved, result)))
    return result


def test_the_identical_file_changes_nothing(pgfum, edited):
    assert {row["change"] for row in pgfum("apply", "shop.pgfum", "shop.csv", "--format", "json")["changes"]} == {
        "same"
    }


@pytest.mark.parametrize("command", ["mine", "rules", "tree"])
def test_an_outdated_result_is_never_given_without_a_word(pgfum, edited, command):
    assert tells(pgfum(command, "shop.pgfum").err, "stale")
    assert pgfum(command, "shop.pgfum", "--format", "json")["threshold"] == edited.threshold / 2
    with pytest.warns(UserWarning, match="Out of date"):
        assert pg.load("shop.pgfum") == edited


def test_a_name_in_another_case_is_the_same_item():
    def log(tea):
        return pd.DataFrame({"customer": 1, "step": [1, 1, 2], "item": ["cake", tea, "jam"], "amount": [2, 3, 4]})

    result = pg.mine(pg.read(log("tea")), pg.Curves(CRISP), min_ratio=0)
    changes = pg.apply(replace(result, story=Story(stars=(("cake.All and tea.All", ""),))), log("Tea"))
    assert set(changes["change"]) == {"same"}
    assert changes.iloc[0].tolist()[:7] == ["starred", "Tea.All and cake.All", "same", 5, 5, 1, 1]


def test_a_list_that_was_cut_short_makes_nothing_gone(worked_result):
    cut = pg.mine(worked_result.database, worked_result.curves, min_ratio=0.3, max_patterns=3)
    for pair in ((worked_result, cut), (cut, worked_result)):
        changes = compare_results(*pair, run=(run := RunControl())).to_frame()
        assert (set(changes["change"]), run.stopped_by) == ({"same"}, "max_patterns")


def test_a_cancelled_apply_lists_nothing(worked_result):
    with pytest.raises(pg.PgfumError, match="Cancelled"):
        pg.apply(worked_result, samples.sample_path("worked_example.csv"), cancel=lambda: True)


def test_what_the_first_file_showed_settles_the_next():
    def log(day, amount):
        return pd.DataFrame({"customer": ["1"], "date": [day], "item": ["a"], "amount": [amount]})

    first = pg.read(log("25/01/2024", "2,50"))
    doubtful = read_like(first, read_table(log("01/02/2024", "1.250")), {})
    assert (doubtful.time_in_words(0), doubtful.total_utility) == ("2024-02-01", 1250)
    plain = read_like(first, read_table(log("02/25/2024", "1.25")), {})
    assert (plain.time_in_words(0), plain.total_utility) == ("2024-02-25", 1.25)
