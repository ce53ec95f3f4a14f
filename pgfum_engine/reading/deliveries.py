"""New lines for a project. Exports overlap, so a line that is held already is marked, and not added again."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.cache import compute_fingerprint
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError, listed
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Delivery, Table
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.formats.files import File
from pgfum_engine.reading.formats.grid import NoRowsError
from pgfum_engine.reading.formats.layouts import NUMBERED
from pgfum_engine.reading.lines import read_row_times
from pgfum_engine.reading.parsing.numbers import read_numbers
from pgfum_engine.reading.parsing.times import NO_MOMENT
from pgfum_engine.reading.tables.joins import Lookup, rejoined
from pgfum_engine.reading.tables.sources import key_columns, open_files, stacked


def read_tables(files: Iterable[File], options: ReadOptions) -> Iterator[Table]:
    """Yield a table per file, since files may overlap. A file without rows is no error."""
    for file in files:
        if file.content.strip():
            with suppress(NoRowsError):
                yield open_files([file], options)


def delivered(
    database: Database, tables: Iterable[Table], options: ReadOptions, lookups: Sequence[Lookup] = ()
) -> Database:
    """Return the database with the new rows, or the same object if there are none. A known file is passed over."""
    table = database.table.source
    if table.sample_of:
        raise DataError(f"{table.name} is a sample, so new lines cannot be added. Mine all the files again in parts.")
    after = None if database.basket_times is None else str(database.span[1])
    parts, deliveries = [table], list(table.deliveries)
    for new in tables:
        _check_columns(table, new)
        mark = compute_fingerprint([new.columns[title].fingerprint() for _, title in sorted(key_columns(new).items())])
        if all(each.fingerprint != mark for each in deliveries):
            deliveries.append(Delivery(new.name, sum(map(len, parts)), mark, after))
            parts.append(new)
    if len(parts) == 1 and options == database.options and not lookups:
        return database
    if len(parts) > 1:
        table = stacked(parts, table.name)
        notes = tuple(note for note in table.notes if note.kind != "stacked")
        table = replace(table, notes=notes, deliveries=tuple(deliveries), held=database.table.held)
    return _built(rejoined(table, database.table.joins, lookups), options, len(parts[0]))


def taken_back(database: Database, number: int) -> Database:
    """Return the database without one delivery, counted from 1. Rows that a later one repeated are kept."""
    table, deliveries = database.table.source, database.table.deliveries
    if not 1 <= number <= len(deliveries):
        raise SettingsError(
            f"There is no delivery {number}: the project has {len(deliveries):,}. pgfum inspect lists them."
        )
    start, end = _edges(table)[number : number + 2].tolist()
    later = (each._replace(start=each.start - (end - start)) for each in deliveries[number:])
    table = table.take(np.r_[:start, end : len(table)])
    # Texts that no row has any more must not decide how dates and numbers are read.
    columns = {title: Column.of(column.texts.take(column.codes)) for title, column in table.columns.items()}
    table = replace(
        table, columns=columns, deliveries=(*deliveries[: number - 1], *later), held=table.held[table.held < start]
    )
    return _built(rejoined(table, database.table.joins), database.options, start)


def _edges(table: Table) -> np.ndarray:
    """Return where the first data and each delivery start, and lastly the end."""
    return np.array([0, *(each.start for each in table.deliveries), len(table)])


def _check_columns(table: Table, new: Table) -> None:
    ours, theirs = key_columns(table), key_columns(new)
    if table.roles.get("sequence") == NUMBERED:
        raise DataError(
            "{name} names no {customers}, so new lines cannot be told from held ones. Read all files afresh.",
            name=table.name,
        )
    lacks, adds = ([one[key] for key in one if key not in other] for one, other in ((ours, theirs), (theirs, ours)))
    if lacks or adds:
        faults = [f"{verb} {listed(titles)}" for verb, titles in (("lacks", lacks), ("adds", adds)) if titles]
        raise DataError(
            f"{new.name} has other columns than the project: it {' and '.join(faults)}. Export it with the same "
            "columns. The project is as it was."
        )


def _built(table: Table, options: ReadOptions, start: int) -> Database:
    """Return the database in which the rows from `start` on are marked if an earlier file has them."""
    if start == len(table):
        return build_database(table, options)
    moments = read_row_times(table, options, [])[0] if options.time else np.full(len(table), NO_MOMENT)
    rows = np.flatnonzero(pd.Series(moments).isin(moments[start:]))
    cells = {title: _spelt_alike(column, rows) for title, column in table.source.cells.items()}
    for title in cells.keys() & {options.time, options.clock}:
        cells[title] = np.where(moments[rows] == NO_MOMENT, cells[title], moments[rows])
    for title in cells.keys() & {options.utility, options.quantity, options.price}:
        numbers = read_numbers(table, title, options.decimal)[rows]
        cells[title] = np.where(np.isnan(numbers), -1 - cells[title], pd.factorize(numbers)[0])
    frame, files = pd.DataFrame(cells), np.searchsorted(_edges(table), rows, side="right")
    is_held = _came_before(frame, files) & (rows >= start)
    database = build_database(replace(table, held=np.append(table.held, rows[is_held])), options)
    roles = [title for title in cells if title in options.columns.values() and title != options.weight]
    is_alike = _came_before(frame[roles], files) & (rows >= start) & (database.ledger.statuses[rows] == RowStatus.USED)
    if not is_alike.any():
        return database
    alike = frame[(frame[roles] == frame[roles].iloc[is_alike.argmax()]).all(axis=1)]
    differing = [title for title in cells if alike[title].nunique() > 1]
    note = Note("lines_alike", count=is_alike.sum(), columns=differing, place=table.place(rows[is_alike.argmax()]))
    return replace(database, shareable_notes=(*database.shareable_notes, note))


def _spelt_alike(column: Column, rows: np.ndarray) -> np.ndarray:
    """Return one code for 2.50 and 2.5, and for 17850 and 17850.0, since programs write numbers differently."""
    codes, used = pd.factorize(column.codes[rows])
    texts = pc.utf8_trim_whitespace(column.texts.take(pa.array(used)))
    texts = pc.replace_substring_regex(texts, r"^(-?\d+)(?:\.0*|(\.\d*?[1-9])0*)$", r"\1\2")
    return np.asarray(texts.dictionary_encode().indices.to_numpy().astype(np.int64)[codes])


def _came_before(frame: pd.DataFrame, files: np.ndarray) -> np.ndarray:
    """Mark the rows that an earlier file has. The nth of equal rows is marked if an earlier file has n of them."""
    lines = frame.groupby(list(frame.columns), sort=False).ngroup()
    nth = lines.groupby([lines, files], sort=False).cumcount()
    return np.asarray(pd.DataFrame({"line": lines, "nth": nth}).duplicated())


def deliveries_frame(database: Database) -> pd.DataFrame:
    """Number 0 is the first data. Each file's lines are used, already held, before the window, or left out."""
    table, ledger, rows = database.table, database.ledger, []
    names, edges = [table.name, *(each.name for each in table.deliveries)], _edges(table)
    for number, name in enumerate(names):
        own = slice(*edges[number : number + 2])
        counts = np.bincount(ledger.statuses[own], minlength=len(RowStatus))
        known = counts[[RowStatus.USED, RowStatus.HELD, RowStatus.BEFORE_WINDOW]]
        rows.append((number, name, counts.sum(), *known, counts.sum() - known.sum(), ledger.used[own].sum().round(9)))
    return pd.DataFrame(
        rows, columns=["delivery", "file", "lines", "used", "already_held", "before_window", "left_out", "money_used"]
    )


def summarise_update(before: Database, after: Database, *, had_files: bool) -> list[Note]:
    """Return notes on what an update added, and on what left the window."""
    new, notes = deliveries_frame(after)[len(before.table.deliveries) + 1 :], []
    if len(new):
        lines, used, held, early, others = new.loc[:, "lines":"left_out"].sum()
        notes.append(Note("delivered", files=new["file"], lines=lines, used=used))
        rest = {"already_held": held, "before_window": early, "delivered_left_out": others}
        notes += [Note(kind, count=count) for kind, count in rest.items() if count]
        if others and after.options.until:
            notes.append(Note("reads_until", day=after.options.until))
        if held and not after.options.time:
            notes.append(Note("held_without_time"))
    elif had_files:
        notes.append(Note("nothing_new"))
    if after.options.window:
        is_early = after.ledger.statuses[: len(before.table)] == RowStatus.BEFORE_WINDOW
        gone = (is_early & (before.ledger.statuses == RowStatus.USED)).sum()
        notes.append(Note("window_moved", first=str(after.span[0]), last=str(after.span[1]), count=gone))
    return notes + [note for note in after.reading_notes if note not in before.reading_notes]
