"""New files for a project, each as a delivery that can be taken back."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError, listed
from pgfum_engine.core.fingerprints import compute_fingerprint
from pgfum_engine.core.ledger import IN_ANOTHER_FILE, RowStatus
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Delivery, Table
from pgfum_engine.reading.alike import check_written_alike
from pgfum_engine.reading.formats.archives import File, unpacked
from pgfum_engine.reading.formats.excel import NoSheetError
from pgfum_engine.reading.formats.layouts import NUMBERED
from pgfum_engine.reading.formats.limits import NoRowsError
from pgfum_engine.reading.formats.stacking import are_alike, key_columns, stacked
from pgfum_engine.reading.parsing.times import NO_MOMENT
from pgfum_engine.reading.proposals import build_database
from pgfum_engine.reading.rows import read_row_times
from pgfum_engine.reading.tables.joins import Lookup
from pgfum_engine.reading.tables.layouts import READING
from pgfum_engine.reading.tables.sources import open_each, open_files
from pgfum_engine.reading.tables.versions import rejoined, without_version


def _edges(table: Table) -> np.ndarray:
    """Return where the first data and each delivery start, and lastly the end."""
    return np.array([0, *(each.start for each in table.deliveries), len(table)])


def deliveries_frame(database: Database) -> pd.DataFrame:
    """Return a row per delivery, where 0 is the first data. `already_held` are the lines that a newer file covers."""
    table = database.table
    ledger = database.ledger
    names = [table.name, *(each.name for each in table.deliveries)]
    rows = []
    for number, (start, end) in enumerate(pairwise(_edges(table))):
        counts = np.bincount(ledger.statuses[start:end], minlength=len(RowStatus))
        known = [counts[RowStatus.USED], counts[list(IN_ANOTHER_FILE)].sum(), counts[RowStatus.BEFORE_WINDOW]]
        money = ledger.used[start:end].sum().round(9)
        rows.append((number, names[number], end - start, *known, end - start - sum(known), money))
    return pd.DataFrame(
        rows, columns=["delivery", "file", "lines", "used", "already_held", "before_window", "left_out", "money_used"]
    )


def summarise_update(before: Database, after: Database, *, had_files: bool) -> list[Note]:
    """Return notes on what an update added and changed, and on what left the window."""
    frame = deliveries_frame(after)[len(before.table.deliveries) + 1 :]
    logs = frame[frame["lines"] > 0]
    notes = [Note("delivered_lookup", name=name) for name in frame.loc[frame["lines"] == 0, "file"]]
    was_used = before.ledger.statuses == RowStatus.USED

    def count_turned(status: RowStatus) -> int:
        return int((after.ledger.statuses[: len(was_used)][was_used] == status).sum())

    if len(logs):
        # A line that came again now counts in its new file, and no longer in the old one.
        again = min(count_turned(RowStatus.REPEATED), logs["used"].sum())
        notes.append(Note("delivered", files=logs["file"], lines=logs["lines"].sum(), used=logs["used"].sum() - again))
        counts = {
            "already_held": again + logs["already_held"].sum(),
            "before_window": logs["before_window"].sum(),
            "delivered_left_out": logs["left_out"].sum(),
            "delivered_changes": count_turned(RowStatus.REPLACED),
        }
        notes += [Note(kind, count=count) for kind, count in counts.items() if count]
        if after.options.until != before.options.until:
            notes.append(Note("reads_until", day=after.options.until))
    elif had_files and not notes:
        notes.append(Note("nothing_new"))
    if after.options.window:
        first, last = map(str, after.span)
        notes.append(Note("window_moved", first=first, last=last, count=count_turned(RowStatus.BEFORE_WINDOW)))
    said = ("repeated_rows", "replaced_rows")
    return notes + [each for each in after.reading_notes if each not in before.reading_notes and each.kind not in said]


def read_arrivals(model: Database, files: Iterable[File], options: ReadOptions) -> tuple[list[Table], list[Lookup]]:
    """Return a table per file of new lines, and the newer versions of joined tables.

    A file without rows is no error.
    """
    members = [member for each in files if each.content.strip() for member in unpacked(each)]
    alike = open_each(members, options)
    if alike and are_alike(model.table.source, alike[0]):
        return alike, []
    logs = []
    lookups = []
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


def _fingerprint_cells(table: Table) -> str:
    """Return a hash of a file's cells, whatever the file is called and however its columns are ordered."""
    return compute_fingerprint(
        [table.columns[column_name].fingerprint() for _, column_name in sorted(key_columns(table).items())]
    )


def _is_in_first_data(table: Table, new: Table, fingerprint: str) -> bool:
    """Return whether the project was made from this very file, among others."""
    files = table.get_column(table.file_column)
    rows = np.flatnonzero(files.codes[: _edges(table)[1]] == pc.index(files.texts, new.name).as_py())
    return len(rows) == len(new) and _fingerprint_cells(table.take(rows)) == fingerprint


