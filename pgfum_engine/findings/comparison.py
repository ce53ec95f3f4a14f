"""Two segments or periods under the same curves, and whether a highlight survives a shove."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.evidence.chance import chances, lift, splits
from pgfum_engine.evidence.matches import Matcher
from pgfum_engine.findings.highlights import Highlight, Highlights
from pgfum_engine.findings.rules import Z_95
from pgfum_engine.mining.collector import Cancel, OnProgress
from pgfum_engine.mining.run import run
from pgfum_engine.model.database import Database
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import ITEM_LIMITS
from pgfum_engine.model.table import Column, Table
from pgfum_engine.reading.names import read_items
from pgfum_engine.reading.read import reread
from pgfum_engine.regions.edits import scaled

PATTERNS_PER_SIDE = 200
SHIFTS = (-0.2, -0.1, 0.1, 0.2)
# A highlight holds where it keeps this much of its value per customer, and of its lift above 1.
KEPT_VALUE, KEPT_LIFT = 2 / 3, 1 / 3
_COLUMNS = ["pattern", "per_customer_a", "per_customer_b", "difference", "low", "high", "clear", "share_a", "share_b"]


@dataclass(frozen=True, eq=False)
class Comparison:
    customers: tuple[int, int]
    frame: pd.DataFrame
    """The patterns that differ most surely come first. `low` and `high` bound B - A at 95%."""
    notes: tuple[str, ...]


def column_values(table: Table, column: str, rows: np.ndarray | slice = slice(None)) -> list[str]:
    """The most frequent first."""
    texts, codes = table.columns[column]
    values = read_items(Column(texts, codes[rows]))
    counts = np.bincount(values.codes[values.codes >= 0], minlength=len(values.names))
    return [values.names[index] for index in np.argsort(-counts, kind="stable").tolist()]


def halves_of_period(database: Database) -> list[tuple[date, date]]:
    """Two periods of about one length, or none without dates."""
    if database.basket_times is None:
        return []
    first, last = (
        end.astype("datetime64[D]").item() for end in (database.basket_times.min(), database.basket_times.max())
    )
    middle = first + (last - first) // 2
    return [(first, middle), (min(middle + timedelta(1), last), last)]


def segment(database: Database, column: str, values: list[str]) -> dict[str, Any]:
    return {"where": {**database.options.where, column: values}}


def compare(
    result: Result,
    a: Mapping[str, Any],
    b: Mapping[str, Any],
    *,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Comparison:
    """`a` and `b` are keywords of `read` that pick the two sides."""
    length = result.settings.bounded_length
    settings = result.settings.changed(top_k=PATTERNS_PER_SIDE, max_length=length, algorithm="fast")
    sides = [reread(result.database, dict(choices)) for choices in (a, b)]
    asked = [item for name in ITEM_LIMITS if (item := getattr(settings, name)) is not None]
    runs = [
        run(side, result.curves, settings, progress=progress, cancel=cancel)
        for side in sides
        if None not in map(side.find_item, asked)
    ]
    matchers = [Matcher(side, result.curves, settings) for side in sides]
    shared = np.intersect1d(sides[0].sequence_ids, sides[1].sequence_ids, return_indices=True)[1:]
    patterns = dict.fromkeys(pattern for each in runs for pattern in each.patterns)
    frame = pd.DataFrame([_difference(matchers, pattern, *shared) for pattern in patterns], columns=_COLUMNS)
    frame = frame.iloc[np.argsort(-np.maximum(frame["low"], -frame["high"]), kind="stable")]
    notes = [
        f"The top {PATTERNS_PER_SIDE} patterns of each side, up to length {length}, each evaluated on both sides. "
        "About one interval in twenty excludes 0 by luck alone.",
        *(each.status for each in runs if not each.complete),
    ]
    return Comparison(
        (len(sides[0].sequence_ids), len(sides[1].sequence_ids)), frame.reset_index(drop=True), tuple(notes)
    )


def _difference(matchers: list[Matcher], pattern: Pattern, in_a: np.ndarray, in_b: np.ndarray) -> tuple[Any, ...]:
    """A customer may be on both sides, as with two periods, so the covariance counts."""
    a, b = (matcher.match(pattern).per_customer() for matcher in matchers)
    errors_a, errors_b = ((side - side.mean()) / np.sqrt(len(side) * max(len(side) - 1, 1)) for side in (a, b))
    variance = errors_a @ errors_a + errors_b @ errors_b - 2 * errors_a[in_a] @ errors_b[in_b]
    difference = b.mean() - a.mean()
    margin = Z_95 * np.sqrt(max(variance, 0)) if min(len(a), len(b)) > 1 else np.inf
    interval = (difference - margin, difference + margin)
    return (
        str(pattern),
        a.mean(),
        b.mean(),
        difference,
        *interval,
        abs(difference) > margin,
        (a > 0).mean(),
        (b > 0).mean(),
    )


def stress(result: Result, highlights: Highlights) -> pd.DataFrame:
    """A row per highlight and test: the share of its value per customer that is kept, its lift, and the verdict."""
    database = result.database
    everyone = np.ones(len(database.sequence_ids), dtype=bool)
    # A checksum of the id halves the customers without regard to their order or their purchases.
    ranks = np.argsort(np.argsort([zlib.crc32(name.encode()) for name in database.sequence_ids], kind="stable"))
    tests = {
        f"curves {shift:+.0%}": (Matcher(database, scaled(result.curves, 1 + shift), result.settings), everyone)
        for shift in SHIFTS
    }
    tests |= {f"half {half + 1}": (Matcher.of(result), ranks % 2 == half) for half in range(min(2, len(ranks)))}
    rows = [
        (str(highlight.finding.pattern), name, *_stressed(highlight, *test))
        for highlight in highlights.chosen
        for name, test in tests.items()
    ]
    return pd.DataFrame(rows, columns=["pattern", "test", "value_kept", "lift", "holds"])


def _stressed(highlight: Highlight, matcher: Matcher, customers: np.ndarray) -> tuple[float, float, bool]:
    finding = highlight.finding
    values = matcher.match(finding.pattern).per_customer()[customers]
    kept = float(values.mean() / (finding.fuzzy_utility / finding.customers))
    conditions = [(matcher.match(condition), outcome) for condition, outcome in splits(finding.pattern)]
    expected = max(chances(matcher, match, outcome)[customers[match.sequences]].sum() for match, outcome in conditions)
    rate = lift(int(np.count_nonzero(values)), expected)
    is_lifted = not highlight.beyond_chance or rate - 1 >= KEPT_LIFT * (highlight.lift - 1)
    return kept, rate, bool(kept >= KEPT_VALUE and is_lifted)
