"""Workbooks."""

import io
import re
import zipfile
import zlib
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree import ElementTree

import python_calamine

from pgfum_engine.core.errors import DataError, quoted, reported_as, suggestion
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import NameIndex
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.formats.cells import cell_text
from pgfum_engine.reading.formats.grid import (
    MAX_COLUMNS,
    SAMPLE_ROWS,
    Header,
    check_room,
    check_shape,
    find_header,
    header_merit,
    table_of_rows,
)

_DAYS_TO_1904 = 1462
_MOST_STRAYS = 50
_LONG_GAP = 5000
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_ROW = re.compile(rb'<row\b[^>]*?\br="(\d+)"[^>]*(?<!/)>')
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3}\d+)"[^>]*(?<!/)>(?!</c>).*?</c>', re.DOTALL)
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*(?<!/)>(?!</c>)')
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


def _without_strays(sheet: bytes) -> tuple[bytes, list[bytes]]:
    """Return the sheet without its few far cells, and those cells. The parser allocates the whole rectangle."""
    rows = [(int(match[1]), match.start()) for match in _ROW.finditer(sheet)]
    strays: list[bytes] = []
    for (above, _), (number, start) in pairwise(rows[-_MOST_STRAYS - 1 :]):
        end = sheet.rfind(b"</sheetData>")
        if number - above > _LONG_GAP and len(cells := _FILLED_CELL.findall(sheet, start, end)) <= _MOST_STRAYS:
            sheet, strays = sheet[:start] + sheet[end:], cells
            break
    far = _FAR_CELL.findall(sheet)
    beyond = [cell for cell in far if cell[:3].isalpha()]
    if len(far) <= _MOST_STRAYS < len(rows) // 100:
        beyond = far
    if beyond:
        wanted = set(beyond)
        sheet = _FAR_CELL.sub(lambda match: b"" if match[1] in wanted else match[0], sheet)
    return re.sub(rb"<dimension [^>]*/>", b"", sheet, count=1) if strays or beyond else sheet, strays + beyond


def _repair(content: bytes) -> _Repaired:
    if not content.startswith(b"PK"):
        return _Repaired(content, {}, b"\x22\x00\x02\x00\x01\x00" in content[:100_000])
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return _Repaired(content, {})
        book, changed, strays = archive.read("xl/workbook.xml"), {}, {}
        for member in filter(_SHEET.fullmatch, archive.namelist()):
            original = archive.read(member)
            sheet, cells = _without_strays(_HUGE_STYLED.sub(b"", original))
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


def read_excel(name: str, content: bytes, sheet: str | None) -> Table:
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
            repaired = _repair(content)
            workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(repaired.content))
            sheets = [each for each in workbook.sheets_metadata if each.typ == python_calamine.SheetTypeEnum.WorkSheet]
            titles = [each.name for each in sheets]
            visible = [each.name for each in sheets if each.visible == python_calamine.SheetVisibleEnum.Visible]
            chosen = _named_sheet(name, titles, sheet) if sheet else _first_table_sheet(workbook, visible or titles)
            found = workbook.get_sheet_by_name(chosen)
            strays = repaired.strays.get(chosen, [])
            check_shape(
                name, found.total_height, MAX_COLUMNS + 1 if len(strays) > 2 * _MOST_STRAYS else found.total_width
            )
            cells = found.to_python(skip_empty_area=False)
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no Exception and has no module to import.
            raise damage from None
        raise
    header = find_header(f"{name}, sheet {quoted(chosen)},", _texts(cells[:SAMPLE_ROWS]))
    notes = [Note("sheet", name=chosen, count=len(titles))] if len(titles) > 1 else []
    if strays:
        notes.append(Note("stray_cells", count=len(strays), cells=strays))
    if merged := _fill_merged(cells, found.merged_cell_ranges or [], header):
        notes.append(Note("merged_cells", columns=merged))
    rows = ((line, list(map(cell_text, row))) for line, row in enumerate(cells, 1) if line > header.first_row)
    table = table_of_rows(name, header, rows)
    return replace(
        table, sheets=tuple(titles), notes=(*notes, *table.notes), serial_shift=_DAYS_TO_1904 * repaired.is_1904
    )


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


def _named_sheet(name: str, titles: list[str], wanted: str) -> str:
    if (title := NameIndex(titles).spelt(wanted)) is None:
        raise DataError(f"{name} has no sheet {quoted(wanted)}. {suggestion(wanted, titles)}")
    return title


def _first_table_sheet(workbook: python_calamine.CalamineWorkbook, titles: list[str]) -> str:
    """Return the first sheet whose header names a log's columns, or else the fullest."""
    sizes = {}
    for title in titles:
        sheet = workbook.get_sheet_by_name(title)
        merits = [header_merit(row) for row in _texts(sheet.to_python(nrows=SAMPLE_ROWS))]
        if any(known and filled > 2 for known, _, filled in merits[:-1]):
            return title
        sizes[title] = sheet.height * sheet.width
    return max(sizes, key=sizes.__getitem__)
