"""Where the data comes from, and how it is read."""

import numpy as np
import streamlit as st

from pages.ui import column_table, reading_forms, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api

FIRST_ROWS = 200

workspace = router.enter()
visit = current()
draft = visit.drafting.draft
reading = api.describe_reading(workspace, draft)

reading_forms.source_tabs(visit)
with st.container():
    if draft.is_pending:
        column_table.show_open_points(visit, reading)
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(reading.summary, "success")
            waiting.run_button(workspace, page="patterns")
    widgets.message(reading.loss, "error")
    for other in draft.offered:
        reading_forms.show_offer(visit, other)
    for warning in reading.warnings:
        widgets.data_warning(warning, visit.telling(visit.drafting.reread))

column_table.show_table(visit, reading)
with st.container():
    widgets.message(reading.error, "error")
    widgets.message(reading.history, "info")
    if draft.is_pending:
        widgets.message(reading.summary)
    for note in reading.notes:
        widgets.message(note, "small")

filters = st.expander("Filter rows and split histories", draft.has_filters, key="filters", on_change="rerun")
if filters.open:
    with filters:
        reading_forms.filter_form(visit)
with st.expander("Look up in another table"):
    reading_forms.join_form(visit)
with st.expander("More choices"):
    reading_forms.expert_form(visit)
with st.expander("The first rows"):
    st.dataframe(draft.table.rows(np.arange(min(len(draft.table), FIRST_ROWS))), hide_index=True)
