"""A pattern's value, down to the instances and their rows."""

from collections import defaultdict
from functools import partial

import streamlit as st

from pages.ui import components, downloads, pattern_bar, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import breakdown_figures, figures
from pgfum_engine.core.words.numbers import counted
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import VALUE_EXPLAINED

PAGE_ROWS = 6
# Each page lists all the better instances before its own, so a later one would take too long.
MOST_INSTANCES = 8000

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then any pattern can be traced to its rows here.")
pattern = pattern_bar.show(result, "explain")
colours = region_colours(result.curves)
wording = current().wording
curves = api.with_attributes(result.inputs).curves
explanation = pattern_bar.introduce(result, pattern)
verdict = st.container()
if not explanation.breakdown.stats.support:
    if not explanation.journey:
        widgets.message(explanation.reason, "info")
    st.stop()
if not explanation.journey:
    widgets.html("figures", explanation.list_figures())
customers = workspace.cache.get(api.Explanation.customers, explanation)
customer_key = f"customer of {pattern}"

with st.container(horizontal=True, vertical_alignment="bottom"):
    names = customers["customer"].tolist()
    customer = widgets.choice(st.selectbox, "{Customer}, best first", names[0], options=names, key=customer_key)
    downloads.csv_button("All {customers}", "customers.csv", lambda: customers)
    downloads.csv_button(
        "All source rows", "source-rows.csv", explanation.source_rows, help="They add up to the value."
    )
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
    baskets = workspace.cache.get(api.Explanation.list_baskets, explanation, customer)
    widgets.chart(
        breakdown_figures.timeline_chart(wording, baskets, instance, colours).update_layout(height=220), "timeline"
    )
with arithmetic:
    widgets.subheader("The sum")
    widgets.html("sum_table", instance, colours)
    by_curves = defaultdict(list)
    for term in instance.terms:
        by_curves[id(curves.for_item(term.item))].append(term)
    for number, terms in enumerate(by_curves.values()):
        marked = figures.curves_chart(wording, curves.for_item(terms[0].item), colours, terms)
        widgets.chart(marked, f"marked {number}")

st.header(widgets.label_of("Over the {customers} of the sample" if result.sample_note else "Over all {customers}"))
parts, spread = st.columns(2, gap="medium")
with parts:
    widgets.subheader("What each part adds", help=VALUE_EXPLAINED)
    widgets.chart(breakdown_figures.contributions(wording, explanation.contributions(), colours), "contributions")
with spread:
    widgets.subheader("How it spreads over {customers}")
    components.click_chart(
        breakdown_figures.spread(wording, customers),
        "spread",
        on_click=partial(workspace.view.__setitem__, customer_key),
    )


if not explanation.journey:
    with verdict:  # It comes last, since it may wait for a search.
        pattern_bar.show_verdict(result, pattern)
