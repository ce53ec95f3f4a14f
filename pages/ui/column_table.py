"""The table in which any column can take any role, and what is still open about the reading."""

from functools import partial

import streamlit as st

from pages.ui import questions, widgets
from pages.ui.visit import Visit
from pgfum_engine import api
from pgfum_engine.core.read_options import MORE_AMOUNTS

_ROLES = {
    "sequence": "{Customer}",
    "time": "Time",
    "item": "{Item}",
    "utility": "Amount",
    MORE_AMOUNTS: "One more amount",
    "quantity": "Quantity",
    "price": "Amount per unit",
    "basket": "{Basket}",
    "clock": "Time of day",
    "end": "End time",
    "weight": "Weight",
}
_COLUMNS_PER_PAGE = 25


def show_table(visit: Visit, reading: api.Reading) -> None:
    draft = visit.drafting.draft
    rows = list(enumerate(draft.overview.columns, 1))
    if len(rows) > _COLUMNS_PER_PAGE:
        rows = rows[widgets.paginate(len(rows), _COLUMNS_PER_PAGE, "columns", draft.table.name)]
    roles = widgets.or_none(_ROLES, "No role", lambda role: reading.wording.say(_ROLES[role]))
    with st.container(gap="xxsmall", key="columns"):
        with st.container(horizontal=True):
            widgets.html("column_heads")
        for number, column in rows:
            role = next(iter(column.roles), None)
            if column.column_name in draft.overview.options.utility[1:]:
                role = MORE_AMOUNTS
            assign = partial(visit.telling(visit.drafting.assign), column.column_name)
            with st.container(horizontal=True, vertical_alignment="center"):
                label = f"Role of column {number}"
                widgets.field(st.selectbox, label, role, assign, label_visibility="collapsed", width=190, **roles)
                widgets.html("column_row", column)


def show_open_points(visit: Visit, reading: api.Reading) -> None:
    """Show what the user should check before the reading is used, with the buttons that use it and that drop it."""
    proposal = visit.drafting.draft.proposal
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(f"Check how {proposal.table.name} is read. Nothing changes until you use it.", "info")
        widgets.button("Use this reading", partial(_confirm, visit), type="primary", disabled=not proposal.database)
        widgets.button("Cancel", visit.drafting.discard)
    for text in reading.open_roles:
        widgets.message(text, "warning")
    for question in reading.questions:
        questions.show_question(reading.wording, question, visit.telling(visit.drafting.reread))


def _confirm(visit: Visit) -> None:
    """Use the reading. Curves that were drawn for other data are offered, and never carried over unasked."""
    before = visit.workspace
    visit.tell(*visit.drafting.confirm())
    if visit.workspace is not before and before.history.undo:
        offer = ("Use my last curves", partial(visit.workspace.set_curves, before.curves))
        visit.tell(
            f"Your work on {before.database.name} is on the start screen. This file has fitted curves.", offer=offer
        )
