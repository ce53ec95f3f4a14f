"""What the reader must ask: a problem, a doubt, or the key of a table to look up."""

from functools import partial

import streamlit as st

from pages.ui import widgets
from pages.ui.visit import Visit
from pgfum_engine.base.errors import AmbiguousDataError, PgfumError, listed
from pgfum_engine.base.wording import percent
from pgfum_engine.model.doubt import Doubt
from pgfum_engine.model.table import Table
from pgfum_engine.reading.joins import Lookup, proposed_keys


def show_problem(visit: Visit, problem: PgfumError) -> None:
    if isinstance(problem, AmbiguousDataError):
        widgets.message(problem.cause, "warning")
    else:
        widgets.message(str(problem), "error")
    with st.container(horizontal=True, vertical_alignment="center"):
        if isinstance(problem, AmbiguousDataError):
            for value, meaning in problem.choices.items():
                answer = partial(visit.telling(visit.desk.reread), **{problem.setting: value})
                widgets.button(meaning.capitalize(), answer, type="primary")
        widgets.message(
            f"Until this is settled, the last good reading of {visit.workspace.database.name} stays in use.", "small"
        )
        widgets.button("Go back to it", visit.desk.discard_draft)


def show_doubt(visit: Visit, doubt: Doubt) -> None:
    widgets.message(f"{doubt.text} Which is right?", "warning")
    with st.container(horizontal=True):
        for way in doubt.ways:
            with st.container(border=True, horizontal=True, vertical_alignment="center", width="content"):
                widgets.html("way", way)
                widgets.button("Choose", partial(visit.telling(visit.desk.answer), way), (doubt.text, way.label))


def show_offer(visit: Visit, other: Table) -> None:
    table, about = visit.desk.draft.table, other.fingerprint
    keys = visit.workspace.shelf.value(proposed_keys, table, other)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        if keys:
            widgets.message(f"Look up in {other.name}, by")
            key = widgets.entry(
                st.selectbox, "Key", keys[0], options=keys, key=f"key {about}", label_visibility="collapsed",
                format_func=lambda key: f"{key.ours} = {key.theirs} ({percent(key.matched)} of the rows match)",
            )  # fmt: skip
            widgets.button(
                "Join", lambda: visit.tell(*visit.desk.join(Lookup(other, *key()[:2]))), about, type="primary"
            )
        else:
            widgets.message(
                f"{other.name} cannot be looked up yet: none of its columns both fits ours and has each value once. "
                "Join the table that leads to it first, or keep one row per key in it."
            )
        widgets.button("Leave it", partial(visit.desk.decline, other), about)


def join_form(visit: Visit) -> None:
    for join in visit.desk.draft.table.joins:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(f"{join.table.name}, by {join.ours} = {join.theirs}, gives {listed(join.added)}.")
            widgets.button(
                "Undo the join", partial(visit.telling(visit.desk.unjoin), join.table), join.table.fingerprint
            )
    widgets.files_field("A table of customers, orders or products, with a row for each", visit.desk.offer)
