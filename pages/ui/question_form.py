"""What to look for: a ready question, and every limit behind it."""

from functools import partial
from itertools import chain
from typing import Any

import streamlit as st

from pages.ui import waiting, widgets
from pages.ui.visit import current
from pgfum_engine.analysis import lists
from pgfum_engine.analysis.lists import Question
from pgfum_engine.analysis.profile import explosion, item_levels, top_items
from pgfum_engine.core.options import LIMITS, Kind, checked_count
from pgfum_engine.core.pattern import FItem
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import ALGORITHMS, DEFAULT_TOP_K, HOW_MANY, STRATEGIES
from pgfum_engine.mining.run import MAX_THREADS
from pgfum_engine.workspace.workspace import Workspace

_COLUMNS: list[tuple[str, ...]] = [
    ("min_length", "max_length", "min_steps", "max_steps"),
    ("starts_with", "ends_with", "contains", "no_repeats"),
    ("min_support", "max_gap", "max_days", "horizon"),
]
_COLUMNS.append(tuple(name for name in LIMITS if name not in (*HOW_MANY, *chain(*_COLUMNS))))
_ALGORITHMS = dict(zip(ALGORITHMS, ["The fast engine", "The paper's PGFUM", "The paper's PFUS"], strict=True))


def question_bar(workspace: Workspace) -> None:
    visit, settings, database = current(), workspace.settings, workspace.database
    question, item = lists.identify_question(settings), settings.starts_with or settings.ends_with

    def ask(chosen: Question, about: str | None) -> None:
        if chosen is Question.OWN:
            return
        before = workspace.settings
        workspace.set_settings(lists.asking(before, chosen, about or top_items(database, 1).index[0]))
        if lifted := lists.lifted_limits(before, workspace.settings):
            visit.tell(
                f"The question changed these limits: {before.limits_in_words(lifted)}.",
                offer=("Undo", partial(workspace.set_settings, before)),
            )

    known = [each for each in Question if each is not Question.OWN]
    if database.basket_times is None:
        known.remove(Question.SOON)
    concern = workspace.cache.value(explosion, workspace.inputs)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        offered = list(dict.fromkeys([*known, question]))
        widgets.field(
            st.selectbox,
            "Question",
            question,
            lambda new: ask(new, item),
            options=offered,
            format_func=lambda each: each.value,
        )
        if question in (Question.FOLLOWS, Question.LEADS):
            widgets.field(
                st.selectbox, "X", item, partial(ask, question), options=list(dict.fromkeys([*database.items, item]))
            )
        levels = widgets.or_none(sorted(workspace.cache.value(item_levels, database)), "the whole basket")
        level = None if database.options.whole_basket else database.options.item
        widgets.field(st.selectbox, "Item level", level, visit.telling(visit.session.switch_level), width=200, **levels)
        shows_limits = widgets.choice(st.toggle, "Limits", False, help="How many patterns, and which.")
        label, kind = ("Run anyway", "secondary") if concern else ("Find patterns", "primary")
        widgets.button(label, workspace.start_run, type=kind, icon=":material/play_arrow:")
    with st.container():
        if shows_limits:
            with st.container(border=True):
                limit_form(workspace)
        if concern:
            widgets.concern(concern, workspace.change_settings)


def asked_result(workspace: Workspace) -> Result:
    """The question, and under it the result's standing. Without a result, the page ends there."""
    question_bar(workspace)
    if (result := workspace.result) is None:
        widgets.message(
            "The search is running." if workspace.running else "Pick a question, and find the patterns.", "info"
        )
        st.stop()
    with st.container():
        waiting.show_standing(workspace, result)
        for note in result.notes:
            widgets.message(note, "info")
    return result


def _list_regions(workspace: Workspace, name: str) -> list[str]:
    """Once an item is picked, it is offered in each of its regions too."""
    if name not in workspace.settings.asked_items or name in workspace.inputs.unfit_limits():
        return []
    item = workspace.inputs.asked[name].item
    return [str(FItem(item, region)) for region in workspace.curves.for_item(item)]


def _setting(workspace: Workspace, name: str) -> None:
    limit, value = LIMITS[name], getattr(workspace.settings, name)
    shown = (limit.label, value, lambda new: workspace.change_settings(**{name: new}))
    if limit.kind is Kind.SWITCH:
        widgets.field(st.checkbox, *shown, help=limit.help)
    elif limit.kind is Kind.ITEM:
        items = dict.fromkeys([*filter(None, [value]), *workspace.database.items, *_list_regions(workspace, name)])
        widgets.field(st.selectbox, *shown, help=limit.help, **widgets.or_none(items, "Any item"))
    elif limit.kind is Kind.ITEMS:
        items = dict.fromkeys([*workspace.database.items, *value])
        widgets.field(st.multiselect, limit.label, list(value), shown[2], options=list(items))
    elif limit.kind is Kind.CHOICE:
        widgets.field(st.selectbox, *shown, help=limit.help, options=ALGORITHMS, format_func=_ALGORITHMS.get)
    elif limit.kind is Kind.CHOICES:
        if workspace.settings.algorithm == "pgfum":
            widgets.field(st.multiselect, limit.label, list(value), shown[2], options=STRATEGIES, format_func=str.upper)
    else:
        widgets.number(*shown, help=limit.help, placeholder="Automatic" if name == "horizon" else "No limit")


def _target_fields(workspace: Workspace) -> None:
    settings, total = workspace.settings, workspace.database.total_utility
    target = next(name for name in HOW_MANY if getattr(settings, name) is not None)
    result = workspace.result
    is_usable = result is not None and result.database == workspace.database and result.threshold
    threshold = float(f"{result.tree_threshold:.3g}") if result is not None and is_usable else 0.02 * total
    starts = {"top_k": DEFAULT_TOP_K, "min_ratio": min(float(f"{threshold / total:.3g}"), 1), "min_utility": threshold}

    def aim(name: str, value: Any = None) -> None:
        workspace.change_settings(**{name: starts[name] if value is None else value})

    widgets.field(st.selectbox, "How many", target, aim, options=HOW_MANY, format_func=lambda name: LIMITS[name].label)
    if settings.min_ratio is not None:
        share = float(f"{100 * settings.min_ratio:.10g}")
        widgets.number("Percent", share, lambda new: aim(target, new and f"{new}%"))
    else:
        widgets.number("Patterns" if settings.top_k else "Value", getattr(settings, target), partial(aim, target))


def limit_form(workspace: Workspace) -> None:
    def set_threads(count: int | None) -> None:
        workspace.threads = None if count is None else checked_count("threads", count, MAX_THREADS)

    target, *columns = st.columns(5)
    with target:
        _target_fields(workspace)
        widgets.number("Threads", workspace.threads, set_threads, placeholder="Every core")
    for column, names in zip(columns, _COLUMNS, strict=True):
        with column:
            for name in names:
                _setting(workspace, name)
