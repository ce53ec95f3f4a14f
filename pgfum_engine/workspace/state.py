"""What is kept of a workspace."""

from dataclasses import dataclass, field, replace

from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.core.story import Story
from pgfum_engine.curves.choosing import starting_curves
from pgfum_engine.workspace.project import Project


@dataclass(frozen=True)
class CurveHistory:
    first: Curves
    """What Reset goes back to."""
    follows_data: bool = False
    """Whether `first` was fitted for want of any choice, and so is fitted anew when the reading changes."""
    undo: tuple[Curves, ...] = ()
    redo: tuple[Curves, ...] = ()


@dataclass(frozen=True)
class State:
    """All that is kept of a workspace."""

    inputs: MiningInput
    history: CurveHistory
    story: Story = field(default_factory=Story)
    results: tuple[Result, ...] = ()
    """The latest first."""
    typed: str | None = None
    """The text that the data was typed as."""

    @classmethod
    def of(cls, project: Project) -> "State":
        inputs = replace(project.inputs, settings=project.inputs.settings.with_defaults())
        results = () if project.result is None else (with_presentation(inputs, project.result),)
        return cls(inputs, CurveHistory(inputs.curves), project.story, results)

    @classmethod
    def fresh(cls, database: Database, curves: Curves | None = None) -> "State":
        first = curves or starting_curves(database)
        return cls(MiningInput(database, first, SearchSettings().with_defaults()), CurveHistory(first, curves is None))


def with_presentation(inputs: MiningInput, result: Result) -> Result:
    """Return the result under the input's evidence settings and vocabulary, which change no pattern."""
    if replace(result.inputs, evidence=inputs.evidence).unfit_limits():
        return result
    shown = replace(result.inputs, evidence=inputs.evidence, vocabulary=inputs.vocabulary)
    return result if shown == result.inputs else replace(result, inputs=shown)
