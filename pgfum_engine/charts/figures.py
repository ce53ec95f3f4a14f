"""Figures of a result. A mark's `customdata` says what a click on it means."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pgfum_engine.analysis.explanation import Instance, Term
from pgfum_engine.analysis.findings import Finding
from pgfum_engine.charts.frames import abridged, figure, label, row_axis
from pgfum_engine.core.curves import Regions, degrees_at
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.pattern_list import PatternList
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.core.words.numbers import money, percent, shortened
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.coverage import histogram
from pgfum_engine.mining.experiments import LENGTH, SIZE, THRESHOLD
from pgfum_engine.mining.paper.tree import Node
from pgfum_engine.text.changes import name_period
from pgfum_engine.text.colours import ACCENT, FAINT, MUTED, SERIES
from pgfum_engine.text.findings import FindingText

VALUE = "Value (fuzzy utility)"
_MOST_BARS = 60
_SANKEY_CHARACTERS = 66


def top_patterns(wording: Wording, patterns: PatternList, count: int = 12) -> go.Figure:
    top = patterns.head(count)
    names = [str(pattern) for pattern in top]
    bars = go.Bar(
        x=top.utilities,
        y=list(range(len(top))),
        orientation="h",
        marker_color=ACCENT,
        customdata=names,
        hovertext=[
            f"{label(wording.shown(name))}<br>{label(wording.money(value))}"
            for name, value in zip(names, top.utilities, strict=True)
        ],
        hoverinfo="text",
    )
    return figure(
        [bars],
        70 + 26 * len(top),
        wording.with_unit(VALUE),
        yaxis=row_axis([abridged(wording, pattern, 64) for pattern in top], 64),
    )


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
        links["source"] += places[:-1]
        links["target"] += places[1:]
        count = wording.say("{count:#customer}", count=finding.stats.clear_support)
        hover = f"{label(FindingText(finding).headline)}<br>{label(count)}"
        for name, value in (
            ("value", math.sqrt(finding.stats.clear_support)),
            ("label", hover),
            ("customdata", sum(steps, ())),
        ):
            links[name] += [value] * len(places[1:])
    # Labels stand to the right of their nodes, but those of the ends to the left, where two share a gap.
    gaps = max((step for step, _ in nodes), default=1) or 1
    room = max(_SANKEY_CHARACTERS // gaps, 8)
    widths = [room if step + 1 < gaps and place in links["source"] else room // 2 for (step, _), place in nodes.items()]
    sankey = go.Sankey(
        arrangement="fixed",
        node={
            "label": [
                label(" and ".join(map(wording.name, items)), width)
                for (_, items), width in zip(nodes, widths, strict=True)
            ],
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


def contributions(wording: Wording, parts: pd.DataFrame, colours: Mapping[str, str]) -> go.Figure:
    """Draw each f-item's fuzzy utility inside the sum of its amounts."""
    shared = {"y": list(range(len(parts))), "orientation": "h", "hovertemplate": "%{x:,.2f}<extra></extra>"}
    real = go.Bar(x=parts["money"], name="The full amounts of the same lines", marker_color=FAINT, **shared)
    fuzzy = go.Bar(
        x=parts["fuzzy_utility"],
        marker_color=[colours.get(region, ACCENT) for region in parts["region"]],
        text=list(map(money, parts["fuzzy_utility"])),
        width=0.5,
        showlegend=False,
        **shared,
    )
    names = [
        abridged(wording, Pattern.of_item(item, region), 38)
        for item, region in zip(parts["item"], parts["region"], strict=True)
    ]
    height = max(260, 90 + 30 * len(parts))
    return figure(
        [real, fuzzy], height, wording.with_unit(VALUE), barmode="overlay", showlegend=True, yaxis=row_axis(names, 40)
    )


def spread(wording: Wording, customers: pd.DataFrame) -> go.Figure:
    """Draw the best customers with their running share of the total. The axis title counts the others."""
    values = customers["fuzzy_utility"].to_numpy()
    shown = customers[:_MOST_BARS]
    shares = np.cumsum(values) / (values.sum() or 1)
    hover = [
        label(wording.say("{Customer} {name}: {value:money}", name=name, value=value))
        + f"<br>{percent(share)} of the total up to here"
        for name, value, share in zip(shown["customer"], values, shares, strict=False)
    ]
    bars = go.Bar(
        x=np.arange(1, len(shown) + 1),
        y=shown["fuzzy_utility"],
        marker_color=ACCENT,
        hovertext=hover,
        hoverinfo="text",
        customdata=shown["customer"].tolist(),
    )
    title = wording.say("{Customers}, best first")
    if len(values) > _MOST_BARS:
        title += f" ({len(values) - _MOST_BARS:,} others bring {percent(1 - shares[_MOST_BARS - 1])})"
    return figure([bars], 260, title, wording.with_unit("Value"), xaxis_dtick=1 if len(shown) < 12 else None)


