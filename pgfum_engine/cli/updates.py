"""The commands for data that keeps arriving."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pgfum_engine.analysis.changes import find_trend, latest_changes, worth_telling
from pgfum_engine.analysis.profile import loss_warning
from pgfum_engine.analysis.targets import record_frame, select_forecasts
from pgfum_engine.api.library import save
from pgfum_engine.cli.flags import READING, reading_choices
from pgfum_engine.cli.request import Request, check_target, exit_code, input_files, tell_about_data, tell_about_result
from pgfum_engine.cli.terminal import tell
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import locked
from pgfum_engine.core.options import EVERY, check_choice
from pgfum_engine.reading.deliveries import deliveries_frame
from pgfum_engine.reading.read import read_like, with_choices
from pgfum_engine.reports import tables
from pgfum_engine.workspace.project import SUFFIX, is_project
from pgfum_engine.workspace.updating import (
    apply_to,
    check_is_whole,
    latest_records,
    next_database,
    source_table,
    updated_result,
)


def _check_project(project: str) -> None:
    if not is_project(project):
        raise DataError(f"{project} is not a project. Save one with: pgfum mine DATA -o work.pgfum")


def update(
    project: str,
    data: tuple[str, ...],
    window: int | None,
    take_back: int | None,
    join: tuple[str, ...],
    output: str | None,
    **flags: Any,
) -> int:
    _check_project(project)
    check_target(output := output or project, [SUFFIX], [])
    with locked(project, partial(tell, f"Waiting for another update of {project}.")):
        request = Request(project, flags)
        workspace, before = request.workspace, request.workspace.project()
        with request.reading(", ".join(data) or project):
            source = data[0] if len(data) == 1 else data or None
            database, notes = next_database(workspace.database, source, window, take_back, join)
        result = request.do(updated_result, workspace, database)
        stars = tuple(result.story.about(result.inputs).patterns)
        news = request.do(latest_changes, result.inputs, stars)
        if workspace.project() != before or Path(output) != Path(project):
            with request.display.stage(f"Writing {output}", has_partial_result=False):
                save(result, output)
            notes.append(f"Wrote {output}.")
    tell(
        *(ambiguity.warning for ambiguity in database.ambiguities if ambiguity.warning not in notes),
        loss_warning(database),
    )
    tell_about_result(result)
    tell(*notes, *latest_records(result.story))
    facts = {
        "deliveries": deliveries_frame(database).to_dict("records"),
        "record": record_frame(select_forecasts(result.story)).to_dict("records"),
    }
    rows = worth_telling(news.rows) if request.format == "table" else news.rows
    stopped_by = result.stopped_by or news.stopped_by
    if request.format == "table" and rows.empty:
        tell(*news.notes)
        return exit_code(stopped_by)
    return request.deliver(
        result, "changes", replace(news, rows=rows, stopped_by=stopped_by, facts={**news.facts, **facts})
    )


def trend(data: str, pattern: str, every: str, **flags: Any) -> int:
    check_choice("every", every, EVERY)
    request = Request(data, flags)
    inputs = request.workspace.inputs
    found = request.do(find_trend, inputs, inputs.spelt(pattern), every)
    return request.deliver(request.result(), "periods", found)


def apply(project: str, data: str, **flags: Any) -> int:
    _check_project(project)
    if flags["output"]:
        check_target(flags["output"], tables.SUFFIXES, input_files(data, flags))
    request = Request(project, {name: value for name, value in flags.items() if name not in READING})
    workspace, choices = request.workspace, reading_choices(flags)
    check_is_whole(workspace.database)
    with request.reading(data):
        table = source_table(data, with_choices(workspace.database.options, choices))
        database = read_like(workspace.database, table, choices)
    if workspace.current_result is None:
        tell("The project has no result for these curves and settings, so its data is mined again too.")
    tell_about_data(database, replace(workspace.inputs, database=database))
    after, changes = request.do(apply_to, workspace, database)
    return request.deliver(after, "changes", changes)
