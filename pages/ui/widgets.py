"""Widgets that show the workspace and change it.

Streamlit reads Markdown in labels, captions and alerts, so users' text goes only through `message`, `html`, select
boxes and tables.
"""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.ui import components
from pages.ui.field_names import with_field_names
from pages.ui.visit import Action, Visit, current
from pgfum_engine.analysis.profile import DataWarning
from pgfum_engine.charts.frames import CONFIG, in_their_words
from pgfum_engine.core.cache import compute_fingerprint
from pgfum_engine.core.errors import SettingsError, quoted
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Listing
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.core.story import Story
from pgfum_engine.reading.formats.files import File
from pgfum_engine.reports.tables import csv_download, of_sample, stamped
from pgfum_engine.text.markup import part
from pgfum_engine.workspace.workspace import Workspace

VALUE_HELP = (
    "A pattern's value is its fuzzy utility: each purchase counts by its amount times how well that amount fits "
    "the region, and each customer counts once, with their best instance."
)


def said(text: str) -> str:
    return current().wording.say(text)


def label_of(text: str) -> str:
    """For a place where Streamlit reads Markdown. A word of the user's that could be taken for it is left out."""
    spoken = said(text)
    return spoken if re.findall(r"[^\w\s]|_", spoken) == re.findall(r"[^\w\s]|_", text) else text


def subheader(text: str, **options: Any) -> None:
    st.subheader(label_of(text), **_with_help(options))


def _with_help(options: dict[str, Any]) -> dict[str, Any]:
    return options | {name: label_of(options[name]) for name in ("help", "placeholder") if options.get(name)}


def html(name: str, *arguments: Any) -> None:
    st.html(part(current().wording, name, *arguments))


def message(text: str, kind: str = "plain") -> None:
    """`kind` is plain, small, info, success, warning or error."""
    html("message", said(text if kind == "plain" else with_field_names(text)), kind)


def notes(listing: Listing) -> None:
    for warning in listing.warnings:
        message(warning, "warning")
    for remark in listing.remarks:
        message(remark, "small")


