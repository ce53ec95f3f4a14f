"""What answers an edit of the curves: the current findings, and what follows each amount."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.ui import components, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.text.curves import name_alternative
from pgfum_engine.text.findings import describe_result
from pgfum_engine.text.notes import describe_stop
from pgfum_engine.text.numbers import shortened
from pgfum_engine.text.outcomes import OutcomeText

Found = api.Highlights | api.Outcomes


def scorecard(workspace: api.Workspace, colours: dict[str, str]) -> None:
    """Show how these curves do beside fitted ones, which a click takes."""
    database = workspace.database
    curves = workspace.curves
    card = st.container()
    fitted = waiting.awaited("alternatives", api.fit_alternatives, database, api.order_region_names(curves), patience=0)
    others = {name_alternative(current().wording, each): each for each in fitted or ()}
    own = workspace.cache.get(api.score_curves, database, curves)
    scores = {name: each.score for name, each in others.items()}
    with card:
        components.click_rows(
            "scorecard",
            "scorecard",
            own,
            scores,
            colours,
            on_click=lambda name: workspace.set_curves(others[name].curves),
        )


def get_latest(workspace: api.Workspace, patience: float = 0.0) -> list[Found]:
    """Return the last two sets of findings that this page has seen, under whichever curves, the newest last."""
    seen: list[Found] = workspace.get_view(
        "seen findings", replace(workspace.inputs, curves=workspace.history.first), list
    )
    job = workspace.job((current().tab, "findings"), api.find_findings, workspace.inputs)
    if job.done.wait(patience if not seen else 0) and job.value and job.value not in seen[-1:]:
        seen[:] = [*seen[-1:], job.value]
    return seen


def findings(workspace: api.Workspace, colours: dict[str, str]) -> None:
    """Show the findings under the current curves, with what the last edit changed."""
    if not (now := waiting.awaited("findings", api.find_findings, workspace.inputs, patience=0.05)):
        return
    go = widgets.explainer()

    def explain(pattern: str) -> None:
        if workspace.current_result is None:
            workspace.start_run()
        go(pattern)

    before = get_latest(workspace)[0]
    widgets.message(describe_stop(now.stopped_by), "warning")
    if isinstance(now, api.Outcomes):
        components.click_rows("preview", "journey_table", now.journeys, colours, on_click=explain)
        widgets.message(" ".join(OutcomeText(now.inputs).describe_search(now)), "small")
    elif isinstance(before, api.Highlights):
        widgets.message(describe_result(current().wording, now), "small")
        components.click_rows("preview", "change_table", api.compare_highlights(before, now), colours, on_click=explain)


def list_courses(found: Found) -> dict[str, tuple[str, Pattern]]:
    """Return the findings that have an amount to follow, by name, each with the item whose amount that is."""
    if isinstance(found, api.Highlights):
        return {str(each.unlabelled()): (each.items[0], each.unlabelled()) for each in found.patterns}
    places = ((each, api.find_measured_step(found.inputs, each)) for each in found.patterns)
    return {str(each): (each.items[place], each) for each, place in places if place is not None}


def course(found: Found, pattern: Pattern) -> dict[str, Any] | None:
    """Return what follows each amount, for the dotted line of the editor."""
    if isinstance(found, api.Outcomes):
        curve = api.trace_outcome(found.inputs, pattern)
        meaning = f"rate of {shortened(OutcomeText(found.inputs).name, 30)}"
    else:
        finding = next(each for each in found.chosen if each.pattern.unlabelled() == pattern)
        curve = finding.trace_responses(finding.links[0])
        meaning = f"share with {shortened(current().wording.name(finding.links[0].then.item), 30)} later"
    return curve._asdict() | {"meaning": meaning} if len(curve.amounts) > 1 else None
