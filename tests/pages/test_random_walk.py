"""A seeded random walk over every page and control. PGFUM_WALK_STEPS makes it longer."""

import os
import random
from datetime import timedelta

import pytest
from cases import SHOP, assert_same_rows, get_rows
from page_names import PAGES

import pgfum_engine as pg
from pages.ui import visit
from pgfum_engine import api
from pgfum_engine.reading.read import read_source

STEPS = int(os.environ.get("PGFUM_WALK_STEPS", "25"))
SEEDS = [int(each) for each in os.environ.get("PGFUM_WALK_SEEDS", "0").split()]
TEXTS = ["", "1", "2", "3", "30", "10%", "-1", "tea then cake", "a.Middle", "Big", "<b>"]
KINDS = (
    "button",
    "selectbox",
    "multiselect",
    "toggle",
    "checkbox",
    "text_input",
    "button_group",
    "number_input",
    "date_input",
)
STARTS = {
    "shop": lambda screen: screen.open("data").upload("shop.csv", SHOP),
    "paper": lambda screen: screen.press("The paper's example"),
    "course": lambda screen: screen.press("Who drops out?"),
    "pipeline": lambda screen: screen.open("data").press("A generated sales pipeline"),
    "groceries": lambda screen: screen,
}


def use_a_control(screen, rng):
    """Use one control of the page as a user could, and return its label."""
    controls = [each for kind in KINDS for each in screen.app.get(kind) if not each.proto.disabled]
    controls = [each for each in controls if "demo" not in each.label and "Delete" not in each.label]
    if not controls:
        return None
    control = rng.choice(controls)
    if control.type == "button":
        control.click()
    elif control.type in ("toggle", "checkbox"):
        control.set_value(not control.value)
    elif control.type == "text_input":
        control.set_value(rng.choice(TEXTS))
    elif control.type == "number_input":
        control.increment()
    elif control.type == "date_input":
        control.set_value((control.value or screen.workspace.database.span[0]) + timedelta(rng.randint(-40, 40)))
    elif options := [each for each, _ in screen.visit.fields[control.key.rpartition(" ")[0]].options[1] or ()]:
        option = rng.choice(options)
        control.set_value([option] if isinstance(control.value, list) else option)
    return control.label


def reload(screen):
    """Open the work as a new tab would after a restart, from the disk."""
    session = screen.visit.session
    store = api.WorkspaceStore(session.store.folder, session.store.hosting)
    again = api.Session(store, session._visitor, session._opening)
    again.resume(session.work)
    assert again.workspace.inputs == session.workspace.inputs
    screen.app.session_state["visit"] = visit.Visit(again)


def check_figures(workspace):
    result = workspace.current_result
    if result is None or not result.complete or len(result) > 5000:
        return
    database = result.database
    rows = database.table.rows(range(len(database.table))).iloc[:, 1:]
    fresh = read_source(rows, database.options.given())
    assert fresh.total_utility == pytest.approx(database.total_utility)
    assert_same_rows(get_rows(result), get_rows(pg.mine(fresh, result.curves, **result.settings.given())))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("sample", STARTS)
def test_no_walk_meets_an_error_or_a_wrong_figure(screen, sample, seed):
    rng = random.Random(f"{sample} {seed}")
    STARTS[sample](screen).open("start").press("Find patterns")
    page = "patterns"
    checked = None
    for _ in range(STEPS):
        screen.workspace.most_seconds = 3
        screen.app.switch_page(f"pages/{page}.py")
        move = rng.random()
        if move < 0.25:
            page = rng.choice([*PAGES, "show", "patterns", "patterns"])
            print("open", page)
            screen.app.switch_page(f"pages/{page}.py")
        elif move < 0.28:
            print("reload")
            reload(screen)
        elif move < 0.31:
            print("undo")
            screen.workspace.undo()
        else:
            print(page, use_a_control(screen, rng))
        page = screen.settle().visit.page
        if screen.workspace.current_result is not checked:
            checked = screen.workspace.current_result
            check_figures(screen.workspace)
