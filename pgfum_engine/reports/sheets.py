"""The tables of a report's workbook."""

import numpy as np
import pandas as pd

from pgfum_engine.base.arrays import tidy
from pgfum_engine.evidence.matches import Match, matcher_of
from pgfum_engine.findings.rules import rules_of
from pgfum_engine.model.curves import Curves
from pgfum_engine.regions.meaning import region_in_words
from pgfum_engine.reports.content import Report

RULED_PATTERNS = 200


def findings_frame(report: Report) -> pd.DataFrame:
    columns = [
        "pattern", "finding", "customers", "money", "fuzzy_utility", "against chance", "caution", "note", "spent",
        "what to do",
    ]  # fmt: skip
    shown = {each.key: each for each in report.exhibits}
    rows = [
        (
            *(str(of.pattern), of.sentence, of.labelled.support, of.labelled.money, of.labelled.fuzzy_utility),
            *("; ".join(answer.short for answer in of.answers), of.told.caution or ""),
            *(exhibit.note if exhibit else "", of.told.spent, exhibit.action if exhibit else ""),
        )
        for of in report.findings
        for exhibit in [shown.get(str(of.pattern))]
    ]
    return pd.DataFrame(rows, columns=columns)


def tests_frame(report: Report) -> pd.DataFrame:
    rows = [
        (str(finding.pattern), answer.question, answer.verdict.value, answer.text, answer.interval)
        for finding in report.findings
        for answer in finding.answers
    ]
    return pd.DataFrame(rows, columns=["pattern", "question", "verdict", "answer", "interval"])


def rules_frame(report: Report) -> pd.DataFrame:
    """Of the findings, and of the top patterns."""
    ruled = dict.fromkeys([*(each.pattern for each in report.findings), *report.result.patterns.head(RULED_PATTERNS)])
    return rules_of(report.result.basis, ruled, watch=report.watch.unlimited(), survey=report.survey).rows


def evidence_frames(report: Report) -> list[pd.DataFrame]:
    """Per finding, the purchases that count. They add up to its value."""
    matches = (matcher_of(report.result.basis).match(each.pattern) for each in report.findings)
    return [_evidence(match, report.customer_ids) for match in matches] or [pd.DataFrame(columns=["pattern"])]


def _evidence(match: Match, customer_ids: bool) -> pd.DataFrame:
    database, pattern, occurrences = match.database, match.pattern, match.occurrences.ravel()
    names = database.ids_of(match.sequences)
    if not customer_ids:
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


def curves_frame(curves: Curves) -> pd.DataFrame:
    rows = [
        (owner, name, meaning, *point)
        for owner, regions in [("(shared)", curves.regions), *curves.items.items()]
        for name, points in regions.items()
        for meaning in [region_in_words(regions, name)]
        for point in points
    ]
    return pd.DataFrame(rows, columns=["item", "region", "meaning", "amount", "degree"])
