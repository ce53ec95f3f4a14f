"""One part on its worker, and what the client may ask of it. No answer but a sample grows with the lines."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.analysis.profile import items_at_zero
from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.ledger import RowStatus, Totals
from pgfum_engine.core.notes import Note
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.core.table import DataSummary
from pgfum_engine.distributed.context import Context, build_context, in_context
from pgfum_engine.distributed.shuffling import Plan, Rows, hash_rows, table_bytes
from pgfum_engine.reading.building import assemble_database
from pgfum_engine.reading.months import ledger_by_month
from pgfum_engine.reading.rows import COUNTING_NOTES

# With more distinct amounts than this, a part rounds them for fitting.
_MOST_AMOUNTS = 200_000
_DIGITS = 5
_BYTES_PER_ID = 70


@dataclass(frozen=True, eq=False)
class Part:
    database: Database
    order: np.ndarray
    """Each row's place in all the data."""

    def __sizeof__(self) -> int:
        """Return the size in bytes, by which Dask decides what to spill to disk."""
        database = self.database
        fields = [*vars(database).values(), *vars(database.ledger).values()]
        arrays = [each for each in fields if isinstance(each, np.ndarray)]
        ids = _BYTES_PER_ID * len(database.sequence_ids)
        return table_bytes(database.table) + self.order.nbytes + sum(array.nbytes for array in arrays) + ids

    def inputs(self, items: tuple[str, ...], curves: Curves, settings: SearchSettings) -> MiningInput:
        """Return this part's input, with the item numbers of all the data. Its cache is freed after use."""
        return MiningInput(with_items(self.database, items), curves, settings)


class PartSummary(NamedTuple):
    summary: DataSummary
    totals: Totals
    items: tuple[str, ...]
    plain_items: frozenset[str]
    at_zero: list[str]
    notes: list[Note]
    """They say how it was read, which must be the same in every part."""
    private_notes: tuple[Note, ...]
    best_customer: tuple[float, str]


def with_items(database: Database, items: tuple[str, ...]) -> Database:
    places = pc.index_in(pa.array(database.items, pa.string()), pa.array(items, pa.string())).to_numpy()
    return replace(database, items=items, item_of=places[database.item_of])


def share_context(plan: Plan, rows: Rows) -> tuple[Context, tuple[Note, ...]] | None:
    """Return what all parts must agree on, with the notes on the pieces, or None for a part without rows."""
    return (build_context(rows.table, plan.options), rows.table.notes) if len(rows.table) else None


def build_part(plan: Plan, context: Context, rows: Rows) -> Part:
    table = in_context(replace(rows.table, notes=()), context)
    database = assemble_database(table, plan.options, may_be_empty=True)
    if (database.ledger.statuses == RowStatus.REPLACED).any():
        # A part sees too few rows to know which days a file covers.
        raise DataError(
            "Some files of {name} correct the days of others, which cannot be settled in parts. Remove those days from "
            "the older files, or read without {--parts}.",
            name=table.name,
        )
    return Part(database, rows.order)


def summarise(part: Part) -> PartSummary:
    database = replace(part.database)
    spent = np.bincount(database.sequence_of, database.utility_of)
    return PartSummary(
        database.summary,
        database.ledger.totals(),
        database.items,
        database.plain_items,
        items_at_zero(database),
        [note for note in database.shareable_notes if note.kind not in COUNTING_NOTES],
        database.private_notes,
        (float(spent.max()), database.sequence_ids[spent.argmax()]) if len(spent) else (0.0, ""),
    )


def with_plain_items(items: frozenset[str], part: Part) -> Part:
    return replace(part, database=replace(part.database, plain_items=items))


def refuse(plan: Plan, part: Part) -> None:
    """Raise the reader's own error on why no row can be used."""
    table = part.database.table
    assemble_database(replace(table, name=f"the first part of {table.name}"), plan.options)


def months(part: Part) -> pd.DataFrame:
    return ledger_by_month(part.database)


def left_out_rows(part: Part) -> pd.DataFrame:
    return part.database.left_out_rows()


def lowest_draws(plan: Plan, count: int, part: Part) -> np.ndarray:
    draws = hash_rows(part.database.table, plan)[part.database.ledger.statuses == RowStatus.USED]
    return np.unique(draws)[:count]


def rows_up_to(plan: Plan, draw: np.uint64, part: Part) -> Rows:
    rows = np.flatnonzero(hash_rows(part.database.table, plan) <= draw)
    return Rows(part.database.table.source.take(rows).compacted(), part.order[rows])


def amounts(per_item: bool, part: Part) -> pd.Series:
    """Return how often each amount comes, by item if asked."""
    database = part.database
    values = np.nan_to_num(database.amount_of, nan=np.inf)  # Grouping would drop the blanks, and with them an item.
    if len(pd.unique(values)) > _MOST_AMOUNTS:
        values = np.where(np.isinf(values), values, tidy(np.where(np.isinf(values), 0, values), _DIGITS))
    items = pd.Categorical.from_codes(database.item_of, database.items) if per_item else np.zeros(len(values), np.int8)
    counts = pd.DataFrame({"item": items, "amount": values}).groupby(["item", "amount"], observed=True).size()
    return counts.reset_index(name="count").astype({"item": "str"}).set_index(["item", "amount"])["count"]
