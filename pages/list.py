"""The exact list of patterns."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pages.ui import components, question_form, router, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import VALUE_EXPLAINED
from pgfum_engine.text.notes import describe_settings
from pgfum_engine.text.numbers import counted
from pgfum_engine.text.tables import name_column

PAGE_ROWS = 10

workspace = router.enter()
result = question_form.asked_result(workspace, has_ranking=True)
colours, wording = region_colours(result.curves), current().wording
if not len(result):
    st.stop()


def make_file(operation: Callable[..., pd.DataFrame], run: RunControl) -> bytes:
    return api.Export(result, "rows", operation(result, run=run)).to_download(run)


def make_list(run: RunControl) -> bytes:
    return api.Export(replace(shown, patterns=shown.patterns.take(places)), "patterns").to_download(run)


raised = workspace.get_view("raised threshold", result, lambda: {"value": result.threshold})
shown = workspace.cache.get(api.raised, result, raised["value"])
listing, side = st.columns([7, 3], gap="medium")
with listing:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hidden = {"label_visibility": "collapsed"}
        text = widgets.choice(st.text_input, "Search", "", placeholder="Search for {an_item} or a region", **hidden)
        order = widgets.choice(
            st.selectbox,
            "Sort by",
            api.ORDERS[0],
            options=api.ORDERS,
            format_func=(
                {order: f"By {name_column(wording, order)}" for order in api.ORDERS}
                | {api.ORDERS[0]: f"By {result.settings.rank_by}"}
            ).get,
            width=160,
            **hidden,
        )
        places = workspace.cache.get(
            api.search_list, shown.patterns, text, order, result.inputs.vocabulary.display_names
        )
        widgets.download("CSV", "patterns.csv", make_list, help="The list as shown.")
    table = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(f"{len(places):,} of {len(result):,} shown. Click one to explain it.", "small")
        page = widgets.paginate(len(places), PAGE_ROWS, "list page", (shown, text, order))
    with table:
        widgets.pattern_rows("list", "pattern_table", shown.list_ranked(places[page]), colours)
with side:
    widgets.number(
        "Raise the threshold", api.round_amount(raised["value"], 7),
        lambda new: raised.update(value=max(new or 0, result.threshold)),
        help=f"It needs no new search. A click on the chart sets it too. {VALUE_EXPLAINED}",
    )  # fmt: skip
    by_threshold = figures.threshold_chart(wording, result.patterns, raised["value"])
    components.click_chart(by_threshold, "thresholds", on_click=lambda new: raised.update(value=new or 0))
    widgets.message(
        (
            f"{counted(len(result), 'pattern')} (HFUSPs) in {result.seconds:.2f} s. Limits: "
            f"{describe_settings(wording, result.settings)}."
        ),
        "small",
    )
    with st.container(horizontal=True):
        widgets.download(
            "Rules",
            "rules.csv",
            partial(make_file, api.rules),
            help="Each 'then' as a rule, with its confidence and evidence.",
        )
        widgets.download(
            "By {customer}",
            "features.csv",
            partial(make_file, api.features),
            help="Each {customer}'s value in the top 100.",
        )
