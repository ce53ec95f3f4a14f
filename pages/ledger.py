"""Where every row went, and what the data looks like."""

import streamlit as st

from pages.ui import downloads, router, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts.data_figures import profile_figures

workspace = router.enter()
ledger = api.tabulate_ledger(workspace)
widgets.html("figures", ledger.figures)
statuses, months = st.columns([1, 2], gap="medium")
with statuses:
    widgets.subheader("Where every row went", help="The rows and amounts, used and left out, add up to what was read.")
    widgets.table(ledger.statuses)
    downloads.csv_button("The rows left out", "left-out.csv", workspace.database.left_out_rows)
    widgets.message(ledger.amounts, "small")
with months:
    widgets.subheader(
        "By month",
        help="The first two columns add up to net, which is what was read, less the rows that a newer file holds.",
    )
    widgets.table(ledger.months_with_total)
    downloads.csv_button("This table", "months.csv", lambda: ledger.months)

charts = workspace.cache.get(profile_figures, current().wording, workspace.database)
for place, (title, figure) in zip([*st.columns(3), *st.columns(2)], charts.items(), strict=False):
    with place:
        widgets.subheader(title)
        widgets.chart(figure, title)
