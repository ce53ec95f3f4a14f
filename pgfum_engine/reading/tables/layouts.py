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
from pgfum_engine.reading.formats.layouts import NUMBERED, NUMBERED_ROLES
from pgfum_engine.reading.formats.limits import check_shape, no_rows
from pgfum_engine.reading.parsing.names import PLACEHOLDER
from pgfum_engine.reading.parsing.numbers import matches

_YES = r"(?i)^\s*(t(rue)?|y(es)?|x|wahr|1(\.0+)?)\s*$"
_NO = r"(?i)^\s*(f(alse)?|no?|falsch|0(\.0+)?|\?|-|nan?|)\s*$"

# Our own column, which names the reading of each row.
READING = "name of the reading"
# A layout shows in this many of a column's values.
SAMPLE_TEXTS = 300
# A column holds sequences if more than this share of its values have the sign between steps. The rest have one step.
_SEVERAL_STEPS = 0.2
# Fewer columns than this can be alike by chance.
_ENOUGH_COLUMNS = 3
_DATE = r"^\d+[-/.]\d+[-/.]\d+"
BRACKETED = re.compile(r"\s*(?:\[(.*)\]|\{([^:]*)\}|c\((.*)\)|\((.*,.*)\))\s*", re.DOTALL)
_QUOTED = re.compile(r"""'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)"|([^,\s'"][^,]*+)""")


def _with_own_columns(table: Table, rows: np.ndarray, kept: Iterable[str], own: dict[str, Column]) -> Table:
    """Return these rows with the kept columns and our own. Those get the plain names."""
    spread = replace(table, columns={name: table.columns[name] for name in kept}).take(rows)
    columns = {f"{name}_" if name in own else name: column for name, column in spread.columns.items()}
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
    stems = {name: re.sub(r"\d+", "", name) for name in table.cells if re.search(r"\d", name)}
    commonest = max(stems.values(), key=list(stems.values()).count, default=None)
    names = [name for name, stem in stems.items() if stem == commonest]
    if len(names) < 2:
        names = list(table.cells)[1:]
    if len(names) < 2:
        raise DataError("{name} has no column of sequences, such as a > b > c. Change {--layout}.", name=table.name)
    cells = (table.columns[name].to_list() for name in names)
    lists = [json.dumps([each for each in row if each.strip()]) for row in zip(*cells, strict=True)]
    others = {name: column for name, column in table.columns.items() if name not in names}
    return replace(table, columns={names[0]: Column.of(pa.array(lists)), **others})


def _find_sequence_column(table: Table) -> tuple[str, str] | None:
    """Return the column that holds whole sequences, and the pattern of the sign between their steps."""
    samples = {name: column.texts[:SAMPLE_TEXTS] for name, column in table.cells.items()}
    samples = {name: texts for name, texts in samples.items() if not matches(texts, _DATE).any()}
    numbered = [name for name in samples if re.search(r"\d\W*$", name)]
    if len(numbered) >= _ENOUGH_COLUMNS:
        return None
    for sign in (STEP_SIGN, r"^\s*\[", r"\s*[,;|\t]\s*", " "):
        shares = {name: matches(texts, sign).mean() for name, texts in samples.items()}
        if max(shares.values(), default=0) > _SEVERAL_STEPS:
            return max(shares, key=shares.__getitem__), sign
    return None


def _number_steps(text: str, sign: str) -> list[tuple[str, str]]:
    """Return each item with the number of its step. An empty sequence keeps one row, so that the ledger has it."""
    steps = enumerate(_split_steps(text, sign), 1)
    return [(str(place), cell_text(item).strip()) for place, step in steps for item in step] or [("1", "")]


def spread_steps(table: Table) -> Table:
    """Return a row per step, from a column that holds whole sequences, or from a column per step."""
    found = _find_sequence_column(table)
    if found is None:
        table = _join_steps(table)
    column_name, sign = found or (next(iter(table.columns)), " ")

    column = table.columns[column_name]
    steps = [_number_steps(text, sign) for text in column.texts.to_pylist()]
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
    form = f"{_YES}|{_NO}|{pattern}"
    found = []
    for name, column in table.cells.items():
        has_role = any(vocabulary.is_named(role, name) for role in ("sequence", "time", "basket"))
        if has_role or vocabulary.is_id(name) or vocabulary.is_unnamed(name):
            continue
        # The sample spares most columns the full test.
        if matches(column.texts[:SAMPLE_TEXTS], form).all() and matches(column.texts, form).all():
            found.append(name)
    return found


def is_wide(table: Table) -> bool:
    """Return whether the table has columns of yes and no, and beside them at most an id and a time."""
    if any(vocabulary.is_named("item", name) or vocabulary.is_amount(name) for name in table.cells):
        return False
    items = _list_item_columns(table, _NO)
    if len(items) < _ENOUGH_COLUMNS:
        return False
    others = [name for name in table.cells if name not in items]
    return all(vocabulary.is_known(name) or vocabulary.is_id(name) or vocabulary.is_unnamed(name) for name in others)


def melt(table: Table) -> Table:
    """Return a row per cell that is neither blank, false nor 0, with its column's name as the item."""
    column_names = _list_item_columns(table, r"^\s*-?[\d.,]+\s*$")
    if not column_names:
        raise DataError("{name} has no column of counts, or of true and false. Change {--layout}.", name=table.name)
    found = []
    cells = []
    for name in column_names:
        texts, codes, _ = table.columns[name]
        rows = np.flatnonzero(~matches(texts, _NO)[codes])
        found.append(rows)
        cells.append(Column(pc.if_else(matches(texts, _YES), "1", texts), codes[rows]))
    rows = np.concatenate(found)
    if not len(rows):
        raise no_rows(table.name)

    order = np.argsort(rows, kind="stable")
    items = Column(pa.array(column_names), owners(compute_starts(np.array(list(map(len, found)))))[order])
    own = {"item": items, "amount": Column.joined(cells).take(order).compacted()}
    kept = [column_name for column_name in table.columns if column_name not in column_names]
    if any(vocabulary.is_named("sequence", column_name) for column_name in kept):
        return _with_own_columns(table, rows[order], kept, own)
    own = {NUMBERED: _number_rows(table, rows[order]), "position": constant_column("1", len(rows))} | own
    is_count = own["amount"].texts.to_pylist() == ["1"]
    amounts: dict[str, str | bool] = {"count": True} if is_count else {"utility": "amount"}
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
    own = {name: table.columns[name].take(np.where(places == at, rows, -1)) for at, name in enumerate(column_names)}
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
    match = BRACKETED.fullmatch(text)
    if not match:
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
