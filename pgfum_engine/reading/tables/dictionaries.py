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
from pgfum_engine.reading.formats.archives import File
from pgfum_engine.reading.formats.cells import read_frame
from pgfum_engine.reading.parsing.names import read_items
from pgfum_engine.reading.parsing.numbers import read_numbers
from pgfum_engine.reading.tables.sources import open_files, open_table

ProfitSource: TypeAlias = PathLike | File | pd.DataFrame | Mapping[Any, float]


def read_profits(source: ProfitSource, decimal: str | None = None) -> Mapping[str, float]:
    """Return each item's amount per unit, from a file, a DataFrame or a mapping."""
    if isinstance(source, pd.DataFrame):
        return extract_profits(read_frame("the profit table", source), decimal)
    if isinstance(source, Mapping | pd.Series):
        return dict(source)
    file = source if isinstance(source, File) else File(Path(source).name, read_bytes(source))
    return extract_profits(open_files([file], ReadOptions(layout="lines")), decimal)


def extract_profits(table: Table, decimal: str | None = None) -> dict[str, float]:
    """Return each item's amount per unit. An item with no number, or with two, is an error."""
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


def _find_column(table: Table, *roles: str) -> str | None:
    """Return the first column that is named for one of the roles, which are tried in turn."""
    return next((name for role in roles for name in table.columns if vocabulary.is_named(role, name)), None)


def _choose_columns(table: Table) -> tuple[str, str]:
    """Return the column of the items and that of their amounts."""
    item = _find_column(table, "item")
    profit = _find_column(table, "price", "weak utility", "utility")
    if len(table.columns) == 2:
        left, right = table.columns
        is_swapped = item == right or profit == left
        return (right, left) if is_swapped else (left, right)
    if item is None or profit is None:
        raise DataError(f"Cannot tell the columns of {table.name} apart. Keep two: the item, then its amount per unit.")
    return item, profit


def read_display_names(path: PathLike) -> dict[str, str]:
    """Return the name to show for each item."""
    table = open_table(Path(path).name, read_bytes(path), ReadOptions(layout="lines"))
    if len(table.columns) != 2:
        raise DataError(f"{table.name} needs a header and two columns: the item, then the name to show.")
    items, names = (column.to_list() for column in table.columns.values())
    return dict(zip(items, names, strict=True))
