"""The Patterns step: the cards of the findings, the exact list, and comparisons."""

from dataclasses import replace
from datetime import date
from itertools import islice
from typing import NamedTuple

import numpy as np

from pgfum_engine.analysis import lists
from pgfum_engine.analysis.backtests import Backtest, find_track_record
from pgfum_engine.analysis.comparison import halves_of_period, segment_columns, segment_values
from pgfum_engine.analysis.findings import Finding, FindingKind, PatternStats, build_finding, compute_pattern_stats
from pgfum_engine.analysis.highlights import Highlights
from pgfum_engine.analysis.outcomes import Outcomes
from pgfum_engine.analysis.profile import find_non_products
from pgfum_engine.analysis.targets import find_obstacle
from pgfum_engine.api.exports import Export
from pgfum_engine.api.findings import features, highlights, rules
from pgfum_engine.api.outcomes import tabulate_outcomes
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.numbers import counted
from pgfum_engine.reports.bar_charts import BarChart, chart_backtest
from pgfum_engine.text.chance import CHANCE_EXPLAINED
from pgfum_engine.text.changes import COMPARISON_METHOD
from pgfum_engine.text.findings import CAVEATS, VALUE_EXPLAINED, describe_result, describe_scope, describe_track_record
from pgfum_engine.text.outcomes import NO_CAUSE, OutcomeText
from pgfum_engine.text.tables import name_column
from pgfum_engine.workspace.workspace import Workspace

# More of these would push the findings off the screen.
_MOST_VARIANTS = 20
_MOST_BOUNDARIES = 2
# Fees and corrections are looked for among the highlights, and among this many of the most valuable patterns.
_CHECKED_PATTERNS = 100


class Card(NamedTuple):
    """One finding, with what its card offers."""

    finding: Finding
    has_targets: bool
    mined: list[Pattern]
    """Both directions of a finding that goes together, and the same items under other labels."""

    @classmethod
    def of(cls, finding: Finding) -> "Card":
        mined = [finding.pattern, finding.reverse] if finding.kind is FindingKind.TOGETHER else []
        mined += [each for each in islice(finding.variants or (), _MOST_VARIANTS) if each not in mined]
        return cls(finding, not find_obstacle(finding.inputs, finding), mined)

    def measure_mined(self) -> list[PatternStats]:
        return [compute_pattern_stats(self.finding.inputs, each) for each in self.mined]


class HighlightCards:
    """The highlights of one result, and what is said around them."""

    def __init__(self, result: Result, found: Highlights) -> None:
        self._result = result
        self._found = found
        wording = result.inputs.screen_wording
        self.verdict = describe_result(wording, found)
        self.scope = " ".join([*describe_scope(wording, found), *map(wording.say, (CHANCE_EXPLAINED, *CAVEATS))])

    def list_warnings(self) -> list[DataWarning]:
        patterns = [*self._found.patterns, *self._result.patterns.head(_CHECKED_PATTERNS)]
        return list(filter(None, [find_non_products(self._result.database, patterns), self._found.renames]))

    def search(self, text: str, items: list[str]) -> list[Finding]:
        """Return the findings that match the text and have all these items."""
        fitting = lists.search_patterns(self._found.patterns, text, self._result.inputs.vocabulary.display_names)
        return [
            each for each in self._found.chosen if each.pattern in fitting and set(items) <= set(each.pattern.items)
        ]

    def export(self, run: RunControl) -> bytes:
        return Export(self._result, "patterns", highlights(self._result, run=run)).to_download(run)


class RecordSummary(NamedTuple):
    """The track record of the highlights."""

    text: str
    most_held: bool
    backtests: tuple[Backtest, ...]


def summarise_track_record(inputs: MiningInput, *, run: RunControl) -> RecordSummary:
    record = find_track_record(inputs, run=run)
    most_held = 2 * record.total("held") > len(record.backtests)
    return RecordSummary(describe_track_record(inputs.screen_wording, record), most_held, record.backtests)


class OutcomeCards:
    """The journeys to an outcome, and what is said around them."""

    def __init__(self, found: Outcomes) -> None:
        self._found = found
        self.text = OutcomeText(found.inputs)
        self.scope = " ".join(self.text.scope)
        self.search = " ".join(self.text.describe_search(found))
        self.caveat = NO_CAUSE
        self.forecast = self.text.describe_forecast(found.open, found.risks)

    def list_boundaries(self) -> list[tuple[Pattern, str]]:
        """Return the journeys for which another boundary is better, each with the sentence that says so."""
        best = self._found.boundaries[:_MOST_BOUNDARIES]
        return [(each.pattern, self.text.describe_better_boundary(each)) for each in best]

    def describe_backtest(self) -> tuple[str, BarChart | None]:
        backtest = self._found.backtest
        return self.text.describe_backtest(backtest), backtest and chart_backtest(self._found.inputs, backtest)

    def export(self, result: Result, run: RunControl) -> bytes:
        return Export(result, "journeys", tabulate_outcomes(result, self._found)).to_download(run)


class Listing:
    """The patterns of a result that match a search, in one order."""

    ORDERS = lists.ORDERS

    def __init__(self, result: Result, text: str, order: str) -> None:
        self._result = result
        self._text = text
        self.places = lists.search_list(result.patterns, text, order, result.inputs.vocabulary.display_names)

    @staticmethod
    def name_order(result: Result, order: str) -> str:
        return "By rank" if order == "value" else f"By {name_column(result.inputs.screen_wording, order)}"

    def describe(self) -> str:
        result = self._result
        count = counted(len(result), "pattern") + (" beyond chance" if result.settings.is_by_excess else " (HFUSPs)")
        if len(self.places) < len(result):
            count = f"{len(self.places):,} of {count}"
        return f"{count}, found in {result.seconds:.2f} s. {result.inputs.screen_wording.say(VALUE_EXPLAINED)}"

    def get_patterns(self, places: np.ndarray) -> tuple[Pattern, ...]:
        return tuple(self._result.patterns.take(places))

    def export(self, content: str, run: RunControl) -> bytes:
        """Return these "patterns", their "rules" or their "features" as a CSV file."""
        shown = replace(self._result, patterns=self._result.patterns.take(self.places))
        operation = {"rules": rules, "features": features}.get(content)
        frame = operation(shown, run=run) if operation else None
        return Export(shown, content, frame, search=self._text).to_download(run)


def build_cards(inputs: MiningInput, patterns: tuple[Pattern, ...], *, run: RunControl) -> list[Card]:
    return [Card.of(build_finding(inputs, each, run=run)) for each in patterns]


class Segments:
    """The ways to divide the data: by the values of a column, or by time."""

    METHOD = COMPARISON_METHOD

    def __init__(self, workspace: Workspace, database: Database) -> None:
        self._cache = workspace.cache
        self._database = database

    def list_columns(self) -> list[str]:
        return self._cache.get(segment_columns, self._database)

    def list_values(self, column: str) -> list[str]:
        return self._cache.get(segment_values, self._database, column)

    def list_halves(self) -> list[tuple[date, date]]:
        return halves_of_period(self._database)
