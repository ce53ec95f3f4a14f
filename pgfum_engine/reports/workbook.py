"""Excel workbooks, with real numbers and with text that stays text."""

import io
import math
import tempfile
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import IO, Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from pgfum_engine.base.files import cannot_write
from pgfum_engine.base.watch import Watch
from pgfum_engine.base.wording import shortened, visible
from pgfum_engine.charts.colours import ACCENT
from pgfum_engine.reading.months import ledger_by_month
from pgfum_engine.reports import sheets
from pgfum_engine.reports.content import Report
from pgfum_engine.reports.tables import SHARE_COLUMNS, flattened, pattern_frames

ROWS_PER_SHEET = 1_048_575
_LONGEST_CELL = 32_767
_WIDEST = 56
# What a landscape page holds, in characters, at a size that can be read.
_PAGE_WIDTH = 150
_COLUMNS_PER_CHARACTER = 1.2
_LINE_POINTS, _TALLEST_POINTS = 15, 409


def write_report_workbook(report: Report, file: IO[bytes]) -> None:
    result, notes = report.result, report.story.notes
    opening = {"Title": [report.title], "Notes": [notes] if notes else [], "Warning": report.warnings}
    summary = {
        "The data": [report.overview],
        "What to do": [f"{headline}. {action}" for headline, action in report.things_to_do] or [report.nothing_to_do],
        "Track record": [report.record.sentence],
        "Also starred": [each.found for each in report.exhibits if each.finding is None],
    }
    scope = f"Rules cover the findings and the top {sheets.RULED_PATTERNS} patterns. Evidence covers the findings."
    tables: dict[str, Iterable[pd.DataFrame]] = {
        "Findings": [sheets.findings_frame(report)],
        "Patterns": pattern_frames(result),
        "Rules": [sheets.rules_frame(report)],
        "Evidence": sheets.evidence_frames(report),
        "Curves": [sheets.curves_frame(result.curves)],
        "Ledger": [result.database.ledger.to_frame()],
        "Settings": [statements(opening | report.about | {"The sheets": [scope]})],
        "Summary": [statements(opening | summary)],
        "Tests": [sheets.tests_frame(report)],
        "Track record": [report.record.to_frame()],
        "Months": [ledger_by_month(result.database)],
    }
    write_workbook(file, tables, opens_on="Summary", watch=report.watch)


def statements(sections: Mapping[str, list[str]]) -> pd.DataFrame:
    rows = [(heading, line) for heading, lines in sections.items() for line in lines]
    return pd.DataFrame(rows, columns=["subject", "statement"])


def write_workbook(file: IO[bytes], tables: Mapping[str, Iterable[pd.DataFrame]], opens_on: str, watch: Watch) -> None:
    """XlsxWriter packs it in memory, since on a full disk it would leave its archive open."""
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="pgfum-", ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        try:
            for name, frames in tables.items():
                _write_table(book, name, frames, watch)
            book.get_worksheet_by_name(opens_on).activate()
            book.close()
        except (OSError, FileCreateError) as error:
            cause = error if isinstance(error, OSError) else error.args[0]
            raise cannot_write(f"the workbook's scratch files in {tempfile.gettempdir()}", cause) from None
    file.write(packed.getbuffer())


def _write_table(book: Any, name: str, frames: Iterable[pd.DataFrame], watch: Watch) -> None:
    """A table past Excel's row limit goes on in "Name 2", "Name 3" and so on."""
    sheet, number, row = None, 1, 0
    for frame in map(flattened, frames):
        formats = [book.add_format(_format_of(frame[column])) for column in frame]
        if sheet is None:
            sheet = _new_sheet(book, name, frame)
        for cells in watch.checked("Writing the workbook", frame.itertuples(index=False, name=None)):
            if row == ROWS_PER_SHEET:
                number, row = number + 1, 0
                sheet = _new_sheet(book, f"{name} {number}", frame)
            row += 1
            _fit_row(sheet, row, cells)
            for column, cell in enumerate(cells):
                _write_cell(sheet, row, column, cell, formats[column])


def _format_of(cells: pd.Series) -> dict[str, Any]:
    numbers = {"i": "#,##0", "f": "0.0%" if cells.name in SHARE_COLUMNS else "#,##0.00", "M": "yyyy-mm-dd hh:mm"}
    kind = cells.dtype.kind
    look = {"num_format": numbers[kind]} if kind in numbers else {"text_wrap": True, "align": "left", "indent": 1}
    return {"valign": "top"} | look


def _new_sheet(book: Any, name: str, frame: pd.DataFrame) -> Any:
    sheet, total = book.add_worksheet(name), 0.0
    for column, title in enumerate(frame):
        side = {"align": "right"} if frame[title].dtype.kind in "ifM" else {"indent": 1}
        header = book.add_format({"bold": True, "font_color": "white", "bg_color": ACCENT} | side)
        sizes = [len(f"{cell:,.2f}" if isinstance(cell, float) else str(cell)) for cell in frame[title][:500]]
        width = min(_COLUMNS_PER_CHARACTER * max(len(title), *sizes, 8) + 2, _WIDEST)
        total += width
        sheet.set_column(column, column, width)
        sheet.write_string(0, column, title.replace("_", " ").capitalize(), header)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.5, 0.5)
    if total <= _PAGE_WIDTH:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.set_print_scale(85)
        sheet.repeat_columns(0)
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
