"""Widgets that show the workspace and change it.

Streamlit reads Markdown in labels, captions and alerts, so users' text goes only through `message`, `html`, select
boxes and tables.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial
from typing import Any, TypeVar

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.ui import components, visitors
from pages.ui.downloads import made_and_kept
from pages.ui.jobs import Job
from pages.ui.workspace import Workspace
from pgfum_engine.base.wording import counted
from pgfum_engine.charts.frames import CONFIG
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import PatternList, Result
from pgfum_engine.reports.markup import part
from pgfum_engine.reports.tables import csv_download

Value = TypeVar("Value")
VALUE_HELP = (
    "A pattern's value is its fuzzy utility: each purchase counts by its amount times how well that amount fits "
    "the region, and each customer counts once, with their best instance."
)
_POLL_SECONDS = 0.25


def html(name: str, *arguments: Any) -> None:
    st.html(part(name, *arguments))


def message(text: str, kind: str = "plain") -> None:
    """`kind` is plain, small, info, success, warning or error."""
    html("message", text, kind)


def chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, config=CONFIG, key=key)


def later(action: Callable[..., object], *arguments: Any) -> None:
    """From a callback. The router then does it, with a spinner, and turns a refusal into a notice."""
    visitors.current().pending.append(partial(action, *arguments))


def button(label: str, action: Callable[[], object], **options: Any) -> None:
    st.button(label, on_click=later, args=(action,), **options)


def field(widget: Callable[..., Any], label: str, value: Any, change: Callable[[Any], object], **options: Any) -> None:
    """A widget that always shows `value`, and hands an edit to `change`."""
    key = options.pop("key", label)
    if widget in (st.number_input, st.date_input):
        options["value"] = None  # Only so can it be emptied.
    if widget == st.date_input:
        options |= {"min_value": date(1900, 1, 1), "max_value": date(2200, 1, 1), "format": "YYYY-MM-DD"}
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=lambda: later(change, st.session_state[key]), **options)


def choice(widget: Callable[..., Any], label: str, default: Any, **options: Any) -> Any:
    """A widget whose value only decides what a page shows. It survives page changes and reloads."""
    view, key = visitors.current().view, options.setdefault("key", label)
    value, known = view.get(key), options.get("options")
    if value is None or (
        known is not None and any(each not in known for each in (value if isinstance(value, list) else [value]))
    ):
        value = default
    field(widget, label, value, partial(view.__setitem__, key), **options)
    return value


def file_field(label: str, take: Callable[[str, bytes], object], **options: Any) -> None:
    """An uploader that empties itself, so that the same file can be given again."""
    name = options.pop("key", label)
    key = f"{name} {st.session_state.get(f'uploads {name}', 0)}"

    def receive() -> None:
        if file := st.session_state[key]:
            st.session_state[f"uploads {name}"] = st.session_state.get(f"uploads {name}", 0) + 1
            later(take, file.name, file.getvalue())

    st.file_uploader(label, key=key, on_change=receive, **options)


def download(label: str, name: str, make: Callable[[], bytes | str], **options: Any) -> None:
    """The file is made on the click."""
    mime = "application/octet-stream"
    content = partial(made_and_kept, make, name, mime)
    st.download_button(label, content, name, mime, on_click="ignore", icon=":material/download:", **options)


def csv_button(label: str, name: str, make: Callable[[], Iterable[pd.DataFrame]], **options: Any) -> None:
    download(label, name, lambda: csv_download(make()), **options)


def go_to(page: str, **parameters: str) -> None:
    st.switch_page(f"pages/{page}.py", query_params={visitors.TOKEN: visitors.identity()[1], **parameters})


def explain(pattern: Pattern | str) -> None:
    go_to("explain", pattern=str(pattern))


def pattern_rows(key: str, name: str, *arguments: Any, patterns: Sequence[Pattern] | PatternList) -> None:
    """A table whose row number n opens the nth of `patterns`."""
    components.click_rows(key, name, *arguments, on_click=lambda number: later(explain, patterns[number - 1]))


def run_button(workspace: Workspace, label: str = "Find patterns", page: str | None = None, **options: Any) -> None:
    """A run that is bound to explode first shows its warning, on the Patterns page."""
    if st.button(label, type="primary", icon=":material/play_arrow:", **options):
        is_risky = workspace.explosion() is not None
        if not is_risky:
            workspace.start_run()
        if is_risky or page:
            go_to("patterns" if is_risky else str(page))
        st.rerun()


def star_button(workspace: Workspace, pattern: Pattern, **options: Any) -> None:
    label = "★ Starred" if workspace.is_starred(pattern) else "☆ Star"
    button(label, partial(workspace.toggle_star, pattern), **options)


def show_progress(job: Job[Any], name: str) -> None:
    @st.fragment(run_every=_POLL_SECONDS)
    def poll() -> None:
        visitors.current()
        if job.done.is_set():
            st.rerun()
        progress = job.progress
        found = f": {counted(progress.patterns, 'pattern')}" if progress.patterns else ""
        with st.container(horizontal=True, vertical_alignment="center", key=f"progress-{name}"):
            st.progress(progress.fraction, f"{progress.stage}{found}")
            st.button("Cancel", key=f"cancel {name}", on_click=job.cancelled.set)

    poll()


def awaited(job: Job[Value], name: str, patience: float = 0.3) -> Value | None:
    """The job's value, or None while its progress or its problem is shown."""
    with st.container():
        if not job.done.wait(patience):
            show_progress(job, name)
            return None
        if job.problem:
            message(job.problem, "error")
    return job.value


def result_or_stop(workspace: Workspace, purpose: str) -> Result:
    """The result, under what must be said about it. Without one, the page ends with the next step."""
    result = workspace.result
    with st.container():
        if result is None:
            is_running = "run" in workspace.jobs
            message("The search is running." if is_running else f"There is no result yet. {purpose}", "info")
            if not is_running:
                run_button(workspace)
            st.stop()
        show_standing(workspace, result)
    return result


def show_standing(workspace: Workspace, result: Result) -> None:
    if "run" in workspace.jobs:
        message("A new search is running. Until it ends, this is the last result.", "warning")
    elif changed := workspace.changed_since(result):
        with st.container(horizontal=True, vertical_alignment="center"):
            message(f"Out of date: the {' and the '.join(changed)} changed after this result.", "warning")
            run_button(workspace, "Run again")
    if not result.complete:
        message(result.status, "warning")
