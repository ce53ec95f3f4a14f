"""What to look for: a ready question, and every limit behind it."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import outcome_form, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS, OUTCOME
from pgfum_engine.core.options import Kind
from pgfum_engine.core.pattern import FItem
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import STRATEGIES

_COLUMNS: list[tuple[str, ...]] = [
    ("min_length", "max_length", "min_steps", "max_steps"),
    ("starts_with", "ends_with", "contains", "no_repeats"),
    ("min_support", "max_gap", "max_days", "horizon"),
    ("within", "hide", "algorithm", "without"),
]
# A project may bring these. They have a field only for as long as they are in force.
_CAPS = ("time_limit", "max_patterns")
_HOW_MANY = {"min_ratio": "Threshold ξ, in %", "min_utility": "Threshold ξ, as a value", "top_k": "The top"}
_ALGORITHMS = {"fast": "The fast engine", "pgfum": "The paper's PGFUM", "pfus": "The paper's PFUS"}


def _list_regions(workspace: api.Workspace, name: str) -> list[str]:
    """Return the picked item in each of its regions, to offer beside the items."""
    if name not in workspace.settings.asked_items or workspace.inputs.unfit_limits():
        return []
    item = workspace.inputs.asked[name].item
    return [str(FItem(item, region)) for region in workspace.curves.for_item(item)]


def _setting(workspace: api.Workspace, name: str) -> None:
    declared = FIELDS[name]
    value = getattr(workspace.inputs.all_settings, name)
    shown: tuple[str, Any, Any] = (
        declared.label,
        list(value) if declared.repeats else value,
        lambda new: workspace.change_settings(**{name: new}),
    )
    if declared.kind is Kind.SWITCH:
        widgets.field(st.checkbox, *shown, help=declared.help)
    elif declared.kind is Kind.ITEM and declared.repeats:
        widgets.field(
            st.multiselect,
            *shown,
            options=list(dict.fromkeys([*workspace.database.items, *value])),
            format_func=widgets.name_items(),
        )
    elif declared.kind is Kind.ITEM:
        items = dict.fromkeys([*filter(None, [value]), *workspace.database.items, *_list_regions(workspace, name)])
        widgets.field(
            st.selectbox,
            *shown,
            help=declared.help,
            **widgets.or_none(items, widgets.say("Any {item}"), widgets.name_items()),
        )
    elif declared.kind is Kind.COLUMN:
        columns = api.Segments(workspace, workspace.database).list_columns()
        choices = widgets.or_none(dict.fromkeys([*filter(None, [value]), *columns]), widgets.say("All {customers}"))
        widgets.field(st.selectbox, *shown, help=declared.help, **choices)
    elif name == "algorithm":
        widgets.field(st.selectbox, *shown, help=declared.help, options=list(_ALGORITHMS), format_func=_ALGORITHMS.get)
    elif name == "without":
        if workspace.settings.algorithm == "pgfum":
            widgets.field(st.multiselect, *shown, options=STRATEGIES, format_func=str.upper)
    else:
        widgets.number(*shown, help=declared.help, placeholder="Automatic" if name == "horizon" else "No limit")


def _tell_lifted(lifted: Any) -> None:
    if lifted:
        current().tell(lifted.note, offer=("Undo", lifted.undo))


def _question_fields(workspace: api.Workspace, asking: api.Asking) -> None:
    question = asking.question
    offered = {each: widgets.say(template) for each, template in asking.list_questions().items()}

    def ask(new: Any, item: str | None = None) -> None:
        _tell_lifted(asking.ask(new, item))

    widgets.field(st.selectbox, "Question", question, ask, options=list(offered), format_func=offered.get)
    if asking.wants_item:
        item = workspace.settings.starts_with
        items = list(dict.fromkeys([*workspace.database.items, item]))
        widgets.field(st.selectbox, "X", item, partial(ask, question), options=items, format_func=widgets.name_items())


def _how_many_fields(workspace: api.Workspace, asking: api.Asking) -> None:
    def change(name: str, value: Any = None) -> None:
        _tell_lifted(asking.set_how_many(name, value))

    name = asking.how_many
    value = getattr(workspace.settings, name)
    widgets.field(st.selectbox, "How many", name, change, options=list(_HOW_MANY), format_func=_HOW_MANY.get, width=200)
    if name == "min_ratio":
        widgets.number("Percent", float(f"{100 * value:.10g}"), lambda new: change(name, new and f"{new}%"), width=90)
    else:
        widgets.number("Patterns" if name == "top_k" else "Value", value, partial(change, name), width=90)


def _limit_form(workspace: api.Workspace, wants_outcome: bool) -> None:
    visit = current()
    database = workspace.database
    first, *columns = st.columns(5)
    with first:
        levels = widgets.or_none(visit.asking.list_levels(), widgets.say("the whole {basket}"))
        level = None if database.options.whole_basket else database.options.item
        widgets.field(st.selectbox, "{Item} level", level, visit.telling(visit.drafting.switch_level), **levels)
        for name in _CAPS:
            if name in workspace.settings.given():
                _setting(workspace, name)
    for column, names in zip(columns, _COLUMNS, strict=True):
        with column:
            for name in names:
                if not (wants_outcome and name in OUTCOME):  # The outcome's own form has those.
                    _setting(workspace, name)


def asked_result(workspace: api.Workspace) -> Result:
    """Show the question and all that is in force, and return the result. Without one, the page ends here."""
    asking = current().asking
    warning = asking.foresee_explosion()
    wants_outcome = asking.wants_outcome
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _question_fields(workspace, asking)
        if wants_outcome:
            outcome_form.show(workspace)
        else:
            _how_many_fields(workspace, asking)
        shows_limits = widgets.choice(st.toggle, "Limits", False)
        if not wants_outcome:
            label, kind = ("Run anyway", "secondary") if warning else ("Find patterns", "primary")
            widgets.button(label, workspace.start_run, type=kind, icon=":material/play_arrow:")
    with st.container():
        outcome_form.show_details(workspace)
        if shows_limits:
            with st.container(border=True):
                _limit_form(workspace, wants_outcome)
        widgets.message(asking.describe_limits(), "small")
        if warning:
            widgets.data_warning(warning, workspace.change_settings)
    if wants_outcome and not workspace.inputs.evidence.has_outcome:
        widgets.message("Pick the outcome, to see which journeys come before it.", "info")
        st.stop()
    result = workspace.result
    if result is None:
        widgets.message(
            "The search is running." if workspace.running else "Pick a question, and find the patterns.", "info"
        )
        if wants_outcome and not workspace.running:
            waiting.run_button(workspace)
        st.stop()
    with st.container():
        waiting.show_cautions(workspace, result)
        if not wants_outcome:
            for note in result.notes:
                widgets.message(note, "info")
    return result
