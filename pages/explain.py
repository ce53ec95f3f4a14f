"""Why a pattern can be believed, or why it is missing."""

import streamlit as st

from pages.ui import evidence_view, pattern_bar, router, waiting, widgets
from pgfum_engine.analysis.explanation import Explanation
from pgfum_engine.analysis.findings import CAVEATS
from pgfum_engine.text.colours import region_colours

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then any pattern can be tested, and traced to its receipts.")
pattern, colours = pattern_bar.show(result, "explain"), region_colours(result.curves)
explanation = workspace.cache.value(Explanation, result, pattern)
stats = explanation.stats

with st.container(horizontal=True, vertical_alignment="center"):
    widgets.html("pattern", pattern, colours)
    widgets.message(
        f"Value {result.inputs.wording.money(explanation.fuzzy_utility)}. {explanation.sentence} {stats.caution or ''}",
        "small",
    )
evidence_view.show(result.inputs, pattern)
with st.spinner("Tracing the pattern"), st.container(horizontal=True, vertical_alignment="center"):
    widgets.message(explanation.reason, "success" if explanation.found else "small")
    widgets.link("See the list", "list")
widgets.message(" ".join([*(f"{meaning}." for meaning in stats.meanings), CAVEATS[0]]), "small")
