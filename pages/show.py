"""The presentation: one finding per screen."""

from functools import partial

import streamlit as st

from pages.ui import components, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api

MOVES = {"ArrowRight": 1, "PageDown": 1, " ": 1, "ArrowLeft": -1, "PageUp": -1}

workspace = router.enter()
visit = current()
result = waiting.result_or_stop(workspace, "Then it can be presented.")
found = waiting.await_findings(result)
report = found and waiting.awaited("report", api.prepare_report, workspace.with_story(result), found, patience=1.0)
if not report:
    st.stop()
# Each slide is a macro of story.html, with what it takes besides the report.
slides: list[tuple[str, list[object]]] = [("conclusion", [])]
slides += [("slide", [each]) for each in report.slides]
if report.meanings:
    slides.append(("meanings", []))
asked = st.query_params.get("slide", "")
place = {"slide": min(int(asked) if asked.isdecimal() else 0, len(slides) - 1)}


def move(shift: int) -> None:
    place["slide"] = min(max(place["slide"] + shift, 0), len(slides) - 1)
    visit.go_to("show", slide=str(place["slide"]))


with st.container(key="slide"):
    name, content = slides[place["slide"]]
    widgets.html(name, report, *content)
with st.container(horizontal=True, vertical_alignment="center", key="slide-keys"):
    widgets.button("Back", partial(move, -1))
    widgets.button("Next", partial(move, 1))
    widgets.link("End", "present")
    st.caption(f"{place['slide'] + 1} of {len(slides)}", width="content")
    components.on_key([*MOVES, "Escape"], lambda key: move(MOVES[key]) if key in MOVES else visit.go_to("present"))
