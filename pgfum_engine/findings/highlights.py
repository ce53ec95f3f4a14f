"""A short list of distinct journeys that are more than popularity. docs/method.md states the rule."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.base.arrays import starts_of
from pgfum_engine.base.watch import Watch
from pgfum_engine.evidence.chance import chance_by_lines, chances, lift, lines_left, splits
from pgfum_engine.evidence.matches import Matcher, matcher_of
from pgfum_engine.findings.finding import Finding, describe
from pgfum_engine.mining.run import run
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.limits import ITEM_LIMITS
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import PatternList
from pgfum_engine.model.settings import DEFAULT_MAX_PATTERNS, Settings

MOST_HIGHLIGHTS = 20
MOST_PER_ITEM = 3
PAIR_CANDIDATES = 100_000
LONGER_CANDIDATES = 3000
FALSE_DISCOVERIES = 0.05
LEAST_LIFT = 1.25
LONGEST = 4
_JOINED = 200


@dataclass(frozen=True)
class Highlight:
    finding: Finding
    lift: float
    beyond_chance: bool

    @property
    def verdict(self) -> str:
        if self.beyond_chance:
            return f"It is {self.lift:.1f} times as common as chance, allowing for how much these customers buy."
        return "Valuable, but not clearly more common than chance: popularity or luck may explain it."


@dataclass(frozen=True, eq=False)
class Highlights:
    chosen: tuple[Highlight, ...]
    stopped_by: str | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return stop_warnings("the search for highlights", self.stopped_by)

    @property
    def remarks(self) -> tuple[str, ...]:
        return (
            () if self.chosen or self.stopped_by else ("No journey of two steps or more occurs within these limits.",)
        )

    @property
    def patterns(self) -> list[Pattern]:
        return [highlight.finding.pattern for highlight in self.chosen]

    def listing(self) -> Listing:
        columns = [
            "pattern",
            "fuzzy_utility",
            "support",
            "length",
            "money",
            "lift",
            "beyond_chance",
            "sentence",
            "caution",
        ]
        rows = [
            (
                *(str(found.pattern), found.fuzzy_utility, found.support, found.pattern.length, found.money),
                *(each.lift, each.beyond_chance, found.sentence, found.caution or ""),
            )
            for each in self.chosen
            for found in [each.finding]
        ]
        return Listing(pd.DataFrame(rows, columns=columns), self.stopped_by, self.warnings, self.remarks)


class _Candidate(NamedTuple):
    pattern: Pattern
    value: float
    lift: float
    beyond_chance: bool

    @property
    def order(self) -> tuple[float, str]:
        """By the part of its value that chance does not explain."""
        return -float(f"{self.value * (1 - 1 / self.lift):.10g}"), str(self.pattern)


def find_highlights(basis: Basis, *, watch: Watch, threads: int | None = None) -> Highlights:
    settings = _candidate_settings(basis.settings)
    if settings is None:
        return Highlights((), None)
    for attempt in dict.fromkeys([replace(settings, no_repeats=True), settings]):
        search = run(replace(basis, settings=attempt), threads=threads, watch=watch.with_grace())
        if len(search) or not search.complete:
            break
    matcher, patterns = matcher_of(basis), search.patterns
    trials, expected = _expectations(matcher, patterns)
    p_values = _p_values(patterns.supports, trials, expected)
    cutoff = _discovery_cutoff(p_values)

    def candidate(index: int, beyond_chance: bool) -> _Candidate:
        rate = lift(patterns.supports[index], expected[index])
        return _Candidate(patterns[index], patterns.utilities[index], rate, beyond_chance)

    is_striking = (p_values <= cutoff) & (patterns.supports >= LEAST_LIFT * expected)
    striking = sorted(
        (candidate(index, True) for index in np.flatnonzero(is_striking).tolist()), key=lambda each: each.order
    )
    striking += _joined(matcher, basis.settings, striking[:_JOINED], cutoff, watch)
    popular = (candidate(index, False) for index in np.flatnonzero(~is_striking).tolist())
    chosen = _distinct(chain(sorted(striking, key=lambda each: each.order), popular), _asked_items(settings))
    return Highlights(
        tuple(
            Highlight(describe(matcher, matcher.match(each.pattern)), each.lift, each.beyond_chance) for each in chosen
        ),
        search.stopped_by or watch.stopped_by,
    )


def _asked_items(settings: Settings) -> set[str]:
    return {getattr(settings, name) for name in ITEM_LIMITS} - {None}


def _candidate_settings(settings: Settings) -> Settings | None:
    """The shortest journeys that the user's limits allow."""
    length = max(2, settings.min_length, settings.min_steps, len(_asked_items(settings)))
    if length > (settings.max_length or length) or settings.max_steps == 1:
        return None
    return settings.changed(
        top_k=PAIR_CANDIDATES if length == 2 else LONGER_CANDIDATES,
        min_steps=max(2, settings.min_steps),
        max_length=length,
        max_patterns=DEFAULT_MAX_PATTERNS,
        algorithm="fast",
    )


