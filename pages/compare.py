"""Two segments or periods side by side."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui import components, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Contrast, Story
from pgfum_engine.text.changes import COMPARISON_METHOD
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.notes import describe_stop

MODES = ("Two segments", "Two periods")
LISTED = 25

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then segments and periods can be compared here.")
database = result.database
colours = region_colours(result.curves)
wording = current().wording
controls = st.container(horizontal=True, vertical_alignment="bottom")
with controls:
    mode = widgets.choice(st.segmented_control, "What to compare", MODES[0], options=MODES)


def pick_segments() -> Contrast | None:
    columns = workspace.cache.get(api.segment_columns, database)
    if not columns:
        return None
    column = widgets.choice(st.selectbox, "Column", columns[0], options=columns, key="compared column")
    values = workspace.cache.get(api.segment_values, database, column)
    a, b = (
        tuple(widgets.choice(st.multiselect, side, values[place : place + 1], options=values, key=f"side {side}"))
        for place, side in enumerate("AB")
    )
    return Contrast(column, a, b) if a and b else None


def pick_periods() -> Contrast | None:
    days = partial(widgets.choice, st.date_input)
    sides = [
        (str(days(f"{side} from", first)), str(days(f"{side} until", last)))
        for side, (first, last) in zip("AB", api.halves_of_period(database), strict=False)
    ]
    return Contrast(None, *sides) if sides else None


def show_comparison(contrast: Contrast) -> None:
    is_starred = contrast in workspace.story.contrasts
    starred = replace(result, story=Story(stars=workspace.story.stars))
    if (frame := waiting.awaited("comparison", api.compare_contrast, starred, contrast)) is None:
        return
    a, b = frame.attrs["customers"]
    widgets.subheader(f"What differs most, between {a:,} and {b:,} {{customers}}")
    widgets.message(describe_stop(frame.attrs["stopped_by"]), "warning")
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(frame.attrs["conclusion"], "info")
        star = partial(workspace.edit_story, Story.with_contrast, contrast, not is_starred)
        widgets.button("★ Starred" if is_starred else "☆ Star", star, contrast.key)
    components.click_chart(figures.differences(wording, frame), "differences", on_click=widgets.explainer())
    widgets.message(wording.say(COMPARISON_METHOD), "small")
    listed = frame[frame["starred"] | (frame.index < LISTED)].sort_values("starred", ascending=False, kind="stable")
    rows = [(Pattern.parse(row.pattern), row) for row in listed.itertuples()]
    widgets.pattern_rows("compared", "comparison_table", rows, colours)
    widgets.export_button(f"All {len(frame):,} patterns", "comparison.csv", result, frame)


with controls:
    chosen = pick_segments() if mode == MODES[0] else pick_periods()
if chosen:
    show_comparison(chosen)
else:
    widgets.message(
        "Pick values for both A and B, from a column that has two or more."
        if mode == MODES[0]
        else "This data has no dates.",
        "info",
    )
