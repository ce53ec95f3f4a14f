"""XES, the standard for event logs. Each event is a row, and each trace a sequence."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple
from xml.parsers import expat

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import run_starts, stable_order
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import strip_suffixes
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns.vocabulary import XES_ROLES
from pgfum_engine.reading.formats.grid import check_shape, no_rows, unique_names

_CASE = XES_ROLES["sequence"]
_OUTSIDE, _EVENT, _TRACE = range(3)
_COMMENT = re.compile(rb"<!(?:--.*?-->|\[CDATA\[.*?]]>)", re.DOTALL)
_PIECE_BYTES, _OPENING_BYTES = 4_000_000, 8_000_000


class _Field:
    """One attribute: its distinct texts, and which text each event or trace has."""

    def __init__(self) -> None:
        self.texts: dict[str, int] = {"": 0}
        self.cells: list[tuple[np.ndarray, np.ndarray]] = []
        """The numbers of some owners, and those of their texts."""

    def to_column(self, count: int) -> Column:
        codes = np.zeros(count, np.int32)
        while self.cells:
            owners, own = self.cells.pop(0)
            codes[owners] = own
        return Column(pa.array(self.texts, pa.string()), codes)


class _Tag(NamedTuple):
    """A start tag, or an end tag if it has no name."""

    name: str = ""
    key: str | None = None
    value: str | None = None
    is_empty: bool = False


_END, _OTHER = _Tag(), _Tag("other", is_empty=True)


def _parse_tags(texts: list[bytes]) -> list[_Tag]:
    """Return the meaning of each text that follows a "<". A declaration counts as an empty element."""
    tags = [_END if text[:1] == b"/" else _OTHER for text in texts]
    starts = [(place, text[: text.rfind(b">")]) for place, text in enumerate(texts) if text[:1] not in b"/!?"]
    waiting, parser = iter(starts), expat.ParserCreate("utf-8")  # It is UTF-8 by now, whatever it declares.

    def start(name: str, attributes: dict[str, str]) -> None:
        place, text = next(waiting)
        tags[place] = _Tag(name, attributes.get("key"), attributes.get("value"), text.endswith(b"/"))

    parser.Parse(b"<log>")
    parser.StartElementHandler = start
    parser.Parse(b"".join(b"<%b/>" % text.rstrip(b"/") for _, text in starts) + b"</log>", True)
    return tags


class _Log:
    """Gathers the events. Most tags repeat, so each distinct one is parsed once, and NumPy files the attributes."""

    def __init__(self) -> None:
        self.events: dict[str, _Field] = defaultdict(_Field)
        self.traces: dict[str, _Field] = defaultdict(_Field)
        self.trace_of_event, self.trace_count = array("i"), 0
        # A scope is whether an attribute belongs to an event, and the start of its name.
        self._scopes = {(False, ""): _OUTSIDE, (True, ""): _EVENT, (False, "case:"): _TRACE}
        # Per open element: the scope of its children, and the number of their owner.
        self._opened = [(_OUTSIDE, 0)]

    @property
    def is_closed(self) -> bool:
        return len(self._opened) == 1

    def add(self, codes: np.ndarray, tags: list[_Tag]) -> None:
        """Take the next tags of the file, as places among the distinct ones."""
        is_leaf = np.array([tag.is_empty and tag.key is not None for tag in tags], bool)[codes]
        has_value = np.array([None not in (tag.key, tag.value) for tag in tags], bool)[codes]
        places = np.cumsum(~is_leaf) - ~is_leaf
        scopes, owners = self._follow(map(tags.__getitem__, codes[~is_leaf].tolist()))[places[has_value]].T
        owners, kinds = owners[scopes != _OUTSIDE], (scopes * len(tags) + codes[has_value])[scopes != _OUTSIDE]
        numbers, distinct = pd.factorize(kinds)
        self._file(tags, numbers, distinct, owners.astype(np.int32))

    def _follow(self, tags: Iterable[_Tag]) -> np.ndarray:
        """Return the scope and the owner that hold before each of these tags, and after the last."""
        opened = self._opened
        path = array("q", opened[-1])
        for name, key, _, is_empty in tags:
            scope, owner = opened[-1]
            if not name:
                opened.pop()
            elif key is not None and scope != _OUTSIDE:
                is_event, prefix = list(self._scopes)[scope]
                opened.append((self._scopes.setdefault((is_event, f"{prefix}{key}."), len(self._scopes)), owner))
            elif name.endswith("event"):
                opened.append((_EVENT, len(self.trace_of_event)))
                self.trace_of_event.append(owner if scope == _TRACE else 0)
            elif name.endswith("trace"):
                self.trace_count += 1
                opened.append((_TRACE, self.trace_count))
            else:
                opened.append(opened[-1])
            if is_empty:
                opened.pop()
            path.extend(opened[-1])
        return np.frombuffer(path, np.int64).reshape(-1, 2)

    def _file(self, tags: list[_Tag], codes: np.ndarray, kinds: np.ndarray, owners: np.ndarray) -> None:
        """Give each owner its text. A kind is a scope times the number of tags, plus a tag."""
        scopes, fields, numbers = list(self._scopes), dict[_Field, int](), array("i")
        for kind in kinds.tolist():
            (is_event, prefix), tag = scopes[kind // len(tags)], tags[kind % len(tags)]
            field = (self.events if is_event else self.traces)[f"{prefix}{tag.key}"]
            numbers.extend(
                (fields.setdefault(field, len(fields)), field.texts.setdefault(str(tag.value), len(field.texts)))
            )
        field_of, text_of = np.frombuffer(numbers, np.int32).reshape(-1, 2)[codes].T
        order = stable_order(field_of)
        for field, rows in zip(fields, np.split(order, run_starts(field_of[order])[1:]), strict=False):
            field.cells.append((owners[rows], text_of[rows]))


def cut_opening(content: bytes) -> bytes | None:
    """Return the first traces of a large log as a log of their own, or None."""
    end = content.rfind(b"</trace>", 0, _OPENING_BYTES) if len(content) > 4 * _OPENING_BYTES else -1
    return content[:end] + b"</trace></log>" if end > 0 else None


def _split_tags(content: bytes) -> Iterator[pa.DictionaryArray]:
    """Yield the texts that follow each "<", piece by piece. Outside a comment, XML has that sign only before a tag."""
    start = 0
    while start < len(content):
        end = start + _PIECE_BYTES
        for comment in _COMMENT.finditer(content, start) if content.find(b"<!", start, end + 1) >= 0 else ():
            if comment.start() >= end:
                break
            end = max(end, comment.end())
        end = found if (found := content.find(b"<", end)) >= 0 else len(content)
        piece = pa.array([_COMMENT.sub(b"", content[start:end])], pa.binary())
        yield pc.split_pattern(piece, b"<").flatten()[1:].dictionary_encode()
        start = end


def _parse(name: str, content: bytes) -> _Log:
    log = _Log()
    with suppress(expat.ExpatError, IndexError):
        for texts in _split_tags(content):
            if pc.any(pc.starts_with(texts.dictionary, "!ENTITY")).as_py():
                raise DataError(
                    f"{name} declares XML entities, which an event log never needs. Export it again as XES."
                )
            log.add(texts.indices.to_numpy(), _parse_tags(texts.dictionary.to_pylist()))
            check_shape(name, len(log.trace_of_event), len(log.events) + len(log.traces))
        if log.is_closed:
            return log
    parser = expat.ParserCreate("utf-8")
    with suppress(expat.ExpatError):  # Only a reading of the whole file knows the line.
        parser.Parse(content.lstrip(), True)
    raise DataError(
        f"{name}, line {parser.CurrentLineNumber} is not whole XML. The file may be cut off: export it again."
    )


def read_xes(name: str, content: bytes) -> Table:
    """Return a row per event. A trace's attributes are named case:..., and a nested one by its path."""
    log = _parse(name, content)
    if not (count := len(log.trace_of_event)):
        raise no_rows(name)
    traces = {_CASE: log.traces[_CASE]} | log.traces
    by_trace = {key: field.to_column(log.trace_count + 1) for key, field in traces.items()}
    by_trace[_CASE] = _name_traces(name, by_trace[_CASE])
    columns = {key: column.take(np.asarray(log.trace_of_event)) for key, column in by_trace.items()}
    columns |= {key: field.to_column(count) for key, field in log.events.items() if key not in by_trace}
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
