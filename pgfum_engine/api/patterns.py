"""Mining, the FE-tree and the paper's experiments."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from pgfum_engine.api.data import fit_default_curves
from pgfum_engine.api.operation import JOB, operation
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import CLUSTER, EVIDENCE, EXPERIMENTS, PARTS, PROGRESS, SEARCH, THREADS, VOCABULARY
from pgfum_engine.core.notes import Note
from pgfum_engine.core.options import check_options, check_share
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.limits import describe_limits
from pgfum_engine.core.words.notes import describe_note
from pgfum_engine.distributed.parts import Parts, as_dataset
from pgfum_engine.mining.experiments import run_experiments
from pgfum_engine.mining.paper.algorithms import compile_chains
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.mining.warmup import wait_until_compiled
from pgfum_engine.text.tree import BOUNDS_NOTE
from pgfum_engine.workspace.project import Project
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.workspace import Workspace


def start_work(
    database: Database | Parts,
    curves: Curves | None,
    options: Mapping[str, Any],
    *,
    run: RunControl,
    project: Project | None = None,
) -> Workspace:
    """Return a workspace for the data, under the options of `mine`. A `project` supplies what they leave out."""
    if not isinstance(curves, Curves | None):
        raise SettingsError(f"curves must be Curves, not a {type(curves).__name__}. Use Curves.load for a file.")
    cluster = check_options(CLUSTER | PARTS, options)
    data = as_dataset(database)
    settings = {name: options[name] for name in SEARCH | EVIDENCE | VOCABULARY if name in options}
    notes = []
    if curves is None and project:
        curves = project.inputs.curves
    elif curves is None:
        curves = fit_default_curves(database, run)
        notes.append(Note("default_own_curves" if curves.items else "default_curves"))
    inputs = (
        replace(project.inputs, database=data.sample(run), curves=curves)
        if project
        else MiningInput.of(data.sample(run), curves)
    )
    asked = inputs.with_settings(**settings)
    inputs = asked.checked()
    if not asked.settings.has_target:
        notes.insert(0, Note("default_target", count=inputs.settings.top_k, length=inputs.settings.max_length))
    workspace = Workspace(State.of(replace(project, inputs=inputs) if project else Project(inputs)))
    workspace.make_backend = partial(data.choose_backend, **cluster)
    workspace.default_notes = tuple(notes)
    return workspace


@operation(shared=SEARCH | EVIDENCE | VOCABULARY | THREADS | CLUSTER | PARTS | PROGRESS)
def mine(database: Database | Parts, curves: Curves | None = None, *, run: RunControl, **options: Any) -> Result:
    """Find the high fuzzy utility sequential patterns exactly, and return them as a `Result`, best first.

    Give one of `min_ratio`, `min_utility` and `top_k`. With none, it finds the top 100 of length 3 or less.

    Parameters:
        database: What `read` returned.
        curves: What Low, Middle and High mean. The default is curves fitted to the data.
    """
    return start_work(database, curves, options, run=run.detached()).mine(run)


@operation()
def children(result: Result, pattern: str | None = None, *, run: RunControl) -> pd.DataFrame:
    """Return the children of one node of the FE-tree, with the paper's bounds and what pruned each.

    Parameters:
        result: What `mine` returned.
        pattern: The node. The default is the root.
    """
    parent = result.inputs.node(pattern)
    wait_until_compiled(compile_chains, run)
    # A fixed threshold gives the same tree however far the run came.
    stopped_by = result.stopped_by if result.settings.top_k else None
    return result.mark(Tree.of(result).children_frame(parent), stopped_by, [BOUNDS_NOTE])


@operation(EXPERIMENTS, JOB)
def experiments(result: Result, *, seconds_each: float, threshold: tuple[str, ...], run: RunControl) -> pd.DataFrame:
    """Run the paper's experiments, and return a row per run: every algorithm, by threshold, size and length.

    Parameters:
        result: What `mine` returned. The experiments use its curves and, without a threshold, a part of its data.
    """
    runs, data = run_experiments(result, seconds_each, [check_share("threshold", each) for each in threshold], run=run)
    wording = result.inputs.wording
    scope = Note(
        "whole_experiments" if threshold else "experiments",
        count=len(data.sequence_ids),
        lines=len(data.item_of),
        name=data.name,
    )
    gaps = describe_limits(wording, {name: getattr(result.settings, name) for name in result.settings.gap_limits})
    limits = "; ".join(filter(None, ["each run's own threshold", "any length", gaps, f"{seconds_each:g} s per run"]))
    return result.mark(runs, run.stopped_by, [describe_note(wording, scope)], words=wording.to_dict(), limits=limits)
