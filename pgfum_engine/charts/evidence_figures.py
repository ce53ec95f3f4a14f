"""One picture for each of the three answers."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from pgfum_engine.analysis.findings import Finding, Group
from pgfum_engine.analysis.outcomes import RiskBin
from pgfum_engine.charts.frames import figure, label
from pgfum_engine.core.arrays import run_starts
from pgfum_engine.stats.links import Link, LinkTests
from pgfum_engine.stats.periods import followed
from pgfum_engine.stats.responses import Response, ResponseCurve
from pgfum_engine.text.colours import ACCENT, MUTED, region_colours
from pgfum_engine.text.numbers import rate_in_words, shortened
from pgfum_engine.text.wording import Wording, get_wording

HEIGHT = 230
_BINS = 12


def take_up_chart(wording: Wording, link: Link) -> go.Figure:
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
    names = {
        "tickvals": [0, 1],
        "ticktext": [f"Had<br>{label(wording.name_step(link.first), 26)}", "Equally active<br>others"],
    }
    shares = {"tickformat": ".0%", "range": [0, 1.2 * max(test.rate, test.others_rate, 0.01)]}
    return figure([bars], HEIGHT, "", "Take-up", xaxis=names, yaxis=shares)


def order_chart(wording: Wording, tests: LinkTests, link: Link) -> go.Figure:
    """Draw each customer's wait from A to their first B on the right, or from B to their first A on the left."""
    pair = tests.get_occurrences(link.first), tests.get_occurrences(link.then)
    if link.is_repeat:
        starts, _, waits = followed(tests.database, tests.periods, *pair)
        waits = waits[run_starts(tests.database.sequence_of[starts])] / tests.periods.unit
    else:
        waits = tests.order_test.list_waits(*pair)
    unit = wording.say("{Baskets}") if tests.periods.days is None else "Days"
    reach = tests.periods.days or np.abs(waits).max(initial=1)
    width = reach / _BINS if tests.periods.days else math.ceil(reach / _BINS)
    places = np.clip(np.ceil(np.abs(waits) / width).astype(int) - 1, 0, _BINS - 1)
    middles = width * (np.arange(_BINS) + 0.5) + (0 if tests.periods.days else 0.5)
    directions = [(1, link.first.item, ACCENT), (-1, link.then.item, MUTED)][: 1 if link.is_repeat else 2]
    bars = [
        go.Bar(
            x=sign * middles,
            y=np.bincount(places, sign * waits > 0, _BINS),
            name=f"{label(wording.name(item), 20)} first",
            marker_color=colour,
            hovertemplate="%{y:.0f}<extra></extra>",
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
        wording.say("{Customers}"),
        showlegend=not link.is_repeat,
        barmode="overlay",
        bargap=0.08,
        xaxis=axis,
    )


def amount_chart(wording: Wording, link: Link, by_region: list[Response], colours: Mapping[str, str]) -> go.Figure:
    """Draw the take-up by region if that differs, and otherwise the next amount by region."""
    shows_rates = link.amount.whether and not link.amount.how_much
    values = [each.rate if shows_rates else each.next_amount for each in by_region]
    words = rate_in_words if shows_rates else wording.money
    bars = go.Bar(
        x=list(range(len(values))),
        y=[value or 0 for value in values],
        marker_color=[colours[each.region] for each in by_region],
        text=["too few" if value is None else words(value) for value in values],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    names = {"tickvals": list(range(len(values))), "ticktext": [label(each.region, 14) for each in by_region]}
    scale = {"tickformat": ".0%" if shows_rates else None, "range": [0, 1.2 * max(filter(None, values), default=1)]}
    title = "Take-up" if shows_rates else wording.with_unit("The next amount")
    return figure([bars], HEIGHT, shortened(wording.name(link.first.item), 36), title, xaxis=names, yaxis=scale)


def evidence_charts(finding: Finding) -> list[dict[Group, go.Figure]]:
    """Return the pictures of each link, by test. A test that has nothing to draw is left out."""
    wording, colours, links = get_wording(finding.inputs), region_colours(finding.inputs.curves), []
    for link, by_region in zip(finding.links, finding.responses, strict=True):
        charts = {Group.TAKE_UP: take_up_chart(wording, link)} if link.take_up.customers else {}
        charts[Group.ORDER] = order_chart(wording, finding.tests, link)
        links.append(charts | ({Group.AMOUNT: amount_chart(wording, link, by_region, colours)} if by_region else {}))
    return links


def outcome_chart(wording: Wording, item: str, curve: ResponseCurve) -> go.Figure:
    """Draw the rate of the outcome along the amount of one item."""
    line = go.Scatter(
        x=curve.amounts,
        y=curve.figures,
        line_color=ACCENT,
        mode="lines+markers",
        hovertemplate="%{y:.0%} around %{x:,.4g}<extra></extra>",
    )
    shares = {"tickformat": ".0%", "rangemode": "tozero"}
    return figure(
        [line], 300, label(wording.with_unit("{name}", name=wording.name(item))), "Had the outcome", yaxis=shares
    )


def risk_chart(bins: Sequence[RiskBin]) -> go.Figure:
    """Draw the stated risks against what came true. On the diagonal, they agree."""
    stated, came = [each.stated for each in bins], [each.came_true for each in bins]
    top = min(1.15 * max(*stated, *came), 1.02)
    diagonal = go.Scatter(x=[0, top], y=[0, top], mode="lines", line={"color": MUTED, "dash": "dot"}, hoverinfo="skip")
    dots = go.Scatter(
        x=stated,
        y=came,
        mode="markers",
        marker={"size": 12, "color": ACCENT},
        cliponaxis=False,
        customdata=[each.customers for each in bins],
        hovertemplate="%{y:.0%} of %{customdata:,}<extra></extra>",
    )
    shares = {"tickformat": ".0%", "range": [0, top]}
    return figure([diagonal, dots], 280, "The stated risk", "What came true", xaxis=shares, yaxis=shares)
