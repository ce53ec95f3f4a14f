"""From a source and choices to a database: the one way in, for the library, the command and the dashboard."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pgfum_engine.base.errors import AmbiguousDataError, SettingsError
from pgfum_engine.base.files import PathLike, read_bytes
from pgfum_engine.model.database import Database
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.table import Table
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.formats import open_table
from pgfum_engine.reading.numbers import read_both_ways
from pgfum_engine.reading.profits import read_profits
from pgfum_engine.reading.roles import column_named, guess_roles
from pgfum_engine.reading.times import read_moments
from pgfum_engine.reading.typed import read_frame

# A filter that goes by a role, and that role.
_EXCLUSIONS = {"exclude": "item", "exclude_sequence": "sequence"}


def table_of(source: PathLike | pd.DataFrame, sheet: str | None = None) -> Table:
    if isinstance(source, pd.DataFrame):
        return read_frame("the DataFrame", source)
    if not isinstance(source, str | os.PathLike):
        raise SettingsError(f"read takes a path or a DataFrame, not a {type(source).__name__}.")
    return open_table(Path(source).name, read_bytes(source), sheet)


def with_choices(options: ReadOptions, choices: dict[str, Any]) -> ReadOptions:
    if choices.get("profits") is not None:
        choices = choices | {"profits": read_profits(choices["profits"], choices.get("decimal"))}
    return options.changed(**choices)


def for_same_rows(table: Table, options: ReadOptions, choices: dict[str, Any]) -> ReadOptions:
    """Other choices for the same table. What was left out stays out when another column takes over a role."""
    for name, role in _EXCLUSIONS.items():
        old = getattr(options, role)
        new = choices.get(role) and column_named(table, choices[role], role)
        if role in choices and old and new != old:
            unwanted = dict(options.where_not)
            if getattr(options, name):
                unwanted[old] = (*unwanted.get(old, ()), *getattr(options, name))
            options = options.changed(**{name: unwanted.pop(str(new), ())}, where_not=unwanted)
    return with_choices(options, choices)


def reread(database: Database, choices: dict[str, Any]) -> Database:
    if choices.get("sheet", database.options.sheet) != database.options.sheet:
        raise SettingsError("A project holds only the sheet that was read. For another, read the workbook.")
    options = for_same_rows(database.table, database.options, choices)
    return database if options == database.options else build_database(database.table, options)


def read_like(model: Database, table: Table, choices: dict[str, Any]) -> Database:
    """Another table under the model's choices, and under what its rows showed where the new ones show nothing.

    The model's first and last day are dropped: they would leave nothing of next month's file.
    """
    options = guess_roles(table, with_choices(replace(model.options, since=None, until=None), choices))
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
