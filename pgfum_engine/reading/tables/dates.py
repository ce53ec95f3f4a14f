"""Join a date that stands in several columns."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.parsing.names import key_texts
from pgfum_engine.reading.parsing.numbers import matches

# The name of each part's column, and the form of its values.
_PARTS = {
    "year": (r"year|^y[ry]?$|jahr|année|año|年", r"(19|20)\d\d"),
    "month": (
        r"month|^m[mo]?$|monat|mois|mes|月",
        r"0?[1-9]|1[0-2]|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\pL{0,6}",
    ),
    "week": (r"^(?!.*day).*week|^wk$|^kw$|woche|semaine|semana", r"0?[1-9]|[1-4]\d|5[0-3]"),
    "day": (r"^(?!.*(week|since))(.*day|dd?$|tag|jour|día|dia|日)", r"0?[1-9]|[12]\d|3[01]"),
    "hour": (r"hour$|^h[hr]$|stunde|heure|hora", r"[01]?\d|2[0-3]"),
    "minute": (r"^min(ute)?$", r"[0-5]?\d"),
    "second": (r"^sec(ond)?$", r"[0-5]?\d"),
}
_WHOLE_DATE = r"\d[-/.]\w+[-/.]\d\d|^\d{8,}$|\pL{3} \d.* \d{4}"
# No part has more values than a minute has seconds, with a blank.
_MOST_VALUES = 62
# A part of the date is blank in few rows.
_NEARLY_ALL = 0.9
# The form of a column shows in this many of its values.
_SAMPLE = 20


def _find_part(table: Table, part: str) -> str | None:
    name, form = _PARTS[part]
    for column_name, column in table.cells.items():
        is_named = re.search(name, column_name.lower()) and not vocabulary.is_other_time(column_name)
        if not is_named or len(column.texts) > _MOST_VALUES:
            continue
        if matches(key_texts(column), f"^({form})?$").all() and column.is_filled().mean() > _NEARLY_ALL:
            return column_name
    return None


def with_whole_dates(table: Table) -> Table:
    """Return the table with one more column, if it has its dates only in parts."""
    found = {part: _find_part(table, part) for part in _PARTS}
    column_names = {part: name for part, name in found.items() if name}
    if "year" not in column_names or column_names.keys().isdisjoint(["month", "week"]):
        return table
    if any(matches(each.texts[:_SAMPLE], _WHOLE_DATE).any() for each in table.cells.values()):
        return table
    used = []

    def read(part: str) -> pa.Array:
        used.append(column_names[part])
        column = table.columns[column_names[part]]
        return key_texts(column).take(column.codes)

    join = pc.binary_join_element_wise
    year = read("year")
    has_day = {"month", "day"} <= column_names.keys()
    if "week" in column_names and not has_day:
        texts = join(year, read("week"), "-W")
    else:
        month = read("month")
        day = read("day") if has_day else "1"
        is_numeric = matches(month[:_SAMPLE], r"\d").any()
        texts = join(year, month, day, "-") if is_numeric else join(day, month, year, " ")
    has_clock = has_day and "hour" in column_names
    if has_clock:
        clock = [
            pc.utf8_lpad(read(part), 2, "0") if part in column_names else "00" for part in ("hour", "minute", "second")
        ]
        texts = join(texts, join(*clock, ":"), " ")

    column_name = table.free_name("timestamp" if has_clock else "date")
    note = Note("date_in_parts", column=column_name, parts=used)
    return replace(table, columns={**table.columns, column_name: Column.of(texts)}, notes=(*table.notes, note))
