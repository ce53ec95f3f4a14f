"""The switch between the most valuable patterns and those beyond chance."""

import streamlit as st

from pages.ui import waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.result import Result

NAMES = {"value": "Most valuable", "excess": "Beyond chance"}


def switch(result: Result, name: str = "list") -> str:
    """Show the switch, and return the ranking."""
    chosen = current().asking.get_ranking(result.settings, name)
    if result.settings.has_one_step:
        return chosen["by"]
    widgets.field(
        st.segmented_control,
        "Ranking",
        chosen["by"],
        lambda new: chosen.update(by=new),
        options=list(NAMES),
        format_func=NAMES.get,
        required=True,
        label_visibility="collapsed",
    )
    return chosen["by"]


def rank(result: Result, name: str = "list") -> Result:
    """Return the result under the chosen ranking. While that takes a search, the page ends here."""
    ranking = current().asking.get_ranking(result.settings, name)["by"]
    if ranking == result.settings.rank_by:
        return result
    ranked = waiting.awaited("ranking", api.rerank, result, ranking, patience=1.0)
    if ranked is None:
        st.stop()
    return ranked
