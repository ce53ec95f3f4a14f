"""What the labels mean for the items that are presented, as bands along an axis of amounts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

from pgfum_engine.analysis.changes import find_trend
from pgfum_engine.analysis.comparison import compare_sides, sides_in
from pgfum_engine.analysis.findings import CAVEATS, Finding, Group, build_finding
from pgfum_engine.analysis.highlights import Highlights, finding_in
from pgfum_engine.analysis.lists import ranked_rows
from pgfum_engine.analysis.profile import loss_warning, overview_in_words
from pgfum_engine.analysis.targets import NO_PROMISE
from pgfum_engine.core.errors import DataError, SettingsError
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Contrast
from pgfum_engine.curves.fitting import how_chosen
from pgfum_engine.reports.slides import Slide, contrast_exhibit, finding_exhibit, trend_exhibit
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.curves import best_stretches, stretch_in_words
from pgfum_engine.text.evidence import horizon_in_words
from pgfum_engine.text.numbers import joined, shortened_in_the_middle
from pgfum_engine.text.report import about, may_identify


class Band(NamedTuple):
    region: str
    words: str
    share: float
    """Of the row's width."""


class Meaning(NamedTuple):
    names: str
    bands: list[Band]
    origin: str


def build_meanings(inputs: MiningInput, items: Iterable[str]) -> list[Meaning]:
    """A row per set of curves. Items that share theirs share a row."""
    groups: dict[int, list[str]] = {}
    for item in dict.fromkeys(items):
        groups.setdefault(id(inputs.curves.for_item(item)), []).append(item)
    return [_meaning(inputs, group) for group in groups.values()]


