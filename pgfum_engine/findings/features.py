"""Patterns as columns, for modelling."""

from collections.abc import Iterable

import pandas as pd

from pgfum_engine.base.arrays import tidy
from pgfum_engine.base.watch import Watch
from pgfum_engine.evidence.matches import matcher_of
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result


def feature_table(basis: Basis, patterns: Iterable[Pattern], *, watch: Watch) -> Listing:
    """A row per customer, and a column of fuzzy utilities per pattern."""
    matcher, steps = matcher_of(basis), watch.steps("Building the table", patterns)
    columns = {str(pattern): tidy(matcher.match(pattern).per_customer()) for pattern in steps}
    frame = pd.DataFrame({"customer": basis.database.sequence_ids} | columns)
    return Listing(frame, steps.stopped_by, stop_warnings("building the table", steps.stopped_by))


def find_features(result: Result, patterns: tuple[Pattern, ...], first: int, *, watch: Watch) -> Listing:
    """Of the given patterns, or else of the result's `first` ones."""
    table = feature_table(result.basis, patterns or result.patterns.head(first), watch=watch)
    if patterns or result.complete:
        return table
    return Listing(table.rows, result.stopped_by, stop_warnings("the search", result.stopped_by) + table.warnings)
