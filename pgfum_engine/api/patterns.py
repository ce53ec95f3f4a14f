"""Mining, and explaining any pattern."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from pgfum_engine.analysis.explanation import Breakdown, Instance
from pgfum_engine.analysis.findings import Finding, build_finding
from pgfum_engine.analysis.journeys import get_journey_matcher, measure_journey, trace_outcome
from pgfum_engine.api.data import fit_default_curves
from pgfum_engine.api.operation import JOB, operation
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import (
    CLUSTER,
    EVIDENCE,
    EXPERIMENTS,
    INSTANCES,
    OUTCOME,
    PARTS,
    PROGRESS,
    SEARCH,
    THREADS,
    VOCABULARY,
)
from pgfum_engine.core.notebook import to_html
from pgfum_engine.core.notes import Note
from pgfum_engine.core.options import check_options, check_share
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import EXCESS_COLUMNS, Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.distributed.explanation import trace_pattern
from pgfum_engine.distributed.parts import Parts, as_dataset
from pgfum_engine.mining.chance.search import ChanceVerdict, Reason, measure_excess
from pgfum_engine.mining.experiments import run_experiments
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.mining.warmup import compile_chains, wait_until_compiled
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.text.chance import describe_chance
from pgfum_engine.text.findings import FindingText, describe_stats
from pgfum_engine.text.notes import describe_limits, describe_note, mark_as_sample
from pgfum_engine.text.outcomes import OutcomeText
from pgfum_engine.text.reasons import (
    BOUNDS_NOTE,
    describe_cut,
    describe_excess_in_whole,
    describe_verdict,
    describe_verdict_by_excess,
    describe_verdict_on_sample,
)
from pgfum_engine.text.wording import get_wording
from pgfum_engine.workspace.project import Project
from pgfum_engine.workspace.workspace import State, Workspace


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


class Explanation:
    """One pattern's value, evidence and verdict. Its contributions, customers and source rows each add up to its value.

    With a `sample_note`, the value and support of a listed pattern are of all the data, and the rest may not be.
    """

    def __init__(self, result: Result, pattern: Pattern, run: RunControl) -> None:
        self._result = result
        self._run = run
        self._wording = get_wording(result.inputs)
        self._is_in_data = result.inputs.knows(pattern)
        self._has_links = self._is_in_data and bool(pattern.links)
        self.breakdown = trace_pattern(result, pattern, run)
        self.stats = stats = self.breakdown.stats
        self.journey = measure_journey(result.inputs, pattern) if result.inputs.evidence.has_outcome else None
        if self.journey:
            self.breakdown = Breakdown(with_attributes(result.inputs), pattern, get_journey_matcher(result.inputs))
        self.pattern = str(pattern)
        self.money = stats.money
        self.spent = stats.spent
        self.fuzzy_utility = stats.fuzzy_utility
        self.support = stats.support
        self.sample_note = result.sample_note
        self.clear_support = stats.clear_support
        self._place = result.patterns.locate(pattern, None if result.is_of_whole else stats.fuzzy_utility)
        self.found = self._place is not None
        if self.breakdown.covers_whole:
            drawn = Note("evidence_of_sample", drawn=len(result.database.sequence_ids), count=stats.customers)
            self.sample_note = describe_note(self._wording, drawn)
        elif self._place is not None and result.is_of_whole:
            self.fuzzy_utility = float(result.patterns.utilities[self._place])
            self.support = int(result.patterns.supports[self._place])

        # The excess of a sample would not go with the value of all the data.
        measured: Any = None if result.is_of_whole or not self._is_in_data else measure_excess(result.inputs, pattern)
        if result.is_of_whole and self._place is not None and result.patterns.excess is not None:
            measured = tuple(result.patterns.excess[self._place].tolist())
        excess: tuple[float | None, ...] = measured or (None, None, None)
        self.expected_utility, self.excess_utility, self.excess_low = excess

    def _repr_html_(self) -> str:
        return to_html(f"{self.pattern}: {self.sentence} {self.reason}", self.contributions())

    def __repr__(self) -> str:
        return f"<Explanation {self.pattern}: {self.reason}>"

    @cached_property
    def finding(self) -> Finding:
        """Return the pattern with its evidence. The first use scores all pairs of f-items."""
        if not self._is_in_data:
            return Finding(
                with_attributes(self._result.inputs), self.stats.pattern, ChanceVerdict(Reason.UNDEFINED), 0.0
            )
        return build_finding(self._result.inputs, self.stats.pattern, run=self._run)

    @property
    def kind(self) -> str | None:
        """Return "leads" or "together", or None if the pattern is no more than chance."""
        return self.finding.kind and self.finding.kind.value

    @property
    def chance(self) -> str:
        """Return the value, what chance gives and the excess in words, and whether that is beyond chance."""
        finding = self.finding
        text = describe_chance(self._wording, finding.stats.fuzzy_utility, finding.chance)
        return mark_as_sample(text, bool(self.sample_note))

    @property
    def evidence(self) -> list[dict[str, Any]]:
        """Return a record per link, with its tests of take-up, order and amount."""
        marks = {"sample": len(self._result.database.sequence_ids)} if self.sample_note else {}
        return [link.to_dict() | marks for link in self.finding.links] if self._has_links else []

    @property
    def answers(self) -> list[str]:
        """Return the evidence in words."""
        answers = FindingText(self.finding).answers if self._has_links else []
        return [mark_as_sample(each.in_full, bool(self.sample_note)) for each in answers]

    @property
    def outcome(self) -> dict[str, Any] | None:
        """Return the rate of the outcome on this journey, and along its amount, or None without an outcome."""
        if self.journey is None:
            return None
        curve = trace_outcome(self._result.inputs, self.journey.pattern)
        figures = {
            name: None if value != value else value
            for name, value in self.journey._asdict().items()
            if name != "pattern"
        }
        return figures | {"amounts": curve.amounts, "rates": curve.rates}

    @property
    def stopped_by(self) -> str | None:
        """Return why the search or the evidence is incomplete, or None."""
        return self._result.stopped_by or (
            self._run.stopped_by if self.finding.chance.reason is Reason.STOPPED else None
        )

    @property
    def sentence(self) -> str:
        """Return who did the pattern, and for how much."""
        if self.journey:
            text = OutcomeText(self._result.inputs)
            return mark_as_sample(
                f"{text.describe_journey(self.journey)} {text.describe_sureness(self.journey)}", bool(self.sample_note)
            )
        is_of_sample = bool(self.sample_note) and not self.breakdown.covers_whole
        return mark_as_sample(describe_stats(self._result.inputs, self.stats), is_of_sample)

    @cached_property
    def reason(self) -> str:
        """Return why the pattern was found or not, and where the paper's search cuts its branch."""
        if not self._is_in_data:
            return self._wording.say("A column of the {customer} has no value, and is in no list by value.")
        result = self._result
        stats = self.stats
        covers_whole = self.breakdown.covers_whole
        if result.settings.is_by_excess and result.is_of_whole:
            return describe_excess_in_whole(result, self._place)
        if result.settings.is_by_excess:
            return describe_verdict_by_excess(result, stats, self._place, self.finding.chance)
        if result.is_of_whole and not (self.found or covers_whole):
            return describe_verdict_on_sample(result, stats)
        verdict = describe_verdict(result, stats._replace(fuzzy_utility=self.fuzzy_utility), self._place)
        if self.found or covers_whole or not result.inputs.is_labelled(stats.pattern):
            return verdict
        return f"{verdict} {describe_cut(self._wording, Tree.of(result), stats.pattern)}".strip()

    def contributions(self) -> pd.DataFrame:
        """Return what each f-item adds to the value."""
        return self.breakdown.contributions()

    def customers(self) -> pd.DataFrame:
        """Return what each customer adds to the value, best first."""
        return self.breakdown.customers()

    def source_rows(self) -> pd.DataFrame:
        """Return the rows of the instances that count, as they stand in the file."""
        return self.breakdown.source_rows()

    def instances(self, customer: str, *, start: int = 0, count: int = 10) -> list[Instance]:
        """Return `count` instances of one `customer`, best first, from the place `start` on."""
        return self.breakdown.instances(customer, start=start, count=count)

    def to_dict(self, *, instances: int = INSTANCES["instances"].default) -> dict[str, Any]:
        """Return all of it as plain data, with this many `instances` of each customer."""
        names = (
            "pattern",
            "fuzzy_utility",
            *EXCESS_COLUMNS,
            "support",
            "clear_support",
            "kind",
            "found",
            "reason",
            "chance",
            "sentence",
            "money",
            "spent",
            "evidence",
            "outcome",
        )
        run = {"threshold": self._result.threshold, "complete": self.stopped_by is None, "sample": self.sample_note}
        return {name: getattr(self, name) for name in names} | run | {"sequences": self.breakdown.sequences(instances)}


@operation(shared=OUTCOME)
def explain(result: Result, pattern: str | Pattern, *, run: RunControl) -> Explanation:
    """Return the exact value of any pattern, found or not, with its instances, its evidence and the verdict.

    With an outcome, the instances are those that put a customer on the journey within the days that are watched.

    Parameters:
        result: What `mine` returned.
        pattern: A pattern such as "tea.High then cake". A step without a region means any amount.
    """
    return Explanation(result, with_attributes(result.inputs).spelt(pattern), run)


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
    wording = get_wording(result.inputs)
    scope = Note(
        "whole_experiments" if threshold else "experiments",
        count=len(data.sequence_ids),
        lines=len(data.item_of),
        name=data.name,
    )
    gaps = describe_limits(wording, {name: getattr(result.settings, name) for name in result.settings.gap_limits})
    limits = "; ".join(filter(None, ["each run's own threshold", "any length", gaps, f"{seconds_each:g} s per run"]))
    return result.mark(runs, run.stopped_by, [describe_note(wording, scope)], words=wording.to_dict(), limits=limits)
