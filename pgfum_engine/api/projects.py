"""Saving and opening projects, adding new data to them, and applying them to other data."""

import warnings
from dataclasses import replace
from typing import Any

import pandas as pd

from pgfum_engine.analysis.backtests import record_frame
from pgfum_engine.analysis.changes import SAME, Changes, compare_latest, compare_results
from pgfum_engine.api.operation import JOB, operation
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import PathLike
from pgfum_engine.core.keywords import OVERWRITE, READING, UPDATING
from pgfum_engine.core.notes import worded_note
from pgfum_engine.core.options import pick_given
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.notes import describe_note, describe_notes
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.reading.tables.sources import Source
from pgfum_engine.text.actions import describe_latest_forecasts
from pgfum_engine.workspace.project import Project, check_replaceable, open_project, save_project
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.updating import next_database, read_other, updated_result
from pgfum_engine.workspace.workspace import Workspace


@operation(OVERWRITE)
def save(result: Result, path: PathLike, *, overwrite: bool) -> None:
    """Write a result, with its data, curves and settings, as one project file that only its owner can read.

    Parameters:
        result: What `mine` returned.
        path: The file to write. Its name should end in .pgfum.
    """
    save_project(Project.of(result), path, overwrite=overwrite)


def check_can_save(workspace: Workspace, path: PathLike, *, overwrite: bool) -> None:
    """Raise an error before a search, if saving its result would lose stars, notes or deliveries."""
    check_replaceable(path, replace(workspace.project(), result=None), overwrite=overwrite)


def save_update(result: Result, earlier: Result | None, path: PathLike, *, overwrite: bool) -> None:
    """Write the updated project. A run that was cut short leaves the earlier result in place, if that is complete."""
    project = Project.of(result)
    if not result.complete and earlier is not None and earlier.complete:
        project = replace(project, result=earlier)
    save_project(project, path, overwrite=overwrite)


def load(path: PathLike) -> Result:
    """Return the result in a project file. It warns if the project was changed after that run.

    Parameters:
        path: The .pgfum file.
    """
    project = open_project(path)
    if project.result is None:
        cause = "has a damaged result" if project.repairs else "was saved before any run, and has no result"
        raise DataError(f"{path} {cause}. Run: pgfum mine {path} -o {path}")
    for repair in project.repairs:
        warnings.warn(f"{path}: {describe_note(Wording(), repair)}", stacklevel=2)
    stale = Workspace(State.of(project)).staleness
    if stale:
        warnings.warn(
            f"{path}: {describe_note(Wording(), stale)} To renew it, run: pgfum mine {path} -o {path}", stacklevel=2
        )
    return replace(project.result, story=project.story)


def _tabulate_changes(result: Result, found: Changes, run: RunControl, **facts: Any) -> pd.DataFrame:
    remarks = describe_notes(result.inputs.wording, found.notes)
    return result.mark(found.to_frame(), run.stopped_by, remarks, curves_fit=found.curves_fit, **facts)


@operation(shared=JOB)
def apply(result: Result, source: Source, *, run: RunControl) -> pd.DataFrame:
    """Return what is new, gone, up or down when a result's reading choices, curves and settings meet other data.

    Parameters:
        result: What `mine` or `load` returned.
        source: The other data, as `read` takes it.
    """
    workspace = Workspace(State.of(Project.of(result)))
    return apply_work(workspace, read_other(workspace, source, {}), run)[1]


def apply_work(workspace: Workspace, database: Database, run: RunControl) -> tuple[Result, pd.DataFrame]:
    """Return the result on other data, and what changed. Both sides are mined under the present curves and settings."""
    run = run.part()
    after = mine_patterns(replace(workspace.inputs, database=database), run=run, backend=workspace.make_backend())
    before = workspace.complete_result
    if before is None:
        before = workspace.mine(run.with_grace())
    run.check()
    return after, _tabulate_changes(
        after, compare_results(replace(before, story=workspace.state.story), after, run=run), run
    )


@operation(UPDATING, READING | JOB)
def update(result: Result, source: Source | None = None, *, run: RunControl, **options: Any) -> Result:
    """Return the result with new lines, as if all were mined afresh. Its `notes` say what was added and what changed.

    Parameters:
        result: What `mine` or `load` returned.
        source: The new data, as `read` takes it. A line that the result holds already is not added again.
    """
    choices = pick_given(READING, options)
    database, notes = next_database(result.database, source, options["window"], options["take_back"], **choices)
    after = updated_result(Workspace(State.of(Project.of(result))), database, run)
    texts = describe_notes(after.inputs.wording, notes)
    if len(database.table) > len(result.database.table):
        texts += changes(after, run=run).attrs["notes"]
    texts += describe_latest_forecasts(after.inputs.wording, after.story)
    return replace(after, run_notes=(*map(worded_note, texts), *after.run_notes))


@operation(shared=JOB)
def changes(result: Result, *, run: RunControl) -> pd.DataFrame:
    """Return what is new, gone, up or down in the days that the last update added.

    `attrs` has `curves_fit`, and the `record` of the starred findings.

    Parameters:
        result: What `update` or `load` returned.
    """
    run.remember(result.stopped_by)
    record = record_frame(result.story.counted_forecasts).to_dict("records")
    return _tabulate_changes(result, compare_latest(result.inputs, result.stars, run=run), run, record=record)


def select_news(changes: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that changed, and those of the starred findings."""
    return changes[(changes["change"] != SAME) | (changes["list"] == "starred")]
