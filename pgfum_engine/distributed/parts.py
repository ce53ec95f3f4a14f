"""Data that lies in parts on Dask workers, as the client sees it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from pgfum_engine.analysis.profile import note_dominant_customer
from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.cache import get_cache
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import AmbiguousDataError, DataError, SettingsError, quoted
from pgfum_engine.core.ledger import Totals
from pgfum_engine.core.notes import Note
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import Vocabulary
from pgfum_engine.core.table import Column, DataSummary, tidy_total
from pgfum_engine.core.words.hints import guess_preset
from pgfum_engine.core.words.notes import describe_note, describe_notes
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.fitting import Amounts, fit_to
from pgfum_engine.distributed import part
from pgfum_engine.distributed.backends import InMemory
from pgfum_engine.distributed.context import Context, in_context
from pgfum_engine.distributed.groups import PartsBackend
from pgfum_engine.distributed.part import Part, PartSummary
from pgfum_engine.distributed.shuffling import NOBODY, Plan, hash_ids
from pgfum_engine.distributed.workers import Workers, poll_for
from pgfum_engine.mining.run import Backend
from pgfum_engine.reading.building import assemble_database
from pgfum_engine.reading.parsing.times import read_moments
from pgfum_engine.reading.tables.joins import joined_like

SAMPLE_ROWS = 500_000

Value = TypeVar("Value")


class Parts:
    """Data that lies on Dask workers. `close` frees them, as does the end of a with statement or of the program."""

    def __init__(
        self,
        workers: Workers,
        plan: Plan,
        futures: dict[int, Any],
        context: Context,
        notes: list[Note],
        sample_size: int | None,
        run: RunControl,
    ) -> None:
        self.workers = workers
        self.options = plan.options
        self.name = plan.model.name
        self._plan = plan
        self._futures = futures
        self._context = context
        self._sample_size = sample_size
        self._sample: Database | None = None
        try:
            summaries = list(self.each(part.summarise, run, "Building the parts"))
        except AmbiguousDataError as question:
            question.drop_totals()
            raise
        self.items = tuple(sorted({item for each in summaries for item in each.items}))
        labelled = {item for each in summaries for item in each.items if item not in each.plain_items}
        self._plain_items = frozenset(self.items) - labelled
        if any(each.plain_items for each in summaries):
            agreed = workers.keep(partial(part.with_plain_items, self._plain_items), list(futures.values()))
            self._futures = dict(zip(futures, agreed, strict=True))
        self.summary = _add_summaries([each.summary for each in summaries], len(self.items))
        self.total_utility = self.summary.total_utility
        self._lines = [each.summary.rows_used for each in summaries]
        rows, amounts = np.sum([each.totals for each in summaries], axis=0)
        self.ledger = Totals(rows.astype(np.int64), amounts)
        if not self.summary.total_money:
            next(self.each(partial(part.refuse, plan), run, "Building the parts"))
        self._source_notes = tuple(notes)
        self.reading_notes = (*notes, *self._own_notes(summaries))

    def __repr__(self) -> str:
        return f"<Parts {self.name}: {self.summary.sequences:,} sequences, {len(self.items):,} items>"

    def __enter__(self) -> "Parts":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._futures = {}
        self.workers.close()

    @property
    def is_open(self) -> bool:
        return bool(self._futures)

    def get_futures(self) -> list[Any]:
        if not self._futures:
            raise SettingsError(f"The parts of {self.name} were closed. Read the data again.")
        return list(self._futures.values())

    def each(self, function: Callable[[Part], Value], run: RunControl, stage: str) -> Iterator[Value]:
        """Yield what the function returns for each part."""
        return self.workers.each(function, self.get_futures(), poll_for(run, stage))

    def of_customer(self, name: str, function: Callable[[Part], Value], run: RunControl, stage: str) -> Value:
        """Return what the function returns for the part that has this customer."""
        self.get_futures()
        is_split = self.options.split_period or self.options.split_pause is not None
        draw = hash_ids(Column.of(pa.array([name.rpartition(" #")[0] if is_split else name])), self._plan)[0]
        future = self._futures.get(int(draw) % self._plan.parts)
        if future is None:
            raise SettingsError("{data} has no {customer} {name}.", data=self.name, name=quoted(name))
        return next(self.workers.each(function, [future], poll_for(run, stage)))

    def _own_notes(self, summaries: list[PartSummary]) -> list[Note]:
        first = summaries[0]
        disputed = [note for each in summaries for note in set(each.notes) ^ set(first.notes)]
        if disputed:
            raise DataError(
                f"The parts of {self.name} cannot be read alike, since only some say: "
                f"{describe_note(Wording(), disputed[0])} Write that column one way throughout, such as times in UTC."
            )
        notes = [*first.notes]
        at_zero = sorted({item for each in summaries for item in each.at_zero} - set(self.items))
        if at_zero:
            notes.append(Note("zero_items", names=at_zero))
        if self.options.split_period or self.options.split_pause is not None:
            notes.append(Note("split_in_parts", histories=self.summary.sequences))
        spent, customer = max(each.best_customer for each in summaries)
        dominant = note_dominant_customer(customer, spent / self.summary.total_money, self.summary.sequences)
        if dominant:
            notes.append(dominant)
        return notes + [note for note in first.private_notes if all(note in each.private_notes for each in summaries)]

    @property
    def notes(self) -> tuple[str, ...]:
        """Return what was guessed or merged while reading, as sentences."""
        return tuple(describe_notes(Wording(Vocabulary(preset=guess_preset(self.options))), self.reading_notes))

    def choose_backend(self, **cluster: Any) -> Backend:
        """Return the backend for one run. The parts stay on their own workers, whatever `cluster` names."""
        return PartsBackend(self.workers, self.get_futures(), self._lines, self.summary)

    def left_out_rows(self) -> pd.DataFrame:
        return pd.concat(self.left_out_frames(RunControl()), ignore_index=True)

    def left_out_frames(self, run: RunControl) -> Iterator[pd.DataFrame]:
        return self.each(part.left_out_rows, run, "Listing the rows that were left out")

    def by_month(self, run: RunControl) -> pd.DataFrame:
        frames = pd.concat(self.each(part.months, run, "Adding up the months"))
        return frames.groupby("month", as_index=False).sum().round(9)

    def fit(self, regions: int, per_item: bool, method: str, run: RunControl) -> Curves:
        per_item = per_item or self.options.measurements
        own = self.each(partial(part.amounts, per_item), run, "Fitting the curves")
        counts = reduce(lambda one, other: one.add(other, fill_value=0), own).astype(np.int64).sort_index()

        def amounts(of: pd.Series) -> Amounts:
            by_amount = of.groupby("amount").sum()
            by_amount = by_amount[np.isfinite(by_amount.index)]
            return Amounts(by_amount.index.to_numpy(), by_amount.to_numpy(), self.options.measurements)

        by_item = ((item, amounts(each)) for item, each in counts.groupby("item")) if per_item else ()
        return fit_to(amounts(counts), by_item, regions, method)

    def sample(self, run: RunControl) -> Database:
        """Return whole customers at random, the same ones for any number of parts. Small data is its own sample."""
        if self._sample is None:
            self._sample = self._draw_sample(run)
            get_cache(self._sample).store(Parts, (), self)
        return self._sample

    def _draw_sample(self, run: RunControl) -> Database:
        plan = self._plan
        summary = self.summary
        stage = "Drawing the sample"
        count = self._sample_size or max(summary.sequences * SAMPLE_ROWS // summary.rows_read, 1)
        draws = np.empty(0, np.uint64)
        for own in self.each(partial(part.lowest_draws, plan, count + 1), run, stage):
            draws = np.union1d(draws, own)[: count + 1]
        last = draws[count - 1] if len(draws) > count else np.uint64(NOBODY)
        tables, orders = zip(*self.each(partial(part.rows_up_to, plan, last), run, stage), strict=True)
        starts = compute_starts(np.array(list(map(len, tables))))
        table = replace(
            tables[0],
            columns={name: Column.joined([each.columns[name] for each in tables]) for name in tables[0].columns},
            lines=np.concatenate([each.lines for each in tables]),
            overlong=np.concatenate([each.overlong + start for each, start in zip(tables, starts, strict=False)]),
            notes=self._source_notes,
            sample_of=summary if len(draws) > count else None,
        ).take(np.argsort(np.concatenate(orders)))
        table = in_context(joined_like(table, plan.model.joins), self._context)
        options = self.options
        if options.time and table.sample_of:  # The sample's own dates may fit both orders.
            moments = read_moments(self.name, options.time, table.columns[options.time], options.date_order)
            options = replace(options, date_order=moments.date_order)
        sample = replace(assemble_database(table, options, may_ask=False), plain_items=self._plain_items)
        return part.with_items(sample, self.items)


Dataset = Parts | InMemory


def as_dataset(data: object) -> Dataset:
    """Return what `read` gave, behind the one interface of data in memory and data in parts."""
    if isinstance(data, Database):
        return InMemory(data)
    if not isinstance(data, Parts):
        raise SettingsError(f"The data must be what read returns, not a {type(data).__name__}.")
    return data


def get_parts(database: Database) -> Parts | None:
    """Return the open parts that this database is the sample of, if any."""
    parts = get_cache(database).look_up(Parts)
    return parts if parts and parts.is_open else None


def _add_summaries(summaries: list[DataSummary], items: int) -> DataSummary:
    days = [day for each in summaries for day in each.period or ()]
    return DataSummary(
        rows_read=sum(each.rows_read for each in summaries),
        rows_used=sum(each.rows_used for each in summaries),
        sequences=sum(each.sequences for each in summaries),
        baskets=sum(each.baskets for each in summaries),
        items=items,
        total_utility=tidy_total(math.fsum(each.total_utility for each in summaries)),
        total_money=tidy_total(math.fsum(each.total_money for each in summaries)),
        money_read=tidy_total(math.fsum(each.money_read for each in summaries)),
        period=(min(days), max(days)) if days else None,
    )
