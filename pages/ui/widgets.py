"""Widgets that show the workspace and change it.

Streamlit reads Markdown in labels, captions and alerts, so users' text goes only through `message`, `html`, select
boxes and tables.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.ui import components
from pages.ui.visit import Action, current
from pgfum_engine import api
from pgfum_engine.charts.frames import CONFIG
from pgfum_engine.core.errors import SettingsError, quoted
from pgfum_engine.core.fingerprints import compute_fingerprint
from pgfum_engine.core.notes import DataWarning, Note
from pgfum_engine.core.options import parse_amount
from pgfum_engine.core.words.cautions import describe_stop
from pgfum_engine.core.words.notes import describe_note
from pgfum_engine.core.words.wording import Template
from pgfum_engine.text.markup import render_part
from pgfum_engine.text.tables import name_column, with_display_names

_NUMBER_FORMATS = {"f": "%,.2f", "i": "%,d"}
_HEADER_PIXELS = 38
_ROW_PIXELS = 35
_SHORT_ROWS = 4


def subheader(text: Template, **options: Any) -> None:
    st.subheader(label_of(text), **_with_help(options))


def html(name: str, *arguments: Any) -> None:
    st.html(render_part(current().wording, name, *arguments))


def make_key(kind: str, *parts: object) -> str:
    """Return a widget's key. Streamlit puts it into the page as a class, so users' text is hashed."""
    return f"{kind}-{compute_fingerprint(*map(str, parts))}"


def button(label: str, action: Action, about: object = "", **options: Any) -> None:
    """Show a button, whose action the router does. `about` tells apart buttons that have one label."""
    visit = current()
    key = make_key("button", label, about, visit.session.work)
    st.button(label_of(label), key=key, on_click=visit.take_click, args=(action,), **_with_help(options))


def link(
    label: str, page: str, about: object = "", parameters: Mapping[str, str] | None = None, **options: Any
) -> None:
    button(label, partial(current().go_to, page, **parameters or {}), about, **options)


def field(widget: Callable[..., Any], label: str, value: Any, change: Callable[[Any], object], **options: Any) -> None:
    """Show a widget that always shows `value`, and hands an edit to `change`."""
    # The browser sends a choice as its text, so other texts need a new widget too.
    show = options.get("format_func", str)
    choices = [(each, show(each)) for each in options.get("options", ())]
    key = current().register_field(options.pop("key", label), value, change, choices)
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
    """Return the options of a select box that may be left empty."""
    return {
        "options": [None, *options],
        "format_func": lambda option: nothing if option is None else str(words(option)),
    }


def number(label: str, value: float | None, change: Callable[[Any], object], **options: Any) -> None:
    """Show a field for a number that may be left empty, which Streamlit's own allows only while it starts empty."""
    shown = label_of(label)
    is_percent = "%" in label or label == "Percent"

    def parse(text: str) -> None:
        if not text.strip():
            change(None)
            return
        try:
            typed = parse_amount(text.strip().removesuffix("%") if is_percent else text)
        except ValueError:
            raise SettingsError(f"{shown} must be a number such as 3 or 2.5, not {quoted(text)}.") from None
        change(int(typed) if typed.is_integer() else typed)

    field(st.text_input, label, "" if value is None else f"{value:.12g}", parse, **options)


def search_field() -> str:
    placeholder = "Search, as in: beef then cheese"
    return str(choice(st.text_input, "Search", "", placeholder=placeholder, label_visibility="collapsed"))


def paginate(count: int, per_page: int, name: str, about: Hashable) -> slice:
    """Show page buttons, and return the rows of the page. Another list, as `about` tells, starts at page 1."""
    view = current().workspace.view
    pages = max(math.ceil(count / per_page), 1)
    known, page = view.get(name, (None, 1))
    page = min(page, pages) if known == hash(about) else 1
    key = current().register_field(
        name, page, lambda new: view.update({name: (hash(about), new)}), (pages, hash(about))
    )
    st.pagination(pages, default=page, key=key)
    return slice((page - 1) * per_page, page * per_page)


