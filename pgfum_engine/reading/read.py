"""From a source and choices to a database: the one way in, for the library, the command and the dashboard."""

from typing import Any

import pyarrow as pa

from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.read_options import OPENING, ReadOptions
from pgfum_engine.core.table import Table, column_named
from pgfum_engine.reading.proposals import build_database
from pgfum_engine.reading.tables.dictionaries import read_profits
from pgfum_engine.reading.tables.joins import read_lookups, with_lookups
from pgfum_engine.reading.tables.sources import Source, read_table
from pgfum_engine.reading.tables.versions import rejoined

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
    options = with_choices(ReadOptions(), choices)
    table = with_lookups(read_table(source, options), read_lookups(choices.get("join", ()), options))
    database = build_database(table, options)
    pa.default_memory_pool().release_unused()
    return database


def reread(database: Database, choices: dict[str, Any]) -> Database:
    for name in OPENING:
        if choices.get(name, getattr(database.options, name)) != getattr(database.options, name):
            raise SettingsError(
                "A project holds its rows as they were read. To change {option}, read the file.", option=named(name)
            )
    table = database.table
    lookups = read_lookups(choices.get("join", ()), database.options)
    if lookups:
        table = rejoined(table, table.joins, lookups)
    options = for_same_rows(table, database.options, choices)
    return database if table is database.table and options == database.options else build_database(table, options)
