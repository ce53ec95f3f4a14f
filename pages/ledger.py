"""Where every row went, and what the data looks like."""

import streamlit as st

from pages.ui import router, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts.data_figures import profile_figures
from pgfum_engine.text.report import describe_amounts
from pgfum_engine.text.tables import add_total, name_statuses

workspace = router.enter()
database = workspace.database
wording = current().wording
summary = database.summary
widgets.html(
    "figures",
    [
        (f"{summary.rows_read:,}", "rows read"),
        (f"{summary.rows_used:,}", "rows used"),
        (wording.money(summary.money_read), "{spend} read"),
        (wording.money(summary.total_money), "{spend} analysed"),
        *([(wording.money(summary.total_utility), "weighted")] if database.options.weight else []),
    ],
)
statuses, months = st.columns([1, 2], gap="medium")
with statuses:
    widgets.subheader("Where every row went", help="The rows and amounts, used and left out, add up to what was read.")
    widgets.table(database.ledger.to_frame(name_statuses(wording)))
    widgets.csv_button("The rows left out", "left-out.csv", database.left_out_rows)
    widgets.message(describe_amounts(database.options), "small")
with months:
    widgets.subheader(
        "By month",
        help="The first two columns add up to net, which is what was read, less the rows that a newer file holds.",
    )
    by_month = workspace.cache.get(api.ledger_by_month, database)
    widgets.table(add_total(by_month))
    widgets.csv_button("This table", "months.csv", lambda: by_month)


charts = workspace.cache.get(profile_figures, wording, database)
for cell, (title, figure) in zip([*st.columns(3), *st.columns(2)], charts.items(), strict=False):
    with cell:
        widgets.subheader(title)
        widgets.chart(figure, title)
