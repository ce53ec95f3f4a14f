"""Join a date that stands in several columns."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.parsing.names import key_texts
from pgfum_engine.reading.parsing.numbers import matches

_DATE_PARTS = {
    "year": (r"(19|20)\d\d", r"(?i)year|^y[ry]?$|jahr|année|año|年"),
    "month": (
        (r"0?[1-9]|1[0-2]|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\pL{0,6}"),
        r"(?i)month|^m[mo]?$|monat|mois|mes|月",
    ),
    "day": (r"0?[1-9]|[12]\d|3[01]", r"(?i)^(?!.*(week|since))(.*day|dd?$|tag|jour|día|dia|日)"),
    "hour": (r"[01]?\d|2[0-3]", r"(?i)hour$|^h[hr]$|stunde|heure|hora"),
    "minute": (r"[0-5]?\d", r"(?i)^min(ute)?$"),
    "second": (r"[0-5]?\d", r"(?i)^sec(ond)?$"),
}


def _find_date_parts(table: Table) -> list[str]:
    """Return the columns of the year, the month and so on: by their names, or three neighbours by their values."""
    titles = [
        title
        for title, column in table.cells.items()
        if len(column.texts) <= 62 and not vocabulary.is_other_time(title)
    ]

    def fits(title: str, part: str) -> bool:
        texts = key_texts(table.columns[title])
        return bool(
            matches(texts, f"^({_DATE_PARTS[part][0]})?$").all() and table.columns[title].is_filled().mean() > 0.9
        )

    parts: list[str] = []
    for part, (_, name) in _DATE_PARTS.items():
        if not (found := [title for title in titles if re.search(name, title) and fits(title, part)]):
            break
        parts.append(found[0])
    if len(parts) > 1:
        return parts
    for one, two, three in zip(table.cells, list(table.cells)[1:], list(table.cells)[2:], strict=False):
        for parts in ([one, two, three], [three, two, one], [three, one, two]):
            if all(
                title in titles and not vocabulary.is_known(title) and fits(title, part)
                for title, part in zip(parts, _DATE_PARTS, strict=False)
            ) and not fits(parts[2], "month"):
                return parts
    return []


def with_whole_dates(table: Table) -> Table:
    """Return the table with one more column, if it has its dates only in parts."""
    if not (parts := _find_date_parts(table)) or any(
        matches(each.texts[:20], (r"\d[-/.]\w+[-/.]\d\d|^\d{8,}$|\pL{3} \d.* \d{4}")).any()
        for each in table.cells.values()
    ):
        return table
    year, month, *rest = (key_texts(table.columns[title]).take(table.columns[title].codes) for title in parts)
    day, clock = rest[0] if rest else "1", rest[1:] + ["0"] * (len(rest) == 2)
    join = pc.binary_join_element_wise
    texts = join(year, month, day, "-") if matches(month[:100], r"\d").any() else join(day, month, year, " ")
    if clock:
        texts = join(texts, join(*(pc.utf8_lpad(each, 2, "0") for each in clock), ":"), " ")
    title = table.free_name("timestamp" if clock else "date")
    note = Note("date_in_parts", column=title, parts=parts)
    return replace(table, columns={**table.columns, title: Column.of(texts)}, notes=(*table.notes, note))
