"""Choose a short list of distinct findings within the user's limits."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import pandas as pd

from pgfum_engine.analysis.findings import Finding, Group, build_finding, choose_group
from pgfum_engine.core.constraints import find_broken_limits
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import DEFAULT_MAX_PATTERNS
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.stats.pairs import Link, Pair, PairTests, get_pair_tests
from pgfum_engine.stats.predictions import Backtest, run_backtest
from pgfum_engine.stats.responses import regions_by_size
from pgfum_engine.stats.take_up import strongest

MOST_HIGHLIGHTS = 20
MOST_PER_ITEM = 3
MOST_PRESENTED = 5


def asked_items(inputs: MiningInput) -> set[str]:
    return {fitem.item for fitem in inputs.asked.values()}


def journey(inputs: MiningInput, items: Iterable[int]) -> Pattern:
    """Return a pattern with a step per item. Only an item that the limits name with a region has one."""
    asked = {fitem.item: fitem for fitem in inputs.asked.values() if fitem.region != ANY_AMOUNT}
    names = (inputs.database.items[item] for item in items)
    return Pattern.of([asked.get(name, FItem(name, ANY_AMOUNT))] for name in names)


class Choice:
    def __init__(self, inputs: MiningInput) -> None:
        self._settings, self._hidden = inputs.settings, inputs.evidence.hide
        self._asked = asked_items(inputs)
        self._uses: Counter[str] = Counter()
        self.taken: dict[Pattern, Group] = {}

    def admits(self, pattern: Pattern) -> bool:
        """Return False if the pattern shares two items with a chosen one, or has a hidden or overused item."""
        items = set(pattern.items)
        if any(self._uses[item] >= MOST_PER_ITEM or item in self._hidden for item in items - self._asked):
            return False
        for earlier in (set(each.items) for each in self.taken):
            if items == earlier or len(items & earlier) > max(1, len(self._asked)):
                return False
        return self._asked <= items and not find_broken_limits(self._settings, pattern, self._settings.min_support)

    def take(self, pattern: Pattern, group: Group) -> None:
        self.taken[pattern] = group
        self._uses.update(set(pattern.items))


@dataclass(frozen=True)
class TrackRecord:
    days: float | None
    """The length of the last period. None when the log is too short to hold one back."""
    backtests: tuple[Backtest, ...] = ()

    def total(self, name: str) -> float:
        return float(sum(getattr(trial, name) for trial in self.backtests))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.backtests, columns=["if", *Backtest._fields[1:]])

    def to_dict(self) -> dict[str, Any] | None:
        if self.days is None:
            return None
        totals = {name: self.total(name) for name in ("predicted", "came", "others", "held")}
        return {"days": self.days, **totals, "findings": self.to_frame().to_dict("records")}


def track_record(inputs: MiningInput, tests: PairTests) -> TrackRecord:
    if tests.past_take_ups is None:
        return TrackRecord(None)
    choice = Choice(inputs.with_settings(min_length=1, max_length=None, min_steps=1, max_steps=None))
    backtests: list[Backtest] = []
    for pair in strongest(tests.past_take_ups):
        if len(backtests) < MOST_HIGHLIGHTS and choice.admits(pattern := journey(inputs, pair)):
            choice.take(pattern, Group.TAKE_UP)
            backtests.append(run_backtest(tests, *pair))
    return TrackRecord(tests.periods.days, tuple(backtests))


MINED_CANDIDATES = 3000
LONGEST_CHAIN = 4
# Each group's places, in the order of choosing. What one leaves free goes to the others.
_PLACES = {Group.ORDER: 4, Group.TAKE_UP: 12, Group.AMOUNT: 4}
_CHAINED_LINKS = 30


@dataclass(frozen=True, eq=False)
class Highlights:
    """A short list of distinct findings, with the tests that chose them and their track record."""

    chosen: tuple[Finding, ...]
    tests: PairTests
    record: TrackRecord
    stopped_by: str | None = None

    @property
    def shows_nothing(self) -> bool:
        return all(each.group is Group.VALUABLE for each in self.chosen)

    @property
    def patterns(self) -> list[Pattern]:
        return [finding.pattern for finding in self.chosen]

    def get_finding(self, inputs: MiningInput, pattern: Pattern) -> Finding:
        """Return the finding of any pattern. One that is a highlight keeps its group."""
        known = (each for each in self.chosen if each.pattern == pattern)
        return next(known, None) or build_finding(inputs, self.tests, pattern)

    def choose_leading(self) -> list[Finding]:
        """Return a few to present: the best of each group, and then others about items that have not come up."""
        chosen = list({each.group: each for each in reversed(self.chosen)}.values())
        for finding in self.chosen:
            told = {item for each in chosen for item in each.pattern.items}
            if len(chosen) < MOST_PRESENTED and told.isdisjoint(finding.pattern.items):
                chosen.append(finding)
        chosen += [each for each in self.chosen if each not in chosen][: max(3 - len(chosen), 0)]
        return [each for each in self.chosen if each in chosen]


def find_highlights(inputs: MiningInput, *, run: RunControl) -> Highlights:
    """Return up to 20 distinct findings within the limits, whatever the threshold."""
    run = run.part()
    tests, choice = get_pair_tests(inputs, run=run), Choice(inputs)
    mined = _Mined(inputs, run)
    candidates = (
        _from_pairs(inputs, tests) if mined.length == 2 and _are_screened(inputs, tests) else mined.by_group(tests)
    )

    def take(group: Group, patterns: Iterable[Pattern], places: int) -> None:
        steps = run.steps("Choosing the highlights", patterns)
        suitable = (labelled(inputs, tests, pattern) for pattern in steps if choice.admits(pattern))
        for pattern in islice(filter(None, suitable), min(places, MOST_HIGHLIGHTS - len(choice.taken))):
            choice.take(pattern, group)

    for group, places in [*_PLACES.items(), *dict.fromkeys(_PLACES, MOST_HIGHLIGHTS).items()]:
        take(group, candidates[group], places)
    if not choice.taken:
        take(Group.VALUABLE, mined.patterns, MOST_HIGHLIGHTS)
    chosen = [
        build_finding(inputs, tests, pattern, None if group is Group.VALUABLE else group)
        for pattern, group in choice.taken.items()
    ]
    chosen.sort(key=lambda finding: list(Group).index(finding.group))
    return Highlights(tuple(chosen), tests, track_record(inputs, tests), run.stopped_by)


def _are_screened(inputs: MiningInput, tests: PairTests) -> bool:
    return all(inputs.database.item_index(fitem.item) in tests.items for fitem in inputs.asked.values())


def _from_pairs(inputs: MiningInput, tests: PairTests) -> dict[Group, Iterator[Pattern]]:
    """Return each group's candidates without labels, the strongest first."""
    orders = sorted(tests.orders, key=lambda pair: (-tests.orders[pair].low, pair))
    # Everything comes before a last step, such as "cancel". What also makes it likelier is told first.
    leads = [pair for pair in orders if pair in tests.take_ups]
    amounts = sorted(tests.amounts, key=lambda pair: (tests.amounts[pair].p_value, pair))

    def patterns(paths: Sequence[tuple[int, ...]]) -> Iterator[Pattern]:
        # A pair that mostly goes the other way is told that way, unless the question fixes its direction.
        kept = (path for path in paths if path[::-1] not in tests.orders or inputs.settings.asked_items)
        return (journey(inputs, path) for path in kept)

    return {
        Group.ORDER: (
            pattern
            for pairs in (leads, orders)
            for pattern in patterns([*_chains(inputs, tests, pairs[:_CHAINED_LINKS]), *pairs])
        ),
        Group.TAKE_UP: patterns(strongest(tests.take_ups)),
        Group.AMOUNT: patterns(amounts),
    }