def choice(widget: Callable[..., Any], label: str, default: Any, **options: Any) -> Any:
    """Show a widget that only decides what a page shows, and return its value. That survives reloads."""
    view = current().workspace.view
    key = options.setdefault("key", label)
    value = view.get(key)
    known = options.get("options")
    chosen = value if isinstance(value, list) else [value]
    if value is None or (known is not None and any(each not in known for each in chosen)):
        value = default
    field(widget, label, value, partial(view.__setitem__, key), **options)
    return value


def entry(widget: Callable[..., Any], label: str, default: Any, **options: Any) -> Callable[[], Any]:
    """Show a choice for a button, and return a function that gives its value. An edit may arrive with the click."""
    view = current().workspace.view
    shown = choice(widget, label, default, **options)
    key = options.get("key", label)
    before = view.get(key)
    return lambda: shown if view.get(key) in (before, None) else view[key]


def file_field(label: str, take: Callable[[str, bytes], object], **options: Any) -> None:
    """Show an uploader that empties itself, so that the same file can be given again."""
    key = current().register_field(options.pop("key", label), None, lambda file: take(file.name, file.getvalue()))
    st.file_uploader(label_of(label), key=key, **_with_help(options))


def files_field(label: str, take: Callable[[list[api.File]], object], **options: Any) -> None:
    """Show an uploader for several files. The browser sends them one by one, and `take` gets them together."""

    def change(files: list[Any]) -> None:
        if files:
            take([api.File(file.name, file.getvalue()) for file in files])

    st.file_uploader(
        label_of(label),
        key=current().register_field(options.pop("key", label), [], change),
        accept_multiple_files=True,
        **_with_help(options),
    )


def explain(pattern: object) -> None:
    """Open the pattern under Explain."""
    current().go_to("explain", pattern=str(pattern))


def pattern_rows(key: str, name: str, *arguments: Any) -> None:
    """Show a table whose rows open their patterns."""
    components.click_rows(key, name, *arguments, on_click=explain)


def say(template: Template, /, **values: Any) -> str:
    """Return the template in the user's words."""
    return current().wording.say(template, **values)


def label_of(template: Template) -> str:
    """Return a label, for a place where Streamlit reads Markdown."""
    return current().label_wording.say(template)


def _with_help(options: dict[str, Any]) -> dict[str, Any]:
    return options | {name: label_of(options[name]) for name in ("help", "placeholder") if options.get(name)}


def message(text: str | Note | None, kind: str = "plain") -> None:
    """Show a sentence, if there is one. `kind` is plain, small, info, success, warning or error."""
    if text:
        html("message", describe_note(current().wording, text) if isinstance(text, Note) else text, kind)


def notes(frame: pd.DataFrame) -> None:
    """Show what an operation said about its table. The page has already said if that is a sample, or incomplete."""
    said = (frame.attrs.get("sample"), describe_stop(frame.attrs["stopped_by"]))
    for text in frame.attrs["notes"]:
        if text not in said:
            message(text, "small")


def data_warning(found: DataWarning, remedy: Callable[..., object]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        message(found.note, "warning")
        for each in found.remedies:
            button(describe_note(current().label_wording, each.label), partial(remedy, **each.keywords), found.note)


def chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, config=CONFIG, key=key)


def table(frame: pd.DataFrame, **options: Any) -> None:
    """Show one of our tables, with headers in the user's words and with display names."""
    wording = current().wording
    columns = {key: _configure_column(name_column(wording, key), key, kind.kind) for key, kind in frame.dtypes.items()}
    st.dataframe(with_display_names(wording, frame), hide_index=True, column_config=columns, **options)


def _configure_column(label: str, key: Hashable, kind: str) -> Any:
    if key in ("chance", "risk"):
        return st.column_config.ProgressColumn(label, format="percent", min_value=0, max_value=1)
    if kind in _NUMBER_FORMATS:
        return st.column_config.NumberColumn(label, format=_NUMBER_FORMATS[kind])
    return label


def short_table(frame: pd.DataFrame) -> None:
    """Show a table that scrolls after four rows."""
    table(frame, height=_HEADER_PIXELS + _ROW_PIXELS * min(len(frame), _SHORT_ROWS))


def name_items() -> Callable[[str], str]:
    """Return how a list shows an item: by its display name, and by its own if that differs."""
    wording = current().wording
    return lambda item: item if wording.name(item) == item else f"{wording.name(item)} ({item})"
