"""The FE-tree as nodes and links, where colour and shape both tell what became of a node."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pgfum_engine.charts.frames import abridged, figure, label
from pgfum_engine.charts.tree_layout import UNPRUNED, Mark, View, lay_out_marks
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.mining.paper.tree import Status, Tree
from pgfum_engine.text.colours import ACCENT, MUTED


class Look(NamedTuple):
    """How one kind of node is drawn. `sign` is Plotly's `symbol` as a character, for the legend."""

    name: str
    colour: str
    symbol: str
    sign: str


FOUND = Look("found", "#009E73", "star", "★")
EXPLORED = Look("explored", "#3D8FD1", "circle", "●")

PRUNED = {
    "EUD": Look("pruned by EUD", "#8C6FD6", "square", "■"),
    "PES": Look("pruned by PES", "#E69F00", "triangle-down", "▼"),
    "PPO": Look("pruned by PPO", "#CC3311", "x", "✖"),
    "chance": Look("no more than chance", "#B5799E", "hexagon", "⬢"),
}

OUTSIDE = Look("outside the limits", MUTED, "diamond", "◆")

LOOKS = (FOUND, EXPLORED, *PRUNED.values(), OUTSIDE)

ROW_PIXELS = 22
# In columns: where a row's dots start, and how far apart they stand.
_FIRST_DOT = 0.62
_DOT = 0.052
_ROOT_PLACE = 0.35
# In rows: how far below its parent's name the link to a dot passes, and the least height of the chart.
_UNDERPASS = 0.42
_LEAST_ROWS = 8
_BEND = np.linspace(0, 1, 9)


def choose_look(tree: Tree, mark: Mark) -> Look:
    if mark.node is not None and mark.node.hfusp:
        return FOUND
    is_outside = mark.node is not None and tree.status(mark.node) is Status.OUTSIDE
    return PRUNED.get(mark.kind, OUTSIDE if is_outside else EXPLORED)


def _choose_size(mark: Mark, look: Look) -> int:
    """Return the size of a mark in pixels. A star looks smaller than a circle of its size."""
    size = 13 if mark.slot is None else 10
    return size + 3 if look is FOUND else size


def tree_chart(wording: Wording, tree: Tree, view: View) -> go.Figure:
    """Draw the part of the tree that is in view.

    A mark's `customdata` holds its pattern, its look and, for a stub, its kind. A stub has its parent's pattern.
    """
    *marks, root = lay_out_marks(tree, view)
    places = {Pattern(): (_ROOT_PLACE, root.row)} | {mark.node.pattern: _place(mark) for mark in marks if mark.node}
    forks = {mark.parent for mark in marks if mark.slot is None}
    looks = [choose_look(tree, mark) for mark in marks]
    nodes = go.Scatter(
        x=[_place(mark)[0] for mark in marks],
        y=[mark.row for mark in marks],
        mode="markers+text",
        text=["\u00a0" if mark.slot is not None else _text(wording, mark, view) for mark in marks],
        # Plotly would not bring back a label that was empty once.
        textposition=["top center" if mark.node and mark.node.pattern in forks else "middle right" for mark in marks],
        textfont={"size": 12},
        marker={
            "size": list(map(_choose_size, marks, looks)),
            "color": [look.colour for look in looks],
            "symbol": [look.symbol + ("" if mark.node else "-open") for mark, look in zip(marks, looks, strict=True)],
            "opacity": [1 if mark.is_reached else 0.4 for mark in marks],
            "line": {"width": [0 if mark.node else 2 for mark in marks]},
        },
        customdata=[
            [str(mark.node.pattern), look.name] if mark.node else [str(mark.parent), look.name, mark.kind, mark.size]
            for mark, look in zip(marks, looks, strict=True)
        ],
        hovertext=[_hover(wording, tree, mark) for mark in marks],
        hoverinfo="text",
    )
    x, y = places.get(view.selected, places[Pattern()])
    ring = {"size": 24, "color": "rgba(0,0,0,0)", "line": {"color": ACCENT, "width": 2.5}}
    halo = go.Scatter(x=[x], y=[y], mode="markers", marker=ring, hoverinfo="skip")
    start = go.Scatter(
        x=[_ROOT_PLACE],
        y=[root.row],
        mode="markers+text",
        text=["start  "],
        textposition="middle left",
        marker={"color": MUTED, "size": 11},
        customdata=[["", "root"]],
        hoverinfo="none",
    )
    rows = max((mark.row for mark in marks), default=0) + 1
    end = max([2.0, *(_place(mark)[0] + (1.05 if mark.slot is None else 0.1) for mark in marks)])
    free = {"visible": False, "fixedrange": False}
    return figure(
        [*_links(marks, places), halo, start, nodes],
        int(44 + ROW_PIXELS * max(rows, _LEAST_ROWS)),
        xaxis=free | {"range": [0.1, end]},
        yaxis=free | {"range": [max(rows, _LEAST_ROWS) - 0.3, -1.2]},
        margin_t=14,
        hovermode="closest",
        hoverdistance=40,
        dragmode="pan",
        uirevision=f"{end} {rows}",
        meta={"focus": (y + 1.2) * ROW_PIXELS},
    )


