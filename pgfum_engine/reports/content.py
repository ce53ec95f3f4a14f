"""What a presentation or a report says. The screen, HTML, Excel and slides all draw on this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pgfum_engine.base.arrays import tidy
from pgfum_engine.base.watch import Watch
from pgfum_engine.base.wording import counted, money, percent
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.evidence.matches import Match, matcher_of
from pgfum_engine.findings.claims import horizon_in_words
from pgfum_engine.findings.finding import Finding, finding_of
from pgfum_engine.findings.highlights import Highlights
from pgfum_engine.findings.profile import loss_warning, overview_in_words, value_in_words
from pgfum_engine.findings.rules import rules_of
from pgfum_engine.findings.tally import CAVEATS
from pgfum_engine.findings.targets import action_in_words, offer_of
from pgfum_engine.model.database import Database
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result
from pgfum_engine.reading.names import read_items
from pgfum_engine.reading.roles import column_named
from pgfum_engine.regions.meaning import region_in_words

DEFAULT_TITLE = "The journeys that carry the most value"
RULED_PATTERNS = 200
_TOP_AS_FINDINGS = 5
# A value that fewer customers share, such as an address or an order number, is as good as an id.
_CROWD = 3
_VALUE_EXPLAINED = (
    "A purchase counts towards a journey's value by how well its amount fits the region: a purchase that is half "
    "High counts half. Each customer counts once, with their best example."
)


@dataclass(frozen=True)
class Exhibit:
    """One finding, ready for a screen or a slide."""

    finding: Finding
    note: str
    example: str
    action: str
    """Whom to approach, where there is take-up."""

    @property
    def figures(self) -> list[tuple[str, str]]:
        told, labelled = self.finding.told, self.finding.labelled
        return [
            (f"{told.support:,}", f"customers, {percent(told.support / told.customers)} of all"),
            (money(told.spent), "spent on these purchases"),
            (money(labelled.fuzzy_utility), "fuzzy utility of the pattern"),
        ]


class Report:
    """The starred findings; without stars the highlights; without those the top patterns."""

    caveats = CAVEATS

    def __init__(
        self, result: Result, highlights: Highlights, *, customer_ids: bool = False, watch: Watch | None = None
    ) -> None:
        self.result = result
        self.watch = watch or Watch()
        self.title = result.story.title or DEFAULT_TITLE
        self.notes = result.story.notes
        self.colours = region_colours(result.curves)
        self.overview = overview_in_words(result.database)
        self.survey, self.record = highlights.survey, highlights.record
        self._highlights = highlights
        self._customer_ids = customer_ids
        self._matcher = matcher_of(result.basis)
        self._stars = {Pattern.parse(text): note for text, note in result.story.about(result.basis).stars}
        patterns = list(self._stars) or highlights.patterns or list(result.patterns.head(_TOP_AS_FINDINGS))
        self._matches = list(map(self._matcher.match, patterns))

    @cached_property
    def warnings(self) -> list[str]:
        """What nobody may miss."""
        stops = [] if self.result.complete else [self.result.status]
        if not self._stars or self.survey.stopped_by:
            stops += self._highlights.warnings
        if not self._stars and self._highlights.chosen and self._highlights.shows_nothing:
            stops.append(self._highlights.remarks[0])
        return [
            *stops,
            *(doubt.text for doubt in self.result.database.doubts),
            *filter(None, [loss_warning(self.result.database)]),
        ]

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        basis, chosen = self.result.basis, {finding.pattern: finding for finding in self._highlights.chosen}
        exhibits = []
        for match in self._matches:
            finding = chosen.get(match.pattern) or finding_of(basis, self.survey, match.pattern)
            example, offer = self._example(self._matcher.match(finding.told.pattern)), offer_of(finding)
            action = "" if offer is None else action_in_words(basis, self.survey, offer)
            exhibits.append(Exhibit(finding, self._stars.get(finding.pattern, ""), example, action))
        return exhibits

    def tests_frame(self) -> pd.DataFrame:
        rows = [
            (str(each.finding.pattern), answer.question, answer.verdict.value, answer.text, answer.interval)
            for each in self.exhibits
            for answer in each.finding.answers
        ]
        return pd.DataFrame(rows, columns=["pattern", "question", "verdict", "answer", "interval"])

    def _example(self, match: Match) -> str:
        """The customer in the middle, since the best one would flatter the finding; and their first time."""
        if not match.support:
            return ""
        database = match.database
        row = int(np.argsort(match.values, kind="stable")[(match.support - 1) // 2])
        sequence = match.sequences[row]
        steps = []
        for step, basket in zip(match.pattern.steps, match.first_baskets[row].tolist(), strict=True):
            time, seen = database.time_in_words(basket), self._matcher.sightings(step)
            amounts = iter(database.utility_of[seen.occurrences[np.searchsorted(seen.baskets, basket)]])
            when = f"on {time[:10]}" if time else f"in basket {basket - database.sequence_starts[sequence] + 1}"
            steps.append(" and ".join(f"{money(next(amounts))} on {fitem.item}" for fitem in step) + f" {when}")
        who = f"Customer {database.sequence_ids[sequence]}" if self._customer_ids else "One typical customer"
        return f"{who} spent {', then '.join(steps)}."

    @cached_property
    def about(self) -> dict[str, list[str]]:
        return about(self.result, customer_ids=self._customer_ids) | {
            "How to read it": [horizon_in_words(self.survey), _VALUE_EXPLAINED, *CAVEATS]
        }

    def findings_frame(self) -> pd.DataFrame:
        columns = [
            "pattern", "finding", "customers", "money", "fuzzy_utility", "against chance", "caution", "note", "spent",
            "whom to act on",
        ]  # fmt: skip
        rows = [
            (
                *(str(of.pattern), of.sentence, of.labelled.support, of.labelled.money, of.labelled.fuzzy_utility),
                *("; ".join(answer.short for answer in of.answers), of.told.caution or "", each.note),
                *(of.told.spent, each.action),
            )
            for each in self.exhibits
            for of in [each.finding]
        ]
        return pd.DataFrame(rows, columns=columns)

    def rules_frame(self, patterns: int = RULED_PATTERNS) -> pd.DataFrame:
        """Of the findings, and of the top `patterns`."""
        own = [match.pattern for match in self._matches]
        ruled = dict.fromkeys([*own, *self.result.patterns.head(patterns)])
        return rules_of(self.result.basis, ruled, watch=self.watch.unlimited(), survey=self.survey).rows

    def evidence_frames(self) -> list[pd.DataFrame]:
        """Per finding, the purchases that count. They add up to its value."""
        return [self._evidence(match) for match in self._matches] or [pd.DataFrame(columns=["pattern"])]

    def _evidence(self, match: Match) -> pd.DataFrame:
        database, pattern, occurrences = match.database, match.pattern, match.occurrences.ravel()
        names = database.ids_of(match.sequences)
        if not self._customer_ids:
            names = [f"anonymous {rank + 1}" for rank in np.argsort(np.argsort(-match.values)).tolist()]
        baskets, amounts = database.basket_of[occurrences], database.utility_of[occurrences]
        times = {} if database.basket_times is None else {"time": database.basket_times[baskets]}
        return pd.DataFrame(
            {
                "pattern": str(pattern),
                "customer": np.repeat(np.array(names, dtype=object), pattern.length),
                "basket": baskets - database.sequence_starts[database.sequence_of[occurrences]] + 1,
                **times,
                "item": list(pattern.items) * match.support,
                "region": [fitem.region for fitem in pattern.fitems] * match.support,
                "money": amounts,
                "degree": tidy(match.degrees.ravel()),
                "fuzzy_utility": tidy(match.terms.ravel()),
            }
        )

    def curves_frame(self) -> pd.DataFrame:
        curves = self.result.curves
        rows = [
            (owner, name, meaning, *point)
            for owner, regions in [("(shared)", curves.regions), *curves.items.items()]
            for name, points in regions.items()
            for meaning in [region_in_words(regions, name)]
            for point in points
        ]
        return pd.DataFrame(rows, columns=["item", "region", "meaning", "amount", "degree"])


def about(result: Result, *, customer_ids: bool = False) -> dict[str, list[str]]:
    """The data, what was left out, the curves, every limit in force, and whether the run was complete."""
    database, curves = result.database, result.curves
    ledger = [
        f"{'Used' if fate == 'used' else f'Left out, {fate}'}: {counted(rows, 'row')}, {money(amount)}."
        for fate, rows, amount in database.ledger.to_frame().itertuples(index=False)
    ]
    if len(ledger) == 1:
        ledger.append("No row was left out.")
    own = [f"{counted(len(curves.items), 'item')} with curves of their own."] if curves.items else []
    notes = database.shareable_notes + (database.private_notes if customer_ids else ())
    return {
        "The data": [overview_in_words(database), f"A line's amount is {value_in_words(database)}.", *notes],
        "What was left out": [
            *ledger,
            *_choices(database, customer_ids),
        ],
        "The curves": [*(f"{name}: {region_in_words(curves.regions, name)}." for name in curves.regions), *own],
        "The run": [
            f"Limits: {'; '.join(result.settings.in_words())}.",
            f"{counted(len(result), 'pattern')}, at a threshold of {money(result.threshold)}.",
            result.status,
            *result.notes,
        ],
    }


def _choices(database: Database, customer_ids: bool) -> list[str]:
    options = database.options

    def values(column: str, names: tuple[str, ...]) -> str:
        if customer_ids or not _may_identify(database, column, names):
            return ", ".join(names)
        return f"{counted(len(names), 'value')}, not shown so that no customer is named"

    choices = {
        "Excluded items": ", ".join(options.exclude),
        "Excluded customers": options.exclude_sequence
        and values(options.columns["sequence"], options.exclude_sequence),
        **{f"Only where {column} is": values(column, kept) for column, kept in options.where.items()},
        **{f"Not where {column} is": values(column, names) for column, names in options.where_not.items()},
        "Only from": options.since,
        "Only until": options.until,
        "Baskets by": options.period or options.basket,
        "Histories split by": options.split_period,
        "Histories split at a pause of days": options.split_pause,
        "Looked up": ", ".join(f"{join.ours} in {join.table.name}" for join in database.table.joins),
        "Returns": options.returns == "net" and "set against earlier purchases",
    }
    return [f"{name}: {value}." for name, value in choices.items() if value]


def _may_identify(database: Database, column: str, names: tuple[str, ...]) -> bool:
    table, roles = database.table, database.options.columns
    title = column_named(table, column, "where")
    if title in (roles["sequence"], roles.get("item")):
        return title == roles["sequence"]
    values, customers = read_items(table.columns[title]), table.columns[roles["sequence"]].codes
    return any(len(np.unique(customers[values.marks([name])])) < _CROWD for name in names)
