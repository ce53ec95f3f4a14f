"""The pictures of the evidence."""

import textwrap

import plotly.graph_objects as go

from pgfum_engine.analysis.findings import Finding
from pgfum_engine.charts.frames import figure, label, row_axis
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.reports.bar_charts import BarChart, Form, chart_link, chart_responses
from pgfum_engine.stats.amount import ResponseCurve
from pgfum_engine.text.colours import ACCENT

_HEIGHT = 230
_NAME_WIDTH = 24
_TITLE_WIDTH = 38


def draw_chart(chart: BarChart) -> go.Figure:
    """Draw a prepared chart, as the deck and the web page do."""
    title = "<br>".join(map(label, textwrap.wrap(chart.title, _TITLE_WIDTH)))
    drawn = _draw_lines(chart) if chart.form is Form.LINES else _draw_bars(chart)
    return drawn.update_layout(xaxis_title_text=title, showlegend=len(chart.series) > 1)


def _draw_bars(chart: BarChart) -> go.Figure:
    bars = [
        go.Bar(
            x=series.values,
            y=list(range(len(chart.categories))),
            name=label(series.name),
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
    rows = row_axis(chart.categories, _NAME_WIDTH) | {"ticktext": names}
    return figure(bars, max(_HEIGHT, 100 + 20 * len(names) * len(bars)), xaxis=scale, yaxis=rows)


def _draw_lines(chart: BarChart) -> go.Figure:
    places = list(range(len(chart.categories)))
    lines = [
        go.Scatter(
            x=places,
            y=series.values,
            name=label(series.name),
            mode="lines",
            line={"color": series.colours[0] or ACCENT, "dash": "dot" if series.is_dashed else "solid"},
            hoverinfo="y+name",
        )
        for series in chart.series
    ]
    step = max(len(places) // 6, 1)
    times = {"tickvals": places[::step], "ticktext": chart.categories[::step]}
    return figure(lines, 340, xaxis=times, yaxis={"tickformat": ".0%", "rangemode": "tozero", "showgrid": True})


def evidence_charts(finding: Finding) -> list[dict[str, go.Figure]]:
    """Return the pictures of each link, by test. A test that has too little to go on is left out."""
    return [{test: draw_chart(chart) for test, chart in chart_link(finding, link).items()} for link in finding.links]


def outcome_chart(wording: Wording, item: str, curve: ResponseCurve) -> go.Figure:
    """Draw the rate of the outcome along the amount of one item."""
    return draw_chart(chart_responses(wording, f"The share with the outcome, by {wording.name(item)}", curve))
