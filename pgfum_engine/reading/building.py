"""From purchase lines to a database: returns, baskets, and long histories."""

from datetime import date
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pgfum_engine.core.arrays import run_starts, stable_order
from pgfum_engine.core.database import MICROSECONDS_PER_DAY, Database
from pgfum_engine.core.errors import AmbiguousDataError, Choice, DataError, listed, quoted
from pgfum_engine.core.ledger import STATUS_NAMES, Ledger, RowStatus
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import WHOLE_BASKET, ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.amounts import net_returns
from pgfum_engine.reading.doubts import check_reading
from pgfum_engine.reading.lines import Lines
from pgfum_engine.reading.parsing.names import Names
from pgfum_engine.reading.parsing.periods import period_starts
from pgfum_engine.reading.rows import read_lines


class OnlyAnswerError(AmbiguousDataError):
    """The data can be read in just one way, which needs one more option."""


def find_line_days(options: ReadOptions, moments: np.ndarray) -> tuple[date, date] | None:
    """Return the first and the last day of these lines, if their baskets are weeks or months."""
    if options.period in (None, "day") or not len(moments):
        return None
    first, last = np.array([moments.min(), moments.max()], "datetime64[us]").astype("datetime64[D]").tolist()
    return first, last


def assemble_database(
    table: Table, options: ReadOptions, *, may_be_empty: bool = False, may_ask: bool = True
) -> Database:
    """Return the table as a database under these options, or raise the first question that they leave open."""
    lines = read_lines(table, options)
    used = np.where(lines.statuses == RowStatus.USED, lines.amounts, 0.0) if lines.statuses.any() else lines.amounts
    net_returns(table, options, lines, used)
    rows: Any = np.flatnonzero(lines.statuses == RowStatus.USED) if lines.statuses.any() else slice(None)
    if not used.any() and not may_be_empty:
        raise _nothing_usable(table, options, lines)
    if may_ask and used.any():
        check_reading(table, options, lines, used)
    if options.whole_basket:
        lines.items = Names([WHOLE_BASKET], np.zeros(len(table), np.int32), [])

    moments = period_starts(lines.moments[rows], options.period) if options.period else lines.moments[rows]
    baskets, customers, basket_moments = _baskets(lines, rows, moments)
    is_present = np.bincount(lines.items.codes[rows], minlength=len(lines.items.names)) > 0
    items = (np.cumsum(is_present, dtype=np.int32) - 1)[lines.items.codes[rows]]
    occurrences, firsts = _groups(baskets, items)
    occurrence_of_row = np.full(len(table), -1, np.int32)
    occurrence_of_row[rows] = occurrences
    ids, sequence_starts = _sequences(lines, options, customers, basket_moments)
    readings = None
    if lines.readings is not None:  # An occurrence is worth 1, which its rows share.
        used[rows] = 1 / np.bincount(occurrences)[occurrences]
        lines.amounts[rows] = used[rows]
        readings = pd.Series(lines.readings[rows]).groupby(occurrences).mean().to_numpy()
    amounts = np.bincount(occurrences, weights=used[rows]).astype(float, copy=False)
    weights = None
    amounts = amounts if readings is None else np.ones(len(amounts))
    names = tuple(compress(lines.items.names, is_present.tolist()))
    has_amount = (
        np.bincount(items[firsts], amounts > 0 if readings is None else ~np.isnan(readings))
        if options.keeps_events or options.measurements
        else np.empty(0)
    )
    if lines.weights is not None:
        weighted = np.bincount(occurrences, weights=(used * lines.weights)[rows])
        weights = np.divide(weighted, amounts, out=np.ones(len(amounts)), where=amounts > 0)
    return Database(
        items=names,
        plain_items=frozenset(compress(names, has_amount == 0)),
        reading_of=readings,
        sequence_ids=ids,
        sequence_starts=np.append(sequence_starts, len(customers)),
        basket_starts=np.append(run_starts(baskets[firsts]), len(firsts)),
        basket_times=basket_moments.astype("datetime64[us]") if lines.are_dates else None,
        item_of=items[firsts],
        utility_of=amounts,
        weight_of=weights,
        table=table,
        options=options,
        ledger=Ledger(lines.statuses, lines.amounts, used, occurrence_of_row, lines.quantities, lines.weights),
        shareable_notes=tuple(lines.notes),
        private_notes=tuple(lines.private_notes),
        line_days=find_line_days(options, lines.moments[rows]),
    )


