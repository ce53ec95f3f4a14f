"""Small tables with a row per item: its amount per unit, or the name to show."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pgfum_engine.core.errors import DataError, quoted
from pgfum_engine.core.files import PathLike, read_bytes
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.formats.cells import read_frame
from pgfum_engine.reading.formats.files import File
from pgfum_engine.reading.parsing.names import read_items
from pgfum_engine.reading.parsing.numbers import read_numbers
from pgfum_engine.reading.tables.sources import open_files, open_table

ProfitSource: TypeAlias = PathLike | File | pd.DataFrame | Mapping[Any, float]


def read_profits(source: ProfitSource, decimal: str | None = None) -> Mapping[str, float]:
    if isinstance(source, pd.DataFrame):
        return extract_profits(read_frame("the profit table", source), decimal)
    if isinstance(source, Mapping | pd.Series):
        return dict(source)
    file = source if isinstance(source, File) else File(Path(source).name, read_bytes(source))
    return extract_profits(open_files([file], ReadOptions(layout="lines")), decimal)


def extract_profits(table: Table, decimal: str | None = None) -> dict[str, float]:
    item_column, profit_column = _choose_columns(table)
    items = read_items(table.columns[item_column])
    values = read_numbers(table, profit_column, decimal)
    if len(table.overlong):
        raise DataError(f"{table.place(table.overlong[0])} has more cells than columns. Mend that line.")
    profits: dict[str, float] = {}
    for row in np.flatnonzero(items.codes >= 0).tolist():
        item = items.names[items.codes[row]]
        where = f"{table.name}, line {table.lines[row]}"
        if np.isnan(values[row]):
            cell = table.columns[profit_column].cell(row)
            raise DataError(f"{where}: the amount per unit of {quoted(item)} is {quoted(cell)}. Give it a number.")
        if profits.setdefault(item, float(values[row])) != values[row]:
            raise DataError(f"{where}: {quoted(item)} has a second, different amount per unit. Keep one.")
    return profits


def _choose_columns(table: Table) -> tuple[str, str]:
    column_names = list(table.columns)

    def first(*roles: str) -> str | None:
        return next(
            (
                column_name
                for role in roles
                for column_name in column_names
                if vocabulary.rank(role, column_name) is not None
            ),
            None,
        )

    item = first("item")
    profit = first("price", "weak utility", "utility")
    if len(column_names) == 2:
        return (
            (column_names[1], column_names[0])
            if item == column_names[1] or profit == column_names[0]
            else (column_names[0], column_names[1])
        )
    if item is None or profit is None:
        raise DataError(f"Cannot tell the columns of {table.name} apart. Keep two: the item, then its amount per unit.")
    return item, profit


def read_display_names(path: PathLike) -> dict[str, str]:
    table = open_table(Path(path).name, read_bytes(path), ReadOptions(layout="lines"))
    if len(table.columns) != 2:
        raise DataError(f"{table.name} needs a header and two columns: the item, then the name to show.")
    items, names = (column.texts.take(column.codes).to_pylist() for column in table.columns.values())
    return dict(zip(items, names, strict=True))
