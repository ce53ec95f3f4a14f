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
from pgfum_engine.core.words.cautions import describe_stop
from pgfum_engine.core.words.errors import describe_error
from pgfum_engine.core.words.notes import WHAT_IS_WEIGHTED
from pgfum_engine.core.words.numbers import counted

Value = TypeVar("Value")
_POLL_SECONDS = 0.4
# An answer that comes within this many seconds is shown at once, with no progress bar flashing up before it.
_PATIENCE = 0.3


def show_progress(job: api.Job[Any], name: str) -> None:
    @st.fragment(run_every=_POLL_SECONDS)
    def poll() -> None:
        visit = current()
        visit.workspace.seen = time.monotonic()
        # A poll can arrive together with an edit, which only a whole run takes up.
        visit.take_edits()
        if job.done.is_set() or visit.has_pending:
            st.rerun()
        progress = job.progress
        is_stopping = job.cancelled.is_set()
        found = f": {counted(progress.patterns, 'pattern')}" if progress.patterns else ""
        with st.container(horizontal=True, vertical_alignment="center", key=f"progress-{name}"):
            st.progress(progress.fraction, "Stopping" if is_stopping else f"{progress.stage}{found}")
            st.button("Cancel", key=f"cancel {name}", on_click=job.cancelled.set, disabled=is_stopping)

    poll()


def awaited(
    name: str, make: Callable[..., Value], *arguments: Hashable, patience: float = _PATIENCE, **options: Hashable
) -> Value | None:
    """Return the answer of `make`, or None while its progress or its problem is shown."""
    visit = current()
    return show_job(name, visit.workspace.request((visit.tab, name), make, *arguments, **options), patience)


def show_job(name: str, job: api.Job[Value], patience: float) -> Value | None:
    """Return the job's answer if it comes within `patience` seconds, and otherwise show its progress.

    This is where a page says that an answer is incomplete, and offers to run it again.
    """
    with st.container():
        if not job.done.wait(patience):
            show_progress(job, name)
            return None
        if job.error or job.stopped_by or job.cancelled.is_set():
            _show_problem(name, job)
    return job.value


def _show_problem(name: str, job: api.Job[Any]) -> None:
    is_cancelled = job.cancelled.is_set()
    with st.container(horizontal=True, vertical_alignment="center"):
        if job.error:
            widgets.message(describe_error(current().wording, job.error), "warning" if is_cancelled else "error")
        else:
            widgets.message(describe_stop(job.stopped_by), "warning")
        if job.error or is_cancelled or job.stopped_by == TIME_LIMIT:
            widgets.button("Run it again", job.discard, name, icon=":material/replay:")


def await_findings(result: Result) -> api.Highlights | api.Outcomes | None:
    return awaited("findings", api.find_findings, result.inputs)


def run_button(workspace: api.Workspace, label: str = "Find patterns", page: str | None = None) -> None:
    """Show the button that mines. A run that would explode first shows its warning on the Patterns page."""
    visit = current()

    def start() -> None:
        if page and visit.drafting.draft.is_pending:
            visit.go_to("data")
        elif visit.asking.foresee_explosion():
            visit.go_to("patterns")
        else:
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
        if note.kind == "unsettled":
            widgets.message(note, "warning")
    if not result.complete:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(result.status, "warning")
            whole = workspace.last_complete_result
            if whole is not None:
                widgets.button("Back to the last complete result", partial(_go_back, current(), whole))


def _go_back(visit: Visit, result: Result) -> None:
    workspace = visit.workspace
    before = workspace.inputs
    workspace.go_back_to(result)
    parts = before.differences(result.inputs)
    if parts:
        visit.tell(Note("went_back", parts=parts), offer=("Undo", partial(workspace.use_inputs, before)))
