"""The steps by which the user shapes a reading on the Data page. Each returns the notes that the user must be told."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import OPENING, ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.drafts import Draft
from pgfum_engine.reading.formats.archives import File
from pgfum_engine.reading.parsing.names import column_values
from pgfum_engine.reading.proposals import build_database
from pgfum_engine.reading.tables.dictionaries import read_profits
from pgfum_engine.reading.tables.joins import Lookup
from pgfum_engine.reading.tables.keys import Key, proposed_keys
from pgfum_engine.reading.tables.sources import like_tables
from pgfum_engine.reading.tables.versions import rejoined
from pgfum_engine.workspace.project import is_project
from pgfum_engine.workspace.session import Session
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.workspace import Workspace


class Drafting:
    """Changes the draft of a session's open work."""

    def __init__(self, session: Session) -> None:
        self._session = session

    @property
    def _workspace(self) -> Workspace:
        return self._session.workspace

    @property
    def draft(self) -> Draft:
        """Return the reading that awaits the user's word, or else the one in use."""
        workspace = self._workspace
        database = workspace.database
        draft = workspace.draft or Draft(database.table, database.options, database=database)
        if not draft.is_pending and draft.database is not database:
            draft = draft.in_use(database)
        workspace.draft = draft
        return draft

    def upload(self, files: Sequence[File], options: ReadOptions | None = None) -> list[Note]:
        """Open the files. Those with the same columns are stacked, and others are offered for a join."""
        projects = [file for file in files if is_project(file.name)]
        if projects and len(files) > 1:
            raise DataError(f"{projects[0].name} is a project. Open it by itself.")
        if projects:
            return self._session.open_project(*projects[0])
        draft = Draft.of_files(files, options or ReadOptions())
        notes = self._session.open_work_on(draft.table)
        if notes:
            database = self._workspace.database
            joined = [join.table for join in database.table.joins]
            draft = replace(draft.in_use(database), offered=tuple(each for each in draft.offered if each not in joined))
        self._workspace.draft = draft
        return notes

    def type_in(self, text: str, profits: pd.DataFrame | None = None) -> list[Note]:
        """Read typed sequences under the current curves. Further typing edits the same workspace."""
        options = ReadOptions(profits=None if profits is None else read_profits(profits))
        draft = Draft.of_files([File("sequences.txt", text.encode())], options)
        database = build_database(draft.table, draft.options)
        workspace = self._workspace
        notes = []
        if workspace.state.typed is None:
            are_chosen = not workspace.history.follows_data or workspace.curves != workspace.history.first
            self._session.start(State.fresh(database, workspace.curves if are_chosen else None))
        else:
            notes = workspace.set_database(database)
        self._workspace.set_typed(text)
        self.discard()
        return notes

    def reopen(self, **choices: Any) -> list[Note]:
        """Read the same files with another sheet, encoding or layout."""
        draft = self.draft
        if not draft.files:
            raise DataError("The file itself is no longer here. Upload it again, and then choose.")
        options = ReadOptions(**{name: getattr(draft.options, name) for name in OPENING} | choices)
        return self._show(Draft.of_files(draft.files, options))

    def reread(self, **choices: Any) -> list[Note]:
        """Change some reading choices."""
        return self._show(self.draft.changed(**choices))

    def assign(self, column: str, role: str | None) -> list[Note]:
        """Give a column a role, or none."""
        return self.reread(**self.draft.list_role_changes(column, role))

    def set_profits(self, name: str, content: bytes) -> list[Note]:
        """Take the amounts per unit from a file."""
        return self.reread(profits=read_profits(File(name, content), self.draft.options.decimal))

    def switch_level(self, column: str | None) -> list[Note]:
        """Take the items of the open work from this column or, without one, the whole basket as one item."""
        if self.draft.is_pending:
            self.discard()
        return self.reread(item=column) if column else self.reread(whole_basket=True)

    def list_values(self, column: str) -> list[str]:
        """Return the values of one of the draft's columns."""
        return self._workspace.cache.get(column_values, self.draft.proposal.table, column)

    def offer(self, files: Sequence[File]) -> None:
        """Offer these files for a join."""
        tables = like_tables(files, ReadOptions(layout="lines"), has_log=False)
        self._workspace.draft = replace(self.draft, offered=(*self.draft.offered, *tables))

    def decline(self, other: Table) -> None:
        self._workspace.draft = replace(self.draft, offered=tuple(each for each in self.draft.offered if each != other))

    def list_keys(self, other: Table) -> list[Key]:
        """Return the pairs of columns by which the other table can be looked up, the best first."""
        return self._workspace.cache.get(proposed_keys, self.draft.table, other)

    def join(self, other: Table, ours: str | None = None, theirs: str | None = None) -> list[Note]:
        """Look up our column in theirs, unless that table is joined already."""
        table = rejoined(self.draft.table, self.draft.table.joins, [Lookup(other, ours, theirs)])
        self.decline(other)
        return self._show(self.draft.with_table(table))

    def unjoin(self, other: Table) -> list[Note]:
        draft = self.draft
        table = rejoined(draft.table, [join for join in draft.table.joins if join.table != other])
        return self._show(replace(draft.with_table(table), offered=tuple(dict.fromkeys([*draft.offered, other]))))

    def discard(self) -> None:
        self._workspace.draft = None

    def confirm(self) -> list[Note]:
        """Use the reading as it is shown, with our proposal for whatever is open."""
        draft = self.draft
        database = draft.proposal.get_database()
        notes = []
        if self._is_of_this_work(draft):
            notes = self._workspace.set_database(database)
        else:
            self._session.start(State.fresh(database))
        self._workspace.draft = draft.in_use(self._workspace.database)
        return notes

    def _is_of_this_work(self, draft: Draft) -> bool:
        return draft.proposal.table.source == self._workspace.database.table.source

    def _show(self, draft: Draft) -> list[Note]:
        """Show the draft. A change to the open work is used at once, unless it leaves something open."""
        self._workspace.draft = draft
        is_settled = draft.proposal.database is not None and not draft.proposal.questions
        return self.confirm() if is_settled and self._is_of_this_work(draft) else []
