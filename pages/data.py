"""Where the data comes from, and how it is read."""

import numpy as np
import streamlit as st

from pages.ui import reading_forms, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.analysis import profile

workspace = router.enter()
visit = current()
draft, database = visit.session.draft, workspace.database

reading_forms.source_tabs(visit)
with st.container():
    if draft.problem:
        reading_forms.show_problem(visit, draft.problem)
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(profile.overview_in_words(database, workspace.inputs.wording), "success")
            widgets.link("Next: curves", "curves")
            waiting.run_button(workspace, page="patterns")
        for ambiguity in database.ambiguities:
            reading_forms.show_ambiguity(visit, ambiguity)
        if loss := profile.loss_warning(database):
            widgets.message(loss, "error")
    for other in draft.offered:
        reading_forms.show_offer(visit, other)
    for concern in [] if draft.problem else workspace.cache.value(profile.find_data_warnings, database):
        widgets.concern(concern, visit.telling(visit.session.reread))

roles, preview = st.columns([2, 3], gap="medium")
with roles:
    reading_forms.column_form(visit)
with preview:
    st.dataframe(draft.table.rows(np.arange(min(len(draft.table), 200))), hide_index=True, height=320)
with st.container():
    for note in () if draft.problem else database.shareable_notes + database.private_notes:
        widgets.message(note, "small")
with st.expander("Look up in another table"):
    reading_forms.join_form(visit)
if (filters := st.expander("Filter rows and split histories", key="filters", on_change="rerun")).open:
    with filters:
        reading_forms.filter_form(visit)
with st.expander("More choices"):
    reading_forms.expert_form(visit)
