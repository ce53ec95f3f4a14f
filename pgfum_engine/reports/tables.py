"""Tables as CSV, JSON and Parquet. CSV is for spreadsheets; the other two carry names unchanged."""

import codecs
import json
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from pgfum_engine.core.options import CONTROL
from pgfum_engine.core.words.numbers import visible

# A spreadsheet runs a cell that starts like this. A bare signed number is harmless.
_FORMULA = r"\s*[-=+@＝＋－＠]"
_NUMBER = r"[-+][\d.,]+"
_BYTES_IN_MEMORY = 64 * 2**20


def _as_text(cells: pd.Series) -> pd.Series:
    texts = cells.astype("str")
    odd = texts.str.contains(CONTROL.pattern, na=False)
    if odd.any():
        texts = texts.mask(odd, texts[odd].map(visible))
    return texts.mask(texts.str.match(_FORMULA, na=False) & ~texts.str.fullmatch(_NUMBER, na=False), "'" + texts)


def flattened(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with its records of evidence as JSON text, for formats without nesting."""
    if "evidence" not in frame or not all(isinstance(cell, list) for cell in frame["evidence"]):
        return frame
    return frame.assign(evidence=[json.dumps(cell, ensure_ascii=False) for cell in frame["evidence"]])


def csv_text(frame: pd.DataFrame, *, header: bool = True) -> str:
    """Return the frame as CSV. An apostrophe keeps a name such as =1+1 from running as a formula."""
    frame = flattened(frame)
    safe = frame.copy()
    for name in frame.select_dtypes(["object", "str"]):
        safe[name] = _as_text(frame[name])
    names = _as_text(pd.Series(frame.columns)).tolist()
    return str(safe.to_csv(index=False, header=names if header else False, lineterminator="\n"))


def write_csv(file: IO[bytes], frames: Iterable[pd.DataFrame]) -> None:
    """Write the frames as one CSV file.

    Excel needs a byte order mark to read accents right. Plain ASCII gets none, since other programs trip on it.
    """
    with tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY) as body:
        is_plain = True
        for text in csv_pieces(frames):
            is_plain &= text.isascii()
            body.write(text.encode())
        body.seek(0)
        file.write(b"" if is_plain else codecs.BOM_UTF8)
        shutil.copyfileobj(body, file)


def csv_pieces(frames: Iterable[pd.DataFrame]) -> Iterator[str]:
    return (csv_text(frame, header=not index) for index, frame in enumerate(frames))


def json_pieces(summary: Mapping[str, Any], key: str, frames: Iterable[pd.DataFrame]) -> Iterator[str]:
    """Yield one object in pieces: the summary, and the rows under `key`. It never stands in memory as a whole."""
    yield json.dumps({**summary, key: []}).removesuffix("]}")
    joint = "\n"
    for frame in frames:
        for record in frame.to_dict("records"):
            plain = {name: None if _is_missing(value) else value for name, value in record.items()}
            yield joint + json.dumps(plain)
            joint = ",\n"
    yield "]}\n"


def _is_missing(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def write_parquet(file: IO[bytes], summary: Mapping[str, Any], frames: Iterable[pd.DataFrame]) -> None:
    """Write the frames as Parquet, with the summary in its metadata, where pandas finds it as `attrs`."""
    tables = (pa.Table.from_pandas(frame, preserve_index=False) for frame in frames)
    first = next(tables)
    schema = first.schema.with_metadata({"PANDAS_ATTRS": json.dumps(summary)})
    with pyarrow.parquet.ParquetWriter(file, schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def add_marks(frame: pd.DataFrame, limits: str) -> pd.DataFrame:
    """Return the table with what its `attrs` say in further columns, since a CSV file has no other place for that."""
    return add_sample(frame.assign(complete=frame.attrs["complete"], limits=limits), frame.attrs.get("sample"))


def add_sample(frame: pd.DataFrame, note: str | None) -> pd.DataFrame:
    """Return the table with a column that holds the note, if there is one. The user's own columns stay."""
    title = "sample_" if "sample" in frame else "sample"
    return frame.assign(**{title: note}) if note else frame
