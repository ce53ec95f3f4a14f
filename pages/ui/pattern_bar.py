"""The pattern that all views of Explain are about."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from pages.ui import ranking, stars, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.text.colours import region_colours


def explained(result: Result) -> dict[str, str]:
    """Return the state of Explain: the pattern that was `chosen`, and the `first` of the list in view."""
    state = current().workspace.get_view("explained", result.database, dict[str, str])
    if "pattern" in st.query_params:
        state["chosen"] = st.query_params["pattern"]
    return state


def suggest(result: Result, patterns: Sequence[Pattern]) -> None:
    """Let Explain open on the first of the patterns in view, until one is chosen."""
    if patterns:
        explained(result)["first"] = str(patterns[0])


def show(result: Result, page: str) -> Pattern:
    """Show the pattern's field, and return the pattern. Without one, the page ends here."""
    visit = current()
    state = explained(result)
    if visit.workspace.running and visit.workspace.staleness:
        widgets.message("The search is running under your new curves or settings.", "info")
        st.stop()
    inputs = api.with_attributes(result.inputs)
    text = state.get("chosen", state.get("first", str(result.patterns[0]) if len(result) else ""))

    def go(pattern: object) -> None:
        visit.go_to(page, pattern=str(pattern))

    def add(new_step: bool) -> None:
        fitem = FItem(item(), region())
        steps = list(inputs.spelt(text).steps) if text.strip() else []
        last = () if new_step or not steps else steps.pop()
        go(Pattern.of([*steps, [*last, fitem]]))

    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.field(
            st.text_input, "Any pattern, found or not", text, go, label_visibility="collapsed", icon=":material/edit:",
            placeholder="Any pattern, found or not: A.High and B then C.Low",
        )  # fmt: skip
        with st.popover("Build one"):
            item = widgets.entry(
                st.selectbox,
                "{Item}",
                inputs.database.items[0],
                options=inputs.database.items,
                format_func=widgets.name_items(),
            )
            regions = [ANY_AMOUNT, *filter(None, inputs.get_regions(item()))]
            region = widgets.entry(
                st.selectbox, "Region", ANY_AMOUNT, options=regions, format_func=lambda name: name or "Any amount"
            )
            with st.container(horizontal=True):
                widgets.button("Start with it", lambda: go(FItem(item(), region())))
                widgets.button("and", partial(add, False), help="In the same {basket} as the last step.")
                widgets.button("then", partial(add, True), help="In a later {basket}.")
        star = st.container(width="content")
    if not text.strip():
        widgets.message("Type or build a pattern, to see its value and why it was or was not found.", "info")
        st.stop()
    pattern = inputs.spelt(text)
    with star:
        stars.star_button(visit.workspace, pattern)
    return pattern


def introduce(result: Result, pattern: Pattern) -> api.Explanation:
    """Show the pattern with who did it, and return its explanation."""
    explanation = current().workspace.cache.get(api.explain, result, pattern)
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.html("pattern", pattern, region_colours(result.curves))
        widgets.message(f"{explanation.sentence} {explanation.caution}", "small")
    return explanation


def show_verdict(result: Result, pattern: Pattern) -> Result:
    """Say whether the pattern is in the list that Patterns shows, and why, and return that list."""
    ranked = ranking.rank(result)
    with st.spinner("Tracing the pattern"):
        explanation = current().workspace.cache.get(api.explain, ranked, pattern)
        widgets.message(explanation.reason, "success" if explanation.found else "small")
    return ranked
