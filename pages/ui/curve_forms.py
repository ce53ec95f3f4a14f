"""The Curves page's editor and forms. They work on one item's curves, or with no item on the shared ones."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from pages.ui import components, widgets
from pages.ui.visit import current
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.model.curves import Regions, curves_from_json, curves_to_json
from pgfum_engine.regions import edits, fcl
from pgfum_engine.regions.coverage import amounts_under, histogram
from pgfum_engine.regions.fitting import MAX_REGIONS, METHODS, REGION_NAMES, fit_curves, fit_regions
from pgfum_engine.work.workspace import Workspace

ITEM_KEY = "Curves for"


def own_items(workspace: Workspace) -> list[str]:
    return [workspace.database.items[index] for index in sorted(workspace.basis.own_regions)]


def _store(workspace: Workspace, item: str | None, regions: Regions | None) -> None:
    workspace.set_curves(edits.with_regions(workspace.curves, None if item is None else [item], regions))


def editor(workspace: Workspace, item: str | None, amounts: np.ndarray, *, linked: bool, log: bool) -> None:
    def apply(edit: dict[str, Any]) -> None:
        workspace.view["answered"] = edit["number"]
        proposal = dict(edit["regions"])
        if "stroke" in edit:
            proposal[edit["drawn"]] = edits.simplified(edit["stroke"])
        _store(workspace, edit["item"], edits.redrawn(proposal, linked=linked))

    regions, colours = workspace.curves.for_item(item), region_colours(workspace.curves)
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
    components.curve_editor(data, apply)


def region_form(workspace: Workspace, item: str | None) -> None:
    regions = workspace.curves.for_item(item)

    def change(edit: Any, *arguments: Any) -> None:
        _store(workspace, item, edit(workspace.curves.for_item(item), *arguments))

    for place, name in enumerate(regions):
        with st.container(horizontal=True, vertical_alignment="center"):
            rename = partial(change, edits.renamed, name)
            widgets.field(
                st.text_input,
                f"Name of region {place + 1}",
                name,
                rename,
                key=f"region {item} {name}",
                label_visibility="collapsed",
            )
            for label, shift in (("Up", -1), ("Down", 1)):
                move = partial(change, edits.reordered, name, shift)
                widgets.button(label, move, name, disabled=not 0 <= place + shift < len(regions))
            remove = partial(change, edits.without_region, name)
            widgets.button("Remove", remove, name, disabled=len(regions) == 1)
    last = max(amount for points in regions.values() for amount, _ in points)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        new_name = widgets.entry(st.text_input, "New region", "Very high")
        shape = widgets.entry(st.selectbox, "Shape", edits.SHAPES[0], options=edits.SHAPES)
        start, end = (
            widgets.entry(st.number_input, "Starts at", last),
            widgets.entry(st.number_input, "Ends at", 2 * last),
        )
        widgets.button(
            "Add",
            lambda: change(edits.with_region, new_name(), edits.shape_points(shape(), start(), end())),
            disabled=len(regions) >= MAX_REGIONS,
        )


def fit_form(workspace: Workspace, item: str | None) -> None:
    names = dict(zip(METHODS, ["Quantiles", "Equal widths", "Fuzzy c-means"], strict=True))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = widgets.entry(st.selectbox, "Method", METHODS[0], options=METHODS, format_func=names.get)
        count = widgets.entry(st.selectbox, "Number of regions", 3, options=range(1, MAX_REGIONS + 1))

        def fit_shown() -> None:
            amounts = amounts_under(workspace.basis, item)
            _store(workspace, item, fit_regions(amounts, REGION_NAMES[count()], method()))

        def fit_each() -> None:
            workspace.set_curves(fit_curves(workspace.database, regions=count(), method=method(), per_item=True))

        widgets.button("Fit the shared curves" if item is None else "Fit this item", fit_shown)
        widgets.button(
            "Fit every item", fit_each, help="A High for gum is a Low for wine. Rare items keep the shared curves."
        )


def item_form(workspace: Workspace, item: str | None) -> None:
    own, regions = own_items(workspace), workspace.curves.for_item(item)
    widgets.message(f"{len(own):,} of {len(workspace.database.items):,} items have their own curves.", "small")
    widgets.field(
        st.selectbox, "Items with their own curves", item if item in own else None,
        partial(workspace.view.__setitem__, ITEM_KEY), options=own,
        placeholder="Search, and pick one to edit",
    )  # fmt: skip
    with st.container(horizontal=True, vertical_alignment="bottom"):
        others = widgets.entry(st.multiselect, "Copy the curves shown to", [], options=workspace.database.items)
        widgets.button(
            "Copy",
            lambda: workspace.set_curves(edits.with_regions(workspace.curves, others(), regions)),
            disabled=not others(),
        )
    with st.container(horizontal=True):
        widgets.button(
            "Return this item to the shared curves", partial(_store, workspace, item, None), disabled=item not in own
        )
        widgets.button(
            "Return all items",
            lambda: workspace.set_curves(edits.with_regions(workspace.curves, own, None)),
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
            current().tell(f"{name} has {len(others) + 1} input variables. The first, {variable}, was taken.")

    widgets.file_field("Load a curves file (.json), or FCL terms for the curves shown", load, max_upload_size=50)
    with st.container(horizontal=True):
        widgets.download("Save all curves", "curves.json", lambda _: curves_to_json(workspace.curves))
        widgets.download(
            "Export the curves shown as FCL",
            "curves.fcl",
            lambda _: fcl.to_fcl(workspace.curves.for_item(item)).encode(),
        )
