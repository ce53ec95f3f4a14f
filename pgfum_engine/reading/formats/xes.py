"""XES, the standard for event logs. Each event is a row, and each trace a sequence."""

import io
import json
from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.file_names import strip_suffixes
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns.vocabulary import XES_ROLES
from pgfum_engine.reading.formats.grid import unique_names
from pgfum_engine.reading.formats.limits import check_shape, no_rows

_CASE = XES_ROLES["sequence"]
_XML_OPENINGS = (b"<", b"\xef\xbb\xbf<", b"\xff\xfe<\x00", b"\xfe\xff\x00<")


class _Field:
    """One attribute: its distinct texts, and which text each event or trace has."""

    def __init__(self) -> None:
        self._texts = {"": 0}
        self._owners = array("i")
        self._codes = array("i")

    def add(self, owner: int, text: str) -> None:
        self._owners.append(owner)
        self._codes.append(self._texts.setdefault(text, len(self._texts)))

    def to_column(self, count: int) -> Column:
        codes = np.zeros(count, np.int32)
        codes[np.asarray(self._owners, np.int32)] = self._codes
        return Column(pa.array(self._texts, pa.string()), codes)


def _parse(content: bytes, **options: Any) -> Any:
    from lxml import etree  # Few files need it.

    return etree.iterparse(io.BytesIO(content.lstrip()), resolve_entities=False, remove_comments=True, **options)


def is_xes(content: bytes) -> bool:
    """Return whether the content is XML whose root is a log, with any prefix."""
    opening = content[:100_000].lstrip()
    if not opening.startswith(_XML_OPENINGS):
        return False
    try:
        _, root = next(_parse(opening, events=["start"], recover=True))
    except (SyntaxError, StopIteration):
        return False
    return str(root.tag).rpartition("}")[2] == "log"


def _list_attributes(element: Any, prefix: str) -> Iterator[tuple[str, str]]:
    """Yield the key and the text of each attribute. A nested one is named by its path, and a list becomes JSON."""
    for child in element:
        key = child.get("key")
        if key is None:
            continue
        value = child.get("value")
        if value is not None:
            yield prefix + key, value
        if not len(child):
            continue
        if child.tag.endswith("list"):
            values = [each.get("value") for each in child.iterdescendants() if each.get("value") is not None]
            yield prefix + key, json.dumps(values, ensure_ascii=False)
        else:
            yield from _list_attributes(child, f"{prefix}{key}.")


def read_xes(name: str, content: bytes, encoding: str | None = None) -> Table:
    """Return a row per event. A trace's attributes are named case:..., and a nested one by its path."""
    events: dict[str, _Field] = defaultdict(_Field)
    traces: dict[str, _Field] = defaultdict(_Field, {_CASE: _Field()})
    # Traces count from 1, and 0 stands for none.
    trace_of_event = array("i")
    trace_count = 0
    try:
        for _, element in _parse(content, tag=["{*}event", "{*}trace"], encoding=encoding, remove_blank_text=True):
            if element.tag.endswith("event"):
                for key, text in _list_attributes(element, ""):
                    events[key].add(len(trace_of_event), text)
                trace_of_event.append(trace_count + 1 if element.getparent().tag.endswith("trace") else 0)
            else:
                trace_count += 1
                for key, text in _list_attributes(element, "case:"):
                    traces[key].add(trace_count, text)
                check_shape(name, len(trace_of_event), len(events) + len(traces))
            element.clear()
    except SyntaxError as error:
        raise DataError(
            "{name}, line {line} is not whole XML. The file may be cut off: export it again. If it is in another "
            "encoding than it declares, change {--encoding}.",
            name=name,
            line=error.lineno,
        ) from None
    count = len(trace_of_event)
    if not count:
        raise no_rows(name)
    check_shape(name, count, len(events) + len(traces))

    by_trace = {key: field.to_column(trace_count + 1) for key, field in traces.items()}
    by_trace[_CASE] = _name_traces(name, by_trace[_CASE])
    columns = {key: column.take(np.asarray(trace_of_event)) for key, column in by_trace.items()}
    columns |= {key: field.to_column(count) for key, field in events.items() if key not in by_trace}
    columns = dict(zip(unique_names(columns), columns.values(), strict=True))
    return Table(name, columns, np.arange(1, count + 1), (Note("xes"),))


def _name_traces(file: str, names: Column) -> Column:
    """Return a distinct name for each trace. The first entry stands for no trace, and stays blank."""
    given = [each.strip() for each in names.texts.take(names.codes[1:]).to_pylist()]
    taken = set(given)
    numbers: dict[str, int] = {}
    distinct = [""]
    for place, text in enumerate(given, 1):
        own = text or f"{strip_suffixes(file)} trace {place}"
        name = own
        while own in numbers and name in taken:
            numbers[own] += 1
            name = f"{own} ({numbers[own]})"
        numbers.setdefault(own, 1)
        taken.add(name)
        distinct.append(name)
    return Column.of(pa.array(distinct))