def with_legend(chart: go.Figure) -> go.Figure:
    """Return the tree with a legend of the looks that it has. The page draws its own."""
    shown = {each[1] for trace in chart.data for each in trace.customdata or ()}
    chart.update_traces(showlegend=False)
    for look in LOOKS:
        if look.name in shown:
            marker = {"color": look.colour, "symbol": look.symbol, "size": 11}
            chart.add_scatter(x=[None], y=[None], mode="markers", marker=marker, name=look.name)
    return chart.update_layout(showlegend=True, legend_orientation="h", height=chart.layout.height + 40)


def _place(mark: Mark) -> tuple[float, float]:
    depth = mark.parent.length
    return (depth + 1 if mark.slot is None else depth + _FIRST_DOT + _DOT * mark.slot), mark.row


def _links(marks: Sequence[Mark], places: Mapping[Pattern, tuple[float, float]]) -> list[go.Scatter]:
    lines: dict[str, tuple[list[Any], list[Any]]] = {"solid": ([], []), "dot": ([], [])}
    for mark in marks:
        x, y = places[mark.parent]
        to_x, to_y = _place(mark)
        xs, ys = lines["dot" if mark.node and mark.node.extension == "I" else "solid"]
        if mark.slot is None:
            xs += [*(x + (to_x - x) * _BEND).round(3).tolist(), None]
            ys += [*(y + (to_y - y) * (3 * _BEND**2 - 2 * _BEND**3)).round(2).tolist(), None]
        else:  # It passes under the parent's name. Each dot's link goes on from the last one's.
            under = y + _UNDERPASS
            if mark.slot == 0:
                xs += [x, x + 0.03]
                ys += [y, under]
            else:
                xs.append(to_x - _DOT - 0.02)
                ys.append(under)
            xs += [to_x - 0.02, to_x, None]
            ys += [under, y, None]
    look = {"color": "rgba(138, 148, 160, 0.6)", "width": 1}
    return [
        go.Scatter(x=xs, y=ys, mode="lines", line=look | {"dash": dash}, hoverinfo="skip")
        for dash, (xs, ys) in lines.items()
    ]


def _text(wording: Wording, mark: Mark, view: View) -> str:
    if mark.node is None:
        return f" <i>{mark.size:,} more{'' if mark.kind == UNPRUNED else f' cut by {mark.kind}'}</i>"
    item, region = mark.node.pattern.fitems[-1]
    joint = ""
    if mark.parent.length:
        joint = "and " if mark.node.extension == "I" else "then "
    name = f"{joint}{label(wording.name(item), 20)}.{label(region, 10)}"
    return f"  <b>{name}</b>" if mark.node.pattern in view.selected.lineage() else f"  {name}"


def _hover(wording: Wording, tree: Tree, mark: Mark) -> str:
    if mark.node is None:
        return f"{mark.size:,} more. Click to see the next ones."
    facts = label(wording.say("value {node.fuzzy_utility:money}, {node.support:#customer}", node=mark.node))
    name = label(abridged(wording, mark.node.pattern, 90))
    return f"{name}<br>{facts}<br>{tree.status(mark.node) if mark.is_reached else 'never visited'}"


def search_counts_chart(depths: pd.DataFrame) -> go.Figure:
    looks = {"visited": EXPLORED._replace(name="visited"), "found": FOUND, **PRUNED}
    bars = [
        go.Bar(x=depths["depth"], y=depths[column], name=look.name, marker_color=look.colour)
        for column, look in looks.items()
        if column in depths
    ]
    return figure(bars, 280, "Depth (length of the pattern)", "Nodes", showlegend=True, xaxis_dtick=1)


def list_looks(is_by_excess: bool) -> list[Look]:
    """Return the entries of the legend. Only a tree that is ranked by excess has nodes that chance rules out."""
    return [each for each in LOOKS if is_by_excess or each != PRUNED["chance"]]
