"""Two segments or periods under the same curves."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.core.arrays import NEARLY_ZERO, tidy
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import DataError, SettingsError, named, quoted, suggestion
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.names import NameIndex
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Contrast
from pgfum_engine.core.table import column_named
from pgfum_engine.mining.matching import get_clear_matcher, get_matcher
from pgfum_engine.mining.run import mine_patterns
from pgfum_engine.mining.subsets import between, with_baskets
from pgfum_engine.mining.threads import map_in_threads
from pgfum_engine.reading.parsing.names import column_values
from pgfum_engine.reading.proposals import build_database
from pgfum_engine.stats.columns import Values
from pgfum_engine.stats.inference import LEAST_CASES
from pgfum_engine.stats.permutation import estimate_differences

TOP_PATTERNS = 200
MOST_SINGLE_ITEMS = 500
# Fewer customers cannot be dealt to the sides in enough ways for a test.
_LEAST_PER_SIDE = 4
# Periods whose lengths differ by this share or less are alike, as months are.
_LIKE_LENGTHS = 0.05


class Side(NamedTuple):
    """One side of a comparison: its values or its two days, and the reading options that select its rows."""

    values: tuple[str, ...]
    is_period: bool
    options: ReadOptions

    @property
    def span(self) -> tuple[date, date]:
        """Return the first and the last day of a period."""
        return date.fromisoformat(self.values[0]), date.fromisoformat(self.values[1])

    @property
    def days(self) -> int:
        first, last = self.span
        return (last - first).days + 1


class Comparison(NamedTuple):
    """The patterns of two sides, the surest difference first.

    The columns `low` and `high` bound B - A at equal spend, at 95% for all rows at once.
    """

    rows: pd.DataFrame
    sides: tuple[Side, Side]
    customers: tuple[int, int]
    spend_ratio: float
    is_tested: bool
    by: str | None
    on_both_sides: int

    def list_ahead(self, sign: int) -> list[str]:
        """Return the patterns on which B is clearly ahead or, with the sign -1, A is."""
        rows = self.rows
        return list(rows["pattern"][rows["clear"] & (sign * rows["difference"] > 0)])

    @property
    def has_unlike_periods(self) -> bool:
        a, b = self.sides
        return a.is_period and abs(a.days - b.days) > max(1, _LIKE_LENGTHS * a.days)

    @property
    def shared_days(self) -> int:
        """Return how many days lie in both periods."""
        a, b = self.sides
        return max((min(a.span[1], b.span[1]) - max(a.span[0], b.span[0])).days + 1, 0)


def parse_contrast(
    database: Database, by: str | None, sides: Sequence[str | Iterable[str]] | None, at: str | None
) -> Contrast:
    """Return the contrast of two values of a column, or of the days before `at` with the rest."""
    if at is None and by is not None and sides is not None and len(sides) == 2 and not isinstance(sides, str):
        return Contrast(by, *(segment(database, by, each).values for each in sides))
    if at is None or by is not None or sides:
        raise SettingsError(f"Give {named('by')} with two values to compare, or {named('at')} with a date.")
    if database.basket_times is None:
        raise SettingsError(f"{named('at')} needs dates, and {database.name} has none. Use {named('by')}.")
    first, last = database.span
    day = date.fromisoformat(at)
    if not first < day <= last:
        raise SettingsError(f"{named('at')} must lie after {first} and up to {last}, the days of the data.")
    return Contrast(None, (str(first), str(day - timedelta(1))), (at, str(last)))


def _choose_candidates(inputs: MiningInput, stars: Collection[Pattern], run: RunControl) -> list[Pattern]:
    """Return the patterns to compare. A look at the sides would favour their lucky differences, so there is none."""
    settings = inputs.settings.by_value(top_k=TOP_PATTERNS, max_length=inputs.settings.bounded_length)
    searches = [settings]
    if settings.min_length == settings.min_steps == 1:
        least = max(settings.min_support, LEAST_CASES)
        searches.append(settings.changed(top_k=10 * MOST_SINGLE_ITEMS, max_length=1, min_support=least))
    top, *singles = (mine_patterns(replace(inputs, settings=each), run=run.with_grace()) for each in searches)
    highlights = find_highlights(inputs, run=run)  # These go last, since they keep memory that a search needs.
    best_of_item: dict[str, Pattern] = {}
    for result in singles:
        for pattern in result.patterns:
            best_of_item.setdefault(pattern.items[0], pattern)
    best = islice(best_of_item.values(), MOST_SINGLE_ITEMS)
    return list(dict.fromkeys([*sorted(stars, key=str), *highlights.patterns, *top.patterns, *best]))


def halves_of_period(database: Database) -> list[tuple[date, date]]:
    """Return two periods of about one length, or none without dates."""
    if database.basket_times is None:
        return []
    first, last = database.span
    middle = first + (last - first) // 2
    return [(first, middle), (min(middle + timedelta(1), last), last)]


def segment_columns(database: Database) -> list[str]:
    """Return the columns with two values or more. Those without a role come first, by their number of values."""
    is_used = database.ledger.statuses == RowStatus.USED
    roles = database.options.column_names
    sizes = {}
    for column_name, column in database.table.columns.items():
        is_filled = pc.not_equal(column.texts, "").to_numpy(zero_copy_only=False)
        sizes[column_name] = np.count_nonzero(np.bincount(column.codes[is_used], minlength=len(is_filled)) * is_filled)
    return sorted(
        (column_name for column_name in sizes if sizes[column_name] > 1),
        key=lambda column_name: (column_name in roles, sizes[column_name]),
    )


def segment_values(database: Database, column: str) -> list[str]:
    return column_values(database.table, column, database.ledger.statuses == RowStatus.USED)


def segment(database: Database, column: str, values: str | Iterable[str]) -> Side:
    column_name = column_named(database.table, column, "by")
    options = database.options.changed(where={**database.options.where, column_name: values})
    known = NameIndex(segment_values(database, column_name))
    for value in options.where[column_name]:
        if known.find(value) is None:
            raise SettingsError(
                f"No row has {quoted(value)} in {quoted(column_name)}. {suggestion(value, known.names)}"
            )
    return Side(options.where[column_name], False, options)


def period(database: Database, first: date | str, last: date | str) -> Side:
    options = database.options.changed(since=first, until=last)
    if str(options.since) > str(options.until):
        raise SettingsError(f"A period cannot end on {options.until}, before it starts on {options.since}.")
    first, last = (date.fromisoformat(str(each)) for each in (options.since, options.until))
    start, end = database.span
    inside = max(first, start), min(last, end)
    if 2 * ((inside[1] - inside[0]).days + 1) < (last - first).days + 1:
        raise SettingsError(f"Most of {first} to {last} lies outside the data. Choose days between {start} and {end}.")
    return Side(tuple(map(str, inside)), True, options)


def _select_side(database: Database, by: str | None, side: Side) -> Database:
    """Return the data of one side. A column with one value per customer takes their whole histories."""
    if by is None:
        first, last = side.span
        selected = between(database, first, last)
        if not selected.sequence_ids:
            start, end = database.span
            raise DataError(f"Nothing happened from {first} to {last}. Choose days between {start} and {end}.")
        return selected
    values = Values.of(database, column_named(database.table, by, "by"))
    if values.is_per_customer:
        return with_baskets(database, values.latest.marks(side.values)[database.sequence_of_basket])
    return build_database(database.table, side.options)


class _Measured(NamedTuple):
    """One pattern on both sides."""

    values: Any
    """A sparse row, with the value of each customer of A and then of B."""
    supports: list[int]


def _measure(sides: list[MiningInput], pattern: Pattern) -> _Measured:
    from scipy.sparse import csr_array

    values = np.concatenate([get_matcher(side).match(pattern).per_customer(NEARLY_ZERO) for side in sides])
    return _Measured(csr_array(values[None]), [get_clear_matcher(side).match(pattern).support for side in sides])


def compare_sides(
    inputs: MiningInput, contrast: Contrast, stars: Collection[Pattern], *, run: RunControl
) -> Comparison:
    """Return how the two sides differ in the stars, the highlights and the top patterns."""
    from scipy.sparse import csr_array, vstack

    database = inputs.database
    by = contrast.by
    a, b = (segment(database, by, each) if by else period(database, *each) for each in contrast[1:])
    patterns = _choose_candidates(inputs, stars, run)
    run.report("Reading the two sides")
    sides = [replace(inputs, database=_select_side(database, by, side)) for side in (a, b)]
    sizes = [len(side.database.sequence_ids) for side in sides]
    # In the order of their texts, patterns with the same first steps follow one another, and share those matches.
    by_text = sorted(patterns, key=str)
    measured = dict(zip(by_text, map_in_threads(partial(_measure, sides), by_text, "Comparing", run), strict=False))
    patterns = [each for each in patterns if each in measured]
    values = vstack([csr_array((0, sum(sizes))), *(measured[each].values for each in patterns)], format="csr")
    supports = np.array([measured[each].supports for each in patterns]).reshape(-1, 2).T
    spends = [np.bincount(side.database.sequence_of, side.database.utility_of) for side in sides]
    _, in_a, in_b = np.intersect1d(sides[0].database.sequence_ids, sides[1].database.sequence_ids, return_indices=True)
    is_b = np.repeat([False, True], sizes)
    test = run.part()
    found = estimate_differences(values, is_b, np.concatenate(spends), np.column_stack([in_a, sizes[0] + in_b]), test)
    # With too few customers, the test's interval is wider than any difference could be, and so says nothing.
    widest = 2 * values.max(axis=1).toarray() if patterns and min(sizes) >= _LEAST_PER_SIDE else -1
    margins = np.where(found.margins > widest, np.nan, found.margins)
    frame = pd.DataFrame(
        {
            "pattern": pd.Series(map(str, patterns), dtype="str"),
            "per_customer_a": tidy(values @ ~is_b / sizes[0]),
            "per_customer_b": tidy(values @ is_b / sizes[1]),
            "difference": found.sizes,
            "low": found.sizes - margins,
            "high": found.sizes + margins,
            "clear": np.abs(found.sizes) > margins,
            "share_a": supports[0] / sizes[0],
            "share_b": supports[1] / sizes[1],
            "starred": [each in stars for each in patterns],
        }
    )
    frame = frame.iloc[np.argsort(-np.abs(found.sizes) / found.margins, kind="stable")].reset_index(drop=True)
    return Comparison(
        frame, (a, b), (sizes[0], sizes[1]), spends[1].mean() / spends[0].mean(), not test.stopped_by, by, len(in_a)
    )
