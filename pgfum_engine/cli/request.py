"""From DATA and flags to a result."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import click

from pgfum_engine import api
from pgfum_engine.cli.messages import tell_about_data, tell_about_result
from pgfum_engine.cli.output import Output
from pgfum_engine.cli.terminal import Display, tell
from pgfum_engine.core.errors import SettingsError, flag, quoted
from pgfum_engine.core.keywords import CLUSTER, CURVES, EVIDENCE, PARTS, READING, SAMPLE, SEARCH, THREADS, VOCABULARY
from pgfum_engine.core.options import Kind, OptionTable, check_options, pick_given
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.limits import describe_acting_limits
from pgfum_engine.core.words.notes import describe_note, describe_notes
from pgfum_engine.core.words.wording import Wording

Value = TypeVar("Value")
_OF_THE_SOURCE = READING | SEARCH | EVIDENCE | VOCABULARY | CURVES | CLUSTER | PARTS | SAMPLE


class Request:
    """One command: the data that it names, the place that it writes to, and the progress that it shows."""

    def __init__(self, data: str, flags: dict[str, Any], *, suffixes: Iterable[str] = api.TABLE_SUFFIXES) -> None:
        self.display = Display(check_options(THREADS, flags)["threads"])
        self.output = Output(data, flags, suffixes, self.display)
        source = api.DataSource(data, parse_flags(_OF_THE_SOURCE, flags), self.display.run, self.display.waiting)
        self.source = click.get_current_context().with_resource(source)
        tell(*describe_notes(Wording(), source.notes))

    @property
    def workspace(self) -> api.Workspace:
        return self.source.workspace

    @cached_property
    def run(self) -> RunControl:
        """Return the control of the command. Its time limit runs from the moment that the data is read."""
        limit = self.workspace.settings.time_limit
        return self.display.run.limited(limit)

    def do(self, work: Callable[..., Value], *arguments: Any, **options: Any) -> Value:
        """Return what the work gives, and show its progress meanwhile."""
        run = self.run
        with self.display.working():
            return work(*arguments, run=run, **options)

    def get_result(self, *, complete: bool = False) -> Result:
        """Return the project's result if it is current, and `complete` if that is asked for. Otherwise mine."""
        self.source.start_compiling()
        workspace = self.workspace
        wording = self.source.wording
        result = workspace.complete_result if complete else workspace.current_result
        if result is None:
            stale = workspace.staleness
            if stale:
                tell(f"The project's result is not used. {describe_note(wording, stale)}")
            tell_about_data(self.source.whole, workspace.inputs)
            result = self.do(workspace.mine)
        else:
            unsettled = [each for each in result.database.reading_notes if each.kind == "unsettled"]
            tell("This is the result saved in the project.", *describe_notes(wording, unsettled))
        tell_about_result(result)
        return replace(result, story=workspace.state.story)

    def skip_search(self, *, is_named: bool = False) -> Result:
        """Return an empty result, for an operation that runs its own search, or whose pattern `is_named`."""
        workspace = self.workspace
        wording = self.source.wording
        tell_about_data(self.source.whole, workspace.inputs)
        tell(*describe_notes(wording, [each for each in workspace.default_notes if each.kind != "default_target"]))
        limits = describe_acting_limits(wording, workspace.inputs.all_settings, is_named=is_named)
        if limits and not workspace.inputs.evidence.has_outcome:
            tell(f"Limits: {limits}.")
        return Result.without_patterns(workspace.inputs, workspace.state.story)


def parse_flags(table: OptionTable, flags: dict[str, Any]) -> dict[str, Any]:
    """Return those of the table's flags that were given, as keywords."""
    given = pick_given(table, flags)
    return {
        name: _parse_filter(name, value) if table[name].kind is Kind.FILTER else value for name, value in given.items()
    }


def _parse_filter(name: str, conditions: Iterable[str]) -> dict[str, list[str]]:
    by_column: dict[str, list[str]] = {}
    for condition in conditions:
        column, sign, value = condition.partition("=")
        if not sign:
            form = "NEW=OLD" if name == "merge" else "COLUMN=VALUE, such as store=North"
            raise SettingsError(f"{flag(name)} takes {form}, not {quoted(condition)}.")
        by_column.setdefault(column, []).append(value)
    return by_column
