"""What the workbooks of a report and of a result contain."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd

from pgfum_engine.analysis.journeys import tabulate_journeys
from pgfum_engine.analysis.privacy import find_private_filters
from pgfum_engine.analysis.risks import RiskGroup
from pgfum_engine.analysis.rules import count_rules
from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.pattern_list import EXCESS_COLUMNS
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.matching import Match, get_matcher
from pgfum_engine.reading.months import ledger_by_month
from pgfum_engine.reports.content import Report
from pgfum_engine.reports.sheets import write_workbook
from pgfum_engine.text.curves import region_in_words
from pgfum_engine.text.findings import FindingText
from pgfum_engine.text.report import describe_provenance
from pgfum_engine.text.tables import name_column, name_statuses, with_display_names

# Each rule takes three statistical tests, so only this many of the top patterns get rules.
RULED_PATTERNS = 200


def write_report_workbook(report: Report, file: IO[bytes]) -> None:
    """Write the report with a sheet per table, in the user's words."""
    result = report.result
    notes = report.story.notes
    wording = report.wording
    about = report.about
    opening = {"Title": [report.title], "Notes": [notes] if notes else [], "Warning": report.warnings}
    summary = {
        "The data": [report.overview],
        "What changed": [report.news] if report.news else [],
        "What we found": report.conclusion,
        "How sure": [report.verdict],
        "Also presented": [f"{each.headline}. {each.found}" for each in report.slides if each.key != str(each.pattern)],
    }
    first: dict[str, Iterable[pd.DataFrame]]
    found = report.outcomes
    if found:
        risks = pd.DataFrame(found.backtest.groups if found.backtest else (), columns=RiskGroup._fields)
        first = {"Journeys": [_add_own_words(report, tabulate_journeys(report.journeys))]}
        last = {"Risks": [risks]}
    else:
        scope = f"Rules cover the findings and the top {RULED_PATTERNS} patterns. Evidence covers the findings."
        about = about | {"The sheets": [scope]}
        first = {
            "Findings": [_add_own_words(report, findings_frame(report))],
            "Patterns": result.to_frames(),
            "Rules": [rules_frame(report)],
            "Evidence": evidence_frames(report),
        }
        last = {
            "Tests": [tests_frame(report)],
            "Track record": [report.record.to_frame()],
            "Months": [ledger_by_month(result.database)],
        }
    tables = first | {
        "Curves": [curves_frame(result.curves)],
        "Ledger": [result.database.ledger.to_frame(name_statuses(wording))],
        "Settings": [statements(opening | about)],
        "Summary": [statements(opening | summary)],
    }
    shown = {name: map(partial(with_display_names, wording), frames) for name, frames in (tables | last).items()}
    write_workbook(file, shown, "Summary", partial(name_column, wording), report.run)


def statements(sections: Mapping[str, list[str]]) -> pd.DataFrame:
    rows = [(heading, line) for heading, lines in sections.items() for line in lines]
    return pd.DataFrame(rows, columns=["subject", "statement"])


def _add_own_words(report: Report, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with the note, the action and the headline of each pattern that has a slide."""
    fields = {"note": "note", "what to do": "action", "headline": "headline"}
    slides = list(map({each.key: each for each in report.slides}.get, frame["pattern"]))
    return frame.assign(**{title: [getattr(each, name, "") for each in slides] for title, name in fields.items()})


def findings_frame(report: Report) -> pd.DataFrame:
    columns = ["pattern", "kind", "finding", "clear_support", "spent", "fuzzy_utility", *EXCESS_COLUMNS[:2], "caution"]
    rows = []
    for finding in report.findings:
        stats = finding.stats
        text = FindingText(finding)
        excess = (finding.chance.excess or (math.nan, math.nan))[:2]
        figures = stats.clear_support, stats.spent, stats.fuzzy_utility, *excess
        rows.append((str(finding.pattern), text.kind, text.sentence, *figures, text.caution))
    return pd.DataFrame(rows, columns=columns)


def tests_frame(report: Report) -> pd.DataFrame:
    rows = [
        (str(finding.pattern), answer.question, answer.verdict.value, answer.text, answer.interval)
        for finding in report.findings
        for answer in FindingText(finding).answers
    ]
    return pd.DataFrame(rows, columns=["pattern", "question", "verdict", "answer", "interval"])


def rules_frame(report: Report) -> pd.DataFrame:
    """Return the rules of the findings and of the top patterns."""
    ruled = dict.fromkeys([*(each.pattern for each in report.findings), *report.result.patterns.head(RULED_PATTERNS)])
    return count_rules(report.result.inputs, list(ruled), run=report.run.unlimited())


def evidence_frames(report: Report) -> list[pd.DataFrame]:
    """Return what adds up to each finding's value: its f-items or, only with ids, the single purchases."""
    matches = (get_matcher(report.result.inputs).match(each.pattern) for each in report.findings)
    tabulate = _list_purchases if report.customer_ids else _sum_by_fitem
    return [tabulate(match) for match in matches] or [pd.DataFrame(columns=["pattern"])]


def _sum_by_fitem(match: Match) -> pd.DataFrame:
    items, regions = zip(*match.pattern.fitems, strict=True)
    sums = tidy(match.terms.sum(axis=0))
    return pd.DataFrame(
        {
            "pattern": str(match.pattern),
            "item": items,
            "region": regions,
            "support": match.support,
            "fuzzy_utility": sums,
        }
    )


def _list_purchases(match: Match) -> pd.DataFrame:
    database = match.database
    pattern = match.pattern
    occurrences = match.occurrences.ravel()
    names = database.get_ids(match.sequences)
    baskets = database.basket_of[occurrences]
    amounts = database.amount_of[occurrences]
    times = {} if database.basket_times is None else {"time": database.basket_times[baskets]}
    return pd.DataFrame(
        {
            "pattern": str(pattern),
            "customer": np.repeat(np.array(names, dtype=object), pattern.length),
            "basket": baskets - database.sequence_starts[database.sequence_of[occurrences]] + 1,
            **times,
            "item": list(pattern.items) * match.support,
            "region": [fitem.region for fitem in pattern.fitems] * match.support,
            "amount": amounts,
            "degree": tidy(match.degrees.ravel()),
            "fuzzy_utility": tidy(match.terms.ravel()),
        }
    )


def curves_frame(curves: Curves) -> pd.DataFrame:
    rows = []
    for owner, regions in [("(shared)", curves.regions), *curves.items.items()]:
        for name, points in regions.items():
            meaning = region_in_words(regions, name)
            rows += [(owner, name, meaning, *point) for point in points]
    return pd.DataFrame(rows, columns=["item", "region", "meaning", "amount", "degree"])


def write_table_workbook(
    file: IO[bytes], result: Result, summary: Mapping[str, Any], key: str, frames: Iterable[pd.DataFrame]
) -> None:
    """Write one table under the data's own names, with a sheet that says how it came about."""
    notes = {"Notes": [note for note in summary["notes"] if note not in (*result.notes, result.sample_note)]}
    sheets = {
        key.capitalize(): frames,
        "Settings": [statements(notes | describe_provenance(result, find_private_filters(result.database)))],
    }
    opens_on = key.capitalize() if summary["complete"] else "Settings"
    write_workbook(file, sheets, opens_on, lambda title: title.replace("_", " ").lower(), RunControl())
