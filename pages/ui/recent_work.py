"""The visitor's recent work, to open or to delete."""

import time
from functools import partial

import streamlit as st

from pages.ui import widgets
from pages.ui.visit import Visit
from pgfum_engine.workspace.folder import KEPT_DAYS, Entry, Hosting

_PAGE_ROWS = 5


def show(visit: Visit) -> None:
    folder, entries = visit.session.store.folder, visit.session.recent()
    if entries:
        widgets.subheader("Recent work")
        rows = st.container(gap="xxsmall")
        page = widgets.paginate(len(entries), _PAGE_ROWS, "work page", None) if entries[_PAGE_ROWS:] else slice(None)
        with rows:
            for entry in entries[page]:
                _row(visit, entry)
    if folder:
        kept = f"Your work is kept as it changes, in {folder.path}, until {KEPT_DAYS} days after you last opened it."
    else:
        kept = "Work is not kept on disk: it ends with the server. Save a project to keep it."
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(kept, "small")
        if Hosting.exported().login:
            st.button("Log out", on_click=st.logout, type="tertiary")


def _row(visit: Visit, entry: Entry) -> None:
    def ask() -> None:
        delete = partial(visit.session.delete, entry.id)
        visit.tell(
            f"Delete the work on {entry.name}, with its data, curves and notes?",
            kind="warning",
            offer=("Delete for good", delete),
        )

    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.html("work", entry, time.strftime("%d %b %Y, %H:%M", time.localtime(entry.opened)))
        is_open = entry.id == visit.session.work
        widgets.button(
            "In use" if is_open else "Open",
            partial(visit.session.open, entry.id),
            entry.id,
            disabled=is_open,
            width=110,
        )
        widgets.button("Delete", ask, entry.id, type="tertiary")
