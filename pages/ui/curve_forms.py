"""The Curves page's editor and forms."""

from functools import partial
from typing import Any, cast

import streamlit as st

from pages.ui import components, downloads, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS, MAX_REGIONS
from pgfum_engine.text.colours import region_colours

ITEM_KEY = "Curves for"
_MOST_FILE_MB = 50


def item_field(workspace: api.Workspace) -> str | None:
    """Ask whose curves to edit, and return the item. None stands for the shared curves."""
    editor = api.CurveEditor(workspace)
    items = editor.inputs.database.items
    view = workspace.view
    if ITEM_KEY not in view or view[ITEM_KEY] not in (None, *items):
        view[ITEM_KEY] = editor.choose_first_item()
    options = widgets.or_none(items, widgets.say("All {items} without their own"), widgets.name_items())
    widgets.field(st.selectbox, ITEM_KEY, view[ITEM_KEY], partial(view.__setitem__, ITEM_KEY), **options)
    return cast(str | None, view[ITEM_KEY])


def show_editor(
    workspace: api.Workspace, editor: api.CurveEditor, response: dict[str, Any] | None, *, linked: bool, log: bool
) -> None:
    regions = editor.regions

    def apply(edit: dict[str, Any]) -> None:
        workspace.view["answered"] = edit["number"]
        edited = api.CurveEditor(workspace, edit["item"])  # The edit may have been made before the item was switched.
        edited.redraw(edit, regions if edited.item == editor.item else edited.regions, linked=linked)

    colours = region_colours(workspace.curves)
    data = {
        "item": editor.item,
        "regions": [{"name": name, "colour": colours[name], "points": points} for name, points in regions.items()],
        "histogram": editor.count_amounts(log=log),
        "response": response,
        "log": log,
        "linked": linked,
        # It changes with each edit, so that the editor hears back about a refused one too.
        "answered": workspace.view.get("answered", 0),
    }
    components.curve_editor(data, apply)


def region_form(workspace: api.Workspace, editor: api.CurveEditor) -> None:
    count = len(editor.regions)
    for place, name in enumerate(editor.regions):
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.field(
                st.text_input,
                f"Name of region {place + 1}",
                name,
                partial(workspace.rename_region, name),
                key=f"region {editor.item} {name}",
                label_visibility="collapsed",
            )
            widgets.button("Up", partial(editor.move_region, name, -1), name, disabled=place == 0)
            widgets.button("Down", partial(editor.move_region, name, 1), name, disabled=place == count - 1)
            widgets.button("Remove", partial(editor.remove_region, name), name, disabled=count == 1)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        new_name = widgets.entry(st.text_input, "New region", "Very high")
        shape = widgets.entry(st.selectbox, "Shape", editor.SHAPES[0], options=editor.SHAPES)
        start = widgets.entry(st.number_input, "Starts at", editor.last_amount)
        end = widgets.entry(st.number_input, "Ends at", 2 * editor.last_amount)
        is_full = count >= MAX_REGIONS
        widgets.button("Add", lambda: editor.add_region(new_name(), shape(), start(), end()), disabled=is_full)


def fit_form(editor: api.CurveEditor) -> None:
    methods = list(editor.METHODS)
    counts = range(1, MAX_REGIONS + 1)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = FIELDS["method"].label
        method = widgets.entry(st.selectbox, label, methods[0], options=methods, format_func=editor.METHODS.get)
        label = FIELDS["regions"].label
        count = widgets.entry(st.selectbox, label, min(len(editor.regions), MAX_REGIONS), options=counts)
        label = "Fit the shared curves" if editor.item is None else "Fit this {item}"
        widgets.button(label, lambda: editor.fit(count(), method()))
        widgets.button(
            "Fit every {item}",
            lambda: editor.fit_every_item(count(), method()),
            help="Each frequent {item} gets its own curves. The shared ones stay as they are.",
        )


def item_form(workspace: api.Workspace, editor: api.CurveEditor) -> None:
    own = editor.own_items
    items = workspace.database.items
    names = widgets.name_items()
    template = "{own:,} of {count:#item} {own:?has its/have their} own curves."
    widgets.message(widgets.say(template, own=len(own), count=len(items)), "small")
    widgets.field(
        st.selectbox,
        "{Items} with their own curves",
        editor.item if editor.item in own else None,
        partial(workspace.view.__setitem__, ITEM_KEY),
        options=own,
        format_func=names,
        placeholder="Search, and pick one to edit",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        others = widgets.entry(st.multiselect, "Copy the curves shown to", [], options=items, format_func=names)
        widgets.button("Copy", lambda: editor.copy_to(others()), disabled=not others())
    with st.container(horizontal=True):
        this = [each for each in own if each == editor.item]
        widgets.button("Return this {item} to the shared curves", partial(editor.share, this), disabled=not this)
        widgets.button("Return all {items}", partial(editor.share, own), disabled=not own)


def file_form(editor: api.CurveEditor) -> None:
    label = "Load a curves file (.json), or FCL or .fis terms for the curves shown"
    widgets.file_field(label, current().telling(editor.load), max_upload_size=_MOST_FILE_MB)
    with st.container(horizontal=True):
        downloads.download("Save all curves", "curves.json", editor.to_json)
        downloads.download("Export the curves shown as FCL", "curves.fcl", editor.to_fcl)