def _expectations(matcher: Matcher, patterns: PatternList) -> tuple[np.ndarray, np.ndarray]:
    """Per pattern, split at its last "then": how many did the "if", and how many would go on by chance."""
    codes, starts = patterns.codes.tolist(), patterns.starts.tolist()
    openings = np.flatnonzero(patterns.codes & 1)
    last_steps = openings[np.searchsorted(openings, patterns.starts[1:]) - 1].tolist()
    by_outcome = defaultdict(list)
    lines_after = {}
    for index, split in enumerate(last_steps):
        condition = tuple(codes[starts[index] : split])
        if condition not in lines_after:
            lines_after[condition] = lines_left(matcher, matcher.match(Pattern.from_codes(condition, patterns.fitems)))
        by_outcome[tuple(codes[split : starts[index + 1]])].append((index, lines_after[condition]))
    trials, expected = np.zeros(len(patterns)), np.zeros(len(patterns))
    for outcome, members in by_outcome.items():
        indices, lines = map(list, zip(*members, strict=True))
        trials[indices] = sizes = np.array(list(map(len, lines)))
        chance = chance_by_lines(matcher, Pattern.from_codes(outcome, patterns.fitems))
        expected[indices] = np.add.reduceat(chance[np.concatenate(lines)], starts_of(sizes)[:-1])
    return trials, expected


def _p_values(supports: np.ndarray, trials: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """One-sided, by the likelihood ratio of a binomial. Half a customer is taken off, as counts are whole."""
    hits = np.maximum(supports - 0.5, expected)
    misses, expected_misses = np.maximum(trials - hits, 1e-9), np.maximum(trials - expected, 1e-9)
    evidence = hits * np.log(hits / expected) + misses * np.log(misses / expected_misses)
    return np.array([math.erfc(root) / 2 for root in np.sqrt(np.maximum(evidence, 0)).tolist()])


def _discovery_cutoff(p_values: np.ndarray) -> float:
    """The Benjamini-Hochberg procedure: among so many candidates, some look striking by luck."""
    allowed = FALSE_DISCOVERIES * np.arange(1, len(p_values) + 1) / max(len(p_values), 1)
    return float(allowed[np.sort(p_values) <= allowed].max(initial=0.0))


def _joined(
    matcher: Matcher, settings: Settings, links: list[_Candidate], cutoff: float, watch: Watch
) -> list[_Candidate]:
    """Striking journeys that overlap make a longer one, which must beat chance at each of its steps."""
    found: list[_Candidate] = []
    layer = links
    while layer and not watch.stopped_by:
        longer = dict.fromkeys(
            Pattern(head.pattern.steps + link.pattern.steps[-1:])
            for head in layer
            for link in links
            if head.pattern.steps[-1] == link.pattern.steps[-2]
        )
        wanted = [each for each in longer if len(set(each.items)) == each.length <= LONGEST][:_JOINED]
        layer = list(_striking(matcher, settings, wanted, cutoff))
        found += layer
    return found


def _striking(matcher: Matcher, settings: Settings, patterns: list[Pattern], cutoff: float) -> Iterator[_Candidate]:
    for match in map(matcher.match, patterns):
        if match.support and not settings.broken_limits(match.pattern, match.support):
            odds = [chances(matcher, matcher.match(condition), outcome) for condition, outcome in splits(match.pattern)]
            trials, expected = np.array([(len(each), each.sum()) for each in odds]).T
            least_lift = match.support / expected.max()
            if least_lift >= LEAST_LIFT and (_p_values(np.array(match.support), trials, expected) <= cutoff).all():
                yield _Candidate(match.pattern, match.fuzzy_utility, least_lift, True)


def _distinct(candidates: Iterable[_Candidate], asked: set[str]) -> list[_Candidate]:
    """In order, skip what shares two items with a chosen journey, or has an item that was used up."""
    chosen: list[_Candidate] = []
    told: list[set[str]] = []
    uses: Counter[str] = Counter()
    for candidate in candidates:
        items = set(candidate.pattern.items)
        if any(uses[item] >= MOST_PER_ITEM for item in items - asked):
            continue
        if not any(items == earlier or len(items & earlier) > max(1, len(asked)) for earlier in told):
            chosen.append(candidate)
            told.append(items)
            uses.update(items)
            if len(chosen) == MOST_HIGHLIGHTS:
                break
    return chosen
