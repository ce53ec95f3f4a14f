"""What Low, Middle and High mean, and whether that is a good choice."""

from functools import partial

import streamlit as st

from pages.ui import cards, curve_answers, curve_forms, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.curves import describe_peak, span_in_words
from pgfum_engine.text.findings import VALUE_EXPLAINED

workspace = router.enter()
inputs = api.with_attributes(workspace.inputs)
curves = inputs.curves
history = workspace.history
colours = region_colours(curves)
wording = current().wording
seen = curve_answers.get_latest(workspace, 1.0)
findings = curve_answers.list_courses(seen[-1]) if seen else {}


def pick(name: str | None) -> None:
    workspace.view["finding"] = name
    if name:
        workspace.view[curve_forms.ITEM_KEY] = findings[name][0]


if findings and inputs.evidence.has_outcome and curve_forms.ITEM_KEY not in workspace.view:
    pick(next(iter(findings)))
left, right = st.columns([5, 3], gap="medium")
with left:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        item = curve_forms.item_field(workspace)
        own = {name: pattern for name, (measured, pattern) in findings.items() if measured == item}
        finding = own.get(workspace.view.get("finding", "")) or next(iter(own.values()), None)
        widgets.field(
            st.selectbox, "What follows, for", finding and str(finding), pick,
            options=list(findings), format_func=wording.shown, placeholder="Pick a finding",
            help="The dotted line shows what follows each amount.",
        )  # fmt: skip
        tool = partial(widgets.button, type="tertiary")
        tool("Undo", workspace.undo, disabled=not history.undo, icon=":material/undo:")
        tool("Redo", workspace.redo, disabled=not history.redo, icon=":material/redo:")
        tool("Reset", partial(workspace.set_curves, history.first), disabled=curves == history.first)
    regions = curves.for_item(item)
    amounts = api.amounts_under(inputs, item)
    with st.container():
        if finding:
            move = partial(cards.place_boundary, workspace, finding)
            widgets.button("Put the boundary where behaviour changes", move, finding, icon=":material/auto_fix_high:")
    drawing = st.container()
    warnings = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        can_link = api.edits.sums_to_one(regions)
        linked = widgets.choice(
            st.toggle, "Move neighbours together", False, disabled=not can_link,
            help="Move a boundary in all regions at once, so that degrees still sum to 1. They must do so already.",
        )  # fmt: skip
        log = widgets.choice(st.toggle, "Log axis", False)
        amount = workspace.view.get("probe")
        probe = partial(workspace.view.__setitem__, "probe")
        widgets.number(
            "Try an amount", amount, probe, width=140, placeholder="Try an amount", label_visibility="collapsed"
        )
        if amount is not None:
            widgets.html("degrees", curves.degrees(amount, item=item), colours)
    with drawing:
        course = curve_answers.course(seen[-1], finding) if finding else None
        curve_forms.editor(workspace, item, amounts, course, linked=linked and can_link, log=log)
    with warnings:
        owner = None if regions is curves.regions else item
        origins = {name: describe_peak(wording, peak, owner) for name, peak in api.find_peaks(inputs, item).items()}
        widgets.html(
            "regions", {name: span_in_words(regions, name, wording.unit) for name in regions}, origins, colours
        )
        if item is not None and regions is curves.regions:
            widgets.message(f"{wording.name(item)} uses the shared curves. An edit gives it its own.", "small")
        is_in_use = item is not None or len(inputs.own_regions) + len(inputs.database.plain_items) < len(
            inputs.database.items
        )
        for warning in api.check_coverage(regions, amounts) if is_in_use else ():
            widgets.message(warning, "warning")

with right:
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.subheader("The findings", width="stretch", help=VALUE_EXPLAINED)
        waiting.run_button(workspace, page="patterns")
    with st.container(height=620, border=False):
        curve_answers.findings(workspace, colours)

with left:
    forms = {
        "Fit to the data": curve_forms.fit_form,
        "Regions": curve_forms.region_form,
        "{Items}": curve_forms.item_form,
        "Load and save": curve_forms.file_form,
    }
    for tab, form in zip(st.tabs(list(map(widgets.label_of, forms))), forms.values(), strict=True):
        with tab:
            form(workspace, item)
            if form is curve_forms.fit_form:
                curve_answers.scorecard(workspace, colours)
