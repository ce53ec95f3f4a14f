"""The story: starred findings in order, and the reports that tell it."""

import io
from functools import partial

import streamlit as st

from pages.ui import router, widgets
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.reports.content import DEFAULT_TITLE, Report
from pgfum_engine.reports.writing import REPORT_WRITERS

FORMATS = {".html": "Web page, for offline use and print", ".pptx": "PowerPoint deck", ".xlsx": "Excel workbook"}

workspace = router.enter()
st.title("Present")
result = widgets.result_or_stop(workspace, "Then star the best findings, and present them from here.")
story, told = workspace.story, workspace.with_story(result)

findings, outputs = st.columns([3, 2], gap="large")
with findings:
    widgets.field(
        st.text_input, "Title", story.title, lambda new: workspace.tell_story(title=new), placeholder=DEFAULT_TITLE
    )
    widgets.field(st.text_area, "Opening notes", story.notes, lambda new: workspace.tell_story(notes=new), height=80)
    st.header("Starred findings")
    if not told.story.stars:
        widgets.message(
            "Nothing is starred, so the highlights are presented. Star findings on the Patterns page.", "info"
        )
    for place, (text, note) in enumerate(story.stars):
        pattern = Pattern.parse(text)
        with st.container(border=True, gap="xsmall"):
            widgets.html("pattern", pattern, region_colours(result.curves))
            if (text, note) not in told.story.stars:
                widgets.message("This data lacks its items, so it is not presented.", "small")
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.field(
                    st.text_input, "Note", note, partial(workspace.annotate_star, text), key=f"note {hash(text)}",
                    placeholder="Your note on it", label_visibility="collapsed",
                )  # fmt: skip
                for label, shift in (("Up", -1), ("Down", 1)):
                    move = partial(workspace.move_star, place, shift)
                    widgets.button(
                        label, move, key=f"{label} {place}", disabled=not 0 <= place + shift < len(story.stars)
                    )
                widgets.button("Remove", partial(workspace.toggle_star, pattern), key=f"remove {place}")

with outputs:
    st.header("On this screen")
    if st.button("Start the presentation", type="primary", icon=":material/slideshow:"):
        widgets.go_to("show")
    widgets.message("One finding per screen. The arrow keys move, and Escape ends it.", "small")
    st.header("As a report")
    customer_ids = widgets.choice(st.checkbox, "Include customer ids", False)
    if highlights := widgets.awaited(workspace.highlights(result), "highlights"):
        report = Report(told, highlights, customer_ids=customer_ids)

        def content(suffix: str) -> bytes:
            file = io.BytesIO()
            REPORT_WRITERS[suffix](report, file)
            return file.getvalue()

        for suffix, label in FORMATS.items():
            widgets.download(label, f"report{suffix}", partial(content, suffix))
        widgets.message(
            "Each states the data, what was left out, the curves, the limits and whether the run was complete.", "small"
        )
