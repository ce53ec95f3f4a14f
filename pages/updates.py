"""New lines for the open work, what they changed, and every delivery so far."""

from functools import partial

import streamlit as st

from pages.ui import router, waiting, widgets
from pages.ui.news_view import show_changes, titled
from pages.ui.visit import current
from pgfum_engine.analysis.changes import latest_changes
from pgfum_engine.analysis.targets import record_frame, select_forecasts
from pgfum_engine.reading.deliveries import deliveries_frame
from pgfum_engine.workspace.updating import deliver, put_back, take_back

workspace = router.enter()
database, telling = workspace.database, current().telling
deliveries = database.table.deliveries


def remove(fingerprint: str) -> None:
    before = workspace.state
    if notes := take_back(workspace, fingerprint):
        current().tell(*notes, offer=("Undo", partial(put_back, workspace, before, workspace.database)))


adding, so_far = st.columns([1, 2], gap="large")
with adding:
    widgets.files_field(
        "New exports. A line that this work holds is not added twice.", telling(partial(deliver, workspace))
    )
    if database.basket_times is not None:
        keep = telling(lambda days: deliver(workspace, [], days or 0))
        widgets.number("Days to keep, up to the last", database.options.window, keep, placeholder="All")
with so_far:
    frame = workspace.cache.value(deliveries_frame, database)[::-1]
    money = {"money used": st.column_config.NumberColumn(format="%,.2f")}
    st.dataframe(titled(frame), hide_index=True, column_config=money, height=min(38 + 35 * len(frame), 180))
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
    stars = tuple(workspace.story.about(workspace.inputs).patterns)
    if changes := waiting.awaited("changes", latest_changes, workspace.inputs, stars):
        show_changes(changes, workspace.settings)
if record := select_forecasts(workspace.story):
    st.header("The record of the starred findings")
    rounded = {"predicted": st.column_config.NumberColumn(format="%,.0f")}
    st.dataframe(titled(record_frame(record)), hide_index=True, column_config=rounded)
