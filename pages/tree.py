"""The FE-tree: what the paper's search visits, what it prunes, and why."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import components, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.base.checks import checked_amount
from pgfum_engine.charts import figures, tree_figure
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings.reasons import BOUNDS_NOTE, node_in_words, skipped_in_words
from pgfum_engine.mining.paper import outline
from pgfum_engine.mining.paper.tree import Bounds, Status, Tree
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.settings import STRATEGIES

BOUNDS_HELP = (
    "fu is the node's own value. The other three are upper bounds. HFSUUB: all that its customers bought. EIFU: its "
    "parent, plus all that those customers bought afterwards. SDFU: the node, plus all that came afterwards."
)

workspace = router.enter()
st.title("Search tree", help="The FE-tree of the paper. A child adds one item, to the same basket or to a later one.")
result = waiting.result_or_stop(workspace, "Then this page shows what the search pruned, and why.")
visit = current()
state: dict[str, Any] = workspace.view_of(
    "tree view",
    result,
    lambda: {"opened": outline.opened_to(Pattern()), "selected": Pattern(), "threshold": result.threshold},
)


def jump(text: str) -> None:
    wanted = result.basis.node(text)
    path = workspace.shelf.value(Tree.of, result).path(wanted)
    state["selected"] = path[-1].pattern if path else Pattern()
    state["opened"] = outline.opened_to(state["selected"])
    if state["selected"] != wanted:
        visit.tell(f"{wanted} never occurs, so it is not in the tree. This is as far as it gets.")


def click(tree: Tree, meaning: list[str]) -> None:
    kind, text = meaning
    pattern = Pattern.parse(text) if text else Pattern()
    if kind == "more":
        state["opened"][pattern] = state["opened"].get(pattern, 0) + outline.MORE_CHILDREN
        return
    # A pruned node opens only when asked to; an open one is first selected, and then closed.
    is_searched = tree.path(pattern)[-1].is_searched
    if pattern == state["selected"] or (is_searched and pattern not in state["opened"]):
        state["opened"] = outline.toggled(state["opened"], pattern)
    state["selected"] = pattern


if "node" in st.query_params:
    visit.pending.append(partial(jump, st.query_params["node"]))
    del st.query_params["node"]
    st.rerun()

with st.container(horizontal=True, vertical_alignment="bottom"):
    widgets.field(
        st.text_input, "Jump to a pattern", str(state["selected"]), jump, placeholder="tea.High then cake.Low"
    )
    widgets.number(
        "Threshold",
        state["threshold"],
        lambda new: state.update(threshold=result.threshold if new is None else checked_amount("threshold", new)),
        width=170,
        help="After a top-k run it is the k-th value. Empty it to go back.",
    )
    used = [name for name in STRATEGIES if name not in result.settings.without]
    strategies = widgets.choice(
        st.pills, "Strategies in use", used, options=STRATEGIES, format_func=str.upper, selection_mode="multi",
        help="PPO drops an item whose buyers bought too little. PES drops a child before it is built. "
        "EUD drops a node's descendants.",
    )  # fmt: skip
    statuses = widgets.choice(
        st.multiselect, "Show only", [], options=list(Status), placeholder="Every status", width=260
    )

without = tuple(name for name in STRATEGIES if name not in strategies)
with st.spinner("Building the tree"):
    tree = workspace.shelf.value(Tree, result.basis.derived(Bounds), state["threshold"], without)
    rows = outline.outline(tree, state["opened"], statuses or list(Status), state["selected"])
drawing, details = st.columns([3, 2], gap="medium")
with drawing:
    widgets.html("legend", tree_figure.LOOKS)
    chart = tree_figure.tree_chart(rows, state["selected"])
    components.click_chart(
        chart,
        "tree",
        on_click=partial(click, tree),
        tools=True,
        most_height=620,
    )
    if len(rows) == outline.MOST_ROWS:
        widgets.message(
            f"Only the first {outline.MOST_ROWS} rows are drawn. Close a branch to see the rest.", "warning"
        )
    widgets.message(f"An HFUSP is a pattern that reaches the threshold. {BOUNDS_NOTE}", "small")
with details:
    if not (selected := state["selected"]).length:
        widgets.message(
            "Click a node to open it, and to see why it was kept or pruned. Click it again to close it.", "info"
        )
        st.stop()
    node = tree.path(selected)[-1]
    widgets.html("pattern", selected, region_colours(result.curves))
    st.subheader(tree.status(node)[0].upper() + tree.status(node)[1:], help=BOUNDS_HELP)
    widgets.message(node_in_words(tree, node), "success" if node.hfusp else "info")
    widgets.chart(figures.bounds_chart(node, tree.threshold), "bounds")
    with st.container(horizontal=True):
        widgets.button("Explain", partial(widgets.explainer(), selected), selected)
        if not node.is_searched and selected not in state["opened"]:
            widgets.button("Look under it", lambda: state.update(opened=outline.toggled(state["opened"], selected)))
    if not node.is_searched and selected in state["opened"]:
        widgets.message(skipped_in_words(tree, selected), "success")
    st.subheader(
        "Its fuzzy utility chain",
        help="Each basket where the pattern ends, its best value there, and what remains after it (MRFU).",
    )
    st.dataframe(tree.bounds.chain_frame(selected), hide_index=True, height=220)
