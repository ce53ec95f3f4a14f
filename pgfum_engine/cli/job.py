"""From DATA and flags to a result, and from a table to the place that the flags name."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pgfum_engine.base.errors import DataError, SettingsError, flag, quoted
from pgfum_engine.base.files import checked_suffix
from pgfum_engine.base.wording import counted, money
from pgfum_engine.cli import INTERRUPTED, STOPPED
from pgfum_engine.cli.flags import READING, SETTINGS, given
from pgfum_engine.cli.terminal import print_table, tell, watched
from pgfum_engine.evidence.matches import Matcher
from pgfum_engine.findings.changes import recipe_options
from pgfum_engine.findings.explosion import explosion
from pgfum_engine.findings.profile import loss_warning
from pgfum_engine.mining.run import resolved, run
from pgfum_engine.model.curves import Curves
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.result import Result, Story
from pgfum_engine.model.settings import Settings, check_choice
from pgfum_engine.reading.read import read_with, reread
from pgfum_engine.regions.fitting import fit_curves
from pgfum_engine.reports import tables
from pgfum_engine.work.project import Project, is_project, open_project


class Job:
    """Usage is checked first, so that a typing slip never costs a long run."""

    def __init__(
        self,
        data: str,
        flags: dict[str, Any],
        *,
        suffixes: Iterable[str] = tables.SUFFIXES,
        recipe: Project | None = None,
    ) -> None:
        self.flags = flags
        self.format = flags.get("format") or "table"
        self.output = flags.get("output")
        check_choice("format", self.format, ("table", "csv", "json"))
        if self.output:
            check_target(self.output, suffixes, [data, flags.get("profits")])
        reading, changes = _reading(flags), given(flags, SETTINGS)
        opened = open_project(data) if is_project(data) else None
        self._project = recipe or opened
        self.settings = (self._project.settings if self._project else Settings()).changed(**changes)
        self.curves = (
            Curves.load(flags["curves"]) if flags.get("curves") else (self._project.curves if self._project else None)
        )
        if opened and not recipe:
            self.database = reread(opened.database, reading)
        else:
            self.database = read_with(
                data, recipe_options(recipe.database.options) if recipe else ReadOptions(), reading
            )
        self._is_as_saved = not (reading or changes or flags.get("curves") or recipe)

    def spelt(self, pattern: str) -> Pattern:
        return Matcher(self.database, self.curves or fit_curves(self.database), self.settings).spelt(pattern)

    def is_saved(self, result: Result) -> bool:
        return self._project is not None and result is self._project.result

    def saved_or_mined(self) -> Result:
        if self._project and self._project.result is not None and self._is_as_saved:
            tell("This is the result saved in the project.")
            _tell_about(self._project.result)
            return self._project.result
        return self.mine()

    def mine(self) -> Result:
        database = self.database
        resolved(database, self.settings)
        used = ", ".join(f"{role} {quoted(column)}" for role, column in database.options.columns.items())
        left_out = int((database.ledger.fates > 0).sum())
        tell(f"Columns: {used}.", *database.notes)
        tell(
            f"Left out {counted(left_out, 'row')}; pgfum inspect says why." if left_out else None,
            loss_warning(database),
        )
        if concern := explosion(database, self.curves or fit_curves(database), self.settings):
            remedies = (f"{flag(name)} {value}" for each in concern.remedies.values() for name, value in each.items())
            tell(f"Warning: {concern.text} Try {' or '.join(remedies)}.")
        with watched() as watch:
            where: dict[str, Any] = {name: self.flags.get(name) for name in ("threads", "scheduler")}
            result = run(database, self.curves, self.settings, **where, **watch)
        _tell_about(result)
        return replace(result, story=self._project.story if self._project else Story())

    def deliver(self, result: Result, key: str, frames: Iterable[pd.DataFrame], **facts: Any) -> int:
        """`facts` overrule the result's summary. Returns the exit code."""
        notes = facts.pop("notes", [])
        summary: dict[str, Any] = result.summary() | facts | {"notes": [*result.notes, *notes]}
        tell(*notes)
        if self.output:
            from pgfum_engine.reports.writing import write_table  # The report libraries are slow to load.

            write_table(self.output, result, summary, key, frames)
            tell(f"Wrote {self.output}.")
        elif self.format == "json":
            sys.stdout.writelines(tables.json_pieces(summary, key, frames))
        elif self.format == "csv":
            sys.stdout.writelines(tables.csv_pieces(tables.stamped(frame, result) for frame in frames))
        else:
            print_table(frames)
            if not summary["complete"]:
                print(f"INCOMPLETE: stopped by {summary['stopped_by']}")
        return exit_code(summary["stopped_by"])


def exit_code(stopped_by: str | None) -> int:
    return 0 if stopped_by is None else INTERRUPTED if stopped_by == "cancelled" else STOPPED


def check_target(output: str, suffixes: Iterable[str], sources: list[str | None]) -> None:
    checked_suffix(output, suffixes)
    target = Path(output).resolve()
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {output}: its folder does not exist. Create it, or choose another place.")
    if target in [Path(source).resolve() for source in sources if source] and target.suffix != ".pgfum":
        raise SettingsError(f"Writing to {output} would destroy the data. Choose another name.")


def _reading(flags: dict[str, Any]) -> dict[str, Any]:
    choices = given(flags, READING)
    kept: dict[str, list[str]] = {}
    for condition in choices.get("where", []):
        column, sign, value = condition.partition("=")
        if not sign:
            raise SettingsError(f"--where takes COLUMN=VALUE, such as store=North, not {quoted(condition)}.")
        kept.setdefault(column, []).append(value)
    return choices | {"where": kept} if kept else choices


def _tell_about(result: Result) -> None:
    tell(
        *result.notes,
        f"Limits: {'; '.join(result.settings.in_words())}.",
        f"{counted(len(result), 'pattern')} in {result.seconds:.2f} s, at a threshold of {money(result.threshold)} "
        f"out of {money(result.total_utility)}.",
        None if result.complete else result.status,
    )
