"""Data, curves and results as parts named by their fingerprints, for project files and the work folder alike.

A built database is stored beside its source rows, so that it opens unchanged when the reader improves.
"""

import io
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from pgfum_engine.core.curves import Curves, curves_to_json
from pgfum_engine.core.database import Database
from pgfum_engine.core.fingerprints import compute_fingerprint
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import FItem
from pgfum_engine.core.pattern_list import EXCESS_COLUMNS
from pgfum_engine.core.result import Result
from pgfum_engine.core.story import Story
from pgfum_engine.core.table import Join, Table
from pgfum_engine.mining.chance.permutations import N_PERMUTATIONS
from pgfum_engine.reading.formats.limits import MAX_ROWS

_RESULT_FIGURES = ("threshold", "candidates", "seconds", "stopped_by", "complete_up_to", "is_of_whole")
_STORY_FILES = ("logo", "template")


class Packer:
    """Turns values into parts. Each method returns an entry for the manifest, and notes how to make its parts."""

    def __init__(self) -> None:
        self.parts: dict[str, Callable[[], bytes]] = {}

    def _table(self, name: str, columns: Callable[[], dict[str, Any]]) -> None:
        def content() -> bytes:
            file = io.BytesIO()
            present = {column_name: cells for column_name, cells in columns().items() if cells is not None}
            table = pa.table(present)
            rising = [
                column_name
                for column_name in ("line", "occurrence")
                if column_name in present and name.endswith("ledger")
            ]
            pyarrow.parquet.write_table(
                table,
                file,
                MAX_ROWS,  # Each row group would repeat its columns' whole dictionaries.
                compression="zstd",
                use_dictionary=[column_name for column_name in present if column_name not in rising],
                column_encoding=dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
                write_statistics=False,
                write_page_checksum=True,
            )
            return file.getvalue()

        self.parts[f"{name}.parquet"] = content

    def curves(self, curves: Curves) -> str:
        name = f"curves-{curves.fingerprint}.json"
        self.parts[name] = partial(curves_to_json, curves)
        return name

    def inputs(self, inputs: MiningInput) -> dict[str, Any]:
        return {
            "data": self._database(inputs.database),
            "curves": self.curves(inputs.curves),
            "settings": inputs.all_settings.to_dict(),
            "words": inputs.vocabulary.given(),
        }

    def story(self, story: Story) -> dict[str, Any]:
        entry = asdict(story)
        for name in _STORY_FILES:
            content = entry[name]
            if content:
                entry[name] = f"file-{compute_fingerprint(content)}.bin"
                self.parts[entry[name]] = partial(bytes, content)
        return entry

    def result(self, result: Result) -> dict[str, Any]:
        patterns = result.patterns
        prefix = f"result-{patterns.fingerprint}."
        self._table(
            f"{prefix}fitems",
            lambda: {
                name: pa.array([getattr(each, name) for each in patterns.fitems], pa.string()) for name in FItem._fields
            },
        )
        self._table(
            f"{prefix}patterns",
            lambda: {
                "codes": patterns.as_lists(patterns.codes),
                "fuzzy_utility": patterns.utilities,
                "support": patterns.supports,
                **({} if patterns.excess is None else dict(zip(EXCESS_COLUMNS, patterns.excess.T, strict=True))),
            },
        )
        figures = {name: getattr(result, name) for name in _RESULT_FIGURES}
        return (
            self.inputs(result.inputs)
            | figures
            | {"prefix": prefix, "pruned": dict(result.pruned), "notes": _pack_notes(result.run_notes)}
            | {"permutations": N_PERMUTATIONS}
        )

    def _source(self, table: Table) -> dict[str, Any]:
        source = f"source-{table.fingerprint}"
        self._table(
            source,
            lambda: {
                name: pa.DictionaryArray.from_arrays(each.codes, each.texts) for name, each in table.columns.items()
            },
        )
        return {
            "source": source,
            "name": table.name,
            "source_notes": _pack_notes(table.notes),
            "separator": table.separator,
            "overlong": table.overlong.tolist(),
            "roles": dict(table.roles),
            "file_column": table.file_column,
            "serial_shift": table.serial_shift,
            "spread": table.spread,
            "deliveries": table.deliveries,
            "taken_back": table.taken_back,
            "sample_of": table.sample_of and table.sample_of._asdict(),
            "joins": list(map(self._join, table.joins)),
        }

    def _lookup(self, table: Table) -> dict[str, Any]:
        entry = self._source(table)
        self._table(f"{entry['source']}.lines", lambda: {"line": table.lines})
        return entry

    def _join(self, join: Join) -> dict[str, Any]:
        keys = {"ours": join.ours, "theirs": join.theirs, "added": join.added}
        return self._lookup(join.table) | keys | {"versions": list(map(self._lookup, join.versions))}

    def _database(self, database: Database) -> dict[str, Any]:
        table = database.table
        ledger = database.ledger
        prefix = f"data-{database.fingerprint}."
        columns: dict[str, Callable[[], dict[str, Any]]] = {
            "ledger": lambda: {
                "line": table.lines,
                "fate": ledger.statuses,
                "amount": ledger.amounts,
                "used": ledger.used,
                "occurrence": ledger.occurrences,
                "quantity": ledger.quantities,
                "weight": ledger.weights,
            },
            "items": lambda: {"name": pa.array(database.items)},
            "sequences": lambda: {"id": pa.array(database.sequence_ids), "baskets": np.diff(database.sequence_starts)},
            "baskets": lambda: {"occurrences": np.diff(database.basket_starts), "time": database.basket_times},
            "occurrences": lambda: {
                "item": database.item_of,
                "utility": database.utility_of,
                "weight": database.weight_of,
                "reading": database.reading_of,
            },
        }
        for name, make in columns.items():
            self._table(prefix + name, make)
        return self._source(table) | {
            "prefix": prefix,
            "options": database.options.given(),
            "plain_items": sorted(database.plain_items),
            "notes": _pack_notes(database.shareable_notes),
            "private_notes": _pack_notes(database.private_notes),
        }


def _pack_notes(notes: Iterable[Note]) -> list[Any]:
    return [(note.kind, note.values) for note in notes]
