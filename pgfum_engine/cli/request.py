"""From DATA and flags to a result, and from a table to the place that the flags name."""

import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import click
import pandas as pd

from pgfum_engine import api
from pgfum_engine.cli import INTERRUPTED, STOPPED
from pgfum_engine.cli.terminal import Display, say, tell
from pgfum_engine.core.curves import curves_from_file
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError, flag, format_flags, quoted
from pgfum_engine.core.files import checked_suffix, choose_place, locked, read_bytes
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import CLUSTER, EVIDENCE, PARTS, READING, SAMPLE, SEARCH, THREADS, VOCABULARY
from pgfum_engine.core.notes import DataWarning
from pgfum_engine.core.options import Kind, OptionTable, check_choice, check_options, pick_given
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import CANCELLED, RunControl
from pgfum_engine.core.settings import Settings, Vocabulary
from pgfum_engine.text.notes import (
    describe_acting_limits,
    describe_loss,
    describe_note,
    describe_notes,
    describe_settings,
    describe_stop,
)
from pgfum_engine.text.numbers import counted
from pgfum_engine.text.tables import format_table
from pgfum_engine.text.wording import Wording, get_wording

Value = TypeVar("Value")


class Request:
    """One command's data and options. Usage is checked first, so that a typing slip never costs a long run."""

    def __init__(self, data: str, flags: dict[str, Any], *, suffixes: Iterable[str] = api.TABLE_SUFFIXES) -> None:
        self.flags = flags
        self.output = flags.get("output")
        self._path = data
        self.format = check_choice("format", flags.get("format") or "table", ("table", "csv", "json"))
        self.display = Display(check_options(THREADS, flags)["threads"])
        if self.output:
            check_target(self.output, suffixes, input_files(data, flags))
        with self.reading(data):
            self._project = api.open_project(data) if api.is_project(data) else None
        if self._project:
            tell(*describe_notes(Wording(), self._project.repairs))
        self._options = parse_flags(SEARCH | EVIDENCE | VOCABULARY | CLUSTER | PARTS, flags)
        if "display_names" in self._options:
            self._options["display_names"] = api.read_display_names(self._options["display_names"])
        settings = self._project.inputs.all_settings if self._project else Settings()
        self._settings = cast(Settings, settings.changed(**pick_given(SEARCH | EVIDENCE, self._options)))
        vocabulary = self._project.inputs.vocabulary if self._project else Vocabulary()
        self._vocabulary = vocabulary.changed(**pick_given(VOCABULARY, self._options))
        self.curves = None
        if path := flags.get("curves"):
            self.curves, notes = curves_from_file(read_bytes(path), path)
            tell(*describe_notes(Wording(), notes))

    def reading(self, data: str) -> AbstractContextManager[None]:
        return self.display.stage(f"Reading {data}", has_partial_result=False)

    @cached_property
    def source(self) -> Any:
        """Return what `read` gives: a database, or parts, which are closed when the command ends."""
        choices = reading_choices(self.flags)
        where = pick_given(PARTS | SAMPLE | CLUSTER, self.flags)
        with self.reading(self._path):
            if self._project:
                return api.reread(self._project.inputs.database, choices)
            found = api.read(self._path, run=self.display.run, **choices, **where)
            return click.get_current_context().with_resource(found) if "parts" in where else found

    @cached_property
    def data(self) -> api.Dataset:
        return api.as_dataset(self.source)

    @cached_property
    def database(self) -> Database:
        """Return the data or, if it is in parts, its sample."""
        data = self.data
        with self.reading(self._path):
            return data.sample(self.display.run)

    @cached_property
    def wording(self) -> Wording:
        return Wording(self._vocabulary, self.database)

    @cached_property
    def workspace(self) -> api.Workspace:
        source = self.source
        with self.display.stage("Fitting the curves", has_partial_result=False):
            return api.start_work(source, self.curves, self._options, run=self.display.run, project=self._project)

    @cached_property
    def run(self) -> RunControl:
        """Return the control of the command. Its time limit runs from the moment that the data is read."""
        limit = self.workspace.settings.time_limit
        return self.display.run.limited(limit)

    def do(self, work: Callable[..., Value], *arguments: Any, **options: Any) -> Value:
        run = self.run
        with self.display.stage("Working"):
            return work(*arguments, run=run, **options)

    def prepare(self, *, with_findings: bool = False) -> None:
        """Compile while the data is read. A project may need no search."""
        if not (self._project or (with_findings and self._settings.has_outcome)):
            api.prepare_search(self._settings, with_findings=with_findings)

    def result(self, *, whole: bool = False) -> Result:
        """Return the project's result if it is current, and otherwise mine. With `whole`, it must also be complete."""
        self.prepare()
        workspace = self.workspace
        result = workspace.current_result
        if result is not None and (result.complete or not whole):
            unsettled = [each for each in result.database.reading_notes if each.kind == "unsettled"]
            tell("This is the result saved in the project.", *describe_notes(self.wording, unsettled))
        else:
            if stale := workspace.staleness:
                tell(f"The project's result is not used. {describe_note(self.wording, stale)}")
            tell_about_data(self.data, workspace.inputs)
            result = self.do(workspace.mine)
        tell_about_result(result)
        return replace(result, story=workspace.state.story)

    def without_search(self, *, is_named: bool = False) -> Result:
        """Return an empty result, for an operation that runs its own search, or whose pattern `is_named`."""
        workspace = self.workspace
        tell_about_data(self.data, workspace.inputs)
        tell(*describe_notes(self.wording, [each for each in workspace.default_notes if each.kind != "default_target"]))
        limits = describe_acting_limits(self.wording, workspace.inputs.all_settings, is_named=is_named)
        if limits and not workspace.inputs.evidence.has_outcome:
            tell(f"Limits: {limits}.")
        return Result.without_patterns(workspace.inputs, workspace.state.story)

    def write(self, stopped_by: str | None, write: Callable[[str], object]) -> int:
        """Write the output, and return the exit code."""
        if (path := choose_place(str(self.output), stopped_by)) != Path(str(self.output)):
            tell(f"The work is incomplete, so {self.output} was left as it is.")
        with self.display.stage(f"Writing {path}", has_partial_result=False):
            write(str(path))
        tell(f"Wrote {path}.")
        return exit_code(stopped_by)

    def deliver(self, result: Result, key: str, frame: pd.DataFrame | None = None) -> int:
        """Print or write a table, or else the result's patterns, and return the exit code."""
        export = api.Export(result, key, frame)
        stopped_by = export.summary["stopped_by"]
        tell(*([] if frame is None else frame.attrs["notes"]))
        if self.output:
            return self.write(stopped_by, export.write)
        if self.format == "table":
            print_table(get_wording(result.inputs), export.frames)
            say(*filter(None, [describe_stop(stopped_by)]))
        else:
            sys.stdout.writelines(export.to_json() if self.format == "json" else export.to_csv())
        return exit_code(stopped_by)


