"""The whole answer for one outcome: its journeys, the risks of the open cases, and the check of those."""

from dataclasses import dataclass

from pgfum_engine.analysis.highlights import MOST_PRESENTED
from pgfum_engine.analysis.journeys import Journey, measure_journey, select_journeys
from pgfum_engine.analysis.outcome_amounts import BetterBoundary, find_better_boundaries
from pgfum_engine.analysis.risks import RiskBacktest, Risks, find_risks, run_backtest
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl, shared
from pgfum_engine.stats.cohort import Cohort, check_size, get_cohort
from pgfum_engine.stats.proposals import list_proposals
from pgfum_engine.stats.risk import find_journey_times, list_open


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The answer for one outcome."""

    inputs: MiningInput
    cohort: Cohort
    journeys: tuple[Journey, ...]
    failed: int
    """How many were chosen, and then failed on the held-out customers."""
    give_aways: tuple[Journey, ...]
    boundaries: list[BetterBoundary]
    proposals: list[DataWarning]
    open: int
    risks: Risks | None
    backtest: RiskBacktest | None
    stopped_by: str | None

    @property
    def patterns(self) -> list[Pattern]:
        return [each.pattern for each in self.journeys]

    def count_open(self, pattern: Pattern) -> int:
        """Return how many of the open cases are on a journey."""
        if self.risks is None:
            return 0
        moments = self.risks.moments
        return int((find_journey_times(self.inputs, pattern)[moments.customers] <= moments.times).sum())

    def choose_presented(self) -> list[Journey]:
        """Return a few to present, with one that raises the risk and one that lowers it, if there are any."""
        firsts = {each.raises: each for each in reversed(self.journeys)}.values()
        presented = list(dict.fromkeys([*firsts, *self.journeys]))[:MOST_PRESENTED]
        return [each for each in self.journeys if each in presented]


@shared
def find_outcomes(inputs: MiningInput, *, run: RunControl) -> Outcomes:
    """Return the journeys to the input's outcome, the risks of the open cases, and the check of those."""
    run = run.part()
    cohort = get_cohort(inputs)
    check_size(cohort)
    selection = select_journeys(inputs, cohort, run.with_grace())
    give_aways = (Pattern.of_item(item) for item in selection.give_aways)
    run.report("Estimating the risks")
    return Outcomes(
        inputs=inputs,
        cohort=cohort,
        journeys=tuple(measure_journey(inputs, each) for each in selection.patterns),
        failed=selection.failed,
        give_aways=tuple(measure_journey(inputs, each) for each in give_aways),
        boundaries=find_better_boundaries(inputs, selection.patterns),
        proposals=list_proposals(inputs.database, inputs.evidence, cohort.fates),
        open=len(list_open(inputs, cohort).customers),
        risks=find_risks(inputs, selection.patterns),
        backtest=None if run.stopped_by else run_backtest(inputs, run),
        stopped_by=run.stopped_by,
    )
