"""The story: starred findings in order, and the reports that tell it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui import router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.base.watch import Watch
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings.highlights import Highlights, find_highlights
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.story import Story
from pgfum_engine.reports.content import DEFAULT_TITLE, Report
from pgfum_engine.reports.writing import report_bytes

FORMATS = {".html": "Web page, for offline use and print", ".pptx": "PowerPoint deck", ".xlsx": "Excel workbook"}

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then star the best findings, and present them from here.")
story, told = workspace.story, workspace.told(result)


def content(found: Highlights, suffix: str, watch: Watch) -> bytes:
    return report_bytes(Report(workspace.told(result), found, customer_ids=customer_ids(), watch=watch), suffix)


findings, outputs = st.columns([3, 2], gap="large")
with findings:
    widgets.field(
        st.text_input,
        "Title",
        story.title,
        lambda new: workspace.edit_story(replace, title=new),
        placeholder=DEFAULT_TITLE,
    )
    widgets.field(
        st.text_area, "Opening notes", story.notes, lambda new: workspace.edit_story(replace, notes=new), height=80
    )
    st.header("Starred findings")
    if not told.story.stars:
        widgets.message("Nothing is starred, so the highlights are presented. Star findings under Patterns.", "info")
    for place, (text, note) in enumerate(story.stars):
        pattern = Pattern.parse(text)
        with st.container(border=True, gap="xsmall"):
            widgets.html("pattern", pattern, region_colours(result.curves))
            if not told.story.has(pattern):
                widgets.message("This data or these curves lack its names, so it is not presented.", "small")
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.field(
                    st.text_input, "Note", note, partial(workspace.edit_story, Story.annotated, pattern),
                    key=f"note {text}", placeholder="Your note on it", label_visibility="collapsed",
                )  # fmt: skip
                for label, shift in (("Up", -1), ("Down", 1)):
                    move = partial(workspace.edit_story, Story.moved, pattern, shift)
                    widgets.button(label, move, pattern, disabled=not 0 <= place + shift < len(story.stars))
                widgets.button("Remove", partial(widgets.unstar, current(), pattern), pattern)

with outputs:
    st.header("On this screen")
    widgets.link("Start the presentation", "show", type="primary", icon=":material/slideshow:")
    widgets.message("One finding per screen. The arrow keys move, and Escape ends it.", "small")
    st.header("As a report")
    customer_ids = widgets.entry(st.checkbox, "Include customer ids", False)
    if highlights := waiting.awaited("highlights", find_highlights, result.basis):
        widgets.notes(highlights.listing())
        for suffix, label in FORMATS.items():
            widgets.download(label, f"report{suffix}", partial(content, highlights, suffix))
        widgets.message(
            "Each states the data, what was left out, the curves, the limits and whether the run was complete.", "small"
        )
