"""Our JavaScript components. They use the plotly package's own script, served from this server."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import plotly
import plotly.graph_objects as go
import streamlit as st
from streamlit.components.v1 import declare_component

from pages.ui.visit import current
from pgfum_engine.charts.frames import CONFIG
from pgfum_engine.text.markup import render_part

_FOLDER = Path(__file__).parent


@cache
def _script(*names: str) -> str:
    return "\n".join((_FOLDER / f"{name}.js").read_text(encoding="utf-8") for name in names)


def _mount(
    names: tuple[str, ...], name: str, data: dict[str, Any], on_event: Callable[[Any], object] | None = None
) -> None:
    visit = current()

    def forward(state: dict[str, Any] | None) -> None:
        if on_event and state and state.get("event"):
            on_event(state["event"]["value"])

    known = visit.fields.get(name)
    key = visit.register_field(name, known and known.value, forward)
    component = st.components.v2.component(names[-1], js=_script("events", *names), isolate_styles=False)
    component(key=key, data=data, on_event_change=lambda: None)


def _plotly() -> dict[str, Any]:
    """Serve Plotly's folder, so that the browser loads its 5 MB once, and return the script's address and options."""
    files = declare_component("plotly", path=Path(plotly.__file__).parent / "package_data")
    base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")
    return {"script": f"{base}/component/{files.name}/plotly.min.js", "config": CONFIG}


def click_chart(
    figure: go.Figure, key: str, *, on_click: Callable[[Any], object], tools: bool = False, most_height: int = 0
) -> None:
    """Show a chart that keeps its zoom, and that gives `on_click` the `customdata` of a clicked mark."""
    data = _plotly() | {"figure": figure.to_json(), "tools": tools, "mostHeight": most_height}
    _mount(("plotly", "click_chart"), key, data, on_click)


def click_rows(key: str, name: str, *arguments: Any, on_click: Callable[[str], object]) -> None:
    """Show a part of parts.html. `on_click` gets the `data-value` of a row, which names its thing."""
    html = render_part(current().wording, name, *arguments)
    _mount(("click_rows",), key, {"html": html}, lambda value: on_click(unquote(value)))


def curve_editor(data: dict[str, Any], on_edit: Callable[[dict[str, Any]], object]) -> None:
    """Show the curves to drag, with their table. `on_edit` gets the regions after each change."""
    scripts = ("plotly", "curve_axes", "curve_chart", "curve_table", "curve_editor")
    _mount(scripts, "curve-editor", _plotly() | data, on_edit)


def on_key(keys: list[str], on_press: Callable[[str], object]) -> None:
    _mount(("keys",), "pressed-key", {"keys": keys}, on_press)


def tab_script(work: str, page: str) -> None:
    st.components.v2.component("tab", js=_script("tab"))(data={"work": work, "page": page})


def fetch_file(key: str) -> None:
    st.components.v2.component("fetch", js=_script("fetch"))(data={"key": key})
