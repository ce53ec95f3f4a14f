"""What all figures share."""

import html
from typing import Any

import plotly.graph_objects as go

from pgfum_engine.core.pattern import Pattern
from pgfum_engine.text.colours import FAINT
from pgfum_engine.text.numbers import shortened, visible
from pgfum_engine.text.wording import Wording

CONFIG = {"displaylogo": False, "showSendToCloud": False, "responsive": True, "displayModeBar": False}
_SHORTEST_NAME = 8


def label(text: object, width: int = 200) -> str:
    """Users' text for Plotly, which reads tags. It must never go into a hover template."""
    return html.escape(shortened(visible(str(text)), width), quote=False)


def abridged(pattern: Pattern, width: int) -> str:
    """Cuts the longest names first, so that every step stays in sight."""
    text, most = str(pattern), width
    while len(text) > width and most > _SHORTEST_NAME:
        most -= 1
        steps = (
            [f"{shortened(item, most)}.{region}".removesuffix(".") for item, region in step] for step in pattern.steps
        )
        text = " then ".join(map(" and ".join, steps))
    return shortened(text, width)


def figure(traces: list[Any], height: int, x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    """Transparent and without a font colour, so that it suits either theme."""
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
            "xaxis": axis | {"title": {"text": x_title, "font": {"size": 13}}, "showgrid": not y_title},
            "yaxis": axis | {"title": {"text": y_title, "font": {"size": 13}, "standoff": 10}},
        },
    ).update_layout(layout)


def row_axis(names: list[str], width: int) -> dict[str, Any]:
    """For bars at 0, 1, 2 from the top. Numbered rows never merge, as categories that look alike would."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [label(name, width) + " " for name in names],
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
    }


def in_their_words(chart: go.Figure, wording: Wording) -> go.Figure:
    """A copy, with the audience's words and unit on its axes."""
    titles = {}
    for axis in ("xaxis", "yaxis"):
        text = chart.layout[axis].title.text or ""
        has_unit = wording.unit and text.startswith(("Amount", "Value", "Money", "Threshold", "The next"))
        new = html.escape(wording.say(html.unescape(text)) + (f" ({wording.unit})" if has_unit else ""), quote=False)
        if new != text:
            titles[f"{axis}_title_text"] = new
    return go.Figure(chart).update_layout(**titles) if titles else chart
