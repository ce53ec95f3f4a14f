"""The work that each example opens on."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import platformdirs

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import write_bytes
from pgfum_engine.core.fingerprints import compute_fingerprint
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.reading import samples
from pgfum_engine.workspace.project import Project, open_project, project_to_bytes
from pgfum_engine.workspace.state import CurveHistory, State


def demo_state() -> State:
    """Return the demo. It is kept as a project in the user's cache, which opens in a fifth of the time."""
    sources = [samples.sample_path(samples.DEMO_FILE), *sorted(Path(__file__).parents[1].rglob("*.py"))]
    folder = platformdirs.user_cache_path("pgfum-studio", appauthor=False)
    path = folder / f"{samples.DEMO_FILE}.{compute_fingerprint(*map(Path.read_bytes, sources))}.pgfum"
    try:
        inputs = open_project(path).inputs
    except DataError:
        # Longer patterns only repeat BEEF, and take seconds.
        inputs = State.fresh(samples.read_demo()).inputs.with_settings(max_length=2, unit="$")
        with suppress(OSError, DataError):
            folder.mkdir(parents=True, exist_ok=True)
            for old in folder.glob(f"{samples.DEMO_FILE}.*.pgfum"):
                old.unlink()
            write_bytes(path, project_to_bytes(Project(inputs)))
    return State(inputs, CurveHistory(inputs.curves, follows_data=True))


def course_state() -> State:
    """Return the generated course, with the question of who drops out."""
    state = State.fresh(samples.read_course())
    return replace(state, inputs=state.inputs.with_settings(outcome="dropped out", first_days=28).checked())


def pipeline_state() -> State:
    """Return the generated sales pipeline, in which one step does lead to another."""
    return State.fresh(samples.read_pipeline())


def paper_state() -> State:
    """Return the paper's worked example, with its curves and its threshold of 30%."""
    state = State.fresh(samples.read_worked_example(), samples.worked_curves())
    return replace(state, inputs=replace(state.inputs, settings=SearchSettings(min_ratio=0.3)))
