"""The work that one tab has open. Loading another data set creates a new workspace, and the old one is kept."""

import os
import secrets
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.fingerprints import compute_fingerprint
from pgfum_engine.core.notes import Note, worded_note
from pgfum_engine.core.story import Story
from pgfum_engine.core.table import Table
from pgfum_engine.workspace.folder import Entry, is_name
from pgfum_engine.workspace.project import project_from_bytes, save_story
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.store import WorkspaceStore
from pgfum_engine.workspace.workspace import Workspace

_HALF_AN_ID = 16


def _fingerprint_state(state: State) -> str:
    inputs = state.inputs
    results = [each.patterns.fingerprint for each in state.results]
    return compute_fingerprint(
        inputs.database.fingerprint, inputs.curves.fingerprint, inputs.all_settings.to_dict(), results
    )


class Session:
    """Opens, switches and deletes one visitor's work, for one tab."""

    def __init__(self, store: WorkspaceStore, visitor: str, opening: State) -> None:
        """Start on `opening`, which is the demo or the project that the app was started with."""
        self.store = store
        self._visitor = visitor
        self._opening = opening
        self._project = store.hosting.project
        # An id is half the project's place and half its content, so the work on each version of a file begins alike.
        place = compute_fingerprint(self._project and str(Path(self._project).resolve()))
        self._prefix = place[:_HALF_AN_ID]
        self._opening_id = self._prefix + _fingerprint_state(opening)[:_HALF_AN_ID]
        self.work = self._opening_id

    @property
    def workspace(self) -> Workspace:
        """Return the open workspace, or the opening one if that is gone."""
        workspace = self.store.get(self._visitor, self.work) or self.store.get(self._visitor, self._opening_id)
        if workspace is None:
            self.work = self.store.add(self._visitor, self._with_earlier_story(), self._opening_id)
            return self.workspace
        if not self.is_in_memory:
            self.work = self._opening_id
        if self.writes_to:
            workspace.on_story = partial(save_story, self.writes_to)
        return workspace

    def is_open(self, work: str) -> bool:
        """Return whether this is the open work, and no other tab has deleted it."""
        return work == self.work and self.store.get(self._visitor, work) is not None

    def _is_of_project(self, work: str) -> bool:
        return bool(self._project) and work.startswith(self._prefix)

    @property
    def writes_to(self) -> str | None:
        """Return the project file that the open work's stars and notes go to. Visitors of a shared app change none."""
        if self._project is None or self.store.hosting.is_shared or not self._is_of_project(self.work):
            return None
        return self._project if os.access(Path(self._project).resolve().parent, os.W_OK) else None

    def _with_earlier_story(self) -> State:
        """Return the opening state. If the file cannot hold the visitor's stars, they come from their earlier work."""
        if self.writes_to:
            return self._opening
        for entry in self.recent():
            with suppress(DataError):
                earlier = self.store.get(self._visitor, entry.id) if self._is_of_project(entry.id) else None
                if earlier:
                    return replace(self._opening, story=self._opening.story.edited_like(Story(), earlier.state.story))
        return self._opening

    def _follow_file(self) -> None:
        """Take the file's stars and notes, if it was written after the work."""
        path = self.writes_to
        folder = self.store.folder
        kept_at = folder.stamp(self._visitor, self.work) if folder else None
        if path and Path(path).stat().st_mtime_ns > (kept_at or 0):
            workspace = self.workspace
            workspace.on_story = None
            workspace.edit_story(lambda _: self._opening.story)

    @property
    def is_in_memory(self) -> bool:
        return self.store.holds(self._visitor, self.work)

    def recent(self) -> list[Entry]:
        return self.store.recent(self._visitor)

    def resume(self, asked: str | None) -> list[Note]:
        """Open the work that an address names, or else the latest. Return what the visitor must be told."""
        wanted = [asked] if asked and is_name(asked) else []
        if not self._project or self.store.knows(self._visitor):
            wanted += [entry.id for entry in self.recent()]
        wanted = [self._opening_id if self._is_of_project(each) else each for each in wanted]
        notes: list[Note] = []
        for work in dict.fromkeys([*wanted, self._opening_id]):
            try:
                if work != self._opening_id:
                    self.open(work)
                else:
                    self.store.get(self._visitor, work)
                    self.work = work
                    self._follow_file()
                return notes
            except DataError as error:
                notes.append(worded_note(str(error)))
        self.work = self._prefix + secrets.token_hex(_HALF_AN_ID // 2)
        self._opening_id = self.work
        return notes

    def open(self, work: str) -> None:
        if self.store.get(self._visitor, work) is None:
            raise DataError("That work is not here: it was deleted, has expired, or belongs to another visitor.")
        self.work = work

    def delete(self, work: str) -> None:
        self.store.delete(self._visitor, work)
        if work == self.work:
            self.work = self._opening_id
            self.resume(None)

    def start(self, state: State) -> None:
        self.workspace.draft = None
        self.work = self.store.add(self._visitor, state)

    def open_project(self, name: str, content: bytes) -> list[Note]:
        project = project_from_bytes(content, name)
        self.start(State.of(project))
        return [Note("opened", name=name), *project.repairs]

    def use_sample(self, state: State) -> list[Note]:
        """Open the visitor's earlier work on this sample, or else start with it. Return the notes."""
        notes = self.open_work_on(state.inputs.database.table)
        if not notes:
            self.start(state)
        return notes

    def open_work_on(self, table: Table) -> list[Note]:
        """Open the visitor's earlier work on this table, and return a note that says so. Without any, return none."""
        for entry in self.recent():
            if entry.source == table.fingerprint:
                with suppress(DataError):  # Damaged work must not keep its file from being read anew.
                    self.workspace.draft = None
                    self.open(entry.id)
                    return [Note("reopened", name=entry.name)]
        return []
