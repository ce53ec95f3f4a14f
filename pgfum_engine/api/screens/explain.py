"""The Explain step: one pattern's evidence, the FE-tree, and the paper's worked example."""

from typing import NamedTuple

import pandas as pd

from pgfum_engine.analysis.findings import Finding, build_finding
from pgfum_engine.analysis.outcome_amounts import find_measured_step, trace_outcome
from pgfum_engine.analysis.targets import find_obstacle
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.mining.matching import with_best_regions
from pgfum_engine.mining.paper import replay, tables
from pgfum_engine.mining.paper.bounds import get_bounds
from pgfum_engine.mining.paper.tree import Node, Tree
from pgfum_engine.reading import samples
from pgfum_engine.reports.bar_charts import BarChart, chart_incidence
from pgfum_engine.stats.amount import ResponseCurve
from pgfum_engine.text.evidence import Answer
from pgfum_engine.text.findings import CAVEATS, FindingText, describe_labels
from pgfum_engine.text.outcomes import NO_CAUSE, OutcomeText
from pgfum_engine.text.tree import BOUNDS_NOTE, describe_expansion, describe_node, describe_skipped


class Evidence(NamedTuple):
    """Why a pattern of several steps can be believed."""

    finding: Finding
    chance: str
    claim: str
    """What kind of finding it is, with its sentence. It is empty if the pattern is no finding."""
    answers: list[dict[str, Answer]]
    """Per link and test."""
    has_targets: bool


def weigh_evidence(inputs: MiningInput, pattern: Pattern, *, run: RunControl) -> Evidence:
    finding = build_finding(inputs, pattern, run=run)
    text = FindingText(finding)
    claim = f"{text.kind}. {text.sentence}" if finding.kind else ""
    return Evidence(finding, text.chance, claim, text.by_link, not find_obstacle(inputs, finding))


def describe_pattern_labels(inputs: MiningInput, pattern: Pattern) -> str:
    """Return which amounts the pattern's labels stand for, and that a pattern is no cause."""
    return " ".join([*describe_labels(inputs, pattern), inputs.screen_wording.say(CAVEATS[0])])


class OutcomeEvidence(NamedTuple):
    """How the outcome goes with one journey."""

    over_time: BarChart
    item: str | None
    """The item whose amount the `curve` follows. It is None if there is no amount to follow."""
    curve: ResponseCurve
    scope: str


def weigh_journey(inputs: MiningInput, pattern: Pattern) -> OutcomeEvidence:
    step = find_measured_step(inputs, pattern)
    curve = trace_outcome(inputs, pattern)
    item = pattern.items[step] if step is not None and len(curve.amounts) > 1 else None
    scope = " ".join([*OutcomeText(inputs).scope, NO_CAUSE])
    return OutcomeEvidence(chart_incidence(inputs, pattern), item, curve, scope)


class TreeWalk:
    """The FE-tree at one threshold, and what is said of its nodes and of the paper's search through it."""

    BOUNDS_NOTE = BOUNDS_NOTE
    COUNT_SECONDS = replay.COUNT_SECONDS

    def __init__(self, inputs: MiningInput, threshold: float, without: tuple[str, ...] = ()) -> None:
        self.inputs = inputs
        self.tree = Tree(get_bounds(inputs), threshold, without)
        self._search = inputs, threshold, without

    def read_pattern(self, text: str) -> Pattern:
        """Return the node for this text. An item without a region stands under its most valuable one."""
        return with_best_regions(self.inputs, self.inputs.spelt(text)) if text.strip() else Pattern()

    def get_node(self, pattern: Pattern) -> Node:
        return self.tree.path(pattern)[-1]

    def name_status(self, node: Node) -> str:
        status = self.tree.status(node)
        return status[0].upper() + status[1:]

    def describe(self, node: Node, wording: Wording) -> str:
        return describe_node(wording, self.tree.judge(node))

    def describe_skipped(self, pattern: Pattern) -> str:
        """Return what the search was spared under a node that it pruned."""
        children = self.tree.children(pattern)
        best = self.tree.judge(children[0]) if children else None
        return describe_skipped(self.inputs.screen_wording, children, best)

    def tabulate_sequences(self) -> pd.DataFrame:
        return tables.tabulate_sequences(self.tree.bounds)

    def tabulate_matrix(self, customer: str) -> pd.DataFrame:
        return tables.tabulate_matrix(self.tree.bounds, customer)

    def tabulate_sums(self, pattern: Pattern) -> pd.DataFrame:
        return tables.tabulate_sums(self.tree.bounds, pattern)

    def tabulate_chain(self, pattern: Pattern) -> pd.DataFrame:
        return tables.tabulate_chain(self.tree.bounds, pattern)

    def count(self, *, run: RunControl) -> replay.SearchCounts:
        return replay.count_search(*self._search, run=run)

    def replay(self, *, run: RunControl) -> list[tuple[Pattern, str]]:
        """Return the first steps of the search, each as its node and a sentence."""
        steps = replay.replay_search(*self._search, run=run)
        count = f"the first {len(steps)}" if len(steps) == replay.MOST_REPLAYED else len(steps)
        wording = self.inputs.screen_wording
        return [
            (pattern, f"Step {number} of {count}. {describe_expansion(wording, pattern, expansion)}")
            for number, (pattern, expansion) in enumerate(steps, 1)
        ]


def read_worked_example() -> MiningInput:
    """Return the paper's worked example under its curves."""
    return MiningInput.of(samples.read_worked_example(), samples.worked_curves())
