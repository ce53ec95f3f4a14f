"""A reading that the user is shaping on the Data page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pgfum_engine.core.database import Database
from pgfum_engine.core.overview import Overview
from pgfum_engine.core.read_options import FILTERS, MORE_AMOUNTS, ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.formats.archives import File
from pgfum_engine.reading.proposals import Proposal, propose_reading
from pgfum_engine.reading.read import EXCLUSIONS, for_same_rows
from pgfum_engine.reading.tables.sources import like_tables

# Larger files are kept in memory only if they have another sheet.
_KEPT_BYTES = 200_000_000
# What stands in for a role that the user takes from its column.
_WITHOUT = {"sequence": "one_sequence", "time": "row_order", "item": "whole_basket", "utility": "count"}
_NARROWING = (*FILTERS, "merge", "since", "until", "exclude", "exclude_sequence", "split_pause", "split_period")


@dataclass(frozen=True, eq=False)
class Draft:
    """A table with the user's choices so far. The other roles are proposed."""

    table: Table
    options: ReadOptions
    files: tuple[File, ...] = ()
    """To open them another way."""
    offered: tuple[Table, ...] = ()
    """Other tables that came with it, and await the user's word on a key."""
    database: Database | None = None
    """The database, once this reading is in use."""

    @classmethod
    def of_files(cls, files: Sequence[File], options: ReadOptions) -> "Draft":
        table, *others = like_tables(files, options)
        is_kept = len(table.sheets) > 1 or sum(len(file.content) for file in files) <= _KEPT_BYTES
        return cls(table, options, tuple(files) if is_kept else (), tuple(others))

    def in_use(self, database: Database) -> "Draft":
        return replace(self, table=database.table, options=database.options, database=database)

    @property
    def is_pending(self) -> bool:
        return self.database is None

    @property
    def has_filters(self) -> bool:
        """Return whether any choice leaves rows out, merges names or splits histories."""
        return not self.proposal.options.given().keys().isdisjoint(_NARROWING)

    @cached_property
    def proposal(self) -> Proposal:
        if self.database is None:
            return propose_reading(self.table, self.options)
        return Proposal(self.table, self.options, (), self.database)

    @cached_property
    def overview(self) -> Overview:
        return self.proposal.summarise()

    def changed(self, **choices: Any) -> "Draft":
        return replace(self, options=for_same_rows(self.table, self.options, choices), database=None)

    def list_role_changes(self, column_name: str, role: str | None) -> dict[str, Any]:
        """Return the choices that give a column this role, and no other. The role's earlier column loses it."""
        shown = self.proposal.options
        other_amounts = tuple(each for each in shown.utility if each != column_name)
        choices: dict[str, Any] = {}
        old_roles = [each for each, own in shown.role_columns if own == column_name]
        for old in old_roles:
            choices[old] = other_amounts if old == "utility" else None
            if role is None and old in _WITHOUT and not choices[old]:
                choices[_WITHOUT[old]] = True
        if role == MORE_AMOUNTS:
            return choices | {"utility": (*other_amounts, column_name)}
        return choices | {role: column_name} if role else choices

    def with_table(self, table: Table) -> "Draft":
        """Return the draft after a join was made or undone. Only the choices that named a lost column are dropped."""
        options = self.options
        lost = self.table.columns.keys() - table.columns.keys()
        cleared: dict[str, Any] = {role: None for role, column_name in options.role_columns if column_name in lost}
        for name in FILTERS:
            cleared[name] = {
                column_name: values for column_name, values in getattr(options, name).items() if column_name not in lost
            }
        cleared["accept"] = [column_name for column_name in options.accept if column_name not in lost]
        cleared |= {name: () for name, role in EXCLUSIONS.items() if getattr(options, role) in lost}
        return replace(self, table=table, options=replace(options, **cleared), database=None)
