"""The method on the paper's worked example, and the paper's experiments on the user's data."""

import streamlit as st

from pages.ui import router, waiting, widgets
from pgfum_engine.charts import figures
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import SECONDS_EACH
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.experiments import run_experiments
from pgfum_engine.mining.paper.tree import Bounds, Tree
from pgfum_engine.reading import samples
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.reasons import node_in_words

EXAMPLES = [
    "a.Middle then e.Middle",
    "a.Middle then e.Middle then d.High",
    "a.Middle and c.Middle then d.High",
    "b.Low",
    "e.Low",
]
PARTS = ("The worked example", "Experiments on your data")

workspace = router.enter()
st.caption('Gan et al., "Explainable Fuzzy Utility Mining on Sequences", IEEE Transactions on Fuzzy Systems, 2021.')
part = widgets.choice(st.segmented_control, "Part", PARTS[0], options=PARTS, label_visibility="collapsed")


def walk_through() -> None:
    curves = samples.worked_curves()
    with st.spinner("Building the example"):
        bounds = workspace.cache.value(Bounds, MiningInput(samples.read_worked_example(), curves, SearchSettings()))
    database = bounds.matrix.database
    left, right = st.columns(2, gap="large")
    with left:
        st.header("1. Sequences")
        st.write(
            "Each customer is a sequence of baskets. A purchase's **utility** is its quantity times its unit profit."
        )
        st.dataframe(bounds.sequence_frame(), hide_index=True)
    with right:
        st.header("2. Curves")
        st.write("A utility has a **degree** in each region. Its **fuzzy utility** there is utility × degree.")
        widgets.chart(
            figures.curves_chart(curves.regions, region_colours(curves)).update_layout(height=190), "worked-curves"
        )
    left, right = st.columns(2, gap="large")
    with left:
        st.header("3. The f-matrix")
        st.write("It holds each purchase's degrees, and **MRFU**: the most that all later purchases can add.")
        customer = widgets.choice(st.selectbox, "Sequence", "1", options=database.sequence_ids)
        st.dataframe(bounds.matrix_frame(customer, curves), hide_index=True)
    with right:
        st.header("4. The chain")
        st.write("It lists where a pattern ends, with its best fuzzy utility there. Children are built from it alone.")
        pattern = Pattern.parse(widgets.choice(st.selectbox, "Pattern", EXAMPLES[0], options=EXAMPLES))
        st.dataframe(bounds.chain_frame(pattern), hide_index=True)
    st.header("5. The bounds")
    left, right = st.columns(2, gap="large")
    with left:
        st.write(
            "A pattern is an **HFUSP** when its fuzzy utility (fu) reaches the threshold. "
            "Three bounds spare most of the search:\n"
            "- **PPO** drops an item whose **HFSUUB**, all that its buyers bought, is too low.\n"
            "- **PES** drops a child whose **EIFU**, its parent's SDFU among its customers, is too low.\n"
            "- **EUD** drops the descendants of a node whose **SDFU**, its value plus MRFU, is too low."
        )
        share = widgets.choice(
            st.slider, "Threshold, of the total utility of 171", 30, min_value=0, max_value=50, format="%d%%"
        )
    with right:
        tree = Tree(bounds, share / 100 * database.total_utility)
        node = tree.path(pattern)[-1]
        widgets.chart(figures.bounds_chart(node, tree.threshold), "worked-bounds")
        widgets.message(f"{pattern}: {node_in_words(tree, node)}", "info")


def show_experiments() -> None:
    result = waiting.result_or_stop(workspace, "The experiments use its data and curves.")
    asked = workspace.get_view("experiments", result, dict[str, float])
    st.write("Every algorithm runs on one thread, on a part of your data: by threshold, by size and by length.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seconds = widgets.entry(st.number_input, "Time limit per run (seconds)", SECONDS_EACH, min_value=0.1, width=220)
        widgets.button("Run the experiments", lambda: asked.update(seconds=seconds()), type="primary")
    if not asked or (runs := waiting.awaited("experiments", run_experiments, result, asked["seconds"])) is None:
        return
    widgets.notes(runs)
    widgets.message(
        "A cross marks a run that was stopped by its limit: its true figure is higher.",
        "small",
    )
    charts = figures.experiment_charts(runs.rows)
    for cell, (title, chart) in zip([*st.columns(2), *st.columns(2)], charts.items(), strict=True):
        with cell:
            st.subheader(title)
            widgets.chart(chart, title)
    widgets.listing_button("All runs", "experiments.csv", runs, result.settings)


if part == PARTS[0]:
    walk_through()
else:
    show_experiments()
