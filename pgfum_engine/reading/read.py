"""The one way in, for the library, the command and the dashboard."""

import os
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from pgfum_engine.base.errors import SettingsError
from pgfum_engine.base.files import PathLike, read_bytes
from pgfum_engine.model.database import Database
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.formats import open_table
from pgfum_engine.reading.profits import ProfitSource, read_profits
from pgfum_engine.reading.typed import read_frame
from pgfum_engine.work.project import is_project, open_project


def read(
    source: PathLike | pd.DataFrame,
    *,
    sequence: str | None = None,
    time: str | None = None,
    clock: str | None = None,
    row_order: bool = False,
    item: str | None = None,
    utility: str | None = None,
    quantity: str | None = None,
    price: str | None = None,
    profits: ProfitSource | None = None,
    count: bool = False,
    basket: str | None = None,
    period: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    returns: str | None = None,
    exclude: Iterable[str] | None = None,
    exclude_sequence: Iterable[str] | None = None,
    where: Mapping[str, str | Iterable[str]] | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    split_pause: float | None = None,
    split_period: str | None = None,
) -> Database:
    """Read a table, an SPMF file, a project or a DataFrame. Columns that are not named get guessed.

    docs/input.md describes each keyword, and `Database.ledger` accounts for every row.
    """
    choices = {name: value for name, value in locals().items() if value is not None and value is not False}
    del choices["source"]
    return read_with(source, ReadOptions(), choices)


def read_with(source: PathLike | pd.DataFrame, defaults: ReadOptions, choices: dict[str, Any]) -> Database:
    if isinstance(source, pd.DataFrame):
        return build_database(read_frame("the DataFrame", source), _options(defaults, choices))
    if not isinstance(source, str | os.PathLike):
        raise SettingsError(f"read takes a path or a DataFrame, not a {type(source).__name__}.")
    options = _options(defaults, choices)
    if is_project(source):
        stored = open_project(source).database
        return build_database(stored.table, options) if defaults.given() else reread(stored, choices)
    return build_database(open_table(Path(source).name, read_bytes(source), options.sheet), options)


def reread(database: Database, choices: dict[str, Any]) -> Database:
    """The same rows under other choices."""
    if choices.get("sheet", database.options.sheet) != database.options.sheet:
        raise SettingsError("A project holds only the sheet that was read. For another, read the workbook.")
    return build_database(database.table, _options(database.options, choices)) if choices else database


def _options(defaults: ReadOptions, choices: dict[str, Any]) -> ReadOptions:
    if "profits" in choices:
        choices = choices | {"profits": read_profits(choices["profits"], choices.get("decimal"))}
    return defaults.changed(**choices)
