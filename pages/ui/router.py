"""Navigation, and the frame around every page."""

from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from pages.ui import components, waiting, widgets
from pages.ui.visit import TOKEN, Download, Visit, current, needs_login
from pgfum_engine import api
from pgfum_engine.core.errors import CancelledError
from pgfum_engine.core.words.errors import describe_error
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.markup import style_sheet

# A view is a script in pages/, and its name is its address.
STEPS = {
    "Data": {"data": "Files and columns", "ledger": "Ledger and profile", "updates": "Updates"},
    "Curves": {"curves": "Curves"},
    "Patterns": {"patterns": "The list", "compare": "Compare"},
    "Explain": {"explain": "Instances", "evidence": "Evidence", "tree": "FE-tree", "method": "Method"},
    "Present": {"present": "Story and reports", "words": "Words and look", "targets": "Targets"},
}

VIEWS = {name: title for views in STEPS.values() for name, title in views.items()}

OTHER_PAGES = {"start": "PGFUM Studio", "project": "Project", "show": "Presentation"}

_is_routing = ContextVar("is_routing", default=False)
# A search or a file that is ready within this many seconds gets no progress bar.
_PATIENCE = 0.5
_FOLDER = Path(__file__).parent


def route() -> None:
    token = _is_routing.set(True)
    try:
        _show_frame_and_page()
    finally:
        _is_routing.reset(token)


def _show_frame_and_page() -> None:
    st.set_page_config(page_title="PGFUM Studio", page_icon=str(_FOLDER / "icon.svg"), layout="wide")
    titles = OTHER_PAGES | VIEWS
    pages = [st.Page(f"pages/{name}.py", title=title, default=name == "start") for name, title in titles.items()]
    page = st.navigation(pages, position="hidden")
    name = page.url_path or "start"
    if needs_login():
        st.title("PGFUM Studio")
        st.button("Log in", type="primary", on_click=st.login)
        return
    # The frame always has the same elements, or the page below it would be drawn anew.
    unseen = st.container(key="unseen")
    status = st.container(key="status")
    unseen.html(f"<style>{style_sheet()}{(_FOLDER / 'app.css').read_text(encoding='utf-8')}</style>")
    try:
        with status:
            visit = current()
        if st.session_state.pop("resting", False):
            _rest(visit)
            return
        with status:
            _act(visit, name)
            _show_status(visit)
        with unseen:
            components.tab_script(visit.session.work, name)
            _watch_for_rest()
        with st.container(key="frame", gap=None):
            _show_steps(visit, name)
        with st.container():
            widgets.message(visit.workspace.sample_note, "warning")
        page.run()
    except Exception as error:
        if "visit" in st.session_state:
            widgets.message(describe_error(current().wording, error), "error")
        else:
            st.text(describe_error(Wording(), error))


def enter() -> api.Workspace:
    """Begin a page, and return its workspace. A deep link that is the first request after a start skips app.py."""
    if not _is_routing.get():
        route()
        st.stop()
    return current().workspace


def _act(visit: Visit, page: str) -> None:
    """Do what the user asked for since the last run."""
    visit.take_edits()
    if visit.page != page:
        visit.page = page
        visit.fields = {}
        if visit.download and visit.download.was_shown:
            visit.download = None
        if visit.notice and visit.notice.kind == "error":
            visit.notice = None
    with st.spinner("Working"):
        visit.act()
    if st.query_params.get(TOKEN, visit.session.work) != visit.session.work:
        st.query_params[TOKEN] = visit.session.work
    if visit.destination:
        name, parameters = visit.destination
        if name != page:
            st.switch_page(f"pages/{name}.py", query_params=parameters)
        st.query_params.update(parameters)
        visit.destination = None


@st.fragment(run_every=60)
def _watch_for_rest() -> None:
    """Clear an open page once its work has left memory, since the page would otherwise hold on to it."""
    if not current().session.is_in_memory:
        st.session_state.resting = True
        st.rerun()


def _rest(visit: Visit) -> None:
    visit.fields.clear()
    visit.notice = None
    visit.download = None
    st.title("Resting")
    if visit.session.store.folder:
        st.write("Your work is kept. It was put aside to make room for others.")
    else:
        st.warning("The server needed the memory, and keeps no work on disk: this work has ended.")
    st.button("Go on", type="primary")


@st.fragment(run_every=1)
def _show_preparing() -> None:
    if api.is_compiling():
        with st.container(key="preparing"):
            widgets.message("Compiling the engine, which takes about half a minute.", "small")


def _show_status(visit: Visit) -> None:
    workspace = visit.workspace
    with st.container():
        job = workspace.running
        if job and not job.done.wait(_PATIENCE):
            waiting.show_progress(job, "run")
        elif note := workspace.end_run():
            if isinstance(note, Exception):
                visit.tell(describe_error(visit.wording, note), kind="error")
            else:
                visit.tell(note)
        elif api.is_compiling():
            _show_preparing()
    with st.container():
        if visit.download:
            _show_download(visit, visit.download)
    problem = visit.session.store.problem(workspace)
    if problem:
        with st.container(key="unkept"):
            widgets.message(
                f"Your work is NOT being kept. {describe_error(visit.wording, problem)} Save the project to be safe.",
                "error",
            )
    notice = visit.notice
    if notice:
        with st.container(horizontal=True, vertical_alignment="center", key="notice"):
            widgets.message(notice.text, notice.kind)
            if notice.offer:
                widgets.button(*notice.offer, about=notice.text)
            widgets.button("Close", visit.close_notice, about="notice", type="tertiary")


def _show_download(visit: Visit, download: Download) -> None:
    job = download.job
    if not job.done.wait(_PATIENCE):
        waiting.show_progress(job, "file")
    elif job.error or job.value is None:
        visit.download = None
        visit.tell(
            describe_error(visit.wording, job.error or CancelledError("Cancelled.")),
            kind="info" if job.cancelled.is_set() else "error",
        )
    elif download.is_old:
        visit.download = None
    else:
        with st.container(horizontal=True, vertical_alignment="center", key="delivery"):
            widgets.message(f"{download.name} is ready.", "small")
            key = f"file-{download.key}"
            mime = "application/octet-stream"
            st.download_button("Fetch it", job.value, download.name, mime, key=key, on_click="ignore")
            widgets.button("Close", partial(setattr, visit, "download", None), about="delivery", type="tertiary")
            components.fetch_file(download.key)


def _link(name: str, label: str, *, is_here: bool, role: str, **options: Any) -> None:
    with st.container(width="content", key=f"{'here' if is_here else 'there'}-{role}-{name}"):
        st.page_link(f"pages/{name}.py", label=label, **options)


def _show_steps(visit: Visit, page: str) -> None:
    """Show the five steps across the top, and the views within the current one."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall", key="steps"):
        _link("start", "PGFUM Studio", is_here=False, role="home")
        for step, views in STEPS.items():
            _link(next(iter(views)), step, is_here=page in views, role="step")
        status = api.describe_work(visit.session)
        widgets.html("work_status", status.name, status.progress, status.is_kept)
        _link("project", "Project", is_here=page == "project", role="frame", icon=":material/folder_open:")
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="views"):
        views = next((each for each in STEPS.values() if page in each and len(each) > 1), {})
        for name, title in views.items():
            _link(name, title, is_here=name == page, role="view")
