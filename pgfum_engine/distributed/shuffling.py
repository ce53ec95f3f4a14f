"""Workers read the pieces of the files, and send each row to the part of its customer."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.errors import SettingsError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Table, constant_column
from pgfum_engine.distributed.pieces import Piece, read_piece
from pgfum_engine.distributed.workers import Workers
from pgfum_engine.reading.columns.roles import guess_roles
from pgfum_engine.reading.formats.layouts import NUMBERED
from pgfum_engine.reading.formats.limits import no_rows
from pgfum_engine.reading.formats.stacking import are_alike, first_file, key_columns, prefixed, with_files
from pgfum_engine.reading.parsing.names import key_texts, read_ids
from pgfum_engine.reading.proposals import propose_reading
from pgfum_engine.reading.tables.joins import joined_like, read_lookups, with_lookups
from pgfum_engine.reading.tables.sources import unlike

_OWN = {"part": "int32", "order": "int64", "line": "int64", "overlong": "bool", "file": "str", "notes": "str"}
NOBODY = np.iinfo(np.uint64).max


@dataclass(frozen=True)
class Plan:
    """How every piece is read, as the first one showed."""

    model: Table
    """It has the columns and the joins, and no rows."""
    first_file: str
    options: ReadOptions
    has_guesses: bool
    placeholders: tuple[str, ...]
    """Ids that stand for no customer. Their rows can be most of the data, so they are spread over all parts."""
    rows: int
    has_files: bool
    parts: int


class Rows(NamedTuple):
    """Some rows, and each one's place in all the data."""

    table: Table
    order: np.ndarray

    def __sizeof__(self) -> int:
        """Return the size in bytes, by which Dask decides what to spill to disk."""
        return table_bytes(self.table) + self.order.nbytes


def table_bytes(table: Table) -> int:
    return table.lines.nbytes + sum(column.texts.nbytes + column.codes.nbytes for column in table.columns.values())


def make_plan(name: str, pieces: list[Piece], options: ReadOptions, joins: Any, parts: int) -> Plan:
    head = next(filter(None, (read_piece(piece, options) for piece in pieces)), None)
    if head is None:
        raise no_rows(name)
    has_files = head.file_column is not None or len({each.path for piece in pieces for each in piece}) > 1
    source = replace(head, name=name, columns=head.cells, file_column=None, notes=())
    if has_files:
        source = with_files(source, _get_file_column(head))
    table = with_lookups(source, read_lookups(joins, options))
    given = options
    options, questions = guess_roles(table, given)
    if questions:
        raise propose_reading(replace(table, name=f"The start of {name}"), given).to_error(given)
    if not options.sequence:
        raise SettingsError("{name} is one history, which cannot be split. Leave out {--parts}.", name=name)
    placeholders = list_placeholders(table.columns[options.sequence], options)
    model = table.take(np.arange(0)).compacted()
    return Plan(
        model=model,
        first_file=first_file(head),
        options=options,
        has_guesses=options.columns != given.columns,
        placeholders=placeholders,
        rows=len(table),
        has_files=has_files,
        parts=parts,
    )


def list_placeholders(customers: Column, options: ReadOptions) -> tuple[str, ...]:
    """Return the ids that stand for no customer, such as NA or guest."""
    column_name = options.columns["sequence"]
    each_text = Column(customers.texts, np.arange(len(customers.texts)), customers.counts())
    is_blank = read_ids(column_name, each_text, drop_placeholders=column_name not in options.accept).codes < 0
    return tuple(key_texts(customers).filter(is_blank).to_pylist())


def hash_rows(table: Table, plan: Plan) -> np.ndarray:
    """Return a number per row that is as good as random, and the same for all rows of a customer."""
    return hash_ids(table.columns[plan.options.columns["sequence"]], plan)


def hash_ids(column: Column, plan: Plan) -> np.ndarray:
    keys = key_texts(column)
    draws = pd.util.hash_array(keys.to_numpy(zero_copy_only=False), categorize=False)
    draws[pc.is_in(keys, pa.array(["", *plan.placeholders])).to_numpy(zero_copy_only=False)] = NOBODY
    return np.asarray(draws[column.codes])


