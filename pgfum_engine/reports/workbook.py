"""Excel workbooks, with real numbers and with text that stays text."""

import math
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import IO, Any

import pandas as pd
import xlsxwriter

from pgfum_engine.base.wording import shortened, visible
from pgfum_engine.charts.colours import ACCENT
from pgfum_engine.reports.content import RULED_PATTERNS, Report
from pgfum_engine.reports.tables import SHARE_COLUMNS, pattern_frames

ROWS_PER_SHEET = 1_048_575
_LONGEST_CELL = 32_767
_WIDEST = 70
_COLUMNS_PER_CHARACTER = 1.2
_LINE_POINTS, _TALLEST_POINTS = 15, 409


def write_report_workbook(report: Report, file: IO[bytes]) -> None:
    opening = {"Title": [report.title], "Notes": [report.notes] * bool(report.notes), "Warning": report.warnings}
    sheets = {
        "The sheets": [f"Rules cover the findings and the top {RULED_PATTERNS} patterns. Evidence covers the findings."]
    }
    write_workbook(
        file,
        {
            "Findings": [report.findings_frame()],
            "Patterns": pattern_frames(report.result),
            "Rules": [report.rules_frame()],
            "Evidence": report.evidence_frames(),
            "Curves": [report.curves_frame()],
            "Ledger": [report.result.database.ledger.to_frame()],
            "Settings": [statements(opening | report.about | sheets)],
        },
        opens_on="Findings" if report.result.complete else "Settings",
    )


def statements(sections: Mapping[str, list[str]]) -> pd.DataFrame:
    rows = [(heading, line) for heading, lines in sections.items() for line in lines]
    return pd.DataFrame(rows, columns=["subject", "statement"])


def write_workbook(file: IO[bytes], sheets: Mapping[str, Iterable[pd.DataFrame]], opens_on: str) -> None:
    """A table past Excel's row limit goes on in "Name 2", "Name 3" and so on."""
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        for name, frames in sheets.items():
            sheet, number, row = None, 0, 0
            for frame in frames:
                formats = [book.add_format(_format_of(frame[column])) for column in frame]
                if sheet is None:
                    sheet, number = _new_sheet(book, name, frame), 1
                for cells in frame.itertuples(index=False, name=None):
                    if row == ROWS_PER_SHEET:
                        number, row = number + 1, 0
                        sheet = _new_sheet(book, f"{name} {number}", frame)
                    row += 1
                    _fit_row(sheet, row, cells)
                    for column, cell in enumerate(cells):
                        _write_cell(sheet, row, column, cell, formats[column])
        book.get_worksheet_by_name(opens_on).activate()


def _format_of(cells: pd.Series) -> dict[str, Any]:
    numbers = {"i": "#,##0", "f": "0.0%" if cells.name in SHARE_COLUMNS else "#,##0.00", "M": "yyyy-mm-dd hh:mm"}
    kind = cells.dtype.kind
    look = {"num_format": numbers[kind]} if kind in numbers else {"text_wrap": True, "align": "left", "indent": 1}
    return {"valign": "top"} | look


def _new_sheet(book: Any, name: str, frame: pd.DataFrame) -> Any:
    sheet = book.add_worksheet(name)
    for column, title in enumerate(frame):
        side = {"align": "right"} if frame[title].dtype.kind in "ifM" else {"indent": 1}
        header = book.add_format({"bold": True, "font_color": "white", "bg_color": ACCENT} | side)
        sizes = [len(f"{cell:,.2f}" if isinstance(cell, float) else str(cell)) for cell in frame[title][:500]]
        sheet.set_column(column, column, min(_COLUMNS_PER_CHARACTER * max(len(title), *sizes, 8) + 2, _WIDEST))
        sheet.write_string(0, column, title.replace("_", " ").capitalize(), header)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def _fit_row(sheet: Any, row: int, cells: tuple[Any, ...]) -> None:
    """Excel fits a row to its wrapped text by itself, but other programs do not."""
    texts = (cell for cell in cells if isinstance(cell, str))
    lines = max((len(text) * _COLUMNS_PER_CHARACTER // _WIDEST + 1 + text.count("\n") for text in texts), default=1)
    if lines > 1:
        sheet.set_row(row, min(lines * _LINE_POINTS, _TALLEST_POINTS))


def _write_cell(sheet: Any, row: int, column: int, cell: Any, look: Any) -> None:
    if isinstance(cell, str):
        text = shortened("\n".join(map(visible, cell.split("\n"))), _LONGEST_CELL)
        if text.startswith("<r>"):  # XlsxWriter would take this for its own markup, and not escape it.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
        else:
            sheet.write_string(row, column, text, look)
    elif isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell, look)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, look)
    elif cell is not None and math.isfinite(cell):
        sheet.write_number(row, column, cell, look)
