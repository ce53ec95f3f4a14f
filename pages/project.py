"""Keeping the work: save it, open it, apply it to another file, or repeat it in code."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import changes, downloads, questions, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.run_control import RunControl

workspace = router.enter()
visit = current()
saving, opening = st.columns(2, gap="large")
with saving:
    st.header("Save")
    widgets.message(
        "One file holds the data, the reading choices, the curves, the settings, the result, stars and notes."
    )
    path = visit.session.writes_to
    if path:
        widgets.message(
            f"Stars and notes go to {path} as you make them. Save the project to keep the rest too.", "small"
        )
    name = api.name_project(workspace)
    widgets.link("Add new data", "updates", icon=":material/add:")
    downloads.download("Save the project", name, partial(api.pack_project, workspace), type="primary")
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


def go_on(applied: Any) -> None:
    visit.session.start(applied.to_state(workspace.story))


def take_next(files: list[api.File], **choices: Any) -> None:
    workspace.view["next file"] = api.read_other(workspace, files, choices)


widgets.files_field(
    "The same reading choices, curves and settings, without the dates. The open work stays.",
    questions.with_questions("next question", take_next),
    key="next file",
)
other = workspace.view.get("next file")
applied = other and waiting.awaited("recipe", api.apply_project, workspace.project(), other)
if applied:
    widgets.message(applied.summary, "success")
    widgets.message(applied.loss, "warning")
    changes.show_changes(applied.result, applied.changes)
    widgets.button(
        "Go on with the new file",
        partial(go_on, applied),
        help="As new work, with these stars and notes. This work stays on the start screen.",
    )

st.header("Repeat this run")
recipe = api.write_recipe(result)
if recipe is None:
    widgets.message(f"Only the project has this data. Save it, and run: pgfum mine {name}")
    st.stop()
command, python = st.tabs(["As a command", "In Python"])
command.code(recipe.command, "bash", wrap_lines=True)
python.code(recipe.python, "python", wrap_lines=True)
widgets.message("Run it in a folder with the data file and these:", "small")
with st.container(horizontal=True):
    for file, content in recipe.files.items():
        downloads.download("The data" if file == result.database.name else file, file, partial(as_it_is, content))
