"""Figures of a result. A mark's `customdata` says what a click on it means."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pgfum_engine.analysis.explanation import Term
from pgfum_engine.analysis.findings import Finding
from pgfum_engine.charts.frames import abridged, figure, label, row_axis
from pgfum_engine.core.curves import Regions, degrees_at
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.pattern_list import PatternList
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.core.words.numbers import money, shortened
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.coverage import histogram
from pgfum_engine.mining.paper.tree import Node
from pgfum_engine.text.changes import name_period
from pgfum_engine.text.colours import ACCENT, FAINT, MUTED, SERIES
from pgfum_engine.text.findings import FindingText

VALUE = "Value (fuzzy utility)"
# A pattern's name on an axis has room for this many characters.
NAME_WIDTH = 64
_SANKEY_CHARACTERS = 66


def top_patterns(wording: Wording, patterns: PatternList, count: int = 12) -> go.Figure:
    top = patterns.head(count)
    names = [str(pattern) for pattern in top]
    hover = [
        f"{label(wording.shown(name))}<br>{label(wording.money(value))}"
        for name, value in zip(names, top.utilities, strict=True)
    ]
    bars = go.Bar(
        x=top.utilities,
        y=list(range(len(top))),
        orientation="h",
        marker_color=ACCENT,
        customdata=names,
        hovertext=hover,
        hoverinfo="text",
    )
    rows = row_axis([abridged(wording, pattern, NAME_WIDTH) for pattern in top], NAME_WIDTH)
    return figure([bars], 70 + 26 * len(top), wording.with_unit(VALUE), yaxis=rows)


def journeys(wording: Wording, findings: Sequence[Finding]) -> go.Figure:
    """Draw the findings that lead as flows. Where none does, a flow would claim an order, so draw their shares."""
    leading = [each for each in findings if each.leads]
    return _draw_flows(wording, leading) if leading else _draw_shares(wording, [each for each in findings if each.kind])


def _draw_shares(wording: Wording, findings: Sequence[Finding]) -> go.Figure:
    """Draw the share of those with one item who have the other, beside that of similar customers."""
    sides = [
        ("Those with the first", ACCENT, "circle", [each.take_up.rate for each in findings]),
        (wording.say("Similar {customers}"), MUTED, "diamond", [each.take_up.others_rate for each in findings]),
    ]
    dots = [
        go.Scatter(
            x=shares,
            y=list(range(len(findings))),
            name=label(name),
            mode="markers",
            marker={"size": 10, "color": colour, "symbol": symbol},
            customdata=[list(each.pattern.items) for each in findings],
            hovertext=[label(FindingText(each).headline) for each in findings],
            hoverinfo="x+text",
        )
        for name, colour, symbol, shares in sides
    ]
    names = [" + ".join(shortened(wording.name(item), 18) for item in each.pattern.items) for each in findings]
    shares = {"tickformat": ".0%", "rangemode": "tozero"}
    height = 110 + 24 * len(findings)
    return figure(dots, height, "Also had the second", showlegend=True, xaxis=shares, yaxis=row_axis(names, 40))


def _draw_flows(wording: Wording, findings: Sequence[Finding]) -> go.Figure:
    """Draw a Sankey diagram of the items at each step. A band's width is the square root of its customers."""
    nodes: dict[tuple[int, tuple[str, ...]], int] = {}
    links: dict[str, list[object]] = defaultdict(list)
    for finding in findings:
        steps = [tuple(fitem.item for fitem in step) for step in finding.pattern.steps]
        places = [nodes.setdefault(step, len(nodes)) for step in enumerate(steps)]
        count = wording.say("{count:#customer}", count=finding.stats.clear_support)
        hover = f"{label(FindingText(finding).headline)}<br>{label(count)}"
        for source, target in pairwise(places):
            links["source"].append(source)
            links["target"].append(target)
            links["value"].append(math.sqrt(finding.stats.clear_support))
            links["label"].append(hover)
            links["customdata"].append(finding.pattern.items)

    # Labels stand to the right of their nodes, but those of the ends to the left, where two share a gap.
    gaps = max((step for step, _ in nodes), default=1) or 1
    room = max(_SANKEY_CHARACTERS // gaps, 8)
    widths = [room if step + 1 < gaps and place in links["source"] else room // 2 for (step, _), place in nodes.items()]
    names = [" and ".join(map(wording.name, items)) for _, items in nodes]
    sankey = go.Sankey(
        arrangement="fixed",
        node={
            "label": list(map(label, names, widths)),
            "customdata": [list(items) for _, items in nodes],
            "color": ACCENT,
            "line": {"width": 0},
            "pad": 10,
            "thickness": 16,
            "hoverinfo": "none",
        },
        link=dict(links) | {"color": "rgba(47, 127, 143, 0.25)", "hovertemplate": "%{label}<extra></extra>"},
        textfont={"size": 11, "shadow": "none"},
    )
    return figure([sankey], min(120 + 24 * len(findings), 430))


def curves_chart(
    wording: Wording, regions: Regions, colours: Mapping[str, str], terms: Sequence[Term] = (), end: float = 0
) -> go.Figure:
    """Draw the curves, with each term's amount marked on the curve of its region."""
    amounts = [amount for points in regions.values() for amount, _ in points]
    end = max(end, 1.2 * max(*amounts, *(term.amount for term in terms), 1e-9))
    traces = [
        go.Scatter(
            x=[min(0, points[0][0]), *(amount for amount, _ in points), end],
            y=[points[0][1], *(degree for _, degree in points), float(degrees_at(points, np.array([end]))[0])],
            name=label(name, 30),
            mode="lines",
            line={"color": colours[name], "width": 2.5},
            hoverinfo="skip",
        )
        for name, points in regions.items()
    ]
    marks = go.Scatter(
        x=[term.amount for term in terms],
        y=[term.degree for term in terms],
        text=[f"{label(wording.name(term.item), 16)} × {term.degree:.2g}" for term in terms],
        mode="markers+text",
        textposition=[("top center", "bottom center")[index % 2] for index in range(len(terms))],
        marker={
            "size": 12,
            "color": [colours.get(term.region, ACCENT) for term in terms],
            "line": {"color": "white", "width": 2},
        },
        hovertemplate="%{x:,.2f} has degree %{y:.3g}<extra></extra>",
        showlegend=False,
        cliponaxis=False,
    )
    return figure(
        [*traces, marks], 260, wording.with_unit("Amount"), "Degree", showlegend=True, yaxis_range=[-0.1, 1.2]
    )


def curves_over_amounts(
    wording: Wording, regions: Regions, colours: Mapping[str, str], amounts: np.ndarray
) -> go.Figure:
    bins = histogram(amounts)
    edges = np.array(bins.edges)
    counts = np.array(bins.counts)
    bars = go.Bar(
        x=(edges[1:] + edges[:-1]) / 2,
        y=counts / counts.max(),
        customdata=counts,
        name="Lines at each amount",
        marker_color=FAINT,
        hovertemplate="%{customdata:,} lines<extra></extra>",
    )
    return curves_chart(wording, regions, colours, end=edges[-1]).add_trace(bars)


def bounds_chart(node: Node, threshold: float) -> go.Figure:
    values = {"fu": node.fuzzy_utility, "SDFU": node.sdfu, "EIFU": node.eifu, "HFSUUB": node.hfsuub}
    bars = go.Bar(
        x=list(values.values()),
        y=list(range(len(values))),
        orientation="h",
        marker_color=[ACCENT if value >= with_tolerance(threshold) else MUTED for value in values.values()],
        hoverinfo="skip",
    )
    names = [f"{name}  {money(value)}" for name, value in values.items()]
    chart = figure([bars], 150, yaxis=row_axis(names, 40), xaxis_visible=False, margin_t=24)
    side = "top right" if threshold < node.hfsuub / 2 else "top left"
    note = {"text": f"threshold {money(threshold)}", "yanchor": "bottom"}
    return chart.add_vline(
        threshold, line={"dash": "dash", "color": SERIES[5]}, annotation=note, annotation_position=side
    )


def differences(wording: Wording, frame: pd.DataFrame, count: int = 12) -> go.Figure:
    """Draw the surest differences in each direction."""
    top = frame.groupby(frame["difference"] > 0).head(count // 2).sort_values("difference")
    dots = go.Scatter(
        x=top["difference"],
        y=list(range(len(top))),
        mode="markers",
        marker={
            "size": 11,
            "color": [SERIES[int(difference > 0)] for difference in top["difference"]],
            "symbol": ["circle" if clear else "circle-open" for clear in top["clear"]],
        },
        error_x={"array": top["high"] - top["difference"], "color": MUTED},
        customdata=top["pattern"].tolist(),
        hovertemplate="%{x:+,.2f}<extra></extra>",
    )
    title = wording.say("← more in A · mean value at equal {spend} · more in B →")
    names = [abridged(wording, Pattern.parse(text), NAME_WIDTH) for text in top["pattern"]]
    chart = figure([dots], 80 + 28 * len(top), title, yaxis=row_axis(names, NAME_WIDTH))
    return chart.update_xaxes(zeroline=True, zerolinecolor=MUTED, rangemode="tozero")


def trend_chart(wording: Wording, rows: pd.DataFrame, every: str) -> go.Figure:
    """Draw a bar per period. A period that is not whole is hatched."""
    names = [name_period(start, every, whole) for start, whole in zip(rows["start"], rows["whole"], strict=True)]
    bars = go.Bar(
        x=names,
        y=rows["fuzzy_utility"],
        customdata=rows["support"],
        marker={
            "color": [ACCENT if whole else MUTED for whole in rows["whole"]],
            "pattern": {"shape": ["" if whole else "/" for whole in rows["whole"]]},
        },
        hovertemplate="%{x}: %{y:,.2f}, with a support of %{customdata:,}<extra></extra>",
    )
    chart = figure([bars], 360, y_title=wording.with_unit("Value per {every}", every=every))
    return chart.update_xaxes(type="category", nticks=14)
