"""What a report says, before it takes a format."""

from dataclasses import replace
from functools import cached_property

from pgfum_engine.analysis.backtests import TrackRecord, find_track_record
from pgfum_engine.analysis.changes import compare_latest
from pgfum_engine.analysis.comparison import compare_sides
from pgfum_engine.analysis.findings import Finding, build_finding
from pgfum_engine.analysis.highlights import MOST_PRESENTED, Highlights
from pgfum_engine.analysis.journeys import Journey, measure_journey
from pgfum_engine.analysis.outcomes import Outcomes
from pgfum_engine.analysis.privacy import find_private_filters, may_identify
from pgfum_engine.analysis.targets import Campaign, find_targets_of
from pgfum_engine.analysis.trends import find_trend
from pgfum_engine.core.errors import DataError, SettingsError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Contrast
from pgfum_engine.core.words.cautions import describe_loss, describe_stop
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.reports.meanings import Meaning, build_meanings
from pgfum_engine.reports.slides import (
    Slide,
    make_boundary_slide,
    make_comparison_slide,
    make_finding_slide,
    make_journey_slide,
    make_risk_slide,
    make_trend_slide,
)
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.text.actions import NOTHING_TO_DO, describe_stake
from pgfum_engine.text.changes import describe_news
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import CAVEATS, describe_result, describe_track_record
from pgfum_engine.text.outcomes import NO_CAUSE, OUTCOME_METHOD, OutcomeText
from pgfum_engine.text.report import (
    choose_title,
    describe_database,
    describe_provenance,
    describe_report_method,
    describe_scale,
)

# The opening slide has room for this many headlines.
_IN_THE_CONCLUSION = 4


