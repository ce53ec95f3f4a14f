"""Turns stored parts back into data, curves and results. It opens every format that was ever released."""

import json
import re
import zipfile
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.curves import Curves, stored_curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, is_out_of_memory
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.ledger import Ledger, RowStatus
from pgfum_engine.core.notes import Note, worded_note
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.pattern_list import EXCESS_COLUMNS, PatternList
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.result import EARLIER_CHANCE, Result
from pgfum_engine.core.run_control import STOP_REASONS
from pgfum_engine.core.story import Contrast, Forecast, Story
from pgfum_engine.core.table import Column, DataSummary, Delivery, Join, Table
from pgfum_engine.core.words.notes import describe_note
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.choosing import starting_curves
from pgfum_engine.reading.building import assemble_database, find_line_days
from pgfum_engine.reading.formats.cells import open_parquet
from pgfum_engine.reading.parsing.times import NO_MOMENT
from pgfum_engine.reading.rows import read_row_times

Value = TypeVar("Value")
DAMAGE = (
    zipfile.BadZipFile, zlib.error, pa.ArrowException, SettingsError, OSError, EOFError, RuntimeError, ValueError,
    LookupError, TypeError, AttributeError, ArithmeticError,
)  # fmt: skip


class Unpacker:
    """Turns parts into values, or raises one of `DAMAGE`. A part that several entries name gives one object."""

    def __init__(self, read: Callable[[str], bytes], check_size: Callable[[int], object] | None = None) -> None:
        self._read = read
        self._check_size = check_size
        self._tables: dict[str, Table] = {}
        self._databases: dict[str, Database] = {}
        self.repairs: list[Note] = []
        """What was damaged, and what was done about it."""
        self.damaged: set[str] = set()
        """How the names of the damaged parts begin."""

    def attempt(self, unpack: Callable[[], Value], name: str, repair: str) -> Value | None:
        """Return what `unpack` gives. If the parts of this name are damaged, note the repair, and return None."""
        try:
            return unpack()
        except DAMAGE as error:
            if is_out_of_memory(error):
                raise
        self.damaged.add(name)
        if Note(repair) not in self.repairs:
            self.repairs.append(Note(repair))
        return None

    def _part(self, name: str) -> pa.Table:
        table = open_parquet(self._read(f"{name}.parquet"), self._check_size)
        require(not any(column.null_count for column in table.columns))
        return table

    def curves(self, entry: str | dict[str, Any]) -> Curves:
        return stored_curves(json.loads(self._read(entry)) if isinstance(entry, str) else entry)

    def inputs(self, entry: dict[str, Any]) -> MiningInput:
        data = _migrate_data(entry["data"])
        prefix = data["prefix"]
        if prefix not in self._databases:
            stored = self.attempt(partial(self._database, data), prefix, "rebuilt_data")
            self._databases[prefix] = stored or self._rebuild(data)
        database = self._databases[prefix]
        curves = self.attempt(partial(self.curves, entry["curves"]), str(entry["curves"]), "rebuilt_curves")
        return MiningInput.of(
            database, curves or starting_curves(database), **entry["settings"], **entry.get("words", {})
        )

    def _rebuild(self, entry: dict[str, Any]) -> Database:
        """Read the source rows again. Their line numbers are in the ledger, and are lost with it."""
        lines = self.attempt(
            lambda: _array(self._part(entry["prefix"] + "ledger"), "line", np.int64), entry["prefix"], "rebuilt_lines"
        )
        if lines is None:
            lines = np.arange(len(self._part(entry["source"]))) + 2
        options = ReadOptions(**{"overlap": "merge"} | entry["options"])
        database = assemble_database(self._table(entry, lines), options, may_ask=False)
        return replace(database, options=ReadOptions(**entry["options"]))

    def _story_file(self, name: str | None) -> bytes | None:
        return self.attempt(partial(self._read, name), name, "lost_file") if name else None

    def story(self, entry: dict[str, Any]) -> Story:
        stars = tuple((str(Pattern.parse(pattern)), str(note)) for pattern, note in entry["stars"])
        return Story(
            str(entry["title"]),
            str(entry["notes"]),
            stars,
            headlines=tuple((str(key), str(text)) for key, text in entry.get("headlines", ())),
            contrasts=tuple(Contrast(by, tuple(a), tuple(b)) for by, a, b in entry.get("contrasts", ())),
            trends=tuple((str(pattern), str(every)) for pattern, every in entry.get("trends", ())),
            forecasts=tuple(_unpack_forecast(*each) for each in entry.get("forecasts", ())),
            **{name: entry[name] for name in ("uplift", "margin", "never", "control", "colour") if name in entry},
            logo=self._story_file(entry.get("logo")),
            template=self._story_file(entry.get("template")),
        )

    def result(self, entry: dict[str, Any]) -> Result | None:
        """Return a stored result, or None if it is damaged, or its data or curves are. A run can make it again."""
        return self.attempt(partial(self._result, entry), entry["prefix"], "damaged_result")

    def _result(self, entry: dict[str, Any]) -> Result:
        inputs = self.inputs(entry)
        prefix = entry["data"]["prefix"]
        is_same_data = prefix not in self.damaged or prefix == f"data-{inputs.database.fingerprint}."
        require(is_same_data and str(entry["curves"]) not in self.damaged)
        names, rows = (self._part(entry["prefix"] + name) for name in ("fitems", "patterns"))
        codes = rows["codes"].combine_chunks()
        patterns = PatternList(
            tuple(map(FItem, _list_texts(names["item"]), _list_texts(names["region"]))),
            codes.flatten().to_numpy().astype(np.int32),
            codes.value_lengths().to_numpy().astype(np.int32),
            _array(rows, "fuzzy_utility", np.float64),
            _array(rows, "support", np.int32),
            np.column_stack([_array(rows, name, np.float64) for name in EXCESS_COLUMNS])
            if EXCESS_COLUMNS[0] in rows.column_names
            else None,
        )
        require(_within(patterns.codes, 0, 2 * len(patterns.fitems)) and (patterns.lengths > 0).all())
        require((patterns.codes[patterns.starts[:-1]] & 1).all() and entry["stopped_by"] in (None, *STOP_REASONS))
        notes = _unpack_notes(entry["notes"])
        if patterns.excess is not None and "permutations" not in entry:  # It is from before format 4.
            notes += (EARLIER_CHANCE,)
        return Result(
            inputs=inputs,
            patterns=patterns,
            threshold=float(entry["threshold"]),
            candidates=int(entry["candidates"]),
            seconds=float(entry["seconds"]),
            stopped_by=entry["stopped_by"],
            complete_up_to=int(entry["complete_up_to"]),
            is_of_whole=bool(entry.get("is_of_whole")),
            pruned=entry["pruned"],
            run_notes=notes,
        )

    def _table(self, entry: dict[str, Any], lines: np.ndarray) -> Table:
        if entry["source"] not in self._tables:
            source = self._part(entry["source"])
            require(len(source) == len(lines))
            with ThreadPoolExecutor(2) as pool:
                columns = dict(zip(source.column_names, pool.map(Column.of, source.columns), strict=True))
            self._tables[entry["source"]] = Table(
                str(entry["name"]),
                columns,
                lines,
                notes=_unpack_notes(entry["source_notes"]),
                separator=entry["separator"],
                overlong=np.array(entry["overlong"], np.int64),
                roles=dict(entry["roles"]),
                file_column=entry["file_column"],
                serial_shift=int(entry["serial_shift"]),
                spread=tuple(entry.get("spread", ())),
                joins=tuple(map(self._join, entry["joins"])),
                deliveries=tuple(Delivery(*each) for each in entry.get("deliveries", ())),
                taken_back=tuple(entry.get("taken_back", ())),
                sample_of=_summary(entry.get("sample_of")),
            )
        return self._tables[entry["source"]]

    def _lookup(self, entry: dict[str, Any]) -> Table:
        return self._table(entry, _array(self._part(f"{entry['source']}.lines"), "line", np.int64))

    def _join(self, entry: dict[str, Any]) -> Join:
        versions = tuple(map(self._lookup, entry.get("versions", ())))
        return Join(self._lookup(entry), entry["ours"], entry["theirs"], tuple(entry["added"]), versions)

    def _database(self, entry: dict[str, Any]) -> Database:
        rows, items, sequences, baskets, occurrences = (
            self._part(entry["prefix"] + name) for name in ("ledger", "items", "sequences", "baskets", "occurrences")
        )
        database = Database(
            items=_list_texts(items["name"]),
            sequence_ids=_list_texts(sequences["id"]),
            sequence_starts=compute_starts(_array(sequences, "baskets", np.int64)),
            basket_starts=compute_starts(_array(baskets, "occurrences", np.int64)),
            basket_times=_array(baskets, "time", "datetime64[us]") if "time" in baskets.column_names else None,
            item_of=_array(occurrences, "item", np.int32),
            utility_of=_array(occurrences, "utility", np.float64),
            weight_of=_optional(occurrences, "weight"),
            reading_of=_optional(occurrences, "reading"),
            plain_items=frozenset(map(str, entry.get("plain_items", ()))),
            table=self._table(entry, _array(rows, "line", np.int64)),
            options=ReadOptions(**entry["options"]),
            ledger=Ledger(
                _array(rows, "fate", np.int8),
                _array(rows, "amount", np.float64),
                _array(rows, "used", np.float64),
                _array(rows, "occurrence", np.int32),
                _optional(rows, "quantity"),
                _optional(rows, "weight"),
            ),
            shareable_notes=_unpack_notes(entry["notes"]),
            private_notes=_unpack_notes(entry["private_notes"]),
        )
        require(len(database.table) == len(rows))
        _check_consistent(database)
        if database.options.period:
            moments = read_row_times(database.table, database.options, [])[0]
            moments = moments[(database.ledger.occurrences >= 0) & (moments != NO_MOMENT)]
            return replace(database, line_days=find_line_days(database.options, moments))
        return database