def shuffled(plan: Plan, pieces: list[Piece], workers: Workers, on_read: Callable[[int], None]) -> list[Any]:
    """Return a future per part, of its `Rows` and the notes on the pieces."""
    import dask
    import dask.dataframe

    read = partial(_read, plan, on_read)
    parts = plan.parts
    frame = dask.dataframe.from_map(
        read,
        [_Numbered(*each) for each in enumerate(pieces)],
        meta=_no_rows(plan),
        label="read",
        enforce_metadata=False,
    )
    by_part = frame.set_index("part", divisions=[*range(parts), parts - 1], shuffle_method="p2p")
    return list(workers.client.compute(list(map(dask.delayed(partial(_restore_rows, plan)), by_part.to_delayed()))))


@dataclass(frozen=True)
class _Numbered:
    number: int
    piece: Piece


def _no_rows(plan: Plan) -> pd.DataFrame:
    """Return an empty frame of the shuffled columns.

    The user's columns are numbered, so that none clashes with ours.
    """
    kinds = _OWN | {str(place): "str" for place in range(len(plan.model.source.cells))}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()})


def _get_file_column(table: Table) -> Column:
    return table.columns[table.file_column] if table.file_column else constant_column(table.name, len(table))


def _read(plan: Plan, on_read: Callable[[int], None], numbered: _Numbered) -> pd.DataFrame:
    frame = _read_frame(plan, numbered)
    on_read(numbered.number)
    return frame


def _read_frame(plan: Plan, numbered: _Numbered) -> pd.DataFrame:
    table = read_piece(numbered.piece, plan.options)
    if table is None:
        return _no_rows(plan)
    columns, notes = _aligned(table, plan)
    draws = hash_rows(joined_like(replace(table, columns=columns), plan.model.joins), plan)
    rows = np.arange(len(table))
    files = _get_file_column(table) if plan.has_files else constant_column("", len(table))
    own = {
        "part": (np.where(draws == NOBODY, rows.astype(np.uint64), draws) % np.uint64(plan.parts)).astype(np.int32),
        "order": numbered.number << 32 | rows,
        "line": table.lines.astype(np.int64),
        "overlong": np.isin(rows, table.overlong),
        "file": files.texts.take(files.codes),
        "notes": pa.array([json.dumps([(each.kind, each.values) for each in notes]), ""]).take(np.minimum(rows, 1)),
    }
    cells = {str(place): column.texts.take(column.codes) for place, column in enumerate(columns.values())}
    return pa.table(own | cells).to_pandas()


def _aligned(table: Table, plan: Plan) -> tuple[dict[str, Column], list[Note]]:
    """Return the piece's columns as the first piece names and orders them, and the notes on it."""
    model = plan.model.source
    name = first_file(table)
    if not are_alike(model, table) or model.serial_shift != table.serial_shift:
        raise unlike(name, plan.first_file)
    ours = key_columns(model)
    theirs = key_columns(table)
    notes = [note for note in table.notes if note.kind != "stacked"]
    notes += [Note("column_in_some_files", column=ours[key]) for key in ours if key not in theirs]
    notes += [Note("late_column", column=theirs[key]) for key in theirs if key not in ours]
    columns = {
        column_name: table.columns[theirs[key]] if key in theirs else constant_column("", len(table))
        for key, column_name in ours.items()
    }
    if plan.has_files and not table.file_column and table.roles.get("sequence") == NUMBERED:
        columns[NUMBERED] = prefixed(name, columns[NUMBERED])
    return columns, notes


def _restore_rows(plan: Plan, frame: pd.DataFrame) -> Rows:
    cells = pa.Table.from_pandas(frame, preserve_index=False)
    order = np.argsort(cells["order"].to_numpy())

    def column(name: str) -> Column:
        return Column.of(cells[name]).take(order)

    model = plan.model.source
    columns = {column_name: column(str(place)) for place, column_name in enumerate(model.cells)}
    if model.file_column:
        columns[model.file_column] = column("file")
    stored = filter(None, column("notes").texts.to_pylist())
    notes = [Note(kind, **values) for text in stored for kind, values in json.loads(text)]
    lines = cells["line"].to_numpy()[order]
    overlong = np.flatnonzero(cells["overlong"].to_numpy()[order])
    table = replace(model, columns=columns, lines=lines, overlong=overlong, notes=tuple(notes))
    return Rows(joined_like(table, plan.model.joins), cells["order"].to_numpy()[order])
