"""Tables with a whole sequence in a row, or with a column per item or per reading."""

import ast
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import compute_starts, expand_ranges, owners
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Table, column_named, constant_column
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.vocabulary import STEP_SIGN
from pgfum_engine.reading.formats.cells import cell_text
from pgfum_engine.reading.formats.grid import check_shape, no_rows
from pgfum_engine.reading.formats.layouts import NUMBERED, NUMBERED_ROLES
from pgfum_engine.reading.parsing.names import PLACEHOLDER
from pgfum_engine.reading.parsing.numbers import matches

_YES = r"(?i)^\s*(t(rue)?|y(es)?|x|wahr|1(\.0+)?)\s*$"
_NO = r"(?i)^\s*(f(alse)?|no?|falsch|0(\.0+)?|\?|-|nan?|)\s*$"

# Our own column, which names the reading of each row.
READING = "name of the reading"
BRACKETED = re.compile(r"\s*(?:\[(.*)\]|\{([^:]*)\}|c\((.*)\)|\((.*,.*)\))\s*", re.DOTALL)
_QUOTED = re.compile(r"""'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)"|([^,\s'"][^,]*+)""")


def _with_own_columns(table: Table, rows: np.ndarray, kept: Iterable[str], own: dict[str, Column]) -> Table:
    """Return these rows with the kept columns and our own. Those get the plain names."""
    spread = replace(table, columns={column_name: table.columns[column_name] for column_name in kept}).take(rows)
    columns = {
        f"{column_name}_" if column_name in own else column_name: column
        for column_name, column in spread.columns.items()
    }
    return replace(spread, columns=columns | own, spread=tuple(own))


def _number_rows(table: Table, rows: np.ndarray) -> Column:
    numbers = Column(pa.array(table.lines).cast(pa.string()), rows.astype(np.int32))
    if not table.file_column:
        return numbers
    files = table.columns[table.file_column]
    return Column(pc.binary_join_element_wise(files.texts.take(files.codes), numbers.texts, " "), numbers.codes)


def _split_steps(text: str, sign: str) -> list[list[Any]]:
    steps = parse_list(text)
    if steps is None:
        steps = text.split() if sign == " " else re.split(sign, text)
    return [step if isinstance(step, list) else [step] for step in steps]


def _join_steps(table: Table) -> Table:
    """Return the table with its columns of steps as one list. They are the numbered ones, or all but the first."""
    stems = {
        column_name: re.sub(r"\d+", "", column_name) for column_name in table.cells if re.search(r"\d", column_name)
    }
    stem = max(stems.values(), key=list(stems.values()).count, default=None)
    column_names = [column_name for column_name in stems if stems[column_name] == stem]
    column_names = column_names if column_names[1:] else list(table.cells)[1:]
    if not column_names[1:]:
        raise DataError("{name} has no column of sequences, such as a > b > c. Change {--layout}.", name=table.name)
    cells = (
        table.columns[column_name].texts.take(table.columns[column_name].codes).to_pylist()
        for column_name in column_names
    )
    lists = [json.dumps([each for each in row if each.strip()]) for row in zip(*cells, strict=True)]
    others = {column_name: column for column_name, column in table.columns.items() if column_name not in column_names}
    return replace(table, columns={column_names[0]: Column.of(pa.array(lists)), **others})


def spread_steps(table: Table) -> Table:
    """Return a row per step, from a column that holds whole sequences, or from a column per step."""
    texts = {
        column_name: column.texts[:300]
        for column_name, column in table.cells.items()
        if not matches(column.texts[:300], r"^\d+[-/.]\d+[-/.]\d+").any()
    }
    has_numbered_columns = sum(bool(re.search(r"\d\W*$", column_name)) for column_name in texts) > 2
    for sign in (STEP_SIGN, r"^\s*\[", r"\s*[,;|\t]\s*", " "):
        shares = {column_name: matches(each, sign).mean() for column_name, each in texts.items()}
        if max(shares.values(), default=0) > 0.2 and not has_numbered_columns:
            column_name = max(shares, key=shares.__getitem__)
            break
    else:
        table = _join_steps(table)
        column_name = next(iter(table.columns))

    column = table.columns[column_name]
    steps = [
        [
            (str(place), cell_text(item).strip())
            for place, step in enumerate(_split_steps(text, sign), 1)
            for item in step
        ]
        or [("1", "")]
        for text in column.texts.to_pylist()
    ]
    starts = compute_starts(np.array(list(map(len, steps))))
    sizes = np.diff(starts)[column.codes]
    check_shape(table.name, rows=int(sizes.sum()))
    rows = owners(compute_starts(sizes))
    places = expand_ranges(starts[column.codes], starts[column.codes + 1])
    positions, items = (Column.of(pa.array(each)).take(places) for each in zip(*chain(*steps), strict=True))
    own = {NUMBERED: _number_rows(table, rows), "position": positions, "item": items}
    spread = _with_own_columns(table, rows, [each for each in table.columns if each != column_name], own)
    return replace(spread, roles=NUMBERED_ROLES | {"count": True})


