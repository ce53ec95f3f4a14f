"""The five steps across the top, and the views within each."""

from typing import Any

import streamlit as st

from pages.ui import widgets
from pages.ui.visit import Visit

# A view is a script in pages/, and its name is its address.
STEPS = {
    "Data": {"data": "Files and columns", "ledger": "Ledger", "profile": "Profile", "updates": "Updates"},
    "Curves": {"curves": "Editor", "firmness": "Would the findings change?"},
    "Patterns": {"patterns": "Highlights", "list": "All patterns", "compare": "Compare"},
    "Explain": {
        "explain": "Evidence",
        "receipts": "Instances",
        "trend": "Trend",
        "tree": "Search tree",
        "method": "Method",
    },
    "Present": {"present": "Story and reports", "words": "Words and look", "targets": "Targets"},
}
VIEWS = {name: title for views in STEPS.values() for name, title in views.items()}
OTHER_PAGES = {"start": "PGFUM Studio", "project": "Project", "show": "Presentation", "rules": "Rules"}


def _link(name: str, label: str, *, is_here: bool, role: str, **options: Any) -> None:
    with st.container(width="content", key=f"{'here' if is_here else 'there'}-{role}-{name}"):
        st.page_link(f"pages/{name}.py", label=label, **options)


def show(visit: Visit, page: str) -> None:
    workspace = visit.workspace
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall", key="steps"):
        _link("start", "PGFUM Studio", is_here=False, role="home")
        for step, views in STEPS.items():
            _link(next(iter(views)), step, is_here=page in views, role="step")
        is_kept = bool(visit.session.store.folder) and not visit.session.store.problem(workspace)
        widgets.html("standing", workspace.story.title or workspace.database.name, workspace.progress, is_kept)
        _link("project", "Project", is_here=page == "project", role="frame", icon=":material/folder_open:")
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="views"):
        for name, title in next((views for views in STEPS.values() if page in views), {}).items():
            _link(name, title, is_here=name == page, role="view")
