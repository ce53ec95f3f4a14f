"""Where every row went."""

import streamlit as st

from pages.ui import router, widgets
from pgfum_engine.analysis import profile
from pgfum_engine.reading.building import ledger_by_month

workspace = router.enter()
database = workspace.database
facts, amount = profile.overview(database), st.column_config.NumberColumn(format="%,.2f")

widgets.html(
    "figures",
    [
        (f"{facts['rows_read']:,}", "rows read"),
        (f"{facts['rows_used']:,}", "rows used"),
        (workspace.inputs.wording.money(facts["money_read"]), "money read"),
        (workspace.inputs.wording.money(database.total_money), "money analysed"),
        *([(workspace.inputs.wording.money(database.total_utility), "weighted")] if database.options.weight else []),
    ],
)
statuses, months = st.columns([1, 2], gap="medium")
with statuses:
    widgets.subheader("Where every row went", help="Rows and money, used and left out, add up to what was read.")
    formats = {"rows": st.column_config.NumberColumn(format="%,d"), "money": amount}
    st.dataframe(database.ledger.to_frame(), hide_index=True, column_config=formats)
    widgets.csv_button("The rows left out", "left-out.csv", lambda: [database.left_out_rows()])
    widgets.message(f"A line's amount is {profile.value_in_words(database)}.", "small")
with months:
    widgets.subheader(
        "By month, for finance",
        help="Gross and returns make net. A return is set off only if you net returns and it finds its purchase.",
    )
    by_month = workspace.cache.value(ledger_by_month, database).rename(columns=lambda title: title.replace("_", " "))
    st.dataframe(by_month, hide_index=True, column_config=dict.fromkeys(by_month.columns[1:], amount))
    widgets.csv_button("This table", "months.csv", lambda: [by_month])
