"""The Present step, and the project: what is told, and how it leaves the app."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from pgfum_engine.analysis.findings import Finding, build_finding
from pgfum_engine.analysis.highlights import Highlights
from pgfum_engine.analysis.journeys import measure_journey
from pgfum_engine.analysis.outcomes import Outcomes
from pgfum_engine.api.projects import apply_work
from pgfum_engine.core.database import Database
from pgfum_engine.core.file_names import strip_suffixes
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.core.words.cautions import describe_loss
from pgfum_engine.core.words.wording import Template, Wording
from pgfum_engine.reading.samples import read_sample_file
from pgfum_engine.reports import recipes
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.text.findings import FindingText
from pgfum_engine.text.outcomes import OutcomeText
from pgfum_engine.text.report import describe_database
from pgfum_engine.workspace.project import SUFFIX, Project, project_to_bytes
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.workspace import Workspace


class Presented(NamedTuple):
    """One pattern of the story."""

    pattern: Pattern
    is_known: bool
    """Whether the data and the curves have its names."""
    finding: Finding | None = None
    headline: str | None = None
    """Ours, once the findings are there."""


def list_presented(inputs: MiningInput, story: Story, found: Highlights | Outcomes | None) -> list[Presented]:
    """Return the starred patterns or, without any, the leading findings."""
    patterns = [each.pattern for each in found.choose_presented()] if found and not story.stars else story.patterns
    presented = []
    for pattern in patterns:
        is_known = with_attributes(inputs).knows(pattern)
        if not (is_known and found):
            presented.append(Presented(pattern, is_known))
        elif isinstance(found, Outcomes):
            headline = OutcomeText(inputs).headline(measure_journey(inputs, pattern))
            presented.append(Presented(pattern, is_known, None, headline))
        else:
            finding = build_finding(inputs, pattern, run=RunControl())
            presented.append(Presented(pattern, is_known, finding, FindingText(finding).headline))
    return presented


def list_outlook_figures(wording: Wording, outlook: dict[Any, Any]) -> list[tuple[str, Template]]:
    """Return the figures of a list of targets, each with its label. `outlook` is the `attrs` of that list."""
    if outlook.get("spend") is None:
        return []
    figures: list[tuple[str, Template]] = [
        (f"{outlook['targets']:,}", {"shop": "{customers} to approach", "other": "{customers} to follow up"}),
        (f"{outlook['expected']:,.0f}", "expected to have it anyway"),
    ]
    if wording.has_money:
        figures.append((wording.spoken(outlook["spend"]), "{spend} of each who does"))
    if outlook["worth"]:
        figures.append((" to ".join(map(wording.spoken, outlook["worth"])), "what the action may be worth"))
    return figures


def name_project(workspace: Workspace) -> str:
    return strip_suffixes(workspace.database.name) + SUFFIX


def pack_project(workspace: Workspace, run: RunControl) -> bytes:
    return project_to_bytes(workspace.project(), run)


class Applied(NamedTuple):
    """A project's reading choices, curves and settings on other data."""

    result: Result
    changes: pd.DataFrame
    summary: str
    loss: str | None

    def to_state(self, story: Story) -> State:
        """Return new work on the other data, with these stars and notes."""
        return State.of(Project(self.result.inputs, self.result, replace(story, forecasts=())))


def apply_project(project: Project, database: Database, *, run: RunControl) -> Applied:
    """Return what changed in the other data, and leave the open work as it is."""
    result, changes = apply_work(Workspace(State.of(project)), database, run)
    wording = project.inputs.screen_wording
    loss = describe_loss(wording, database.ledger.totals())
    return Applied(result, changes, describe_database(wording, database), loss)


class Recipe(NamedTuple):
    """How to repeat a run outside the app, and the files that it needs, by their names."""

    command: str
    python: str
    files: dict[str, bytes]


def write_recipe(result: Result) -> Recipe | None:
    """Return the recipe of a result, or None if no file but the project has its data."""
    database = result.database
    is_of_sample = result.sample_note and not result.is_of_whole
    if is_of_sample or database.table.deliveries or database.options.window:
        return None
    files = recipes.side_files(result)
    data = read_sample_file(database.name)
    if data:
        files[database.name] = data
    return Recipe(recipes.command_line(result), recipes.python_lines(result), files)
