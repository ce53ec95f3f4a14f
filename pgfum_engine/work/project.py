"""The .pgfum file: a zip of versioned JSON and Parquet. docs/projects.md describes it.

A project stores the built database beside its source rows, so that it opens unchanged when the reader improves.
"""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, dataclass, field, replace
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from pgfum_engine.base.errors import DataError, SettingsError
from pgfum_engine.base.files import MAX_FILE_BYTES, PathLike, atomic_writer, read_bytes
from pgfum_engine.model.curves import Curves
from pgfum_engine.model.database import Database, starts_of
from pgfum_engine.model.ledger import Fate, Ledger
from pgfum_engine.model.pattern import FItem, Pattern
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.result import STOP_REASONS, PatternList, Result, Story
from pgfum_engine.model.settings import Settings
from pgfum_engine.model.table import Column, Table

FORMAT_VERSION = 1
SUFFIX = ".pgfum"
_MANIFEST = "project.json"
_RESULT_FIGURES = ("threshold", "candidates", "seconds", "stopped_by", "complete_up_to")
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, pa.ArrowException, SettingsError, OSError, EOFError, RuntimeError, ValueError,
    LookupError, TypeError, AttributeError, ArithmeticError,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Project:
    """The work in progress. Its result may come from earlier data, curves or settings, and keeps its own."""

    database: Database
    curves: Curves
    settings: Settings
    result: Result | None = None
    story: Story = field(default_factory=Story)


def save(result: Result, path: PathLike) -> None:
    """Write the result, with its data, curves and settings, as one .pgfum file."""
    with atomic_writer(path) as file:
        write_project(Project(result.database, result.curves, result.settings, result, result.story), file)


def load(path: PathLike) -> Result:
    """The result in a .pgfum file."""
    result = open_project(path).result
    if result is None:
        raise DataError(f"{path} was saved before any run, and has no result. Run: pgfum mine {path} -o {path}")
    return result


def open_project(path: PathLike) -> Project:
    return project_from_bytes(read_bytes(path), str(path))


def is_project(path: PathLike) -> bool:
    return str(path).lower().endswith(SUFFIX)


def project_to_bytes(project: Project) -> bytes:
    file = io.BytesIO()
    write_project(project, file)
    return file.getvalue()


def write_project(project: Project, file: IO[bytes]) -> None:
    tables: dict[str, dict[str, Any]] = {}
    manifest = {
        "version": FORMAT_VERSION,
        "data": _store_database(project.database, "data", tables),
        "curves": project.curves.to_dict(),
        "settings": project.settings.to_dict(),
        "story": asdict(project.story),
        "result": None,
    }
    if (result := project.result) is not None:
        patterns = result.patterns
        is_current = result.database is project.database
        manifest["result"] = {name: getattr(result, name) for name in _RESULT_FIGURES} | {
            "data": None if is_current else _store_database(result.database, "result/data", tables),
            "curves": result.curves.to_dict(),
            "settings": result.settings.to_dict(),
            "pruned": dict(result.pruned),
            "notes": result.notes,
        }
        tables["result/fitems"] = {
            name: pa.array([getattr(fitem, name) for fitem in patterns.fitems], pa.string()) for name in FItem._fields
        }
        tables["result/patterns"] = {
            "codes": patterns.as_lists(patterns.codes),
            "fuzzy_utility": patterns.utilities,
            "support": patterns.supports,
        }
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1), zipfile.ZIP_DEFLATED)
        for name, columns in tables.items():
            content = io.BytesIO()
            pyarrow.parquet.write_table(pa.table(columns), content, compression="zstd")
            archive.writestr(f"{name}.parquet", content.getvalue())


def _store_database(database: Database, folder: str, tables: dict[str, dict[str, Any]]) -> dict[str, Any]:
    table, ledger = database.table, database.ledger
    optional = {"quantity": ledger.quantities}, {"time": database.basket_times}
    quantities, times = ({name: array for name, array in each.items() if array is not None} for each in optional)
    parts = {
        "source": {
            name: pa.DictionaryArray.from_arrays(column.codes, column.texts) for name, column in table.columns.items()
        },
        "ledger": {
            "line": table.lines,
            "fate": ledger.fates,
            "amount": ledger.amounts,
            "used": ledger.used,
            "occurrence": ledger.occurrences,
            **quantities,
        },
        "items": {"name": pa.array(database.items)},
        "sequences": {"id": pa.array(database.sequence_ids), "baskets": np.diff(database.sequence_starts)},
        "baskets": {"occurrences": np.diff(database.basket_starts), **times},
        "occurrences": {"item": database.item_of, "utility": database.utility_of},
    }
    tables.update({f"{folder}/{name}": columns for name, columns in parts.items()})
    return {
        "name": table.name,
        "source_notes": table.notes,
        "separator": table.separator,
        "overlong": table.overlong.tolist(),
        "roles": dict(table.roles),
        "options": database.options.given(),
        "notes": database.notes,
    }


def project_from_bytes(content: bytes, name: str) -> Project:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _require(sum(member.file_size for member in archive.infolist()) <= MAX_FILE_BYTES)
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["version"] > FORMAT_VERSION:
                raise DataError(
                    f"{name} was saved by a newer release (format {manifest['version']}; this one reads format "
                    f"{FORMAT_VERSION}). Update PGFUM Studio to open it."
                )
            return _restore(archive, manifest)
    except _DAMAGE:
        raise DataError(f"{name} is damaged, or is not a project. Open another copy, or the original data.") from None


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("The parts of the project do not fit together.")


