"""Text with a sequence per line: SPMF's format, and the paper's notation."""

import re
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.base.errors import DataError, quoted
from pgfum_engine.model.table import Column, Table
from pgfum_engine.reading.grid import Header, table_of_rows
from pgfum_engine.reading.limits import check_shape

# The customer column of a format that has a customer per line.
NUMBERED = "sequence"
_ROLES = {"sequence": NUMBERED, "time": "position", "item": "item"}
_SPMF_START = re.compile(
    rb"(?:[ \t]*+(?:[#%@][^\r\n]*+)?+[\r\n]++)*+[ \t]*+(?:<\d++>[ \t]++)?+(?:\d++(?:\[[^\]\s]*+\])?+[ \t]++)++-[12]\s"
)
_SPMF_ITEM = r"^(?P<item>\d+)(?:\[(?P<utility>-?\d+\.?\d*(?:[eE][-+]?\d+)?)\])?$"
_ITEM_NAME = re.compile(r"@ITEM=(\d+)=(.+)")
_TERM = re.compile(r'(?:"((?:[^"]|"")+)"|([^\s{}:,"]+))(?:\s*:\s*(-?\d+\.?\d*)(?![^\s,}]))?(?![^\s,}])')


def is_spmf(content: bytes) -> bool:
    return bool(_SPMF_START.match(content[:20_000_000] + b"\n"))


def read_spmf(name: str, content: bytes) -> Table:
    lines = pc.ascii_trim_whitespace(pa.array(content.splitlines(), pa.large_string()))
    is_data = pc.match_substring_regex(lines, "^[^#%@]").to_numpy(zero_copy_only=False)
    line_numbers = np.flatnonzero(is_data) + 1
    split = pc.ascii_split_whitespace(lines.filter(is_data))
    words = Column.of(split.flatten())
    line_of = pc.list_parent_indices(split).to_numpy()
    check_shape(name, rows=len(line_of) // 2)

    def refuse(line: int, problem: str) -> NoReturn:
        raise DataError(
            f"{name}, line {line_numbers[line]}: {problem}. An SPMF line looks like: 1[5] 2[3] -1 3[4] -1 -2"
        )

    def marks(found: pa.Array) -> np.ndarray:
        return np.asarray(found.fill_null(False).to_numpy(zero_copy_only=False)[words.codes])

    parts = pc.extract_regex(words.texts, _SPMF_ITEM)
    is_item, ends_basket = marks(parts.is_valid()), marks(pc.equal(words.texts, "-1"))
    ends_line = marks(pc.equal(words.texts, "-2"))
    is_total = marks(pc.starts_with(words.texts, "SUtility:", ignore_case=True))
    is_time = marks(pc.match_substring_regex(words.texts, r"^<\d{1,18}>$"))
    for word in np.flatnonzero(~(is_item | ends_basket | ends_line | is_total | is_time))[:1]:
        refuse(line_of[word], f"cannot read {quoted(words.cell(word))}")
    last_words = split.offsets.to_numpy()[1:] - 1
    is_closed = ends_line[last_words - is_total[last_words]]
    for line in np.flatnonzero(~is_closed | (np.bincount(line_of[ends_line], minlength=len(split)) != 1))[:1]:
        refuse(line, "the sequence does not end with one -2, so the file may be cut off")

    rows = np.flatnonzero(is_item)
    row_words, row_lines = words.codes[rows], line_of[rows]
    baskets_before = np.cumsum(ends_basket, dtype=np.int32)
    positions = baskets_before[rows] - np.append(0, baskets_before[last_words])[row_lines]
    comments = lines.filter(~is_data).to_pylist()
    names = {match[1]: match[2] for text in comments if (match := _ITEM_NAME.match(text))}
    ids = Column.of(parts.field("item").fill_null(""))
    items = (
        pa.array([names.get(number, number) for number in ids.texts.to_pylist()], pa.string()) if names else ids.texts
    )
    columns = {
        "sequence": _counting(row_lines),
        "position": _counting(positions),
        "item": Column(items, ids.codes[row_words]),
    }
    if is_time.any():
        stamps = np.maximum.accumulate(np.where(is_time, np.arange(len(is_time)), 0))[rows]
        for row in np.flatnonzero(~is_time[stamps] | (baskets_before[stamps] != baskets_before[rows]))[:1]:
            refuse(row_lines[row], "an itemset has no <time>, unlike others")
        used, codes = np.unique(words.codes[stamps], return_inverse=True)
        columns["position"] = Column(pc.utf8_trim(words.texts.take(used), "<>"), codes.astype(np.int32))
    utilities = Column.of(parts.field("utility").fill_null(""))
    has_utility = marks(pc.not_equal(parts.field("utility"), ""))[rows]
    if not has_utility.any():
        return Table(name, columns, line_numbers[row_lines], roles=_ROLES | {"count": True})
    for row in np.flatnonzero(~has_utility)[:1]:
        refuse(row_lines[row], f"the item {quoted(words.cell(rows[row]))} has no utility, unlike others")
    columns["utility"] = Column(utilities.texts, utilities.codes[row_words])
    return Table(name, columns, line_numbers[row_lines], roles=_ROLES | {"utility": "utility"})


def _counting(codes: np.ndarray) -> Column:
    return Column(pa.array(np.arange(1, codes.max() + 2)).cast(pa.string()), codes.astype(np.int32))


def read_notation(name: str, text: str) -> Table:
    """`{b:2 d:3} {a:3 e:2}`: baskets in braces, each item with its quantity, which is 1 when left out."""
    lines = [(line, content) for line, content in enumerate(text.splitlines(), 1) if content.strip()]
    rows = [
        (line, [str(sequence), str(position), item, quantity])
        for sequence, (line, content) in enumerate(lines, 1)
        for position, item, quantity in _terms(f"{name}, line {line}", content)
    ]
    if not rows:
        raise DataError(f"{name} has no items. Write a sequence per line, such as: {{b:2 d:3}} {{a:3 e:2}}")
    table = table_of_rows(name, Header(["sequence", "position", "item", "quantity"], 0, ()), rows)
    return Table(name, table.columns, table.lines, roles=_ROLES | {"quantity": "quantity"})


def _terms(where: str, line: str) -> list[tuple[int, str, str]]:
    terms = []
    position = place = 0
    is_open = False
    while place < len(line):
        sign = line[place]
        if sign == ("}" if is_open else "{"):
            is_open = not is_open
            position += is_open
        elif is_open and (term := _TERM.match(line, place)):
            terms.append((position, term[2] or term[1].replace('""', '"'), term[3] or "1"))
            place = term.end() - 1
        elif not (sign.isspace() or sign == ","):
            break
        place += 1
    if is_open or place < len(line):
        problem = f"cannot read {quoted(line[place : place + 20])}" if place < len(line) else "a brace is not closed"
        raise DataError(f"{where}: {problem}. Write baskets such as: {{b:2 d:3}} {{a:3 e:2}}")
    return terms
