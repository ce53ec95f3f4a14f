"""A varied selection from the patterns that are beyond chance: first those that lead, then those that go together."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pgfum_engine.analysis.findings import Finding, build_finding, choose_level
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning, Note
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.pattern_list import PatternList
from pgfum_engine.core.run_control import RunControl, shared
from pgfum_engine.core.settings import DEFAULT_MAX_PATTERNS, with_tolerance
from pgfum_engine.mining.chance.pairs import PassingPairs, get_passing_pairs
from pgfum_engine.mining.chance.search import list_excess, measure_reverses
from pgfum_engine.mining.fmatrix import FItems
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.stats.links import get_purchases
from pgfum_engine.stats.order import comes_first

# A list has about as many findings as one reads through, and no item fills it. A deck has fewer.
MOST_HIGHLIGHTS = 20
MOST_PER_ITEM = 3
MOST_PRESENTED = 5
LEAST_PRESENTED = 3
# Where nothing passes, the highlights come from this many of the most valuable journeys.
_VALUABLE_CANDIDATES = 3000


@dataclass(frozen=True, eq=False)
class Highlights:
    """A short list of distinct findings."""

    chosen: tuple[Finding, ...]
    pairs: int
    """How many pairs of f-items pass, whatever the limits on a pattern's shape."""
    leading_pairs: int
    """How many of those have an order."""
    notes: list[Note]
    renames: DataWarning | None
    stopped_by: str | None

    @property
    def patterns(self) -> list[Pattern]:
        return [finding.pattern for finding in self.chosen]

    @property
    def are_findings(self) -> bool:
        """Return whether they are beyond chance. Otherwise they are only the most valuable journeys."""
        return any(each.kind for each in self.chosen)

    def choose_presented(self) -> list[Finding]:
        """Return a few to present: the first, and then others about items that have not come up."""
        chosen: list[Finding] = []
        for finding in self.chosen:
            told = {item for each in chosen for item in each.pattern.items}
            if len(chosen) < MOST_PRESENTED and told.isdisjoint(finding.pattern.items):
                chosen.append(finding)
        chosen += [each for each in self.chosen if each not in chosen][: max(LEAST_PRESENTED - len(chosen), 0)]
        return [each for each in self.chosen if each in chosen]


@shared
def find_highlights(inputs: MiningInput, *, run: RunControl) -> Highlights:
    """Return up to 20 distinct findings within the limits and the threshold, whatever the k."""
    run = run.part()
    passing = get_passing_pairs(inputs, run=run)
    if passing is None:
        return Highlights((), 0, 0, [], None, run.stopped_by)

    leading = passing.only(_mark_leading(inputs, passing))
    journeys = _list_passing(inputs, leading, inputs.settings.bounded_length, run)
    pairs = _list_passing(inputs, passing, 2, run)
    chosen = _select(inputs, _rank_candidates(inputs, passing, journeys, pairs), run, findings_only=True)
    chosen = [_add_variants(each, pairs if each.pattern.length == 2 else journeys, passing.fitems) for each in chosen]
    if not chosen:
        chosen = _select(inputs, _mine_valuable(inputs, run), run, findings_only=False)
    renames = passing.warn_of_renames(inputs.database)
    return Highlights(tuple(chosen), len(passing.pairs), len(leading.pairs), passing.notes, renames, run.stopped_by)


def _mark_leading(inputs: MiningInput, passing: PassingPairs) -> np.ndarray:
    """Mark the passing pairs whose order is shown."""
    level = choose_level(inputs, passing)
    purchases = {each: get_purchases(inputs, passing.fitems[each]) for each in np.unique(passing.pairs).tolist()}
    marks = [comes_first(inputs.database, purchases[a], purchases[b], level) for a, b in passing.pairs.tolist()]
    return np.array(marks, dtype=bool)


