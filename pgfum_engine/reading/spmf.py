"""SPMF's format: a sequence per line, such as `1[5] 2[3] -1 3[4] -1 -2`."""

import re
from typing import NamedTuple, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.base.compiling import compiled, inlined
from pgfum_engine.base.errors import DataError, quoted
from pgfum_engine.model.table import Column, Table
from pgfum_engine.reading.limits import check_shape
from pgfum_engine.reading.notations import NUMBERED_ROLES
from pgfum_engine.reading.numbers import matches

_ITEM_NAME = re.compile(rb"(?m)^[ \t]*@ITEM=(\d+)=(.*\S)")
_FORMS = {"item": r"^\d+$", "utility": r"^(\[-?\d+\.?\d*([eE][-+]?\d+)?\])?$", "time": r"^(<\d{1,18}>)?$"}
_SPACE, _NEWLINE, _OPEN, _MINUS, _ONE, _TWO, _LESS, _HASH, _PERCENT, _AT = b" \n[-12<#%@"
_TOTAL = tuple(b"sutility:")


class _Texts(NamedTuple):
    """A text per row, as Arrow lays them out."""

    ends: np.ndarray
    letters: np.ndarray


class _Rows(NamedTuple):
    item: _Texts
    utility: _Texts
    line: np.ndarray
    sequence: np.ndarray
    basket: np.ndarray
    time: np.ndarray  # where the word with its itemset's time begins, or -1


def read_spmf(name: str, content: bytes) -> Table:
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content += b"\n"
    most = len(content) // 2
    items, utilities = (_Texts(np.zeros(most + 1, np.int32), np.empty(len(content), np.uint8)) for _ in range(2))
    found = _Rows(items, utilities, *(np.empty(most, np.int32) for _ in range(4)))
    count, unclosed = _scan(np.frombuffer(content, np.uint8), found)
    check_shape(name, rows=count)

    def refuse(line: int, problem: str) -> NoReturn:
        raise DataError(f"{name}, line {line}: {problem}. An SPMF line looks like: 1[5] 2[3] -1 3[4] -1 -2")

    lines = found.line[:count].astype(np.int64)
    words = {"item": _column(found.item, count), "utility": _column(found.utility, count)}
    if (found.time[:count] >= 0).any():
        words["time"] = _times(content, found.time[:count])
    for role, column in words.items():
        is_wrong = ~matches(column.texts, _FORMS[role])
        for row in np.flatnonzero(is_wrong[column.codes])[:1] if is_wrong.any() else ():
            word = column.cell(row) if role == "time" else words["item"].cell(row) + words["utility"].cell(row)
            refuse(lines[row], f"cannot read {quoted(word)}")
    if unclosed:
        refuse(unclosed, "the sequence does not end with one -2, so the file may be cut off")

    columns = {
        "sequence": _counting(found.sequence[:count]),
        "position": _counting(found.basket[:count]),
        "item": _named(words["item"], content),
    }
    if times := words.get("time"):
        for row in np.flatnonzero(~times.is_filled())[:1]:
            refuse(lines[row], "an itemset has no <time>, unlike others")
        columns["position"] = Column(pc.ascii_trim(times.texts, "<>"), times.codes)
    has_utility = words["utility"].is_filled()
    if not has_utility.any():
        return Table(name, columns, lines, roles=NUMBERED_ROLES | {"count": True})
    for row in np.flatnonzero(~has_utility)[:1]:
        refuse(lines[row], f"the item {quoted(words['item'].cell(row))} has no utility, unlike others")
    columns["utility"] = Column(pc.ascii_trim(words["utility"].texts, "[]"), words["utility"].codes)
    return Table(name, columns, lines, roles=NUMBERED_ROLES | {"utility": "utility"})


@compiled
def _scan(text: np.ndarray, rows: _Rows) -> tuple[int, int]:
    """Any word that is no sign becomes a row. Returns how many, and the first line that -2 does not close, or 0."""
    place = count = sequence = line = unclosed = 0
    while place < len(text):
        line += 1
        basket = words = closings = closed_at = 0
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
                basket, time = basket + 1, -1
            elif is_sign and text[start + 1] == _TWO:
                closings, closed_at = closings + 1, words
            elif text[start] == _LESS:
                time = start
            elif _is_total(text, start):
                words -= 1
            else:
                rows.line[count], rows.sequence[count], rows.basket[count] = line, sequence, basket
                rows.time[count] = time
                _copy(text, _copy(text, start, place, rows.item, count, _OPEN), place, rows.utility, count, _SPACE)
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
def _copy(text: np.ndarray, start: int, stop: int, texts: _Texts, row: int, before: int) -> int:
    """The row's text runs up to `stop`, or to the letter `before`. Returns where it ended."""
    end = texts.ends[row]
    while start < stop and text[start] != before:
        texts.letters[end] = text[start]
        start, end = start + 1, end + 1
    texts.ends[row + 1] = end
    return start


def _column(texts: _Texts, count: int) -> Column:
    return Column.of(pa.StringArray.from_buffers(count, pa.py_buffer(texts.ends), pa.py_buffer(texts.letters)))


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
    return Column(pa.array(np.arange(1, codes.max(initial=0) + 2)).cast(pa.string()), codes.copy())
