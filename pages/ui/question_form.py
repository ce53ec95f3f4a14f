"""What to look for: a ready question, and every limit behind it."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import widgets
from pages.ui.workspace import Workspace
from pgfum_engine.findings import questions
from pgfum_engine.findings.profile import item_levels, top_items
from pgfum_engine.mining.run import MAX_THREADS
from pgfum_engine.model.settings import ALGORITHMS, DEFAULT_TOP_K, HOW_MANY, STRATEGIES

_TARGETS = {"top_k": "The top", "min_ratio": "A share of all money", "min_utility": "A least value"}
_ALGORITHMS = dict(zip(ALGORITHMS, ["The fast engine", "The paper's PGFUM", "The paper's PFUS"], strict=True))


def question_bar(workspace: Workspace) -> None:
    settings, database = workspace.settings, workspace.database
    question, item = questions.question_of(settings), settings.starts_with or settings.ends_with

    def ask(chosen: str, about: str | None) -> None:
        if chosen != questions.OWN:
            workspace.settings = questions.asking(workspace.settings, chosen, about or top_items(database, 1).index[0])

    known = [each for each in questions.QUESTIONS if each != questions.SOON or database.basket_times is not None]
    concern = workspace.explosion()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        offered = list(dict.fromkeys([*known, question]))
        widgets.field(st.selectbox, "Question", question, lambda new: ask(new, item), options=offered)
        if question in (questions.FOLLOWS, questions.LEADS):
            widgets.field(st.selectbox, "X", item, partial(ask, question), options=database.items)
        if len(levels := item_levels(database)) > 1:
            widgets.field(
                st.selectbox, "Item level", levels[0], workspace.switch_level, options=sorted(levels), width=200
            )
        label, kind = ("Run anyway", "secondary") if concern else ("Find patterns", "primary")
        widgets.button(label, workspace.start_run, type=kind, icon=":material/play_arrow:")
    with st.container():
        if concern:
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.message(concern.text, "warning")
                for label, changes in concern.remedies.items():
                    widgets.button(label, partial(workspace.change_settings, **changes), type="primary")


def _setting(workspace: Workspace, widget: Any, label: str, name: str, **options: Any) -> None:
    value = getattr(workspace.settings, name)
    shown = list(value) if isinstance(value, tuple) else value
    widgets.field(widget, label, shown, lambda new: workspace.change_settings(**{name: new}), **options)


def _target_fields(workspace: Workspace) -> None:
    settings, total = workspace.settings, workspace.database.total_utility
    target = next(name for name in HOW_MANY if getattr(settings, name) is not None)
    result = workspace.result
    is_usable = result is not None and result.database is workspace.database and result.threshold
    threshold = float(f"{result.threshold:.3g}") if result is not None and is_usable else 0.02 * total
    starts = {"top_k": DEFAULT_TOP_K, "min_ratio": min(float(f"{threshold / total:.3g}"), 1), "min_utility": threshold}

    def aim(name: str, value: Any = None) -> None:
        workspace.change_settings(**{name: starts[name] if value is None else value})

    widgets.field(st.selectbox, "How many", target, aim, options=list(_TARGETS), format_func=_TARGETS.get)
    if settings.min_ratio is not None:
        share = float(f"{100 * settings.min_ratio:.10g}")
        widgets.field(
            st.number_input, "Percent", share, lambda new: aim(target, new and f"{new}%"), min_value=0.0, format="%g"
        )
    elif settings.top_k is not None:
        widgets.field(st.number_input, "Patterns", settings.top_k, partial(aim, target), min_value=1)
    else:
        widgets.field(st.number_input, "Value", settings.min_utility, partial(aim, target), min_value=0.0)


def limit_form(workspace: Workspace) -> None:
    count = partial(_setting, workspace, st.number_input, min_value=1, placeholder="No limit")
    amount = partial(count, min_value=0.0, format="%g")
    item = partial(
        _setting, workspace, st.selectbox, options=workspace.database.items, index=None, placeholder="Any item"
    )
    target, lengths, steps, items, running = st.columns(5)
    with target:
        _target_fields(workspace)
        count("Least customers", "min_support", help="The support of a pattern.")
    with lengths:
        count("Least length", "min_length", help="The number of items in a pattern.")
        count("Greatest length", "max_length")
        count("Least steps", "min_steps", help="'Then' starts a new step, in a later basket.")
        count("Most steps", "max_steps")
    with steps:
        count("Next step within (baskets)", "max_gap", help="1 is the very next basket.")
        amount("Next step within (days)", "max_days", disabled=workspace.database.basket_times is None)
        amount("Time limit (seconds)", "time_limit")
        count("Cap on patterns", "max_patterns")
    with items:
        item("Starts with", "starts_with")
        item("Ends with", "ends_with")
        item("Contains", "contains")
        _setting(workspace, st.checkbox, "No item twice", "no_repeats")
    with running:
        _setting(workspace, st.selectbox, "Algorithm", "algorithm", options=ALGORITHMS, format_func=_ALGORITHMS.get)
        if workspace.settings.algorithm == "pgfum":
            _setting(workspace, st.multiselect, "Without", "without", options=STRATEGIES, format_func=str.upper)
        widgets.field(
            st.number_input, "Threads", workspace.threads, partial(setattr, workspace, "threads"), min_value=1,
            max_value=MAX_THREADS, placeholder="Every core",
        )  # fmt: skip
        widgets.field(
            st.text_input, "Dask scheduler", workspace.scheduler, partial(setattr, workspace, "scheduler"),
            placeholder="This machine", help="The address of a cluster on a network that you trust.",
        )  # fmt: skip
