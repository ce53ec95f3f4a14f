"""What this is, and the shortest way to patterns."""

import streamlit as st

from pages.ui import recent_work, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.charts import figures
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings.profile import overview_in_words
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.reading import samples
from pgfum_engine.regions.meaning import curve_in_words

workspace = router.enter()
colours = region_colours(workspace.curves)

st.title("PGFUM Studio")
st.subheader("Find the journeys that carry the most value, and trace each to its receipts")
widgets.message("A journey, or pattern, says what customers buy, how much they spend on it, and what comes next:")
widgets.html("pattern", Pattern.parse("wine.High and cheese.Middle then beer.High"), colours)
waiting.run_button(workspace, page="patterns")

recent_work.show(current())

data, curves, patterns = st.columns(3, border=True)
with data:
    st.subheader("1. Data")
    widgets.message(overview_in_words(workspace.database))
    if workspace.database.name == samples.DEMO_FILE:
        widgets.message(samples.DEMO_CREDIT, "small")
    widgets.link("Use my own file", "data", icon=":material/upload:")
with curves:
    st.subheader("2. Curves")
    widgets.chart(figures.curves_chart(workspace.curves.regions, colours).update_layout(height=170), "opening-curves")
    name, points = list(workspace.curves.regions.items())[-1]
    widgets.message(f"You decide what the words mean. {name}: {curve_in_words(points)}.")
    widgets.link("Draw the curves", "curves", icon=":material/gesture:")
with patterns:
    st.subheader("3. Patterns")
    widgets.message(
        "Ask a question, and get twenty distinct highlights and the exact list of patterns. Click any of them to see "
        "the receipts behind it, star the best, and present them."
    )
    widgets.link("Ask a question", "patterns", icon=":material/search:")
