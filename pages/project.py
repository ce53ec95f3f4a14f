"""Keeping the work: save it, open it, apply it to another file, or repeat it in code."""

from functools import partial
from pathlib import Path

import streamlit as st

from pages.ui import router, widgets
from pgfum_engine.findings.changes import apply_recipe
from pgfum_engine.findings.profile import loss_warning, overview_in_words
from pgfum_engine.reading import samples
from pgfum_engine.reports import recipes as repeating
from pgfum_engine.reports.tables import stamped
from pgfum_engine.work.project import SUFFIX, project_to_bytes

workspace = router.enter()
st.title("Project")
saving, opening = st.columns(2, gap="large")
with saving:
    st.header("Save")
    widgets.message(
        "One file holds the data, the reading choices, the curves, the settings, the result, stars and notes."
    )
    name = Path(workspace.database.name).name.split(".")[0] or "project"
    widgets.download("Save the project", name + SUFFIX, lambda: project_to_bytes(workspace.project()), type="primary")
with opening:
    st.header("Open")
    widgets.file_field(
        "A .pgfum project. It takes the place of the open work.", workspace.upload, type=SUFFIX, key="project"
    )

st.header("Apply it to another file")
result = widgets.result_or_stop(workspace, "Then its recipe can be applied to next month's file, or repeated in code.")


def apply(file_name: str, content: bytes) -> None:
    workspace.job("recipe", object(), partial(apply_recipe, workspace.with_story(result), file_name, content))


widgets.file_field(
    "The same reading choices, curves and settings, without the dates. The open work stays.", apply, key="next file"
)
if "recipe" in workspace.jobs and (outcome := widgets.awaited(workspace.jobs["recipe"], "recipe")):
    after, changes = outcome
    widgets.message(overview_in_words(after.database), "success")
    for note in filter(None, [loss_warning(after.database), *changes.attrs["notes"]]):
        widgets.message(note, "warning")
    counts = changes["change"].value_counts()
    widgets.html("figures", [(f"{counts.get(kind, 0):,}", kind) for kind in ("new", "gone", "up", "down", "same")])
    amount = st.column_config.NumberColumn(format="%,.2f")
    shown = changes.rename(columns=lambda title: title.replace("_", " "))
    st.dataframe(shown, hide_index=True, column_config={"value before": amount, "value now": amount})
    with st.container(horizontal=True):
        widgets.csv_button("These changes", "changes.csv", lambda: [stamped(changes, after)])
        widgets.button("Go on with the new file", partial(workspace.continue_with, after))

st.header("Repeat this run")
command, python = st.tabs(["As a command", "In Python"])
command.code(repeating.command_line(result), "bash", wrap_lines=True)
python.code(repeating.python_lines(result), "python", wrap_lines=True)
widgets.message("Run it in a folder with the data file and these:", "small")
files = repeating.side_files(result)
with st.container(horizontal=True):
    for file, content in files.items():
        widgets.download(file, file, partial(bytes, content))
    if data := (workspace.source.table is result.database.table and workspace.source.content) or samples.content_of(
        result.database.name
    ):
        widgets.download("The data", result.database.name, partial(bytes, data))
