"""Navigation, and the frame around every page."""

from pathlib import Path

import streamlit as st

from pages.ui import visitors, widgets
from pages.ui.jobs import problem_in_words
from pages.ui.workspace import Workspace
from pgfum_engine.mining.warmup import compile_chains, compile_walker, start_compiling
from pgfum_engine.reports.markup import style_sheet

PAGES = ("start", "data", "curves", "patterns", "explain", "tree", "rules", "compare", "present", "project", "method")
_FOLDER = Path(__file__).parent


def route() -> None:
    st.session_state.routed = True
    st.set_page_config(page_title="PGFUM Studio", page_icon=str(_FOLDER / "icon.svg"), layout="wide")
    pages = [st.Page(f"pages/{name}.py", title=name.capitalize(), default=name == "start") for name in PAGES]
    page = st.navigation([*pages, st.Page("pages/show.py", title="Presentation", visibility="hidden")], position="top")
    st.logo(str(_FOLDER / "icon.svg"))
    # The frame always has the same elements, or the page below it would be drawn anew.
    with st.container(key="unseen"):
        workspace = visitors.current()
        _remember_visitor()
    if st.session_state.get("page") != page.title:
        st.session_state.page = page.title
        if workspace.notice and workspace.notice[0] == "error":
            workspace.notice = None
    with st.container(key="status"):
        _show_status(workspace)
    try:
        page.run()
    except Exception as error:
        widgets.message(problem_in_words(error), "error")


def enter() -> Workspace:
    """Each page begins here. A deep link that is the first request after a start skips app.py."""
    if not st.session_state.get("routed"):
        route()
        st.stop()
    return visitors.current()


def _remember_visitor() -> None:
    secret, token = visitors.identity()
    if st.query_params.get(visitors.TOKEN) != token:
        st.query_params[visitors.TOKEN] = token
    st.html(f"<style>{style_sheet()}{(_FOLDER / 'app.css').read_text(encoding='utf-8')}</style>")
    cookie = f"{visitors.COOKIE}={secret}; path=/; max-age=31536000; SameSite=Lax"
    st.html(f"<script>document.cookie = '{cookie}'</script>", unsafe_allow_javascript=True)


def _is_compiled() -> bool:
    return start_compiling(compile_walker).done() and start_compiling(compile_chains).done()


@st.fragment(run_every=1)
def _show_preparing() -> None:
    if not _is_compiled():
        with st.container(key="preparing"):
            widgets.message("Preparing the engine. The very first start compiles it, in up to half a minute.", "small")


def _show_status(workspace: Workspace) -> None:
    """Do what the last click asked for, and show how it went."""
    with st.spinner("Working"), workspace.lock:
        while workspace.pending:
            workspace.notice = None
            try:
                workspace.pending.pop(0)()
            except Exception as error:
                workspace.notice = ("error", problem_in_words(error))
    if job := workspace.jobs.get("run"):
        job.done.wait(0.5)
    workspace.collect_run()
    if job := workspace.jobs.get("run"):
        widgets.show_progress(job, "run")
    elif not _is_compiled():
        _show_preparing()
    if workspace.notice:
        with st.container(horizontal=True, vertical_alignment="center", key="notice"):
            widgets.message(workspace.notice[1], workspace.notice[0])
            widgets.button("Close", lambda: None, type="tertiary")
