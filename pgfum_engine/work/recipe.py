"""A project's reading choices, curves and settings, applied to other data."""

from dataclasses import replace

from pgfum_engine.base.errors import DataError, flag
from pgfum_engine.base.watch import Watch
from pgfum_engine.findings.news import changed_findings
from pgfum_engine.mining.run import run
from pgfum_engine.model.database import Database
from pgfum_engine.model.listing import Listing
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.result import Result
from pgfum_engine.model.table import Table
from pgfum_engine.reading.read import read_like
from pgfum_engine.reading.sources import Source, table_of
from pgfum_engine.work.project import Project, is_project, open_project
from pgfum_engine.work.workspace import State, Workspace


def source_table(source: Source, options: ReadOptions) -> Table:
    if not is_project(source):
        return table_of(source, options)
    check_is_whole(database := open_project(str(source)).basis.database)
    return database.table


def check_is_whole(database: Database) -> None:
    """Beside all the customers of other data, those of a sample would seem to have bought far less."""
    if database.table.sample_of:
        raise DataError(
            f"The project of {database.name} holds only a sample, which cannot be compared with other data or added "
            f"to it. Mine each with {flag('parts')}."
        )


def apply_recipe(project: Project, table: Table, *, watch: Watch) -> tuple[Result, Listing]:
    return apply_to(Workspace(State.of(project)), read_like(project.basis.database, table, {}), watch)


def apply_to(workspace: Workspace, database: Database, watch: Watch) -> tuple[Result, Listing]:
    """Both sides are mined under the workspace's present curves and settings, so only the data differs."""
    check_is_whole(workspace.database)
    check_is_whole(database)
    basis = replace(workspace.basis, database=database).checked()
    after = run(basis, watch=watch, threads=workspace.threads, **workspace.cluster)
    before = workspace.current_result
    if before is None or not before.complete:
        before = workspace.mine(watch.with_grace())
    watch.check()
    return after, changed_findings(replace(before, story=workspace.state.story), after, watch=watch)
