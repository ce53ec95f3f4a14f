"""Text that is no table with a header: the paper's notation, a basket per line, and padded columns."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from pgfum_engine.core.errors import DataError, quoted
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns.vocabulary import STEP_SIGN
from pgfum_engine.reading.formats.grid import (
    FIGURES,
    SAMPLE_ROWS,
    Header,
    NumberedRow,
    check_shape,
    find_header,
    header_merit,
    table_of_rows,
)

# The customer column of a format that has a customer per line.
NUMBERED = "sequence"
NUMBERED_ROLES = {"sequence": NUMBERED, "time": "position", "item": "item"}
_SPMF_START = re.compile(
    rb"(?:[ \t]*+(?:[#%@][^\r\n]*+)?+[\r\n]++)*+[ \t]*+(?:<\d++>[ \t]++)?+(?:\d++(?:\[[^\]\s]*+\])?+[ \t]++)++"
    rb"-[12](?!\S)"
)
_TERM = re.compile(r'(?:"((?:[^"]|"")+)"|([^\s{}:,"]+))(?:\s*:\s*(-?\d+\.?\d*)(?![^\s,}]))?(?![^\s,}])')


def is_spmf(content: bytes) -> bool:
    return bool(_SPMF_START.match(content, 0, 20_000_000))


def read_notation(name: str, text: str) -> Table:
    """Return the table of text such as `{b:2 d:3} {a e:2}`. Braces hold a basket, and a missing quantity is 1."""
    lines = [(line, content) for line, content in enumerate(text.splitlines(), 1) if content.strip()]
    rows = [
        (line, [str(sequence), str(position), item, quantity])
        for sequence, (line, content) in enumerate(lines, 1)
        for position, item, quantity in _terms(f"{name}, line {line}", content)
    ]
    if not rows:
        raise DataError(f"{name} has no items. Write a sequence per line, such as: {{b:2 d:3}} {{a:3 e:2}}")
    table = table_of_rows(name, Header(["sequence", "position", "item", "quantity"], 0, ()), rows)
    return Table(name, table.columns, table.lines, roles=NUMBERED_ROLES | {"quantity": "quantity"})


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


_BASKET_ROLES: dict[str, str | bool] = {"sequence": NUMBERED, "time": "position", "item": "item", "count": True}


def looks_like_baskets(sample: list[list[str]]) -> bool:
    """Return whether there is no header, and the first column holds the same kind of names as the others."""
    rows = [cells for row in sample if (cells := [cell.strip() for cell in row if cell.strip()])]
    if len(rows) < 3 or (not _is_numbered(rows[0]) and any(header_merit(row)[0] for row in rows[:20])):
        return False
    later = {cell for row in rows for cell in row[1:]}
    is_ragged = Counter(map(len, rows)).most_common(1)[0][1] < 0.8 * len(rows)
    are_words = not any(FIGURES.fullmatch(cell) for cell in later)
    return bool(
        (is_ragged or are_words)
        and np.mean([row[0] in later for row in rows]) > 0.5
        and all(len(set(row)) == len(row) for row in rows[:10])
    )


def _is_numbered(cells: list[str]) -> bool:
    """Return whether the names are numbered, as in item1, item2, item3."""
    stems = {re.sub(r"\d+$", "", cell) for cell in cells[1:]}
    return (
        len(cells) > 2
        and len(stems) == 1
        and [int(re.sub(r"\D", "", cell)[:9] or -9) for cell in cells[1:3]] in ([1, 2], [2, 3])
    )


def table_of_baskets(name: str, rows: Iterable[NumberedRow]) -> Table:
    notes = [Note("basket_per_line")]

    def purchases() -> Iterator[NumberedRow]:
        for place, (line, cells) in enumerate(rows):
            if place == 0 and _is_numbered(cells) and not FIGURES.fullmatch(cells[1]):
                notes.append(Note("numbered_header"))
                continue
            yield from ((line, [str(line), "1", cell.strip()]) for cell in cells if cell.strip())

    table = table_of_rows(name, Header([NUMBERED, "position", "item"], 0, ()), purchases())
    return replace(table, roles=_BASKET_ROLES, notes=tuple(notes))


def _arules_rows(text: str) -> list[tuple[int, list[str]]]:
    rows = [(line, words) for line, each in enumerate(text.splitlines(), 1) if (words := each.split())]
    return rows[1:] if rows and [word.lower() for word in rows[0][1][2:3]] == ["size"] else rows


def is_arules(opening: bytes) -> bool:
    """Return whether each line has an id, a time, a count, and that many items."""
    rows = [words for _, words in _arules_rows(opening.decode(errors="ignore"))[:-1][:SAMPLE_ROWS]]
    fits = all(len(words) > 3 and words[1].isdecimal() and words[2] == str(len(words) - 3) for words in rows)
    return fits and any(len(words) > 4 for words in rows)


def read_arules(name: str, content: bytes) -> Table:
    def purchases() -> Iterator[NumberedRow]:
        for line, words in _arules_rows(content.decode()):
            if len(words) < 4 or words[2] != str(len(words) - 3):
                raise DataError(
                    f"{name}, line {line} needs an id, a time, a count and that many items. It may be cut off."
                )
            yield from ((line, [words[0], words[1], item]) for item in words[3:])

    table = table_of_rows(name, Header(["id", "position", "item"], 0, ()), purchases())
    return replace(table, roles={"sequence": "id", "time": "position", "item": "item", "count": True})


def is_padded(opening: str, separator: str) -> bool:
    lines = [line for line in opening.splitlines()[:SAMPLE_ROWS] if line.strip()]
    if not lines or '"' in opening[:10_000]:
        return False
    has_runs = np.mean(["  " in line for line in lines]) > 0.5
    # A decimal comma is no separator.
    has_others = any(re.search(r"[;\t|]|\D,|,\D", line) or line.count(",") > 2 for line in lines)
    return bool(has_runs and (separator == " " or (not has_others and min(len(line.split()) for line in lines) > 2)))


def read_padded(name: str, content: bytes) -> Table:
    """Cut at the spaces; or, where names hold spaces too, at runs of them or at the places that are always blank."""
    lines = {line: text.rstrip() for line, text in enumerate(content.decode().splitlines(), 1) if text.strip("- ")}
    texts = list(lines.values())
    check_shape(name, len(texts), max((len(text.split()) for text in texts[:SAMPLE_ROWS]), default=0))
    rows = [text.split() for text in texts]
    if len(set(map(len, rows))) > 1:
        by_runs = [re.split(r" {2,}", text.strip()) for text in texts]
        spans = _spans(texts)
        widths = set(map(len, by_runs))
        is_regular = len(widths) == 1 and min(widths) >= len(spans)
        rows = by_runs if is_regular else [[text[start:end].strip() for start, end in spans] for text in texts]
    header = find_header(name, rows[:SAMPLE_ROWS])
    table = table_of_rows(name, header, islice(zip(lines, rows, strict=True), header.first_row, None))
    return replace(table, separator=" ")


def _spans(texts: list[str]) -> list[list[int]]:
    """Return each column's start and end. One that follows a single space and is often blank continues a name."""
    is_used = np.zeros(max(map(len, texts)) + 2, dtype=bool)
    for text in texts:
        is_used[1 : len(text) + 1] |= np.frombuffer(text.encode("utf-32-le"), np.uint32) != ord(" ")
    spans: list[list[int]] = []
    for start, end in np.flatnonzero(np.diff(is_used)).reshape(-1, 2).tolist():
        if spans and start == spans[-1][1] + 1 and not all(text[start:end].strip() for text in texts):
            spans[-1][1] = end
        else:
            spans.append([start, end])
    return spans


def has_header(opening: bytes) -> bool:
    """Return whether a file of sequences is a table, and not just a sequence per line."""
    first, *lines = opening.decode(errors="ignore").splitlines()[:SAMPLE_ROWS]
    if first.startswith(("{", "[{")):
        return True
    names = set(re.split(r"[,;\t|]", first))
    is_repeated = not names.isdisjoint(cell for line in lines for cell in re.split(r"[,;\t|]", line))
    return (
        len(names) > 1
        and header_merit(list(names))[1]
        and not is_repeated
        and not re.search(STEP_SIGN + (r"|\["), first)
    )


def read_sequence_lines(name: str, text: str) -> Table:
    """Return a table with each line in one cell. A first line that is only a column's name is skipped."""
    rows = [(line, [each.strip().strip('"')]) for line, each in enumerate(text.splitlines(), 1) if each.strip()]
    is_title = re.fullmatch(r"(?i)(paths?|sequences?|journeys?|traces?|items|events|variants?)", rows[0][1][0])
    return table_of_rows(name, Header(["steps"], 0, ()), rows[bool(is_title) :])