def _select_new(table: Table, tables: Iterable[Table], options: ReadOptions) -> dict[str, Table]:
    """Return the files that the project does not have yet, by their fingerprints."""
    known = {each.fingerprint for each in table.deliveries}
    arrivals: dict[str, Table] = {}
    for new in tables:
        fingerprint = _fingerprint_cells(new)
        if fingerprint not in known and not _is_in_first_data(table, new, fingerprint):
            _check_columns(table, new, options)
            arrivals.setdefault(fingerprint, new)
    return arrivals


def without_taken_back(
    database: Database, logs: list[Table], lookups: list[Lookup]
) -> tuple[list[Table], list[Lookup], list[str]]:
    """Return the logs and the lookups that were never taken back, and the names of the others."""
    gone = database.table.taken_back
    if not gone:
        return logs, lookups, []
    names = [each.name for each in logs if _fingerprint_cells(each) in gone]
    names += [each.table.name for each in lookups if each.table.fingerprint in gone]
    logs = [each for each in logs if each.name not in names]
    return logs, [each for each in lookups if each.table.name not in names], names


def delivered(
    database: Database, tables: Iterable[Table], options: ReadOptions, lookups: Sequence[Lookup] = ()
) -> Database:
    """Return the database with the new files, or the same object if nothing is new."""
    table = database.table.source
    joins = database.table.joins
    if table.sample_of:
        raise DataError(f"{table.name} is a sample, so new lines cannot be added. Mine all the files again in parts.")
    arrivals = _select_new(table, tables, options)
    held = {each.fingerprint for join in joins for each in (join.table, *join.versions)}
    lookups = [each for each in lookups if each.table.fingerprint not in held]
    if not arrivals and not lookups and options == database.options:
        return database

    after = None if database.basket_times is None else str(database.span[1])
    added: list[Delivery] = []
    end = len(table)
    for fingerprint, new in arrivals.items():
        added.append(Delivery(new.name, end, fingerprint, after, opens_update=not added))
        end += len(new)
    name = table.name
    if arrivals:
        fresh = stacked(list(arrivals.values()))
        check_written_alike(database, fresh, options)
        table = stacked([table, fresh], name)
        table = replace(table, notes=tuple(note for note in table.notes if note.kind != "stacked"))
        name = fresh.name
    table = rejoined(table, joins, lookups)
    versions = [each for join in table.joins for each in join.versions if each.fingerprint not in held]
    for version in versions:
        added.append(Delivery(version.name, end, version.fingerprint, after, opens_update=not added))

    returned = {each.fingerprint for each in added}
    still_out = tuple(each for each in table.taken_back if each not in returned)
    table = replace(table, deliveries=(*table.deliveries, *added), taken_back=still_out)
    options = _until_last_delivery(table, options, options.until) if arrivals else options
    # The project was read before, so an error is the new files' doing, and names them.
    built = build_database(replace(table, name=name), options)
    return replace(built, table=replace(built.table, name=table.name))


def _until_last_delivery(table: Table, options: ReadOptions, least: str | None) -> ReadOptions:
    """Return the options with `until` moved to the last day that was delivered, since those lines are wanted."""
    if not options.until:
        return options
    moments = read_row_times(table, options, [])[0][_edges(table)[1] :]
    days = moments[moments != NO_MOMENT].astype("datetime64[us]").astype("datetime64[D]")
    return replace(options, until=max(least or "", str(days.max()) if len(days) else "") or options.until)


def taken_back(database: Database, number: int) -> Database:
    """Return the database as it would be without one delivery, counted from 1."""
    table = database.table.source
    deliveries = database.table.deliveries
    if not 1 <= number <= len(deliveries):
        raise SettingsError(
            f"There is no delivery {number}: the project has {len(deliveries):,}. pgfum inspect lists them."
        )
    start, end = _edges(table)[number : number + 2].tolist()
    gone = deliveries[number - 1]
    later = [each._replace(start=each.start - (end - start)) for each in deliveries[number:]]
    if later:
        later[0] = later[0]._replace(after=gone.after, opens_update=gone.opens_update or later[0].opens_update)
    # Texts that no row has any more must not decide how dates and numbers are read.
    table = table.take(np.r_[:start, end : len(table)]).compacted()
    table = replace(
        table, deliveries=(*deliveries[: number - 1], *later), taken_back=(*table.taken_back, gone.fingerprint)
    )
    table = rejoined(table, [without_version(join, gone.fingerprint) for join in database.table.joins])
    return build_database(table, _until_last_delivery(table, database.options, deliveries[0].after))


def _check_columns(table: Table, new: Table, options: ReadOptions) -> None:
    if table.roles.get("sequence") == NUMBERED:
        raise DataError(
            "{name} names no {customers}, so new lines cannot be told from held ones. Read all files afresh.",
            name=table.name,
        )
    needed = {*options.column_names, *options.where, *options.where_not, *(join.ours for join in table.joins)}
    theirs = key_columns(new)
    lacks = [
        column_name for key, column_name in key_columns(table).items() if key not in theirs and column_name != READING
    ]
    if needed.intersection(lacks) or not are_alike(table, new):
        fault = f"it lacks {listed(lacks)}" if lacks else f"it has {listed(new.columns)}"
        raise DataError(
            f"{new.name} has other columns than the project: {fault}. Export it with the same columns. The project "
            f"is as it was."
        )
