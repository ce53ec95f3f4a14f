"""New lines for the open work, what they changed, and every delivery so far."""

from functools import partial

import streamlit as st

from pages.ui import changes, questions, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.result import Result
from pgfum_engine.core.story import Story

workspace = router.enter()
database = workspace.database
telling = current().telling
deliveries = database.table.deliveries
listed, record = api.tabulate_updates(workspace)


def remove(fingerprint: str) -> None:
    before = workspace.state
    notes = api.take_back(workspace, fingerprint)
    if notes:
        current().tell(*notes, offer=("Undo", partial(api.put_back, workspace, before, workspace.database)))


adding, so_far = st.columns([1, 2], gap="large")
with adding:
    deliver = questions.with_questions("delivery", telling(partial(api.deliver, workspace)))
    widgets.files_field("New exports. A line that this work holds is not added twice.", deliver)
    if database.basket_times is not None:
        keep = telling(lambda days: api.deliver(workspace, [], days or 0))
        widgets.number("Days to keep, up to the last", database.options.window, keep, placeholder="All")
with so_far:
    widgets.short_table(listed[::-1])
    if deliveries:
        with st.container(horizontal=True, vertical_alignment="center"):
            names = {each.fingerprint: f"{number}: {each.name}" for number, each in enumerate(deliveries, 1)}
            chosen = widgets.entry(
                st.selectbox,
                "Delivery",
                deliveries[-1].fingerprint,
                options=list(names),
                format_func=names.get,
                label_visibility="collapsed",
            )
            widgets.button("Take it back", lambda: remove(chosen()), database.fingerprint)

if deliveries:
    st.header("What changed")
    # What changed depends on the data and the stars, and needs no search.
    latest = Result.without_patterns(workspace.inputs, Story(stars=workspace.story.stars))
    changed = waiting.awaited("changes", api.changes, latest)
    if changed is not None:
        changes.show_changes(latest, changed)
if len(record):
    st.header("The record of the starred findings")
    widgets.table(record)
