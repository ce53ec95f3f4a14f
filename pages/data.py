"""Where the data comes from, and how it is read."""

import numpy as np
import streamlit as st

from pages.ui import reading_forms, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.text.notes import describe_loss
from pgfum_engine.text.report import describe_database

workspace = router.enter()
visit = current()
draft, database = visit.session.draft, workspace.database

reading_forms.source_tabs(visit)
with st.container():
    if draft.problem:
        reading_forms.show_problem(visit, draft.problem)
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(describe_database(visit.wording, database), "success")
            waiting.run_button(workspace, page="patterns")
        widgets.message(describe_loss(visit.wording, database.ledger.totals()), "error")
    for other in draft.offered:
        reading_forms.show_offer(visit, other)
    for warning in [] if draft.problem else workspace.cache.get(api.find_data_warnings, database):
        widgets.data_warning(warning, visit.telling(visit.session.reread))

roles, preview = st.columns([2, 3], gap="medium")
with roles:
    reading_forms.column_form(visit)
with preview:
    st.dataframe(draft.table.rows(np.arange(min(len(draft.table), 200))), hide_index=True, height=320)
with st.container():
    for note in () if draft.problem else database.reading_notes:
        widgets.message(note, "small")
with st.expander("Look up in another table"):
    reading_forms.join_form(visit)
if (filters := st.expander("Filter rows and split histories", key="filters", on_change="rerun")).open:
    with filters:
        reading_forms.filter_form(visit)
with st.expander("More choices"):
    reading_forms.expert_form(visit)
