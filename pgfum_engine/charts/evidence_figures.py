"""The pictures of the evidence."""

import textwrap
from collections.abc import Sequence

import plotly.graph_objects as go

from pgfum_engine.analysis.findings import Finding
from pgfum_engine.analysis.outcomes import RiskBin
from pgfum_engine.charts.frames import figure, label, row_axis
from pgfum_engine.reports.bar_charts import BarChart, chart_link, chart_responses
from pgfum_engine.stats.amount import ResponseCurve
from pgfum_engine.text.colours import ACCENT, MUTED
from pgfum_engine.text.wording import Wording

_HEIGHT = 230
_NAME_WIDTH = 24


def draw_bars(chart: BarChart) -> go.Figure:
    """Draw a prepared bar chart, as the deck and the web page do."""
    bars = [
        go.Bar(
            x=series.values,
            y=list(range(len(chart.categories))),
            orientation="h",
            marker_color=[colour or ACCENT for colour in series.colours],
            text=list(map(label, series.texts)),
            textposition="outside",
            cliponaxis=False,
            hovertext=list(map(label, chart.categories)),
            hoverinfo="text",
        )
        for series in chart.series
    ]
    names = ["<br>".join(map(label, textwrap.wrap(name, _NAME_WIDTH, max_lines=3))) + " " for name in chart.categories]
    scale = {"range": [0, 1.3 * chart.top], "showticklabels": False, "showgrid": False}
    title = "<br>".join(map(label, textwrap.wrap(chart.title, 2 * _NAME_WIDTH - 10)))
    rows = row_axis(chart.categories, _NAME_WIDTH) | {"ticktext": names}
    return figure(bars, _HEIGHT, xaxis=scale | {"title_text": title}, yaxis=rows)


def evidence_charts(finding: Finding) -> list[dict[str, go.Figure]]:
    """Return the pictures of each link, by test. A test that has too little to go on is left out."""
    return [{test: draw_bars(chart) for test, chart in chart_link(finding, link).items()} for link in finding.links]


def outcome_chart(wording: Wording, item: str, curve: ResponseCurve) -> go.Figure:
    """Draw the rate of the outcome along the amount of one item."""
    return draw_bars(chart_responses(wording, f"The share with the outcome, by {wording.name(item)}", curve))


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
