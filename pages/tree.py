"""The FE-tree: what the paper's search visits, what it prunes, and why."""

from typing import Any

import streamlit as st

from pages.ui import components, pattern_bar, ranking, router, tree_panels, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import tree_figure
from pgfum_engine.charts.tree_layout import MOST_MARKS, View
from pgfum_engine.core.options import check_amount
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.settings import STRATEGIES

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then this page shows the FE-tree: what the search pruned, and why.")
visit = current()
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.message(
        widgets.say("The FE-tree has a node per pattern. Each child extends its parent by one {item}."), "small"
    )
    ranking.switch(result, "tree")
result = ranking.rank(result, "tree")
state: dict[str, Any] = workspace.get_view("tree view", result, lambda: {"threshold": result.tree_threshold})
explained = pattern_bar.explained(result)
text = explained.get("chosen", "")  # Until a pattern is chosen, the tree opens on its root.


def set_threshold(new: float | None) -> None:
    state["threshold"] = result.tree_threshold if new is None else check_amount("threshold", new)


def follow() -> None:
    """Make the selected node the pattern of the other views of Explain."""
    state["shown"] = str(view.selected)
    explained["chosen"] = state["shown"]
    visit.go_to("tree", pattern=explained["chosen"])


def click(mark: list[Any]) -> None:
    """Follow a click. A mark has a pattern, its look and, if it stands for more children, the group of those."""
    text, _, *group = mark
    pattern = Pattern.parse(text) if text else Pattern()
    if group:
        view.show_more(pattern, group[0], tree)
    else:
        view.click(pattern, tree)
    follow()


def select(pattern: Pattern) -> None:
    view.go_to(pattern, tree)
    follow()


def jump(text: str) -> None:
    visit.go_to("tree", pattern=text)


with st.container(horizontal=True, vertical_alignment="bottom"):
    widgets.field(st.text_input, "Go to a pattern", text, jump, placeholder="A.High then B.Low")
    widgets.number(
        "Threshold ξ",
        float(f"{state['threshold']:.7g}"),
        set_threshold,
        width=140,
        help="Empty it to go back to the result's.",
    )
    used = [name for name in STRATEGIES if name not in result.settings.without]
    strategies = widgets.choice(
        st.pills, "Strategies", used, options=STRATEGIES, format_func=str.upper, selection_mode="multi",
        help="PPO drops {an_item} whose histories add up to too little. PES drops a child before it is built. "
        f"EUD drops a node's descendants. {api.TreeWalk.BOUNDS_NOTE}",
    )  # fmt: skip

without = tuple(name for name in STRATEGIES if name not in strategies)
with st.spinner("Building the tree"):
    walk = workspace.cache.get(api.TreeWalk, result.inputs, state["threshold"], without)
    tree = walk.tree
    if "view" not in state:
        state["view"] = View.first(tree)
    view: View = state["view"]
    if state.get("shown") != text:
        wanted = walk.read_pattern(text)
        view.go_to(wanted, tree)
        state["shown"] = text
        state["missed"] = wanted if view.selected != wanted else None
    chart = tree_figure.tree_chart(visit.wording, tree, view)

drawing, details = st.columns([2, 1], gap="medium")
with drawing:
    is_by_excess = result.settings.is_by_excess
    widgets.html("legend", tree_figure.list_looks(is_by_excess))
    components.click_chart(chart, "tree", on_click=click, tools=True, most_height=490)
    with st.container():
        if is_by_excess:
            widgets.message(
                "The replay follows the paper's search, which goes by value. Switch to Most valuable.", "small"
            )
        else:
            tree_panels.show_replay(walk, select)
        if len(chart.data[-1].x) >= MOST_MARKS:
            widgets.message(
                f"About {MOST_MARKS} nodes are drawn at most. Click an open one twice to close it.", "small"
            )
with details:
    with st.container():
        if state.get("missed") and state["shown"] != str(view.selected):
            is_limited = workspace.cache.get(api.explain, result, state["missed"]).stats.gapless_support
            why = "occurs only outside your limit between steps" if is_limited else "never occurs"
            widgets.message(f"{visit.wording.shown(state['missed'])} {why}. This is as far as it gets.", "warning")
    tree_panels.show_node(walk, view)
    nodes = tree.children(view.selected) if view.selected in view.opened else []
    children = [node.pattern for node in nodes[:MOST_MARKS]]
    widgets.field(
        st.selectbox,
        "Go to a child",
        None,
        select,
        options=children,
        format_func=visit.wording.shown,
        disabled=not children,
    )

if not is_by_excess:  # The counts and the replay are those of the paper's search.
    tree_panels.show_search(walk)
