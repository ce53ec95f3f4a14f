"""Keeps a short list distinct, and within the user's question."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import pandas as pd

from pgfum_engine.analysis.findings import Finding, Group, build_finding, choose_group, weakest_lift
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem, Pattern
from pgfum_engine.core.result import Listing, stop_warnings
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import DEFAULT_MAX_PATTERNS
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.stats.pairs import Link, Pair, PairTests, test_all_pairs
from pgfum_engine.stats.predictions import Backtest, run_backtest
from pgfum_engine.stats.responses import regions_by_size
from pgfum_engine.stats.take_up import strongest
from pgfum_engine.text.evidence import horizon_in_words
from pgfum_engine.text.numbers import counted, days_in_words

MOST_HIGHLIGHTS = 20
MOST_PER_ITEM = 3


def asked_items(inputs: MiningInput) -> set[str]:
    return {fitem.item for fitem in inputs.asked.values()}


def journey(inputs: MiningInput, items: Iterable[int]) -> Pattern:
    """A step per item, for any amount, unless the question names a region."""
    asked = {fitem.item: fitem for fitem in inputs.asked.values() if fitem.region != ANY_AMOUNT}
    names = (inputs.database.items[item] for item in items)
    return Pattern.of([asked.get(name, FItem(name, ANY_AMOUNT))] for name in names)


class Choice:
    def __init__(self, inputs: MiningInput) -> None:
        self._settings = inputs.settings
        self._asked = asked_items(inputs)
        self._uses: Counter[str] = Counter()
        self.taken: dict[Pattern, Group] = {}

    def admits(self, pattern: Pattern) -> bool:
        """Not if it shares two items with one that was taken, or has an item that is hidden or used up."""
        items = set(pattern.items)
        if any(self._uses[item] >= MOST_PER_ITEM or item in self._settings.hide for item in items - self._asked):
            return False
        for earlier in (set(each.items) for each in self.taken):
            if items == earlier or len(items & earlier) > max(1, len(self._asked)):
                return False
        return self._asked <= items and not self._settings.broken_limits(pattern, self._settings.min_support)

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

    @property
    def sentence(self) -> str:
        if self.days is None:
            return "There is no track record: it takes dated histories that span three horizons."
        period = f"the last {days_in_words(self.days)}"
        if not self.backtests:
            return f"There is no track record: without {period}, no take-up was shown."
        return (
            f"Track record: of {counted(len(self.backtests), 'take-up finding')} chosen without {period}, "
            f"{self.total('held'):.0f} held in that time. We predicted {self.total('predicted'):,.0f} take-ups and "
            f"{self.total('came'):,.0f} came, against {self.total('others'):,.0f} among equally active others."
        )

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
_COLUMNS = [
    "pattern", "fuzzy_utility", "support", "length", "money", "lift", "beyond_chance", "sentence", "caution", "group",
    "spent", "evidence",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Highlights:
    chosen: tuple[Finding, ...]
    tests: PairTests
    record: TrackRecord
    stopped_by: str | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return stop_warnings("the search for highlights", self.stopped_by)

    @property
    def shows_nothing(self) -> bool:
        return all(each.group is Group.VALUABLE for each in self.chosen)

    @property
    def remarks(self) -> tuple[str, ...]:
        remarks = []
        if not self.chosen and not self.stopped_by:
            return ("No journey of two steps or more occurs within these limits.",)
        if self.chosen and self.shows_nothing:
            remarks.append(
                "No take-up, order or effect of the amount is shown within these limits. These are the most valuable "
                "journeys, and no more than that."
            )
        if self.tests.unscreened:
            remarks.append(f"The highlights come from the {len(self.tests.items):,} items with the most customers.")
        return (*remarks, horizon_in_words(self.tests))

    @property
    def patterns(self) -> list[Pattern]:
        return [finding.pattern for finding in self.chosen]

    def listing(self) -> Listing:
        rows = [
            (
                *(str(of.pattern), of.fuzzy_utility, of.support, of.pattern.length, of.money, weakest_lift(each.links)),
                *(each.group is not Group.VALUABLE, each.sentence, each.simplified.caution or "", each.group.value),
                *(each.simplified.spent, [link.to_dict() for link in each.links]),
            )
            for each in self.chosen
            for of in [each.labelled]
        ]
        frame, facts = pd.DataFrame(rows, columns=_COLUMNS), {"track_record": self.record.to_dict()}
        return Listing(
            frame, self.stopped_by, self.warnings, self.remarks, facts | {"horizon": self.tests.periods.days}
        )


def find_highlights(inputs: MiningInput, *, run: RunControl, threads: int | None = None) -> Highlights:
    tests, choice = test_all_pairs(inputs, run=run), Choice(inputs)
    mined = _Mined(inputs, threads, run)
    candidates = (
        _from_pairs(inputs, tests) if mined.length == 2 and _are_screened(inputs, tests) else mined.by_group(tests)
    )
    stopped_by = tests.stopped_by

    def take(group: Group, patterns: Iterable[Pattern], places: int) -> None:
        nonlocal stopped_by
        steps = run.steps("Choosing the highlights", patterns)
        suitable = (labelled(inputs, tests, pattern) for pattern in steps if choice.admits(pattern))
        for pattern in islice(filter(None, suitable), min(places, MOST_HIGHLIGHTS - len(choice.taken))):
            choice.take(pattern, group)
        stopped_by = stopped_by or steps.stopped_by

    for group, places in [*_PLACES.items(), *dict.fromkeys(_PLACES, MOST_HIGHLIGHTS).items()]:
        take(group, candidates[group], places)
    if not choice.taken:
        take(Group.VALUABLE, mined.patterns, MOST_HIGHLIGHTS)
    chosen = [
        build_finding(inputs, tests, pattern, None if group is Group.VALUABLE else group)
        for pattern, group in choice.taken.items()
    ]
    chosen.sort(key=lambda finding: list(Group).index(finding.group))
    return Highlights(tuple(chosen), tests, track_record(inputs, tests), stopped_by or mined.stopped_by)


def finding_in(inputs: MiningInput, highlights: Highlights, pattern: Pattern) -> Finding:
    """Any pattern. One that is a highlight keeps its group."""
    known = (each for each in highlights.chosen if each.pattern == pattern)
    return next(known, None) or build_finding(inputs, highlights.tests, pattern)


def _are_screened(inputs: MiningInput, tests: PairTests) -> bool:
    return all(inputs.database.item_index(fitem.item) in tests.items for fitem in inputs.asked.values())


def _from_pairs(inputs: MiningInput, tests: PairTests) -> dict[Group, Iterator[Pattern]]:
    """Each group's candidates, the strongest first, as yet without labels."""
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
    """Links that are in order make a longer journey, if mostly the same people go all the way. The longest first."""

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
    """Each item without a region gets the one that its evidence points to, or else the most valuable."""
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
    return None if settings.broken_limits(pattern, matcher.match(pattern).support) else pattern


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

    def __init__(self, inputs: MiningInput, threads: int | None, run: RunControl) -> None:
        self._basis, self._threads, self._run_control = inputs, threads, run
        self.length = max(2, inputs.settings.min_length, inputs.settings.min_steps, len(asked_items(inputs)))
        self.stopped_by: str | None = None

    @cached_property
    def patterns(self) -> list[Pattern]:
        settings = self._basis.settings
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
            search = mine_patterns(
                replace(self._basis, settings=attempt), threads=self._threads, run=self._run_control.with_grace()
            )
            self.stopped_by = search.stopped_by
            if len(search) or not search.complete:
                break
        return list(search.patterns)

    def by_group(self, tests: PairTests) -> dict[Group, Iterator[Pattern]]:
        """Those with something shown at every link."""
        groups = defaultdict(list)
        steps = self._run_control.steps("Testing the journeys", self.patterns)
        for pattern in steps:
            if all(link.shows_something for link in tests.links(pattern)):
                groups[choose_group(tests.links(pattern))].append(pattern)
        self.stopped_by = self.stopped_by or steps.stopped_by
        return {group: iter(groups[group]) for group in _PLACES}
