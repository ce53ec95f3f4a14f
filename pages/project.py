"""Keeping the work: save it, open it, apply it to another file, or repeat it in code."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.files import strip_suffixes
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.text.notes import describe_loss
from pgfum_engine.text.report import describe_database

workspace = router.enter()
visit = current()
saving, opening = st.columns(2, gap="large")
with saving:
    st.header("Save")
    widgets.message(
        "One file holds the data, the reading choices, the curves, the settings, the result, stars and notes."
    )
    if path := visit.session.writes_to:
        widgets.message(
            f"Stars and notes go to {path} as you make them. Save the project to keep the rest too.", "small"
        )
    name = strip_suffixes(workspace.database.name)
    widgets.link("Add new data", "updates", icon=":material/add:")
    widgets.download(
        "Save the project",
        name + api.SUFFIX,
        lambda run: api.project_to_bytes(workspace.project(), run),
        type="primary",
    )
with opening:
    st.header("Open")
    widgets.file_field(
        "A .pgfum project. The open work stays, on the start screen.",
        visit.telling(visit.session.open_project),
        type=api.SUFFIX,
        key="project",
    )

st.header("Apply it to another file")
result = waiting.result_or_stop(workspace, "Then its recipe can be applied to next month's file, or repeated in code.")


def as_it_is(content: bytes, _: RunControl) -> bytes:
    return content


def take_next(files: list[api.File], **choices: Any) -> None:
    workspace.view["next file"] = api.read_other(workspace, files, choices)


widgets.files_field(
    "The same reading choices, curves and settings, without the dates. The open work stays.",
    widgets.asking("next question", take_next),
    key="next file",
)
if (other := workspace.view.get("next file")) and (
    outcome := waiting.awaited("recipe", api.apply_project, workspace.project(), other)
):
    after, changes = outcome
    widgets.message(describe_database(visit.wording, after.database), "success")
    widgets.message(describe_loss(visit.wording, after.database.ledger.totals()), "warning")
    widgets.show_changes(after, changes)
    widgets.button(
        "Go on with the new file",
        lambda: visit.session.start(
            api.State.of(api.Project(after.inputs, after, replace(workspace.story, forecasts=())))
        ),
        help="As new work, with these stars and notes. This work stays on the start screen.",
    )

st.header("Repeat this run")
is_of_sample = result.sample_note and not result.is_of_whole
if is_of_sample or result.database.table.deliveries or result.database.options.window:
    widgets.message(f"Only the project has this data. Save it, and run: pgfum mine {name}{api.SUFFIX}")
    st.stop()
command, python = st.tabs(["As a command", "In Python"])
command.code(api.recipes.command_line(result), "bash", wrap_lines=True)
python.code(api.recipes.python_lines(result), "python", wrap_lines=True)
widgets.message("Run it in a folder with the data file and these:", "small")
files = api.recipes.side_files(result)
with st.container(horizontal=True):
    for file, content in files.items():
        widgets.download(file, file, partial(as_it_is, content))
    if data := api.samples.read_sample_file(result.database.name):
        widgets.download("The data", result.database.name, partial(as_it_is, data))
