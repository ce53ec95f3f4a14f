"""A table with the choices made so far, which may not give a database yet."""

from dataclasses import dataclass, replace
from typing import Any

from pgfum_engine.base.errors import PgfumError
from pgfum_engine.model.database import Database
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.table import Table
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.formats import open_table
from pgfum_engine.reading.read import for_same_rows
from pgfum_engine.reading.roles import guess_roles


@dataclass(frozen=True, eq=False)
class Draft:
    table: Table
    options: ReadOptions
    content: bytes | None = None
    """The workbook, for another of its sheets."""
    problem: PgfumError | None = None

    @classmethod
    def of_file(cls, name: str, content: bytes, options: ReadOptions) -> "Draft":
        table = open_table(name, content, options.sheet)
        return cls(table, options, content if len(table.sheets) > 1 else None)

    def changed(self, **choices: Any) -> "Draft":
        return replace(self, options=for_same_rows(self.table, self.options, choices))

    def built(self) -> tuple["Draft", Database | None]:
        """With its roles guessed, and with its problem if there is no database."""
        draft = replace(self, problem=None)
        try:
            draft = replace(draft, options=guess_roles(self.table, self.options))
            return draft, build_database(draft.table, draft.options)
        except PgfumError as problem:
            return replace(draft, problem=problem.with_traceback(None)), None
