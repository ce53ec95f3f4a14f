"""The Curves page's editor and forms. They work on one item's curves, or with no item on the shared ones."""

from dataclasses import asdict
from functools import partial
from typing import Any, cast

import numpy as np
import streamlit as st

from pages.ui import components, widgets
from pages.ui.visit import current
from pgfum_engine.analysis.profile import top_items
from pgfum_engine.core import curve_files
from pgfum_engine.core.curves import Curves, Regions, curves_from_file, curves_to_json
from pgfum_engine.core.options import METHODS
from pgfum_engine.curves import edits
from pgfum_engine.curves.coverage import absent_items_note, amounts_under, histogram
from pgfum_engine.curves.fitting import (
    MAX_REGIONS,
    METHOD_NAMES,
    REGION_NAMES,
    Amounts,
    fit_items,
    fit_regions,
    order_region_names,
)
from pgfum_engine.text.colours import region_colours
from pgfum_engine.workspace.workspace import Workspace

ITEM_KEY = "Curves for"


def own_items(workspace: Workspace) -> list[str]:
    return [workspace.database.items[index] for index in sorted(workspace.inputs.own_regions)]


def item_field(workspace: Workspace) -> str | None:
    """Where most items have their own curves, the shared ones matter little: it opens on the largest item."""
    database, view = workspace.database, workspace.view
    if view.get(ITEM_KEY, "") not in (None, *database.items):
        view[ITEM_KEY] = (
            top_items(database, 1).index[0] if 2 * len(own_items(workspace)) > len(database.items) else None
        )
    shared = widgets.or_none(database.items, "All items without their own")
    widgets.field(st.selectbox, ITEM_KEY, view[ITEM_KEY], partial(view.__setitem__, ITEM_KEY), **shared)
    return cast(str | None, view[ITEM_KEY])


def _store(workspace: Workspace, item: str | None, regions: Regions | None) -> None:
    workspace.set_curves(edits.with_regions(workspace.curves, None if item is None else [item], regions))


def editor(
    workspace: Workspace,
    item: str | None,
    amounts: np.ndarray,
    course: dict[str, Any] | None,
    *,
    linked: bool,
    log: bool,
) -> None:
    def apply(edit: dict[str, Any]) -> None:
        workspace.view["answered"] = edit["number"]
        proposal = dict(edit["regions"])
        if "stroke" in edit:
            proposal[edit["drawn"]] = edits.simplified(edit["stroke"])
        _store(
            workspace,
            edit["item"],
            edits.redrawn(proposal, linked_to=workspace.curves.for_item(edit["item"]) if linked else None),
        )

    regions, colours = workspace.curves.for_item(item), region_colours(workspace.curves)
    reach = max(amount for points in regions.values() for amount, _ in points)
    data = {
        "item": item,
        "regions": [{"name": name, "colour": colours[name], "points": points} for name, points in regions.items()],
        "histogram": asdict(histogram(amounts, log=log, reach=reach)),
        "course": course,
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
            rename = partial(workspace.rename_region, name)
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
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = widgets.entry(st.selectbox, "Method", METHODS[0], options=METHODS, format_func=METHOD_NAMES.get)
        shown = len(workspace.curves.for_item(item))
        count = widgets.entry(
            st.selectbox, "Number of regions", min(shown, MAX_REGIONS), options=range(1, MAX_REGIONS + 1)
        )

        def fit_shown() -> None:
            amounts = workspace.database.utility_of if item is None else amounts_under(workspace.inputs, item)
            names = (
                order_region_names(Curves(workspace.curves.for_item(item)))
                if count() == shown
                else REGION_NAMES[count()]
            )
            _store(workspace, item, fit_regions(Amounts.of(amounts), names, method()))

        widgets.button("Fit the shared curves" if item is None else "Fit this item", fit_shown)
        widgets.button(
            "Fit every item",
            lambda: workspace.set_curves(fit_items(workspace.database, workspace.curves, method())),
            help="Each frequent item gets its own curves, under the names of the shared ones. Those stay as they are.",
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
        curves, notes = curves_from_file(content, name)
        if item is None or name.lower().endswith(".json"):
            workspace.set_curves(curves)
        else:
            _store(workspace, item, curves.regions)
        current().tell(*notes, *filter(None, [absent_items_note(workspace.inputs)]))

    widgets.file_field(
        "Load a curves file (.json), or FCL or .fis terms for the curves shown", load, max_upload_size=50
    )
    with st.container(horizontal=True):
        widgets.download("Save all curves", "curves.json", lambda _: curves_to_json(workspace.curves))
        widgets.download(
            "Export the curves shown as FCL",
            "curves.fcl",
            lambda _: curve_files.to_fcl(workspace.curves.for_item(item)).encode(),
        )
