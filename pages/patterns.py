"""The question, and the highlights."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import components, highlight_cards, question_form, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.analysis.findings import CAVEATS
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.analysis.profile import no_products
from pgfum_engine.charts import figures
from pgfum_engine.text.colours import region_colours

workspace = router.enter()
result = question_form.asked_result(workspace)
focus: list[str] = workspace.get_view("focus", result, list)


def leave_out(**choices: Any) -> None:
    current().tell(*current().session.reread(**choices))
    workspace.start_run()


def set_focus(items: list[str] | None) -> None:
    focus[:] = items or []


if not (highlights := waiting.awaited("highlights", find_highlights, result.inputs)):
    st.stop()
with st.container():
    highlight_cards.show_hidden(workspace)
    if concern := no_products(workspace.database, [*highlights.patterns, *result.patterns.head(100)]):
        widgets.concern(concern, leave_out)
    for warning in highlights.warnings:
        widgets.message(warning, "warning")
    if highlights.shows_nothing and highlights.remarks:
        widgets.message(highlights.remarks[0], "info")
if not highlights.chosen:
    widgets.link("See all patterns", "list")
    st.stop()

cards, journeys = st.columns([3, 2], gap="medium")
with journeys:
    highlight_cards.show_record(highlights.record)
    components.click_chart(figures.journeys(highlights.chosen), "journeys", on_click=set_focus)
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(
            f"Showing only {' and '.join(focus)}." if focus else "Click an item or a band to filter.", "small"
        )
        if focus:
            widgets.button("Show all", partial(set_focus, []))
with cards, st.container(height=570 if len(highlights.chosen) > 3 else "content", border=False):
    highlight_cards.show(workspace, highlights, region_colours(result.curves), focus)
    widgets.message(" ".join([*highlights.remarks[highlights.shows_nothing :], *CAVEATS]), "small")
