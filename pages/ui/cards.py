"""Findings as cards, the strongest first."""

from functools import partial
from itertools import islice
from typing import Any

import streamlit as st

from pages.ui import components, pattern_bar, waiting, widgets
from pages.ui.visit import Visit, current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.charts.evidence_figures import draw_chart
from pgfum_engine.core.cache import compute_fingerprint
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.text.chance import CHANCE_EXPLAINED
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.curves import describe_placement
from pgfum_engine.text.findings import CAVEATS, describe_result, describe_scope, describe_track_record
from pgfum_engine.text.notes import describe_stop
from pgfum_engine.text.numbers import joined
from pgfum_engine.text.outcomes import NO_CAUSE, OutcomeText

PAGE_CARDS = 5
_MOST_VARIANTS = 20
_MOST_BOUNDARIES = 2


def _show_mined_patterns(finding: api.Finding, colours: dict[str, str]) -> None:
    """Offer both directions of a finding that goes together, and the same items under other labels."""
    patterns = [finding.pattern, finding.reverse] if finding.kind is api.FindingKind.TOGETHER else []
    patterns += [each for each in islice(finding.variants or (), _MOST_VARIANTS) if each not in patterns]
    key = f"variants-{compute_fingerprint(str(finding.pattern))}"
    label = "With other labels" if finding.leads else "The mined patterns behind it, in either direction"
    if patterns and widgets.choice(st.toggle, label, False, key=key):
        widgets.pattern_rows(key, "mined_table", api.list_pattern_stats(finding.inputs, patterns), colours)


def _hide(visit: Visit, item: str) -> None:
    workspace = visit.workspace
    before = tuple(each for each in workspace.inputs.evidence.hide if each != item)
    workspace.change_settings(hide=(*before, item))
    undo = partial(workspace.change_settings, hide=before)
    visit.tell(f"{visit.wording.name(item)} is hidden from the highlights. It stays in the data.", offer=("Undo", undo))


def _show_buttons(workspace: api.Workspace, pattern: Pattern, *, has_targets: bool) -> None:
    with st.container(width=100, gap=None):
        widgets.button(
            "Explain", partial(widgets.explainer(), pattern), pattern, type="tertiary", icon=":material/fact_check:"
        )
        widgets.star_button(workspace, pattern, type="tertiary")
        if has_targets:
            widgets.link(
                "Targets", "targets", pattern, {"pattern": str(pattern)}, type="tertiary", icon=":material/group:"
            )
        with st.popover(
            "Hide", type="tertiary", icon=":material/visibility_off:", key=f"hide {compute_fingerprint(str(pattern))}"
        ):
            for item in dict.fromkeys(pattern.items):
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    widgets.button("Hide it", partial(_hide, current(), item), (str(pattern), item))
                    widgets.message(current().wording.name(item))


def show_finding(workspace: api.Workspace, finding: api.Finding, colours: dict[str, str]) -> None:
    can_act = not api.find_obstacle(finding.inputs, finding)
    with st.container(border=True, gap=None):
        with st.container(horizontal=True, wrap=False):
            widgets.html("card", finding, colours)
            _show_buttons(workspace, finding.pattern, has_targets=can_act)
        _show_mined_patterns(finding, colours)


def _show_hidden(workspace: api.Workspace) -> None:
    if hidden := workspace.inputs.evidence.hide:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(f"Hidden: {joined(list(map(current().wording.name, hidden)))}.", "small")
            widgets.button("Show them again", partial(workspace.change_settings, hide=()), type="tertiary")


def _show_record(record: api.TrackRecord) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        widgets.message(
            describe_track_record(current().wording, record),
            "success" if 2 * record.total("held") > len(record.backtests) else "small",
        )
        if record.backtests:
            with st.popover("Each", type="tertiary"):
                widgets.html("backtest_table", record.backtests)


