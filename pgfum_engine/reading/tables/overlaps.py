"""Exports overlap. A row that is in two files counts once, and identical rows within one file all count."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.parsing.numbers import matches, read_both_ways, read_numbers
from pgfum_engine.reading.parsing.times import NO_MOMENT

# Without times, only a run of this many equal rows shows that two files overlap.
_LEAST_RUN = 5


def find_repeats(
    table: Table, options: ReadOptions, moments: np.ndarray, is_data: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows that an earlier file has too, and those of which a later file has a newer version."""
    nothing = np.empty(0, np.int64)
    if not table.file_column:
        return nothing, nothing
    is_first = np.diff(table.columns[table.file_column].codes, prepend=-1) != 0
    is_first[[each.start for each in table.deliveries if each.start < len(table)]] = True
    files, starts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    rows = _find_shared_times(moments, starts, is_data) if options.time else np.flatnonzero(is_data)
    if not len(rows):
        return nothing, nothing
    cells = _compare_cells(table, options, moments, rows, files, starts)
    later = _came_before(cells, files[rows])
    if not options.time:
        return rows[_keep_opening_runs(later, files[rows])], nothing
    # An export can change a row's status or weight. If most rows differ so, the later version is the right one.
    key = cells[
        [
            title
            for title in cells
            if title != options.weight and (title in options.titles or vocabulary.rank("basket", title) is not None)
        ]
    ]
    alike, lines = _came_before(key, files[rows]), key.groupby(list(key), sort=False).ngroup().to_numpy()
    is_overlap = files[rows] > pd.Series(files[rows]).groupby(moments[rows]).transform("min").to_numpy()
    if alike.sum() <= max(later.sum(), is_overlap.sum() / 2):
        return rows[later], nothing
    has_changed = (np.bincount(lines, alike) > np.bincount(lines, later))[lines]
    outdated = _came_before(key[::-1], files[rows][::-1])[::-1]
    return rows[later & ~has_changed], rows[outdated & has_changed]


def _find_shared_times(moments: np.ndarray, starts: np.ndarray, is_data: np.ndarray) -> np.ndarray:
    """Return the rows whose time lies within that of another file too."""
    is_dated = is_data & (moments != NO_MOMENT)
    lasts = np.maximum.reduceat(np.where(is_dated, moments, NO_MOMENT), starts)
    firsts = np.minimum.reduceat(np.where(is_dated, moments, np.iinfo(np.int64).max), starts)
    firsts, lasts = (np.sort(each[firsts <= lasts]) for each in (firsts, lasts))
    if (firsts[1:] > lasts[:-1]).all():
        return np.empty(0, np.int64)
    return np.flatnonzero(is_dated & (np.searchsorted(firsts, moments, "right") - np.searchsorted(lasts, moments) > 1))


def _compare_cells(
    table: Table, options: ReadOptions, moments: np.ndarray, rows: np.ndarray, files: np.ndarray, starts: np.ndarray
) -> pd.DataFrame:
    """Return codes that are equal where the cells mean the same. Columns that describe the export are left out."""
    cells = {}
    for title, column in table.source.cells.items():
        if title in (options.time, options.clock):
            cells[title] = moments[rows]
        elif title in (*options.utility, options.quantity, options.price):
            numbers = read_numbers(table, title, options.decimal)[rows]
            cells[title] = np.where(np.isnan(numbers), -1 - _spelt_alike(column, rows), pd.factorize(numbers)[0])
        elif title in options.titles or not _describes_export(table, title, files, starts):
            cells[title] = _spelt_alike(column, rows)
    return pd.DataFrame(cells)


def _describes_export(table: Table, title: str, files: np.ndarray, starts: np.ndarray) -> bool:
    """Return whether the column numbers the rows of each file, or has one date per file."""
    column = table.columns[title]
    if (column.codes == column.codes[starts][files]).all():
        return bool(matches(column.texts.take(column.codes[starts]), r"\d[-./]\w+[-./]\d|\d:\d\d|^\d{8,}$").all())
    if not matches(column.texts[:50], r"^\d*$").all():
        return False
    offsets = read_both_ways(column.texts).values()[column.codes] - table.lines
    return bool(((offsets == offsets[starts][files]) & (offsets <= 0)).mean() > 0.99)


def _keep_opening_runs(is_repeat: np.ndarray, files: np.ndarray) -> np.ndarray:
    """Return the repeats with which a file opens, if they are several or the whole file."""
    is_opening = pd.Series(is_repeat).groupby(files).cummin().to_numpy()
    return np.asarray(
        is_opening & (np.bincount(files, is_opening) >= np.minimum(np.bincount(files), _LEAST_RUN))[files]
    )


def _spelt_alike(column: Column, rows: np.ndarray) -> np.ndarray:
    """Return one code for 2.50 and 2.5, and for 17850 and 17850.0, since programs write numbers differently."""
    codes, used = pd.factorize(column.codes[rows])
    texts = pc.utf8_trim_whitespace(column.texts.take(pa.array(used)))
    texts = pc.replace_substring_regex(texts, r"^(-?\d+)(?:\.0*|(\.\d*?[1-9])0*)$", r"\1\2")
    return np.asarray(texts.dictionary_encode().indices.to_numpy().astype(np.int64)[codes])


def _came_before(frame: pd.DataFrame, files: np.ndarray) -> np.ndarray:
    """Mark the rows that an earlier file has. The nth of equal rows is marked if an earlier file has n of them."""
    lines = frame.groupby(list(frame.columns), sort=False).ngroup()
    nth = lines.groupby([lines, files], sort=False).cumcount()
    return np.asarray(pd.DataFrame({"line": lines, "nth": nth}).duplicated())
