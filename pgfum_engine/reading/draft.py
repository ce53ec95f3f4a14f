"""A table with the choices made so far, which may not give a database yet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pgfum_engine.base.errors import PgfumError
from pgfum_engine.model.database import Database
from pgfum_engine.model.doubt import Way
from pgfum_engine.model.read_options import FILTERS, ReadOptions
from pgfum_engine.model.table import Table
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.formats import File
from pgfum_engine.reading.read import EXCLUSIONS, for_same_rows
from pgfum_engine.reading.roles import guess_roles
from pgfum_engine.reading.sources import like_tables

_KEPT_BYTES = 200_000_000


@dataclass(frozen=True, eq=False)
class Draft:
    table: Table
    options: ReadOptions
    files: tuple[File, ...] = ()
    """To open them another way. Large ones are kept only for another sheet."""
    problem: PgfumError | None = None
    guessed: frozenset[str] = frozenset()
    offered: tuple[Table, ...] = ()
    """Other tables that came with it, and await the user's word on a key."""

    @classmethod
    def of_files(cls, files: Sequence[File], options: ReadOptions) -> "Draft":
        table, *others = like_tables(files, options)
        is_kept = len(table.sheets) > 1 or sum(len(file.content) for file in files) <= _KEPT_BYTES
        return cls(table, options, tuple(files) if is_kept else (), offered=tuple(others))

    def changed(self, **choices: Any) -> "Draft":
        options = for_same_rows(self.table, self.options, choices)
        return replace(self, options=options, guessed=self.guessed - choices.keys())

    def answered(self, way: Way) -> "Draft":
        """A filter or a list in the answer adds to the one in force."""
        choices = dict(way.keywords)
        for name, value in way.keywords.items():
            if isinstance(value, list):
                choices[name] = [*getattr(self.options, name), *value]
            elif isinstance(value, dict):
                choices[name] = {**getattr(self.options, name), **value}
        return self.changed(**choices)

    def with_table(self, table: Table) -> "Draft":
        """After a join was made or undone. What was guessed is guessed again, and what names a lost column goes."""
        lost = self.table.columns.keys() - table.columns.keys()
        cleared: dict[str, Any] = {name: getattr(ReadOptions, name) for name in self.guessed}
        cleared |= {role: None for role, title in self.options.columns.items() if title in lost}
        for name in FILTERS:
            cleared[name] = {
                title: values for title, values in getattr(self.options, name).items() if title not in lost
            }
        cleared["accept"] = [title for title in self.options.accept if title not in lost]
        for name, role in EXCLUSIONS.items():
            if getattr(self.options, role) in lost:
                cleared[name] = ()
            elif getattr(self.options, name):
                cleared.pop(role, None)
        return replace(self, table=table, options=replace(self.options, **cleared), guessed=frozenset())

    def built(self) -> tuple["Draft", Database | None]:
        """With its roles guessed, and with its problem if there is no database."""
        draft = replace(self, problem=None)
        try:
            options = guess_roles(self.table, self.options)
            draft = replace(
                draft, options=options, guessed=self.guessed | (options.given().keys() - self.options.given().keys())
            )
            return draft, build_database(draft.table, draft.options, draft.guessed)
        except PgfumError as problem:
            return replace(draft, problem=problem.with_traceback(None)), None
