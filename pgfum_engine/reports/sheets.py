"""Write tables as the sheets of a workbook, with real numbers and with text that stays text."""

import io
import math
import tempfile
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import IO, Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from pgfum_engine.core.files import cannot_write
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.numbers import shortened, visible
from pgfum_engine.reports.tables import flattened
from pgfum_engine.text.colours import ACCENT
from pgfum_engine.text.tables import SHARE_COLUMNS

ROWS_PER_SHEET = 1_048_575
_LONGEST_CELL = 32_767
_WIDEST = 56
# What a landscape page holds, in characters, at a size that can be read.
_PAGE_WIDTH = 150
_COLUMNS_PER_CHARACTER = 1.2
_LINE_POINTS = 15
_TALLEST_POINTS = 409
_NARROWEST = 8
# A column is as wide as its cells in this many rows.
_MEASURED_ROWS = 500
# A sheet that is wider than a page is printed at this percentage.
_PRINT_SCALE = 85


def write_workbook(
    file: IO[bytes],
    tables: Mapping[str, Iterable[pd.DataFrame]],
    opens_on: str,
    header: Callable[[str], str],
    run: RunControl,
) -> None:
    """Write a sheet per table. XlsxWriter packs them in memory, since on a full disk it leaves its archive open."""
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="pgfum-", ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        try:
            for name, frames in tables.items():
                _write_table(book, name, frames, header, run)
            book.get_worksheet_by_name(opens_on).activate()
            book.close()
        except (OSError, FileCreateError) as error:
            cause = error if isinstance(error, OSError) else error.args[0]
            raise cannot_write(f"the workbook's scratch files in {tempfile.gettempdir()}", cause) from None
    file.write(packed.getbuffer())


def _write_table(
    book: Any, name: str, frames: Iterable[pd.DataFrame], header: Callable[[str], str], run: RunControl
) -> None:
    """Write one table. Past Excel's row limit, it continues in "Name 2", "Name 3" and so on."""
    sheet = None
    number = 1
    row = 0
    for frame in map(flattened, frames):
        formats = [book.add_format(_choose_format(frame[column])) for column in frame]
        if sheet is None:
            sheet = _new_sheet(book, name, frame, header)
        for cells in run.checked("Writing the workbook", frame.itertuples(index=False, name=None)):
            if row == ROWS_PER_SHEET:
                number += 1
                row = 0
                sheet = _new_sheet(book, f"{name} {number}", frame, header)
            row += 1
            _fit_row(sheet, row, cells)
            for column, cell in enumerate(cells):
                _write_cell(sheet, row, column, cell, formats[column])


def _choose_format(cells: pd.Series) -> dict[str, Any]:
    numbers = {"i": "#,##0", "f": "0.0%" if cells.name in SHARE_COLUMNS else "#,##0.00", "M": "yyyy-mm-dd hh:mm"}
    kind = cells.dtype.kind
    look = {"num_format": numbers[kind]} if kind in numbers else {"text_wrap": True, "align": "left", "indent": 1}
    return {"valign": "top"} | look


def _new_sheet(book: Any, name: str, frame: pd.DataFrame, header: Callable[[str], str]) -> Any:
    sheet = book.add_worksheet(name)
    total = 0.0
    for column, title in enumerate(frame):
        side = {"align": "right"} if frame[title].dtype.kind in "ifM" else {"indent": 1}
        text = header(title)
        look = book.add_format({"bold": True, "font_color": "white", "bg_color": ACCENT} | side)
        sizes = [
            len(f"{cell:,.2f}" if isinstance(cell, float) else str(cell)) for cell in frame[title][:_MEASURED_ROWS]
        ]
        width = min(_COLUMNS_PER_CHARACTER * max(len(text), *sizes, _NARROWEST) + 2, _WIDEST)
        total += width
        sheet.set_column(column, column, width)
        _write_cell(sheet, 0, column, text[:1].upper() + text[1:], look)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.5, 0.5)
    if total <= _PAGE_WIDTH:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.set_print_scale(_PRINT_SCALE)
        sheet.repeat_columns(0)
    return sheet


def _fit_row(sheet: Any, row: int, cells: tuple[Any, ...]) -> None:
    """Set the row's height to fit its wrapped text. Excel does that by itself, but other programs do not."""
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
