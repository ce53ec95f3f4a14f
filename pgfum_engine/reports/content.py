"""What a report says, before it takes a format."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from pgfum_engine.analysis.comparison import compare_sides
from pgfum_engine.analysis.findings import Group, build_finding
from pgfum_engine.analysis.highlights import MOST_PRESENTED, Highlights, find_track_record
from pgfum_engine.analysis.trends import find_trend
from pgfum_engine.core.errors import DataError, SettingsError
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import RankedPattern, Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Contrast
from pgfum_engine.reports.slides import Slide, make_comparison_slide, make_finding_slide, make_trend_slide
from pgfum_engine.stats.links import get_link_tests
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.curves import best_stretches, describe_origin, stretch_in_words
from pgfum_engine.text.notes import describe_loss, describe_notes, describe_stop
from pgfum_engine.text.numbers import joined
from pgfum_engine.text.report import (
    DEFAULT_TITLE,
    describe_database,
    describe_provenance,
    describe_report_method,
    may_identify,
)
from pgfum_engine.text.wording import get_wording


class Band(NamedTuple):
    region: str
    words: str
    share: float
    """Of the row's width."""


class Meaning(NamedTuple):
    names: str
    bands: list[Band]
    origin: str


def build_meanings(inputs: MiningInput, patterns: list[Pattern]) -> list[Meaning]:
    """Return a row per set of curves. Items that share theirs share a row."""
    groups: dict[int, list[str]] = {}
    for item in dict.fromkeys(item for each in patterns for item in each.items):
        groups.setdefault(id(inputs.curves.for_item(item)), []).append(item)
    return [_meaning(inputs, group, patterns) for group in groups.values()]


def _meaning(inputs: MiningInput, items: list[str], patterns: list[Pattern]) -> Meaning:
    regions, wording = inputs.curves.for_item(items[0]), get_wording(inputs)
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
    return Meaning(listing, bands, describe_origin(inputs, items[0], patterns))


TOP_PATTERNS = 10


class Report:
    """What a report says, whatever its format.

    It presents what was starred. Without stars, it presents the leading highlights and lists the others. Without
    highlights, it presents the top patterns.
    """

    meaning_note = "Each label stands where it is the best word. Near a boundary, an amount fits both in part."

    def __init__(self, result: Result, highlights: Highlights, *, customer_ids: bool, run: RunControl) -> None:
        self.result = result
        self.story = story = result.story.about(result.inputs)
        self.run = run
        self.customer_ids = customer_ids
        self.wording = get_wording(result.inputs)
        self.title = story.title or DEFAULT_TITLE
        self.colours = region_colours(result.curves)
        self.overview = describe_database(self.wording, result.database, rounded=True)
        work = run.part()
        self.tests, self.record = get_link_tests(result.inputs), find_track_record(result.inputs, run=work)
        self._highlights = highlights
        patterns = story.patterns or ([] if highlights.chosen else list(result.patterns.head(MOST_PRESENTED)))
        own = [build_finding(result.inputs, pattern, run=work) for pattern in patterns]
        self.stopped_by = work.stopped_by or (None if story.stars else highlights.stopped_by)
        self.findings = own or list(highlights.chosen)
        self._presented = own or highlights.choose_leading()
        self.others = [each for each in self.findings if each not in self._presented]
        self.slides = self._make_slides()

    @cached_property
    def warnings(self) -> list[str]:
        """Return what nobody may miss."""
        result, wording = self.result, self.wording
        texts = [
            None if result.complete else result.status,
            describe_stop(self.stopped_by),
            *describe_notes(wording, self._highlights.notes),
            result.sample_note,
            *describe_notes(wording, [each for each in result.database.shareable_notes if each.kind == "unsettled"]),
            describe_loss(wording, result.database.ledger.totals()),
        ]
        return list(filter(None, texts))

    def _make_slides(self) -> list[Slide]:
        inputs, story, headlines = self.result.inputs, self.story, dict(self.story.headlines)
        findings = self.run.checked("Preparing the findings", self._presented)
        slides = [
            *(make_finding_slide(each, self.record, story, customer_ids=self.customer_ids) for each in findings),
            *map(self._make_contrast_slide, story.contrasts),
            *(make_trend_slide(inputs, find_trend(inputs, inputs.spelt(text), every)) for text, every in story.trends),
        ]
        return [replace(each, headline=headlines.get(each.key, each.headline)) for each in slides]

    def _make_contrast_slide(self, contrast: Contrast) -> Slide:
        inputs, by, run = self.result.inputs, contrast.by, self.run.unlimited().detached()
        try:
            comparison = compare_sides(inputs, contrast, self.story.patterns, run=run)
        except (SettingsError, DataError):
            gone = "The data no longer has both of its sides."
            return Slide(contrast.key, "A starred comparison cannot be made", gone, "", "Remove its star.", None)
        if by and not self.customer_ids and may_identify(inputs.database, by, contrast.a + contrast.b):
            a, b = comparison.sides
            comparison = comparison._replace(sides=(a._replace(values=("A",)), b._replace(values=("B",))))
        return replace(
            make_comparison_slide(self.wording, contrast.key, comparison), caution=describe_stop(run.stopped_by) or ""
        )

    @cached_property
    def things_to_do(self) -> list[tuple[str, str]]:
        """Return the headline of each useful slide, with what to do about it."""
        useful = [each for each in self.slides if each.finding is None or each.finding.group is not Group.VALUABLE]
        return [(each.headline, each.action) for each in useful[:MOST_PRESENTED]]

    @cached_property
    def meanings(self) -> list[Meaning]:
        patterns = [each.pattern for each in self._presented]
        return [] if self.wording.is_counted else build_meanings(self.result.inputs, patterns)

    @property
    def top_title(self) -> str:
        is_by_excess = self.result.settings.is_by_excess
        return "the patterns furthest beyond chance" if is_by_excess else "the most valuable patterns, before any test"

    @property
    def top_rows(self) -> list[RankedPattern]:
        return self.result.list_ranked(range(min(len(self.result), TOP_PATTERNS)))

    @cached_property
    def about(self) -> dict[str, list[str]]:
        method = describe_report_method(self.wording, self.tests)
        return describe_provenance(self.result, customer_ids=self.customer_ids) | {"The method": method}
