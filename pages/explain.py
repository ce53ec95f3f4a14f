"""A pattern's value, down to the instances and their rows."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.ui import components, pattern_bar, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import VALUE_EXPLAINED, list_figures
from pgfum_engine.text.numbers import counted

PAGE_ROWS = 6
MOST_INSTANCES = 8000

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then any pattern can be traced to its rows here.")
pattern = pattern_bar.show(result, "explain")
colours = region_colours(result.curves)
wording = current().wording
inputs = api.with_attributes(result.inputs)
explanation = pattern_bar.introduce(result, pattern)
stats = explanation.breakdown.stats
verdict = st.container()
if not stats.support:
    widgets.message(None if explanation.journey else explanation.reason, "info")
    st.stop()
if not explanation.journey:
    widgets.html("figures", list_figures(wording, stats, result.database.total_utility))
customers = workspace.cache.get(api.Explanation.customers, explanation)
customer_key = f"customer of {pattern}"

with st.container(horizontal=True, vertical_alignment="bottom"):
    names = customers["customer"].tolist()
    customer = widgets.choice(st.selectbox, "{Customer}, best first", names[0], options=names, key=customer_key)
    widgets.csv_button("All {customers}", "customers.csv", lambda: customers)
    widgets.csv_button("All source rows", "source-rows.csv", explanation.source_rows, help="They add up to the value.")
count = customers["instance_count"][names.index(customer)]
history = st.container()
listing, arithmetic = st.columns([2, 3], gap="medium")
with listing:
    widgets.subheader(f"{counted(count, 'instance')}, best first", help="An instance is one way to pick the {baskets}.")
    table = st.container()
    start = widgets.paginate(min(count, MOST_INSTANCES), PAGE_ROWS, "instance page", (pattern, customer)).start
    if count > MOST_INSTANCES:
        widgets.message(f"The pages hold the best {MOST_INSTANCES:,}.", "small")
    instances = explanation.instances(customer, start=start, count=PAGE_ROWS)
    chosen = workspace.get_view("instance", (result, pattern, customer), dict[str, str])
    by_baskets = {" ".join(map(str, each.positions)): each for each in instances}
    instance = by_baskets.get(chosen.get("baskets", ""), instances[0])
    with table:
        components.click_rows(
            "instances", "instance_table", instances, start, instance,
            on_click=lambda baskets: chosen.update(baskets=baskets),
        )  # fmt: skip
with history:
    baskets = workspace.cache.get(api.list_baskets, inputs.database, customer)
    widgets.chart(figures.timeline_chart(wording, baskets, instance, colours).update_layout(height=220), "timeline")
with arithmetic:
    widgets.subheader("The sum")
    widgets.html("sum_table", instance, colours)
    by_curves = pd.Series(instance.terms).groupby(
        [id(inputs.curves.for_item(term.item)) for term in instance.terms], sort=False
    )
    for number, (_, terms) in enumerate(by_curves):
        marked = figures.curves_chart(wording, inputs.curves.for_item(terms.iloc[0].item), colours, list(terms))
        widgets.chart(marked, f"marked {number}")

st.header(widgets.label_of("Over the {customers} of the sample" if result.sample_note else "Over all {customers}"))
parts, spread = st.columns(2, gap="medium")
with parts:
    widgets.subheader("What each part adds", help=VALUE_EXPLAINED)
    widgets.chart(figures.contributions(wording, explanation.contributions(), colours), "contributions")
with spread:
    widgets.subheader("How it spreads over {customers}")
    components.click_chart(
        figures.spread(wording, customers), "spread", on_click=partial(workspace.view.__setitem__, customer_key)
    )


if not explanation.journey:
    with verdict:  # It comes last, since it may wait for a search.
        pattern_bar.show_verdict(result, pattern)
