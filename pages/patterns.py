"""The question, the highlights and the list of patterns."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import components, highlight_cards, question_form, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.base.watch import Watch
from pgfum_engine.base.wording import counted, money
from pgfum_engine.charts import figures
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings import lists
from pgfum_engine.findings.features import FEATURE_PATTERNS, find_features
from pgfum_engine.findings.highlights import find_highlights
from pgfum_engine.findings.profile import no_products
from pgfum_engine.findings.rules import find_rules
from pgfum_engine.findings.tally import CAVEATS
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


def leave_out(**choices: Any) -> None:
    current().tell(*current().desk.reread(**choices))
    workspace.start_run()


with st.container():
    waiting.show_standing(workspace, result)
    for note in result.notes:
        widgets.message(note, "info")
colours = region_colours(result.curves)
focus: list[str] = workspace.view_of("focus", result, list)


def set_focus(items: list[str] | None) -> None:
    focus[:] = items or []


def rule_file(watch: Watch) -> bytes:
    return tables.listing_download(find_rules(result, watch=watch), result.settings, watch)


def feature_file(watch: Watch) -> bytes:
    return tables.listing_download(find_features(result, (), FEATURE_PATTERNS, watch=watch), result.settings, watch)


def search_with(item: str) -> None:
    workspace.change_settings(contains=item)
    workspace.start_run()


st.header(
    "Highlights",
    help="Up to 20 distinct findings, chosen by their evidence from all pairs of items, and not only from the list "
    "below. A grey label tells nothing: the finding holds for any amount.",
)
highlights = waiting.awaited("highlights", find_highlights, result.basis)
with st.container():
    highlight_cards.show_hidden(workspace)
    if highlights and (concern := no_products(workspace.database, [*highlights.patterns, *result.patterns.head(100)])):
        widgets.concern(concern, leave_out)
    if highlights and highlights.chosen:
        cards, journeys = st.columns([3, 2], gap="medium")
        with journeys:
            highlight_cards.show_record(highlights.record)
            components.click_chart(figures.journeys(highlights.chosen), "journeys", on_click=set_focus)
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.message(
                    f"Showing only {' and '.join(focus)}." if focus else "Click an item or a band to filter.", "small"
                )
                if focus:
                    widgets.button("Show all", partial(set_focus, []))
        with cards, st.container(height=780 if len(highlights.chosen) > 3 else "content", border=False):
            widgets.notes(highlights.listing())
            highlight_cards.show(workspace, highlights, colours, focus)
            widgets.message(" ".join(CAVEATS), "small")
    elif highlights:
        widgets.notes(highlights.listing())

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
    widgets.download("Rules", "rules.csv", rule_file, help="Each 'then' as a rule, with its confidence and evidence.")
    widgets.download("By customer", "features.csv", feature_file, help="Each customer's value in the top 100.")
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