def concern(found: DataWarning, remedy: Callable[..., object]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        message(found.text, "warning")
        for label, changes in found.remedies.items():
            button(label, partial(remedy, **changes), found.text)


def chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(in_their_words(figure, current().wording), config=CONFIG, key=key)


def button(label: str, action: Action, about: object = "", **options: Any) -> None:
    """`about` is the thing that it stands for, where several have one label. The router does the action."""
    visit = current()
    key = f"button-{compute_fingerprint(label, str(about), visit.session.work)}"
    st.button(label_of(label), key=key, on_click=visit.pending.append, args=(action,), **_with_help(options))


def link(
    label: str, page: str, about: object = "", parameters: Mapping[str, str] | None = None, **options: Any
) -> None:
    button(label, partial(current().go_to, page, **parameters or {}), about, **options)


def field(widget: Callable[..., Any], label: str, value: Any, change: Callable[[Any], object], **options: Any) -> None:
    """A widget that always shows `value`, and hands an edit to `change`."""
    key = current().field_key(options.pop("key", label), value, change, list(options.get("options", ())))
    widget(label_of(label), key=key, **_with_help(options) | _default(widget, value, options))


def _default(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    if widget == st.selectbox:
        return {"index": list(options["options"]).index(value) if value in options["options"] else None}
    if widget in (st.multiselect, st.pills, st.segmented_control):
        return {"default": value}
    if widget == st.date_input:
        return {"value": value, "min_value": date(1900, 1, 1), "max_value": date(2200, 1, 1), "format": "YYYY-MM-DD"}
    return {"value": value}


def or_none(options: Iterable[Any], nothing: str, words: Callable[[Any], object] = str) -> dict[str, Any]:
    """The options of a select box that may be left empty."""
    return {
        "options": [None, *options],
        "format_func": lambda option: nothing if option is None else str(words(option)),
    }


def number(label: str, value: float | None, change: Callable[[Any], object], **options: Any) -> None:
    """A field for a number that may be left empty, which Streamlit's own allows only while it starts empty."""

    def parse(text: str) -> None:
        try:
            typed = float(text) if text.strip() else None
        except ValueError:
            raise SettingsError(f"{label} must be a number such as 3 or 2.5, not {quoted(text)}.") from None
        change(int(typed) if typed is not None and typed.is_integer() else typed)

    field(st.text_input, label, "" if value is None else f"{value:.12g}", parse, **options)


def paginate(count: int, per_page: int, name: str, about: Hashable) -> slice:
    """Page buttons. Another list, as `about` tells, starts at its first page."""
    view, pages = current().workspace.view, max(math.ceil(count / per_page), 1)
    known, page = view.get(name, (None, 1))
    page = min(page, pages) if known == hash(about) else 1
    key = current().field_key(name, page, lambda new: view.update({name: (hash(about), new)}), (pages, hash(about)))
    st.pagination(pages, default=page, key=key)
    return slice((page - 1) * per_page, page * per_page)


def choice(widget: Callable[..., Any], label: str, default: Any, **options: Any) -> Any:
    """A widget whose value only decides what a page shows. It survives page changes and reloads."""
    view, key = current().workspace.view, options.setdefault("key", label)
    value, known = view.get(key), options.get("options")
    chosen = value if isinstance(value, list) else [value]
    if value is None or (known is not None and any(each not in known for each in chosen)):
        value = default
    field(widget, label, value, partial(view.__setitem__, key), **options)
    return value


def entry(widget: Callable[..., Any], label: str, default: Any, **options: Any) -> Callable[[], Any]:
    """A choice that a button acts on. Ask for it in the action: an edit may arrive together with the click."""
    view, shown = current().workspace.view, choice(widget, label, default, **options)
    key = options.get("key", label)
    before = view.get(key)
    return lambda: shown if view.get(key) in (before, None) else view[key]


def file_field(label: str, take: Callable[[str, bytes], object], **options: Any) -> None:
    """An uploader that empties itself, so that the same file can be given again."""
    key = current().field_key(options.pop("key", label), None, lambda file: take(file.name, file.getvalue()))
    st.file_uploader(label, key=key, **options)


def files_field(label: str, take: Callable[[list[File]], object], **options: Any) -> None:
    """The browser sends the files one by one, so they are taken together only once the last has come."""

    def change(files: list[Any]) -> None:
        if files:
            take([File(file.name, file.getvalue()) for file in files])

    st.file_uploader(
        label, key=current().field_key(options.pop("key", label), [], change), accept_multiple_files=True, **options
    )


def download(label: str, name: str, make: Callable[[RunControl], bytes], about: object = "", **options: Any) -> None:
    """The file is made by a job, after every edit that came before the click."""
    button(label, partial(current().deliver, name, make), about or name, icon=":material/download:", **options)


def csv_button(label: str, name: str, make: Callable[[], Iterable[pd.DataFrame]], **options: Any) -> None:
    note = current().workspace.sample_note
    download(
        label, name, lambda run: csv_download(run.checked("Writing the table", of_sample(make(), note))), **options
    )


def listing_button(label: str, name: str, listing: Listing, settings: SearchSettings, **options: Any) -> None:
    csv_button(label, name, lambda: [stamped(listing.rows, settings, listing.complete)], **options)


def explainer() -> Callable[[object], None]:
    """An action that opens the pattern that it is given."""
    visit = current()
    return lambda pattern: visit.go_to("explain", pattern=str(pattern))


def pattern_rows(key: str, name: str, *arguments: Any) -> None:
    """A table whose rows open their patterns."""
    components.click_rows(key, name, *arguments, on_click=explainer())


def star_button(workspace: Workspace, pattern: Pattern, **options: Any) -> None:
    if workspace.story.has(pattern):
        button("★ Starred", partial(unstar, current(), pattern), pattern, **options)
    else:
        button("☆ Star", partial(workspace.edit_story, Story.starred, pattern), pattern, **options)


def unstar(visit: Visit, pattern: Pattern) -> None:
    workspace = visit.workspace
    story = workspace.story
    if story.has(pattern):
        place = story.patterns.index(pattern)
        workspace.edit_story(Story.unstarred, pattern)
        undo = partial(workspace.edit_story, Story.starred, pattern, story.stars[place][1], place)
        visit.tell(f"Removed {pattern} from the starred findings.", offer=("Undo", undo))
