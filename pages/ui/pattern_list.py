"""The exact list of patterns, with its search, its pages and its downloads."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.ui import cards, pattern_bar, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.notes import Note
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import VALUE_EXPLAINED
from pgfum_engine.text.numbers import counted
from pgfum_engine.text.tables import name_column

_ROWS = 10


def show(workspace: api.Workspace, result: Result, controls: Any, *, as_cards: bool) -> None:
    wording = current().wording
    colours = region_colours(result.curves)
    hidden = {"label_visibility": "collapsed"}
    if not len(result):
        widgets.message(Note("nothing_passes") if result.settings.is_by_excess and result.complete else None, "info")
        return
    orders = {order: f"By {name_column(wording, order)}" for order in api.ORDERS} | {"value": "By rank"}
    with controls:
        text = widgets.search_field()
        order = widgets.choice(
            st.selectbox, "Sort by", "value", options=api.ORDERS, format_func=orders.get, width=150, **hidden
        )
        places = workspace.cache.get(
            api.search_list, result.patterns, text, order, result.inputs.vocabulary.display_names
        )
        with st.popover("Download", icon=":material/download:"):
            _offer_files(replace(result, patterns=result.patterns.take(places)), text)
    pattern_bar.suggest(result, list(result.patterns.take(places[:1])))
    listing = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        count = counted(len(result), "pattern") + (" beyond chance" if result.settings.is_by_excess else " (HFUSPs)")
        count = count if len(places) == len(result) else f"{len(places):,} of {count}"
        widgets.message(f"{count}, found in {result.seconds:.2f} s. {wording.say(VALUE_EXPLAINED)}", "small")
        page = places[
            widgets.paginate(
                len(places), cards.PAGE_CARDS if as_cards else _ROWS, "list page", (result, text, order, as_cards)
            )
        ]
    with listing:
        if not as_cards:
            widgets.pattern_rows("list", "pattern_table", result.list_ranked(page), colours)
        else:
            patterns = tuple(result.patterns.take(page))
            for finding in waiting.awaited("cards", api.build_findings, result.inputs, patterns, patience=1.0) or ():
                cards.show_finding(workspace, finding, colours)


def _offer_files(shown: Result, search: str) -> None:
    def make(operation: Callable[..., pd.DataFrame], run: RunControl) -> bytes:
        return api.Export(shown, "rows", operation(shown, run=run), search=search).to_download(run)

    widgets.download(
        "The list as shown", "patterns.csv", lambda run: api.Export(shown, "patterns", search=search).to_download(run)
    )
    widgets.download(
        "Its rules",
        "rules.csv",
        partial(make, api.rules),
        help="Each 'then' as a rule, with its confidence and evidence.",
    )
    widgets.download(
        "By {customer}", "features.csv", partial(make, api.features), help="Each {customer}'s value in the first 100."
    )
