"""Reading data, and fitting and scoring curves."""

import warnings
from typing import Any, NamedTuple

import pandas as pd

from pgfum_engine.analysis.boundaries import Placement, place_boundary
from pgfum_engine.api.operation import operation
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import BOUNDARY, CLUSTER, FITTING, METHODS, OUTCOME, PARTS, PROGRESS, READING, SAMPLE
from pgfum_engine.core.options import pick_given
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.choosing import fit_alternatives, prefers_own_curves
from pgfum_engine.curves.coverage import find_absent_items
from pgfum_engine.curves.fitting import order_region_names
from pgfum_engine.curves.scores import score_curves
from pgfum_engine.distributed.loading import read_in_parts
from pgfum_engine.distributed.parts import Parts, as_dataset
from pgfum_engine.reading.read import read_source, reread
from pgfum_engine.reading.tables.sources import Source
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.text.curves import describe_placement, name_alternative
from pgfum_engine.workspace.project import is_project, open_project


@operation(PARTS | SAMPLE | CLUSTER, READING | PROGRESS)
def read(
    source: Source,
    *,
    parts: int | None,
    sample: int | None,
    scheduler: str | None,
    client: Any,
    run: RunControl,
    **choices: Any,
) -> Any:
    """Read a log, and return a `Database`. With `parts`, Dask workers read and keep it, and it returns `Parts`.

    A role that is not named is taken where it is plain. Otherwise the error shows our proposal.
    `ledger.to_frame()` accounts for every row.

    Parameters:
        source: A file, a folder, a glob or a list of like files, a project, or a DataFrame.
    """
    choices = pick_given(READING, choices)
    if sample is not None and parts is None:
        raise SettingsError(f"{named('sample')} is drawn from data that is read in parts. Give {named('parts')} too.")
    if is_project(source):
        return reread(open_project(str(source)).inputs.database, choices)
    if parts is None:
        return read_source(source, choices)
    return read_in_parts(source, choices, parts, sample=sample, scheduler=scheduler, client=client, run=run)


@operation()
def ledger_by_month(database: Database | Parts, *, run: RunControl) -> pd.DataFrame:
    """Return a row per month, which leads from the gross amounts down to what was analysed.

    Parameters:
        database: What `read` returned.
    """
    return as_dataset(database).by_month(run)


@operation(FITTING | BOUNDARY, OUTCOME | PROGRESS)
def fit_curves(
    database: Database | Parts,
    *,
    regions: int,
    per_item: bool,
    method: str,
    pattern: str | None,
    curves: Curves | None,
    run: RunControl,
    **outcome: Any,
) -> Curves:
    """Return curves that are fitted to the data: triangles between two shoulders, whose degrees sum to 1.

    With a `pattern`, it warns if no boundary is better than another.

    Parameters:
        database: What `read` returned.
    """
    if not isinstance(curves, Curves | None) or (curves and pattern is None):
        raise SettingsError("curves must be Curves, as from Curves.load, and needs a pattern to place a boundary for.")
    if pattern is None:
        return as_dataset(database).fit(regions, per_item, method, run)
    curves = curves or fit_default_curves(database, run, regions=regions, per_item=per_item, method=method)
    placement = fit_boundary(database, curves, pattern, **outcome)
    if placement.boundary is None:
        warnings.warn(describe_placement(Wording(), placement), stacklevel=3)
    return placement.curves


def fit_default_curves(
    database: Database | Parts, run: RunControl, *, regions: int = 3, per_item: bool = False, method: str = METHODS[0]
) -> Curves:
    """Return the curves for data that came without any, which are per item if that scores better."""
    data = as_dataset(database)
    return data.fit(regions, per_item or prefers_own_curves(data.sample(run)), method, run)


def fit_boundary(database: Database | Parts, curves: Curves, pattern: str | Pattern, **outcome: Any) -> Placement:
    """Return the curves with the boundary of the pattern's first region where going on changes, and the evidence."""
    if not isinstance(database, Database):
        raise SettingsError(f"A boundary is placed on data in memory. Leave out {named('parts')}, or use a sample.")
    inputs = MiningInput.of(database, curves, **outcome).checked()
    return place_boundary(inputs, with_attributes(inputs).spelt(pattern))


@operation()
def score(database: Database, curves: Curves | None = None) -> dict[str, Any]:
    """Return how well the curves cover the data, and how much their labels tell about the next amount.

    Parameters:
        database: What `read` returned for data in memory.
        curves: The curves to score. The default is curves fitted to the data.
    """
    if not isinstance(database, Database):
        raise SettingsError("score needs its data in memory. Give it the sample, which is the database of a result.")
    return score_curves(database, curves or fit_default_curves(database, RunControl())).to_dict()


class Scores(NamedTuple):
    """How some curves score, and how those of each way of fitting do."""

    own: dict[str, Any]
    alternatives: list[dict[str, Any]]
    notes: list[str]


def score_beside_fitted(inputs: MiningInput, *, run: RunControl) -> Scores:
    database = inputs.database
    wording = inputs.wording
    fitted = fit_alternatives(database, order_region_names(inputs.curves), run=run)
    alternatives = [{"curves": name_alternative(wording, each)} | each.score.to_dict() for each in fitted]
    notes = describe_notes(wording, find_absent_items(inputs))
    notes += filter(None, [database.describe_sample(wording)])
    return Scores(score(database, inputs.curves), alternatives, notes)
