"""Who is likely to take up next, and how such predictions did in the last period."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.pattern import Pattern
from pgfum_engine.stats.inference import SIGNIFICANCE, Verdict, normal_margin, quantile_bins
from pgfum_engine.stats.links import LinkTests
from pgfum_engine.stats.take_up import Outcome, TakeUpTest

# A decile's own rate outweighs the general one from this many cases on.
_PRIOR_CASES = 20
_HELD_BELOW = 0.05


def estimate_chances(take_up_test: TakeUpTest, cells: np.ndarray, outcome: Outcome) -> np.ndarray:
    """Return the chance of take-up in each decile of activity, from the cases among `cells`. Without any, NaN."""
    cases, took = (np.bincount(take_up_test.decile[cells[marks[cells]]], minlength=10) for marks in outcome[:2])
    if not cases.any():
        return np.full(10, np.nan)
    everyone, takers = (np.bincount(take_up_test.decile[marks], minlength=10) for marks in outcome[:2])
    rate = took.sum() / cases.sum()
    # Few cases borrow the shape that take-up has over everyone's activity.
    shape = (takers + _PRIOR_CASES * (takers.sum() + 1) / everyone.sum()) / (everyone + _PRIOR_CASES)
    prior = np.minimum(rate * shape / np.average(shape, weights=cases), 1)
    return np.asarray((took + _PRIOR_CASES * prior) / (cases + _PRIOR_CASES))


class Backtest(NamedTuple):
    """How a finding that was chosen without the last period did in that period."""

    first: str
    then: str
    customers: int
    predicted: float
    came: int
    others: float
    """As many would have come, at the rates of equally active others."""
    held: bool


def run_backtest(tests: LinkTests, pattern: Pattern) -> Backtest | None:
    """Return how the pattern did in the last period, or None if it showed no take-up before that."""
    whole, count = tests.take_up_test, tests.periods.count
    past, last = whole.only(whole.period < count - 2), whole.only(whole.period == count - 2)
    start, then = Pattern(pattern.steps[:-1]), pattern.fitems[-1]
    cells, later = whole.last_in_cells(tests.matcher.match(start).ends)[0], tests.last_purchases(then)[0]
    if past.take_up(cells, past.outcome(later), SIGNIFICANCE).verdict is not Verdict.SHOWN:
        return None
    outcome = last.outcome(later)
    predicted = estimate_chances(past, cells, past.outcome(later))[last.decile[cells[outcome.is_open[cells]]]].sum()
    seen = last.take_up(cells, outcome, _HELD_BELOW)
    figures = seen.customers, float(predicted), seen.took_up, seen.expected
    return Backtest(str(start), str(then), *figures, seen.verdict is Verdict.SHOWN)


@dataclass(frozen=True, eq=False)
class Predictions:
    """The arrays have an entry per customer who has done the "if" within the last horizon, and not the "then"."""

    customers: np.ndarray
    chances: np.ndarray
    last_baskets: np.ndarray
    """Where they last did the "if"."""
    spend: float
    """What a taker spent on the "then" within a period, on average."""
    error: float
    """The relative error, at 95%, of chance × spend."""


def predict_take_up(tests: LinkTests, pattern: Pattern, *, never: bool) -> Predictions:
    """Return who may take up the last step. With `never`, nobody who ever had it counts."""
    matcher, database, take_up_test, periods = tests.matcher, tests.database, tests.take_up_test, tests.periods
    started = matcher.match(Pattern(pattern.steps[:-1])).ends
    done = matcher.match_step(pattern.steps[-1])
    had = take_up_test.last_in_cells(done.baskets)[0]
    if never:
        first_done = np.full(len(database.sequence_ids), periods.count)
        np.minimum.at(first_done, database.sequence_of_basket[done.baskets], periods.of_basket[done.baskets])
        take_up_test = take_up_test.only(first_done[take_up_test.customer] > take_up_test.period)
    cells, outcome = take_up_test.last_in_cells(started)[0], take_up_test.outcome(had)

    recent = started[periods.is_latest[started]]
    recent = recent[np.diff(database.sequence_of_basket[recent], append=-1) != 0]
    barred = done.baskets if never else done.baskets[periods.is_latest[done.baskets]]
    recent = recent[~np.isin(database.sequence_of_basket[recent], database.sequence_of_basket[barred])]
    customers = database.sequence_of_basket[recent]
    decile = (
        quantile_bins(database.activity)[customers]
        if periods.days is None
        else take_up_test.decile[take_up_test.cell_of_basket[recent]]
    )

    amounts = database.utility_of[done.occurrences].sum(axis=1)
    in_cell = np.bincount(take_up_test.cell_of_basket[done.baskets] + 1, amounts, len(take_up_test.period) + 2)
    cases = cells[outcome.is_open[cells]]
    spent = in_cell[cases + 2] * outcome.takes[cases]
    spend = error = math.nan
    if outcome.takes[cases].any():
        spend = float(spent[outcome.takes[cases]].mean())
        error = normal_margin() * float(spent.std() / (spent.mean() or 1)) / math.sqrt(len(spent))
    return Predictions(customers, estimate_chances(take_up_test, cells, outcome)[decile], recent, spend, error)
