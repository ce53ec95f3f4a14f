"""One picture for each of the three answers."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from pgfum_engine.charts.frames import figure, label
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.stats.pairs import Link, PairTests
from pgfum_engine.text.colours import ACCENT, MUTED, region_colours
from pgfum_engine.text.evidence import Claims
from pgfum_engine.text.numbers import money, rate_in_words

HEIGHT = 230
_BINS = 12


def take_up_chart(link: Link) -> go.Figure:
    test = link.take_up
    bars = go.Bar(
        x=[0, 1],
        y=[test.rate, test.others_rate],
        marker_color=[ACCENT, MUTED],
        text=[rate_in_words(test.rate), rate_in_words(test.others_rate)],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    names = {"tickvals": [0, 1], "ticktext": [f"Had<br>{label(link.first, 22)}", "Equally active<br>others"]}
    shares = {"tickformat": ".0%", "range": [0, 1.2 * max(test.rate, test.others_rate, 0.01)]}
    return figure([bars], HEIGHT, "", f"Took up {label(link.then, 18)}", xaxis=names, yaxis=shares)


def order_chart(tests: PairTests, link: Link, named: Link) -> go.Figure:
    """Waits to the right run from A to B, and those to the left from B to A. Each customer weighs the same."""
    waits, customers = tests.order_test.waits(*map(tests.database.item_index, (link.first, link.then)))
    weights, unit = 1 / np.bincount(customers)[customers], "Baskets" if tests.periods.days is None else "Days"
    reach = tests.periods.days or np.abs(waits).max(initial=1)
    width = reach / _BINS if tests.periods.days else math.ceil(reach / _BINS)
    places = np.clip(np.ceil(np.abs(waits) / width).astype(int) - 1, 0, _BINS - 1)
    middles = width * (np.arange(_BINS) + 0.5) + (0 if tests.periods.days else 0.5)
    directions = [(1, named.first, ACCENT), (-1, named.then, MUTED)][: 1 if link.is_repeat else 2]
    bars = [
        go.Bar(
            x=sign * middles,
            y=np.bincount(places, weights * (sign * waits > 0), _BINS),
            name=f"{label(item, 20)} first",
            marker_color=colour,
            hovertemplate="%{y:.0f} customers<extra></extra>",
        )
        for sign, item, colour in directions
    ]
    ticks = width * np.arange(-_BINS, _BINS + 1, 4)
    axis = {"tickvals": ticks, "ticktext": [f"{abs(tick):.3g}" for tick in ticks]}
    title = f"{unit} until the {'next' if link.is_repeat else 'other'}"
    return figure(
        bars[::-1],
        HEIGHT,
        title,
        "Customers",
        showlegend=not link.is_repeat,
        barmode="overlay",
        bargap=0.08,
        xaxis=axis,
    )


def amount_chart(claims: Claims, colours: Mapping[str, str]) -> go.Figure:
    """The take-up by region where that is the point, and otherwise the next amount."""
    link = claims.link
    shows_rates = link.amount.whether and not link.amount.how_much
    values = [each.rate if shows_rates else each.next_amount for each in claims.responses]
    words = rate_in_words if shows_rates else money
    bars = go.Bar(
        x=list(range(len(values))),
        y=[value or 0 for value in values],
        marker_color=[colours[each.region] for each in claims.responses],
        text=["too few" if value is None else words(value) for value in values],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    names = {"tickvals": list(range(len(values))), "ticktext": [label(each.region, 14) for each in claims.responses]}
    scale = {"tickformat": ".0%" if shows_rates else None, "range": [0, 1.2 * max(filter(None, values), default=1)]}
    title = f"{'Took up' if shows_rates else 'The next'} {label(link.then, 18)}"
    return figure([bars], HEIGHT, f"After this much {label(link.first, 22)}", title, xaxis=names, yaxis=scale)


def evidence_charts(inputs: MiningInput, tests: PairTests, claims: Claims) -> dict[str, go.Figure]:
    """By test. One that has nothing to draw is left out."""
    link, wording = claims.link, inputs.wording
    named = replace(link, first=wording.name(link.first), then=wording.name(link.then))
    charts = {"take_up": take_up_chart(named)} if link.take_up.customers else {}
    charts["order"] = order_chart(tests, link, named)
    if claims.responses:
        charts["amount"] = amount_chart(claims._replace(link=named), region_colours(inputs.curves))
    return charts
