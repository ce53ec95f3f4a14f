"""What Low, Middle and High mean, and what that does to the top patterns."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui import curve_forms, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings.changes import Version, changes
from pgfum_engine.mining.preview import preview
from pgfum_engine.model.curves import Curves
from pgfum_engine.regions import coverage
from pgfum_engine.regions.edits import sums_to_one

workspace = router.enter()
database, curves = workspace.database, workspace.curves
colours = region_colours(curves)
history = workspace.history
versions = {"preview": workspace.basis}
if history.pinned != curves:
    versions["pinned"] = replace(workspace.basis, curves=history.pinned)
for name, basis in reversed(versions.items()):  # They run while the editor is drawn.
    workspace.job((current().tab, name), preview, basis)

st.title(
    "Curves",
    help="A curve says how well an amount fits a region such as High, from 0 (not at all) to 1 (fully). A purchase "
    "counts by its amount times that degree.",
)
left, right = st.columns([2, 1], gap="medium")
with left:
    with st.container(horizontal=True, vertical_alignment="center"):
        own = set(curve_forms.own_items(workspace))
        item = widgets.choice(
            st.selectbox, curve_forms.ITEM_KEY, None, label_visibility="collapsed",
            **widgets.or_none(database.items, "Shared curves (or pick an item)"),
        )  # fmt: skip
        regions = curves.for_item(item)
        can_link = sums_to_one(regions)
        linked = widgets.choice(
            st.toggle, "Linked", False, disabled=not can_link,
            help="Move a boundary in all regions at once, so that degrees still sum to 1. They must do so already.",
        )  # fmt: skip
        log = widgets.choice(st.toggle, "Log axis", False)
        widgets.button("Undo", workspace.undo, disabled=not history.undo)
        widgets.button("Redo", workspace.redo, disabled=not history.redo)
        widgets.button("Reset", partial(workspace.set_curves, history.first), disabled=curves == history.first)
    amounts = coverage.amounts_under(workspace.basis, item)
    curve_forms.editor(workspace, item, amounts, linked=linked and can_link, log=log)
    with st.container():
        if item is not None:
            standing = "has its own curves." if item in own else "uses the shared curves. An edit gives it its own."
            widgets.message(f"{item} {standing}", "info")
        for warning in coverage.coverage_warnings(regions, amounts):
            widgets.message(warning, "warning")
    widgets.html("regions", coverage.region_shares(regions, amounts), colours)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        amount = workspace.view.get("probe")
        widgets.number(
            "Try an amount", amount, partial(workspace.view.__setitem__, "probe"), width=180, placeholder="Its degrees"
        )
        if amount is not None:
            widgets.html("degrees", Curves(regions).degrees(amount), colours)
    forms = {
        "Fit to the data": curve_forms.fit_form,
        "Regions": curve_forms.region_form,
        "Items": curve_forms.item_form,
        "Load and save": curve_forms.file_form,
    }
    for tab, form in zip(st.tabs(list(forms)), forms.values(), strict=True):
        with tab:
            form(workspace, item)

with right:
    with st.container(horizontal=True):
        waiting.run_button(workspace, page="patterns")
        widgets.button(
            "Pin these curves", workspace.pin, disabled=len(versions) == 1, help="Later edits are compared with them."
        )
    st.subheader(
        "Top patterns, against the pinned curves" if len(versions) > 1 else "Top patterns", help=widgets.VALUE_HELP
    )
    results = [waiting.awaited(name, preview, basis, patience=1.0) for name, basis in versions.items()]
    if (now := results[0]) is not None and (pinned := results[-1]) is not None:
        rows = list(changes(*(Version(each.basis, list(each.patterns), each.complete) for each in (pinned, now))))
        widgets.pattern_rows("preview", "change_table", rows, colours)
        if now.complete and not len(now):
            widgets.message("No pattern occurs under these curves.", "small")
        for note in dict.fromkeys([*now.notes, *pinned.notes]):
            widgets.message(note, "small")