def _migrate_data(entry: dict[str, Any]) -> dict[str, Any]:
    if "doubts" in entry:  # Before format 3, returns were dropped by default, and a question could stay open.
        unsettled = [("unsettled", {"text": text}) for text, _ in entry["doubts"]]
        entry = entry | {"options": {"returns": "drop"} | entry["options"], "notes": [*unsettled, *entry["notes"]]}
    if "time" not in entry["options"]:  # Before format 4, a log without times did not say so.
        entry = entry | {"options": entry["options"] | {"row_order": True}}
    return entry


def _unpack_forecast(
    pattern: str, made: str, days: float, predicted: float, came: int, days_seen: float, customers: list[str],
    least_degree: float | None = None,
) -> Forecast:  # fmt: skip
    """Return a stored forecast. Format 2 counted any amount, and format 3 said whether any degree counts instead."""
    if isinstance(least_degree, bool):
        least_degree = 0.0 if least_degree else None
    return Forecast(pattern, made, days, predicted, came, days_seen, tuple(customers), least_degree)


def _summary(entry: dict[str, Any] | None) -> DataSummary | None:
    return None if entry is None else DataSummary(**entry)._replace(period=entry["period"] and tuple(entry["period"]))


def _unpack_note(entry: Any) -> Note:
    """Return a stored note. Before format 3, a note was stored as its sentence."""
    if isinstance(entry, str):
        stacked = re.fullmatch(r"Stacked ([\d,]+) files\.", entry)  # An update replaces this note.
        return Note("stacked", count=int(stacked[1].replace(",", ""))) if stacked else worded_note(entry)
    note = Note(entry[0], **entry[1])
    describe_note(Wording(), note)  # A damaged note fails here, and not on a page.
    return note


