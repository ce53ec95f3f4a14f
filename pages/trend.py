"""A pattern, period by period."""

from functools import partial

import streamlit as st

from pages.ui import pattern_bar, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.core.keywords import EVERY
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
if (trend := waiting.awaited("trend", api.trend, result, pattern, every=every)) is not None:
    widgets.chart(figures.trend_chart(current().wording, trend, every), "trend")
    widgets.notes(trend)
    widgets.export_button("This trend", "trend.csv", result, trend)
