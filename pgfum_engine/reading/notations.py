"""Text with a sequence per line: the paper's notation, and how to tell SPMF's format."""

import re

from pgfum_engine.base.errors import DataError, quoted
from pgfum_engine.model.table import Table
from pgfum_engine.reading.grid import Header, table_of_rows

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
