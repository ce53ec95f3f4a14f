"""What all figures share."""

import html
from typing import Any

import plotly.graph_objects as go

from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.words.numbers import shortened, visible
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.colours import FAINT

CONFIG = {"displaylogo": False, "showSendToCloud": False, "responsive": True, "displayModeBar": False}
_SHORTEST_NAME = 8


def label(text: object, width: int = 200) -> str:
    """Return users' text, escaped for Plotly, which reads tags. It must never go into a hover template."""
    return html.escape(shortened(visible(str(text)), width), quote=False)


def abridged(wording: Wording, pattern: Pattern, width: int) -> str:
    """Return the pattern within `width`. The longest names are cut first, so that every step stays in sight."""
    text = wording.shown(pattern)
    most = width
    while len(text) > width and most > _SHORTEST_NAME:
        most -= 1
        steps = (
            [shortened(wording.name(item), most) + (region and f".{region}") for item, region in step]
            for step in pattern.steps
        )
        text = " then ".join(map(" and ".join, steps))
    return shortened(text, width)


def figure(traces: list[Any], height: int, x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    """Return a figure that is transparent and has no font colour, so that it suits either theme."""
    axis = {"gridcolor": FAINT, "zeroline": False, "automargin": True, "fixedrange": True, "tickfont": {"size": 12}}
    return go.Figure(
        traces,
        {
            "template": "none",
            "height": height,
            "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "showlegend": False,
            "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.0, "x": 0, "traceorder": "normal"},
            "xaxis": axis | {"title": {"text": label(x_title), "font": {"size": 13}}, "showgrid": not y_title},
            "yaxis": axis | {"title": {"text": label(y_title), "font": {"size": 13}, "standoff": 10}},
        },
    ).update_layout(layout)


def row_axis(names: list[str], width: int) -> dict[str, Any]:
    """Return an axis for bars at 0, 1, 2 from the top. Unlike categories, numbered rows never merge."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [label(name, width) + " " for name in names],
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
    }
