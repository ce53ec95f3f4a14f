"""The table in which any column can take any role, with one history as it is then read, and what is still open."""

from functools import partial

import streamlit as st

from pages.ui import widgets
from pages.ui.visit import Visit
from pgfum_engine.core.overview import ColumnSummary, RoleError
from pgfum_engine.core.read_options import MORE_AMOUNTS
from pgfum_engine.core.settings import Vocabulary
from pgfum_engine.text.notes import describe_error, describe_notes
from pgfum_engine.text.report import describe_amounts, describe_data
from pgfum_engine.text.wording import Wording, guess_preset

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


def _choose_wording(visit: Visit) -> Wording:
    """Return the words of the open work or, for a reading that is not in use yet, those that its columns suggest."""
    draft = visit.session.draft
    if not draft.is_pending:
        return visit.wording
    return Wording(Vocabulary(preset=guess_preset(draft.proposal.options)), on_screen=True)


def show_table(visit: Visit) -> None:
    draft = visit.session.draft
    columns = draft.overview.columns
    if len(columns) > _COLUMNS_PER_PAGE:
        columns = columns[widgets.paginate(len(columns), _COLUMNS_PER_PAGE, "columns", draft.table.name)]
    with st.container(gap="xxsmall", key="columns"):
        with st.container(horizontal=True):
            widgets.html("column_heads")
        for column in columns:
            _show_row(visit, column)


def _show_row(visit: Visit, column: ColumnSummary) -> None:
    say = _choose_wording(visit).say
    role = next(iter(column.roles), None)
    if role == "utility" and column.title != visit.session.draft.overview.options.utility[0]:
        role = MORE_AMOUNTS
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.field(
            st.selectbox,
            f"Role of column {[each.title for each in visit.session.draft.overview.columns].index(column.title) + 1}",
            role,
            partial(visit.telling(visit.session.assign), column.title),
            label_visibility="collapsed",
            width=190,
            **widgets.or_none(_ROLES, "No role", lambda each: say(_ROLES[each])),
        )
        widgets.html("column_row", column)


def show_outcome(visit: Visit) -> None:
    """Show one history and the totals, or why no row can be used."""
    draft = visit.session.draft
    overview = draft.overview
    wording = _choose_wording(visit)
    if draft.proposal.error:
        widgets.message(describe_error(wording, draft.proposal.error), "error")
    if draft.proposal.database and overview.summary:
        widgets.message(overview.describe_history(wording.say), "info")
        if draft.is_pending:
            widgets.message(describe_data(wording, overview.name, overview.summary, overview.options))
        notes = describe_notes(wording, draft.proposal.database.reading_notes)
        for text in [describe_amounts(overview.options), *notes]:
            widgets.message(text, "small")


def show_open_points(visit: Visit) -> None:
    """Show what the user should check before the reading is used, with the buttons that use it and that drop it."""
    session = visit.session
    proposal = session.draft.proposal
    wording = _choose_wording(visit)
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(f"Check how {proposal.table.name} is read. Nothing changes until you use it.", "info")
        is_ready = proposal.database is not None
        widgets.button("Use this reading", partial(_confirm, visit), type="primary", disabled=not is_ready)
        widgets.button("Cancel", session.discard_draft)
    for question in proposal.questions:
        if isinstance(question, RoleError):
            widgets.message(
                f"{wording.say(question.asked, **question.values)} The table shows our proposal.", "warning"
            )
        else:
            widgets.show_question(wording, question, visit.telling(session.reread))


def _confirm(visit: Visit) -> None:
    """Use the reading. Curves that were drawn for other data are offered, and never carried over unasked."""
    before = visit.workspace
    visit.tell(*visit.session.confirm())
    if visit.workspace is not before and before.history.undo:
        offer = ("Use my last curves", partial(visit.workspace.set_curves, before.curves))
        visit.tell(
            f"Your work on {before.database.name} is on the start screen. This file has fitted curves.", offer=offer
        )
