"""A pattern, period by period."""

from functools import partial

import streamlit as st

from pages.ui import pattern_bar, router, waiting, widgets
from pgfum_engine.analysis.changes import find_trend
from pgfum_engine.charts import figures
from pgfum_engine.core.options import EVERY
from pgfum_engine.core.story import Story

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then any pattern can be followed through time.")
pattern = pattern_bar.show(result, "trend")
if result.database.basket_times is None:
    widgets.message("A trend needs dates, and this data has none. Choose a Time under Data.", "info")
    st.stop()

with st.container(horizontal=True, vertical_alignment="center"):
    every = widgets.choice(st.segmented_control, "Every", "month", options=EVERY, label_visibility="collapsed")
    is_starred = (str(pattern), every) in workspace.story.trends
    star = partial(workspace.edit_story, Story.with_trend, str(pattern), every, not is_starred)
    widgets.button("★ In the report" if is_starred else "☆ Star this trend", star, (pattern, every))
if trend := waiting.awaited("trend", find_trend, result.inputs, pattern, every):
    widgets.message(trend.latest)
    widgets.chart(figures.trend_chart(trend.rows, every), "trend")
    widgets.message(trend.sureness, "small")
    widgets.listing_button("This trend", "trend.csv", trend, result.settings)
