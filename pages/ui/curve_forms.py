"""The Curves page's editor and forms. They work on one item's curves, or with no item on the shared ones."""

from dataclasses import asdict
from functools import partial
from typing import Any, cast

import numpy as np
import streamlit as st

from pages.ui import components, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core import curve_files
from pgfum_engine.core.curves import Regions, curves_from_file, curves_to_json, is_curves_json
from pgfum_engine.core.keywords import FIELDS, MAX_REGIONS, METHODS
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.curves import METHOD_NAMES

ITEM_KEY = "Curves for"


def own_items(workspace: api.Workspace) -> list[str]:
    return [workspace.database.items[index] for index in sorted(workspace.inputs.own_regions)]


def item_field(workspace: api.Workspace) -> str | None:
    """Ask whose curves to edit, and return the item. Where most items have their own, it opens on the largest."""
    database = api.with_attributes(workspace.inputs).database
    view = workspace.view
    if view.get(ITEM_KEY, "") not in (None, *database.items):
        own = own_items(workspace)
        labelled = set(database.items) - database.plain_items
        largest = (each for each in api.top_items(database, 50).index if each in labelled)
        view[ITEM_KEY] = next(largest, None) if 2 * len(own) > len(labelled) else None
    shared = widgets.or_none(database.items, widgets.say("All {items} without their own"), widgets.name_items())
    widgets.field(st.selectbox, ITEM_KEY, view[ITEM_KEY], partial(view.__setitem__, ITEM_KEY), **shared)
    return cast(str | None, view[ITEM_KEY])


def _get_regions(workspace: api.Workspace, item: str | None) -> Regions:
    return api.with_attributes(workspace.inputs).curves.for_item(item)


def _store(workspace: api.Workspace, item: str | None, regions: Regions | None) -> None:
    workspace.set_curves(api.edits.with_regions(workspace.curves, None if item is None else [item], regions))


def editor(
    workspace: api.Workspace,
    item: str | None,
    amounts: np.ndarray,
    course: dict[str, Any] | None,
    *,
    linked: bool,
    log: bool,
) -> None:
    def apply(edit: dict[str, Any]) -> None:
        workspace.view["answered"] = edit["number"]
        drawn = dict(edit["regions"])
        if "stroke" in edit:
            drawn[edit["drawn"]] = api.edits.simplified(edit["stroke"])
        # Another tab may have changed the other regions meanwhile, so only those that this edit touched are taken.
        now = _get_regions(workspace, edit["item"])
        shown = regions if edit["item"] == item else now
        touched = {name: points for name, points in drawn.items() if tuple(map(tuple, points)) != shown.get(name)}
        proposal = {name: touched.get(name, points) for name, points in now.items()}
        _store(workspace, edit["item"], api.edits.redrawn(proposal, linked_to=now if linked else None))

    regions = _get_regions(workspace, item)
    colours = region_colours(workspace.curves)
    reach = max(amount for points in regions.values() for amount, _ in points)
    data = {
        "item": item,
        "regions": [{"name": name, "colour": colours[name], "points": points} for name, points in regions.items()],
        "histogram": asdict(api.histogram(amounts, log=log, reach=reach)),
        "course": course,
        "log": log,
        "linked": linked,
        # It changes with each edit, so that the editor hears back about a refused one too.
        "answered": workspace.view.get("answered", 0),
    }
    components.curve_editor(data, apply)


def region_form(workspace: api.Workspace, item: str | None) -> None:
    regions = _get_regions(workspace, item)

    def change(edit: Any, *arguments: Any) -> None:
        _store(workspace, item, edit(_get_regions(workspace, item), *arguments))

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
                move = partial(change, api.edits.reordered, name, shift)
                widgets.button(label, move, name, disabled=not 0 <= place + shift < len(regions))
            remove = partial(change, api.edits.without_region, name)
            widgets.button("Remove", remove, name, disabled=len(regions) == 1)
    last = max(amount for points in regions.values() for amount, _ in points)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        new_name = widgets.entry(st.text_input, "New region", "Very high")
        shape = widgets.entry(st.selectbox, "Shape", api.edits.SHAPES[0], options=api.edits.SHAPES)
        start = widgets.entry(st.number_input, "Starts at", last)
        end = widgets.entry(st.number_input, "Ends at", 2 * last)
        widgets.button(
            "Add",
            lambda: change(api.edits.with_region, new_name(), api.edits.shape_points(shape(), start(), end())),
            disabled=len(regions) >= MAX_REGIONS,
        )


def fit_form(workspace: api.Workspace, item: str | None) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = widgets.entry(
            st.selectbox, FIELDS["method"].label, METHODS[0], options=METHODS, format_func=METHOD_NAMES.get
        )
        shown = len(_get_regions(workspace, item))
        count = widgets.entry(
            st.selectbox, FIELDS["regions"].label, min(shown, MAX_REGIONS), options=range(1, MAX_REGIONS + 1)
        )

        def fit_shown() -> None:
            _store(workspace, item, api.refit_regions(api.with_attributes(workspace.inputs), item, count(), method()))

        widgets.button("Fit the shared curves" if item is None else "Fit this {item}", fit_shown)
        widgets.button(
            "Fit every {item}",
            lambda: workspace.set_curves(api.fit_items(workspace.database, workspace.curves, count(), method())),
            help="Each frequent {item} gets its own curves. The shared ones stay as they are.",
        )


def item_form(workspace: api.Workspace, item: str | None) -> None:
    own = own_items(workspace)
    widgets.message(
        widgets.say(
            "{own:,} of {count:#item} {own:?has its/have their} own curves.",
            own=len(own),
            count=len(workspace.database.items),
        ),
        "small",
    )
    widgets.field(
        st.selectbox, "{Items} with their own curves", item if item in own else None,
        partial(workspace.view.__setitem__, ITEM_KEY), options=own, format_func=widgets.name_items(),
        placeholder="Search, and pick one to edit",
    )  # fmt: skip
    with st.container(horizontal=True, vertical_alignment="bottom"):
        others = widgets.entry(
            st.multiselect,
            "Copy the curves shown to",
            [],
            options=workspace.database.items,
            format_func=widgets.name_items(),
        )
        widgets.button(
            "Copy",
            lambda: workspace.set_curves(
                api.edits.with_regions(workspace.curves, others(), _get_regions(workspace, item))
            ),
            disabled=not others(),
        )
    with st.container(horizontal=True):
        widgets.button(
            "Return this {item} to the shared curves", partial(_store, workspace, item, None), disabled=item not in own
        )
        widgets.button(
            "Return all {items}",
            lambda: workspace.set_curves(api.edits.with_regions(workspace.curves, own, None)),
            disabled=not own,
        )


def file_form(workspace: api.Workspace, item: str | None) -> None:
    def load(name: str, content: bytes) -> None:
        curves, notes = curves_from_file(content, name)
        if is_curves_json(content):
            workspace.set_curves(curves)
        else:
            _store(workspace, item, curves.regions)
        current().tell(*notes, *api.find_absent_items(workspace.inputs))

    widgets.file_field(
        "Load a curves file (.json), or FCL or .fis terms for the curves shown", load, max_upload_size=50
    )
    with st.container(horizontal=True):
        widgets.download("Save all curves", "curves.json", lambda _: curves_to_json(workspace.curves))
        widgets.download(
            "Export the curves shown as FCL",
            "curves.fcl",
            lambda _: curve_files.to_fcl(_get_regions(workspace, item)).encode(),
        )
