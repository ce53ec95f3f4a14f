"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

import python_calamine

from pgfum_engine.core.errors import DataError, quoted, reported_as, suggestion
from pgfum_engine.core.names import NameIndex
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.formats.cells import cell_text
from pgfum_engine.reading.formats.grid import SAMPLE_ROWS, Header, find_header, header_merit, table_of_rows
from pgfum_engine.reading.formats.limits import NoRowsError, check_room, check_shape, check_size, no_rows

_DAYS_TO_1904 = 1462
# The parser takes room for every cell of a sheet's rectangle. Beyond this many, a tenth of them must be filled.
_MOST_CELLS = 5_000_000
# A filled cell takes about this much XML, and this much memory once it is read.
_XML_BYTES_PER_CELL = 30
_BYTES_PER_CELL = 50
# A workbook is a zip file, which unpacks to up to this many times its size.
_MOST_PACKING = 20
# Sheets hold the same log if they share more than this part of their columns.
_ALIKE = 0.75
# An .xls file says near its start whether it counts from 1904, and a Word file that it is one.
_FROM_1904 = b"\x22\x00\x02\x00\x01\x00"
_WORD = "WordDocument".encode("utf-16-le")
_NO_WORKBOOKS = {"word/": "Word document", "ppt/": "PowerPoint deck"}
_FAULTS = (python_calamine.CalamineError, OSError, ValueError, LookupError, SyntaxError, zipfile.BadZipFile, zlib.error)


class NoSheetError(DataError):
    """A workbook lacks the sheet that was named."""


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


def _locate(reference: str) -> tuple[int, int]:
    """Return the row and the column of a cell such as AB12, counted from 1."""
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    return int(reference[len(letters) :] or 1), column


def _check_extent(name: str, sheet: IO[bytes], most: int) -> None:
    """Refuse a sheet that is vast and nearly empty, since the parser would take the machine's memory for it."""
    from lxml import etree  # Few files need it.

    height = 0
    width = 0
    for _, element in etree.iterparse(sheet, tag=["{*}dimension", "{*}c"], resolve_entities=False):
        row, column = _locate(element.get("r") or element.get("ref", "").rpartition(":")[2])
        if element.tag.endswith("dimension"):
            if 1 < row * column <= most:  # Formatting alone can make it larger, so only a small one settles this.
                return
        elif len(element):
            height = max(height, row)
            width = max(width, column)
        if height * width > most:
            raise DataError(
                f"{name} has a nearly empty sheet that reaches cell {element.get('r')}, which is over the limit of "
                f"{most:,} cells. Delete the cells that lie far from the table, or copy it to a new workbook."
            )
        element.clear()


