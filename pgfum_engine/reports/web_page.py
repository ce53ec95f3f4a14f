"""The report as one HTML file, with Plotly inside it."""

import json
from typing import IO

from plotly.offline import get_plotlyjs

from pgfum_engine.charts import figures
from pgfum_engine.charts.evidence_figures import evidence_charts
from pgfum_engine.charts.frames import CONFIG
from pgfum_engine.findings.lists import ranked_rows
from pgfum_engine.reports.content import Report
from pgfum_engine.reports.markup import environment, style_sheet

_LISTED_PATTERNS = 25


def write_html(report: Report, file: IO[bytes]) -> None:
    result = report.result
    charts = {
        "top": figures.top_patterns(result.patterns),
        "curves": figures.curves_chart(result.curves.regions, report.colours),
    }
    journeys = [each.finding for each in report.exhibits if each.finding.told.waits]
    if len(journeys) > 1:
        charts["journeys"] = figures.journeys(journeys)
    for number, each in enumerate(report.exhibits):
        for claims in each.finding.claims[-1:]:
            pictures = evidence_charts(report.survey, claims, report.colours)
            charts |= {f"{test}-{number}": chart for test, chart in pictures.items()}
    page = (
        environment()
        .get_template("report.html")
        .render(
            report=report,
            rows=ranked_rows(result, range(min(len(result), _LISTED_PATTERNS))),
            rules=report.rules_frame(patterns=0).to_dict("records"),
            charts={name: json.loads(chart.to_json()) for name, chart in charts.items()},
            config=CONFIG,
            style=style_sheet(),
            plotly=get_plotlyjs(),
        )
    )
    file.write(page.encode())
