"""What this is, and the shortest way to patterns."""

import streamlit as st

from pages.ui import router, widgets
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
widgets.run_button(workspace, page="patterns")

data, curves, patterns = st.columns(3, border=True)
with data:
    st.subheader("1. Data")
    widgets.message(overview_in_words(workspace.database))
    if workspace.database.name == samples.DEMO_FILE:
        widgets.message(samples.DEMO_CREDIT, "small")
    if st.button("Use my own file", icon=":material/upload:"):
        widgets.go_to("data")
with curves:
    st.subheader("2. Curves")
    widgets.chart(figures.curves_chart(workspace.curves.regions, colours).update_layout(height=170), "opening-curves")
    name, points = list(workspace.curves.regions.items())[-1]
    widgets.message(f"You decide what the words mean. {name}: {curve_in_words(points)}.")
    if st.button("Draw the curves", icon=":material/gesture:"):
        widgets.go_to("curves")
with patterns:
    st.subheader("3. Patterns")
    widgets.message(
        "Ask a question, and get twenty distinct highlights and the exact list of patterns. Click any of them to see "
        "the receipts behind it, star the best, and present them."
    )
    if st.button("Ask a question", icon=":material/search:"):
        widgets.go_to("patterns")