def _chains(inputs: MiningInput, tests: PairTests, links: list[Pair]) -> list[tuple[int, ...]]:
    """Return the paths of ordered links that mostly the same customers follow to the end, the longest first."""

    def is_travelled(path: tuple[int, ...]) -> bool:
        least = min(tests.orders[pair].ahead for pair in pairwise(path))
        return 2 * get_matcher(inputs).match(journey(inputs, path)).support >= least

    chains: list[tuple[int, ...]] = []
    layer: list[tuple[int, ...]] = list(links)
    for _ in range(2, LONGEST_CHAIN):
        longer = ((*path, then) for path in layer for first, then in links if first == path[-1] and then not in path)
        layer = list(islice(filter(is_travelled, longer), _CHAINED_LINKS))
        chains = layer + chains
    return chains


def labelled(inputs: MiningInput, tests: PairTests, pattern: Pattern) -> Pattern | None:
    """Return the pattern with the regions that its evidence points to, or else with the most valuable ones."""
    matcher, settings = get_matcher(inputs), inputs.settings

    def merit(candidate: Pattern) -> tuple[bool, float]:
        match = matcher.match(candidate)
        return match.support >= settings.min_support, match.fuzzy_utility

    if not merit(pattern)[0]:
        return None
    pointed = _pointed_to(inputs, tests.links(pattern))
    for item in [each.item for each in pattern.fitems if each.region == ANY_AMOUNT]:
        options = {region: pattern.with_region(item, region) for region in inputs.curves.for_item(item)}
        is_pointed = item in pointed and merit(options[pointed[item]])[0]
        pattern = options[pointed[item]] if is_pointed else max(options.values(), key=merit)
    return None if find_broken_limits(settings, pattern, matcher.match(pattern).support) else pattern


