"""The method on the paper's worked example, and the paper's experiments on the user's data."""

from typing import Any

import streamlit as st

from pages.ui import downloads, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import experiment_figures, figures
from pgfum_engine.core.keywords import EXPERIMENTS
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.text.colours import region_colours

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
    with st.spinner("Building the example"):
        example = workspace.cache.get(api.read_worked_example)
        walk = api.TreeWalk(example, 0.0)
    curves = example.curves
    database = example.database
    left, right = st.columns(2, gap="large")
    with left:
        st.header("1. Sequences")
        st.write(
            widgets.label_of(
                "Each {customer} is a sequence of {baskets}. A line's **utility** is its amount: a quantity times an "
                "amount per unit."
            )
        )
        st.dataframe(walk.tabulate_sequences(), hide_index=True)
    with right:
        st.header("2. Curves")
        st.write("A utility has a **degree** in each region. Its **fuzzy utility** there is utility × degree.")
        widgets.chart(
            figures.curves_chart(example.wording, curves.regions, region_colours(curves)).update_layout(height=190),
            "worked-curves",
        )
    left, right = st.columns(2, gap="large")
    with left:
        st.header("3. The f-matrix")
        st.write("It holds each line's degrees, and **MRFU**: the most that all later lines can add.")
        customer = widgets.choice(st.selectbox, "Sequence", "1", options=database.sequence_ids)
        st.dataframe(walk.tabulate_matrix(customer), hide_index=True)
    with right:
        st.header("4. The chain")
        st.write("It lists where a pattern ends, with its best fuzzy utility there. Children are built from it alone.")
        pattern = Pattern.parse(widgets.choice(st.selectbox, "Pattern", EXAMPLES[0], options=EXAMPLES))
        widgets.table(walk.tabulate_chain(pattern))
    st.header("5. The bounds")
    left, right = st.columns(2, gap="large")
    with left:
        st.write(
            "A pattern is an **HFUSP** when its fuzzy utility (fu) reaches the threshold. "
            "Three bounds spare most of the search:\n"
            "- **PPO** drops an f-item whose **HFSUUB** is too low. That adds up each line's largest fuzzy utility, "
            "over the sequences that hold the f-item.\n"
            "- **PES** drops a child whose **EIFU**, its parent's SDFU in its own sequences, is too low.\n"
            "- **EUD** drops the descendants of a node whose **SDFU** is too low. In each sequence, that is the "
            "most that an instance and its MRFU come to together, or 0 if nothing follows any instance."
        )
        share = widgets.choice(
            st.slider, "Threshold, of the total utility of 171", 30, min_value=0, max_value=50, format="%d%%"
        )
    with right:
        walk = api.TreeWalk(example, share / 100 * database.total_utility)
        node = walk.get_node(pattern)
        widgets.chart(figures.bounds_chart(node, walk.tree.threshold), "worked-bounds")
        widgets.message(f"{pattern}: {walk.describe(node, current().wording.without_own_words())}", "info")


def show_experiments() -> None:
    result = waiting.result_or_stop(workspace, "The experiments use its data and curves.")
    asked = workspace.get_view("experiments", result, dict[str, Any])
    st.write("Every algorithm runs on one thread: by threshold, by size and by length.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        limit = EXPERIMENTS["seconds_each"]
        seconds = widgets.entry(st.number_input, limit.label, limit.default, min_value=0.1, width=220)
        typed = widgets.entry(st.text_input, EXPERIMENTS["threshold"].label, "", placeholder="Such as 2 1.5 1")

        def start() -> None:
            shares = tuple(f"{each.strip('%,;')}%" for each in typed().split())
            asked.update(seconds_each=seconds(), threshold=shares)

        widgets.button("Run the experiments", start, type="primary")
    runs = waiting.awaited("experiments", api.experiments, result, **asked) if asked else None
    if runs is None:
        return
    widgets.notes(runs)
    widgets.message("A cross marks a run that was stopped by its limit: its true figure is higher.", "small")
    charts = experiment_figures.experiment_charts(current().wording, runs)
    for place, (title, chart) in zip([*st.columns(2), *st.columns(2)], charts.items(), strict=True):
        with place:
            st.subheader(title)
            widgets.chart(chart, title)
    downloads.export_button("All runs", "experiments.csv", result, runs)


if part == PARTS[0]:
    walk_through()
else:
    show_experiments()
