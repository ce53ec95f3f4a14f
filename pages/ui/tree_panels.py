"""Beside the tree, the selected node; below it, the whole search."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.ui import waiting, widgets
from pages.ui.visit import current
from pgfum_engine.charts import figures, tree_figure
from pgfum_engine.charts.tree_layout import View
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.mining.matching import with_best_regions
from pgfum_engine.mining.paper.algorithms import COUNT_SECONDS, count_search
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.reasons import node_in_words, skipped_in_words, step_in_words

BOUNDS_HELP = (
    "fu is the node's own value. The other three are upper bounds. HFSUUB: all that its customers bought. EIFU: its "
    "parent, plus all that those customers bought afterwards. SDFU: the node, plus all that came afterwards."
)
_QUICK_LINES = 2000


def wanted_node(inputs: MiningInput, text: str) -> Pattern:
    """An item without a region stands in the tree under its most valuable one."""
    return with_best_regions(inputs, inputs.spelt(text)) if text.strip() else Pattern()


def show_node(result: Result, tree: Tree, view: View) -> None:
    if not (selected := view.selected).length:
        widgets.message("Click a node to open it, and to see why it was kept or pruned.", "info")
        return
    node = tree.path(selected)[-1]
    widgets.html("pattern", selected, region_colours(result.curves))
    widgets.subheader(tree.status(node)[0].upper() + tree.status(node)[1:], help=BOUNDS_HELP)
    widgets.message(node_in_words(tree, node), "small")
    widgets.chart(figures.bounds_chart(node, tree.threshold), "bounds")
    with st.container():
        if not node.is_searched and selected in view.opened:
            widgets.message(skipped_in_words(tree, selected), "success")
        elif not node.is_searched:
            widgets.button("Look under it", partial(view.opened.add, selected), selected)
    sums, chain = st.tabs(["The sums", "The chain"])
    for tab, frame in ((sums, tree.bounds.sums_frame(selected)), (chain, tree.bounds.chain_frame(selected))):
        formats = dict.fromkeys(frame.select_dtypes(float), st.column_config.NumberColumn(format="%,.2f"))
        tab.dataframe(frame, hide_index=True, height=min(38 + 35 * len(frame), 178), column_config=formats)


def show_search(inputs: MiningInput, tree: Tree, without: tuple[str, ...]) -> None:
    st.header("The whole search", help="PGFUM itself runs at this threshold, and counts what it does.")
    place = current().workspace.get_view("census", (inputs, tree.threshold, without), dict[str, int])
    if len(inputs.database.item_of) > _QUICK_LINES and not place:
        widgets.button("Count it", partial(place.update, step=0), help=f"It may take up to {COUNT_SECONDS} seconds.")
        return
    if not (counted := waiting.awaited("census", count_search, inputs, tree.threshold, without)):
        return
    widgets.notes(counted)
    chart, table = st.columns([3, 2], gap="medium")
    with chart:
        widgets.chart(tree_figure.search_counts_chart(counted.rows), "census")
    with table:
        widgets.html("census_table", counted.rows.to_dict("records"), counted.rows.sum().to_dict())


def show_replay(inputs: MiningInput, tree: Tree, without: tuple[str, ...], go_to: Callable[[Pattern], object]) -> None:
    """On small data: the walk, one node at a time."""
    workspace = current().workspace
    if len(inputs.database.item_of) > _QUICK_LINES:
        return
    job = workspace.job((current().tab, "census"), count_search, inputs, tree.threshold, without)
    if not (job.done.wait(0.3) and job.value and (walk := job.value.walk)):
        return
    place = workspace.get_view("replay", (inputs, tree.threshold, without), lambda: {"step": -1})

    def move(shift: int) -> None:
        place["step"] = min(max(place["step"] + shift, 0), len(walk) - 1)
        go_to(walk[place["step"]][0])

    with st.container(horizontal=True, vertical_alignment="center"):
        step = place["step"]
        widgets.button("Back", partial(move, -1), "replay", disabled=step < 1)
        widgets.button(
            "Next step" if step >= 0 else "Replay the search", partial(move, 1), disabled=step + 1 == len(walk)
        )
        if step >= 0:
            widgets.message(f"Step {step + 1} of {len(walk)}. {step_in_words(*walk[step])}", "small")