def _pointed_to(inputs: MiningInput, links: Iterable[Link]) -> dict[str, str]:
    ends: dict[str, int] = {}
    for link in links:
        if link.amount.how_much:
            ends |= {link.first: -1, link.then: -1 if (link.amount.correlation or 0) > 0 else 0}
        elif link.amount.whether:
            ends[link.first] = -1 if (link.amount.trend or 0) > 0 else 0
    return {item: regions[end] for item, end in ends.items() if (regions := regions_by_size(inputs, item))}


class _Mined:
    """The most valuable of the shortest journeys that the limits allow. They are searched only when needed."""

    def __init__(self, inputs: MiningInput, run: RunControl) -> None:
        self._inputs, self._run_control = inputs, run
        self.length = max(2, inputs.settings.min_length, inputs.settings.min_steps, len(asked_items(inputs)))

    @cached_property
    def patterns(self) -> list[Pattern]:
        settings = self._inputs.settings
        if self.length > (settings.max_length or self.length) or settings.max_steps == 1:
            return []
        settings = settings.changed(
            top_k=MINED_CANDIDATES,
            min_steps=max(2, settings.min_steps),
            max_length=self.length,
            max_patterns=DEFAULT_MAX_PATTERNS,
            algorithm="fast",
        )
        for attempt in dict.fromkeys([replace(settings, no_repeats=True), settings]):
            search = mine_patterns(replace(self._inputs, settings=attempt), run=self._run_control.with_grace())
            if len(search) or not search.complete:
                break
        return list(search.patterns)

    def by_group(self, tests: PairTests) -> dict[Group, Iterator[Pattern]]:
        """Return the patterns that pass a test at every link, by group."""
        groups = defaultdict(list)
        steps = self._run_control.steps("Testing the journeys", self.patterns)
        for pattern in steps:
            if all(link.shows_something for link in tests.links(pattern)):
                groups[choose_group(tests.links(pattern))].append(pattern)
        return {group: iter(groups[group]) for group in _PLACES}
