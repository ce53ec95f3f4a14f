"""Give every purchase a whole row: spread out lists and columns of items, and fill an order's fields down."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from pgfum_engine.core.arrays import compute_starts, owners
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table, squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.formats.cells import cell_text
from pgfum_engine.reading.formats.grid import check_shape
from pgfum_engine.reading.formats.records import flat, table_of_records
from pgfum_engine.reading.parsing.numbers import matches
from pgfum_engine.reading.tables.dates import with_whole_dates
from pgfum_engine.reading.tables.layouts import BRACKETED, is_wide, melt, parse_list, spread_steps

_SAMPLE = 300
_HEAD_ROWS = 20_000
_PLURAL = re.compile(
    r"(line|order|basket)?(items|products|articles|skus|pages|events)(list|bought)?|basket|itemlist|(product|item)(ids|names)"
)


def reshaped(table: Table, layout: str | None = None) -> Table:
    """Return the table with a whole row for each purchase."""
    if table.roles:
        return table
    if layout == "sequences":
        return spread_steps(table)
    if layout == "wide" or (layout is None and is_wide(table)):
        return melt(table)
    return _spread_out(_filled_down(with_whole_dates(table)))


def _splitter(title: str, column: Column) -> Callable[[str], list[Any] | None] | None:
    texts = [text for text in column.texts[:_SAMPLE].to_pylist() if text.strip()]
    if texts and np.mean([bool(BRACKETED.fullmatch(text)) for text in texts]) > 0.9:
        return parse_list
    if _PLURAL.fullmatch(squeezed(title)):
        for sign in ";|,":
            parts = [[part.strip() for part in text.split(sign)] for text in texts]
            uses = Counter(part for each in parts for part in each)
            # Names with a comma in them have parts that never come alone or in other company.
            if len(set(map(len, parts))) > 1 and sum(uses.values()) >= 1.5 * len(uses):
                return lambda text, sign=sign: [part.strip() for part in text.split(sign) if part.strip()]  # type: ignore[misc]
    return None


def _spread_out(table: Table) -> Table:
    """Return a row per element of the list of items. Lists of the same lengths, such as prices, are spread too."""
    splitters = {title: split for title, column in table.cells.items() if (split := _splitter(title, column))}
    plain_items = [title for title in table.cells if title not in splitters and vocabulary.names_a_product(title)]
    named = [
        title for title in splitters if vocabulary.rank("item", title) is not None or _PLURAL.fullmatch(squeezed(title))
    ]
    if not splitters or plain_items:
        return table
    lists = {
        title: [
            (split(text) if text.strip() else []) or [text if split(text) is None else ""]
            for text in table.columns[title].texts.to_pylist()
        ]
        for title, split in splitters.items()
    }
    main = next(iter(named), None) or next((title for title in lists if isinstance(lists[title][0][0], dict)), None)
    if main is None and any(vocabulary.rank("item", title) is not None for title in table.cells):
        return table
    main = main or next(iter(lists))
    lengths = {title: np.array(list(map(len, each))) for title, each in lists.items()}
    sizes = lengths[main][table.columns[main].codes]
    check_shape(table.name, rows=int(sizes.sum()))
    rows = owners(compute_starts(sizes))
    within = np.arange(len(rows)) - compute_starts(sizes)[rows]
    spread = table.take(rows)
    columns: dict[str, Column] = {}
    for title, column in spread.columns.items():
        if title in lists and (lengths[title][table.columns[title].codes] == sizes).all():
            places = compute_starts(lengths[title])[column.codes] + within
            fields = _fields(table.name, title, [element for each in lists[title] for element in each])
            columns |= {name: field.take(places) for name, field in fields.items()}
        else:
            columns[title] = column
    check_shape(table.name, columns=len(columns))
    own = tuple(title for title, column in columns.items() if column is not spread.columns.get(title))
    return replace(spread, columns=columns, spread=own, notes=(*table.notes, Note("lists_spread", column=main)))


def _fields(name: str, title: str, elements: list[Any]) -> dict[str, Column]:
    if not any(isinstance(element, dict) for element in elements):
        return {title: Column.of(pa.array(map(cell_text, elements), pa.string()))}
    records = [flat(element, f"{title}.") if isinstance(element, dict) else {} for element in elements]
    return dict(table_of_records(name, lambda: enumerate(records)).columns)


def _filled_down(table: Table) -> Table:
    """Return the table with each order's fields filled down. An amount is not, as it would count on every line."""
    head = table.take(np.arange(min(len(table), _HEAD_ROWS))).cells
    filled = {title: column.is_filled() for title, column in head.items()}
    gappy = [title for title, marks in filled.items() if marks.any() and not marks.all()]
    if not gappy or (starts := _order_starts(table, filled, gappy)) is None:
        return table
    cells = {title: column.is_filled() for title, column in table.cells.items()}
    is_total = np.any(
        [
            matches(column.texts, rf"(?i)^\W*(grand )?{vocabulary.TOTAL}\W*$")[column.codes]
            for column in table.cells.values()
        ],
        axis=0,
    )
    goes_on = ~starts & np.any(list(cells.values()), axis=0) & ~is_total
    first = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    rows = np.where(goes_on, first, np.arange(len(table)))
    titles = [
        title
        for title in cells
        if cells[title].any() and not cells[title][goes_on].any() and not _is_money(table, title)
    ]
    if not titles or not goes_on.any():
        return table
    note = Note("filled_down", columns=titles)
    columns = {title: column.take(rows) if title in titles else column for title, column in table.columns.items()}
    return replace(table, columns=columns, notes=(*table.notes, note))


def _is_money(table: Table, title: str) -> bool:
    return vocabulary.is_amount(title) or bool(
        matches(table.columns[title].texts[:_SAMPLE], r"^\W{0,3}\d+[.,]\d?[1-9]0?\W{0,3}$").any()
    )


def _order_starts(table: Table, filled: dict[str, np.ndarray], gappy: list[str]) -> np.ndarray | None:
    """Mark the rows that open an order, if some field is filled on just those rows."""
    has_data = np.any(list(filled.values()), axis=0)
    full = [title for title, marks in filled.items() if marks[has_data].mean() > 0.98]
    for key in (title for title in full if not vocabulary.is_amount(title) and vocabulary.rank("item", title) is None):
        codes = table.columns[key].codes
        opens = np.append(True, codes[1:] != codes[:-1])
        first = opens[: len(has_data)] & has_data
        later = ~opens[: len(has_data)] & has_data
        if (
            later.sum() >= max(2, 0.05 * len(later))
            and first.sum() > 1
            and any(filled[title][first].mean() > 0.9 and not filled[title][later].any() for title in gappy)
        ):
            return np.asarray(opens)

    # As in a printed report: the order's number or date is itself on its first line only.
    def dates_order(title: str) -> bool:
        return vocabulary.rank("basket", title) is not None or vocabulary.rank("time", title) == 0

    for key in filter(dates_order, gappy):
        later = has_data & ~filled[key]
        is_shared = any(title != key and not filled[title][later].any() for title in gappy)
        if (
            filled[key][0]
            and is_shared
            and later.sum() >= max(3, 0.1 * has_data.sum())
            and not any(map(dates_order, full))
        ):
            return table.columns[key].is_filled()
    return None