def _list_item_columns(table: Table, pattern: str) -> list[str]:
    """Return the columns whose cells all say yes, no or what the pattern matches, and that are named for no role."""
    return [
        column_name
        for column_name, column in table.cells.items()
        if all(matches(texts, f"{_YES}|{_NO}|{pattern}").all() for texts in (column.texts[:5], column.texts))
        and not (vocabulary.is_id(column_name) or vocabulary.is_unnamed(column_name))
        and all(vocabulary.rank(role, column_name) is None for role in ("sequence", "time", "basket"))
    ]


def is_wide(table: Table) -> bool:
    """Return whether the table has columns of yes and no, and beside them at most an id and a time."""
    if any(
        vocabulary.rank("item", column_name) is not None or vocabulary.is_amount(column_name)
        for column_name in table.cells
    ):
        return False
    column_names = _list_item_columns(table, _NO)
    others = [column_name for column_name in table.cells if column_name not in column_names]
    return len(column_names) >= 3 and all(
        vocabulary.is_known(column_name) or vocabulary.is_id(column_name) or vocabulary.is_unnamed(column_name)
        for column_name in others
    )


def melt(table: Table) -> Table:
    """Return a row per cell that is neither blank, false nor 0, with its column's name as the item."""
    if not (column_names := _list_item_columns(table, r"^\s*-?[\d.,]+\s*$")):
        raise DataError("{name} has no column of counts, or of true and false. Change {--layout}.", name=table.name)
    found = []
    cells = []
    for column in map(table.columns.__getitem__, column_names):
        found.append(np.flatnonzero(~matches(column.texts, _NO)[column.codes]))
        cells.append(Column(pc.if_else(matches(column.texts, _YES), "1", column.texts), column.codes[found[-1]]))
    order = np.argsort(rows := np.concatenate(found), kind="stable")
    if not len(rows):
        raise no_rows(table.name)
    items = Column(pa.array(column_names), owners(compute_starts(np.array(list(map(len, found)))))[order])
    own = {"item": items, "amount": Column.joined(cells).take(order).compacted()}
    kept = [column_name for column_name in table.columns if column_name not in column_names]
    if any(vocabulary.rank("sequence", column_name) is not None for column_name in kept):
        return _with_own_columns(table, rows[order], kept, own)
    own = {NUMBERED: _number_rows(table, rows[order]), "position": constant_column("1", len(rows))} | own
    amounts: dict[str, str | bool] = (
        {"count": True} if own["amount"].texts.to_pylist() == ["1"] else {"utility": "amount"}
    )
    return replace(_with_own_columns(table, rows[order], kept, own), roles=NUMBERED_ROLES | amounts)


def spread_readings(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """Return a row per reading, where rows have several side by side. Each is an item, named after its column."""
    if not options.measurements or len(options.utility) < 2:
        return table, options
    column_names = [column_named(table, column_name, "utility") for column_name in options.utility]
    columns = [table.columns[column_name] for column_name in column_names]
    has_reading = np.column_stack([~matches(each.texts, PLACEHOLDER)[each.codes] for each in columns])
    is_named = table.columns[READING].is_filled() if READING in table.columns else np.zeros(len(table), dtype=bool)
    lacks_names = options.item == READING and (has_reading.any(axis=1) & ~is_named).any()
    if not lacks_names and (has_reading.sum(axis=1) < 2).all():
        return table, options

    # A row without any reading stays, so that the ledger has it.
    rows, places = np.nonzero(np.column_stack([has_reading, ~has_reading.any(axis=1)]))
    check_shape(table.name, rows=len(rows))
    spread = table.take(rows)
    own = {
        column_name: table.columns[column_name].take(np.where(places == at, rows, -1))
        for at, column_name in enumerate(column_names)
    }
    own[READING] = Column(pa.array([*column_names, ""]), places.astype(np.int32))
    spread = replace(
        spread,
        columns={**spread.columns, **own},
        notes=tuple(dict.fromkeys([*table.notes, Note("readings_spread", columns=column_names)])),
        deliveries=tuple(each._replace(start=int(np.searchsorted(rows, each.start))) for each in table.deliveries),
    )
    return spread, options.changed(item=READING)


def parse_list(text: str) -> list[Any] | None:
    """Return the list in a text as JSON, Python, NumPy, R or PostgreSQL print it, or None."""
    if not (match := BRACKETED.fullmatch(text)):
        return None
    inside = next(group for group in match.groups() if group is not None)
    if inside.lstrip().startswith("{") or "'" not in inside:
        for parse in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                return list(parse(f"[{inside}]"))
    if re.fullmatch(r"[-\d.\s]+", inside):
        return inside.split()
    return [
        re.sub(r"\\(['\"])", r"\1", single or double or bare.strip())
        for single, double, bare in _QUOTED.findall(inside)
    ]
