"""What this is, the shortest way to patterns, and recent work."""

import streamlit as st

from pages.ui import recent_work, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.analysis.profile import overview_in_words
from pgfum_engine.charts import figures
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.reading import samples
from pgfum_engine.text.colours import region_colours

workspace = router.enter()
colours = region_colours(workspace.curves)

words, picture = st.columns([3, 2], gap="large", vertical_alignment="center")
with words:
    st.title("Find the journeys that carry the most value")
    widgets.message("A pattern says what comes first, how much of it, and what follows. Every word of it is tested:")
    widgets.html("pattern", Pattern.parse("wine.High and cheese.Middle then beer.High"), colours)
    with st.container(horizontal=True):
        waiting.run_button(workspace, page="patterns")
        widgets.link("Use my own files", "data", icon=":material/upload:")
    credit = samples.DEMO_CREDIT if workspace.database.name == samples.DEMO_FILE else ""
    widgets.message(f"{overview_in_words(workspace.database, workspace.inputs.wording)} {credit}", "small")
with picture:
    widgets.chart(figures.curves_chart(workspace.curves.regions, colours), "opening-curves")
    widgets.message("You decide what the words mean.", "small")
recent_work.show(current())
