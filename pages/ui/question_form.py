"""What to look for: a ready question, and every limit behind it."""

from functools import partial
from itertools import chain
from typing import Any

import streamlit as st

from pages.ui import waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.keywords import EVIDENCE, FIELDS, SEARCH
from pgfum_engine.core.notes import Note
from pgfum_engine.core.options import Kind, check_option
from pgfum_engine.core.pattern import FItem
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import ALGORITHMS, DEFAULT_TOP_K, HOW_MANY, RANKINGS, STRATEGIES
from pgfum_engine.text.findings import QUESTIONS

_COLUMNS: list[tuple[str, ...]] = [
    ("min_length", "max_length", "min_steps", "max_steps"),
    ("starts_with", "ends_with", "contains", "no_repeats"),
    ("min_support", "max_gap", "max_days", "horizon"),
]
_COLUMNS.append(tuple(name for name in EVIDENCE | SEARCH if name not in ("rank_by", *HOW_MANY, *chain(*_COLUMNS))))
_RANKINGS = dict(zip(RANKINGS, ["Value", "Value beyond chance"], strict=True))
_ALGORITHMS = dict(zip(ALGORITHMS, ["The fast engine", "The paper's PGFUM", "The paper's PFUS"], strict=True))


def question_bar(workspace: api.Workspace, has_ranking: bool) -> None:
    visit, settings, database = current(), workspace.settings, workspace.database
    question, item = api.identify_question(settings), settings.starts_with or settings.ends_with

    def ask(chosen: api.Question, about: str | None) -> None:
        if chosen is api.Question.OWN:
            return
        before = workspace.settings
        workspace.change_settings(**vars(api.asking(before, chosen, about or api.top_items(database, 1).index[0])))
        if lifted := api.lifted_limits(before, workspace.settings):
            visit.tell(
                Note("limits_changed", limits={name: getattr(before, name) for name in lifted}),
                offer=("Undo", partial(workspace.change_settings, **vars(before))),
            )

    known = [each for each in api.Question if each is not api.Question.OWN]
    if database.basket_times is None:
        known.remove(api.Question.SOON)
    warning = workspace.cache.get(api.foresee_explosion, workspace.inputs)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        offered = list(dict.fromkeys([*known, question]))
        widgets.field(
            st.selectbox,
            "Question",
            question,
            lambda new: ask(new, item),
            options=offered,
            format_func={each: widgets.say(QUESTIONS[each]) for each in offered}.get,
        )
        if question in (api.Question.FOLLOWS, api.Question.LEADS):
            widgets.field(
                st.selectbox,
                "X",
                item,
                partial(ask, question),
                options=list(dict.fromkeys([*database.items, item])),
                format_func=widgets.name_items(),
            )
        levels = widgets.or_none(
            sorted(workspace.cache.get(api.item_levels, database)), widgets.say("the whole {basket}")
        )
        level = None if database.options.whole_basket else database.options.item
        widgets.field(
            st.selectbox, "{Item} level", level, visit.telling(visit.session.switch_level), width=200, **levels
        )
        if has_ranking:
            widgets.field(
                st.selectbox, FIELDS[(
"rank_by"
)].label, settings.rank_by, lambda new: workspace.change_settings(rank_by=new),
                options=RANKINGS, format_func=_RANKINGS.get, width=200,
            )  # fmt: skip
        shows_limits = widgets.choice(st.toggle, "Limits", False, help="How many patterns, and which.")
        label, kind = ("Run anyway", "secondary") if warning else ("Find patterns", "primary")
        widgets.button(label, workspace.start_run, type=kind, icon=":material/play_arrow:")
    with st.container():
        if shows_limits:
            with st.container(border=True):
                limit_form(workspace)
        if warning:
            widgets.data_warning(warning, workspace.change_settings)


def asked_result(workspace: api.Workspace, *, has_ranking: bool = False) -> Result:
    """Show the question and the state of its result, and return that. Without a result, the page ends here."""
    question_bar(workspace, has_ranking)
    if (result := workspace.result) is None:
        widgets.message(
            "The search is running." if workspace.running else "Pick a question, and find the patterns.", "info"
        )
        st.stop()
    with st.container():
        waiting.show_cautions(workspace, result)
        for note in result.notes:
            widgets.message(note, "info")
    return result


def _list_regions(workspace: api.Workspace, name: str) -> list[str]:
    """Return the picked item in each of its regions, to offer beside the items."""
    if name not in workspace.settings.asked_items or name in workspace.inputs.unfit_limits():
        return []
    item = workspace.inputs.asked[name].item
    return [str(FItem(item, region)) for region in workspace.curves.for_item(item)]


def _setting(workspace: api.Workspace, name: str) -> None:
    declared, value = FIELDS[name], getattr(workspace.inputs.all_settings, name)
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


def _target_fields(workspace: api.Workspace) -> None:
    settings, total = workspace.settings, workspace.database.total_utility
    target = next(name for name in HOW_MANY if getattr(settings, name) is not None)
    result = workspace.result
    is_usable = result is not None and result.database == workspace.database and result.threshold
    threshold = float(f"{result.tree_threshold:.3g}") if result is not None and is_usable else 0.02 * total
    starts = {"top_k": DEFAULT_TOP_K, "min_ratio": min(float(f"{threshold / total:.3g}"), 1), "min_utility": threshold}

    def aim(name: str, value: Any = None) -> None:
        workspace.change_settings(**{name: starts[name] if value is None else value})

    widgets.field(st.selectbox, "How many", target, aim, options=HOW_MANY, format_func=lambda name: FIELDS[name].label)
    if settings.min_ratio is not None:
        share = float(f"{100 * settings.min_ratio:.10g}")
        widgets.number("Percent", share, lambda new: aim(target, new and f"{new}%"))
    else:
        widgets.number("Patterns" if settings.top_k else "Value", getattr(settings, target), partial(aim, target))


def limit_form(workspace: api.Workspace) -> None:
    def set_threads(count: int | None) -> None:
        workspace.threads = check_option("threads", FIELDS["threads"], count)

    target, *columns = st.columns(5)
    with target:
        _target_fields(workspace)
        widgets.number(FIELDS["threads"].label, workspace.threads, set_threads, placeholder="Every core")
    for column, names in zip(columns, _COLUMNS, strict=True):
        with column:
            for name in names:
                _setting(workspace, name)
