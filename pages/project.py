"""Keeping the work: save it, open it, apply it to another file, or repeat it in code."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui import router, waiting, widgets
from pages.ui.news_view import show_changes
from pages.ui.visit import current
from pgfum_engine.analysis.profile import loss_warning, overview_in_words
from pgfum_engine.core.files import strip_suffixes
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.reading import samples
from pgfum_engine.reading.tables.sources import open_table
from pgfum_engine.reports import recipes
from pgfum_engine.workspace.project import SUFFIX, Project, is_project, project_from_bytes, project_to_bytes
from pgfum_engine.workspace.updating import apply_recipe
from pgfum_engine.workspace.workspace import State

workspace = router.enter()
visit = current()
saving, opening = st.columns(2, gap="large")
with saving:
    st.header("Save")
    widgets.message(
        "One file holds the data, the reading choices, the curves, the settings, the result, stars and notes."
    )
    name = strip_suffixes(workspace.database.name)
    widgets.link("Add new data", "updates", icon=":material/add:")
    widgets.download(
        "Save the project", name + SUFFIX, lambda run: project_to_bytes(workspace.project(), run), type="primary"
    )
with opening:
    st.header("Open")
    widgets.file_field(
        "A .pgfum project. The open work stays, on the start screen.",
        visit.telling(visit.session.open_project),
        type=SUFFIX,
        key="project",
    )

st.header("Apply it to another file")
result = waiting.result_or_stop(workspace, "Then its recipe can be applied to next month's file, or repeated in code.")


def as_it_is(content: bytes, _: RunControl) -> bytes:
    return content


def take_next(name: str, content: bytes) -> None:
    table = (
        project_from_bytes(content, name).inputs.database.table
        if is_project(name)
        else open_table(name, content, workspace.database.options)
    )
    workspace.view["next file"] = table


widgets.file_field(
    "The same reading choices, curves and settings, without the dates. The open work stays.", take_next, key="next file"
)
if (table := workspace.view.get("next file")) and (
    outcome := waiting.awaited("recipe", apply_recipe, workspace.project(), table)
):
    after, changes = outcome
    widgets.message(overview_in_words(after.database), "success")
    if loss := loss_warning(after.database):
        widgets.message(loss, "warning")
    show_changes(changes, after.settings)
    widgets.button(
        "Go on with the new file",
        lambda: visit.session.start(State.of(Project(after.inputs, after, replace(workspace.story, forecasts=())))),
        help="As new work, with these stars and notes. This work stays on the start screen.",
    )

st.header("Repeat this run")
is_of_sample = result.sample_note and not result.is_of_whole
if is_of_sample or result.database.table.deliveries or result.database.options.window:
    widgets.message(f"Only the project has this data. Save it, and run: pgfum mine {name}{SUFFIX}")
    st.stop()
command, python = st.tabs(["As a command", "In Python"])
command.code(recipes.command_line(result), "bash", wrap_lines=True)
python.code(recipes.python_lines(result), "python", wrap_lines=True)
widgets.message("Run it in a folder with the data file and these:", "small")
files = recipes.side_files(result)
with st.container(horizontal=True):
    for file, content in files.items():
        widgets.download(file, file, partial(as_it_is, content))
    if data := samples.read_sample_file(result.database.name):
        widgets.download("The data", result.database.name, partial(as_it_is, data))
