"""The commands for data that keeps arriving. Each returns the exit code."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pgfum_engine import api
from pgfum_engine.cli.request import (
    Request,
    check_target,
    exit_code,
    input_files,
    lock_project,
    reading_choices,
    tell_about_data,
    tell_about_result,
)
from pgfum_engine.cli.terminal import tell
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.keywords import READING, UPDATING
from pgfum_engine.core.options import check_options
from pgfum_engine.text.actions import describe_latest_forecasts
from pgfum_engine.text.notes import describe_loss, describe_notes


def _check_project(project: str) -> None:
    if not api.is_project(project):
        raise DataError(f"{project} is not a project. Save one with: pgfum mine DATA -o work.pgfum")


def update(project: str, data: tuple[str, ...], output: str | None, overwrite: bool, **flags: Any) -> int:
    _check_project(project)
    options = check_options(UPDATING, flags)
    check_target(output := output or project, [api.SUFFIX], [])
    with lock_project(output):
        request = Request(project, {name: value for name, value in flags.items() if name not in UPDATING | READING})
        workspace = request.workspace
        before = request.workspace.project()
        wording = request.wording
        with request.reading(", ".join(data) or project):
            database, notes = api.next_database(
                workspace.database, data[0] if len(data) == 1 else data or None, **options, **reading_choices(flags)
            )
        result = request.do(api.updated_result, workspace, database)
        changes = request.do(api.changes, result)
        if is_written := workspace.project() != before or Path(output) != Path(project):
            with request.display.stage(f"Writing {output}", has_partial_result=False):
                # A run that was cut short keeps the new lines, and leaves the last complete result in place.
                is_spared = not result.complete and before.result is not None and before.result.complete
                kept = api.Project.of(result)
                api.save_project(
                    replace(kept, result=before.result) if is_spared else kept, output, overwrite=overwrite
                )
    tell(describe_loss(wording, database.ledger.totals()))
    tell_about_result(result)
    tell(
        *describe_notes(wording, notes),
        f"Wrote {output}." if is_written else None,
        *describe_latest_forecasts(wording, result.story),
    )
    rows = api.select_news(changes) if request.format == "table" else changes
    if request.format == "table" and rows.empty:
        tell(*changes.attrs["notes"])
        return exit_code(changes.attrs["stopped_by"])
    rows.attrs["deliveries"] = api.deliveries_frame(database).to_dict("records")
    return request.deliver(result, "changes", rows)


def apply(project: str, data: str, **flags: Any) -> int:
    _check_project(project)
    if flags["output"]:
        check_target(flags["output"], api.TABLE_SUFFIXES, input_files(data, flags))
    request = Request(project, {name: value for name, value in flags.items() if name not in READING})
    workspace = request.workspace
    with request.reading(data):
        database = api.read_other(workspace, data, reading_choices(flags))
    if workspace.current_result is None:
        tell("The project has no result for these curves and settings, so its data is mined again too.")
    tell_about_data(api.as_dataset(database), replace(workspace.inputs, database=database))
    after, changes = request.do(api.apply_work, workspace, database)
    return request.deliver(after, "changes", changes)
