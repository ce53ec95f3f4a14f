"""Keeps a project current: new lines under its own reading choices, joins and curves."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pgfum_engine.analysis.backtests import with_forecasts
from pgfum_engine.analysis.explosion import foresee_explosion
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError, named
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import OPENING, ReadOptions
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.table import Table
from pgfum_engine.reading.alike import read_like
from pgfum_engine.reading.deliveries import delivered, read_arrivals, summarise_update, taken_back, without_taken_back
from pgfum_engine.reading.formats.archives import File
from pgfum_engine.reading.formats.stacking import are_alike, stacked
from pgfum_engine.reading.read import with_choices
from pgfum_engine.reading.tables.joins import Lookup, read_lookups
from pgfum_engine.reading.tables.paths import load_files
from pgfum_engine.reading.tables.sources import Source, read_table, unlike
from pgfum_engine.workspace.project import is_project, project_from_bytes
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.workspace import Workspace


def _move_on(workspace: Workspace, database: Database, run: RunControl) -> None:
    """Give the workspace the new database and its result. All that can fail comes before that one change."""
    after = replace(workspace.inputs, database=database).checked()
    forecasts = with_forecasts(workspace.state.story, workspace.inputs, after, run.unlimited()).forecasts
    run.check()
    workspace.take_update(database, forecasts)


def updated_result(workspace: Workspace, database: Database, run: RunControl) -> Result:
    """Return the result on the new database. The old result gives the search its starting threshold."""
    known = workspace.result
    if database is not workspace.database:
        _move_on(workspace, database, run)
    result = workspace.complete_result
    if result is None:
        result = workspace.mine(run, known=known)
    run.check()
    return replace(result, story=workspace.state.story)


def take_back(workspace: Workspace, fingerprint: str) -> list[Note]:
    """Take one delivery back, start the search in the background, and return a note that says so."""
    with workspace.updating:
        for number, delivery in enumerate(workspace.database.table.deliveries, 1):
            if delivery.fingerprint == fingerprint:
                _start_from(workspace, taken_back(workspace.database, number))
                return [Note("took_back", name=delivery.name)]
    return []


def put_back(workspace: Workspace, before: State, after: Database) -> None:
    """Undo `take_back`, which left `after`."""
    with workspace.updating:
        if workspace.database != after:
            raise DataError("The data has changed since, so that cannot be undone. Add the file again.")
        workspace.take_update(before.inputs.database, before.story.forecasts, before.results)


def _start_from(workspace: Workspace, database: Database) -> None:
    known = workspace.result
    if database is not workspace.database:
        _move_on(workspace, database, RunControl())
        if known is not None and not foresee_explosion(workspace.inputs):
            workspace.start_run(known)


def _check_is_whole(database: Database) -> None:
    """Raise an error for a sample, whose customers would seem to have bought far less than those of whole data."""
    if database.table.sample_of:
        raise DataError(
            f"The project of {database.name} holds only a sample, which cannot be compared with other data or added "
            f"to it. Mine each with --parts."
        )


def _read_new_tables(
    database: Database, source: Source | Sequence[File] | None, options: ReadOptions
) -> tuple[list[Table], list[Lookup]]:
    """Return a table per file of new lines, and the newer versions of joined tables."""
    if isinstance(source, pd.DataFrame):
        return [read_table(source, options)], []
    if source is None:
        return [], []
    files: Any = source
    if not (isinstance(source, list | tuple) and source and isinstance(source[0], File)):
        files = load_files(files)
    if len(files) == 1 and is_project(files[0].name):
        other = project_from_bytes(files[0].content, files[0].name).inputs.database
        _check_is_whole(other)
        return [other.table.source], [Lookup(*join[:3]) for join in other.table.joins]
    return read_arrivals(database, files, options)


def next_database(
    database: Database,
    source: Source | Sequence[File] | None,
    window: int | None = None,
    take_back: int | None = None,
    **choices: Any,
) -> tuple[Database, list[Note]]:
    """Return the updated database, and notes on what was done. `choices` change how all its lines are read."""
    if source is None and window is None and take_back is None and not choices:
        raise SettingsError(f"There is nothing to do. Give the new data, {named('window')} or {named('take_back')}.")
    notes = []
    if take_back is not None:
        deliveries = database.table.deliveries
        database = taken_back(database, take_back)
        notes.append(Note("took_back", name=deliveries[take_back - 1].name))
    opening = {name: choices.pop(name) for name in OPENING if name in choices}
    options = with_choices(database.options, choices)
    if window is not None:
        options = options.changed(window=window or None)  # 0 keeps every day.
    logs, lookups = _read_new_tables(database, source, replace(options, **opening))
    if len(logs) + len(lookups) > 1 or (isinstance(source, str | Path) and not Path(source).is_file()):
        logs, lookups, names = without_taken_back(database, logs, lookups)
        if names:
            notes.append(Note("stayed_out", names=names))
    after = delivered(database, logs, options, [*lookups, *read_lookups(choices.get("join", ()), options)])
    if source is not None or window is not None:
        notes += summarise_update(database, after, had_files=source is not None)
    return after, notes


def deliver(workspace: Workspace, files: Sequence[File], window: int | None = None, **choices: Any) -> list[Note]:
    """Add the files, start the search in the background, and return notes on what was done."""
    with workspace.updating:
        after, notes = next_database(workspace.database, files or None, window, **choices)
        _start_from(workspace, after)
    return notes


def read_other(workspace: Workspace, source: Source | Sequence[File], choices: dict[str, Any]) -> Database:
    """Return other data, read as the workspace's was, but for these `choices`."""
    model = workspace.database
    _check_is_whole(model)
    logs, lookups = _read_new_tables(model, source, with_choices(model.options, choices))
    for other in logs[1:]:
        if not are_alike(logs[0], other):
            raise unlike(other.name, logs[0].name)
    if not logs:
        raise DataError(
            "The new data has no lines like the project's. Give the log, with any tables that it is joined to."
        )
    return read_like(model, stacked(logs), choices, lookups)