def show_highlights(workspace: api.Workspace, result: Result, controls: Any) -> None:
    """Show the highlights, beside their track record and the map of their journeys."""
    visit = current()
    wording = current().wording
    focus: list[str] = workspace.get_view("focus", result, list)

    def reread(**choices: Any) -> None:
        visit.tell(*visit.session.reread(**choices))
        workspace.start_run()

    def set_focus(items: list[str] | None) -> None:
        focus[:] = items or []

    if not isinstance(highlights := waiting.awaited("findings", api.find_findings, result.inputs), api.Highlights):
        return
    with st.container():
        _show_hidden(workspace)
        strange = api.find_non_products(workspace.database, [*highlights.patterns, *result.patterns.head(100)])
        for warning in filter(None, [strange, highlights.renames]):
            widgets.data_warning(warning, reread)
        widgets.message(describe_stop(highlights.stopped_by), "warning")
        widgets.message(describe_result(wording, highlights), "info")
    if not highlights.chosen:
        return
    pattern_bar.suggest(result, highlights.patterns)
    with controls:
        text = widgets.search_field()
        widgets.download("All findings", "findings.csv", partial(_export_highlights, result))
    fitting = api.search_patterns(highlights.patterns, text, result.inputs.vocabulary.display_names)
    listing, side = st.columns([3, 2], gap="medium")
    with listing:
        shown = [
            each for each in highlights.chosen if each.pattern in fitting and set(focus) <= set(each.pattern.items)
        ]
        widgets.message(None if shown else "No finding matches.", "info")
        cards = st.container()
        page = widgets.paginate(len(shown), PAGE_CARDS, "card page", (result, text, *focus))
        with cards:
            for finding in shown[page]:
                show_finding(workspace, finding, region_colours(result.curves))
        widgets.message(
            " ".join([*describe_scope(wording, highlights), *map(wording.say, (CHANCE_EXPLAINED, *CAVEATS))]), "small"
        )
    with side:
        record_place = st.container()
        if highlights.are_findings:
            components.click_chart(figures.journeys(wording, highlights.chosen), "journeys", on_click=set_focus)
            widgets.message(None if focus else "Click the picture to filter the cards.", "small")
        if focus:
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.message(f"Showing only {joined(list(map(wording.name, focus)))}.", "small")
                widgets.button("Show all", partial(set_focus, []))
    with record_place:
        if record := waiting.awaited("track record", api.find_track_record, result.inputs):
            _show_record(record)


def show_outcomes(workspace: api.Workspace, result: Result) -> None:
    """Show the journeys for and against the outcome, beside how well they predict it."""
    if not isinstance(found := waiting.awaited("findings", api.find_findings, result.inputs), api.Outcomes):
        return
    pattern_bar.suggest(result, found.patterns)
    text = OutcomeText(result.inputs)
    colours = region_colours(result.curves)
    with st.container():
        _show_hidden(workspace)
        widgets.message(describe_stop(found.stopped_by), "warning")
        widgets.message(" ".join(text.scope))
        for proposal in found.proposals:
            widgets.data_warning(proposal, workspace.change_settings)
        for better in found.boundaries[:_MOST_BOUNDARIES]:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                widgets.message(text.describe_better_boundary(better), "info")
                widgets.button("Move the boundary", partial(place_boundary, workspace, better.pattern), better.pattern)
    listing, side = st.columns([3, 2], gap="medium")
    with listing:
        for journey in found.journeys:
            with st.container(border=True, horizontal=True, wrap=False):
                widgets.html("journey_card", journey, text, colours)
                _show_buttons(workspace, journey.pattern, has_targets=False)
        widgets.message(" ".join([*text.describe_search(found), NO_CAUSE]), "small")
        widgets.download("These journeys", "journeys.csv", partial(_export_journeys, result, found))
    with side:
        widgets.subheader("Who is at risk today")
        widgets.message(text.describe_forecast(found.open, found.risks), "info")
        if found.risks:
            widgets.link("List them", "targets")
            widgets.message(text.describe_backtest(found.backtest), "small")
        if found.risks and found.backtest:
            widgets.chart(draw_chart(api.chart_backtest(result.inputs, found.backtest)), "risks")


def _export_highlights(result: Result, run: RunControl) -> bytes:
    return api.Export(result, "patterns", api.highlights(result, run=run)).to_download(run)


def _export_journeys(result: Result, found: api.Outcomes, run: RunControl) -> bytes:
    return api.Export(result, "journeys", api.tabulate_outcomes(result, found)).to_download(run)


def place_boundary(workspace: api.Workspace, pattern: Pattern) -> None:
    """Move a boundary to where behaviour changes, and offer to take back just that."""
    before = workspace.curves
    placement = api.place_boundary(workspace.inputs, pattern)
    workspace.set_curves(placement.curves)
    if workspace.inputs.evidence.has_outcome:
        workspace.start_run()

    def undo() -> None:
        own = None if before.for_item(placement.item) is before.regions else before.for_item(placement.item)
        workspace.set_curves(api.edits.with_regions(workspace.curves, [placement.item], own))

    current().tell(
        describe_placement(current().wording, placement), offer=("Undo", undo) if placement.boundary else None
    )
