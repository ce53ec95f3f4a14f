"""The data: where it comes from, how it is read, and where every row went."""

from functools import partial

import numpy as np
import streamlit as st

from pages.ui import reading_forms, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.base.errors import AmbiguousDataError
from pgfum_engine.base.wording import money
from pgfum_engine.charts.data_figures import profile_figures
from pgfum_engine.findings import profile
from pgfum_engine.reading import samples

workspace = router.enter()
visit = current()
source, database, reread_with = visit.desk.draft, workspace.database, visit.telling(visit.desk.reread)

st.title("Data")
reading_forms.source_tabs(visit)

with st.container():
    if isinstance(source.problem, AmbiguousDataError):
        widgets.message(f"{source.problem.cause} Which is meant?", "warning")
        with st.container(horizontal=True):
            for value, meaning in source.problem.choices.items():
                answer = partial(reread_with, **{source.problem.setting: value})
                widgets.button(meaning.capitalize(), answer, type="primary")
    elif source.problem:
        widgets.message(str(source.problem), "error")
    if source.problem:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(
                f"Until this is settled below, the last good reading of {database.name} stays in use.", "small"
            )
            widgets.button("Go back to it", visit.desk.discard_draft)
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(profile.overview_in_words(database), "success")
            widgets.link("Next: curves", "curves")
            waiting.run_button(workspace, page="patterns")
        if loss := profile.loss_warning(database):
            widgets.message(loss, "error")
        for concern in workspace.shelf.value(profile.concerns, database):
            widgets.concern(concern, reread_with)

roles, preview = st.columns([2, 3], gap="medium")
with roles:
    st.header("Columns", help="They were guessed from their names and values. Correct any that is wrong.")
    reading_forms.column_form(visit)
with preview:
    st.header("The first rows")
    st.dataframe(source.table.rows(np.arange(min(len(source.table), 200))), hide_index=True, height=320)
if (filters := st.expander("Filter rows and split histories", key="filters", on_change="rerun")).open:
    with filters:
        reading_forms.filter_form(visit)
with st.expander("More reading choices"):
    reading_forms.expert_form(visit)
if source.problem:
    st.stop()

st.header("Where every row went", help="Rows and money used and left out add up to what was read.")
facts = profile.overview(database)
ledger, notes = st.columns([2, 3], gap="medium")
with ledger:
    amounts = {
        "rows": st.column_config.NumberColumn(format="%,d"),
        "money": st.column_config.NumberColumn(format="%,.2f"),
    }
    st.dataframe(database.ledger.to_frame(), hide_index=True, column_config=amounts)
    widgets.csv_button("The rows left out, with their line numbers", "left-out.csv", lambda: [database.left_out_rows()])
with notes:
    widgets.html(
        "figures",
        [
            (f"{facts['rows_read']:,}", "rows read"),
            (f"{facts['rows_used']:,}", "rows used"),
            (money(facts["money_read"]), "money read"),
            (money(database.total_utility), "money used"),
        ],
    )
    credit = [samples.DEMO_CREDIT] if database.name == samples.DEMO_FILE else []
    for note in [f"A line's amount is {profile.value_in_words(database)}.", *database.notes, *credit]:
        widgets.message(note, "small")

st.header("Profile")
charts = workspace.shelf.value(profile_figures, database)
for cell, (title, figure) in zip([*st.columns(3), *st.columns(2)], charts.items(), strict=False):
    with cell:
        st.subheader(title)
        widgets.chart(figure, title)
