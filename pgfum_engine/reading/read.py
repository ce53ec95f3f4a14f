"""From a source and choices to a database: the one way in, for the library, the command and the dashboard."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import AmbiguousDataError, DataError, PgfumError, SettingsError, named
from pgfum_engine.core.read_options import FILTERS, OPENING, ReadOptions
from pgfum_engine.core.table import Table, column_named
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.columns.roles import guess_roles, settle_roles
from pgfum_engine.reading.formats.files import File
from pgfum_engine.reading.parsing.numbers import read_both_ways
from pgfum_engine.reading.parsing.times import read_moments
from pgfum_engine.reading.tables.joins import Lookup, read_lookups, read_profits, rejoined, with_lookups
from pgfum_engine.reading.tables.sources import Source, like_tables, read_table

# A filter that goes by a role, and that role.
EXCLUSIONS = {"exclude": "item", "exclude_sequence": "sequence"}


def with_choices(options: ReadOptions, choices: dict[str, Any]) -> ReadOptions:
    if choices.get("profits") is not None:
        choices = choices | {"profits": read_profits(choices["profits"], choices.get("decimal"))}
    return options.changed(**{name: value for name, value in choices.items() if name != "join"})


def for_same_rows(table: Table, options: ReadOptions, choices: dict[str, Any]) -> ReadOptions:
    """Return the options with other choices. What was left out stays out when another column takes over a role."""
    for name, role in EXCLUSIONS.items():
        old = getattr(options, role)
        new = choices.get(role) and column_named(table, choices[role], role)
        if role in choices and old and new != old:
            unwanted = dict(options.where_not)
            if getattr(options, name):
                unwanted[old] = (*unwanted.get(old, ()), *getattr(options, name))
            options = options.changed(**{name: unwanted.pop(str(new), ())}, where_not=unwanted)
    return with_choices(options, choices)


def read_source(source: Source, choices: dict[str, Any]) -> Database:
    options, joins = with_choices(ReadOptions(), choices), choices.get("join", ())
    table = read_table(
        source, options, partial(_ask_early, options) if isinstance(joins, tuple | list) and not joins else None
    )
    return build_database(with_lookups(table, read_lookups(joins, options)), options)


def _ask_early(options: ReadOptions, opening: Table) -> None:
    """Raise the question if the first rows leave a choice of columns, which more rows would hardly settle."""
    question = guess_roles(opening, options)[1]
    if isinstance(question, AmbiguousDataError) and len(question.answers) > 1:
        question.drop_totals()
        raise question


def reread(database: Database, choices: dict[str, Any]) -> Database:
    for name in OPENING:
        if choices.get(name, getattr(database.options, name)) != getattr(database.options, name):
            raise SettingsError(
                "A project holds its rows as they were read. To change {option}, read the file.", option=named(name)
            )
    table = database.table
    if lookups := read_lookups(choices.get("join", ()), database.options):
        table = rejoined(table, table.joins, lookups)
    options = for_same_rows(table, database.options, choices)
    return database if table is database.table and options == database.options else build_database(table, options)


def read_like(model: Database, table: Table, choices: dict[str, Any], lookups: Sequence[Lookup] = ()) -> Database:
    """Return another table as a database, read with the model's choices, joins, date order and decimal sign.

    The model's first and last day are dropped: they would leave nothing of next month's file.
    """
    table = rejoined(
        table, table.joins or model.table.joins, [*lookups, *read_lookups(choices.get("join", ()), model.options)]
    )
    options = settle_roles(table, with_choices(replace(model.options, since=None, until=None, window=None), choices))
    shown = _evidence(table, options)
    learnt = {
        name: value
        for name, value in _evidence(model.table, model.options).items()
        if name not in shown and getattr(options, name) is None
    }
    return build_database(table, options.changed(**learnt))


def check_written_alike(model: Database, new: Table, options: ReadOptions) -> None:
    """Raise an error if new lines have the day and the month the other way round than the model's."""
    if options.time not in model.table.source.columns or options.time not in model.options.titles:
        return
    time = ReadOptions(time=column_named(new, options.time, "time"))
    if theirs := _evidence(new, time).get("date_order"):
        ours = options.date_order or _evidence(model.table, ReadOptions(time=options.time)).get("date_order", theirs)
        if ours != theirs:
            first = "day" if theirs == "dmy" else "month"
            raise DataError(
                f"The dates of {new.name} have the {first} first, unlike the project's. Save them like 2024-01-31."
            )


def _evidence(table: Table, options: ReadOptions) -> dict[str, Any]:
    """Return the date order and the decimal sign, as far as the rows prove them."""
    found = {}
    if options.time:
        with suppress(AmbiguousDataError):
            found["date_order"] = read_moments(table.name, options.time, table.columns[options.time], None).date_order
    titles = filter(None, [*options.amount_columns, options.quantity])
    signs = {sign for title in titles for sign in read_both_ways(table.columns[title].texts).signs}
    if len(signs) == 1:
        found["decimal"] = signs.pop()
    return {name: value for name, value in found.items() if value}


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
        try:
            table, *others = like_tables(files, options)
        except AmbiguousDataError as question:
            return cls(Table(files[0].name, {}, np.empty(0, np.int64)), options, tuple(files), question)
        is_kept = len(table.sheets) > 1 or sum(len(file.content) for file in files) <= _KEPT_BYTES
        return cls(table, options, tuple(files) if is_kept else (), offered=tuple(others))

    def changed(self, **choices: Any) -> "Draft":
        """Return the draft with these choices. After a question, the guesses are made again in its light."""
        guessed = self.guessed - choices.keys()
        cleared: dict[str, Any] = dict.fromkeys(guessed if self.problem else ())
        options = for_same_rows(self.table, replace(self.options, **cleared), choices)
        return replace(self, options=options, guessed=guessed.difference(cleared))

    def with_table(self, table: Table) -> "Draft":
        """Return the draft after a join was made or undone. Guesses are made again, and lost columns are dropped."""
        lost = self.table.columns.keys() - table.columns.keys()
        cleared: dict[str, Any] = {name: getattr(ReadOptions, name) for name in self.guessed}
        cleared |= {role: None for role, title in self.options.role_columns if title in lost}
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
        """Return the draft with its roles guessed, and the database. Without one, the draft holds the problem."""
        if not self.table.columns:  # The files await an answer on their encoding.
            return self, None
        draft = replace(self, problem=None)
        try:
            options, problem = guess_roles(self.table, self.options)
            guessed = self.guessed | (options.given().keys() - self.options.given().keys())
            draft = replace(draft, options=options, guessed=guessed, problem=problem)
            return draft, None if problem else build_database(draft.table, options)
        except PgfumError as error:
            return replace(draft, problem=error.with_traceback(None)), None