def timeline_chart(
    wording: Wording, baskets: pd.DataFrame, instance: Instance, colours: Mapping[str, str]
) -> go.Figure:
    """Draw every basket of one customer. The amounts of the instance stand in colour, with their names."""
    steps: dict[int, list[Term]] = defaultdict(list)
    for term in instance.terms:
        steps[term.position].append(term)
    hover = [
        label(f"{wording.say('{Basket}')} {position}{f', {time}' if pd.notna(time) else ''}: {wording.money(amount)}")
        + "<br>"
        + "<br>".join(
            [
                *(label(wording.name(item), 50) for item in items[:12]),
                *([f"and {len(items) - 12} more"] if items[12:] else []),
            ]
        )
        for position, time, amount, items in baskets.itertuples(index=False)
    ]
    bars = go.Bar(
        x=baskets["position"],
        y=baskets["money"] * (wording.has_money or wording.is_counted),
        marker_color=MUTED,
        marker_opacity=0.4,
        hovertext=hover,
        hoverinfo="text",
    )
    own = go.Bar(
        x=[term.position for term in instance.terms],
        y=[term.amount for term in instance.terms],
        marker_color=[colours.get(term.region, ACCENT) for term in instance.terms],
        hoverinfo="skip",
        width=0.8,
        base=[
            sum(each.amount for each in steps[term.position][: steps[term.position].index(term)])
            for term in instance.terms
        ],
    )
    heights = {position: sum(term.amount for term in terms) for position, terms in steps.items()}
    top = max(*bars.y, *heights.values()) or 1
    notes = [
        {
            "x": position,
            "y": heights[position],
            "axref": "x",
            "ax": position,
            "ayref": "y",
            "ay": top * (1.55 - 0.2 * (number % 3)),
            "xanchor": "left"
            if position < len(baskets) / 3
            else "right"
            if position > len(baskets) / 1.5
            else "center",
            "text": f"<b>{number + 1}.</b> "
            + label(abridged(wording, Pattern.of([[FItem(term.item, term.region) for term in terms]]), 44)),
            "arrowcolor": colours.get(terms[0].region, ACCENT),
        }
        for number, (position, terms) in enumerate(steps.items())
    ]
    chart = figure(
        [bars, own],
        280,
        wording.say("{Basket} (grey is the whole {basket})" if bars.y.any() else "{Basket}"),
        wording.with_unit("Amount"),
        annotations=notes,
        hovermode="x",
        barmode="overlay",
    )
    return chart.update_layout(yaxis_range=[0, 1.7 * top], xaxis_dtick=1 if len(baskets) < 25 else None)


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
    names = [abridged(wording, Pattern.parse(text), 64) for text in top["pattern"]]
    chart = figure([dots], 80 + 28 * len(top), title, yaxis=row_axis(names, 64))
    return chart.update_xaxes(zeroline=True, zerolinecolor=MUTED, rangemode="tozero")


def experiment_chart(runs: pd.DataFrame, axis: str, title: str, measure: str) -> go.Figure:
    """Draw one measure of each algorithm along an axis.

    A cross marks a run that was stopped by a limit: its true figure is higher.
    """
    traces = [
        go.Scatter(
            x=own["x"],
            y=own[measure],
            name=name,
            line_color=SERIES[index],
            marker={"symbol": np.where(own["finished"], "circle", "x"), "size": np.where(own["finished"], 7, 13)},
            mode="lines+markers",
            hovertext=np.where(own["finished"], "", "stopped at its limit"),
        )
        for index, (name, own) in enumerate(runs[runs["axis"] == axis].groupby("contender", sort=False))
    ]
    values = runs[measure][(runs["axis"] == axis) & (runs[measure] > 0)]
    scale = {"type": "log", "dtick": 1 if values.max() > 1000 * values.min() else "D2", "minorloglabels": "complete"}
    scale = scale if values.max() > 10 * values.min() else {"rangemode": "tozero"}
    return figure(traces, 340, title, measure, showlegend=True, yaxis=scale)


def experiment_charts(wording: Wording, runs: pd.DataFrame) -> dict[str, go.Figure]:
    return {
        "Time by threshold": experiment_chart(runs, THRESHOLD, THRESHOLD, "seconds"),
        "Candidates by threshold": experiment_chart(runs, THRESHOLD, THRESHOLD, "candidates"),
        "Time by database size": experiment_chart(runs, SIZE, wording.say("{customers}"), "seconds"),
        "Time by sequence length": experiment_chart(runs, LENGTH, wording.say("lines per {customer}"), "seconds"),
    }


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
    return figure([bars], 360, y_title=wording.with_unit("Value per {every}", every=every)).update_xaxes(
        type="category", nticks=14
    )
