"""New lines for a project. Exports overlap, so a line that is held already is marked, and not added again."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.cache import compute_fingerprint
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError, listed
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Delivery, Table
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.formats.excel import NoSheetError
from pgfum_engine.reading.formats.files import File, unpacked
from pgfum_engine.reading.formats.grid import NoRowsError
from pgfum_engine.reading.formats.layouts import NUMBERED
from pgfum_engine.reading.lines import read_row_times
from pgfum_engine.reading.parsing.numbers import matches
from pgfum_engine.reading.parsing.times import NO_MOMENT
from pgfum_engine.reading.read import check_written_alike
from pgfum_engine.reading.tables.joins import Lookup, rejoined
from pgfum_engine.reading.tables.sources import open_each, open_files
from pgfum_engine.reading.tables.stacking import are_alike, key_columns, stacked


def _edges(table: Table) -> np.ndarray:
    """Return where the first data and each delivery start, and lastly the end."""
    return np.array([0, *(each.start for each in table.deliveries), len(table)])


def deliveries_frame(database: Database) -> pd.DataFrame:
    """Number 0 is the first data. Each file's lines are used, already held, before the window, or left out."""
    table, ledger, rows = database.table, database.ledger, []
    names, edges = [table.name, *(each.name for each in table.deliveries)], _edges(table)
    for number, name in enumerate(names):
        own = slice(*edges[number : number + 2])
        counts = np.bincount(ledger.statuses[own], minlength=len(RowStatus))
        known = counts[[RowStatus.USED, RowStatus.HELD, RowStatus.BEFORE_WINDOW]]
        known[1] += counts[RowStatus.REPEATED]
        rows.append((number, name, counts.sum(), *known, counts.sum() - known.sum(), ledger.used[own].sum().round(9)))
    return pd.DataFrame(
        rows, columns=["delivery", "file", "lines", "used", "already_held", "before_window", "left_out", "money_used"]
    )


def summarise_update(before: Database, after: Database, *, had_files: bool) -> list[Note]:
    """Return notes on what an update added, and on what left the window."""
    new, notes = deliveries_frame(after)[len(before.table.deliveries) + 1 :], []
    if len(new):
        lines, used, held, too_early, others = new.loc[:, "lines":"left_out"].sum()
        notes.append(Note("delivered", files=new["file"], lines=lines, used=used))
        rest = {"already_held": held, "before_window": too_early, "delivered_left_out": others}
        notes += [Note(kind, count=count) for kind, count in rest.items() if count]
        if after.options.until != before.options.until:
            notes.append(Note("reads_until", day=after.options.until))
    elif had_files:
        notes.append(Note("nothing_new"))
    if after.options.window:
        early = [each.ledger.statuses[: len(before.table)] == RowStatus.BEFORE_WINDOW for each in (before, after)]
        gone = max(early[1].sum() - early[0].sum(), 0)
        notes.append(Note("window_moved", first=str(after.span[0]), last=str(after.span[1]), count=gone))
    return notes + [note for note in after.reading_notes if note not in before.reading_notes]


def read_arrivals(model: Database, files: Iterable[File], options: ReadOptions) -> tuple[list[Table], list[Lookup]]:
    """Return a table per file of new lines, and the newer versions of joined tables.

    A file without rows is no error.
    """
    members = [member for each in files if each.content.strip() for member in unpacked(each)]
    if (alike := open_each(members, options)) and are_alike(model.table.source, alike[0]):
        return alike, []
    logs, lookups = [], []
    for file in members:
        with suppress(NoRowsError):
            try:
                table = open_files([file], options)
            except NoSheetError:  # Sheets are often named after their month.
                table = open_files([file], replace(options, sheet=None))
            is_log = are_alike(model.table.source, table) or not any(
                are_alike(join.table, table) for join in model.table.joins
            )
            if is_log:
                logs.append(table)
            else:
                lookups.append(Lookup(table))
    return logs, lookups


