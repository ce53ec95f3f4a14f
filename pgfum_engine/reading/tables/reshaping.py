"""Give every purchase a whole row, whatever the shape of its table."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from pgfum_engine.core.arrays import compute_starts, owners
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.formats.cells import cell_text
from pgfum_engine.reading.formats.limits import check_shape
from pgfum_engine.reading.formats.records import flatten, table_of_records
from pgfum_engine.reading.tables.dates import with_whole_dates
from pgfum_engine.reading.tables.filling import fill_down
from pgfum_engine.reading.tables.layouts import BRACKETED, SAMPLE_TEXTS, is_wide, melt, parse_list, spread_steps

# The rest may be mistakes.
_NEARLY_ALL = 0.9
# The parts of a list recur in other lists, on average this often. Those of a name with a comma in it do not.
_USES_PER_PART = 1.5
_PLURAL = re.compile(
    r"(line|order|basket)?(items|products|articles|skus|pages|events)(list|bought)?|basket|itemlist|(product|item)(ids|names)"
)
_Splitter = Callable[[str], list[Any] | None]


def reshaped(table: Table, layout: str | None = None) -> Table:
    """Return the table with a whole row for each purchase."""
    if table.roles:
        return table
    if layout == "sequences":
        return spread_steps(table)
    if layout == "wide" or (layout is None and is_wide(table)):
        return melt(table)
    return _spread_out(fill_down(with_whole_dates(table)))


def _split_at(sign: str, text: str) -> list[str]:
    return [part.strip() for part in text.split(sign) if part.strip()]


def _find_splitter(column_name: str, column: Column) -> _Splitter | None:
    """Return the function that splits this column's cells, if they are lists."""
    texts = [text for text in column.texts[:SAMPLE_TEXTS].to_pylist() if text.strip()]
    if texts and np.mean([bool(BRACKETED.fullmatch(text)) for text in texts]) > _NEARLY_ALL:
        return parse_list
    if not _PLURAL.fullmatch(squeezed(column_name)):
        return None
    for sign in ";|,":
        parts = [[part.strip() for part in text.split(sign)] for text in texts]
        uses = Counter(part for each in parts for part in each)
        do_lengths_differ = len(set(map(len, parts))) > 1
        if do_lengths_differ and uses.total() >= _USES_PER_PART * len(uses):
            return partial(_split_at, sign)
    return None


def _split_cell(text: str, split: _Splitter) -> list[Any]:
    """Return the elements of a cell. One that is no list is its own element, and an empty list has a blank one."""
    elements = split(text)
    return [text] if elements is None else elements or [""]


def _find_item_list(table: Table, lists: dict[str, list[list[Any]]]) -> str | None:
    """Return the column of lists that holds the items, or None if a plain column holds them."""
    named = [name for name in lists if vocabulary.is_named("item", name) or _PLURAL.fullmatch(squeezed(name))]
    of_records = [name for name, cells in lists.items() if isinstance(cells[0][0], dict)]
    if named or of_records:
        return [*named, *of_records][0]
    if any(vocabulary.is_named("item", name) for name in table.cells):
        return None
    return next(iter(lists))


def _spread_out(table: Table) -> Table:
    """Return a row per element of the list of items. Lists of the same lengths, such as prices, are spread too."""
    found = {name: _find_splitter(name, column) for name, column in table.cells.items()}
    splitters = {name: split for name, split in found.items() if split}
    if not splitters or any(vocabulary.names_a_product(name) for name in table.cells if name not in splitters):
        return table
    lists = {
        name: [_split_cell(text, split) for text in table.columns[name].texts.to_pylist()]
        for name, split in splitters.items()
    }
    main = _find_item_list(table, lists)
    if main is None:
        return table

    lengths = {name: np.array(list(map(len, cells))) for name, cells in lists.items()}
    sizes = lengths[main][table.columns[main].codes]
    check_shape(table.name, rows=int(sizes.sum()))
    rows = owners(compute_starts(sizes))
    within = np.arange(len(rows)) - compute_starts(sizes)[rows]
    spread = table.take(rows)
    columns: dict[str, Column] = {}
    for column_name, column in spread.columns.items():
        if column_name in lists and (lengths[column_name][table.columns[column_name].codes] == sizes).all():
            places = compute_starts(lengths[column_name])[column.codes] + within
            fields = _fields(table.name, column_name, [element for each in lists[column_name] for element in each])
            columns |= {name: field.take(places) for name, field in fields.items()}
        else:
            columns[column_name] = column
    check_shape(table.name, columns=len(columns))
    own = tuple(column_name for column_name, column in columns.items() if column is not spread.columns.get(column_name))
    return replace(spread, columns=columns, spread=own, notes=(*table.notes, Note("lists_spread", column=main)))


def _fields(name: str, column_name: str, elements: list[Any]) -> dict[str, Column]:
    if not any(isinstance(element, dict) for element in elements):
        return {column_name: Column.of(pa.array(map(cell_text, elements), pa.string()))}
    records = [flatten(element, f"{column_name}.") if isinstance(element, dict) else {} for element in elements]
    return dict(table_of_records(name, lambda: enumerate(records)).columns)
