"""What answers an edit of the curves: the findings under them, and their score."""

from dataclasses import replace

import streamlit as st

from pages.ui import components, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api

Found = api.Highlights | api.Outcomes
# The page waits this many seconds for its first findings, since they decide which item it opens on.
_FIRST_PATIENCE = 1.0
# After an edit it hardly waits, so that the editor is free for the next one.
_PATIENCE = 0.05


def show_scorecard(workspace: api.Workspace, colours: dict[str, str]) -> None:
    """Show how these curves do beside fitted ones, which a click takes."""
    editor = api.CurveEditor(workspace)
    card = st.container()
    job = editor.request_alternatives((current().tab, "alternatives"))
    others = {editor.name_alternative(each): each for each in waiting.show_job("alternatives", job, 0) or ()}
    scores = {name: each.score for name, each in others.items()}

    def take(name: str) -> None:
        workspace.set_curves(others[name].curves)

    with card:
        components.click_rows("scorecard", "scorecard", editor.score(), scores, colours, on_click=take)


def _get_seen(workspace: api.Workspace) -> list[Found]:
    """Return the last two sets of findings that this page has shown, under whichever curves, the newer last."""
    return workspace.get_view("seen findings", replace(workspace.inputs, curves=workspace.history.first), list)


def _remember(workspace: api.Workspace, found: Found | None) -> None:
    seen = _get_seen(workspace)
    if found and found not in seen[-1:]:
        seen[:] = [*seen[-1:], found]


def await_first_findings(workspace: api.Workspace) -> Found | None:
    """Start the findings under the current curves, and return the latest that are there."""
    seen = _get_seen(workspace)
    job = workspace.request((current().tab, "findings"), api.find_findings, workspace.inputs)
    if job.done.wait(0 if seen else _FIRST_PATIENCE):
        _remember(workspace, job.value)
    return seen[-1] if seen else None


def show_findings(workspace: api.Workspace, colours: dict[str, str]) -> None:
    """Show the findings under the current curves, with what the last edit changed."""
    now = waiting.awaited("findings", api.find_findings, workspace.inputs, patience=_PATIENCE)
    if not now:
        return

    def explain(pattern: str) -> None:
        if workspace.current_result is None:
            workspace.start_run()
        widgets.explain(pattern)

    _remember(workspace, now)
    before = _get_seen(workspace)[0]
    if isinstance(now, api.Outcomes):
        components.click_rows("preview", "journey_table", now.journeys, colours, on_click=explain)
        widgets.message(api.OutcomeCards(now).search, "small")
    elif isinstance(before, api.Highlights):
        verdict, changes = api.describe_edit(workspace.inputs, before, now)
        widgets.message(verdict, "small")
        components.click_rows("preview", "change_table", changes, colours, on_click=explain)
