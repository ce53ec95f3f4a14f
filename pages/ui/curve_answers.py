"""What answers an edit of the curves: the scorecard, and the findings against the pinned curves."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import components, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.analysis.changes import Version, changes
from pgfum_engine.analysis.findings import Finding
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.analysis.robustness import goes_by_amount, shifts
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.curves.fitting import Alternative, alternatives, order_region_names
from pgfum_engine.curves.scores import score_curves
from pgfum_engine.mining.run import preview
from pgfum_engine.stats.pairs import PairTests
from pgfum_engine.stats.responses import compute_response_curve
from pgfum_engine.text.numbers import shortened
from pgfum_engine.workspace.workspace import Workspace

LISTS = ("Findings", "Top patterns")


def scorecard(workspace: Workspace, colours: dict[str, str]) -> None:
    database, curves, pinned = workspace.database, workspace.curves, workspace.history.pinned
    score = partial(workspace.cache.value, score_curves, database)
    card = st.container()
    others = [] if pinned == curves else [Alternative("Pinned", pinned, score(pinned))]
    job = workspace.job((current().tab, "alternatives"), alternatives, database, order_region_names(curves))
    others += job.value or []
    with card:
        by_name = {each.name: each.curves for each in others}
        components.click_rows(
            "scorecard",
            "scorecard",
            score(curves),
            others,
            colours,
            on_click=lambda name: workspace.set_curves(by_name[name]),
        )
    waiting.awaited("alternatives", alternatives, database, order_region_names(curves), patience=0)


def findings(workspace: Workspace, colours: dict[str, str]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = widgets.choice(st.segmented_control, "List", LISTS[0], options=LISTS, label_visibility="collapsed")
        is_pinned = workspace.history.pinned == workspace.curves
        widgets.button(
            "Pin these curves",
            workspace.pin,
            disabled=is_pinned,
            type="tertiary",
            help="Later edits are compared with them.",
        )
    pinned = replace(workspace.inputs, curves=workspace.history.pinned)
    with st.container(height=270, border=False):
        (_highlights if shown == LISTS[0] else _top_patterns)(workspace.inputs, pinned, colours)


def _highlights(inputs: MiningInput, pinned: MiningInput, colours: dict[str, str]) -> None:
    now = waiting.awaited("highlights", find_highlights, inputs, patience=0.05)
    if now and (before := waiting.awaited("pinned highlights", find_highlights, pinned)):
        for warning in now.warnings:
            widgets.message(warning, "warning")
        widgets.pattern_rows("preview", "change_table", shifts(before, now), colours)
        if not now.chosen:
            widgets.message("No journey occurs under these curves.", "small")


def _top_patterns(inputs: MiningInput, pinned: MiningInput, colours: dict[str, str]) -> None:
    now = waiting.awaited("preview", preview, inputs)
    if now is not None and (before := waiting.awaited("pinned preview", preview, pinned)) is not None:
        rows = list(changes(*(Version(each.inputs, list(each.patterns), each.complete) for each in (before, now))))
        widgets.pattern_rows("preview", "change_table", rows, colours)
        if now.complete and not len(now):
            widgets.message("No pattern occurs under these curves.", "small")
        for note in dict.fromkeys([*now.notes, *before.notes]):
            widgets.message(note, "small")


def course(tests: PairTests, finding: Finding) -> dict[str, Any] | None:
    link, by_amount = finding.links[0], goes_by_amount(finding)
    found = compute_response_curve(tests, link, by_amount=by_amount)
    meaning = f"{'the next' if by_amount else 'take-up of'} {shortened(link.then, 30)}"
    return found._asdict() | {"meaning": meaning} if len(found.amounts) > 1 else None
