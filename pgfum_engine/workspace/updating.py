"""Keeps a project current: new lines under its own reading choices, joins and curves."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pgfum_engine.analysis.profile import foresee_explosion
from pgfum_engine.analysis.targets import with_forecasts
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError, named
from pgfum_engine.core.files import read_bytes
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.table import Table
from pgfum_engine.reading.deliveries import delivered, read_tables, summarise_update, taken_back
from pgfum_engine.reading.formats.files import File
from pgfum_engine.reading.tables.joins import JoinSource, read_lookups
from pgfum_engine.reading.tables.sources import Source, expand_paths, open_files, read_table
from pgfum_engine.workspace.project import is_project, open_project, project_from_bytes
from pgfum_engine.workspace.workspace import State, Workspace


def arriving(source: Source | None, options: ReadOptions) -> Iterator[Table]:
    """Yield a table per file."""
    if isinstance(source, pd.DataFrame) or is_project(source):
        table = source_table(source, options).source
        yield table.take(np.setdiff1d(np.arange(len(table)), table.held))
    elif source is not None:
        yield from read_tables((File(path.name, read_bytes(path)) for path in sorted(expand_paths(source))), options)


def windowed(options: ReadOptions, window: int | None) -> ReadOptions:
    """Return the options with this window, or with the remembered one if none is given. 0 keeps every day."""
    return options if window is None else options.changed(window=window or None)


def next_database(
    database: Database,
    source: Source | None,
    window: int | None,
    take_back: int | None,
    join: JoinSource | Iterable[JoinSource],
) -> tuple[Database, list[Note]]:
    """Return the updated database, and notes on what was done."""
    if source is None and window is None and take_back is None:
        raise SettingsError(f"There is nothing to do. Give the new data, {named('window')} or {named('take_back')}.")
    options, notes = windowed(database.options, window), []
    if take_back is not None:
        deliveries, database = database.table.deliveries, taken_back(database, take_back)
        notes.append(Note("took_back", name=deliveries[take_back - 1].name))
    after = delivered(database, arriving(source, options), options, read_lookups(join, options))
    if source is not None or window is not None:
        notes += summarise_update(database, after, had_files=source is not None)
    return after, notes


def move_on(workspace: Workspace, database: Database, run: RunControl) -> None:
    """Give the workspace the new database and its result. All that can fail comes before that one change."""
    after = replace(workspace.inputs, database=database).checked()
    forecasts = with_forecasts(workspace.state.story, workspace.inputs, after, run.unlimited()).forecasts
    run.check()
    workspace.take_update(database, forecasts)


def updated_result(workspace: Workspace, database: Database, run: RunControl) -> Result:
    """Return the result on the new database. The old result gives the search its starting threshold."""
    known = workspace.result
    if database is not workspace.database:
        move_on(workspace, database, run)
    result = workspace.current_result
    if result is None or not result.complete:
        result = workspace.mine(run, known=known)
    run.check()
    return replace(result, story=workspace.state.story)


def deliver(workspace: Workspace, files: Sequence[File], window: int | None = None) -> list[Note]:
    """Add the files, start the search in the background, and return notes on what was done."""
    with workspace.updating:
        before = workspace.database
        options = windowed(before.options, window)
        after = delivered(before, read_tables(files, options), options)
        _start_from(workspace, after)
    return summarise_update(before, after, had_files=bool(files))


def take_back(workspace: Workspace, fingerprint: str) -> list[Note]:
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
        move_on(workspace, database, RunControl())
        if known is not None and not foresee_explosion(workspace.inputs):
            workspace.start_run(known)


def source_table(source: Source | File, options: ReadOptions) -> Table:
    """Return the rows of files, of an upload or of a project."""
    if not is_project(source.name if isinstance(source, File) else source):
        return open_files([source], options) if isinstance(source, File) else read_table(source, options)
    project = project_from_bytes(source.content, source.name) if isinstance(source, File) else open_project(str(source))
    check_is_whole(project.inputs.database)
    return project.inputs.database.table


def check_is_whole(database: Database) -> None:
    """Raise an error for a sample, whose customers would seem to have bought far less than those of whole data."""
    if database.table.sample_of:
        raise DataError(
            f"The project of {database.name} holds only a sample, which cannot be compared with other data or added "
            f"to it. Mine each with --parts."
        )