def _part(archive: zipfile.ZipFile, name: str) -> pa.Table:
    table = pyarrow.parquet.ParquetFile(pa.BufferReader(archive.read(f"{name}.parquet"))).read()
    _require(not any(column.null_count for column in table.columns))
    return table


def _array(table: pa.Table, name: str, dtype: Any) -> np.ndarray:
    return np.asarray(table[name].to_numpy().astype(dtype, casting="same_kind"))


def _restore(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Project:
    database = _restore_database(archive, "data", manifest["data"])
    stars = tuple((str(Pattern.parse(pattern)), str(note)) for pattern, note in manifest["story"]["stars"])
    story = Story(str(manifest["story"]["title"]), str(manifest["story"]["notes"]), stars)
    project = Project(database, Curves.from_dict(manifest["curves"]), Settings(**manifest["settings"]), story=story)
    if (stored := manifest["result"]) is None:
        return project
    names, rows = _part(archive, "result/fitems"), _part(archive, "result/patterns")
    codes = rows["codes"].combine_chunks()
    patterns = PatternList(
        tuple(map(FItem, names["item"].to_pylist(), names["region"].to_pylist())),
        codes.flatten().to_numpy().astype(np.int32),
        codes.value_lengths().to_numpy().astype(np.int32),
        _array(rows, "fuzzy_utility", np.float64),
        _array(rows, "support", np.int32),
    )
    _require(_within(patterns.codes, 0, 2 * len(patterns.fitems)) and (patterns.lengths > 0).all())
    _require((patterns.codes[patterns.starts[:-1]] & 1).all() and stored["stopped_by"] in (None, *STOP_REASONS))
    result = Result(
        database=_restore_database(archive, "result/data", stored["data"]) if stored["data"] else database,
        curves=Curves.from_dict(stored["curves"]),
        settings=Settings(**stored["settings"]),
        patterns=patterns,
        threshold=float(stored["threshold"]),
        candidates=int(stored["candidates"]),
        seconds=float(stored["seconds"]),
        stopped_by=stored["stopped_by"],
        complete_up_to=int(stored["complete_up_to"]),
        pruned=stored["pruned"],
        notes=tuple(map(str, stored["notes"])),
        story=story,
    )
    return replace(project, result=result)


def _restore_database(archive: zipfile.ZipFile, folder: str, stored: dict[str, Any]) -> Database:
    source, rows, items, sequences, baskets, occurrences = (
        _part(archive, f"{folder}/{name}")
        for name in ("source", "ledger", "items", "sequences", "baskets", "occurrences")
    )
    database = Database(
        items=tuple(map(str, items["name"].to_pylist())),
        sequence_ids=tuple(map(str, sequences["id"].to_pylist())),
        sequence_starts=starts_of(_array(sequences, "baskets", np.int64)),
        basket_starts=starts_of(_array(baskets, "occurrences", np.int64)),
        basket_times=_array(baskets, "time", "datetime64[us]") if "time" in baskets.column_names else None,
        item_of=_array(occurrences, "item", np.int32),
        utility_of=_array(occurrences, "utility", np.float64),
        table=Table(
            str(stored["name"]),
            {name: Column.of(source[name]) for name in source.column_names},
            _array(rows, "line", np.int64),
            notes=tuple(map(str, stored["source_notes"])),
            separator=stored["separator"],
            overlong=np.array(stored["overlong"], np.int64),
            roles=dict(stored["roles"]),
        ),
        options=ReadOptions(**stored["options"]),
        ledger=Ledger(
            _array(rows, "fate", np.int8),
            _array(rows, "amount", np.float64),
            _array(rows, "used", np.float64),
            _array(rows, "occurrence", np.int32),
            _array(rows, "quantity", np.float64) if "quantity" in rows.column_names else None,
        ),
        notes=tuple(map(str, stored["notes"])),
    )
    _require(len(source) == len(rows))
    _check_consistent(database)
    return database


def _within(values: np.ndarray, least: int, end: int) -> bool:
    return bool(((values >= least) & (values < end)).all())


def _check_consistent(database: Database) -> None:
    """The kernels do not check their indices, so nothing reaches them that the reader could not have built."""
    count = len(database.item_of)
    for starts, end in ((database.sequence_starts, database.basket_count), (database.basket_starts, count)):
        _require(len(starts) > 1 and starts[-1] == end and (np.diff(starts) > 0).all())
    _require(_within(database.item_of, 0, len(database.items)))
    _require(list(database.items) == sorted(set(database.items)))
    _require(((np.diff(database.item_of) > 0) | (np.diff(database.basket_of) > 0)).all())
    _require((np.isfinite(database.utility_of) & (database.utility_of > 0)).all())
    _require(_within(database.ledger.occurrences, -1, count) and _within(database.ledger.fates, 0, len(Fate)))
    _require(_within(database.table.overlong, 0, len(database.table)))
    if database.basket_times is not None:
        is_later = np.diff(database.basket_times.view(np.int64)) >= 0
        _require((is_later | (np.diff(database.sequence_of_basket) > 0)).all())
