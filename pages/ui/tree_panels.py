"""Beside the tree, the selected node; below it, the whole search."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.ui import waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures, tree_figure
from pgfum_engine.charts.tree_layout import View
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.notes import describe_stop
from pgfum_engine.text.reasons import describe_expansion, describe_node, describe_skipped

BOUNDS_HELP = (
    "fu is the node's own value. The other three are upper bounds. HFSUUB: all that its {customers} {bought}. EIFU: "
    "its "
    "parent, plus all that those {customers} {bought} afterwards. SDFU: the node, plus all that came afterwards."
)
_QUICK_LINES = 2000


def wanted_node(inputs: MiningInput, text: str) -> Pattern:
    """Return the node for this text. An item without a region stands under its most valuable one."""
    return api.with_best_regions(inputs, inputs.spelt(text)) if text.strip() else Pattern()


def show_node(result: Result, tree: api.Tree, view: View) -> None:
    if not (selected := view.selected).length:
        widgets.message("Click a node to open it, and to see why it was kept or pruned.", "info")
        return
    node = tree.path(selected)[-1]
    widgets.html("pattern", selected, region_colours(result.curves))
    widgets.subheader(tree.status(node)[0].upper() + tree.status(node)[1:], help=BOUNDS_HELP)
    widgets.message(describe_node(current().wording, tree, node), "small")
    widgets.chart(figures.bounds_chart(node, tree.threshold), "bounds")
    with st.container():
        if not node.is_searched and selected in view.opened:
            widgets.message(describe_skipped(current().wording, tree, selected), "success")
        elif not node.is_searched:
            widgets.button("Look under it", partial(view.opened.add, selected), selected)
    sums, chain = st.tabs(["The sums", "The chain"])
    for tab, frame in ((sums, tree.bounds.sums_frame(selected)), (chain, tree.bounds.chain_frame(selected))):
        with tab:
            widgets.table(frame, height=min(38 + 35 * len(frame), 178))


def show_search(inputs: MiningInput, tree: api.Tree, without: tuple[str, ...]) -> None:
    st.header("The whole search", help="PGFUM itself runs at this threshold, and counts what it does.")
    place = current().workspace.get_view("counts", (inputs, tree.threshold, without), dict[str, int])
    if len(inputs.database.item_of) > _QUICK_LINES and not place:
        widgets.button(
            "Count it", partial(place.update, step=0), help=f"It may take up to {api.COUNT_SECONDS} seconds."
        )
        return
    if not (counted := waiting.awaited("counts", api.count_search, inputs, tree.threshold, without)):
        return
    widgets.message(describe_stop(counted.stopped_by), "warning")
    for note in counted.notes:
        widgets.message(note, "small")
    chart, table = st.columns([3, 2], gap="medium")
    with chart:
        widgets.chart(tree_figure.search_counts_chart(counted.rows), "counts")
    with table:
        widgets.html("counts_table", counted.rows.to_dict("records"), counted.rows.sum().to_dict())


def show_replay(
    inputs: MiningInput, tree: api.Tree, without: tuple[str, ...], go_to: Callable[[Pattern], object]
) -> None:
    """Show the first steps of the search, one node at a time."""
    place = current().workspace.get_view("replay", (inputs, tree.threshold, without), dict[str, int])
    if not place:
        widgets.button("Replay the search", lambda: (place.update(step=0), go_to(Pattern())))
        return
    if not (walk := waiting.awaited("replay", api.replay_search, inputs, tree.threshold, without, patience=1.0)):
        return

    def move(shift: int) -> None:
        place["step"] = min(max(place["step"] + shift, 0), len(walk) - 1)
        go_to(walk[place["step"]][0])

    with st.container(horizontal=True, vertical_alignment="center"):
        step = place["step"]
        count = f"the first {len(walk)}" if len(walk) == api.MOST_REPLAYED else len(walk)
        widgets.button("Back", partial(move, -1), "replay", disabled=step < 1)
        widgets.button("Next step", partial(move, 1), disabled=step + 1 == len(walk))
        widgets.message(f"Step {step + 1} of {count}. {describe_expansion(current().wording, *walk[step])}", "small")
