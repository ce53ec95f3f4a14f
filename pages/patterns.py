"""The question, and the highlights."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import components, highlight_cards, question_form, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import CAVEATS, describe_emptiness, describe_scope
from pgfum_engine.text.notes import describe_stop
from pgfum_engine.text.numbers import joined

workspace = router.enter()
result = question_form.asked_result(workspace)
wording = current().wording
focus: list[str] = workspace.get_view("focus", result, list)


def reread(**choices: Any) -> None:
    current().tell(*current().session.reread(**choices))
    workspace.start_run()


def set_focus(items: list[str] | None) -> None:
    focus[:] = items or []


if not (highlights := waiting.awaited("highlights", api.find_highlights, result.inputs)):
    st.stop()
with st.container():
    highlight_cards.show_hidden(workspace)
    if warning := api.find_non_products(workspace.database, [*highlights.patterns, *result.patterns.head(100)]):
        widgets.data_warning(warning, reread)
    if highlights.renames:
        widgets.data_warning(highlights.renames, reread)
    widgets.message(describe_stop(highlights.stopped_by), "warning")
    widgets.message(describe_emptiness(highlights), "info")
if not highlights.chosen:
    widgets.link("See all patterns", "list")
    st.stop()

cards, journeys = st.columns([3, 2], gap="medium")
with journeys:
    record_place = st.container()
    components.click_chart(figures.journeys(wording, highlights.chosen), "journeys", on_click=set_focus)
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(
            f"Showing only {joined(list(map(wording.name, focus)))}."
            if focus
            else wording.say("Click {an_item} or a band to filter."),
            "small",
        )
        if focus:
            widgets.button("Show all", partial(set_focus, []))
with cards, st.container(height=570 if len(highlights.chosen) > 3 else "content", border=False):
    highlight_cards.show(workspace, highlights, region_colours(result.curves), focus)
    widgets.message(" ".join([*describe_scope(wording, highlights), *map(wording.say, CAVEATS)]), "small")


with record_place:
    if record := waiting.awaited("track record", api.find_track_record, result.inputs):
        highlight_cards.show_record(record)
