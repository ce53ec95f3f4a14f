"""What is new, gone, up or down, after an update or in another file."""

import pandas as pd
import streamlit as st

from pages.ui import widgets
from pgfum_engine.analysis.changes import KINDS, worth_telling
from pgfum_engine.core.result import Listing
from pgfum_engine.core.settings import SearchSettings


def titled(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=lambda title: widgets.said(title.replace("_", " ")))


def show_changes(changes: Listing, settings: SearchSettings) -> None:
    if len(changes.rows):
        counts = changes.rows.drop_duplicates("pattern")["change"].value_counts()
        widgets.html("figures", [(f"{counts.get(kind, 0):,}", kind) for kind in KINDS])
    widgets.notes(changes)
    if len(rows := worth_telling(changes.rows)):
        amounts = dict.fromkeys(["rate before", "rate now"], st.column_config.NumberColumn(format="%,.2f"))
        st.dataframe(titled(rows.drop(columns=["value_before", "value_now"])), hide_index=True, column_config=amounts)
    if len(changes.rows):
        widgets.listing_button("All that were compared", "changes.csv", changes, settings)
