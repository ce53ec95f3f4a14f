"""What this is, the shortest way to patterns, and recent work."""

import time
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import router, samples, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.hosting import Hosting
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.text.colours import region_colours

PAGE_ROWS = 5
workspace = router.enter()
visit = current()
colours = region_colours(workspace.curves)
status = api.describe_work(visit.session)


def show_entry(entry: Any) -> None:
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


words, picture = st.columns([3, 2], gap="large", vertical_alignment="center")
with words:
    st.title("Find the journeys that carry the most value")
    widgets.message("A pattern says what comes first, how much of it, and what follows. Every word of it is tested:")
    widgets.html("pattern", Pattern.parse("wine.High and cheese.Middle then beer.High"), colours)
    with st.container(horizontal=True):
        waiting.run_button(workspace, page="patterns")
        widgets.link("Use my own files", "data", icon=":material/upload:")
    widgets.message(status.data, "small")
    with st.container(horizontal=True):
        samples.show_buttons(visit)
with picture:
    widgets.html("sketch", workspace.curves.regions, colours)
    widgets.message("You draw how well each amount fits each word.", "small")

entries = visit.session.recent()
if entries:
    widgets.subheader("Recent work")
    rows = st.container(gap="xxsmall")
    page = widgets.paginate(len(entries), PAGE_ROWS, "work page", None) if len(entries) > PAGE_ROWS else slice(None)
    with rows:
        for each in entries[page]:
            show_entry(each)
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.message(status.keeping, "small")
    if Hosting.exported().login:
        st.button("Log out", on_click=st.logout, type="tertiary")


# The findings are started now, so that the next page has them at once.
workspace.request((visit.tab, "findings"), api.find_findings, workspace.inputs)