def _groups(major: np.ndarray, minor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's rank among the distinct pairs, and where each of those first stands. Both are under 2**31."""
    keys = np.left_shift(major, int(minor.max(initial=0)).bit_length(), dtype=np.int64)
    keys |= minor
    order = None if (keys[1:] >= keys[:-1]).all() else stable_order(keys)
    if order is not None:
        keys = keys[order]
    is_first = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    del keys
    ranks = np.cumsum(is_first, dtype=np.int32)
    ranks -= 1
    if order is None:
        return ranks, np.flatnonzero(is_first)
    by_row = np.empty_like(ranks)
    by_row[order] = ranks
    return by_row, order[is_first]


def _baskets(lines: Lines, rows: Any, moments: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each row's basket, and each basket's customer and moment. Baskets go by sequence and time."""
    sequences = lines.sequences.codes[rows]
    if lines.baskets is None:
        is_small = moments.min(initial=0) >= 0 and moments.max(initial=0) < 2**31
        baskets, firsts = _groups(sequences, moments if is_small else _ranks(moments))
        return baskets, sequences[firsts], moments[firsts]
    receipts, firsts = _groups(sequences, lines.baskets.codes[rows])
    earliest = moments[firsts]
    np.minimum.at(earliest, receipts, moments)
    order = np.lexsort((earliest, sequences[firsts]))
    return np.argsort(order)[receipts], sequences[firsts[order]], earliest[order]


def _ranks(moments: np.ndarray) -> np.ndarray:
    """Return each moment's rank among the distinct ones, which are far fewer to sort."""
    encoded = pa.array(moments).dictionary_encode()
    return np.asarray(
        np.argsort(np.argsort(encoded.dictionary.to_numpy())).astype(np.int32)[encoded.indices.to_numpy()]
    )


def _sequences(
    lines: Lines, options: ReadOptions, customers: np.ndarray, moments: np.ndarray
) -> tuple[tuple[str, ...], np.ndarray]:
    """Return the sequences' ids and first baskets. The parts of a split history are numbered."""
    keys = [customers]
    if options.split_pause is not None:
        keys.append(np.cumsum(np.diff(moments, prepend=moments[:1]) > options.split_pause * MICROSECONDS_PER_DAY))
    if options.split_period:
        keys.append(period_starts(moments, options.split_period))
    starts = run_starts(*keys)
    owners = customers[starts]
    ids = [lines.sequences.names[owner] for owner in owners.tolist()]
    if len(keys) > 1:
        parts = np.arange(len(owners)) - np.searchsorted(owners, owners) + 1
        ids = [f"{name} #{part}" for name, part in zip(ids, parts.tolist(), strict=True)]
        lines.notes.append(Note("split_histories", count=(parts == 1).sum(), histories=len(ids)))
    return tuple(ids), starts


def _nothing_usable(table: Table, options: ReadOptions, lines: Lines) -> DataError:
    counts = np.bincount(lines.statuses)
    if counts.argmax() == RowStatus.NEGATIVE and not options.negate and not (lines.amounts > 0).any():
        flip = Choice("flip the sign", {"negate": True})
        return OnlyAnswerError("{column} is negative throughout.", [flip], column=listed(options.amount_columns))
    if counts[RowStatus.USED]:
        return DataError(
            "Every amount in {name} is 0, so no pattern has a value. Change {--utility}, or give {--count}.",
            name=table.name,
        )
    reasons = ", ".join(f"{count:,} {STATUS_NAMES[RowStatus(status)]}" for status, count in enumerate(counts) if count)
    row = int(np.flatnonzero(lines.statuses == counts.argmax())[0])
    example = ", ".join(column.cell(row) for column in table.columns.values())
    return DataError(
        "No row of {name} can be used: "
        + reasons
        + ". {place} is {example}. Check the choice of columns and the filters.",
        name=table.name,
        place=table.place(row),
        example=quoted(example),
    )
