"""The question, the highlights and the list of patterns."""

from functools import partial

import streamlit as st

from pages.ui import components, question_form, router, waiting, widgets
from pgfum_engine.base.wording import counted, money
from pgfum_engine.charts import figures
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings import lists
from pgfum_engine.findings.finding import CAVEATS
from pgfum_engine.findings.highlights import Highlight, find_highlights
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
        "The search is running." if workspace.running else "Pick a question, and find the patterns.", "info"
    )
    st.stop()
result = workspace.result
with st.container():
    waiting.show_standing(workspace, result)
    for note in result.notes:
        widgets.message(note, "info")
colours = region_colours(result.curves)
focus: list[str] = workspace.view_of("focus", result, list)


def set_focus(items: list[str] | None) -> None:
    focus[:] = items or []


def search_with(item: str) -> None:
    workspace.change_settings(contains=item)
    workspace.start_run()


def show_card(highlight: Highlight) -> None:
    with st.container(border=True, horizontal=True, wrap=False):
        widgets.html("card", highlight, colours)
        with st.container(width=90, gap="xxsmall"):
            pattern = highlight.finding.pattern
            widgets.button(
                "Explain",
                partial(widgets.explainer(), pattern),
                pattern,
                type="tertiary",
                icon=":material/receipt_long:",
            )
            widgets.star_button(workspace, pattern, type="tertiary")


st.header(
    "Highlights",
    help="Up to 20 distinct journeys, ranked by the part of their value that chance does not explain. They come from "
    "all the data, and not only from the list below. No item is in more than three.",
)
highlights = waiting.awaited("highlights", find_highlights, result.basis)
with st.container():
    if highlights:
        widgets.notes(highlights.listing())
    if highlights and highlights.chosen:
        widgets.message(" ".join([f"{counted(len(highlights.chosen), 'journey')}.", *CAVEATS]), "small")
        cards, journeys = st.columns([5, 4], gap="medium")
        with journeys:
            sankey = figures.journeys([each.finding for each in highlights.chosen])
            components.click_chart(sankey, "journeys", on_click=set_focus)
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.message(
                    f"Showing only {' and '.join(focus)}." if focus else "Click an item or a band to filter.", "small"
                )
                if focus:
                    widgets.button("Show all", partial(set_focus, []))
        with cards, st.container(height=640 if len(highlights.chosen) > 3 else "content", border=False):
            for highlight in highlights.chosen:
                if set(focus) <= set(highlight.finding.pattern.items):
                    show_card(highlight)

st.header("All patterns", help=widgets.VALUE_HELP)
widgets.message(
    f"{counted(len(result), 'pattern')} in {result.seconds:.2f} s, at a threshold of {money(result.threshold)}. "
    f"Limits: {'; '.join(result.settings.in_words())}.",
    "small",
)
if not len(result):
    st.stop()
raised = workspace.view_of("raised threshold", result, lambda: {"value": result.threshold})
shown = workspace.shelf.value(lists.raised, result, raised["value"])
with st.container(horizontal=True, vertical_alignment="bottom"):
    text = widgets.choice(st.text_input, "Search", "", placeholder="Items or regions")
    order = widgets.choice(st.selectbox, "Sort by", lists.ORDERS[0], options=lists.ORDERS, width=160)
    widgets.number(
        "Raise the threshold", raised["value"],
        lambda new: raised.update(value=max(new or 0, result.threshold)),
        width=200, help="It needs no new search. A click on the chart below sets it too.",
    )  # fmt: skip
    query = (text, tuple(focus), order)
    places = workspace.shelf.value(lists.search_list, shown.patterns, *query)
    widgets.csv_button("CSV", "patterns.csv", partial(tables.found_frames, shown, places), help="The list as shown.")
table = st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.message(f"{len(places):,} of {len(result):,} shown. Click one to see its receipts.", "small")
    page = widgets.page_of(len(places), PAGE_ROWS, "list page", (shown, query))
with table:
    rows = lists.ranked_rows(shown, places[page])
    widgets.pattern_rows("list", "pattern_table", rows, colours)
    if focus and not len(places):
        widgets.message(f"None of these patterns has {' and '.join(focus)}.", "info")
        widgets.button("Find the best patterns with it", partial(search_with, focus[0]))

top, counts = st.columns([3, 2], gap="medium")
with top:
    st.subheader("The top of the list")
    bars = figures.top_patterns(shown.patterns.take(places[:10]))
    components.click_chart(bars, "top", on_click=widgets.explainer())
with counts:
    st.subheader("Patterns by threshold")
    components.click_chart(
        figures.threshold_chart(result.patterns, raised["value"]),
        "thresholds",
        on_click=lambda new: raised.update(value=new or 0),
    )
