"""What Low, Middle and High mean, and what that does to the top patterns."""

from functools import partial

import streamlit as st

from pages.ui import curve_forms, router, widgets
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings.changes import changes
from pgfum_engine.model.curves import Curves
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.regions import coverage
from pgfum_engine.regions.edits import sums_to_one

workspace = router.enter()
database, curves = workspace.database, workspace.curves
colours = region_colours(curves)
# The preview runs while the editor is drawn.
jobs = workspace.previews()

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
            st.selectbox, curve_forms.ITEM_KEY, None, options=database.items, index=None,
            placeholder="Shared curves (or pick an item)", label_visibility="collapsed",
        )  # fmt: skip
        regions = curve_forms.regions_of(workspace, item)
        can_link = sums_to_one(regions)
        linked = widgets.choice(
            st.toggle, "Linked", False, disabled=not can_link,
            help="Move a boundary in all regions at once, so that degrees still sum to 1. They must do so already.",
        )  # fmt: skip
        log = widgets.choice(st.toggle, "Log axis", False)
        widgets.button("Undo", workspace.undo, disabled=not workspace.undo_steps)
        widgets.button("Redo", workspace.redo, disabled=not workspace.redo_steps)
        widgets.button(
            "Reset", partial(workspace.set_curves, workspace.first_curves), disabled=curves == workspace.first_curves
        )
    amounts = coverage.amounts_under(database, curves, item)
    curve_forms.editor(workspace, item, amounts, linked=linked and can_link, log=log)
    with st.container():
        if item is not None:
            standing = "has its own curves." if item in own else "uses the shared curves. An edit gives it its own."
            widgets.message(f"{item} {standing}", "info")
        for warning in coverage.coverage_warnings(regions, amounts):
            widgets.message(warning, "warning")
    widgets.html("regions", coverage.region_shares(regions, amounts), colours)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        amount = widgets.choice(
            st.number_input, "Try an amount", None, format="%g", width=180, placeholder="Its degrees"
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
        widgets.run_button(workspace, page="patterns")
        widgets.button(
            "Pin these curves", workspace.pin, disabled=len(jobs) == 1, help="Later edits are compared with them."
        )
    st.subheader("Top patterns" + ", against the pinned curves" * (len(jobs) > 1), help=widgets.VALUE_HELP)
    results = [widgets.awaited(job, name, patience=1.0) for name, job in jobs.items()]
    if (now := results[0]) is not None and (pinned := results[-1]) is not None:
        frame = changes(pinned, now, list(pinned.patterns), list(now.patterns))
        rows = [(Pattern.parse(text), *rest[:3]) for text, *rest in frame.itertuples(index=False)]
        widgets.pattern_rows("preview", "change_table", rows, colours, patterns=[row[0] for row in rows])
        for note in dict.fromkeys(
            [*now.notes, *pinned.notes, *["No pattern occurs under these curves."] * (not len(now))]
        ):
            widgets.message(note, "small")
