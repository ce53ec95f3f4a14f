"""The exact list of patterns, with its search, its pages and its downloads."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import cards, downloads, pattern_bar, waiting, widgets
from pgfum_engine import api
from pgfum_engine.core.notes import Note
from pgfum_engine.core.result import Result
from pgfum_engine.text.colours import region_colours

_ROWS = 10


def show(workspace: api.Workspace, result: Result, controls: Any, *, as_cards: bool) -> None:
    if not len(result):
        if result.settings.is_by_excess and result.complete:
            widgets.message(Note("nothing_passes"), "info")
        return
    with controls:
        text = widgets.search_field()
        order = widgets.choice(
            st.selectbox,
            "Sort by",
            "value",
            options=api.Listing.ORDERS,
            format_func=partial(api.Listing.name_order, result),
            width=150,
            label_visibility="collapsed",
        )
        listing = workspace.cache.get(api.Listing, result, text, order)
        with st.popover("Download", icon=":material/download:"):
            _offer_files(listing)
    pattern_bar.suggest(result, listing.get_patterns(listing.places[:1]))

    rows = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(listing.describe(), "small")
        per_page = cards.PAGE_CARDS if as_cards else _ROWS
        page = widgets.paginate(len(listing.places), per_page, "list page", (result, text, order, as_cards))
    places = listing.places[page]
    colours = region_colours(result.curves)
    with rows:
        if as_cards:
            patterns = listing.get_patterns(places)
            for card in waiting.awaited("cards", api.build_cards, result.inputs, patterns, patience=1.0) or ():
                cards.show_card(workspace, card, colours)
        else:
            widgets.pattern_rows("list", "pattern_table", result.list_ranked(places), colours)


def _offer_files(listing: api.Listing) -> None:
    def offer(label: str, content: str, **options: Any) -> None:
        downloads.download(label, f"{content}.csv", partial(listing.export, content), **options)

    offer("The list as shown", "patterns")
    offer("Its rules", "rules", help="Each 'then' as a rule, with its confidence and evidence.")
    offer("By {customer}", "features", help="Each {customer}'s value in the first 100.")
