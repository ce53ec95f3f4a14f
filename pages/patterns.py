"""The question, the highlights and the list of patterns."""

import math
from functools import partial

import streamlit as st

from pages.ui import components, question_form, router, widgets
from pgfum_engine.base.wording import counted, money
from pgfum_engine.charts import figures
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings import lists as browsing
from pgfum_engine.findings.finding import CAVEATS
from pgfum_engine.findings.highlights import Highlight
from pgfum_engine.reports import tables

PAGE_ROWS = 15

workspace = router.enter()
st.title("Patterns")
question_form.question_bar(workspace)
if (limits := st.expander("How many, and which", key="limits", on_change="rerun")).open:
    with limits:
        question_form.limit_form(workspace)
if workspace.result is None:
    widgets.message(
        "The search is running." if "run" in workspace.jobs else "Pick a question, and find the patterns.", "info"
    )
    st.stop()
result = workspace.result
with st.container():
    widgets.show_standing(workspace, result)
    for note in result.notes:
        widgets.message(note, "info")
colours = region_colours(result.curves)
focus: list[str] = workspace.remembered("focus", result, list)


def set_focus(items: list[str] | None) -> None:
    focus[:] = items or []


def show_card(highlight: Highlight, number: int) -> None:
    with st.container(border=True, horizontal=True, wrap=False):
        widgets.html("card", highlight, colours)
        with st.container(width=90, gap="xxsmall"):
            explain = partial(widgets.explain, highlight.finding.pattern)
            widgets.button("Explain", explain, key=f"explain {number}", type="tertiary", icon=":material/receipt_long:")
            widgets.star_button(workspace, highlight.finding.pattern, key=f"star {number}", type="tertiary")


st.header(
    "Highlights",
    help="Up to 20 distinct journeys, ranked by the part of their value that chance does not explain. They come from "
    "all the data, and not only from the list below. No item is in more than three.",
)
highlights = widgets.awaited(workspace.highlights(result), "highlights")
with st.container():
    for note in highlights.notes if highlights else []:
        widgets.message(note, "warning" if highlights and highlights.stopped_by else "info")
    if highlights and highlights.chosen:
        widgets.message(" ".join([f"{counted(len(highlights.chosen), 'journey')}.", *CAVEATS]), "small")
        cards, journeys = st.columns([5, 4], gap="medium")
        with journeys:
            sankey = figures.journeys([each.finding for each in highlights.chosen])
            components.click_chart(sankey, "journeys", on_click=partial(widgets.later, set_focus))
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.message(
                    f"Showing only {' and '.join(focus)}." if focus else "Click an item or a band to filter.", "small"
                )
                if focus:
                    widgets.button("Show all", partial(set_focus, []))
        with cards, st.container(height=640 if len(highlights.chosen) > 3 else "content", border=False):
            for number, highlight in enumerate(highlights.chosen):
                if set(focus) <= set(highlight.finding.pattern.items):
                    show_card(highlight, number)

st.header("All patterns", help=widgets.VALUE_HELP)
widgets.message(
    f"{counted(len(result), 'pattern')} in {result.seconds:.2f} s, at a threshold of {money(result.threshold)}. "
    f"Limits: {'; '.join(result.settings.in_words())}.",
    "small",
)
if not len(result):
    st.stop()
raised = workspace.remembered("raised threshold", result, lambda: {"value": result.threshold})
shown = workspace.remembered("raised", (result, raised["value"]), lambda: browsing.raised(result, raised["value"]))
with st.container(horizontal=True, vertical_alignment="bottom"):
    text = widgets.choice(st.text_input, "Search", "", placeholder="Items or regions")
    order = widgets.choice(st.selectbox, "Sort by", browsing.ORDERS[0], options=browsing.ORDERS, width=160)
    widgets.field(
        st.number_input, "Raise the threshold", raised["value"],
        lambda new: raised.update(value=max(new or 0, result.threshold)),
        min_value=0.0, width=200, help="It needs no new search. A click on the chart below sets it too.",
    )  # fmt: skip
    widgets.csv_button(
        "CSV", "patterns.csv", lambda: (tables.stamped(each, shown) for each in tables.pattern_frames(shown))
    )
query = (text, tuple(focus), order)
places = workspace.remembered("places", (shown, query), lambda: browsing.search_list(shown.patterns, *query))
table = st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.message(f"{len(places):,} of {len(result):,} shown. Click one to see its receipts.", "small")
    page = st.pagination(max(math.ceil(len(places) / PAGE_ROWS), 1), key=f"page of {len(places)} by {order}")
with table:
    rows = browsing.ranked_rows(shown, places[(page - 1) * PAGE_ROWS : page * PAGE_ROWS])
    widgets.pattern_rows("list", "pattern_table", rows, colours, patterns=shown.patterns)
    if focus and not len(places):
        widgets.message(f"None of these patterns has {' and '.join(focus)}.", "info")
        widgets.button("Find the best patterns with it", partial(workspace.run_with, contains=focus[0]))

top, counts = st.columns([3, 2], gap="medium")
with top:
    st.subheader("The top of the list")
    bars = figures.top_patterns(shown.patterns.take(places[:10]))
    components.click_chart(bars, "top", on_click=partial(widgets.later, widgets.explain))
with counts:
    st.subheader("Patterns by threshold")
    components.click_chart(
        figures.threshold_chart(result.patterns, raised["value"]),
        "thresholds",
        on_click=lambda new: raised.update(value=new or 0),
    )
