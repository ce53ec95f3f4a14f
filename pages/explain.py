"""One pattern, found or not, down to the receipts."""

import math
from functools import partial

import pandas as pd
import streamlit as st

from pages.ui import components, router, widgets
from pgfum_engine.base.wording import counted, money, percent
from pgfum_engine.charts import figures
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.evidence.matches import Matcher
from pgfum_engine.findings.explanation import Explanation, timeline
from pgfum_engine.findings.finding import CAVEATS, describe
from pgfum_engine.model.pattern import FItem, Pattern

PAGE_ROWS = 8
MOST_PAGES = 1000

workspace = router.enter()
st.title("Explain")
result = widgets.result_or_stop(workspace, "Then any pattern can be traced to its receipts here.")
matcher = workspace.remembered("matcher", result, lambda: Matcher.of(result))
colours = region_colours(result.curves)
last = workspace.remembered(
    "explained", result.database, lambda: {"text": str(result.patterns[0]) if len(result) else ""}
)
text = last["text"] = st.query_params.get("pattern", last["text"])


def show(pattern: object) -> None:
    st.query_params["pattern"] = str(pattern)


def add(fitem: FItem, new_step: bool) -> None:
    steps = list(matcher.spelt(text).steps) if text.strip() else []
    show(Pattern.of([*steps, [fitem]] if new_step or not steps else [*steps[:-1], [*steps[-1], fitem]]))


with st.container(horizontal=True, vertical_alignment="bottom"):
    widgets.field(
        st.text_input, "Any pattern, found or not", text, show, placeholder="tea.High and milk.Low then cake.High"
    )
    with st.popover("Build one"):
        item = st.selectbox("Item", result.database.items)
        fitem = FItem(item, st.selectbox("Region", list(matcher.regions_of(item))))
        with st.container(horizontal=True):
            widgets.button("Start with it", partial(show, fitem))
            widgets.button("and", partial(add, fitem, False), help="In the same basket as the last step.")
            widgets.button("then", partial(add, fitem, True), help="In a later basket.")
if not text.strip():
    widgets.message("Type or build a pattern, to see its value and why it was or was not found.", "info")
    st.stop()

pattern = matcher.spelt(text)
with st.spinner("Tracing the pattern"):
    explanation = workspace.remembered(
        "explanation", (result, pattern), lambda: Explanation(result, str(pattern), workspace.tree)
    )
    finding = workspace.remembered("finding", explanation, lambda: describe(matcher, matcher.match(pattern)))
    reason = explanation.reason
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.html("pattern", pattern, colours)
    widgets.star_button(workspace, pattern)
    if st.button("Show in the tree"):
        widgets.go_to("tree", node=str(pattern))
widgets.message(finding.sentence)
widgets.message(
    " ".join([*(f"{meaning}." for meaning in finding.meanings), CAVEATS[0], finding.caution or ""]), "small"
)
if verdict := workspace.highlight_verdict(result, pattern):
    widgets.message(f"This is a highlight. {verdict}", "success")
widgets.message(reason, "success" if explanation.found else "info")
if not explanation.support:
    st.stop()

widgets.html(
    "figures",
    [
        (money(explanation.fuzzy_utility), "value (fuzzy utility)"),
        (money(explanation.money), "real money of the same lines"),
        (f"{explanation.support:,}", "customers"),
        (percent(explanation.fuzzy_utility / result.total_utility), "of all the money"),
    ],
)
customers = workspace.remembered("customers", explanation, explanation.customers)
customer_key = f"customer of {hash((pattern, result))}"
parts, spread = st.columns(2, gap="medium")
with parts:
    st.subheader("What each part adds", help=widgets.VALUE_HELP)
    widgets.chart(figures.contributions(explanation.contributions(), colours), "contributions")
with spread:
    st.subheader("How it spreads over customers")
    components.click_chart(
        figures.spread(customers), "spread", on_click=partial(workspace.view.__setitem__, customer_key)
    )

st.header("One customer's receipts")
with st.container(horizontal=True, vertical_alignment="bottom"):
    names = customers["customer"].tolist()
    customer = widgets.choice(st.selectbox, "Customer, best first", names[0], options=names, key=customer_key)
    widgets.csv_button("All customers", "customers.csv", lambda: [customers])
    widgets.csv_button(
        "All source rows", "source-rows.csv", lambda: [explanation.source_rows()], help="They add up to the value."
    )
count = customers["instance_count"][names.index(customer)]
history = st.container()
listing, arithmetic = st.columns([2, 3], gap="medium")
with listing:
    st.subheader(f"{counted(count, 'instance')}, best first", help="An instance is one way to pick the baskets.")
    table = st.container()
    pages = min(math.ceil(min(count, 10**9) / PAGE_ROWS), MOST_PAGES)
    start = PAGE_ROWS * (st.pagination(pages, key=f"instances {customer_key} {names.index(customer)}") - 1)
    if count > pages * PAGE_ROWS:
        widgets.message(f"The pages hold the best {pages * PAGE_ROWS:,}.", "small")
    instances = explanation.instances(customer, start=start, count=PAGE_ROWS)
    chosen = workspace.remembered("instance", (explanation, customer, start), lambda: {"place": 0})
    with table:
        components.click_rows(
            "instances", "instance_table", instances, start, chosen["place"],
            on_click=lambda number: chosen.update(place=number - 1),
        )  # fmt: skip
instance = instances[chosen["place"]]
with history:
    baskets = workspace.remembered("timeline", (result.database, customer), lambda: timeline(result.database, customer))
    widgets.chart(figures.timeline_chart(baskets, instance, colours), "timeline")
with arithmetic:
    st.subheader("The sum")
    widgets.html("sum_table", instance, colours)
    by_curves = pd.Series(instance.terms).groupby(
        [id(matcher.regions_of(term.item)) for term in instance.terms], sort=False
    )
    for number, (_, terms) in enumerate(by_curves):
        marked = figures.curves_chart(matcher.regions_of(terms.iloc[0].item), colours, list(terms))
        widgets.chart(marked, f"marked {number}")
