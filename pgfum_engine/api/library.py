"""The public functions. Each checks its arguments, and asks what the pages and the commands ask."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from pgfum_engine.analysis.changes import find_trend, latest_changes
from pgfum_engine.analysis.comparison import compare_sides, parse_sides
from pgfum_engine.analysis.explanation import Explanation
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.analysis.rules import confident, find_features, find_rules
from pgfum_engine.analysis.targets import Campaign, record_frame, select_forecasts, targets_of_story
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError
from pgfum_engine.core.files import PathLike, checked_suffix, write_bytes
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import (
    FEATURE_PATTERNS,
    MOST_PATTERNS,
    SECONDS_EACH,
    checked_amount,
    checked_count,
    checked_ratio,
)
from pgfum_engine.core.result import Listing, Result
from pgfum_engine.core.run_control import Cancel, OnProgress, RunControl
from pgfum_engine.core.settings import DEFAULT_MAX_PATTERNS, SearchSettings
from pgfum_engine.curves import fitting
from pgfum_engine.curves.scores import score_curves
from pgfum_engine.distributed.explanation import explanation_of
from pgfum_engine.distributed.loading import check_sample, read_in_parts
from pgfum_engine.distributed.parts import Parts
from pgfum_engine.mining.experiments import run_experiments
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.mining.run import mine_patterns, with_defaults
from pgfum_engine.reading import building
from pgfum_engine.reading.read import read_source, reread
from pgfum_engine.reading.tables.joins import JoinSource, ProfitSource
from pgfum_engine.reading.tables.sources import Source
from pgfum_engine.reports.branding import branded
from pgfum_engine.reports.content import Report
from pgfum_engine.text.wording import Vocabulary
from pgfum_engine.workspace.project import Project, is_project, open_project, project_to_bytes
from pgfum_engine.workspace.updating import apply_recipe, latest_records, next_database, source_table, updated_result
from pgfum_engine.workspace.workspace import State, Workspace, out_of_date


def read(
    source: Source,
    *,
    sequence: str | None = None,
    time: str | None = None,
    clock: str | None = None,
    row_order: bool = False,
    item: str | None = None,
    utility: str | None = None,
    quantity: str | None = None,
    price: str | None = None,
    profits: ProfitSource | None = None,
    count: bool = False,
    basket: str | None = None,
    period: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    returns: str | None = None,
    exclude: Iterable[str] | None = None,
    exclude_sequence: Iterable[str] | None = None,
    where: Mapping[str, str | Iterable[str]] | None = None,
    where_not: Mapping[str, str | Iterable[str]] | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    split_pause: float | None = None,
    split_period: str | None = None,
    join: JoinSource | Iterable[JoinSource] | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    negate: bool = False,
    keep_zero: bool = False,
    order_amount: bool = False,
    whole_basket: bool = False,
    accept: Iterable[str] | None = None,
    weight: str | None = None,
    parts: int | None = None,
    sample: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Any:
    """Read a file, a folder, glob or list of like files, a project or a DataFrame. Unnamed columns get guessed.

    docs/input.md describes each keyword, and `Database.ledger` accounts for every row. With `parts`, Dask workers
    read and keep the data, and it returns `Parts`: see docs/large-data.md.
    """
    choices = {name: value for name, value in locals().items() if value is not None and value is not False}
    for name in ("source", "parts", "sample", "scheduler", "client", "progress", "cancel"):
        choices.pop(name, None)
    check_sample(parts, sample)
    if is_project(source):
        return reread(open_project(str(source)).inputs.database, choices)
    if parts is None:
        return read_source(source, choices)
    run = RunControl(progress, cancel)
    return read_in_parts(source, choices, parts, sample=sample, scheduler=scheduler, client=client, run=run)


def fit_curves(
    database: Database | Parts,
    *,
    regions: int = 3,
    per_item: bool = False,
    method: str = "quantiles",
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Curves:
    """Triangles between two shoulders, whose degrees sum to 1 at every amount.

    `method` is "quantiles", "equal-width" or "c-means". With `per_item`, frequent items get their own curves.
    """
    if isinstance(database, Parts):
        return database.fit(regions, per_item, method, RunControl(progress, cancel))
    return fitting.fit_curves(database, regions=regions, per_item=per_item, method=method)


def ledger_by_month(database: Database | Parts) -> pd.DataFrame:
    """From gross sales down to what was analysed."""
    return database.by_month(RunControl()) if isinstance(database, Parts) else building.ledger_by_month(database)


def mine(
    database: Database | Parts,
    curves: Curves | None = None,
    *,
    min_ratio: float | str | None = None,
    min_utility: float | None = None,
    top_k: int | None = None,
    min_length: int = 1,
    max_length: int | None = None,
    min_steps: int = 1,
    max_steps: int | None = None,
    min_support: int = 1,
    max_gap: int | None = None,
    max_days: float | None = None,
    no_repeats: bool = False,
    starts_with: str | None = None,
    ends_with: str | None = None,
    contains: str | None = None,
    horizon: float | None = None,
    hide: Iterable[str] = (),
    time_limit: float | None = None,
    max_patterns: int = DEFAULT_MAX_PATTERNS,
    algorithm: str = "fast",
    without: Iterable[str] = (),
    preset: str | None = None,
    unit: str | None = None,
    customer_word: str | None = None,
    item_word: str | None = None,
    basket_word: str | None = None,
    verb: str | None = None,
    display_names: Mapping[str, str] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    parts: int | None = None,
    client: Any = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Result:
    """Find the high-fuzzy-utility sequential patterns, exactly.

    Give one of `min_ratio`, `min_utility` and `top_k`; with none, the top 100 of length 3 or less. Without
    `curves`, they are fitted to the data. `progress` is called with a `Progress`. `cancel` is a
    `threading.Event` or a function that returns True. `client` is a Dask client. docs/reference.md has the rest.
    """
    given = locals()
    if not isinstance(database, Database | Parts):
        raise SettingsError(f"mine takes the database that read returns, not a {type(database).__name__}.")
    if not isinstance(curves, Curves | None):
        raise SettingsError(f"curves must be Curves, not a {type(curves).__name__}. Use Curves.load for a file.")
    settings = SearchSettings(**{name: given[name] for name in vars(SearchSettings())})
    run, whole = RunControl(progress, cancel), database if isinstance(database, Parts) else None
    at_hand = database.sample(run) if isinstance(database, Parts) else database
    inputs, notes = with_defaults(
        at_hand, curves, settings, partial(fit_curves, database, progress=progress, cancel=cancel)
    )
    where = {"threads": threads, "scheduler": scheduler, "client": client, "parts": parts, "whole": whole}
    result = mine_patterns(_worded(inputs, given), run=run, **where)
    return replace(result, notes=(*notes, *result.notes))


def _worded(inputs: MiningInput, keywords: Mapping[str, Any]) -> MiningInput:
    given = {name: keywords[name] for name in vars(Vocabulary()) if keywords[name] is not None}
    return replace(inputs, words=inputs.words.changed(**given)) if given else inputs


def score(database: Database | Parts, curves: Curves | None = None) -> dict[str, Any]:
    """How well the curves cover the data, and how much their labels tell about the next purchase."""
    if isinstance(database, Parts):
        raise SettingsError("score needs its data in memory. Give it the sample: the database of a result.")
    return score_curves(database, curves or fit_curves(database)).to_dict()


def _run_control(
    result: Result, time_limit: float | None, progress: OnProgress | None, cancel: Cancel | None
) -> RunControl:
    """Without a time limit of its own, a job has that of its result."""
    limit = result.settings.time_limit if time_limit is None else checked_amount("time_limit", time_limit)
    return RunControl(progress, cancel).limited(limit)


def _frame(result: Result, listing: Listing) -> pd.DataFrame:
    return listing.of_sample(result.sample_note).to_frame()


def _under(result: Result, **settings: Any) -> Result:
    """With those of the settings for evidence that are given."""
    given = {name: value for name, value in settings.items() if value is not None}
    return replace(result, inputs=result.inputs.with_settings(**given).checked()) if given else result


def explain(result: Result, pattern: str, *, horizon: float | None = None) -> Explanation:
    """The exact value of any pattern, found or not, with its instances, its evidence and the verdict."""
    return explanation_of(_under(result, horizon=horizon), pattern)


def children(result: Result, pattern: str | None = None) -> pd.DataFrame:
    """The children of an FE-tree node (of the root without `pattern`), with the paper's bounds and verdicts."""
    frame = Tree.of(result).children_frame(result.inputs.node(pattern))
    if result.sample_note:
        frame.attrs["sample"] = result.sample_note
    return frame


