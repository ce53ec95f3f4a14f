"""The commands for data that keeps arriving. Each returns the exit code."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pgfum_engine import api
from pgfum_engine.cli.messages import tell_about_data, tell_about_result
from pgfum_engine.cli.output import check_target, exit_code, list_inputs, lock_project
from pgfum_engine.cli.request import Request, parse_flags
from pgfum_engine.cli.terminal import tell
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.keywords import READING, UPDATING
from pgfum_engine.core.options import check_options
from pgfum_engine.core.words.cautions import describe_loss
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.text.actions import describe_latest_forecasts


def _check_project(project: str) -> None:
    if not api.is_project(project):
        raise DataError(f"{project} is not a project. Save one with: pgfum mine DATA -o work.pgfum")


def update(project: str, data: tuple[str, ...], output: str | None, overwrite: bool, **flags: Any) -> int:
    _check_project(project)
    options = check_options(UPDATING, flags) | parse_flags(READING, flags)
    output = output or project
    check_target(output, [api.SUFFIX], [])
    with lock_project(output):
        request = Request(project, {name: value for name, value in flags.items() if name not in UPDATING | READING})
        workspace = request.workspace
        before = workspace.project()
        with request.display.waiting(f"Reading {', '.join(data) or project}"):
            source = data[0] if len(data) == 1 else data
            database, notes = api.next_database(workspace.database, source or None, **options)
        result = request.do(api.updated_result, workspace, database)
        changes = request.do(api.changes, result)
        must_write = workspace.project() != before or Path(output) != Path(project)
        if must_write:
            with request.display.waiting(f"Writing {output}"):
                api.save_update(result, before.result, output, overwrite=overwrite)

    wording = request.source.wording
    tell(describe_loss(wording, database.ledger.totals()))
    tell_about_result(result)
    tell(*describe_notes(wording, notes))
    if must_write:
        tell(f"Wrote {output}.")
    tell(*describe_latest_forecasts(wording, result.story))
    if request.output.format == "table":
        changes = api.select_news(changes)
        if changes.empty:
            tell(*changes.attrs["notes"])
            return exit_code(changes.attrs["stopped_by"])
    deliveries, _ = api.tabulate_updates(workspace)
    changes.attrs["deliveries"] = deliveries.to_dict("records")
    return request.output.deliver(result, "changes", changes)


def apply(project: str, data: str, **flags: Any) -> int:
    _check_project(project)
    if flags["output"]:
        check_target(flags["output"], api.TABLE_SUFFIXES, list_inputs(data, flags))
    request = Request(project, {name: value for name, value in flags.items() if name not in READING})
    workspace = request.workspace
    with request.display.waiting(f"Reading {data}"):
        database = api.read_other(workspace, data, parse_flags(READING, flags))
    if workspace.current_result is None:
        tell("The project has no result for these curves and settings, so its data is mined again too.")
    tell_about_data(api.as_dataset(database), replace(workspace.inputs, database=database))
    after, changes = request.do(api.apply_work, workspace, database)
    return request.output.deliver(after, "changes", changes)
