"""Read other files as a project's own were read."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import AmbiguousDataError, DataError
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table, column_named
from pgfum_engine.reading.columns.roles import guess_roles
from pgfum_engine.reading.parsing.numbers import read_both_ways
from pgfum_engine.reading.parsing.times import read_moments
from pgfum_engine.reading.proposals import build_database
from pgfum_engine.reading.read import with_choices
from pgfum_engine.reading.tables.joins import Lookup, read_lookups
from pgfum_engine.reading.tables.layouts import spread_readings
from pgfum_engine.reading.tables.versions import rejoined


def read_like(model: Database, table: Table, choices: dict[str, Any], lookups: Sequence[Lookup] = ()) -> Database:
    """Return another table as a database, read with the model's choices, joins, date order and decimal sign.

    The model's first and last day are dropped: they would leave nothing of next month's file.
    """
    new_lookups = [*lookups, *read_lookups(choices.get("join", ()), model.options)]
    table = rejoined(table, table.joins or model.table.joins, new_lookups)
    options = with_choices(replace(model.options, since=None, until=None, window=None), choices)
    table, options = spread_readings(table, options)
    shown = _find_notation(table, guess_roles(table, options)[0])
    learnt = {
        name: value
        for name, value in _find_notation(model.table, model.options).items()
        if name not in shown and getattr(options, name) is None
    }
    return build_database(table, options.changed(**learnt))


def check_written_alike(model: Database, new: Table, options: ReadOptions) -> None:
    """Raise an error if new lines have the day and the month the other way round than the model's."""
    if options.time not in model.table.source.columns or options.time not in model.options.column_names:
        return
    time = ReadOptions(time=column_named(new, options.time, "time"))
    theirs = _find_notation(new, time).get("date_order")
    if theirs is None:
        return
    ours = options.date_order or _find_notation(model.table, ReadOptions(time=options.time)).get("date_order", theirs)
    if ours != theirs:
        first = "day" if theirs == "dmy" else "month"
        raise DataError(
            f"The dates of {new.name} have the {first} first, unlike the project's. Save them like 2024-01-31."
        )


def _find_notation(table: Table, options: ReadOptions) -> dict[str, Any]:
    """Return the date order and the decimal sign, as far as the rows prove them."""
    found = {}
    if options.time:
        with suppress(AmbiguousDataError):
            found["date_order"] = read_moments(table.name, options.time, table.columns[options.time], None).date_order
    column_names = filter(None, [*options.amount_columns, options.quantity])
    signs = {sign for column_name in column_names for sign in read_both_ways(table.columns[column_name].texts).signs}
    if len(signs) == 1:
        found["decimal"] = signs.pop()
    return {name: value for name, value in found.items() if value}
