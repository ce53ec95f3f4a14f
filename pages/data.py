"""Where the data comes from, and how it is read."""

import numpy as np
import streamlit as st

from pages.ui import column_table, reading_forms, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.text.notes import describe_loss
from pgfum_engine.text.report import describe_database

workspace = router.enter()
visit = current()
draft = visit.session.draft
database = workspace.database

reading_forms.source_tabs(visit)
with st.container():
    if draft.is_pending:
        column_table.show_open_points(visit)
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(describe_database(visit.wording, database), "success")
            waiting.run_button(workspace, page="patterns")
    if draft.proposal.database:
        widgets.message(describe_loss(visit.wording, draft.proposal.database.ledger.totals()), "error")
    for other in draft.offered:
        reading_forms.show_offer(visit, other)
    for warning in [] if draft.is_pending else workspace.cache.get(api.find_data_warnings, database):
        widgets.data_warning(warning, visit.telling(visit.session.reread))

column_table.show_table(visit)
with st.container():
    column_table.show_outcome(visit)
has_filters = reading_forms.has_filters(draft.proposal.options)
filters = st.expander("Filter rows and split histories", has_filters, key="filters", on_change="rerun")
if filters.open:
    with filters:
        reading_forms.filter_form(visit)
with st.expander("Look up in another table"):
    reading_forms.join_form(visit)
with st.expander("More choices"):
    reading_forms.expert_form(visit)
with st.expander("The first rows"):
    st.dataframe(draft.table.rows(np.arange(min(len(draft.table), 200))), hide_index=True)
