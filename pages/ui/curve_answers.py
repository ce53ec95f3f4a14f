"""What answers an edit of the curves: the scorecard, and the findings against the pinned curves."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import components, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.text.curves import name_alternative
from pgfum_engine.text.notes import describe_stop
from pgfum_engine.text.numbers import shortened

LISTS = ("Findings", "Top patterns")


def scorecard(workspace: api.Workspace, colours: dict[str, str]) -> None:
    database, curves, pinned = workspace.database, workspace.curves, workspace.history.pinned
    score, card = partial(workspace.cache.get, api.score_curves, database), st.container()
    question = api.fit_alternatives, database, api.order_region_names(curves)
    others = {} if pinned == curves else {"Pinned": (pinned, score(pinned))}
    for each in workspace.job((current().tab, "alternatives"), *question).value or []:
        others[name_alternative(current().wording, each)] = each.curves, each.score
    with card:
        scores = {name: own for name, (_, own) in others.items()}
        components.click_rows(
            "scorecard",
            "scorecard",
            score(curves),
            scores,
            colours,
            on_click=lambda name: workspace.set_curves(others[name][0]),
        )
    waiting.awaited("alternatives", *question, patience=0)


def findings(workspace: api.Workspace, colours: dict[str, str]) -> None:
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
    now = waiting.awaited("highlights", api.find_highlights, inputs, patience=0.05)
    if now and (before := waiting.awaited("pinned highlights", api.find_highlights, pinned)):
        widgets.message(describe_stop(now.stopped_by), "warning")
        widgets.pattern_rows("preview", "change_table", api.compare_highlights(before, now), colours)
        if not now.chosen:
            widgets.message("No journey occurs under these curves.", "small")


def _top_patterns(inputs: MiningInput, pinned: MiningInput, colours: dict[str, str]) -> None:
    now = waiting.awaited("preview", api.preview, inputs)
    if now is not None and (before := waiting.awaited("pinned preview", api.preview, pinned)) is not None:
        rows = api.compare_lists(before, now)
        widgets.pattern_rows("preview", "change_table", rows, colours)
        if now.complete and not len(now):
            widgets.message("No pattern occurs under these curves.", "small")
        for note in dict.fromkeys([*now.notes, *before.notes, describe_stop(now.stopped_by or before.stopped_by)]):
            widgets.message(note, "small")


def course(finding: api.Finding) -> dict[str, Any] | None:
    """Return what follows each amount, for the dotted line of the editor."""
    found, name = finding.trace_response(), shortened(current().wording.name(finding.links[0].then.item), 30)
    meaning = f"take-up of {name}" if found.are_rates else f"the next {name}"
    return found._asdict() | {"meaning": meaning} if len(found.amounts) > 1 else None