def _list_passing(inputs: MiningInput, passing: PassingPairs, longest: int, run: RunControl) -> PatternList:
    return list_excess(inputs, passing, inputs.database.total_utility, run, longest).patterns


def _rank_candidates(
    inputs: MiningInput, passing: PassingPairs, journeys: PatternList, pairs: PatternList
) -> Iterator[Pattern]:
    """Yield the journeys that lead, and then the pairs by the mean strength of their two directions.

    A pair that goes together is as much one direction as the other, so chance alone would decide which is stronger.
    The rarer item comes first, since more of its customers have the other.
    """
    yield from journeys
    if not len(pairs):
        return
    codes = (pairs.codes >> 1).reshape(-1, 2)
    strengths = np.asarray(pairs.excess)[:, -1] + measure_reverses(passing, codes)[:, -1]
    listed = set(map(tuple, codes.tolist()))
    for place in np.argsort(-strengths, kind="stable").tolist():
        pattern = pairs[place]
        first, then = (len(get_purchases(inputs, FItem(item, ANY_AMOUNT)).customers) for item in pattern.items)
        if first <= then or tuple(codes[place, ::-1].tolist()) not in listed:
            yield pattern


def _select(inputs: MiningInput, patterns: Iterable[Pattern], run: RunControl, *, findings_only: bool) -> list[Finding]:
    """Return the findings of the first patterns that differ enough. An item that was asked about is exempt."""
    asked = {fitem.item for fitem in inputs.asked.values()}
    hidden = set(inputs.evidence.hide) - asked
    uses = Counter[str]()
    chosen: list[Finding] = []
    for pattern in run.steps("Choosing the highlights", patterns):
        items = set(pattern.items)
        if items & hidden or any(uses[item] == MOST_PER_ITEM for item in items):
            continue
        if any(_are_alike(items, set(each.pattern.items), len(asked)) for each in chosen):
            continue
        finding = build_finding(inputs, pattern, run=run)
        if findings_only and finding.kind is None:
            continue
        uses.update(items - asked)
        chosen.append(finding)
        if len(chosen) == MOST_HIGHLIGHTS:
            break
    return sorted(chosen, key=lambda each: not each.leads)


def _are_alike(items: set[str], others: set[str], asked: int) -> bool:
    return items == others or len(items & others) > max(1, asked)


def _add_variants(finding: Finding, listed: PatternList, fitems: FItems) -> Finding:
    """Return the finding with the other listed patterns that have the same items."""
    items = set(finding.pattern.items)
    is_own = np.isin(fitems.item_of, [finding.inputs.database.item_index(item) for item in items])
    strangers = np.add.reduceat(~is_own[listed.codes >> 1], listed.starts[:-1])
    places = np.flatnonzero((strangers == 0) & (listed.lengths == len(items)))
    others = [place for place in places.tolist() if listed[place] != finding.pattern]
    return replace(finding, variants=listed.take(np.array(others, np.int64)))


def _mine_valuable(inputs: MiningInput, run: RunControl) -> Iterable[Pattern]:
    """Return the most valuable of the shortest journeys that the limits and the threshold allow."""
    settings = inputs.settings
    length = max(2, settings.min_length, settings.min_steps, len({fitem.item for fitem in inputs.asked.values()}))
    if length > (settings.max_length or length) or settings.max_steps == 1:
        return ()
    least = with_tolerance(settings.threshold(inputs.database.total_utility))
    settings = settings.by_value(
        top_k=_VALUABLE_CANDIDATES,
        min_steps=max(2, settings.min_steps),
        max_length=length,
        max_patterns=DEFAULT_MAX_PATTERNS,
    )
    for attempt in dict.fromkeys([replace(settings, no_repeats=True), settings]):
        search = mine_patterns(replace(inputs, settings=attempt), run=run.with_grace(), advise=False)
        patterns = search.patterns.head(int((search.patterns.utilities >= least).sum()))
        if len(patterns) or not search.complete:
            break
    return patterns
