"""From a source and choices to a database: the one way in, for the library, the command and the dashboard."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from pgfum_engine.base.errors import AmbiguousDataError, SettingsError, named
from pgfum_engine.model.database import Database
from pgfum_engine.model.read_options import OPENING, ReadOptions
from pgfum_engine.model.table import Table
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.joins import lookups_of, rejoined, with_lookups
from pgfum_engine.reading.numbers import read_both_ways
from pgfum_engine.reading.profits import read_profits
from pgfum_engine.reading.roles import column_named, guess_roles
from pgfum_engine.reading.sources import Source, table_of
from pgfum_engine.reading.times import read_moments

# A filter that goes by a role, and that role.
EXCLUSIONS = {"exclude": "item", "exclude_sequence": "sequence"}


def with_choices(options: ReadOptions, choices: dict[str, Any]) -> ReadOptions:
    if choices.get("profits") is not None:
        choices = choices | {"profits": read_profits(choices["profits"], choices.get("decimal"))}
    return options.changed(**{name: value for name, value in choices.items() if name != "join"})


def for_same_rows(table: Table, options: ReadOptions, choices: dict[str, Any]) -> ReadOptions:
    """Other choices for the same table. What was left out stays out when another column takes over a role."""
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
    table = with_lookups(table_of(source, options), lookups_of(choices.get("join", ()), options))
    return build_database(table, options)


def reread(database: Database, choices: dict[str, Any]) -> Database:
    for name in OPENING:
        if choices.get(name, getattr(database.options, name)) != getattr(database.options, name):
            raise SettingsError(
                f"A project holds its rows as they were read. For another {named(name)}, read the file."
            )
    table = database.table
    if lookups := lookups_of(choices.get("join", ()), database.options):
        table = rejoined(table, table.joins, lookups)
    options = for_same_rows(table, database.options, choices)
    return database if table is database.table and options == database.options else build_database(table, options)


def read_like(model: Database, table: Table, choices: dict[str, Any]) -> Database:
    """Another table under the model's choices and joins, and under what its rows showed where new ones do not.

    The model's first and last day are dropped: they would leave nothing of next month's file.
    """
    table = rejoined(table, table.joins or model.table.joins, lookups_of(choices.get("join", ()), model.options))
    options = guess_roles(table, with_choices(replace(model.options, since=None, until=None, window=None), choices))
    shown = _evidence(table, options)
    learnt = {
        name: value
        for name, value in _evidence(model.table, model.options).items()
        if name not in shown and getattr(options, name) is None
    }
    return build_database(table, options.changed(**learnt))


def _evidence(table: Table, options: ReadOptions) -> dict[str, Any]:
    """The date order and the decimal sign, as far as the rows prove them."""
    found = {}
    if options.time:
        with suppress(AmbiguousDataError):
            found["date_order"] = read_moments(table.name, options.time, table.columns[options.time], None).date_order
    titles = filter(None, [options.utility, options.quantity, options.price])
    signs = {sign for title in titles for sign in read_both_ways(table.columns[title].texts).signs}
    if len(signs) == 1:
        found["decimal"] = signs.pop()
    return {name: value for name, value in found.items() if value}
