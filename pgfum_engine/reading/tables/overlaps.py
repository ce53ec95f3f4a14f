"""Where exports cover the same days, the newer one holds.

Two files that agree on most rows of their shared days are versions of one another. Two that share next to nothing,
as those of two shops do, are stacked whole. In between, we ask.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.errors import AmbiguousDataError, Choice
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.lines import Lines
from pgfum_engine.reading.parsing.names import key_texts
from pgfum_engine.reading.parsing.numbers import read_numbers
from pgfum_engine.reading.parsing.times import NO_MOMENT

# Two shops may have this share of their rows in common by chance.
_NEXT_TO_NOTHING = 0.1
# Without times, only a run of this many equal rows shows that two files overlap.
_LEAST_RUN = 5


class _Export(NamedTuple):
    """One file. Exports sort from the oldest to the newest."""

    update: int
    """The number of the update that brought it."""
    last: int
    """The time of its last row."""
    preference: int
    """Its place among the files that the user has named as newer, counted from 1."""
    size: int
    first: int
    name: str


def mark_overlaps(table: Table, options: ReadOptions, lines: Lines) -> None:
    """Leave out the rows that a newer file repeats, changes or lacks."""
    if not table.file_column:
        return
    is_first = np.diff(table.columns[table.file_column].codes, prepend=-1) != 0
    is_first[[each.start for each in table.deliveries if each.start < len(table)]] = True
    files = np.cumsum(is_first) - 1
    is_data = (lines.statuses == RowStatus.USED) & (lines.moments != NO_MOMENT)
    exports = _list_exports(table, options, np.flatnonzero(is_first), lines.moments, is_data)
    rows = _find_shared_times(exports, lines.moments, is_data) if options.time else np.flatnonzero(is_data)
    if not len(rows):
        return
    keys = _make_keys(table, options, lines, rows).assign(file=files[rows])
    if options.time:
        by_file = keys.groupby("file")
        for pair in _list_pairs(keys):
            older, newer = sorted(pair, key=exports.__getitem__)
            _settle(exports[older], exports[newer], by_file.get_group(older), by_file.get_group(newer), options, lines)
    else:
        _mark_opening_runs(keys, lines)

    for kind, status in (("repeated_rows", RowStatus.REPEATED), ("replaced_rows", RowStatus.REPLACED)):
        count = (lines.statuses == status).sum()
        if count:
            lines.notes.append(Note(kind, count=count))


def _list_exports(
    table: Table, options: ReadOptions, starts: np.ndarray, moments: np.ndarray, is_data: np.ndarray
) -> list[_Export]:
    lasts = np.maximum.reduceat(np.where(is_data, moments, NO_MOMENT), starts)
    firsts = np.minimum.reduceat(np.where(is_data, moments, np.iinfo(np.int64).max), starts)
    updates = np.searchsorted([each.start for each in table.deliveries if each.opens_update], starts, "right")
    sizes = np.diff(starts, append=len(table))
    exports = []
    for update, last, size, start, first in zip(updates, lasts, sizes, starts, firsts, strict=True):
        name = table.get_column(table.file_column).cell(start)
        preference = options.newer.index(name) + 1 if name in options.newer else 0
        exports.append(_Export(update, last, preference, size, first, name))
    return exports


def _find_shared_times(exports: list[_Export], moments: np.ndarray, is_data: np.ndarray) -> np.ndarray:
    """Return the rows whose time lies within that of another file too."""
    dated = [each for each in exports if each.first <= each.last]
    firsts = np.sort([each.first for each in dated])
    lasts = np.sort([each.last for each in dated])
    if (firsts[1:] > lasts[:-1]).all():
        return np.empty(0, np.int64)
    covering_files = np.searchsorted(firsts, moments, "right") - np.searchsorted(lasts, moments)
    return np.flatnonzero(is_data & (covering_files > 1))


def _make_keys(table: Table, options: ReadOptions, lines: Lines, rows: np.ndarray) -> pd.DataFrame:
    """Return hashes by which these rows are compared, from the loosest to the strictest."""

    def combine(*parts: np.ndarray) -> np.ndarray:
        return np.asarray(pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(parts))), index=False))

    def read_texts(column_name: str) -> np.ndarray:
        column = table.columns[column_name]
        return np.asarray(key_texts(column).dictionary_encode().indices.to_numpy()[column.codes[rows]])

    column_names = filter(None, [*options.amount_columns, options.quantity])
    amounts = [read_numbers(table, column_name, options.decimal)[rows] for column_name in column_names]
    times = lines.moments[rows] if options.time else np.zeros(len(rows), np.int64)
    visit = combine(lines.sequences.codes[rows], times)
    item = combine(visit, lines.items.codes[rows])
    line = combine(item, *amounts)
    deciding = table.cells.keys() & {*options.where, *options.where_not, options.weight, options.basket, options.end}
    others = table.source.cells.keys() - options.column_names
    keys = {
        "visit": visit,
        "item": item,
        "amount": combine(visit, *amounts) if amounts else item,
        "line": line,
        "use": combine(line, *map(read_texts, deciding)),
        "cells": combine(line, *map(read_texts, others | deciding)),
    }
    return pd.DataFrame({"time": lines.moments[rows], **keys}, index=rows)


def _list_pairs(keys: pd.DataFrame) -> list[tuple[int, int]]:
    """Return the pairs of files in which some customer has a row at the same time.

    Files that share just one basket, and no item of it, were cut in the middle of that basket.
    """
    from scipy import sparse  # It is slow to load.

    def count_shared(key: str) -> sparse.csr_array:
        distinct = keys[["file", key]].drop_duplicates()
        has_key = sparse.csr_array((np.ones(len(distinct)), (distinct["file"], pd.factorize(distinct[key])[0])))
        return has_key @ has_key.T

    may_overlap = (count_shared("visit") > 1) + (count_shared("item") > 0)
    return sorted(zip(*sparse.triu(may_overlap, 1).nonzero(), strict=True))


def _recurs(rows: pd.DataFrame, others: pd.DataFrame, key: str) -> np.ndarray:
    """Mark the rows that the others have too. The nth of equal rows is marked if the others have n of them."""
    order = np.argsort(rows[key].to_numpy(), kind="stable")
    ours = rows[key].to_numpy()[order]
    theirs = np.sort(others[key].to_numpy())
    earlier_equals = np.arange(len(ours)) - np.searchsorted(ours, ours)
    their_counts = np.searchsorted(theirs, ours, "right") - np.searchsorted(theirs, ours)
    marks = np.empty(len(ours), dtype=bool)
    marks[order] = earlier_equals < their_counts
    return marks


def _count_alike(old: pd.DataFrame, new: pd.DataFrame) -> int:
    """Return how many old rows recur, if only with another amount or under another name."""
    return min(int((_recurs(old, new, "item") | _recurs(old, new, "amount")).sum()), len(new))


def _find_cut_off(old: pd.DataFrame, new: pd.DataFrame, older: _Export, newer: _Export) -> list[int]:
    """Return the old rows of the newer file's first or last day that it lacks because it starts or ends within it."""
    rows = []
    is_rising = old["time"].iloc[0] <= old["time"].iloc[-1]
    starts_inside = older.first < newer.first or older.last < newer.last
    ends_inside = older.last > newer.last
    for edge, is_inside, is_head in ((newer.first, starts_inside, is_rising), (newer.last, ends_inside, not is_rising)):
        own = old[old["time"] == edge]
        others = new[new["time"] == edge]
        missing = len(own) - len(others)
        if is_inside and missing > 0:
            cut = own[:missing] if is_head else own[-missing:]
            if _count_alike(own.drop(cut.index), others) >= _count_alike(own, others):
                rows += cut.index.tolist()
    return rows


