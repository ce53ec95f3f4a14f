"""The switch between the most valuable patterns and those beyond chance."""

import streamlit as st

from pages.ui import waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import SearchSettings

NAMES = {"value": "Most valuable", "excess": "Beyond chance"}


def _has_one_step(settings: SearchSettings) -> bool:
    """Return whether no pattern has a second step, and so none can be beyond chance."""
    return 1 in (settings.max_steps, settings.max_length)


def get_choice(settings: SearchSettings, name: str = "list") -> dict[str, str]:
    """Return the state of one switch. The list opens beyond chance, unless the settings ask for plain values."""
    workspace = current().workspace
    if _has_one_step(settings):
        return {"by": settings.rank_by}
    is_plain = name == "tree" or not settings.top_k or workspace.database.table.sample_of
    first = settings.rank_by if is_plain else "excess"
    return workspace.get_view(f"ranking of {name}", first, lambda: {"by": first})


def switch(result: Result, name: str = "list") -> str:
    """Show the switch, and return the ranking."""
    chosen = get_choice(result.settings, name)
    if _has_one_step(result.settings):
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
    if (ranking := get_choice(result.settings, name)["by"]) == result.settings.rank_by:
        return result
    if (ranked := waiting.awaited("ranking", api.rerank, result, ranking, patience=1.0)) is None:
        st.stop()
    widgets.message(None if ranked.complete else ranked.status, "warning")
    return ranked
