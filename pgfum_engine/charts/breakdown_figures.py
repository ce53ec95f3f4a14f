"""Figures that trace one pattern to its steps, its customers and their baskets."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pgfum_engine.analysis.explanation import Instance, Term
from pgfum_engine.charts.figures import VALUE
from pgfum_engine.charts.frames import abridged, figure, label, row_axis
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.words.numbers import money, percent
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.colours import ACCENT, FAINT, MUTED

_MOST_BARS = 60
_ITEMS_IN_HOVER = 12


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


def _describe_basket(wording: Wording, position: int, time: str | None, amount: float, items: list[str]) -> str:
    when = f", {time}" if pd.notna(time) else ""
    lines = [label(f"{wording.say('{Basket}')} {position}{when}: {wording.money(amount)}")]
    lines += [label(wording.name(item), 50) for item in items[:_ITEMS_IN_HOVER]]
    if len(items) > _ITEMS_IN_HOVER:
        lines.append(f"and {len(items) - _ITEMS_IN_HOVER} more")
    return "<br>".join(lines)


def _choose_anchor(position: int, count: int) -> str:
    """Return the side by which a label hangs, so that it stays inside the chart."""
    if position < count / 3:
        return "left"
    return "right" if position > count * 2 / 3 else "center"


def timeline_chart(
    wording: Wording, baskets: pd.DataFrame, instance: Instance, colours: Mapping[str, str]
) -> go.Figure:
    """Draw every basket of one customer. The amounts of the instance stand in colour, with their names."""
    steps: dict[int, list[Term]] = defaultdict(list)
    heights: dict[int, float] = defaultdict(float)
    bases = []
    for term in instance.terms:
        steps[term.position].append(term)
        bases.append(heights[term.position])
        heights[term.position] += term.amount

    has_sums = wording.has_money or wording.is_counted
    whole = go.Bar(
        x=baskets["position"],
        y=baskets["money"] if has_sums else np.zeros(len(baskets)),
        marker_color=MUTED,
        marker_opacity=0.4,
        hovertext=[_describe_basket(wording, *basket) for basket in baskets.itertuples(index=False)],
        hoverinfo="text",
    )
    own = go.Bar(
        x=[term.position for term in instance.terms],
        y=[term.amount for term in instance.terms],
        marker_color=[colours.get(term.region, ACCENT) for term in instance.terms],
        hoverinfo="skip",
        width=0.8,
        base=bases,
    )
    top = max(*whole.y, *heights.values()) or 1
    x_title = wording.say("{Basket} (grey is the whole {basket})" if whole.y.any() else "{Basket}")
    chart = figure([whole, own], 280, x_title, wording.with_unit("Amount"), hovermode="x", barmode="overlay")

    for number, (position, terms) in enumerate(steps.items()):
        step = Pattern.of([[FItem(term.item, term.region) for term in terms]])
        chart.add_annotation(
            x=position,
            y=heights[position],
            axref="x",
            ax=position,
            ayref="y",
            ay=top * (1.55 - 0.2 * (number % 3)),  # The labels take turns on three levels.
            xanchor=_choose_anchor(position, len(baskets)),
            text=f"<b>{number + 1}.</b> {label(abridged(wording, step, 44))}",
            arrowcolor=colours.get(terms[0].region, ACCENT),
        )
    return chart.update_layout(yaxis_range=[0, 1.7 * top], xaxis_dtick=1 if len(baskets) < 25 else None)
