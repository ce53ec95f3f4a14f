"""Reports and tables as files, in the format that their names ask for."""

from collections.abc import Callable, Iterable, Mapping
from typing import IO, Any

import pandas as pd

from pgfum_engine.base.files import PathLike, atomic_writer, checked_suffix
from pgfum_engine.findings.highlights import Highlights, find_highlights
from pgfum_engine.model.result import Result
from pgfum_engine.reports import tables
from pgfum_engine.reports.content import Report, about
from pgfum_engine.reports.slides import write_slides
from pgfum_engine.reports.web_page import write_html
from pgfum_engine.reports.workbook import statements, write_report_workbook, write_workbook

REPORT_WRITERS: dict[str, Callable[[Report, IO[bytes]], None]] = {
    ".html": write_html,
    ".xlsx": write_report_workbook,
    ".pptx": write_slides,
}


def write_report(result: Result, path: PathLike, *, customer_ids: bool = False) -> None:
    """Write .html, .xlsx or .pptx: the starred findings, or else the highlights. Ids stay out unless asked for."""
    checked_suffix(path, REPORT_WRITERS)
    save_report(result, find_highlights(result), path, customer_ids=customer_ids)


def save_report(result: Result, highlights: Highlights, path: PathLike, *, customer_ids: bool) -> None:
    write = REPORT_WRITERS[checked_suffix(path, REPORT_WRITERS)]
    with atomic_writer(path) as file:
        write(Report(result, highlights, customer_ids=customer_ids), file)


def write_table(
    path: PathLike, result: Result, summary: Mapping[str, Any], key: str, frames: Iterable[pd.DataFrame]
) -> None:
    """Each format carries the limits, and says whether the table is complete."""
    suffix = checked_suffix(path, tables.SUFFIXES)
    with atomic_writer(path) as file:
        if suffix == ".parquet":
            tables.write_parquet(file, summary, frames)
        elif suffix == ".xlsx":
            warnings = [note for note in summary["notes"] if note not in result.notes]
            sheets = {key.capitalize(): frames, "Settings": [statements({"Notes": warnings} | about(result))]}
            write_workbook(file, sheets, opens_on=key.capitalize() if summary["complete"] else "Settings")
        elif suffix == ".json":
            file.writelines(map(str.encode, tables.json_pieces(summary, key, frames)))
        else:
            file.writelines(map(str.encode, tables.csv_pieces(tables.stamped(frame, result) for frame in frames)))
