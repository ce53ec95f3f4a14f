"""The outcome that is asked about, how it is measured, and what is known of the customers."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import widgets
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS

_KINDS = {"outcome": "{An_item}", "outcome_where": "A value in a column", "lapse": "A silence"}


def show(workspace: api.Workspace) -> None:
    asked = workspace.inputs.evidence
    database = workspace.database
    segments = api.Segments(workspace, database)

    def ask(name: str, value: Any) -> None:
        workspace.change_settings(**{name: value})
        if workspace.current_result is None:
            workspace.start_run()

    given = next((name for name in _KINDS if getattr(asked, name)), "outcome")
    names = {name: widgets.say(text) for name, text in _KINDS.items()}
    kind = widgets.choice(st.selectbox, "X is", given, options=list(names), format_func=names.get, width=190)
    if kind == "outcome":
        widgets.field(
            st.selectbox,
            "X",
            asked.outcome,
            partial(ask, kind),
            options=database.items,
            format_func=widgets.name_items(),
            placeholder="Pick the outcome",
        )
    elif kind == "lapse":
        widgets.number(FIELDS[kind].label, asked.lapse, partial(ask, kind), width=130)
    elif columns := segments.list_columns():
        known = dict(asked.outcome_where)
        column = widgets.choice(
            st.selectbox, "Column", next(iter(known), columns[0]), options=columns, key="outcome column"
        )
        values = dict.fromkeys([*known.get(column, ()), *segments.list_values(column)])
        widgets.field(
            st.multiselect,
            "X",
            list(known.get(column, ())),
            lambda new: ask(kind, {column: new} if new else None),
            options=list(values),
            placeholder="Pick the outcome",
        )
    lengths = ["first_days"] if kind == "lapse" else ["first_days", "horizon"]
    for name in lengths:
        widgets.number(
            FIELDS[name].label,
            getattr(asked, name),
            partial(ask, name),
            width=130,
            placeholder="Automatic",
            help=FIELDS[name].help,
        )


def show_details(workspace: api.Workspace) -> None:
    """Show the fields that say more about the outcome and the customers."""
    asked = workspace.inputs.evidence
    database = workspace.database
    segments = api.Segments(workspace, database)
    if not asked.has_outcome:
        return
    free = [each for each in segments.list_columns() if each not in dict(asked.outcome_where)]

    def show_list(name: str, value: Iterable[str], options: Iterable[str], change: Callable[[Any], object]) -> None:
        choices = list(dict.fromkeys([*value, *options]))
        label = FIELDS[name].label
        widgets.field(
            st.multiselect, label, list(value), change, options=choices, placeholder="None", help=FIELDS[name].help
        )

    def ask(name: str, value: Any) -> None:
        workspace.change_settings(**{name: value})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        show_list("attribute", asked.attribute, free, partial(ask, "attribute"))
        show_list("closed_by", asked.closed_by, database.items, partial(ask, "closed_by"))
        if asked.outcome_where:
            column = asked.outcome_where[0][0]
            values = segments.list_values(column)
            chosen = dict(asked.open_where).get(column, ())
            show_list("open_where", chosen, values, lambda new: ask("open_where", new and {column: new}))
            widgets.field(
                st.selectbox,
                FIELDS["outcome_time"].label,
                asked.outcome_time,
                partial(ask, "outcome_time"),
                help=FIELDS["outcome_time"].help,
                **widgets.or_none(dict.fromkeys([*filter(None, [asked.outcome_time]), *free]), "With the last event"),
            )
