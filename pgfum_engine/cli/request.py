"""From DATA and flags to a result, and from a table to the place that the flags name."""

import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import click
import pandas as pd

from pgfum_engine.analysis.profile import DataWarning, explosion, loss_warning
from pgfum_engine.cli import INTERRUPTED, STOPPED
from pgfum_engine.cli.flags import SETTINGS, WORDS, given, reading_choices
from pgfum_engine.cli.terminal import Display, print_table, tell
from pgfum_engine.core.curves import Curves, curves_from_file
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError, quoted
from pgfum_engine.core.files import checked_suffix, read_bytes
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import METHODS, check_choice
from pgfum_engine.core.read_options import format_flags
from pgfum_engine.core.result import Listing, Result
from pgfum_engine.core.run_control import CANCELLED, RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.curves.fitting import fit_curves
from pgfum_engine.distributed.loading import check_sample, read_in_parts
from pgfum_engine.distributed.parts import Parts
from pgfum_engine.mining.run import with_defaults
from pgfum_engine.mining.warmup import skip_blas_probe
from pgfum_engine.reading.read import read_source, reread
from pgfum_engine.reading.tables.joins import read_display_names, split_join
from pgfum_engine.reading.tables.sources import expand_paths
from pgfum_engine.reports import tables
from pgfum_engine.text.numbers import counted, money
from pgfum_engine.text.wording import Vocabulary
from pgfum_engine.workspace.project import Project, is_project, open_project
from pgfum_engine.workspace.workspace import State, Workspace, out_of_date

Value = TypeVar("Value")


class Request:
    """Usage is checked first, so that a typing slip never costs a long run."""

    def __init__(self, data: str, flags: dict[str, Any], *, suffixes: Iterable[str] = tables.SUFFIXES) -> None:
        self.flags = flags
        self.format = flags.get("format") or "table"
        self.output = flags.get("output")
        self.display = Display()
        check_choice("format", self.format, ("table", "csv", "json"))
        if self.output:
            check_target(self.output, suffixes, input_files(data, flags))
        check_sample(flags.get("parts"), flags.get("sample"))
        self._data = data
        with self.reading(data):
            self._project = open_project(data) if is_project(data) else None
        self._settings = (self._project.inputs.settings if self._project else SearchSettings()).changed(
            **given(flags, SETTINGS)
        )
        words = given(flags, WORDS)
        if "display_names" in words:
            words["display_names"] = read_display_names(words["display_names"])
        self._words = (self._project.inputs.words if self._project else Vocabulary()).changed(**words)
        self._curves = None
        if path := flags.get("curves"):
            self._curves, notes = curves_from_file(read_bytes(path), path)
            tell(*notes)
        self._notes: tuple[str, ...] = ()

    def reading(self, data: str) -> AbstractContextManager[None]:
        return self.display.stage(f"Reading {data}", has_partial_result=False)

    @cached_property
    def data(self) -> Database | Parts:
        with self.reading(self._data):
            choices, flags = reading_choices(self.flags), self.flags
            if self._project:
                return reread(self._project.inputs.database, choices)
            if flags.get("parts") is None:
                return read_source(self._data, choices)
            where = {name: flags.get(name) for name in ("sample", "scheduler", "threads")}
            parts = read_in_parts(self._data, choices, flags["parts"], client=None, run=self.display.run, **where)
            return click.get_current_context().with_resource(parts)

    @cached_property
    def database(self) -> Database:
        """Of data in parts, its sample."""
        data = self.data
        with self.reading(self._data):
            return data.sample(self.display.run) if isinstance(data, Parts) else data

    def fitted(self, regions: int = 3, per_item: bool = False, method: str = METHODS[0]) -> Curves:
        data = self.data
        with self.display.stage("Fitting the curves", has_partial_result=False):
            if isinstance(data, Parts):
                return data.fit(regions, per_item, method, self.display.run)
            return fit_curves(data, regions=regions, per_item=per_item, method=method)

    @cached_property
    def workspace(self) -> Workspace:
        skip_blas_probe()
        project = self._project
        curves = self._curves or (project.inputs.curves if project else None)
        inputs, self._notes = with_defaults(self.database, curves, self._settings, self.fitted)
        inputs = replace(inputs, words=self._words)
        workspace = Workspace(State.of(replace(project, inputs=inputs) if project else Project(inputs)))
        workspace.threads = self.flags.get("threads")
        workspace.cluster = {name: self.flags.get(name) for name in ("scheduler", "parts")}
        if isinstance(self.data, Parts):
            workspace.cluster["whole"] = self.data
        return workspace

    @cached_property
    def run(self) -> RunControl:
        """The time limit runs from the moment that the data is read."""
        limit = self.workspace.settings.time_limit
        return self.display.run.limited(limit)

    def do(self, work: Callable[..., Value], *arguments: Any, **options: Any) -> Value:
        run = self.run
        with self.display.stage("Working"):
            return work(*arguments, run=run, **options)

    def result(self, *, whole: bool = False, says_sample: bool = True) -> Result:
        """The project's own, if it is of the same data, curves and settings; with `whole`, only if it is complete."""
        workspace = self.workspace
        result = workspace.current_result
        if result is not None and (result.complete or not whole):
            tell("This is the result saved in the project.", *(each.warning for each in result.database.ambiguities))
        else:
            if workspace.result is not None and (stale := out_of_date(workspace.inputs, workspace.result)):
                tell(f"The project's result is not used. {stale}")
            tell_about_data(self.data, workspace.inputs)
            result = self.do(workspace.mine)
            result = replace(result, notes=(*self._notes, *result.notes))
        tell_about_result(result)
        tell(result.sample_note if says_sample else None)
        return replace(result, story=workspace.state.story)

    def write(self, stopped_by: str | None, write: Callable[[str], object]) -> int:
        """What was interrupted goes beside a file that exists, never in its place. Returns the exit code."""
        path = Path(str(self.output))
        if stopped_by == CANCELLED and path.exists():
            tell(f"Interrupted, so {path} was left as it is.")
            path = path.with_suffix(f".incomplete{path.suffix}")
        with self.display.stage(f"Writing {path}", has_partial_result=False):
            write(str(path))
        tell(f"Wrote {path}.")
        return exit_code(stopped_by)

    def deliver(self, result: Result, key: str, listing: Listing | None = None) -> int:
        """The listing, or else the result's patterns. Returns the exit code."""
        summary: dict[str, Any] = result.summary()
        frames: Iterable[pd.DataFrame] = tables.pattern_frames(result)
        if listing is not None:
            summary |= listing.to_frame().attrs | {"notes": [*result.notes, *listing.notes]}
            frames = [listing.rows]
            tell(*listing.notes)
        if self.output:
            from pgfum_engine.reports.writing import write_table  # The report libraries are slow to load.

            return self.write(
                summary["stopped_by"], lambda path: write_table(path, result, summary, key, frames, RunControl())
            )
        if self.format == "json":
            sys.stdout.writelines(tables.json_pieces(summary, key, frames))
        elif self.format == "csv":
            sys.stdout.writelines(tables.csv_pieces(tables.stamped_frames(frames, result, summary["complete"])))
        else:
            print_table(frames)
            if not summary["complete"]:
                print(f"INCOMPLETE: stopped by {summary['stopped_by']}")
        return exit_code(summary["stopped_by"])