def _inspect(name: str, content: bytes) -> bool:
    """Check the size of each sheet, and return whether the workbook counts its days from 1904."""
    if not content.startswith(b"PK"):
        return _FROM_1904 in content[:100_000]
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        for member in archive.infolist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
                with archive.open(member) as sheet:
                    _check_extent(name, sheet, max(_MOST_CELLS, 10 * member.file_size // _XML_BYTES_PER_CELL))
        return bool(re.search(rb'date1904="(1|true)"', archive.read("xl/workbook.xml")))


def read_excel(name: str, content: bytes, sheet: str | None) -> list[Table]:
    """Return the named sheet or, without a name, the first that holds a log and each other with its columns."""
    if _WORD in content[:1_000_000]:
        raise not_a_table(name, "Word document")
    check_room(_MOST_PACKING * len(content))
    damage = DataError(f"{name} is a damaged, cut-off or password-protected workbook. Save it again as .xlsx or CSV.")
    try:
        with reported_as(damage, *_FAULTS):
            shift = _DAYS_TO_1904 if _inspect(name, content) else 0
            tables, sheet_names = _read_sheets(name, content, sheet)
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no Exception and has no module to import.
            raise DataError(
                f"{name} is damaged, or has a cell that is formatted as a date but holds a far larger number. Format "
                f"that cell as a number, or save the sheet as CSV."
            ) from None
        raise

    notes = (
        (Note("sheets", names=[each.name for each in tables], count=len(sheet_names)),) if len(sheet_names) > 1 else ()
    )
    return [
        replace(
            each,
            name=f"{name}, {each.name}" if len(tables) > 1 else name,
            sheets=tuple(sheet_names),
            notes=notes + each.notes,
            serial_shift=shift,
        )
        for each in tables
    ]


def _read_sheets(name: str, content: bytes, wanted: str | None) -> tuple[list[Table], list[str]]:
    """Return the tables of the chosen sheets, and the names of all."""
    workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [each for each in workbook.sheets_metadata if each.typ == python_calamine.SheetTypeEnum.WorkSheet]
    sheet_names = [each.name for each in sheets]
    visible = [each.name for each in sheets if each.visible == python_calamine.SheetVisibleEnum.Visible]
    candidates = [_find_sheet(name, sheet_names, wanted)] if wanted else visible or sheet_names
    tables = []
    for sheet in _choose_sheets([workbook.get_sheet_by_name(each) for each in candidates]):
        with suppress(NoRowsError):
            tables.append(_read_sheet(name, sheet))
    if not tables:
        raise no_rows(name)
    return tables, sheet_names


def _read_sheet(name: str, sheet: python_calamine.CalamineSheet) -> Table:
    check_shape(name, sheet.total_height)
    check_size(name, _BYTES_PER_CELL * sheet.total_height * sheet.total_width)
    cells = sheet.to_python(skip_empty_area=False)
    # Only the columns that have anything in them count, so a stray cell far to the right does no harm.
    places = [place for place in range(len(cells[0]) if cells else 0) if any(row[place] != "" for row in cells)]
    cells = [[row[place] for place in places] for row in cells]
    header = find_header(f"{name}, sheet {quoted(sheet.name)},", _texts(cells[:SAMPLE_ROWS]))
    ranges = [
        (top, bottom, places.index(left))
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []
        if left in places
    ]
    merged = _fill_merged(cells, ranges, header)
    rows = ((line, list(map(cell_text, row))) for line, row in enumerate(cells, 1) if line > header.first_row)
    table = table_of_rows(name, header, rows)
    columns = {
        column_name: column
        for column_name, column in table.columns.items()
        if not vocabulary.is_unnamed(column_name) or column.is_filled().any()
    }
    notes = (Note("merged_cells", columns=merged),) if merged else ()
    return replace(table, name=sheet.name, columns=columns, notes=notes + table.notes)


def _find_sheet(name: str, sheet_names: list[str], wanted: str) -> str:
    found = NameIndex(sheet_names).spelt(wanted)
    if found is None:
        raise NoSheetError(f"{name} has no sheet {quoted(wanted)}. {suggestion(wanted, sheet_names)}")
    return found


def _choose_sheets(sheets: list[python_calamine.CalamineSheet]) -> list[python_calamine.CalamineSheet]:
    """Return the first sheet whose header names a log's columns, or else the fullest, and those with like headers."""
    headers = [max(_texts(each.to_python(nrows=SAMPLE_ROWS)[:-1]), key=header_merit, default=[]) for each in sheets]
    merits = enumerate(map(header_merit, headers))
    logs = (place for place, merit in merits if merit.has_known_names and merit.filled > 2)
    fullest = max(range(len(sheets)), key=lambda place: sheets[place].height * sheets[place].width)
    first = next(logs, fullest)
    keys = [set(map(squeezed, header)) - {""} for header in headers]
    return [
        each
        for place, (each, own) in enumerate(zip(sheets, keys, strict=True))
        if place == first or len(own & keys[first]) > _ALIKE * len(own | keys[first])
    ]


def _fill_merged(cells: list[list[Any]], ranges: list[tuple[int, int, int]], header: Header) -> list[str]:
    """Fill merged cells down, and return their columns. An amount is not filled, as it would count on every line."""
    filled = set()
    for top, bottom, place in ranges:
        if header.first_row <= top < bottom and not vocabulary.is_amount(header.names[place]):
            filled.add(place)
            for row in cells[top + 1 : bottom + 1]:
                row[place] = cells[top][place]
    return [header.names[place] for place in sorted(filled)]


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in rows]