class Report:
    """What a report says, whatever its format.

    It presents what was starred. Without stars, it presents the leading highlights and lists the others. Without
    highlights, it presents the top patterns. With an outcome, it presents the journeys to that.
    """

    meaning_note = "Each range has the amounts that fit the label at least half. Every count is of those."

    def __init__(self, result: Result, found: Highlights | Outcomes, *, customer_ids: bool, run: RunControl) -> None:
        self.result = result
        self.found = found
        self.run = run
        self.customer_ids = customer_ids
        inputs = result.inputs
        story = result.story.about(with_attributes(inputs))
        self.story = story
        self.wording = inputs.wording
        self.colours = region_colours(result.curves)
        self.overview = describe_database(self.wording, result.database, rounded=True)
        self.outcomes = found if isinstance(found, Outcomes) else None
        self.findings: list[Finding] = []
        self.journeys: list[Journey] = []
        self.record = TrackRecord(None)
        self.stopped_by = found.stopped_by
        self._notes: list[Note] = []

        slides = self._present_outcomes(found) if isinstance(found, Outcomes) else self._present_highlights(found)
        slides += map(self._make_contrast_slide, story.contrasts)
        for text, every in story.trends:
            slides.append(make_trend_slide(inputs, find_trend(inputs, inputs.spelt(text), every)))
        headlines = dict(story.headlines)
        self.slides = [replace(each, headline=headlines.get(each.key, each.headline)) for each in slides]

    def _present_highlights(self, highlights: Highlights) -> list[Slide]:
        inputs = self.result.inputs
        story = self.story
        work = self.run.part()
        self.record = find_track_record(inputs, run=work)
        self._notes = highlights.notes
        result = None if story.stars else describe_result(self.wording, highlights)
        self.verdict = " ".join(filter(None, [result, describe_track_record(self.wording, self.record)]))

        patterns = story.patterns or ([] if highlights.chosen else list(self.result.patterns.head(MOST_PRESENTED)))
        own = [build_finding(inputs, pattern, run=work) for pattern in patterns]
        self.stopped_by = work.stopped_by or (None if story.stars else highlights.stopped_by)
        self.findings = own or list(highlights.chosen)
        presented = own or highlights.choose_presented()
        self.title = story.title or choose_title(presented)
        campaign = Campaign.of(story)
        targets = find_targets_of(inputs, presented, campaign, run=self.run.unlimited().detached())
        self.stake = describe_stake(self.wording, targets.outlook, campaign, targets.days)
        findings = self.run.checked("Preparing the findings", presented)
        return [make_finding_slide(each, self.record, story, customer_ids=self.customer_ids) for each in findings]

    def _present_outcomes(self, found: Outcomes) -> list[Slide]:
        inputs = self.result.inputs
        story = self.story
        text = OutcomeText(self.result.inputs)
        self.title = story.title or text.title
        self.overview = " ".join(text.scope)
        self.stake = text.describe_forecast(found.open, found.risks) if found.risks else ""
        self.verdict = NO_CAUSE if found.journeys else text.describe_search(found)[0]
        self.journeys = [measure_journey(inputs, each) for each in story.patterns] or list(found.journeys)
        presented = self.journeys if story.stars else found.choose_presented()
        slides = [make_journey_slide(found, each, story) for each in presented]
        if found.boundaries and not story.stars:
            slides.append(make_boundary_slide(inputs, found.boundaries[0]))
        if found.risks:
            slides.append(make_risk_slide(found))
        return slides

    @cached_property
    def warnings(self) -> list[str]:
        """Return what nobody may miss."""
        result = self.result
        wording = self.wording
        texts = [
            None if result.complete or self.outcomes else result.status,
            describe_stop(self.stopped_by),
            *describe_notes(wording, self._notes),
            result.sample_note,
            *describe_notes(wording, [each for each in result.database.shareable_notes if each.kind == "unsettled"]),
            describe_loss(wording, result.database.ledger.totals()),
        ]
        return list(filter(None, texts))

    def _make_contrast_slide(self, contrast: Contrast) -> Slide:
        inputs = self.result.inputs
        by = contrast.by
        run = self.run.unlimited().detached()
        try:
            comparison = compare_sides(inputs, contrast, self.story.patterns, run=run)
        except (SettingsError, DataError):
            gone = "The data no longer has both of its sides."
            return Slide(contrast.key, "A starred comparison cannot be made", gone, "", "", None, is_shown=False)
        if by and not self.customer_ids and may_identify(inputs.database, by, contrast.a + contrast.b):
            a, b = comparison.sides
            comparison = comparison._replace(sides=(a._replace(values=("A",)), b._replace(values=("B",))))
        slide = make_comparison_slide(self.wording, contrast.key, comparison)
        return replace(slide, sure=describe_stop(run.stopped_by) or slide.sure)

    @property
    def conclusion(self) -> list[str]:
        """Return the lines of the opening: the first headlines that show something, and what they are worth."""
        headlines = [each.headline for each in self.slides if each.is_shown and each.key != "risks"]
        nothing = self.verdict if self.outcomes else NOTHING_TO_DO
        return [*(headlines[:_IN_THE_CONCLUSION] or [nothing]), *filter(None, [self.stake])]

    @property
    def opening_notes(self) -> list[str]:
        return list(filter(None, [*self.story.notes.splitlines(), self.overview, self.news, self.verdict]))

    @property
    def basis(self) -> list[str]:
        """Return the few lines on what the findings rest on."""
        if self.outcomes:
            scope = OutcomeText(self.result.inputs).scope
            return [*scope, NO_CAUSE] if self.journeys else list(scope)
        scale = describe_scale(self.wording, self.result.database.summary)
        return [scale, self.verdict, *map(self.wording.say, CAVEATS)]

    @cached_property
    def news(self) -> str:
        """Return what the last update changed, or nothing if there was none."""
        table = self.result.database.table
        if not table.deliveries:
            return ""
        patterns = [each.pattern for each in self.slides if each.pattern]
        changes = compare_latest(self.result.inputs, patterns, run=self.run.unlimited().detached())
        return describe_news(self.wording, table.deliveries[-1].name, changes)

    @cached_property
    def meanings(self) -> list[Meaning]:
        patterns = [each.pattern for each in self.slides if each.pattern]
        return [] if self.wording.is_counted else build_meanings(self.result.inputs, patterns)

    @cached_property
    def about(self) -> dict[str, list[str]]:
        private = None if self.customer_ids else find_private_filters(self.result.database)
        facts = describe_provenance(self.result, private)
        if self.outcomes is None:
            return facts | {"The method": describe_report_method(self.wording)}
        text = OutcomeText(self.result.inputs)
        return facts | {
            "The run": [*text.scope, *text.describe_search(self.outcomes)],
            "The method": list(map(self.wording.say, OUTCOME_METHOD)),
        }
