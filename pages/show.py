"""The presentation: one finding per screen."""

import streamlit as st

from pages.ui import components, router, widgets
from pgfum_engine.reports.content import Report

MOVES = {"ArrowRight": 1, "PageDown": 1, " ": 1, "ArrowLeft": -1, "PageUp": -1}

workspace = router.enter()
result = (
    workspace.result if workspace.result is not None else widgets.result_or_stop(workspace, "Then it can be presented.")
)
if not (found := widgets.awaited(workspace.highlights(result), "highlights")):
    st.stop()
highlights = found
report = workspace.remembered(
    "slides", (highlights, workspace.story), lambda: Report(workspace.with_story(result), highlights)
)
asked = st.query_params.get("slide", "")
slide = min(int(asked) if asked.isdecimal() else 0, len(report.exhibits))

with st.container(key="slide"):
    if slide:
        widgets.html("exhibit", report.exhibits[slide - 1], report.colours)
    else:
        widgets.html("cover", report)
with st.container(horizontal=True, vertical_alignment="center", key="slide-keys"):
    move = st.button("Back", type="tertiary") * -1 + st.button("Next", type="tertiary")
    is_ended = st.button("End", type="tertiary")
    st.caption(f"{slide + 1} of {len(report.exhibits) + 1}", width="content")
    key = components.pressed_key([*MOVES, "Escape"])
if is_ended or key == "Escape":
    widgets.go_to("present")
if move := move or MOVES.get(key or "", 0):
    st.query_params["slide"] = str(min(max(slide + move, 0), len(report.exhibits)))
    st.rerun()
