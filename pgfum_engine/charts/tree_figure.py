"""The FE-tree as an outline: a row per node, so that long names fit and a click anywhere on the row counts."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from pgfum_engine.base.wording import counted, money
from pgfum_engine.charts.colours import ACCENT, MUTED
from pgfum_engine.charts.frames import figure, label
from pgfum_engine.mining.paper.outline import Row
from pgfum_engine.mining.paper.tree import Status
from pgfum_engine.model.pattern import Pattern

# Status: colour, Plotly's symbol, and the same symbol as a character for a legend.
LOOKS: dict[str, tuple[str, str, str]] = {
    Status.FOUND: ("#009E73", "star", "★"),
    Status.FOUND_AND_BARREN: ("#009E73", "diamond", "◆"),
    Status.BELOW: (MUTED, "circle", "●"),
    Status.EUD: ("#8C6FD6", "square", "■"),
    Status.PES: ("#D55E00", "triangle-down", "▼"),
    Status.PPO: ("#CC3311", "x", "✖"),
    Status.OUTSIDE: (MUTED, "circle-open", "○"),
}
ROW_PIXELS = 27
_LABEL_ROOM = 20


def tree_chart(rows: Sequence[Row], selected: Pattern) -> go.Figure:
    """A mark's `customdata` is ["node", its pattern] or ["more", the parent]."""
    places = {Pattern(): 0} | {row.node.pattern: place for place, row in enumerate(rows, 1) if row.node}
    edges: dict[str, tuple[list[Any], list[Any]]] = {"solid": ([], []), "dot": ([], [])}
    above: dict[Pattern, int] = {}
    for place, row in enumerate(rows, 1):
        depth = row.parent.length
        xs, ys = edges["dot" if row.node and row.node.extension == "I" else "solid"]
        xs += [depth, depth, depth + 1, None]
        ys += [above.get(row.parent, places[row.parent]), place, place, None]
        above[row.parent] = place
    traces = [
        go.Scatter(x=xs, y=ys, mode="lines", line={"color": MUTED, "dash": dash, "width": 1.3}, hoverinfo="skip")
        for dash, (xs, ys) in edges.items()
    ]
    root = go.Scatter(
        x=[0],
        y=[0],
        mode="markers+text",
        text=[" every pattern"],
        textposition="middle right",
        marker_color=MUTED,
        hoverinfo="skip",
    )
    looks = [LOOKS[row.status] if row.node else (ACCENT, "cross", "") for row in rows]
    nodes = go.Scatter(
        x=[row.parent.length + 1 for row in rows],
        y=list(range(1, len(rows) + 1)),
        mode="markers+text",
        text=list(map(_text, rows)),
        textposition="middle right",
        marker={
            "size": 13,
            "color": [colour for colour, _, _ in looks],
            "symbol": [symbol for _, symbol, _ in looks],
            "opacity": [1 if row.is_reached else 0.45 for row in rows],
        },
        customdata=[["node", str(row.node.pattern)] if row.node else ["more", str(row.parent)] for row in rows],
        hovertext=list(map(_hover, rows)),
        hoverinfo="text",
    )
    place = places.get(selected, 0)
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": place - 0.5, "y1": place + 0.5, "line_width": 0}
    free = {"visible": False, "fixedrange": False}
    return figure(
        [*traces, root, nodes],
        46 + ROW_PIXELS * (len(rows) + 1),
        xaxis=free | {"range": [-0.5, max((row.parent.length for row in rows), default=0) + _LABEL_ROOM]},
        yaxis=free | {"range": [len(rows) + 0.5, -0.5]},
        shapes=[band | {"fillcolor": "rgba(47, 127, 143, 0.18)", "layer": "below"}] if place else [],
        margin_t=38,
        hovermode="y",
        dragmode="pan",
        uirevision="tree",
    )


def _text(row: Row) -> str:
    if row.node is None:
        counts = (
            f'<span style="color:{LOOKS[name][0]}">{LOOKS[name][2]}</span> {count:,}'
            for name, count in row.folded.items()
        )
        return f" <b>+{sum(row.folded.values()):,} more</b>   {'   '.join(counts)}"
    joint = "" if not row.parent.length else "and " if row.node.extension == "I" else "then "
    name = f"<b>{label(row.node.pattern.fitems[-1], 44)}</b>"
    return f" {joint}{name}   {money(row.node.fuzzy_utility)}{'' if row.is_reached else '   <i>never visited</i>'}"


def _hover(row: Row) -> str:
    if row.node is None:
        return "<br>".join(f"{count:,} {status}" for status, count in row.folded.items())
    return f"{row.node.extension}-extension, {counted(row.node.support, 'customer')}: {row.status}"
