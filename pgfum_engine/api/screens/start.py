"""Opening the app, its examples, and the frame around every page."""

from typing import NamedTuple

from pgfum_engine.core.hosting import KEPT_DAYS, Hosting
from pgfum_engine.core.notes import Note
from pgfum_engine.reading import samples
from pgfum_engine.text.report import DEMO_CREDIT, describe_database, describe_progress
from pgfum_engine.workspace import examples
from pgfum_engine.workspace.folder import WorkFolder
from pgfum_engine.workspace.project import open_project
from pgfum_engine.workspace.session import Session
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.store import WorkspaceStore

_EXAMPLES = {
    "demo": examples.demo_state,
    "paper": examples.paper_state,
    "pipeline": examples.pipeline_state,
    "course": examples.course_state,
}


def open_store(hosting: Hosting) -> WorkspaceStore:
    """Return the store of all visitors' work."""
    folder = WorkFolder(hosting.folder, hosting.visitor_disk) if hosting.folder else None
    return WorkspaceStore(folder, hosting)


def read_opening(project: str | None = None) -> State:
    """Return the state that the app opens on, which is this project or else the demo."""
    return State.of(open_project(project)) if project else examples.demo_state()


def open_example(session: Session, name: str) -> list[Note]:
    """Open "demo", "paper", "pipeline" or "course", and return the notes."""
    return session.use_sample(_EXAMPLES[name]())


class WorkStatus(NamedTuple):
    """The open work in a few words."""

    name: str
    progress: str
    data: str
    is_kept: bool
    keeping: str
    """Where it is kept, and for how long."""


def describe_work(session: Session) -> WorkStatus:
    workspace = session.workspace
    database = workspace.database
    store = session.store
    data = describe_database(workspace.inputs.screen_wording, database)
    keeping = "Work is not kept on disk, and ends with the server. Save a project to keep it."
    if store.folder:
        end = f", until {KEPT_DAYS} days after you last opened it" if store.hosting.is_shared else ""
        keeping = f"Your work is kept as it changes, in {store.folder.path}{end}."
    return WorkStatus(
        name=workspace.story.title or database.name,
        progress=describe_progress(workspace.result, workspace.staleness, bool(workspace.running)),
        data=f"{data} {DEMO_CREDIT}" if database.name == samples.DEMO_FILE else data,
        is_kept=bool(store.folder) and not store.problem(workspace),
        keeping=keeping,
    )
