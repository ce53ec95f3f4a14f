"""Text that is no table with a header: the paper's notation, and a basket or a sequence per line."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from pgfum_engine.core.errors import DataError, quoted
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns.vocabulary import STEP_SIGN
from pgfum_engine.reading.formats.grid import (
    FIGURES,
    SAMPLE_ROWS,
    TITLE_ROWS,
    Header,
    NumberedRow,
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
    table = table_of_rows(name, Header(["sequence", "position", "item", "quantity"]), rows)
    return Table(name, table.columns, table.lines, roles=NUMBERED_ROLES | {"quantity": "quantity"})


def _terms(where: str, line: str) -> list[tuple[int, str, str]]:
    terms = []
    position = 0
    place = 0
    is_open = False
    while place < len(line):
        sign = line[place]
        term = _TERM.match(line, place) if is_open else None
        if sign == ("}" if is_open else "{"):
            is_open = not is_open
            if is_open:
                position += 1
        elif term:
            terms.append((position, term[2] or term[1].replace('""', '"'), term[3] or "1"))
            place = term.end() - 1
        elif not (sign.isspace() or sign == ","):
            break
        place += 1
    if is_open or place < len(line):
        problem = f"cannot read {quoted(line[place : place + 20])}" if place < len(line) else "a brace is not closed"
        raise DataError(f"{where}: {problem}. Write baskets such as: {{b:2 d:3}} {{a:3 e:2}}")
    return terms


# Fewer rows show no layout. A table has at least this share of its rows in one width, and no basket has an item twice.
_FEWEST_BASKETS = 3
_REGULAR = 0.8
_CHECKED_BASKETS = 10
_BASKET_ROLES: dict[str, str | bool] = {"sequence": NUMBERED, "time": "position", "item": "item", "count": True}


def looks_like_baskets(sample: list[list[str]]) -> bool:
    """Return whether there is no header, and the first column holds the same kind of names as the others."""
    rows = [[cell.strip() for cell in row if cell.strip()] for row in sample]
    rows = list(filter(None, rows))
    if len(rows) < _FEWEST_BASKETS:
        return False
    if not _is_numbered(rows[0]) and any(header_merit(row).has_known_names for row in rows[:TITLE_ROWS]):
        return False
    later = {cell for row in rows for cell in row[1:]}
    _, of_usual_width = Counter(map(len, rows)).most_common(1)[0]
    is_ragged = of_usual_width < _REGULAR * len(rows)
    are_words = not any(FIGURES.fullmatch(cell) for cell in later)
    firsts_recur = 2 * sum(row[0] in later for row in rows) > len(rows)
    are_sets = all(len(set(row)) == len(row) for row in rows[:_CHECKED_BASKETS])
    return (is_ragged or are_words) and firsts_recur and are_sets


def _is_numbered(cells: list[str]) -> bool:
    """Return whether the names are numbered, as in item1, item2, item3. The first may be that of an id."""
    stems = {re.sub(r"\d+$", "", cell) for cell in cells[1:]}
    numbers = [re.sub(r"\D", "", cell).lstrip("0") for cell in cells[1:3]]
    return len(stems) == 1 and numbers in (["1", "2"], ["2", "3"])


def table_of_baskets(name: str, rows: Iterable[NumberedRow]) -> Table:
    notes = [Note("basket_per_line")]

    def purchases() -> Iterator[NumberedRow]:
        for place, (line, cells) in enumerate(rows):
            if place == 0 and _is_numbered(cells) and not FIGURES.fullmatch(cells[1]):
                notes.append(Note("numbered_header"))
                continue
            yield from ((line, [str(line), "1", cell.strip()]) for cell in cells if cell.strip())

    table = table_of_rows(name, Header([NUMBERED, "position", "item"]), purchases())
    return replace(table, roles=_BASKET_ROLES, notes=tuple(notes))


def _arules_rows(text: str) -> list[tuple[int, list[str]]]:
    """Return the words of each line, without blank lines and without a header."""
    rows = [(line, each.split()) for line, each in enumerate(text.splitlines(), 1) if each.strip()]
    has_header = rows and [word.lower() for word in rows[0][1][2:3]] == ["size"]
    return rows[1:] if has_header else rows


def _list_arules_items(words: list[str]) -> list[str]:
    """Return the items of a line that has an id, a time, a count and that many items. Any other line has none."""
    items = words[3:]
    return items if items and words[2] == str(len(items)) else []


def is_arules(opening: bytes) -> bool:
    """Return whether each line is a basket as R's arules writes it, and some basket has several items."""
    whole_lines = _arules_rows(opening.decode(errors="ignore"))[:-1]
    rows = [words for _, words in whole_lines[:SAMPLE_ROWS]]
    fits = all(_list_arules_items(words) and words[1].isdecimal() for words in rows)
    return fits and any(len(_list_arules_items(words)) > 1 for words in rows)


def read_arules(name: str, content: bytes) -> Table:
    def purchases() -> Iterator[NumberedRow]:
        for line, words in _arules_rows(content.decode()):
            items = _list_arules_items(words)
            if not items:
                raise DataError(
                    f"{name}, line {line} needs an id, a time, a count and that many items. It may be cut off."
                )
            yield from ((line, [words[0], words[1], item]) for item in items)

    table = table_of_rows(name, Header(["id", "position", "item"]), purchases())
    return replace(table, roles={"sequence": "id", "time": "position", "item": "item", "count": True})


def has_header(opening: bytes) -> bool:
    """Return whether a file of sequences is a table, and not just a sequence per line."""
    first, *lines = opening.decode(errors="ignore").splitlines()[:SAMPLE_ROWS]
    if first.startswith(("{", "[{")):
        return True
    names = set(re.split(r"[,;\t|]", first))
    is_repeated = not names.isdisjoint(cell for line in lines for cell in re.split(r"[,;\t|]", line))
    has_steps = re.search(STEP_SIGN + r"|\[", first)
    return header_merit(list(names)).is_words and not is_repeated and not has_steps


def read_sequence_lines(name: str, text: str) -> Table:
    """Return a table with each line in one cell. A first line that is only a column's name is skipped."""
    rows = [(line, [each.strip().strip('"')]) for line, each in enumerate(text.splitlines(), 1) if each.strip()]
    is_header = re.fullmatch(r"(?i)(paths?|sequences?|journeys?|traces?|items|events|variants?)", rows[0][1][0])
    return table_of_rows(name, Header(["steps"]), rows[1:] if is_header else rows)
