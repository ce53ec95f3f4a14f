"""The work that one tab has open. Loading another data set creates a new workspace, and the old one is kept."""

import os
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pgfum_engine.core.cache import compute_fingerprint
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.notes import Note, worded_note
from pgfum_engine.core.read_options import OPENING, ReadOptions
from pgfum_engine.core.story import Story
from pgfum_engine.core.table import Table
from pgfum_engine.reading.drafts import Draft
from pgfum_engine.reading.formats.files import File
from pgfum_engine.reading.proposals import build_database
from pgfum_engine.reading.tables.joins import Lookup, rejoined
from pgfum_engine.reading.tables.sources import like_tables
from pgfum_engine.workspace.folder import Entry, is_name
from pgfum_engine.workspace.project import is_project, project_from_bytes, save_story
from pgfum_engine.workspace.store import WorkspaceStore
from pgfum_engine.workspace.workspace import State, Workspace


class Session:
    def __init__(self, store: WorkspaceStore, visitor: str, opening: State) -> None:
        """Start on `opening`, which is the demo or the project that the app was started with."""
        self.store = store
        self._visitor = visitor
        self._opening = opening
        inputs = opening.inputs
        self._project = store.hosting.project
        parts = [inputs.database.fingerprint, inputs.curves.fingerprint, inputs.all_settings.to_dict()]
        version = compute_fingerprint(*parts, [each.patterns.fingerprint for each in opening.results])
        # The work on each version of a project file begins with the same digits.
        self._prefix = compute_fingerprint(self._project and str(Path(self._project).resolve()))[:16]
        self.work = self._opening_id = self._prefix + version[:16]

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
        is_own = self._is_of_project(self.work) and not self.store.hosting.is_shared
        return self._project if is_own and os.access(Path(str(self._project)).resolve().parent, os.W_OK) else None

    def _with_earlier_story(self) -> State:
        """Return the opening state. If the file cannot hold the visitor's stars, they come from their earlier work."""
        for entry in () if self.writes_to else self.recent():
            with suppress(DataError):
                if self._is_of_project(entry.id) and (earlier := self.store.get(self._visitor, entry.id)):
                    return replace(self._opening, story=self._opening.story.edited_like(Story(), earlier.state.story))
        return self._opening

    def _follow_file(self) -> None:
        """Take the file's stars and notes, if it was written after the work."""
        folder = self.store.folder
        if (path := self.writes_to) and Path(path).stat().st_mtime_ns > (
            (folder and folder.stamp(self._visitor, self.work)) or 0
        ):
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
        notes: list[Note] = []
        for work in dict.fromkeys(
            [*(self._opening_id if self._is_of_project(each) else each for each in wanted), self._opening_id]
        ):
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
        self.work = self._opening_id = self._prefix + secrets.token_hex(8)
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
        if not (notes := self._reopen(state.inputs.database.table)):
            self.start(state)
        return notes

    def _reopen(self, table: Table) -> list[Note]:
        for entry in self.recent():
            with suppress(DataError):  # Damaged work must not keep its file from being read anew.
                if entry.source == table.fingerprint:
                    self.workspace.draft = None
                    self.open(entry.id)
                    return [Note("reopened", name=entry.name)]
        return []

    def upload(self, files: Sequence[File], options: ReadOptions | None = None) -> list[Note]:
        """Open the files, and return the notes. New data awaits `confirm`.

        Files with the same columns are stacked, and others offered for a join.
        """
        if projects := [file for file in files if is_project(file.name)]:
            if len(files) > 1:
                raise DataError(f"{projects[0].name} is a project. Open it by itself.")
            return self.open_project(*projects[0])
        draft = Draft.of_files(files, options or ReadOptions())
        if notes := self._reopen(draft.table):
            database = self.workspace.database
            joined = [join.table for join in database.table.joins]
            draft = replace(draft.in_use(database), offered=tuple(each for each in draft.offered if each not in joined))
        self.workspace.draft = draft
        return notes

    def reopen(self, **choices: Any) -> list[Note]:
        """Read the same files with another sheet, encoding or layout, and return the notes."""
        draft = self.draft
        if not draft.files:
            raise DataError("The file itself is no longer here. Upload it again, and then choose.")
        options = ReadOptions(**{name: getattr(draft.options, name) for name in OPENING} | choices)
        return self._read(Draft.of_files(draft.files, options))

    def offer(self, files: Sequence[File]) -> None:
        """Offer these files for a join."""
        draft = self.draft
        self.workspace.draft = replace(
            draft, offered=(*draft.offered, *like_tables(files, ReadOptions(layout="lines"), has_log=False))
        )

    def decline(self, other: Table) -> None:
        draft = self.draft
        self.workspace.draft = replace(draft, offered=tuple(each for each in draft.offered if each != other))

    def join(self, lookup: Lookup) -> list[Note]:
        """Join the table, unless it is joined already, and return the notes."""
        table = rejoined(self.draft.table, self.draft.table.joins, [lookup])
        self.decline(lookup.table)
        return self._read(self.draft.with_table(table))

    def unjoin(self, other: Table) -> list[Note]:
        draft = self.draft
        table = rejoined(draft.table, [join for join in draft.table.joins if join.table != other])
        return self._read(replace(draft.with_table(table), offered=tuple(dict.fromkeys([*draft.offered, other]))))

    def type_in(self, text: str, profits: Mapping[str, float] | None) -> list[Note]:
        """Read typed sequences under the current curves, and return the notes.

        Further typing edits the same workspace.
        """
        draft = Draft.of_files([File("sequences.txt", text.encode())], ReadOptions(profits=profits))
        database = build_database(draft.table, draft.options)
        workspace = self.workspace
        notes = []
        if workspace.state.typed is None:
            are_chosen = not workspace.history.follows_data or workspace.curves != workspace.history.first
            self.start(State.fresh(database, workspace.curves if are_chosen else None))
        else:
            notes = workspace.set_database(database)
        self.workspace.set_typed(text)
        self.workspace.draft = None
        return notes

    @property
    def draft(self) -> Draft:
        """Return what the Data page shows."""
        workspace = self.workspace
        database = workspace.database
        draft = workspace.draft or Draft(database.table, database.options, database=database)
        if not draft.is_pending and draft.database is not database:
            draft = draft.in_use(database)
        workspace.draft = draft
        return draft

    def assign(self, title: str, role: str | None) -> list[Note]:
        """Give a column a role, or none, and return the notes."""
        return self.reread(**self.draft.list_role_changes(title, role))

    def reread(self, **choices: Any) -> list[Note]:
        return self._read(self.draft.changed(**choices))

    def switch_level(self, column: str | None) -> list[Note]:
        """Take the items from this column or, without one, the whole basket as one item. Return the notes."""
        if self.draft.is_pending:
            self.discard_draft()
        return self.reread(item=column) if column else self.reread(whole_basket=True)

    def discard_draft(self) -> None:
        self.workspace.draft = None

    def confirm(self) -> list[Note]:
        """Use the reading as it is shown, with our proposal for whatever is open. Return the notes."""
        draft = self.draft
        database = draft.proposal.get_database()
        notes = []
        if self._is_of_this_work(draft):
            notes = self.workspace.set_database(database)
        else:
            self.start(State.fresh(database))
        self.workspace.draft = draft.in_use(self.workspace.database)
        return notes

    def _is_of_this_work(self, draft: Draft) -> bool:
        return draft.proposal.table.source == self.workspace.database.table.source

    def _read(self, draft: Draft) -> list[Note]:
        """Show the draft. A change to the open work is used at once, unless it leaves something open."""
        self.workspace.draft = draft
        is_settled = draft.proposal.database is not None and not draft.proposal.questions
        return self.confirm() if is_settled and self._is_of_this_work(draft) else []
