"""What the data looks like."""

import streamlit as st

from pages.ui import router, widgets
from pages.ui.visit import current
from pgfum_engine.charts.data_figures import profile_figures

workspace = router.enter()
charts = workspace.cache.get(profile_figures, current().wording, workspace.database)
for cell, (title, figure) in zip([*st.columns(3), *st.columns(2)], charts.items(), strict=False):
    with cell:
        widgets.subheader(title)
        widgets.chart(figure, title)
