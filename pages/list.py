"""The exact list of patterns."""

from functools import partial

import streamlit as st

from pages.ui import components, question_form, router, widgets
from pgfum_engine.analysis import lists
from pgfum_engine.analysis.rules import find_features, find_rules
from pgfum_engine.charts import figures
from pgfum_engine.core.options import FEATURE_PATTERNS
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.curves.fitting import round_amount
from pgfum_engine.reports import tables
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.numbers import counted

PAGE_ROWS = 10

workspace = router.enter()
result = question_form.asked_result(workspace)
colours = region_colours(result.curves)
if not len(result):
    st.stop()


def rule_file(run: RunControl) -> bytes:
    return tables.listing_download(find_rules(result, run=run), result, run)


def feature_file(run: RunControl) -> bytes:
    return tables.listing_download(find_features(result, (), FEATURE_PATTERNS, run=run), result, run)


raised = workspace.get_view("raised threshold", result, lambda: {"value": result.threshold})
shown = workspace.cache.value(lists.raised, result, raised["value"])
listing, side = st.columns([7, 3], gap="medium")
with listing:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hidden = {"label_visibility": "collapsed"}
        text = widgets.choice(st.text_input, "Search", "", placeholder="Search, such as: beef high", **hidden)
        order = widgets.choice(
            st.selectbox,
            "Sort by",
            lists.ORDERS[0],
            options=lists.ORDERS,
            format_func="By {}".format,
            width=160,
            **hidden,
        )
        places = workspace.cache.value(lists.search_list, shown.patterns, text, order)
        widgets.csv_button(
            "CSV", "patterns.csv", partial(tables.found_frames, shown, places), help="The list as shown."
        )
    table = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(f"{len(places):,} of {len(result):,} shown. Click one to explain it.", "small")
        page = widgets.paginate(len(places), PAGE_ROWS, "list page", (shown, text, order))
    with table:
        widgets.pattern_rows("list", "pattern_table", lists.ranked_rows(shown, places[page]), colours)
with side:
    widgets.number(
        "Raise the threshold", round_amount(raised["value"], 7),
        lambda new: raised.update(value=max(new or 0, result.threshold)),
        help=f"It needs no new search. A click on the chart sets it too. {widgets.VALUE_HELP}",
    )  # fmt: skip
    by_threshold = figures.threshold_chart(result.patterns, raised["value"])
    components.click_chart(by_threshold, "thresholds", on_click=lambda new: raised.update(value=new or 0))
    widgets.message(
        (
            f"{counted(len(result), 'pattern')} (HFUSPs) in {result.seconds:.2f} s. Limits: "
            f"{'; '.join(result.settings.in_words())}."
        ),
        "small",
    )
    with st.container(horizontal=True):
        widgets.download(
            "Rules", "rules.csv", rule_file, help="Each 'then' as a rule, with its confidence and evidence."
        )
        widgets.download("By customer", "features.csv", feature_file, help="Each customer's value in the top 100.")
