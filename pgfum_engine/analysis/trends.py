"""A pattern's value, period by period."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.changes import Change, count_days, measure_changes, of_one_length
from pgfum_engine.core.arrays import exactly_zero, run_starts, tidy
from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.matching import get_matcher


def compute_trend(inputs: MiningInput, pattern: Pattern, every: str) -> pd.DataFrame:
    """Return the value and support of the instances that lie within each period. Weeks begin on Monday."""
    database = inputs.database
    first, last = database.span
    if (database.options.period, every) == ("month", "week"):
        raise SettingsError(
            "Each {basket} is a month, so there is no trend by week. Change {option}.", option=named("every")
        )
    periods = pd.period_range(first, last, freq=every[0].upper())
    starts = periods.start_time.to_numpy().astype("datetime64[D]")
    ends = periods.end_time.to_numpy().astype("datetime64[D]")

    # Each customer's baskets of one period become a history of their own.
    of_basket = np.searchsorted(starts, database.basket_days, side="right") - 1
    cuts = run_starts(database.sequence_of_basket, of_basket)
    ids = tuple(database.get_ids(database.sequence_of_basket[cuts]))
    split = replace(database, sequence_ids=ids, sequence_starts=np.append(cuts, database.basket_count))
    match = get_matcher(replace(inputs, database=split)).match(pattern)
    places = of_basket[cuts[match.sequences]]
    return pd.DataFrame(
        {
            "start": starts.astype(str),
            "fuzzy_utility": tidy(exactly_zero(np.bincount(places, match.values, len(periods)).astype(float))),
            "support": np.bincount(places, minlength=len(periods)),
            "whole": (starts >= np.datetime64(first)) & (ends <= np.datetime64(last)),
            "end": ends.astype(str),
        }
    )


class Trend(NamedTuple):
    """A pattern's value in each period, and its change between the last two whole ones, if there are two."""

    pattern: Pattern
    every: str
    rows: pd.DataFrame
    change: Change | None
    days: int
    """How many of the last days of those two periods were compared."""


def find_trend(inputs: MiningInput, pattern: Pattern, every: str) -> Trend:
    """Return the pattern's trend by week, month or quarter."""
    rows = compute_trend(inputs, pattern, every)
    whole = rows[rows["whole"]]
    periods = [(date.fromisoformat(each.start), date.fromisoformat(each.end)) for each in whole.itertuples()]
    spans = of_one_length(periods[-2], periods[-1], inputs.database.options.period) if len(periods) >= 2 else None
    if not spans:
        return Trend(pattern, every, rows, None, 0)
    (change,) = measure_changes(inputs, inputs, spans, [pattern], RunControl())
    return Trend(pattern, every, rows, change, count_days(spans[0]))
