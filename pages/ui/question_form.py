"""What to look for: a ready question, and every limit behind it."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import outcome_form, ranking, waiting, widgets
from pages.ui.visit import Visit, current
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS, OUTCOME
from pgfum_engine.core.notes import Note
from pgfum_engine.core.options import Kind
from pgfum_engine.core.pattern import FItem
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import ALGORITHMS, DEFAULT_TOP_K, HOW_MANY, STRATEGIES, SearchSettings
from pgfum_engine.text.findings import QUESTIONS
from pgfum_engine.text.report import describe_in_force

_COLUMNS: list[tuple[str, ...]] = [
    ("min_length", "max_length", "min_steps", "max_steps"),
    ("starts_with", "ends_with", "contains", "no_repeats"),
    ("min_support", "max_gap", "max_days", "horizon"),
    ("within", "hide", "algorithm", "without"),
]
# A project may bring these. They have a field only for as long as they are in force.
_CAPS = ("time_limit", "max_patterns")
_HOW_MANY = dict(zip(HOW_MANY, ["Threshold ξ, in %", "Threshold ξ, as a value", "The top"], strict=True))
_ALGORITHMS = dict(zip(ALGORITHMS, ["The fast engine", "The paper's PGFUM", "The paper's PFUS"], strict=True))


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
        columns = workspace.cache.get(api.segment_columns, workspace.database)
        choices = widgets.or_none(dict.fromkeys([*filter(None, [value]), *columns]), widgets.say("All {customers}"))
        widgets.field(st.selectbox, *shown, help=declared.help, **choices)
    elif name == "algorithm":
        widgets.field(st.selectbox, *shown, help=declared.help, options=ALGORITHMS, format_func=_ALGORITHMS.get)
    elif name == "without":
        if workspace.settings.algorithm == "pgfum":
            widgets.field(st.multiselect, *shown, options=STRATEGIES, format_func=str.upper)
    else:
        widgets.number(*shown, help=declared.help, placeholder="Automatic" if name == "horizon" else "No limit")


def _change(visit: Visit, settings: SearchSettings, lifted: list[str]) -> None:
    """Use these settings, and name the limits that went with the change."""
    workspace = visit.workspace
    before = visit.workspace.settings
    workspace.change_settings(**vars(settings))
    if lifted:
        undo = partial(workspace.change_settings, **vars(before))
        visit.tell(
            Note("limits_changed", limits={name: getattr(before, name) for name in lifted}), offer=("Undo", undo)
        )


def _question_fields(workspace: api.Workspace) -> api.Question:
    visit = current()
    settings = workspace.settings
    database = workspace.database
    is_leading = workspace.inputs.evidence.has_outcome or workspace.view.get("asks for an outcome")
    item = settings.starts_with
    question = api.Question.LEADS if is_leading else api.identify_question(settings)
    if question is api.Question.ANYTHING and ranking.get_choice(settings)["by"] == "excess":
        question = api.Question.STANDS_OUT

    def ask(chosen: api.Question, about: str | None) -> None:
        workspace.view["asks for an outcome"] = chosen is api.Question.LEADS
        if workspace.inputs.evidence.has_outcome:
            workspace.change_settings(**dict.fromkeys(OUTCOME))
        if chosen is not api.Question.OWN:
            after = api.asking(workspace.settings, chosen, about or api.top_items(database, 1).index[0])
            _change(visit, after, api.lifted_limits(workspace.settings, after))
            if chosen is not api.Question.TOGETHER:
                ranking.get_choice(after)["by"] = "value" if chosen is api.Question.ANYTHING else "excess"

    left_out = [api.Question.OWN, api.Question.SOON] if database.basket_times is None else [api.Question.OWN]
    offered = {each: widgets.say(QUESTIONS[each]) for each in api.Question if each is question or each not in left_out}
    widgets.field(
        st.selectbox, "Question", question, lambda new: ask(new, item), options=list(offered), format_func=offered.get
    )
    if question is api.Question.FOLLOWS:
        items = list(dict.fromkeys([*database.items, item]))
        widgets.field(st.selectbox, "X", item, partial(ask, question), options=items, format_func=widgets.name_items())
    return question


def _target_fields(workspace: api.Workspace) -> None:
    visit = current()
    settings = workspace.settings
    total = workspace.database.total_utility
    result = workspace.result
    target = next(name for name in HOW_MANY if getattr(settings, name) is not None)
    is_usable = result is not None and result.database == workspace.database and result.threshold
    threshold = float(f"{result.tree_threshold:.3g}") if result is not None and is_usable else 0.02 * total
    starts = {"top_k": DEFAULT_TOP_K, "min_ratio": min(float(f"{threshold / total:.3g}"), 1), "min_utility": threshold}

    def aim(name: str, value: Any = None) -> None:
        before = workspace.settings
        after = api.aiming(before, name, starts[name] if value is None else value)
        _change(visit, after, ["max_length"] if before.max_length and not after.max_length else [])

    widgets.field(st.selectbox, "How many", target, aim, options=HOW_MANY, format_func=_HOW_MANY.get, width=200)
    if settings.min_ratio is not None:
        share = float(f"{100 * settings.min_ratio:.10g}")
        widgets.number("Percent", share, lambda new: aim(target, new and f"{new}%"), width=90)
    else:
        widgets.number(
            "Patterns" if settings.top_k else "Value", getattr(settings, target), partial(aim, target), width=90
        )


def _limit_form(workspace: api.Workspace, is_leading: bool) -> None:
    visit = current()
    database = workspace.database
    first, *columns = st.columns(5)
    with first:
        levels = widgets.or_none(
            sorted(workspace.cache.get(api.item_levels, database)), widgets.say("the whole {basket}")
        )
        level = None if database.options.whole_basket else database.options.item
        widgets.field(st.selectbox, "{Item} level", level, visit.telling(visit.session.switch_level), **levels)
        for name in filter(workspace.settings.given().__contains__, _CAPS):
            _setting(workspace, name)
    for column, names in zip(columns, _COLUMNS, strict=True):
        with column:
            for name in names:
                if not (is_leading and name in OUTCOME):  # The outcome's own form has those.
                    _setting(workspace, name)


def asked_result(workspace: api.Workspace) -> Result:
    """Show the question and all that is in force, and return the result. Without one, the page ends here."""
    wording = current().wording
    warning = workspace.cache.get(api.foresee_explosion, workspace.inputs)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        is_leading = _question_fields(workspace) is api.Question.LEADS
        (outcome_form.show if is_leading else _target_fields)(workspace)
        shows_limits = widgets.choice(st.toggle, "Limits", False)
        if not is_leading:
            label, kind = ("Run anyway", "secondary") if warning else ("Find patterns", "primary")
            widgets.button(label, workspace.start_run, type=kind, icon=":material/play_arrow:")
    with st.container():
        outcome_form.show_details(workspace)
        if shows_limits:
            with st.container(border=True):
                _limit_form(workspace, is_leading)
        widgets.message(describe_in_force(wording, workspace.inputs), "small")
        if warning:
            widgets.data_warning(warning, workspace.change_settings)
    if is_leading and not workspace.inputs.evidence.has_outcome:
        widgets.message("Pick the outcome, to see which journeys come before it.", "info")
        st.stop()
    if (result := workspace.result) is None:
        widgets.message(
            "The search is running." if workspace.running else "Pick a question, and find the patterns.", "info"
        )
        if is_leading and not workspace.running:
            waiting.run_button(workspace)
        st.stop()
    with st.container():
        waiting.show_cautions(workspace, result)
        for note in () if is_leading else result.notes:
            widgets.message(note, "info")
    return result