def _settle(
    older: _Export, newer: _Export, old: pd.DataFrame, new: pd.DataFrame, options: ReadOptions, lines: Lines
) -> None:
    """Mark the older file's rows, if the two files are versions of one another."""
    if lines.are_dates:
        old = old[old["time"].between(newer.first, newer.last)]
        new = new[new["time"].between(older.first, older.last)]
        old = old.drop(_find_cut_off(old, new, older, newer))
    else:  # Running numbers may start anew with each customer, so they are no days that the files share.
        old = old[old["visit"].isin(new["visit"])]
        new = new[new["visit"].isin(old["visit"])]

    alike = _count_alike(old, new)
    is_equal = _recurs(old, new, "line")
    fewest = min(len(old), len(new))
    if alike > len(old) / 2 and is_equal.sum() >= len(old) / 2:
        way = "replace"
    elif alike < fewest / 2 and alike <= max(1, _NEXT_TO_NOTHING * fewest):
        way = "merge" if options.overlap == "merge" else "stack"
    elif options.overlap:
        way = options.overlap
    else:
        raise _ask_how(older, newer, int(is_equal.sum()), len(old))

    if way == "merge":
        lines.statuses[old.index[is_equal]] = RowStatus.REPEATED
    elif way == "replace":
        is_tied = (older.update, older.last, older.preference) == (newer.update, newer.last, newer.preference)
        if is_tied and not (len(old) == len(new) and _recurs(old, new, "cells").all()):
            raise _ask_which(older, newer, options)
        lines.statuses[old.index] = np.where(_recurs(old, new, "use"), RowStatus.REPEATED, RowStatus.REPLACED)


def _ask_how(older: _Export, newer: _Export, equal: int, count: int) -> AmbiguousDataError:
    answers = [
        Choice("a row that is in both counts once", {"overlap": "merge"}),
        Choice("{value} replaces the days that it covers", {"overlap": "replace"}, value=newer.name),
        Choice("every row of both counts", {"overlap": "stack"}),
    ]
    return AmbiguousDataError(
        "{older} and {newer} cover the same days, and agree on {equal} of the first one's {count} rows there.",
        answers,
        older=older.name,
        newer=newer.name,
        equal=f"{equal:,}",
        count=f"{count:,}",
    )


def _ask_which(older: _Export, newer: _Export, options: ReadOptions) -> AmbiguousDataError:
    answers = [
        Choice("{value} is newer", {"newer": [*options.newer, each.name]}, value=each.name) for each in (newer, older)
    ]
    message = "{older} and {newer} are versions of one export that differ, and both end at the same time."
    return AmbiguousDataError(message, answers, older=older.name, newer=newer.name)


def _mark_opening_runs(keys: pd.DataFrame, lines: Lines) -> None:
    """Without times, leave out the rows with which a file opens, if several in a row are in an earlier file."""
    nth = keys.groupby(["line", "file"]).cumcount()
    is_repeat = pd.DataFrame({"line": keys["line"], "nth": nth}).duplicated()
    is_opening = is_repeat.groupby(keys["file"]).cummin()
    by_file = is_opening.groupby(keys["file"])
    is_long = by_file.transform("sum") >= np.minimum(by_file.transform("size"), _LEAST_RUN)
    lines.statuses[keys.index[is_opening & is_long]] = RowStatus.REPEATED
