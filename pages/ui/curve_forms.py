"""The Curves page's editor and forms. They work on one item's curves, or with no item on the shared ones."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from pages.ui import components, widgets
from pages.ui.workspace import Workspace
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.mining.fmatrix import regions_by_item
from pgfum_engine.model.curves import Regions, curves_from_json, curves_to_json
from pgfum_engine.regions import edits as shaping
from pgfum_engine.regions import fcl
from pgfum_engine.regions.coverage import amounts_under, histogram
from pgfum_engine.regions.fitting import MAX_REGIONS, METHODS, REGION_NAMES, fit_curves, fit_regions

ITEM_KEY = "Curves for"


def regions_of(workspace: Workspace, item: str | None) -> Regions:
    own = regions_by_item(workspace.database, workspace.curves)
    index = None if item is None else workspace.database.find_item(item)
    return workspace.curves.regions if index is None else own.get(index, workspace.curves.regions)


def own_items(workspace: Workspace) -> list[str]:
    return [workspace.database.items[index] for index in sorted(regions_by_item(workspace.database, workspace.curves))]


def _store(workspace: Workspace, item: str | None, regions: Regions | None) -> None:
    workspace.set_curves(shaping.with_regions(workspace.curves, None if item is None else [item], regions))


def editor(workspace: Workspace, item: str | None, amounts: np.ndarray, *, linked: bool, log: bool) -> None:
    def apply(edit: dict[str, Any]) -> None:
        workspace.view["answered"] = edit["number"]
        proposal = dict(edit["regions"])
        if "stroke" in edit:
            proposal[edit["drawn"]] = shaping.simplified(edit["stroke"])
        _store(workspace, edit["item"], shaping.redrawn(proposal, linked=linked))

    regions, colours = regions_of(workspace, item), region_colours(workspace.curves)
    reach = max(amount for points in regions.values() for amount, _ in points)
    data = {
        "item": item,
        "regions": [{"name": name, "colour": colours[name], "points": points} for name, points in regions.items()],
        "histogram": asdict(histogram(amounts, log=log, reach=reach)),
        "log": log,
        "linked": linked,
        # It changes with each edit, so that the editor hears back about a refused one too.
        "answered": workspace.view.get("answered", 0),
    }
    components.curve_editor(data, partial(widgets.later, apply))


def region_form(workspace: Workspace, item: str | None) -> None:
    regions = regions_of(workspace, item)

    def change(edit: Any, *arguments: Any) -> None:
        _store(workspace, item, edit(regions_of(workspace, item), *arguments))

    for place, name in enumerate(regions):
        with st.container(horizontal=True, vertical_alignment="center"):
            rename = partial(change, shaping.renamed, name)
            widgets.field(st.text_input, f"Name of region {place + 1}", name, rename, label_visibility="collapsed")
            for label, shift in (("Up", -1), ("Down", 1)):
                move = partial(change, shaping.reordered, name, shift)
                widgets.button(label, move, key=f"{label} {place}", disabled=not 0 <= place + shift < len(regions))
            remove = partial(change, shaping.without_region, name)
            widgets.button("Remove", remove, key=f"remove {place}", disabled=len(regions) == 1)
    last = max(amount for points in regions.values() for amount, _ in points)
    with st.form("new region"), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("New region", "Very high")
        shape = st.selectbox("Shape", shaping.SHAPES)
        start, end = st.number_input("Starts at", value=last), st.number_input("Ends at", value=2 * last)
        if st.form_submit_button("Add", disabled=len(regions) >= MAX_REGIONS):
            widgets.later(lambda: change(shaping.with_region, name, shaping.shape_points(shape, start, end)))
            st.rerun()


def fit_form(workspace: Workspace, item: str | None) -> None:
    names = dict(zip(METHODS, ["Quantiles", "Equal widths", "Fuzzy c-means"], strict=True))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = widgets.choice(st.selectbox, "Method", METHODS[0], options=METHODS, format_func=names.get)
        count = widgets.choice(st.selectbox, "Number of regions", 3, options=range(1, MAX_REGIONS + 1))

        def fit_shown() -> None:
            amounts = amounts_under(workspace.database, workspace.curves, item)
            _store(workspace, item, fit_regions(amounts, REGION_NAMES[count], method))

        def fit_each() -> None:
            workspace.set_curves(fit_curves(workspace.database, regions=count, method=method, per_item=True))

        widgets.button("Fit the shared curves" if item is None else "Fit this item", fit_shown)
        widgets.button(
            "Fit every item", fit_each, help="A High for gum is a Low for wine. Rare items keep the shared curves."
        )


def item_form(workspace: Workspace, item: str | None) -> None:
    own, regions = own_items(workspace), regions_of(workspace, item)
    widgets.message(f"{len(own):,} of {len(workspace.database.items):,} items have their own curves.", "small")
    widgets.field(
        st.selectbox, "Items with their own curves", item if item in own else None,
        partial(workspace.view.__setitem__, ITEM_KEY), options=own, index=None,
        placeholder="Search, and pick one to edit",
    )  # fmt: skip
    with st.container(horizontal=True, vertical_alignment="bottom"):
        others = st.multiselect("Copy the curves shown to", workspace.database.items)
        widgets.button(
            "Copy",
            lambda: workspace.set_curves(shaping.with_regions(workspace.curves, others, regions)),
            disabled=not others,
        )
    with st.container(horizontal=True):
        widgets.button(
            "Return this item to the shared curves", partial(_store, workspace, item, None), disabled=item not in own
        )
        widgets.button(
            "Return all items",
            lambda: workspace.set_curves(shaping.with_regions(workspace.curves, own, None)),
            disabled=not own,
        )


def file_form(workspace: Workspace, item: str | None) -> None:
    def load(name: str, content: bytes) -> None:
        if name.lower().endswith(".json"):
            workspace.set_curves(curves_from_json(content, name))
            return
        (variable, regions), *others = fcl.from_fcl(content.decode(errors="replace"), name).items()
        _store(workspace, item, regions)
        if others:
            workspace.notice = (
                "info",
                f"{name} has {len(others) + 1} input variables. The first, {variable}, was taken.",
            )

    curves, regions = workspace.curves, regions_of(workspace, item)
    widgets.file_field("Load a curves file (.json), or FCL terms for the curves shown", load, max_upload_size=50)
    with st.container(horizontal=True):
        widgets.download("Save all curves", "curves.json", lambda: curves_to_json(curves))
        widgets.download("Export the curves shown as FCL", "curves.fcl", lambda: fcl.to_fcl(regions))