def _meaning(inputs: MiningInput, items: list[str]) -> Meaning:
    regions, wording = inputs.curves.for_item(items[0]), inputs.wording
    stretches = sorted((low, high, name) for name in regions for low, high in best_stretches(regions, name))
    end = 1.6 * max((amount for *ends, _ in stretches for amount in ends if amount < math.inf), default=0) or 1
    # No band is too narrow for its words.
    widths = [max(min(high, end) - low, 0.7 * end / len(stretches)) for low, high, _ in stretches]
    bands = [
        Band(name, stretch_in_words(low, high, wording.unit), width / sum(widths))
        for (low, high, name), width in zip(stretches, widths, strict=True)
    ]
    names = list(map(wording.name, items))
    listing = joined(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"])
    return Meaning(listing, bands, wording.say(how_chosen(inputs, items[0])))


DEFAULT_TITLE = "The journeys that carry the most value"
MOST_ACTIONS = 5
TOP_PATTERNS = 10
# A longer name stands in full in the headline and the pattern, and is cut short in the sentences.
_LONGEST_NAME = 34
_METHOD = (
    "Each link is tested for take-up against equally active others, for its order against the calendar, and for its "
    "amount against the customer's other purchases. The tests allow for all the pairs that were looked at."
)
_VALUE_EXPLAINED = (
    "A pattern's value is its fuzzy utility. A purchase counts by how well its amount fits the label: one that is half "
    "High counts half. Each customer counts once, with their best example."
)


def leading(findings: Sequence[Finding]) -> list[Finding]:
    """A few to present: the best of each group, and then others about items that have not come up yet."""
    chosen = list({each.group: each for each in reversed(findings)}.values())
    for finding in findings:
        told = {item for each in chosen for item in each.pattern.items}
        if len(chosen) < MOST_ACTIONS and told.isdisjoint(finding.pattern.items):
            chosen.append(finding)
    chosen += [each for each in findings if each not in chosen][: max(3 - len(chosen), 0)]
    return [each for each in findings if each in chosen]


class Report:
    """It presents what was starred; or else the leading highlights, and lists the others; or else the top patterns."""

    nothing_to_do = "Nothing here is shown to be more than popularity or luck, so there is nothing to act on yet."
    meaning_note = "Each label stands where it is the best word. Near a boundary, an amount fits both in part."

    def __init__(
        self, result: Result, highlights: Highlights, *, customer_ids: bool = False, run: RunControl | None = None
    ) -> None:
        self.result = result
        self.story = story = result.story.about(result.inputs)
        self.run = run or RunControl()
        self.customer_ids = customer_ids
        self.wording = result.inputs.wording
        self.title = story.title or DEFAULT_TITLE
        self.colours = region_colours(result.curves)
        self.overview = overview_in_words(result.database, self.wording, rounded=True)
        self.tests, self.record = highlights.tests, highlights.record
        self._highlights = highlights
        patterns = story.patterns or ([] if highlights.chosen else list(result.patterns.head(MOST_ACTIONS)))
        own = [finding_in(result.inputs, highlights, pattern) for pattern in patterns]
        self.findings = own or list(highlights.chosen)
        self._presented = own or leading(self.findings)
        self.others = [each for each in self.findings if each not in self._presented]

    @cached_property
    def warnings(self) -> list[str]:
        """What nobody may miss."""
        stops, database = [] if self.result.complete else [self.result.status], self.result.database
        if not self.story.stars or self.tests.stopped_by:
            stops += self._highlights.warnings
        ambiguities = (ambiguity.text for ambiguity in database.ambiguities)
        return [
            self.wording.say(text)
            for text in (*stops, self.result.sample_note, *ambiguities, loss_warning(database))
            if text
        ]

    @cached_property
    def slides(self) -> list[Slide]:
        findings = map(self._finding_exhibit, self.run.checked("Preparing the findings", self._presented))
        slides = [
            *findings,
            *map(self._contrast_exhibit, self.story.contrasts),
            *starmap(self._trend_exhibit, self.story.trends),
        ]
        headlines = dict(self.story.headlines)
        return [replace(each, headline=headlines.get(each.key, each.headline)) for each in slides]

    @cached_property
    def _terse(self) -> MiningInput:
        inputs = self.result.inputs
        names = {item: self.wording.name(item) for each in self._presented for item in each.pattern.items}
        short = {item: shortened_in_the_middle(name, _LONGEST_NAME) for item, name in names.items()}
        return inputs if short == names else replace(inputs, words=inputs.words.changed(display_names=short))

    def _finding_exhibit(self, finding: Finding) -> Slide:
        terse = (
            finding
            if self._terse is self.result.inputs
            else build_finding(self._terse, self.tests, finding.pattern, finding.group)
        )
        slide = finding_exhibit(self._terse, self._highlights, terse, self.story, customer_ids=self.customer_ids)
        return replace(
            slide, headline=finding.headline if len(finding.headline) < 160 else terse.headline, finding=finding
        )

    def _trend_exhibit(self, text: str, every: str) -> Slide:
        inputs = self.result.inputs
        pattern = inputs.spelt(text)
        return trend_exhibit(inputs, pattern, every, find_trend(inputs, pattern, every, run=self.run))

    def _contrast_exhibit(self, contrast: Contrast) -> Slide:
        inputs, by = self.result.inputs, contrast.by
        try:
            a, b = sides_in(inputs.database, contrast)
            if by and not self.customer_ids and may_identify(inputs.database, by, contrast.a + contrast.b):
                a, b = a._replace(name="A"), b._replace(name="B")
            comparison = compare_sides(inputs, a, b, frozenset(self.story.patterns), run=self.run.unlimited())
        except (SettingsError, DataError):
            gone = "The data no longer has both of its sides."
            return Slide(contrast.key, "A starred comparison cannot be made", gone, "", "Remove its star.", None)
        return contrast_exhibit(inputs, contrast.key, comparison, a.name, b.name)

    @cached_property
    def things_to_do(self) -> list[tuple[str, str]]:
        """Each as a finding, and what to do about it."""
        useful = [each for each in self.slides if each.finding is None or each.finding.group is not Group.VALUABLE]
        return [(each.headline, each.action) for each in useful[:MOST_ACTIONS]]

    @cached_property
    def meanings(self) -> list[Meaning]:
        if self.result.database.options.count:
            return []
        return build_meanings(self.result.inputs, (item for each in self._presented for item in each.pattern.items))

    @property
    def top_rows(self) -> list[tuple[int, Pattern, float, float, int]]:
        return ranked_rows(self.result, range(min(len(self.result), TOP_PATTERNS)))

    @cached_property
    def about(self) -> dict[str, list[str]]:
        method = [horizon_in_words(self.tests), _METHOD, _VALUE_EXPLAINED, *CAVEATS, NO_PROMISE]
        return about(self.result, customer_ids=self.customer_ids) | {"The method": list(map(self.wording.say, method))}


def prepared_report(result: Result, highlights: Highlights, *, run: RunControl) -> Report:
    """With its slow part done."""
    report = Report(result, highlights, run=run)
    len(report.slides)
    return report
