"""Beside the tree, the selected node; below it, the whole search."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.ui import waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures, tree_figure
from pgfum_engine.charts.tree_layout import View
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.text.colours import region_colours

BOUNDS_HELP = (
    "fu is the node's own value. The other three are upper bounds. HFSUUB: all that its {customers} {bought}. "
    "EIFU: its parent, plus all that those {customers} {bought} afterwards. SDFU: the node, plus all that came "
    "afterwards."
)
# With this many lines or fewer, the whole search is counted unasked.
_QUICK_LINES = 2000


def show_node(walk: api.TreeWalk, view: View) -> None:
    selected = view.selected
    if not selected.length:
        widgets.message("Click a node to open it, and to see why it was kept or pruned.", "info")
        return
    node = walk.get_node(selected)
    widgets.html("pattern", selected, region_colours(walk.inputs.curves))
    widgets.subheader(walk.name_status(node), help=BOUNDS_HELP)
    widgets.message(walk.describe(node, current().wording), "small")
    widgets.chart(figures.bounds_chart(node, walk.tree.threshold), "bounds")
    with st.container():
        if not node.is_searched and selected in view.opened:
            widgets.message(walk.describe_skipped(selected), "success")
        elif not node.is_searched:
            widgets.button("Look under it", partial(view.opened.add, selected), selected)
    sums, chain = st.tabs(["The sums", "The chain"])
    with sums:
        widgets.short_table(walk.tabulate_sums(selected))
    with chain:
        widgets.short_table(walk.tabulate_chain(selected))


def show_search(walk: api.TreeWalk) -> None:
    st.header("The whole search", help="PGFUM itself runs at this threshold, and counts what it does.")
    state = current().workspace.get_view("counts", walk, dict[str, bool])
    if len(walk.inputs.database.item_of) > _QUICK_LINES and not state:
        ask = partial(state.update, is_asked=True)
        widgets.button("Count it", ask, help=f"It may take up to {walk.COUNT_SECONDS} seconds.")
        return
    counts = waiting.awaited("counts", api.TreeWalk.count, walk)
    if not counts:
        return
    for note in counts.notes:
        widgets.message(note, "small")
    chart, table = st.columns([3, 2], gap="medium")
    with chart:
        widgets.chart(tree_figure.search_counts_chart(counts.rows), "counts")
    with table:
        widgets.html("counts_table", counts.rows.to_dict("records"), counts.rows.sum().to_dict())


def show_replay(walk: api.TreeWalk, go_to: Callable[[Pattern], object]) -> None:
    """Show the first steps of the search, one node at a time."""
    state = current().workspace.get_view("replay", walk, dict[str, int])

    def start() -> None:
        state["step"] = 0
        go_to(Pattern())

    if not state:
        widgets.button("Replay the search", start)
        return
    steps = waiting.awaited("replay", api.TreeWalk.replay, walk, patience=1.0)
    if not steps:
        return

    def move(shift: int) -> None:
        state["step"] = min(max(state["step"] + shift, 0), len(steps) - 1)
        go_to(steps[state["step"]][0])

    step = state["step"]
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.button("Back", partial(move, -1), "replay", disabled=step == 0)
        widgets.button("Next step", partial(move, 1), disabled=step == len(steps) - 1)
        widgets.message(steps[step][1], "small")
