"""Explaining any pattern, found or not."""

from functools import cached_property
from typing import Any

import pandas as pd

from pgfum_engine.analysis.explanation import Breakdown, Instance, list_baskets
from pgfum_engine.analysis.findings import Finding, build_finding
from pgfum_engine.analysis.journeys import get_journey_matcher, measure_journey
from pgfum_engine.analysis.outcome_amounts import trace_outcome
from pgfum_engine.analysis.verdicts import judge_listing
from pgfum_engine.api.operation import operation
from pgfum_engine.api.outcomes import without_nan
from pgfum_engine.core.keywords import INSTANCES, OUTCOME
from pgfum_engine.core.notebook import to_html
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.pattern_list import EXCESS_COLUMNS
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.cautions import mark_as_sample
from pgfum_engine.core.words.notes import describe_note
from pgfum_engine.distributed.explanation import trace_pattern
from pgfum_engine.mining.chance.verdicts import ChanceVerdict, Excess, Reason, measure_excess
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.text.chance import describe_chance
from pgfum_engine.text.findings import FindingText, describe_caution, describe_stats, list_figures
from pgfum_engine.text.outcomes import OutcomeText
from pgfum_engine.text.reasons import (
    describe_excess_in_whole,
    describe_verdict,
    describe_verdict_by_excess,
    describe_verdict_on_sample,
)
from pgfum_engine.text.tree import describe_cut

_PLAIN_MEMBERS = (
    "pattern", "fuzzy_utility", *EXCESS_COLUMNS, "support", "clear_support", "kind", "found", "reason", "chance",
    "sentence", "money", "spent", "evidence", "outcome",
)  # fmt: skip


class Explanation:
    """One pattern's value, evidence and verdict. Its contributions, customers and source rows each add up to its value.

    With a `sample_note`, the value and support of a listed pattern are of all the data, and the rest may not be.
    """

    def __init__(self, result: Result, pattern: Pattern, run: RunControl) -> None:
        self._result = result
        self._run = run
        self._wording = result.inputs.wording
        self._is_in_data = result.inputs.knows(pattern)
        self._has_links = self._is_in_data and bool(pattern.links)
        self.breakdown = trace_pattern(result, pattern, run)
        self.stats = self.breakdown.stats
        self.journey = None
        if result.inputs.evidence.has_outcome:
            self.journey = measure_journey(result.inputs, pattern)
            self.breakdown = Breakdown(with_attributes(result.inputs), pattern, get_journey_matcher(result.inputs))
        self.pattern = str(pattern)
        self.money = self.stats.money
        self.spent = self.stats.spent
        self.fuzzy_utility = self.stats.fuzzy_utility
        self.support = self.stats.support
        self.clear_support = self.stats.clear_support
        self.sample_note = result.sample_note
        self._place = result.patterns.locate(pattern, None if result.is_of_whole else self.fuzzy_utility)
        self.found = self._place is not None
        if self.breakdown.covers_whole:
            drawn = Note("evidence_of_sample", drawn=len(result.database.sequence_ids), count=self.stats.customers)
            self.sample_note = describe_note(self._wording, drawn)
        elif self._place is not None and result.is_of_whole:
            self.fuzzy_utility = float(result.patterns.utilities[self._place])
            self.support = int(result.patterns.supports[self._place])
        excess: tuple[float | None, ...] = self._find_excess(pattern) or (None, None, None)
        self.expected_utility, self.excess_utility, self.excess_low = excess

    def _find_excess(self, pattern: Pattern) -> Excess | None:
        result = self._result
        if not result.is_of_whole:
            return measure_excess(result.inputs, pattern) if self._is_in_data else None
        # The excess of a sample would not go with the value of all the data, so only the list can give it.
        if self._place is None or result.patterns.excess is None:
            return None
        return Excess(*result.patterns.excess[self._place].tolist())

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
        figures = without_nan(self.journey._asdict())
        del figures["pattern"]
        return figures | {"amounts": curve.amounts, "rates": curve.rates}

    @property
    def stopped_by(self) -> str | None:
        """Return why the search or the evidence is incomplete, or None."""
        if self._result.stopped_by:
            return self._result.stopped_by
        return self._run.stopped_by if self.finding.chance.reason is Reason.STOPPED else None

    @property
    def caution(self) -> str:
        """Return a warning if few customers bring most of the value, and otherwise nothing."""
        return "" if self.journey else describe_caution(self._wording, self.stats)

    def list_figures(self) -> list[tuple[str, str]]:
        """Return the main figures, each with its label."""
        return list_figures(self._wording, self.breakdown.stats, self._result.database.total_utility)

    def list_baskets(self, customer: str) -> pd.DataFrame:
        """Return one customer's whole history."""
        return list_baskets(with_attributes(self._result.inputs).database, customer)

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
        covers_whole = self.breakdown.covers_whole
        verdict = judge_listing(result, self.stats._replace(fuzzy_utility=self.fuzzy_utility), self._place)
        if result.settings.is_by_excess and result.is_of_whole:
            return describe_excess_in_whole(verdict)
        if result.settings.is_by_excess:
            return describe_verdict_by_excess(verdict, self.finding.chance)
        if result.is_of_whole and not (self.found or covers_whole):
            return describe_verdict_on_sample(verdict)
        if self.found or covers_whole or not verdict.is_labelled:
            return describe_verdict(verdict)
        tree = Tree.of(result)
        cut = tree.cut_above(self.stats.pattern)
        if cut is None:
            return describe_verdict(verdict)
        return f"{describe_verdict(verdict)} {describe_cut(self._wording, self.stats.pattern, tree.judge(cut))}"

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
        run = {"threshold": self._result.threshold, "complete": self.stopped_by is None, "sample": self.sample_note}
        return (
            {name: getattr(self, name) for name in _PLAIN_MEMBERS}
            | run
            | {"sequences": self.breakdown.sequences(instances)}
        )


@operation(shared=OUTCOME)
def explain(result: Result, pattern: str | Pattern, *, run: RunControl) -> Explanation:
    """Return the exact value of any pattern, found or not, with its instances, its evidence and the verdict.

    With an outcome, the instances are those that put a customer on the journey within the days that are watched.

    Parameters:
        result: What `mine` returned.
        pattern: A pattern such as "tea.High then cake". A step without a region means any amount.
    """
    return Explanation(result, with_attributes(result.inputs).spelt(pattern), run)
