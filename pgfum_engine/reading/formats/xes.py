"""XES, the standard for event logs. Each event is a row, and each trace a sequence."""

from array import array
from collections import Counter, defaultdict
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import strip_suffixes
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns.vocabulary import XES_ROLES
from pgfum_engine.reading.formats.grid import check_shape, no_rows, unique_names

_CASE = XES_ROLES["sequence"]


class _Field:
    """One attribute: its distinct texts, and which text each event or trace has."""

    def __init__(self) -> None:
        self.texts: dict[str, int] = {"": 0}
        self.cells = array("i")
        """Each owner's number, followed by its text's."""

    def to_column(self, count: int) -> Column:
        owners, own = np.frombuffer(self.cells, np.int32).reshape(-1, 2).T
        codes = np.zeros(count, np.int32)
        codes[owners] = own
        return Column(pa.array(self.texts, pa.string()), codes)


def read_xes(name: str, content: bytes) -> Table:
    """Return a row per event. A trace's attributes are named case:..., and a nested one by its path."""
    events: dict[str, _Field] = defaultdict(_Field)
    traces: dict[str, _Field] = defaultdict(_Field)
    trace_of_event, trace_count = array("i"), 0
    # Per open element: the fields that its children go to, the number of their owner, and the start of their names.
    opened: list[tuple[dict[str, _Field] | None, int, str]] = [(None, 0, "")]

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal trace_count
        fields, owner, prefix = parent = opened[-1]
        if (key := attributes.get("key")) is not None and fields is not None:
            key = prefix + key
            if (text := attributes.get("value")) is not None:
                field = fields[key]
                field.cells.extend((owner, field.texts.setdefault(text, len(field.texts))))
            opened.append((fields, owner, key + "."))
        elif tag.endswith("event"):
            opened.append((events, len(trace_of_event), ""))
            trace_of_event.append(owner if fields is traces else 0)
        elif tag.endswith("trace"):
            trace_count += 1
            opened.append((traces, trace_count, "case:"))
            check_shape(name, len(trace_of_event), len(events) + len(traces))
        else:
            opened.append(parent)

    def refuse_entities(*_: object) -> None:
        raise DataError(f"{name} declares XML entities, which an event log never needs. Export it again as XES.")

    parser = expat.ParserCreate("utf-8")  # It is UTF-8 by now, whatever it declares.
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: opened.pop()
    parser.EntityDeclHandler = refuse_entities
    try:
        parser.Parse(content.lstrip(), True)
    except expat.ExpatError as error:
        raise DataError(
            f"{name}, line {error.lineno} is not whole XML. The file may be cut off: export it again."
        ) from None
    if not (count := len(trace_of_event)):
        raise no_rows(name)
    check_shape(name, count, len(events) + len(traces))
    by_trace = {_CASE: traces[_CASE].to_column(trace_count + 1)}
    by_trace |= {key: field.to_column(trace_count + 1) for key, field in traces.items()}
    by_trace[_CASE] = _name_traces(name, by_trace[_CASE])
    columns = {key: field.to_column(count) for key, field in events.items()}
    columns = {key: column.take(np.asarray(trace_of_event)) for key, column in by_trace.items()} | {
        key: column for key, column in columns.items() if key not in by_trace
    }
    return Table(
        name, dict(zip(unique_names(columns), columns.values(), strict=True)), np.arange(1, count + 1), (Note("xes"),)
    )


def _name_traces(file: str, names: Column) -> Column:
    """Return a distinct name for each trace. The first entry stands for no trace, and stays blank."""
    uses: Counter[str] = Counter()
    distinct = [""]
    for number, name in enumerate(names.texts.take(names.codes[1:]).to_pylist(), 1):
        name = name.strip() or f"{strip_suffixes(file)} trace {number}"
        uses[name] += 1
        distinct.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return Column.of(pa.array(distinct))
