"""The report as one HTML file, which needs no script and no network."""

import io
from collections.abc import Callable, Iterable, Mapping
from typing import IO, Any

import pandas as pd

from pgfum_engine.core.files import PathLike, atomic_writer, checked_suffix
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.reports import tables
from pgfum_engine.reports.content import Report
from pgfum_engine.reports.deck import write_slides
from pgfum_engine.reports.workbook import statements, write_report_workbook, write_workbook
from pgfum_engine.text.markup import environment, style_sheet
from pgfum_engine.text.report import about


def write_html(report: Report, file: IO[bytes]) -> None:
    page = environment(report.wording).get_template("report.html").render(report=report, style=style_sheet())
    file.write(page.encode())


REPORT_WRITERS: dict[str, Callable[[Report, IO[bytes]], None]] = {
    ".html": write_html,
    ".xlsx": write_report_workbook,
    ".pptx": write_slides,
}


def report_bytes(report: Report, suffix: str) -> bytes:
    file = io.BytesIO()
    REPORT_WRITERS[suffix](report, file)
    report.run.check()
    return file.getvalue()


def write_table(
    path: PathLike,
    result: Result,
    summary: Mapping[str, Any],
    key: str,
    frames: Iterable[pd.DataFrame],
    run: RunControl,
) -> None:
    """Each format carries the limits, and says whether the table is complete."""
    suffix = checked_suffix(path, tables.SUFFIXES)
    with atomic_writer(path) as file:
        if suffix == ".parquet":
            tables.write_parquet(file, summary, frames)
        elif suffix == ".xlsx":
            warnings = [note for note in summary["notes"] if note not in result.notes]
            sheets = {key.capitalize(): frames, "Settings": [statements({"Notes": warnings} | about(result))]}
            write_workbook(file, sheets, opens_on=key.capitalize() if summary["complete"] else "Settings", run=run)
        elif suffix == ".json":
            file.writelines(map(str.encode, tables.json_pieces(summary, key, frames)))
        else:
            tables.write_csv(file, tables.stamped_frames(frames, result, summary["complete"]))
