"""Our JavaScript components. They use the plotly package's own script, served from this server."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import plotly
import plotly.graph_objects as go
import streamlit as st
from streamlit.components.v1 import declare_component

from pgfum_engine.charts.frames import CONFIG
from pgfum_engine.reports.markup import part

_FOLDER = Path(__file__).parent


@cache
def _script(*names: str) -> str:
    return "\n".join((_FOLDER / f"{name}.js").read_text(encoding="utf-8") for name in names)


def _mount(
    names: tuple[str, ...], key: str, data: dict[str, Any], on_event: Callable[[Any], object] | None = None
) -> Any:
    """Returns the event that was just sent, if any. `on_event` gets it before the page runs."""

    def forward() -> None:
        if on_event and (event := st.session_state[key]["event"]) is not None:
            on_event(event)

    component = st.components.v2.component(names[-1], js=_script(*names), isolate_styles=False)
    return component(key=key, data=data, on_event_change=forward).event


def _plotly() -> dict[str, Any]:
    """Declaring a component on Plotly's folder serves it, so that the browser loads 5 MB once and not per change."""
    files = declare_component("plotly", path=Path(plotly.__file__).parent / "package_data")
    base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")
    return {"script": f"{base}/component/{files.name}/plotly.min.js", "config": CONFIG}


def click_chart(
    figure: go.Figure,
    key: str,
    *,
    on_click: Callable[[Any], object],
    tools: bool = False,
    most_height: int = 0,
) -> None:
    """`on_click` gets the `customdata` of a mark. Unlike a native chart, it keeps its zoom."""
    data = _plotly() | {"figure": figure.to_json(), "tools": tools, "mostHeight": most_height}
    _mount(("plotly", "click_chart"), key, data, on_click)


def click_rows(key: str, name: str, *arguments: Any, on_click: Callable[[int], object]) -> None:
    """Show a part of parts.html. `on_click` gets the `data-value` of a row."""
    _mount(("click_rows",), key, {"html": part(name, *arguments)}, on_click)


def curve_editor(data: dict[str, Any], on_edit: Callable[[dict[str, Any]], object]) -> None:
    _mount(("plotly", "curve_editor"), "curve-editor", _plotly() | data, on_edit)


def pressed_key(keys: list[str]) -> str | None:
    return _mount(("keys",), "pressed-key", {"keys": keys})
