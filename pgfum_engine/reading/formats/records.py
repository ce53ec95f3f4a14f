"""JSON, whose rows name their own fields."""

import io
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.formats.cells import cell_text
from pgfum_engine.reading.formats.grid import Header, table_of_rows, unique_names
from pgfum_engine.reading.formats.limits import check_shape, no_rows

Record = dict[str, str]

# An object that lies deeper than this stays one cell of JSON.
_DEEPEST = 6


def table_of_records(name: str, records: Callable[[], Iterable[tuple[int, Record]]]) -> Table:
    """Return the records as a table. `records` is called twice, so that they never all stand in memory."""
    keys: dict[str, None] = {}
    for _, record in records():
        keys.update(dict.fromkeys(record))
        check_shape(name, columns=len(keys))
    if not keys:
        raise no_rows(name)
    rows = ((line, [record.get(key, "") for key in keys]) for line, record in records())
    return table_of_rows(name, Header(unique_names(map(cell_text, keys))), rows)


def _is_list_of_keys(value: Any) -> bool:
    """Return whether the value is a list such as [{"key": "size", "value": 3}], as Google Analytics writes them."""
    if not (value and isinstance(value, list)):
        return False
    return all(isinstance(each, dict) and each.keys() == {"key", "value"} for each in value)


def flatten(record: dict[str, Any], prefix: str = "", depth: int = 0) -> Record:
    """Return the record with each nested field named by its path. A list of keys with values counts as an object."""
    fields: Record = {}
    for key, value in record.items():
        if _is_list_of_keys(value):
            value = {str(each["key"]): each["value"] for each in value}
        if isinstance(value, dict) and depth < _DEEPEST:
            fields |= flatten(value, f"{prefix}{key}.", depth + 1)
        else:
            fields[f"{prefix}{key}"] = cell_text(value)
    return fields


def read_json(name: str, content: bytes) -> Table:
    """Return the table in JSON lines, or in one document that is or holds a list of objects."""
    first_line, _, rest = content.lstrip().partition(b"\n")
    if not (rest.strip() and first_line.startswith(b"{") and first_line.rstrip().endswith(b"}")):
        return _read_document(name, content)

    def records() -> Iterator[tuple[int, Record]]:
        for line, text in enumerate(io.TextIOWrapper(io.BytesIO(content), encoding="utf-8"), 1):
            try:
                fields = flatten(json.loads(text)) if text.strip() else {}
            except (ValueError, RecursionError, AttributeError):
                raise DataError(
                    f"{name}, line {line} is not one whole JSON object. The file may be cut off: export it "
                    "again as JSON Lines, or mend that line."
                ) from None
            yield line, fields

    return table_of_records(name, records)


def _read_document(name: str, content: bytes) -> Table:
    try:
        records = _records_in(json.loads(content))
        if not all(isinstance(record, dict) for record in records):
            raise DataError(f"{name} is JSON, but no list of objects. Save an object per row.")
        table = table_of_records(name, lambda: enumerate(map(flatten, records), 1))
    except (ValueError, RecursionError) as error:
        where = f"{name}, line {error.lineno}" if isinstance(error, json.JSONDecodeError) else name
        raise DataError(f"{where} is not whole JSON. The file may be cut off: export it again.") from None
    return replace(table, notes=(Note("json_document"),))


def _records_in(document: Any) -> list[Any]:
    """Return the longest list of objects, however it is wrapped. An object that names a customer is a record itself."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    if any(vocabulary.is_named("sequence", key) and not isinstance(value, list) for key, value in document.items()):
        return [document]
    lists = [_records_in(value) for value in document.values() if isinstance(value, list | dict)]
    return max((each for each in lists if each and isinstance(each[0], dict)), key=len, default=[document])
