"""Findings as cards, the strongest first."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import components, downloads, pattern_bar, stars, waiting, widgets
from pages.ui.visit import Visit, current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.charts.evidence_figures import draw_chart
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.words.numbers import joined
from pgfum_engine.text.colours import region_colours

PAGE_CARDS = 5


def _hide(visit: Visit, item: str) -> None:
    workspace = visit.workspace
    before = tuple(each for each in workspace.inputs.evidence.hide if each != item)
    workspace.change_settings(hide=(*before, item))
    undo = partial(workspace.change_settings, hide=before)
    visit.tell(f"{visit.wording.name(item)} is hidden from the highlights. It stays in the data.", offer=("Undo", undo))


def _show_buttons(workspace: api.Workspace, pattern: Pattern, *, has_targets: bool) -> None:
    quiet: dict[str, Any] = {"type": "tertiary"}
    with st.container(width=100, gap=None):
        widgets.button("Explain", partial(widgets.explain, pattern), pattern, icon=":material/fact_check:", **quiet)
        stars.star_button(workspace, pattern, **quiet)
        if has_targets:
            widgets.link("Targets", "targets", pattern, {"pattern": str(pattern)}, icon=":material/group:", **quiet)
        with st.popover("Hide", icon=":material/visibility_off:", key=widgets.make_key("hide", pattern), **quiet):
            for item in dict.fromkeys(pattern.items):
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    widgets.button("Hide it", partial(_hide, current(), item), (str(pattern), item))
                    widgets.message(current().wording.name(item))


def show_card(workspace: api.Workspace, card: api.Card, colours: dict[str, str]) -> None:
    finding = card.finding
    with st.container(border=True, gap=None):
        with st.container(horizontal=True, wrap=False):
            widgets.html("card", finding, colours)
            _show_buttons(workspace, finding.pattern, has_targets=card.has_targets)
        key = widgets.make_key("variants", finding.pattern)
        label = "With other labels" if finding.leads else "The mined patterns behind it, in either direction"
        if card.mined and widgets.choice(st.toggle, label, False, key=key):
            widgets.pattern_rows(key, "mined_table", card.measure_mined(), colours)


def _show_hidden(workspace: api.Workspace) -> None:
    hidden = workspace.inputs.evidence.hide
    if hidden:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(f"Hidden: {_name_all(hidden)}.", "small")
            widgets.button("Show them again", partial(workspace.change_settings, hide=()), type="tertiary")


def _name_all(items: Any) -> str:
    return joined([current().wording.name(item) for item in items])


def _show_record(result: Result) -> None:
    record = waiting.awaited("track record", api.summarise_track_record, result.inputs)
    if not record:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        widgets.message(record.text, "success" if record.most_held else "small")
        if record.backtests:
            with st.popover("Each", type="tertiary"):
                widgets.html("backtest_table", record.backtests)


def _show_map(found: api.Highlights, focus: list[str]) -> None:
    """Show the picture of the findings. A click on it puts items into `focus`."""

    def set_focus(items: list[str] | None) -> None:
        focus[:] = items or []

    if found.are_findings:
        components.click_chart(figures.journeys(current().wording, found.chosen), "journeys", on_click=set_focus)
        if not focus:
            widgets.message("Click the picture to filter the cards.", "small")
    if focus:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(f"Showing only {_name_all(focus)}.", "small")
            widgets.button("Show all", focus.clear)


def _reread(visit: Visit, **choices: Any) -> None:
    visit.tell(*visit.drafting.reread(**choices))
    visit.workspace.start_run()


def show_highlights(workspace: api.Workspace, result: Result, controls: Any) -> None:
    """Show the highlights, beside their track record and their picture."""
    found = waiting.await_findings(result)
    if not isinstance(found, api.Highlights):
        return
    highlights = api.HighlightCards(result, found)
    with st.container():
        _show_hidden(workspace)
        for warning in highlights.list_warnings():
            widgets.data_warning(warning, partial(_reread, current()))
        widgets.message(highlights.verdict, "info")
    if not found.chosen:
        return

    pattern_bar.suggest(result, found.patterns)
    focus: list[str] = workspace.get_view("focus", result, list)
    with controls:
        text = widgets.search_field()
        downloads.download("All findings", "findings.csv", highlights.export)
    listing, side = st.columns([3, 2], gap="medium")
    with listing:
        shown = highlights.search(text, focus)
        if not shown:
            widgets.message("No finding matches.", "info")
        cards = st.container()
        page = widgets.paginate(len(shown), PAGE_CARDS, "card page", (result, text, *focus))
        with cards:
            for finding in shown[page]:
                show_card(workspace, api.Card.of(finding), region_colours(result.curves))
        widgets.message(highlights.scope, "small")
    with side:
        record = st.container()
        _show_map(found, focus)
    with record:  # It comes last, since it waits for a second search.
        _show_record(result)


def show_outcomes(workspace: api.Workspace, result: Result) -> None:
    """Show the journeys for and against the outcome, beside how well they predict it."""
    found = waiting.await_findings(result)
    if not isinstance(found, api.Outcomes):
        return
    pattern_bar.suggest(result, found.patterns)
    outcomes = api.OutcomeCards(found)
    with st.container():
        _show_hidden(workspace)
        widgets.message(outcomes.scope)
        for proposal in found.proposals:
            widgets.data_warning(proposal, workspace.change_settings)
        for pattern, text in outcomes.list_boundaries():
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                widgets.message(text, "info")
                widgets.button("Move the boundary", partial(place_boundary, workspace, pattern), pattern)
    listing, side = st.columns([3, 2], gap="medium")
    with listing:
        for journey in found.journeys:
            with st.container(border=True, horizontal=True, wrap=False):
                widgets.html("journey_card", journey, outcomes.text, region_colours(result.curves))
                _show_buttons(workspace, journey.pattern, has_targets=False)
        widgets.message(f"{outcomes.search} {outcomes.caveat}".strip(), "small")
        downloads.download("These journeys", "journeys.csv", partial(outcomes.export, result))
    with side:
        widgets.subheader("Who is at risk today")
        widgets.message(outcomes.forecast, "info")
        if found.risks:
            text, chart = outcomes.describe_backtest()
            widgets.link("List them", "targets")
            widgets.message(text, "small")
            if chart:
                widgets.chart(draw_chart(chart), "risks")


def place_boundary(workspace: api.Workspace, pattern: Pattern) -> None:
    text, undo = api.place_boundary(workspace, pattern)
    current().tell(text, offer=("Undo", undo) if undo else None)