def delivered(
    database: Database, tables: Iterable[Table], options: ReadOptions, lookups: Sequence[Lookup] = ()
) -> Database:
    """Return the database with the new rows, or the same object if there are none. A known file is passed over."""
    table = database.table.source
    if table.sample_of:
        raise DataError(f"{table.name} is a sample, so new lines cannot be added. Mine all the files again in parts.")
    after = None if database.basket_times is None else str(database.span[1])
    known, arrivals = {each.fingerprint for each in table.deliveries}, {}
    names = set(table.columns[table.file_column].texts.to_pylist()) if table.file_column else {table.name}
    for new in tables:
        mark = compute_fingerprint([new.columns[title].fingerprint() for _, title in sorted(key_columns(new).items())])
        if mark not in known and mark not in arrivals:
            _check_columns(table, new, options)
            arrivals[mark], table = new, _without_cut_row(table, new) if new.name in names else table
    if not arrivals and options == database.options and not lookups:
        return database
    if not arrivals:
        return build_database(rejoined(table, database.table.joins, lookups), options)
    fresh = stacked(list(arrivals.values()))
    starts = len(table) + compute_starts(np.array(list(map(len, arrivals.values()))))
    added = [
        Delivery(new.name, int(start), mark, after)
        for (mark, new), start in zip(arrivals.items(), starts, strict=False)
    ]
    check_written_alike(database, fresh, options)
    table = stacked([table, fresh], table.name)
    table = replace(
        table,
        notes=tuple(note for note in table.notes if note.kind != "stacked"),
        deliveries=(*table.deliveries, *added),
    )
    table = rejoined(table, database.table.joins, lookups)
    # The project was read before, so an error is the new files' doing, and names them.
    blamed = replace(table, name=fresh.name)
    return replace(build_database(blamed, _until_last_delivery(blamed, options, options.until)), table=table)


def _without_cut_row(table: Table, new: Table) -> Table:
    """Return the table without the last row of an earlier file, if that was the new one while it was being copied."""
    files = table.get_column(table.file_column)
    edges, is_named = (
        _edges(table),
        matches(files.texts, f"^{re.escape(new.name)}$") if table.file_column else np.array([table.name == new.name]),
    )
    if not (rows := np.flatnonzero(is_named[files.codes])).size:
        return table
    rows = rows[rows >= edges[edges <= rows[-1]].max()]
    ours, theirs = key_columns(table), key_columns(new)
    pairs = [(table.columns[ours[key]], new.columns[theirs[key]]) for key in ours.keys() & theirs.keys()]
    last = len(rows) - 1
    if last >= len(new) or all(old.cell(rows[-1]) == own.cell(last) for old, own in pairs):
        return table
    if not all(
        own.cell(last).startswith(old.cell(rows[-1]))
        and old.texts.take(old.codes[rows[:-1]]).equals(own.texts.take(own.codes[:last]))
        for old, own in pairs
    ):
        return table
    deliveries = tuple(each._replace(start=each.start - (each.start > int(rows[-1]))) for each in table.deliveries)
    return replace(table.take(np.delete(np.arange(len(table)), rows[-1])).compacted(), deliveries=deliveries)


def _until_last_delivery(table: Table, options: ReadOptions, least: str | None) -> ReadOptions:
    """Return the options with `until` moved to the last day that was delivered, since those lines are wanted."""
    if not options.until:
        return options
    moments = read_row_times(table, options, [])[0][_edges(table)[1] :]
    days = moments[moments != NO_MOMENT].astype("datetime64[us]").astype("datetime64[D]")
    return replace(options, until=max(least or "", str(days.max()) if len(days) else "") or options.until)


def taken_back(database: Database, number: int) -> Database:
    """Return the database without one delivery, counted from 1. Rows that a later one repeated are kept."""
    table, deliveries = database.table.source, database.table.deliveries
    if not 1 <= number <= len(deliveries):
        raise SettingsError(
            f"There is no delivery {number}: the project has {len(deliveries):,}. pgfum inspect lists them."
        )
    start, end = _edges(table)[number : number + 2].tolist()
    gone, later = (
        deliveries[number - 1],
        [each._replace(start=each.start - (end - start)) for each in deliveries[number:]],
    )
    later[:1] = [each._replace(after=gone.after) for each in later[:1]]
    # Texts that no row has any more must not decide how dates and numbers are read.
    table = table.take(np.r_[:start, end : len(table)]).compacted()
    table = replace(
        table, deliveries=(*deliveries[: number - 1], *later), taken_back=(*table.taken_back, gone.fingerprint)
    )
    table = rejoined(table, database.table.joins)
    return build_database(table, _until_last_delivery(table, database.options, deliveries[0].after))


def _check_columns(table: Table, new: Table, options: ReadOptions) -> None:
    if table.roles.get("sequence") == NUMBERED:
        raise DataError(
            "{name} names no {customers}, so new lines cannot be told from held ones. Read all files afresh.",
            name=table.name,
        )
    needed, theirs = (
        {*options.titles, *options.where, *options.where_not, *(join.ours for join in table.joins)},
        key_columns(new),
    )
    lacks = [title for key, title in key_columns(table).items() if key not in theirs]
    if needed.intersection(lacks) or not are_alike(table, new):
        fault = f"it lacks {listed(lacks)}" if lacks else f"it has {listed(new.columns)}"
        raise DataError(
            f"{new.name} has other columns than the project: {fault}. Export it with the same columns. The project "
            f"is as it was."
        )
