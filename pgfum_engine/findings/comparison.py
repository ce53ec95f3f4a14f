"""Two segments or periods under the same curves, and whether a highlight survives a shove."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.base.checks import checked_date
from pgfum_engine.base.errors import SettingsError, named, quoted, suggestion
from pgfum_engine.base.watch import Watch
from pgfum_engine.evidence.chance import chances, lift, splits
from pgfum_engine.evidence.matches import Matcher, matcher_of
from pgfum_engine.evidence.statistics import normal_margin
from pgfum_engine.findings.highlights import Highlight, Highlights
from pgfum_engine.mining.run import run
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.database import Database
from pgfum_engine.model.ledger import Fate
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.model.names import NameIndex
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.names import column_values
from pgfum_engine.reading.roles import column_named
from pgfum_engine.regions.edits import scaled

PATTERNS_PER_SIDE = 200
SHIFTS = (-0.2, -0.1, 0.1, 0.2)
# A highlight holds where it keeps this much of its value per customer, and of its lift above 1.
KEPT_VALUE, KEPT_LIFT = 2 / 3, 1 / 3
_COLUMNS = ["pattern", "per_customer_a", "per_customer_b", "difference", "low", "high", "clear", "share_a", "share_b"]


@dataclass(frozen=True, eq=False)
class Comparison(Listing):
    """The patterns that differ most surely come first. `low` and `high` bound B - A at 95%."""

    customers: tuple[int, int] = (0, 0)


def halves_of_period(database: Database) -> list[tuple[date, date]]:
    """Two periods of about one length, or none without dates."""
    if database.basket_times is None:
        return []
    first, last = (
        end.astype("datetime64[D]").item() for end in (database.basket_times.min(), database.basket_times.max())
    )
    middle = first + (last - first) // 2
    return [(first, middle), (min(middle + timedelta(1), last), last)]


def segment_values(database: Database, column: str) -> list[str]:
    return column_values(database.table, column, database.ledger.fates == Fate.USED)


def segment(database: Database, column: str, values: str | Iterable[str]) -> ReadOptions:
    title = column_named(database.table, column, "by")
    options = database.options.changed(where={**database.options.where, title: values})
    known = NameIndex(segment_values(database, title))
    for value in options.where[title]:
        if known.find(value) is None:
            raise SettingsError(f"No row has {quoted(value)} in {quoted(title)}. {suggestion(value, known.names)}")
    return options


def period(database: Database, first: date | str, last: date | str) -> ReadOptions:
    options = database.options.changed(since=first, until=last)
    if str(options.since) > str(options.until):
        raise SettingsError(f"A period cannot end on {options.until}, before it starts on {options.since}.")
    return options


def sides_of(
    database: Database, by: str | None, sides: Sequence[str | Iterable[str]] | None, at: date | str | None
) -> tuple[ReadOptions, ReadOptions]:
    """Two values of a column, or before and from a day."""
    if at is None and by is not None and sides is not None and len(sides) == 2 and not isinstance(sides, str):
        return segment(database, by, sides[0]), segment(database, by, sides[1])
    if at is None or by is not None or sides:
        raise SettingsError(f"Give {named('by')} with two values to compare, or {named('at')} with a date.")
    if database.basket_times is None:
        raise SettingsError(f"{named('at')} needs dates, and {database.name} has none. Use {named('by')}.")
    (first, _), (_, last) = halves_of_period(database)
    day = date.fromisoformat(checked_date("at", at))
    if not first < day <= last:
        raise SettingsError(f"{named('at')} must lie after {first} and up to {last}, the days of the data.")
    return period(database, first, day - timedelta(1)), period(database, day, last)


def compare_sides(basis: Basis, a: ReadOptions, b: ReadOptions, *, watch: Watch) -> Comparison:
    length = basis.settings.bounded_length
    settings = basis.settings.changed(top_k=PATTERNS_PER_SIDE, max_length=length, algorithm="fast")
    watch.report("Reading the two sides")
    sides = [Basis(build_database(basis.database.table, options), basis.curves, settings) for options in (a, b)]
    runs = [run(side, watch=watch.with_grace()) for side in sides if not side.unfit_limits()]
    ids = [side.database.sequence_ids for side in sides]
    shared = np.intersect1d(ids[0], ids[1], return_indices=True)[1:]
    steps = watch.steps("Comparing", dict.fromkeys(pattern for each in runs for pattern in each.patterns))
    matchers = list(map(matcher_of, sides))
    frame = pd.DataFrame([_difference(matchers, pattern, *shared) for pattern in steps], columns=_COLUMNS)
    frame = frame.iloc[np.argsort(-np.maximum(frame["low"], -frame["high"]), kind="stable")]
    stopped_by = next((each.stopped_by for each in runs if each.stopped_by), steps.stopped_by)
    remark = (
        f"The top {PATTERNS_PER_SIDE} patterns of each side, up to length {length}, each evaluated on both sides. "
        "About one interval in twenty excludes 0 by luck alone."
    )
    warnings = stop_warnings("the comparison", stopped_by)
    return Comparison(frame.reset_index(drop=True), stopped_by, warnings, (remark,), (len(ids[0]), len(ids[1])))


def _difference(matchers: list[Matcher], pattern: Pattern, in_a: np.ndarray, in_b: np.ndarray) -> tuple[Any, ...]:
    """A customer may be on both sides, as with two periods, so the covariance counts."""
    a, b = (matcher.match(pattern).per_customer() for matcher in matchers)
    errors_a, errors_b = ((side - side.mean()) / np.sqrt(len(side) * max(len(side) - 1, 1)) for side in (a, b))
    variance = errors_a @ errors_a + errors_b @ errors_b - 2 * errors_a[in_a] @ errors_b[in_b]
    difference = b.mean() - a.mean()
    margin = normal_margin() * np.sqrt(max(variance, 0)) if min(len(a), len(b)) > 1 else np.inf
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


def stress(basis: Basis, highlights: Highlights, *, watch: Watch) -> Listing:
    """A row per highlight and test: the share of its value per customer that is kept, its lift, and the verdict."""
    database = basis.database
    everyone = np.ones(len(database.sequence_ids), dtype=bool)
    # A checksum of the id halves the customers without regard to their order or their purchases.
    ranks = np.argsort(np.argsort([zlib.crc32(name.encode()) for name in database.sequence_ids], kind="stable"))
    tests = {
        f"curves {shift:+.0%}": (matcher_of(replace(basis, curves=scaled(basis.curves, 1 + shift))), everyone)
        for shift in SHIFTS
    }
    tests |= {f"half {half + 1}": (matcher_of(basis), ranks % 2 == half) for half in range(min(2, len(ranks)))}
    steps = watch.steps("Shifting the curves", highlights.chosen)
    rows = [
        (str(highlight.finding.pattern), name, *_stressed(highlight, *test))
        for highlight in steps
        for name, test in tests.items()
    ]
    frame = pd.DataFrame(rows, columns=["pattern", "test", "value_kept", "lift", "holds"])
    return Listing(frame, steps.stopped_by, stop_warnings("the test", steps.stopped_by))


def _stressed(highlight: Highlight, matcher: Matcher, customers: np.ndarray) -> tuple[float, float, bool]:
    finding = highlight.finding
    values = matcher.match(finding.pattern).per_customer()[customers]
    kept = float(values.mean() / (finding.fuzzy_utility / finding.customers))
    conditions = [(matcher.match(condition), outcome) for condition, outcome in splits(finding.pattern)]
    expected = max(chances(matcher, match, outcome)[customers[match.sequences]].sum() for match, outcome in conditions)
    rate = lift(int(np.count_nonzero(values)), expected)
    is_lifted = not highlight.beyond_chance or rate - 1 >= KEPT_LIFT * (highlight.lift - 1)
    return kept, rate, bool(kept >= KEPT_VALUE and is_lifted)
