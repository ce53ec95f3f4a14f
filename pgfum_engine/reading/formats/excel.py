"""Workbooks."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree import ElementTree

import python_calamine

from pgfum_engine.core.errors import DataError, quoted, reported_as, suggestion
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import NameIndex
from pgfum_engine.core.table import Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.formats.cells import cell_text
from pgfum_engine.reading.formats.grid import (
    MAX_COLUMNS,
    SAMPLE_ROWS,
    Header,
    NoRowsError,
    check_room,
    check_shape,
    check_size,
    find_header,
    header_merit,
    no_rows,
    table_of_rows,
)

_DAYS_TO_1904 = 1462
_MOST_STRAYS = 50
_LONG_GAP = 5000
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_ROW = re.compile(rb'<row\b[^>]*?\br="(\d+)"[^>]*(?<!/)>')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)')
_FAR_COLUMN = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>(?!</c>)')
_WHOLE_CELL = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*(?<!/)>(?!</c>).*?</c>', re.DOTALL)
_WIDE_GAP = 10
# The parser takes room for every cell of the rectangle, so a sheet may be this large, or ten times its filled cells.
_MOST_CELLS = 1_000_000
_BYTES_PER_CELL = 30


class NoSheetError(DataError):
    """A workbook lacks the sheet that was named."""


def _number_column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _find_end(places: list[int], gap: int) -> int:
    """Return the last of these sorted rows or columns, without a few that lie beyond a gap."""
    return next((one for one, other in pairwise(places[-_MOST_STRAYS - 1 :]) if other - one > gap), places[-1])


# No date is this large, and the parser panics on one that is styled as a date.
_HUGE_STYLED = re.compile(rb' s="\d+"(?=[^>]*>(?:<f[^<]*(?:</f>)?)?<v>-?(?:\d{8}|[\d.]+[eE]\+?(?:0?[7-9]|[1-9]\d)))')
_NO_WORKBOOKS = {"word/": "Word document", "ppt/": "PowerPoint deck"}


def check_is_workbook(name: str, archive: zipfile.ZipFile) -> None:
    kinds = [
        kind for folder, kind in _NO_WORKBOOKS.items() if any(each.startswith(folder) for each in archive.namelist())
    ]
    if "mimetype" in archive.namelist() and b"spreadsheet" not in archive.read("mimetype"):
        kinds.append("document")
    if kinds:
        raise not_a_table(name, kinds[0])


def not_a_table(name: str, kind: str) -> DataError:
    return DataError(f"{name} is a {kind}, not a table. Export the data as CSV, Excel or Parquet.")


class _Repaired(NamedTuple):
    content: bytes
    strays: dict[str, list[str]]
    """By sheet, the cells that were taken out."""
    is_1904: bool = False


def _without_strays(name: str, sheet: bytes) -> tuple[bytes, list[bytes]]:
    """Return the sheet without its few far cells, and those cells. Refuse a sheet that is vast and empty even so."""
    most = max(_MOST_CELLS, 10 * len(sheet) // _BYTES_PER_CELL)
    height = max(map(int, _ROW.findall(sheet)), default=0)
    if (
        height * max(map(_number_column, {(b"Z"), *_FAR_COLUMN.findall(sheet)})) <= most
        and height < 10 * _LONG_GAP + len(sheet) // _BYTES_PER_CELL
    ):
        return sheet, []
    cells = {column + row: (int(row), _number_column(column)) for column, row in _FILLED_CELL.findall(sheet)}
    height, width = (
        _find_end(sorted(each[side] for each in cells.values()) or [0], gap)
        for side, gap in enumerate((_LONG_GAP, _WIDE_GAP))
    )
    if height * width > 5 * most:
        raise DataError(
            f"{name} has a sheet of {height:,} rows by {width:,} columns that is nearly empty, which is over the "
            f"limit of {5 * most:,} cells. Copy the table to a new workbook."
        )
    strays = [cell for cell, (row, column) in cells.items() if row > height or column > width]
    sheet = _WHOLE_CELL.sub(lambda match: b"" if match[1] in strays else match[0], sheet)
    return re.sub(rb"<dimension [^>]*/>", b"", sheet, count=1), strays


def _repair(name: str, content: bytes) -> _Repaired:
    if not content.startswith(b"PK"):
        return _Repaired(content, {}, b"\x22\x00\x02\x00\x01\x00" in content[:100_000])
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return _Repaired(content, {})
        book, changed, strays = archive.read("xl/workbook.xml"), {}, {}
        for member in filter(_SHEET.fullmatch, archive.namelist()):
            original = archive.read(member)
            sheet, cells = _without_strays(name, _HUGE_STYLED.sub(b"", original))
            if sheet != original:
                changed[member], strays[_find_sheet_title(archive, book, member)] = (
                    sheet,
                    [cell.decode() for cell in cells],
                )
        if changed:
            file = io.BytesIO()
            with zipfile.ZipFile(file, "w") as copy:
                for member in archive.namelist():
                    copy.writestr(member, changed.get(member) or archive.read(member))
            content = file.getvalue()
    return _Repaired(content, strays, bool(re.search(rb'date1904="(1|true)"', book)))


def _find_sheet_title(archive: zipfile.ZipFile, book: bytes, member: str) -> str:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    ids = {link.get("Id") for link in links if link.get("Target", "").endswith("/" + member.rpartition("/")[2])}
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    return next((sheet.attrib["name"] for sheet in sheets if ids & set(sheet.attrib.values())), member)


def read_excel(name: str, content: bytes, sheet: str | None) -> list[Table]:
    """Return the named sheet or, without a name, the first that holds a log and each other with its columns."""
    if "WordDocument".encode("utf-16-le") in content[:1_000_000]:
        raise not_a_table(name, "Word document")
    check_room(20 * len(content))
    damage = DataError(f"{name} is a damaged, cut-off or password-protected workbook. Save it again as .xlsx or CSV.")
    faults = (
        python_calamine.CalamineError,
        OSError,
        ValueError,
        LookupError,
        SyntaxError,
        zipfile.BadZipFile,
        zlib.error,
    )
    try:
        with reported_as(damage, *faults):
            repaired = _repair(name, content)
            workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(repaired.content))
            sheets = [each for each in workbook.sheets_metadata if each.typ == python_calamine.SheetTypeEnum.WorkSheet]
            titles = [each.name for each in sheets]
            visible = [each.name for each in sheets if each.visible == python_calamine.SheetVisibleEnum.Visible]
            wanted = [_find_sheet(name, titles, sheet)] if sheet else visible or titles
            chosen = _choose_sheets([workbook.get_sheet_by_name(title) for title in wanted])
            tables = []
            for each in chosen:
                with suppress(*[NoRowsError] * (len(chosen) > 1)):
                    tables.append(_read_sheet(name, each, repaired))
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no Exception and has no module to import.
            raise damage from None
        raise
    if not tables:
        raise no_rows(name)
    notes = (Note("sheets", names=[each.name for each in tables], count=len(titles)),) * (len(titles) > 1)
    return [
        replace(
            each, name=f"{name}, {each.name}" if tables[1:] else name, sheets=tuple(titles), notes=notes + each.notes
        )
        for each in tables
    ]


def _read_sheet(name: str, sheet: python_calamine.CalamineSheet, repaired: _Repaired) -> Table:
    check_shape(name, sheet.total_height)
    check_size(name, 50 * sheet.total_height * sheet.total_width)
    cells = sheet.to_python(skip_empty_area=False)
    strays = repaired.strays.get(sheet.name, [])
    if sheet.total_width >= MAX_COLUMNS:
        far = [f"row {line}" for line, row in enumerate(cells, 1) for cell in row[MAX_COLUMNS:] if cell != ""]
        if len(far) <= _MOST_STRAYS and not any(
            cell != () for row in cells for cell in row[MAX_COLUMNS - _WIDE_GAP : MAX_COLUMNS]
        ):
            width = max(
                (place for row in cells for place, cell in enumerate(row[:MAX_COLUMNS], 1) if cell != ()), default=0
            )
            cells, strays = [row[:width] for row in cells], strays + far
    header = find_header(f"{name}, sheet {quoted(sheet.name)},", _texts(cells[:SAMPLE_ROWS]))
    notes = [Note("stray_cells", count=len(strays), cells=strays)] if strays else []
    if merged := _fill_merged(cells, sheet.merged_cell_ranges or [], header):
        notes.append(Note("merged_cells", columns=merged))
    rows = ((line, list(map(cell_text, row))) for line, row in enumerate(cells, 1) if line > header.first_row)
    table = table_of_rows(name, header, rows)
    columns = {
        title: column
        for title, column in table.columns.items()
        if not vocabulary.is_unnamed(title) or column.is_filled().any()
    }
    return replace(
        table,
        name=sheet.name,
        columns=columns,
        notes=(*notes, *table.notes),
        serial_shift=_DAYS_TO_1904 * repaired.is_1904,
    )


def _find_sheet(name: str, titles: list[str], wanted: str) -> str:
    if (title := NameIndex(titles).spelt(wanted)) is None:
        raise NoSheetError(f"{name} has no sheet {quoted(wanted)}. {suggestion(wanted, titles)}")
    return title


def _choose_sheets(sheets: list[python_calamine.CalamineSheet]) -> list[python_calamine.CalamineSheet]:
    """Return the first sheet whose header names a log's columns, or else the fullest, and those with like headers."""
    headers = [max(_texts(each.to_python(nrows=SAMPLE_ROWS)[:-1]), key=header_merit, default=[]) for each in sheets]
    logs = (place for place, (known, _, filled) in enumerate(map(header_merit, headers)) if known and filled > 2)
    first = next(logs, max(range(len(sheets)), key=lambda place: sheets[place].height * sheets[place].width))
    keys = [set(map(squeezed, header)) - {""} for header in headers]
    return [
        each
        for place, (each, own) in enumerate(zip(sheets, keys, strict=True))
        if place == first or len(own & keys[first]) > 0.75 * len(own | keys[first])
    ]


def _fill_merged(cells: list[list[Any]], ranges: list[Any], header: Header) -> list[str]:
    """Fill merged cells down, and return their columns. An amount is not filled, as it would count on every line."""
    filled = set()
    for (top, left), (bottom, _) in ranges:
        if (
            header.first_row <= top < bottom
            and left < len(header.names)
            and not vocabulary.is_amount(header.names[left])
        ):
            filled.add(left)
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]
    return [header.names[place] for place in sorted(filled)]


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in rows]