def tell_about_data(data: Database | Parts, inputs: MiningInput) -> None:
    used = ", ".join(f"{role} {quoted(column)}" for role, column in data.options.columns.items())
    left_out = data.summary.rows_read - data.summary.rows_used
    tell(f"Columns: {used}.", *data.notes)
    tell(f"Left out {counted(left_out, 'row')}; pgfum inspect says why." if left_out else None, loss_warning(data))
    if data.summary.sequences == len(inputs.database.sequence_ids):  # A sample cannot tell.
        tell_about(explosion(inputs))


def tell_about(concern: DataWarning | None) -> None:
    if concern:
        remedies = (" ".join(format_flags(keywords)) for keywords in concern.remedies.values())
        tell(f"Warning: {concern.text} Try {' or '.join(remedies)}.")


def exit_code(stopped_by: str | None) -> int:
    return 0 if stopped_by is None else INTERRUPTED if stopped_by == CANCELLED else STOPPED


def input_files(data: str, flags: dict[str, Any]) -> list[Path]:
    others = [
        flags.get("profits"),
        flags.get("curves"),
        flags.get("template"),
        flags.get("display_names"),
        *(split_join(each)[0] for each in flags.get("join", ())),
    ]
    return expand_paths([data, *filter(None, others)])


def check_target(output: str, suffixes: Iterable[str], sources: list[Path]) -> None:
    checked_suffix(output, suffixes)
    target = Path(output).resolve()
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {output}: its folder does not exist. Create it, or choose another place.")
    # By identity, since a disk may ignore case, and a file may have two names.
    if target.exists() and not is_project(target) and any(each.exists() and target.samefile(each) for each in sources):
        raise SettingsError(f"Writing to {output} would destroy the data. Choose another name.")


def tell_about_result(result: Result) -> None:
    tell(
        *result.notes,
        f"Limits: {'; '.join(result.settings.in_words())}.",
        f"{counted(len(result), 'pattern')} in {result.seconds:.2f} s, at a threshold of {money(result.threshold)} "
        f"out of {money(result.total_utility)}.",
        None if result.complete else result.status,
    )
