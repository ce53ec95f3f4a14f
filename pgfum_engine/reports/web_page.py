"""The report as one HTML file, which needs no script and no network."""

from typing import IO

from pgfum_engine.reports.content import Report
from pgfum_engine.reports.markup import environment, style_sheet


def write_html(report: Report, file: IO[bytes]) -> None:
    page = environment(report.speech).get_template("report.html").render(report=report, style=style_sheet())
    file.write(page.encode())