def _unpack_notes(entries: list[Any]) -> tuple[Note, ...]:
    return tuple(map(_unpack_note, entries))


def require(condition: object) -> None:
    if not condition:
        raise ValueError("The parts of the project do not fit together.")


def _array(table: pa.Table, name: str, dtype: Any) -> np.ndarray:
    return np.asarray(table[name].to_numpy().astype(dtype, casting="same_kind", copy=False))


def _list_texts(cells: pa.ChunkedArray) -> tuple[str, ...]:
    """Return the cells. Equal ones are one object, so that a long text that is repeated takes its room once."""
    column = Column.of(cells)
    return tuple(np.array(column.texts.to_pylist(), dtype=object)[column.codes])


def _optional(table: pa.Table, name: str) -> np.ndarray | None:
    return _array(table, name, np.float64) if name in table.column_names else None


def _within(values: np.ndarray, least: int, end: int) -> bool:
    return bool(((values >= least) & (values < end)).all())


def _check_consistent(database: Database) -> None:
    """Raise an error for arrays that the reader could not have built, since the kernels do not check indices."""
    count = len(database.item_of)
    for starts, end in ((database.sequence_starts, database.basket_count), (database.basket_starts, count)):
        require(len(starts) > 1 and starts[-1] == end and (np.diff(starts) > 0).all())
    require(_within(database.item_of, 0, len(database.items)))
    require(list(database.items) == sorted(set(database.items)))
    require(((np.diff(database.item_of) > 0) | (np.diff(database.basket_of) > 0)).all())
    for values in (database.utility_of, database.weighted(database.utility_of)):
        require((np.isfinite(values) & (values >= 0)).all())
    require(_within(database.ledger.occurrences, -1, count) and _within(database.ledger.statuses, 0, len(RowStatus)))
    require(_within(database.table.overlong, 0, len(database.table)))
    if database.basket_times is not None:
        is_later = np.diff(database.basket_times.view(np.int64)) >= 0
        require((is_later | (np.diff(database.sequence_of_basket) > 0)).all())
