"""Jobs on the screen: their progress, their cancel, and what must be said about their results."""

import time
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from pages.ui import widgets
from pages.ui.visit import Visit, current
from pgfum_engine import api
from pgfum_engine.core.notes import Note
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import TIME_LIMIT
from pgfum_engine.text.notes import WHAT_IS_WEIGHTED, describe_error
from pgfum_engine.text.numbers import counted

Value = TypeVar("Value")
_POLL_SECONDS = 0.4


def show_progress(job: api.Job[Any], name: str) -> None:
    @st.fragment(run_every=_POLL_SECONDS)
    def poll() -> None:
        visit = current()
        visit.workspace.seen = time.monotonic()
        # A poll can arrive together with an edit, which only a whole run takes up.
        visit.take_edits()
        if job.done.is_set() or visit.pending:
            st.rerun()
        progress = job.progress
        is_stopping = job.cancelled.is_set()
        found = f": {counted(progress.patterns, 'pattern')}" if progress.patterns else ""
        with st.container(horizontal=True, vertical_alignment="center", key=f"progress-{name}"):
            st.progress(progress.fraction, "Stopping" if is_stopping else f"{progress.stage}{found}")
            st.button("Cancel", key=f"cancel {name}", on_click=job.cancelled.set, disabled=is_stopping)

    poll()


def awaited(
    name: str, make: Callable[..., Value], *arguments: Hashable, patience: float = 0.3, **options: Hashable
) -> Value | None:
    """Return the answer of `make`, or None while its progress or its problem is shown. A stopped job can be rerun."""
    visit = current()
    workspace = visit.workspace
    job = workspace.job((visit.tab, name), make, *arguments, **options)
    with st.container():
        if not job.done.wait(patience):
            show_progress(job, name)
            return None
        if job.error or job.cancelled.is_set() or job.stopped_by == TIME_LIMIT:
            with st.container(horizontal=True, vertical_alignment="center"):
                if job.error:
                    widgets.message(
                        describe_error(visit.wording, job.error), "warning" if job.cancelled.is_set() else "error"
                    )
                widgets.button("Run it again", job.discard, name, icon=":material/replay:")
    return job.value


def run_button(workspace: api.Workspace, label: str = "Find patterns", page: str | None = None) -> None:
    """Show the button that mines. A run that would explode first shows its warning on the Patterns page."""
    visit = current()

    def start() -> None:
        if visit.session.draft.is_pending and page:
            visit.go_to("data")
            return
        if workspace.cache.get(api.foresee_explosion, workspace.inputs):
            visit.go_to("patterns")
            return
        workspace.start_run()
        if page:
            visit.go_to(page)

    widgets.button(label, start, type="primary", icon=":material/play_arrow:")


def result_or_stop(workspace: api.Workspace, purpose: str) -> Result:
    """Show the notes on the result, and return it. Without one, the page ends with the next step."""
    result = workspace.result
    with st.container():
        if result is None:
            widgets.message(
                "The search is running." if workspace.running else f"There is no result yet. {purpose}", "info"
            )
            if not workspace.running:
                run_button(workspace)
            st.stop()
        show_cautions(workspace, result)
    return result


def show_cautions(workspace: api.Workspace, result: Result) -> None:
    if workspace.running:
        widgets.message("A new search is running. Until it ends, this is the last result.", "warning")
    elif stale := workspace.staleness:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(stale, "warning")
            run_button(workspace, "Run again")
    if result.database.options.weight:
        widgets.message(widgets.say(WHAT_IS_WEIGHTED), "small")
    for note in workspace.database.reading_notes:
        widgets.message(note if note.kind == "unsettled" else None, "warning")
    if not result.complete:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(result.status, "warning")
            if (whole := workspace.last_complete_result) is not None:
                widgets.button("Back to the last complete result", partial(_go_back, current(), whole))


def _go_back(visit: Visit, result: Result) -> None:
    workspace = visit.workspace
    before = visit.workspace.inputs
    workspace.go_back_to(result)
    if parts := before.differences(result.inputs):
        visit.tell(Note("went_back", parts=parts), offer=("Undo", partial(workspace.use_inputs, before)))