def reading_choices(flags: dict[str, Any]) -> dict[str, Any]:
    """Return the reading flags that were given, as the keywords of `read`."""
    return parse_flags(READING, flags)


def parse_flags(table: OptionTable, flags: dict[str, Any]) -> dict[str, Any]:
    """Return those of the table's flags that were given, as keywords."""
    choices = pick_given(table, flags)
    for name in [name for name in choices if table[name].kind is Kind.FILTER]:
        by_column: dict[str, list[str]] = {}
        for condition in choices[name]:
            column, sign, value = condition.partition("=")
            if not sign:
                form = "NEW=OLD" if name == "merge" else "COLUMN=VALUE, such as store=North"
                raise SettingsError(f"{flag(name)} takes {form}, not {quoted(condition)}.")
            by_column.setdefault(column, []).append(value)
        choices[name] = by_column
    return choices


def tell_about_data(data: api.Dataset, inputs: MiningInput) -> None:
    wording = get_wording(inputs)
    left_out = data.summary.rows_read - data.summary.rows_used
    used = ", ".join(f"{role} {quoted(column)}" for role, column in data.options.role_columns)
    tell(f"Columns: {used}.", *describe_notes(wording, data.reading_notes))
    tell(f"Left out {counted(left_out, 'row')}; pgfum inspect says why." if left_out else None)
    tell(describe_loss(wording, data.ledger.totals()))
    if data.summary.sequences == len(inputs.database.sequence_ids):  # A sample cannot tell.
        tell_warning(wording, api.foresee_explosion(inputs))


def tell_warning(wording: Wording, warning: DataWarning | None) -> None:
    if warning:
        remedies = (" ".join(format_flags(each.keywords)) for each in warning.remedies)
        tell(f"Warning: {describe_note(wording, warning.note)} Try {' or '.join(remedies)}.")


def tell_about_result(result: Result) -> None:
    wording = get_wording(result.inputs)
    template = (
        "{count:#pattern} in {of.seconds:.2f} s, at a threshold of {of.threshold:money} out of "
        "{of.total_utility:money}."
    )
    tell(
        *result.notes,
        f"Limits: {describe_settings(wording, result.settings)}.",
        wording.say(template, count=len(result), of=result),
    )
    tell(None if result.complete else result.status)


def lock_project(path: str) -> AbstractContextManager[None]:
    return locked(path, partial(tell, f"Waiting for another command that writes {path}."))


def exit_code(stopped_by: str | None) -> int:
    return 0 if stopped_by is None else INTERRUPTED if stopped_by == CANCELLED else STOPPED


def input_files(data: str, flags: dict[str, Any]) -> list[Path]:
    others = [flags.get(name) for name in ("profits", "curves", "template", "display_names")]
    return api.expand_paths([data, *filter(None, others), *(api.split_join(each)[0] for each in flags.get("join", ()))])


def check_target(output: str, suffixes: Iterable[str], sources: list[Path]) -> None:
    """Raise an error if the output has an unknown format, has no folder, or is one of the sources."""
    checked_suffix(output, suffixes)
    target = Path(output).resolve()
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {output}: its folder does not exist. Create it, or choose another place.")
    # Files are compared by identity, since a disk may ignore case, and a file may have two names.
    if (
        target.exists()
        and not api.is_project(target)
        and any(each.exists() and target.samefile(each) for each in sources)
    ):
        raise SettingsError(f"Writing to {output} would destroy the data. Choose another name.")


def print_table(wording: Wording, frames: Iterable[pd.DataFrame], numbers_first: bool = True) -> None:
    sys.stdout.writelines(format_table(wording, frames, numbers_first))
