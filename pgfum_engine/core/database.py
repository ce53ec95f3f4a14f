"""Customers' histories as flat arrays, with the way back to the source rows."""

from dataclasses import dataclass, fields
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pgfum_engine.core.arrays import compute_starts, owners, run_starts, stable_order
from pgfum_engine.core.errors import SettingsError, fill, listed, named, quoted, suggestion
from pgfum_engine.core.fingerprints import Fingerprinted, compute_fingerprint
from pgfum_engine.core.ledger import STATUS_NAMES, Ledger, RowStatus
from pgfum_engine.core.names import NameIndex
from pgfum_engine.core.notebook import to_html
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.settings import Vocabulary
from pgfum_engine.core.table import DataSummary, Table, tidy_total
from pgfum_engine.core.words.cautions import describe_sample
from pgfum_engine.core.words.hints import Hints
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.core.words.wording import Wording

MICROSECONDS_PER_DAY = 86_400_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Database(Fingerprinted):
    """Sequences hold baskets, and baskets hold occurrences, in the order of their items' names."""

    items: tuple[str, ...]
    sequence_ids: tuple[str, ...]
    sequence_starts: np.ndarray
    """Each sequence's first basket, and lastly the number of baskets."""
    basket_starts: np.ndarray
    """Each basket's first occurrence, and lastly the number of occurrences."""
    basket_times: np.ndarray | None
    """As datetime64[us]. None when the data has an order but no dates."""
    item_of: np.ndarray
    utility_of: np.ndarray
    table: Table
    options: ReadOptions
    """The reading choices, guessed ones included."""
    ledger: Ledger
    shareable_notes: tuple[Note, ...]
    private_notes: tuple[Note, ...] = ()
    """Those that may quote a customer's id, and so stay out of reports."""
    line_days: tuple[date, date] | None = None
    """With a basket per week or month: the first and the last day of the lines."""
    weight_of: np.ndarray | None = None
    """Per occurrence, the mean weight of its lines, by their amounts."""
    reading_of: np.ndarray | None = None
    """With measurements, each occurrence's mean reading, or NaN. Its utility is then 1."""
    plain_items: frozenset[str] = frozenset()
    """The items that never have an amount, and so have no label."""
    attribute_rows: np.ndarray | None = None
    """Where columns of the customer stand as steps: per occurrence, the row that it was taken from, or else -1."""
    subset_of: "Database | None" = None
    """The database that this one was cut from. The ledger then describes that one."""

    def __post_init__(self) -> None:
        for owner in (self, self.ledger):
            for field in fields(owner):
                array = getattr(owner, field.name)
                if isinstance(array, np.ndarray):
                    array.flags.writeable = False

    def _repr_html_(self) -> str:
        roles = ", ".join(f"{role}={column_name!r}" for role, column_name in self.options.role_columns)
        return to_html(f"{repr(self).strip('<>')}. It was read with {roles}.", self.ledger.to_frame())

    def __repr__(self) -> str:
        return f"<Database {self.name}: {len(self.sequence_ids):,} sequences, {len(self.items):,} items>"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _size(self) -> int:
        return len(self.item_of)

    @cached_property
    def fingerprint(self) -> str:
        """Return a hash of the rows, the options and the arrays, since another release may build other arrays."""
        arrays = [self.sequence_starts, self.basket_starts, self.item_of, self.ledger.statuses, self.ledger.occurrences]
        return compute_fingerprint(
            self.table.fingerprint,
            self.options.given(),
            self.items,
            self.sequence_ids,
            *(array.astype(np.int32, copy=False) for array in arrays),
            self.utility_of,
            self.basket_times,
            *(each for each in (self.weight_of, self.reading_of) if each is not None),
            *sorted(self.plain_items),
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """Return what was guessed or merged while reading, as sentences."""
        return tuple(describe_notes(self.choose_wording(), self.reading_notes))

    @cached_property
    def hints(self) -> Hints:
        return Hints.of(self.table, self.options, self.ledger)

    def choose_wording(self, vocabulary: Vocabulary | None = None, **options: Any) -> Wording:
        """Return the wording for this data. Display names apply to the items however they are spelt."""
        vocabulary = vocabulary or Vocabulary()
        names = {self.item_names.spelt(item) or item: name for item, name in vocabulary.display_names}
        return Wording(vocabulary.changed(display_names=names), self.hints, **options)

    def describe_sample(self, wording: Wording, *, is_of_whole: bool = False) -> str | None:
        """Return what comes from a sample, or None if this is all the data."""
        whole = self.table.sample_of
        if whole is None:
            return None
        return describe_sample(wording, len(self.sequence_ids), whole.sequences, is_of_whole=is_of_whole)

    @property
    def reading_notes(self) -> tuple[Note, ...]:
        return self.shareable_notes + self.private_notes

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def basket_count(self) -> int:
        return len(self.basket_starts) - 1

    @cached_property
    def total_utility(self) -> float:
        """Return the weighted sum of all amounts, which is u(D) in the paper."""
        return tidy_total(self.weighted(self.utility_of).sum())

    @cached_property
    def total_money(self) -> float:
        return tidy_total(self.utility_of.sum())

    @cached_property
    def summary(self) -> DataSummary:
        is_dated = self.basket_times is not None and self.basket_count
        return DataSummary(
            rows_read=len(self.table),
            rows_used=int((self.ledger.statuses == RowStatus.USED).sum()),
            sequences=len(self.sequence_ids),
            baskets=self.basket_count,
            items=len(self.items),
            total_utility=self.total_utility,
            total_money=self.total_money,
            money_read=tidy_total(self.ledger.amounts.sum()),
            period=(str(self.span[0]), str(self.span[1])) if is_dated else None,
        )

    @property
    def amount_of(self) -> np.ndarray:
        """Return what the curves label in each occurrence: its reading, or else its utility."""
        return self.utility_of if self.reading_of is None else self.reading_of

    @property
    def has_money(self) -> bool:
        """Return whether the amounts add up to something, which counted rows and measurements do not."""
        return not (self.options.count or self.options.measurements)

    def weighted(self, values: np.ndarray, occurrences: Any = slice(None)) -> np.ndarray:
        """Return the values of those occurrences, times their weights."""
        return values if self.weight_of is None else values * self.weight_of[occurrences]

    @cached_property
    def basket_days(self) -> np.ndarray:
        if self.basket_times is None:
            raise SettingsError("This needs dates, and {name} has none. Name them with {--time}.", name=self.name)
        days = self.basket_times.astype("datetime64[D]")
        return np.maximum(days, np.datetime64(self.line_days[0])) if self.line_days else days

    @property
    def span(self) -> tuple[date, date]:
        """Return the first and the last day."""
        first = self.basket_days.min().item()
        last = self.basket_days.max().item()
        if self.line_days:
            last = min(pd.Period(last, str(self.options.period)[0].upper()).end_time.date(), self.line_days[1])
        return first, last

    @cached_property
    def basket_of(self) -> np.ndarray:
        """Return each occurrence's basket."""
        return owners(self.basket_starts)

    @cached_property
    def sequence_of_basket(self) -> np.ndarray:
        return owners(self.sequence_starts)

    @property
    def first_baskets(self) -> np.ndarray:
        """Return each sequence's first basket."""
        return self.sequence_starts[:-1]

    @property
    def last_baskets(self) -> np.ndarray:
        """Return each sequence's last basket."""
        return self.sequence_starts[1:] - 1

    @property
    def basket_positions(self) -> np.ndarray:
        """Return each basket's position in its sequence, from 0."""
        return np.asarray(np.arange(self.basket_count) - self.sequence_starts[self.sequence_of_basket])

    @cached_property
    def sequence_of(self) -> np.ndarray:
        """Return each occurrence's sequence."""
        return self.sequence_of_basket[self.basket_of]

    @cached_property
    def occurrence_starts(self) -> np.ndarray:
        """Return each sequence's first occurrence, and lastly the number of occurrences."""
        return np.asarray(self.basket_starts[self.sequence_starts])

    @cached_property
    def history_hashes(self) -> np.ndarray:
        """Return a hash of each sequence's content. Random draws go by it, so that no answer depends on the ids."""
        moments = self.basket_positions if self.basket_times is None else self.basket_times.view(np.int64)
        amounts = self.weighted(np.nan_to_num(self.amount_of)).astype(np.float32)  # Sums differ in their last digits.
        lines = (self.item_of.astype(np.int64) << 32) + amounts.view(np.int32)
        hashes = pd.util.hash_array(pd.util.hash_array(moments).view(np.int64)[self.basket_of] + lines)
        return np.asarray(np.add.reduceat(hashes, self.occurrence_starts[:-1]))

    @cached_property
    def distinct_amounts(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the distinct amounts in any order, and each occurrence's index into them."""
        encoded = pa.array(self.amount_of).dictionary_encode()
        return encoded.dictionary.to_numpy(), encoded.indices.to_numpy()

    @cached_property
    def occurrences_by_item(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the occurrences in the order of their items, and where each item starts."""
        sizes = np.bincount(self.item_of, minlength=len(self.items))
        return stable_order(self.item_of), compute_starts(sizes)

    def get_occurrences(self, item: int) -> np.ndarray:
        order, starts = self.occurrences_by_item
        return order[starts[item] : starts[item + 1]]

    def list_first_occurrences(self, is_usable: np.ndarray | None = None) -> np.ndarray:
        """Return each customer's first occurrence of each item, by item. `is_usable` marks the baskets that count."""
        order = self.occurrences_by_item[0]
        if is_usable is not None:
            order = order[is_usable[self.basket_of[order]]]
        return np.asarray(order[run_starts(self.item_of[order], self.sequence_of[order])])

    @cached_property
    def _rows_by_occurrence(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the source rows sorted by occurrence, and where each occurrence starts.

        The rows that were left out come first.
        """
        keys = self.ledger.occurrences + 1
        return stable_order(keys), np.cumsum(np.bincount(keys))

    def get_rows(self, occurrence: int) -> np.ndarray:
        if self.attribute_rows is not None and self.attribute_rows[occurrence] >= 0:
            return self.attribute_rows[occurrence : occurrence + 1]
        order, starts = self._rows_by_occurrence
        return order[starts[occurrence] : starts[occurrence + 1]]

    def time_in_words(self, basket: int) -> str | None:
        if self.basket_times is None:
            return None
        return str(self.basket_times[basket].astype("datetime64[s]")).replace("T", " ").removesuffix(" 00:00:00")

    def get_ids(self, sequences: np.ndarray) -> list[str]:
        return [self.sequence_ids[sequence] for sequence in sequences.tolist()]

    @cached_property
    def _sequence_names(self) -> NameIndex:
        return NameIndex(self.sequence_ids)

    def sequence_index(self, name: str) -> int:
        index = self._sequence_names.find(name)
        if index is None:
            raise SettingsError(
                "{data} has no {customer} {name}. There are {known}.",
                data=self.name,
                name=quoted(name),
                known=listed(self.sequence_ids),
            )
        return index

    @cached_property
    def item_names(self) -> NameIndex:
        return NameIndex(self.items)

    def find_item(self, name: str) -> int | None:
        return self.item_names.find(name)

    def item_index(self, name: str) -> int:
        index = self.find_item(name)
        if index is None:
            raise SettingsError(
                "{data} has no {item} {name}. {hint}",
                data=self.name,
                name=quoted(name),
                hint=suggestion(name, self.items),
            )
        return index

    def check_has_dates(self, setting: str, value: object) -> None:
        if value is not None and self.basket_times is None:
            remedy = "Use {--max-gap}." if setting == "max_days" else "Leave it out."
            raise SettingsError(
                "{option} needs dates, and {name} has none. " + remedy, option=named(setting), name=self.name
            )

    def window_ends(self, max_gap: int | None, max_days: float | None) -> np.ndarray:
        """Return, per basket, the first basket that is too late to hold the next step."""
        unlimited = self.sequence_starts[1:][self.sequence_of_basket]
        ends = unlimited
        if max_gap is not None:
            ends = np.minimum(ends, np.arange(self.basket_count) + max_gap + 1)
        self.check_has_dates("max_days", max_days)
        if max_days is not None and self.basket_times is not None:
            times = self.basket_times.view(np.int64)
            moments = np.unique(times)
            span = min(round(max_days * MICROSECONDS_PER_DAY), int(moments[-1] - moments[0]))
            # Ranks in place of times make (sequence, time) one sorted key that cannot overflow.
            base = self.sequence_of_basket.astype(np.int64) * (len(moments) + 1)
            keys = base + np.searchsorted(moments, times)
            too_late = base + np.searchsorted(moments, times + span, side="right")
            ends = np.minimum(ends, np.searchsorted(keys, too_late))
        if self.attribute_rows is not None:  # An attribute holds for the whole history.
            ends = np.where(self.attribute_rows[self.basket_starts[:-1]] >= 0, unlimited, ends)
        return ends

    def left_out_rows(self) -> pd.DataFrame:
        """Return every row that was not used in full, with its reason."""
        ledger = self.ledger
        indices = np.flatnonzero((ledger.statuses != RowStatus.USED) | (ledger.used != ledger.amounts))
        reasons = np.array([fill(STATUS_NAMES[status]) for status in RowStatus], dtype=object)
        reasons[RowStatus.USED] = "partly cancelled by a return"
        frame = self.table.rows(indices)
        frame.insert(1, self.table.free_name("reason"), pd.array(reasons[ledger.statuses[indices]], "str"))
        frame.insert(2, self.table.free_name("money left out"), (ledger.amounts - ledger.used)[indices])
        return frame
