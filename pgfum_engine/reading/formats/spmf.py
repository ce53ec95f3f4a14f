"""SPMF's format: a sequence per line, such as `1[5] 2[3] -1 3[4] -1 -2`."""

import re
from typing import NamedTuple, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.compiling import compiled, inlined
from pgfum_engine.core.errors import DataError, quoted
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.formats.layouts import NUMBERED_ROLES
from pgfum_engine.reading.formats.limits import check_shape
from pgfum_engine.reading.parsing.numbers import matches

_ITEM_NAME = re.compile(rb"(?m)^[ \t]*@ITEM=(\d+)=(.*\S)")
_FORMS = {"item": r"^\d+$", "utility": r"^(\[-?\d+\.?\d*([eE][-+]?\d+)?\])?$", "time": r"^(<\d{1,18}>)?$"}
_SPACE, _NEWLINE, _OPEN, _MINUS, _ONE, _TWO, _LESS, _HASH, _PERCENT, _AT = b" \n[-12<#%@"
_TOTAL = tuple(b"sutility:")
_FIRST_SLOTS = 1 << 15


class _Texts(NamedTuple):
    """A column's distinct texts as Arrow lays them out, a hash table of their numbers from 1, and each row's text."""

    ends: np.ndarray
    letters: np.ndarray
    slots: np.ndarray
    used: np.ndarray  # one number: how many texts there are
    of_row: np.ndarray

    @classmethod
    def empty(cls, size: int, slots: int) -> "_Texts":
        ends = np.zeros(slots, np.int32)
        table = np.zeros(slots, np.int32)
        return cls(ends, np.empty(size, np.uint8), table, np.zeros(1, np.int64), np.empty(size // 2, np.int32))

    def column(self, rows: int) -> Column:
        count = int(self.used[0])
        letters = self.letters[: self.ends[count]].copy()
        return Column(pa.StringArray.from_buffers(count, *map(pa.py_buffer, (self.ends, letters))), self.of_row[:rows])


class _Rows(NamedTuple):
    item: _Texts
    utility: _Texts
    line: np.ndarray
    sequence: np.ndarray
    basket: np.ndarray
    time: np.ndarray  # where the word with its itemset's time begins, or -1. Empty if the file has no times


def read_spmf(name: str, content: bytes) -> Table:
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not content.endswith(b"\n"):
        content += b"\n"
    found, count, unclosed = _scanned(content)
    check_shape(name, rows=count)

    def refuse(line: int, problem: str) -> NoReturn:
        raise DataError(f"{name}, line {line}: {problem}. An SPMF line looks like: 1[5] 2[3] -1 3[4] -1 -2")

    lines = found.line[:count]
    words = {"item": found.item.column(count), "utility": found.utility.column(count)}
    if (found.time[:count] >= 0).any():
        words["time"] = _times(content, found.time[:count])
    for role, column in words.items():
        is_wrong = ~matches(column.texts, _FORMS[role])
        if is_wrong[column.codes].any():
            row = int(is_wrong[column.codes].argmax())
            word = column.cell(row) if role == "time" else words["item"].cell(row) + words["utility"].cell(row)
            refuse(lines[row], f"cannot read {quoted(word)}")
    if unclosed:
        refuse(unclosed, "the sequence does not end with one -2, so the file may be cut off")

    columns = {
        "sequence": _counting(found.sequence[:count]),
        "position": _counting(found.basket[:count]),
        "item": _named(words["item"], content),
    }
    times = words.get("time")
    if times:
        if not times.is_filled().all():
            refuse(lines[times.is_filled().argmin()], "an itemset has no <time>, unlike others")
        columns["position"] = Column(pc.ascii_trim(times.texts, "<>"), times.codes)
    has_utility = words["utility"].is_filled()
    if not has_utility.any():
        return Table(name, columns, lines, roles=NUMBERED_ROLES | {"count": True})
    if not has_utility.all():
        row = int(has_utility.argmin())
        refuse(lines[row], f"the item {quoted(words['item'].cell(row))} has no utility, unlike others")
    columns["utility"] = Column(pc.ascii_trim(words["utility"].texts, "[]"), words["utility"].codes)
    return Table(name, columns, lines, roles=NUMBERED_ROLES | {"utility": "utility"})


def _scanned(content: bytes) -> tuple[_Rows, int, int]:
    most = len(content) // 2
    slots = _FIRST_SLOTS
    while True:
        found = _Rows(
            item=_Texts.empty(len(content), slots),
            utility=_Texts.empty(len(content), slots),
            line=np.empty(most, np.int64),
            sequence=np.empty(most, np.int32),
            basket=np.empty(most, np.int32),
            time=np.empty(most if b"<" in content else 0, np.int32),
        )
        count, unclosed = _scan(np.frombuffer(content, np.uint8), found)
        if count >= 0:
            return found, count, unclosed
        slots *= 16


@compiled
def _scan(text: np.ndarray, rows: _Rows) -> tuple[int, int]:
    """Write a row for each word that is no sign.

    Return how many there are, or -1 once a hash table is half full, and the first line that -2 does not close, or 0.
    """
    place = 0
    count = 0
    sequence = 0
    line = 0
    unclosed = 0
    while place < len(text):
        line += 1
        basket = 0
        words = 0
        closings = 0
        closed_at = 0
        time = -1
        while text[place] != _NEWLINE:
            start = place
            if text[place] <= _SPACE:
                place += 1
                continue
            if words == 0 and text[place] in (_HASH, _PERCENT, _AT):
                while text[place] != _NEWLINE:
                    place += 1
                break
            while text[place] > _SPACE:
                place += 1
            words += 1
            is_sign = text[start] == _MINUS and place == start + 2
            if is_sign and text[start + 1] == _ONE:
                basket += 1
                time = -1
            elif is_sign and text[start + 1] == _TWO:
                closings += 1
                closed_at = words
            elif text[start] == _LESS:
                time = start
            elif _is_total(text, start):
                words -= 1
            else:
                rows.line[count] = line
                rows.sequence[count] = sequence
                rows.basket[count] = basket
                if len(rows.time):
                    rows.time[count] = time
                bracket = _note(text, start, place, rows.item, count, _OPEN)
                _note(text, bracket, place, rows.utility, count, _SPACE)
                if 2 * max(rows.item.used[0], rows.utility.used[0]) > len(rows.item.slots):
                    return -1, 0
                count += 1
        place += 1
        sequence += words > 0
        if (closings != min(words, 1) or closed_at != words) and not unclosed:
            unclosed = line
    return count, unclosed


@inlined
def _is_total(text: np.ndarray, start: int) -> bool:
    for offset, letter in enumerate(_TOTAL):  # noqa: SIM110
        if text[start + offset] | _SPACE != letter:  # In either case.
            return False
    return True


@inlined
def _note(text: np.ndarray, start: int, stop: int, texts: _Texts, row: int, before: int) -> int:
    """Store the row's text, which runs up to `stop` or to the letter `before`, and return where it ended."""
    end = start
    slot = 0
    while end < stop and text[np.uint64(end)] != before:
        slot = (slot * 61 + int(text[np.uint64(end)])) & 0x3FFFFFFF
        end += 1
    slot = slot * 2654435761 >> 15
    while True:
        slot = (slot + 1) & (len(texts.slots) - 1)
        number = texts.slots[np.uint64(slot)]
        if number == 0:
            number = _append(text[start:end], texts)
            texts.slots[slot] = number
        if _is_text(text, start, end, texts, number):
            texts.of_row[np.uint64(row)] = number - 1
            return end


@inlined
def _append(word: np.ndarray, texts: _Texts) -> int:
    start = texts.ends[texts.used[0]]
    for offset, letter in enumerate(word):
        texts.letters[start + offset] = letter
    texts.used[0] += 1
    texts.ends[texts.used[0]] = start + len(word)
    return int(texts.used[0])


@inlined
def _is_text(text: np.ndarray, start: int, end: int, texts: _Texts, number: int) -> bool:
    first = texts.ends[np.uint64(number - 1)]
    if texts.ends[np.uint64(number)] - first != end - start:
        return False
    while start < end and text[np.uint64(start)] == texts.letters[np.uint64(first)]:
        start += 1
        first += 1
    return start == end


def _times(content: bytes, places: np.ndarray) -> Column:
    starts, codes = np.unique(places, return_inverse=True)
    words = [content[start : start + 30].split()[0] if start >= 0 else b"" for start in starts.tolist()]
    return Column.of(pa.array([word.decode(errors="replace") for word in words]).take(codes))


def _named(items: Column, content: bytes) -> Column:
    if b"@ITEM=" not in content:
        return items
    names = {number.decode(): name.decode() for number, name in _ITEM_NAME.findall(content)}
    return Column(pa.array([names.get(number, number) for number in items.texts.to_pylist()], pa.string()), items.codes)


def _counting(codes: np.ndarray) -> Column:
    return Column(pa.array(np.arange(1, codes.max(initial=0) + 2)).cast(pa.string()), codes)
