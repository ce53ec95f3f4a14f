"""What Low, Middle and High mean, and whether that is a good choice."""

from functools import partial

import streamlit as st

from pages.ui import cards, curve_answers, curve_forms, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import VALUE_EXPLAINED

workspace = router.enter()
view = workspace.view
history = workspace.history
wording = current().wording
curves = api.CurveEditor(workspace).inputs.curves
colours = region_colours(curves)
found = curve_answers.await_first_findings(workspace)
responses = api.list_responses(found) if found else {}


def pick_finding(name: str | None) -> None:
    view["finding"] = name
    if name:
        view[curve_forms.ITEM_KEY] = responses[name].item


def show_tools(editor: api.CurveEditor) -> str | None:
    """Show the choice of a finding beside Undo, and return the finding whose response is drawn."""
    own = [name for name, each in responses.items() if each.item == editor.item]
    chosen = view.get("finding") if view.get("finding") in own else next(iter(own), None)
    widgets.field(
        st.selectbox,
        "What follows, for",
        chosen,
        pick_finding,
        options=list(responses),
        format_func=wording.shown,
        placeholder="Pick a finding",
        help="The dotted line shows what follows each amount.",
    )
    tool = partial(widgets.button, type="tertiary")
    tool("Undo", workspace.undo, disabled=not history.undo, icon=":material/undo:")
    tool("Redo", workspace.redo, disabled=not history.redo, icon=":material/redo:")
    tool("Reset", partial(workspace.set_curves, history.first), disabled=curves == history.first)
    return chosen


def show_probe(editor: api.CurveEditor) -> None:
    amount = view.get("probe")
    probe = partial(view.__setitem__, "probe")
    widgets.number("Try an amount", amount, probe, width=140, placeholder="Try an amount", label_visibility="collapsed")
    if amount is not None:
        widgets.html("degrees", curves.degrees(amount, item=editor.item), colours)


def show_meanings(editor: api.CurveEditor) -> None:
    widgets.html("regions", *editor.describe_regions(), colours)
    if editor.item is not None and editor.is_shared:
        widgets.message(f"{wording.name(editor.item)} uses the shared curves. An edit gives it its own.", "small")
    for warning in editor.check_coverage():
        widgets.message(warning, "warning")


if responses and workspace.inputs.evidence.has_outcome and curve_forms.ITEM_KEY not in view:
    pick_finding(next(iter(responses)))
left, right = st.columns([5, 3], gap="medium")
with left:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        editor = api.CurveEditor(workspace, curve_forms.item_field(workspace))
        chosen = show_tools(editor)
    response = None
    with st.container():
        if found and chosen:
            pattern = responses[chosen].pattern
            response = api.trace_response(found, pattern)
            move = partial(cards.place_boundary, workspace, pattern)
            widgets.button("Put the boundary where behaviour changes", move, pattern, icon=":material/auto_fix_high:")
    drawing = st.container()
    with st.container():
        show_meanings(editor)
    with st.container(horizontal=True, vertical_alignment="center"):
        linked = widgets.choice(
            st.toggle,
            "Move neighbours together",
            False,
            disabled=not editor.can_link,
            help="Move a boundary in all regions at once, so that degrees still sum to 1. They must do so already.",
        )
        log = widgets.choice(st.toggle, "Log axis", False)
        show_probe(editor)
    with drawing:
        curve_forms.show_editor(workspace, editor, response, linked=linked and editor.can_link, log=log)

with right:
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.subheader("The findings", width="stretch", help=VALUE_EXPLAINED)
        waiting.run_button(workspace, page="patterns")
    with st.container(height=620, border=False):
        curve_answers.show_findings(workspace, colours)

with left:
    titles = ["Fit to the data", "Regions", widgets.label_of("{Items}"), "Load and save"]
    fitting, regions, items, files = st.tabs(titles)
    with fitting:
        curve_forms.fit_form(editor)
        curve_answers.show_scorecard(workspace, colours)
    with regions:
        curve_forms.region_form(workspace, editor)
    with items:
        curve_forms.item_form(workspace, editor)
    with files:
        curve_forms.file_form(editor)