def highlights(
    result: Result,
    *,
    horizon: float | None = None,
    hide: Iterable[str] | None = None,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """Up to 20 distinct findings with their evidence, under the result's curves and limits but not its threshold."""
    inputs = _under(result, horizon=horizon, hide=hide).inputs
    return _frame(result, find_highlights(inputs, run=_run_control(result, time_limit, progress, cancel)).listing())


def targets(
    result: Result,
    patterns: str | Iterable[str] = (),
    *,
    never: bool = False,
    uplift: float | str | None = None,
    margin: float | str | None = None,
    control: float | str | None = None,
    horizon: float | None = None,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """Who has done the "if" within the last horizon and not the "then", each with their chance.

    Without `patterns`, of the starred findings, or else the highlights. `attrs` has how many are `expected`.
    """
    campaign = Campaign.of(never, uplift=uplift, margin=margin, control=control)
    inputs, run = _under(result, horizon=horizon).inputs, _run_control(result, time_limit, progress, cancel)
    spelt = tuple(map(inputs.spelt, [patterns] if isinstance(patterns, str) else patterns))
    return _frame(result, targets_of_story(inputs, spelt, result.story, campaign, run=run))


def rules(
    result: Result,
    *,
    min_confidence: float | str = 0.0,
    first: int = MOST_PATTERNS,
    horizon: float | None = None,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """A rule at each "then" of the result's `first` patterns that have one. `attrs` says whether that was all."""
    least, result = checked_ratio("min_confidence", min_confidence), _under(result, horizon=horizon)
    found = find_rules(result, checked_count("first", first), run=_run_control(result, time_limit, progress, cancel))
    return _frame(result, confident(found, least))


def compare(
    result: Result,
    *,
    by: str | None = None,
    sides: Sequence[str | Iterable[str]] | None = None,
    at: str | date | None = None,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """How two `sides`, values of the column `by`, differ; or the days before `at` from the rest."""
    a, b = parse_sides(result.database, by, sides, at)
    stars = frozenset(result.story.about(result.inputs).patterns)
    return _frame(
        result, compare_sides(result.inputs, a, b, stars, run=_run_control(result, time_limit, progress, cancel))
    )


def features(
    result: Result,
    patterns: Iterable[str] = (),
    *,
    first: int = FEATURE_PATTERNS,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """A row per customer, and their fuzzy utility in each of `patterns`, or else in the result's `first` ones."""
    spelt = tuple(map(result.inputs.spelt, [patterns] if isinstance(patterns, str) else patterns))
    run = _run_control(result, time_limit, progress, cancel)
    return _frame(result, find_features(result, spelt, checked_count("first", first), run=run))


def experiments(
    result: Result,
    *,
    seconds_each: float = SECONDS_EACH,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """The paper's experiments on the result's data: every algorithm, by threshold, size and length."""
    run = _run_control(result, time_limit, progress, cancel)
    return _frame(result, run_experiments(result, checked_amount("seconds_each", seconds_each), run=run))


def apply(
    result: Result,
    source: Source,
    *,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """What is new, gone, up or down when the result's reading choices, curves and settings meet other data."""
    table = source_table(source, result.database.options)
    return _frame(
        result, apply_recipe(Project.of(result), table, run=_run_control(result, time_limit, progress, cancel))[1]
    )


def update(
    result: Result,
    source: Source | None = None,
    *,
    window: int | None = None,
    take_back: int | None = None,
    join: JoinSource | Iterable[JoinSource] | None = None,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Result:
    """The result with new lines, as if all were mined afresh. Its `notes` say what was added, and what changed.

    `window` keeps that many days, and is remembered. `take_back` is the number of a delivery to remove first.
    """
    workspace, run = Workspace(State.of(Project.of(result))), _run_control(result, time_limit, progress, cancel)
    database, notes = next_database(result.database, source, window, take_back, () if join is None else join)
    after = updated_result(workspace, database, run)
    if len(database.table) > len(result.database.table):
        notes += latest_changes(after.inputs, tuple(after.story.about(after.inputs).patterns), run=run).notes
    return replace(after, notes=(*notes, *latest_records(after.story), *after.notes))


def changes(
    result: Result, *, time_limit: float | None = None, progress: OnProgress | None = None, cancel: Cancel | None = None
) -> pd.DataFrame:
    """What is new, gone, up or down in the days that the last update added. `attrs` has the stars' `record`."""
    stars, run = tuple(result.story.about(result.inputs).patterns), _run_control(result, time_limit, progress, cancel)
    frame = latest_changes(result.inputs, stars, run=run).to_frame()
    frame.attrs["record"] = record_frame(select_forecasts(result.story)).to_dict("records")
    return frame


def trend(result: Result, pattern: str, *, every: str = "month") -> pd.DataFrame:
    """Any pattern by week, month or quarter: the instances that lie within each, and whether the period is whole."""
    return _frame(result, find_trend(result.inputs, result.inputs.spelt(pattern), every, run=RunControl()))


def write_report(
    result: Result,
    path: PathLike,
    *,
    customer_ids: bool = False,
    title: str | None = None,
    logo: PathLike | None = None,
    colour: str | None = None,
    template: PathLike | None = None,
    uplift: float | str | None = None,
    margin: float | str | None = None,
    preset: str | None = None,
    unit: str | None = None,
    customer_word: str | None = None,
    item_word: str | None = None,
    basket_word: str | None = None,
    verb: str | None = None,
    display_names: Mapping[str, str] | None = None,
    horizon: float | None = None,
    time_limit: float | None = None,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> None:
    """Write .html, .xlsx or .pptx: the starred findings, or else the highlights. Ids stay out unless asked for."""
    from pgfum_engine.reports.writing import REPORT_WRITERS, report_bytes  # Their libraries are slow to load.

    suffix, run = checked_suffix(path, REPORT_WRITERS), _run_control(result, time_limit, progress, cancel)
    story = branded(
        result.story, title=title, logo=logo, colour=colour, template=template, uplift=uplift, margin=margin
    )
    result = _under(replace(result, inputs=_worded(result.inputs, locals()), story=story), horizon=horizon)
    report = Report(result, find_highlights(result.inputs, run=run), customer_ids=customer_ids, run=run)
    write_bytes(path, report_bytes(report, suffix))


def save(result: Result, path: PathLike) -> None:
    """Write the result, with its data, curves and settings, as one .pgfum file."""
    write_bytes(path, project_to_bytes(Project.of(result)))


def load(path: PathLike) -> Result:
    """The result in a .pgfum file. It warns when the project was changed after that run."""
    project = open_project(path)
    if project.result is None:
        raise DataError(f"{path} was saved before any run, and has no result. Run: pgfum mine {path} -o {path}")
    if stale := out_of_date(State.of(project).inputs, project.result):
        warnings.warn(f"{path}: {stale} To renew it, run: pgfum mine {path} -o {path}", stacklevel=2)
    return replace(project.result, story=project.story)
