"""From a table to the place that the flags name."""

import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pgfum_engine import api
from pgfum_engine.cli import INTERRUPTED, STOPPED
from pgfum_engine.cli.terminal import Display, say, tell
from pgfum_engine.core.errors import DataError, SettingsError
from pgfum_engine.core.file_names import checked_suffix, choose_place
from pgfum_engine.core.files import locked
from pgfum_engine.core.options import check_choice
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import CANCELLED
from pgfum_engine.core.words.cautions import describe_stop
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.tables import format_table


class Output:
    """The file that a command writes, or else the format that it prints."""

    def __init__(self, data: str, flags: dict[str, Any], suffixes: Iterable[str], display: Display) -> None:
        self.path = flags.get("output")
        self.format = check_choice("format", flags.get("format") or "table", ("table", "csv", "json"))
        self._display = display
        if self.path:
            check_target(self.path, suffixes, list_inputs(data, flags))

    @property
    def is_for_reading(self) -> bool:
        """Return whether a person reads the output, as plain text."""
        return self.format == "table" and not self.path

    def write(self, stopped_by: str | None, write: Callable[[Path], object]) -> int:
        """Write the file, and return the exit code."""
        path = choose_place(str(self.path), stopped_by)
        if path != Path(str(self.path)):
            tell(f"The work is incomplete, so {self.path} was left as it is.")
        with self._display.waiting(f"Writing {path}"):
            write(path)
        tell(f"Wrote {path}.")
        return exit_code(stopped_by)

    def deliver(self, result: Result, key: str, frame: pd.DataFrame | None = None) -> int:
        """Print or write a table, or else the result's patterns, and return the exit code."""
        export = api.Export(result, key, frame)
        stopped_by = export.summary["stopped_by"]
        if frame is not None:
            tell(*frame.attrs["notes"])
        if self.path:
            return self.write(stopped_by, export.write)
        if self.format == "table":
            print_table(result.inputs.wording, export.frames)
            warning = describe_stop(stopped_by)
            if warning:
                say(warning)
        else:
            sys.stdout.writelines(export.to_json() if self.format == "json" else export.to_csv())
        return exit_code(stopped_by)


def print_table(wording: Wording, frames: Iterable[pd.DataFrame], *, numbers_first: bool = True) -> None:
    sys.stdout.writelines(format_table(wording, frames, numbers_first))


def exit_code(stopped_by: str | None) -> int:
    if stopped_by is None:
        return 0
    return INTERRUPTED if stopped_by == CANCELLED else STOPPED


def lock_project(path: str) -> AbstractContextManager[None]:
    return locked(path, partial(tell, f"Waiting for another command that writes {path}."))


def list_inputs(data: str, flags: dict[str, Any]) -> list[Path]:
    """Return every file that the command reads."""
    others = [flags.get(name) for name in ("profits", "curves", "template", "display_names")]
    return api.list_input_files([data, *filter(None, others)], flags.get("join", ()))


def check_target(output: str, suffixes: Iterable[str], inputs: list[Path]) -> None:
    """Raise an error if the output has an unknown format, has no folder, or is one of the inputs."""
    checked_suffix(output, suffixes)
    target = Path(output).resolve()
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {output}: its folder does not exist. Create it, or choose another place.")
    if not target.exists() or api.is_project(target):
        return
    # Files are compared by identity, since a disk may ignore case, and a file may have two names.
    if any(each.exists() and target.samefile(each) for each in inputs):
        raise SettingsError(f"Writing to {output} would destroy the data. Choose another name.")
