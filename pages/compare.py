"""Two segments or periods side by side."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui import components, downloads, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Contrast, Story
from pgfum_engine.text.colours import region_colours

SEGMENTS = "Two segments"
PERIODS = "Two periods"
LISTED = 25

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then segments and periods can be compared here.")
segments = api.Segments(workspace, result.database)
colours = region_colours(result.curves)
wording = current().wording
controls = st.container(horizontal=True, vertical_alignment="bottom")
with controls:
    mode = widgets.choice(st.segmented_control, "What to compare", SEGMENTS, options=[SEGMENTS, PERIODS])


def pick_segments() -> Contrast | None:
    columns = segments.list_columns()
    if not columns:
        return None
    column = widgets.choice(st.selectbox, "Column", columns[0], options=columns, key="compared column")
    values = segments.list_values(column)
    a = tuple(widgets.choice(st.multiselect, "A", values[:1], options=values, key="side A"))
    b = tuple(widgets.choice(st.multiselect, "B", values[1:2], options=values, key="side B"))
    return Contrast(column, a, b) if a and b else None


def pick_periods() -> Contrast | None:
    days = partial(widgets.choice, st.date_input)
    sides = [
        (str(days(f"{side} from", first)), str(days(f"{side} until", last)))
        for side, (first, last) in zip("AB", segments.list_halves(), strict=False)
    ]
    return Contrast(None, *sides) if sides else None


def show_comparison(contrast: Contrast) -> None:
    is_starred = contrast in workspace.story.contrasts
    starred = replace(result, story=Story(stars=workspace.story.stars))
    frame = waiting.awaited("comparison", api.compare_contrast, starred, contrast)
    if frame is None:
        return
    a, b = frame.attrs["customers"]
    widgets.subheader(f"What differs most, between {a:,} and {b:,} {{customers}}")
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(frame.attrs["conclusion"], "info")
        star = partial(workspace.edit_story, Story.with_contrast, contrast, not is_starred)
        widgets.button("★ Starred" if is_starred else "☆ Star", star, contrast.key)
    components.click_chart(figures.differences(wording, frame), "differences", on_click=widgets.explain)
    widgets.message(wording.say(segments.METHOD), "small")
    listed = frame[frame["starred"] | (frame.index < LISTED)].sort_values("starred", ascending=False, kind="stable")
    rows = [(Pattern.parse(row.pattern), row) for row in listed.itertuples()]
    widgets.pattern_rows("compared", "comparison_table", rows, colours)
    downloads.export_button(f"All {len(frame):,} patterns", "comparison.csv", result, frame)


with controls:
    chosen = pick_segments() if mode == SEGMENTS else pick_periods()
if chosen:
    show_comparison(chosen)
elif mode == SEGMENTS:
    widgets.message("Pick values for both A and B, from a column that has two or more.", "info")
else:
    widgets.message("This data has no dates.", "info")
