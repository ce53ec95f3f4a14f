"""Writing tables."""

import io
from collections.abc import Iterable, Iterator

import pandas as pd

from pgfum_engine.core.errors import quoted
from pgfum_engine.core.file_names import checked_suffix
from pgfum_engine.core.files import PathLike, atomic_writer
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.limits import describe_settings
from pgfum_engine.reports import tables

TABLE_SUFFIXES = (".csv", ".json", ".xlsx", ".parquet")


class Export:
    """A marked table with the result that it came from.

    Each format says what limits held, and whether it is complete.
    """

    def __init__(self, result: Result, key: str, frame: pd.DataFrame | None = None, *, search: str = "") -> None:
        """Export the `frame`, or else the result's patterns.

        `key` names the rows in JSON and in a workbook. `search` is the text that picked them from a list.
        """
        self._search = search.strip()
        self._result = result
        self._key = key
        self.frames = result.to_frames() if frame is None else iter([frame])
        self.summary = result.summary()
        if frame is not None:
            self.summary |= frame.attrs | {"notes": [*result.notes, *frame.attrs["notes"]]}

    def _add_marks(self) -> Iterator[pd.DataFrame]:
        limits = self.summary.get("limits") or describe_settings(self._result.inputs.wording, self._result.settings)
        if self._search:
            limits += f"; only the patterns that match the search {quoted(self._search)}"
        return (tables.add_marks(frame, limits) for frame in self.frames)

    def to_csv(self) -> Iterator[str]:
        return tables.csv_pieces(self._add_marks())

    def to_json(self) -> Iterator[str]:
        return tables.json_pieces(self.summary, self._key, self.frames)

    def to_download(self, run: RunControl) -> bytes:
        return make_csv(self._add_marks(), run)

    def write(self, path: PathLike) -> None:
        suffix = checked_suffix(path, TABLE_SUFFIXES)
        with atomic_writer(path, private=self._key == "customers") as file:
            if suffix == ".parquet":
                tables.write_parquet(file, self.summary, self.frames)
            elif suffix == ".xlsx":
                from pgfum_engine.reports.workbook import write_table_workbook  # Its library is slow to load.

                write_table_workbook(file, self._result, self.summary, self._key, self.frames)
            elif suffix == ".json":
                file.writelines(map(str.encode, self.to_json()))
            else:
                tables.write_csv(file, self._add_marks())


def make_csv(frames: Iterable[pd.DataFrame], run: RunControl, sample_note: str | None = None) -> bytes:
    """Return tables as one CSV file. With a `sample_note`, a column says that they are of a sample."""
    file = io.BytesIO()
    tables.write_csv(
        file, (tables.add_sample(frame, sample_note) for frame in run.checked("Writing the table", frames))
    )
    return file.getvalue()
