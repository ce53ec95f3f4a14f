"""One pattern, found or not, down to the receipts."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.ui import components, evidence_view, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.base.wording import counted, money, percent
from pgfum_engine.charts import figures
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings.explanation import Explanation, timeline
from pgfum_engine.findings.tally import CAVEATS
from pgfum_engine.model.pattern import ANY_AMOUNT, FItem, Pattern

PAGE_ROWS = 8
MOST_INSTANCES = 8000

workspace = router.enter()
visit = current()
st.title("Explain")
result = waiting.result_or_stop(workspace, "Then any pattern can be traced to its receipts here.")
colours = region_colours(result.curves)
last = workspace.view_of("explained", result.database, lambda: {"text": str(result.patterns[0]) if len(result) else ""})
text = last["text"] = st.query_params.get("pattern", last["text"])


def show(pattern: object) -> None:
    visit.go_to("explain", pattern=str(pattern))


def add(new_step: bool) -> None:
    fitem = FItem(item(), region())
    steps = list(result.basis.spelt(text).steps) if text.strip() else []
    show(Pattern.of([*steps, [fitem]] if new_step or not steps else [*steps[:-1], [*steps[-1], fitem]]))


with st.container(horizontal=True, vertical_alignment="bottom"):
    widgets.field(
        st.text_input, "Any pattern, found or not", text, show, placeholder="tea.High and milk.Low then cake.High"
    )
    with st.popover("Build one"):
        item = widgets.entry(st.selectbox, "Item", result.database.items[0], options=result.database.items)
        regions = [ANY_AMOUNT, *result.curves.for_item(item())]
        region = widgets.entry(
            st.selectbox, "Region", ANY_AMOUNT, options=regions, format_func=lambda name: name or "Any amount"
        )
        with st.container(horizontal=True):
            widgets.button("Start with it", lambda: show(FItem(item(), region())))
            widgets.button("and", partial(add, False), help="In the same basket as the last step.")
            widgets.button("then", partial(add, True), help="In a later basket.")
if not text.strip():
    widgets.message("Type or build a pattern, to see its value and why it was or was not found.", "info")
    st.stop()

pattern = result.basis.spelt(text)
with st.spinner("Tracing the pattern"):
    explanation = workspace.shelf.value(Explanation, result, pattern)
    finding = explanation.tally
    reason = explanation.reason
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.html("pattern", pattern, colours)
    widgets.star_button(workspace, pattern)
    if pattern.is_labelled:
        widgets.link("Show in the tree", "tree", pattern, {"node": str(pattern)})
widgets.message(finding.sentence)
widgets.message(
    " ".join([*(f"{meaning}." for meaning in finding.meanings), CAVEATS[0], finding.caution or ""]), "small"
)
evidence_view.show(result.basis, pattern, colours)
widgets.message(reason, "success" if explanation.found else "info")
if not explanation.support:
    st.stop()

widgets.html(
    "figures",
    [
        (money(explanation.fuzzy_utility), "value (fuzzy utility)"),
        (money(explanation.money), "real money of the same lines"),
        (money(explanation.spent), "spent in all its instances"),
        (f"{explanation.support:,}", "customers"),
        (percent(explanation.fuzzy_utility / result.total_utility), "of all the money"),
    ],
)
customers = workspace.shelf.value(Explanation.customers, explanation)
customer_key = f"customer of {pattern}"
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
    start = widgets.page_of(min(count, MOST_INSTANCES), PAGE_ROWS, "instance page", (pattern, customer)).start
    if count > MOST_INSTANCES:
        widgets.message(f"The pages hold the best {MOST_INSTANCES:,}.", "small")
    instances = explanation.instances(customer, start=start, count=PAGE_ROWS)
    chosen = workspace.view_of("instance", (result, pattern, customer), dict[str, str])
    by_baskets = {" ".join(map(str, each.positions)): each for each in instances}
    instance = by_baskets.get(chosen.get("baskets", ""), instances[0])
    with table:
        components.click_rows(
            "instances", "instance_table", instances, start, instance,
            on_click=lambda baskets: chosen.update(baskets=baskets),
        )  # fmt: skip
with history:
    baskets = workspace.shelf.value(timeline, result.database, customer)
    widgets.chart(figures.timeline_chart(baskets, instance, colours), "timeline")
with arithmetic:
    st.subheader("The sum")
    widgets.html("sum_table", instance, colours)
    by_curves = pd.Series(instance.terms).groupby(
        [id(result.curves.for_item(term.item)) for term in instance.terms], sort=False
    )
    for number, (_, terms) in enumerate(by_curves):
        marked = figures.curves_chart(result.curves.for_item(terms.iloc[0].item), colours, list(terms))
        widgets.chart(marked, f"marked {number}")
