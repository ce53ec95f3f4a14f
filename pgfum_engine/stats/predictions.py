"""Who is likely to take up next, and how such predictions did in the last period."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.matching import Matcher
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
    had_before: np.ndarray
    """Whether they ever had the items of the "then", in any amount."""
    last_baskets: np.ndarray
    """Where they last did the "if"."""
    spend: float
    """What a taker spent on the "then" within a period, on average."""
    error: float
    """The relative error, at 95%, of chance × spend."""


def predict_take_up(tests: LinkTests, pattern: Pattern, *, never: bool) -> Predictions:
    """Return who may take up the last step. With `never`, nobody who ever had its items counts."""
    matcher, database, take_up_test, periods = tests.matcher, tests.database, tests.take_up_test, tests.periods
    start, owner = Pattern(pattern.steps[:-1]), database.sequence_of_basket
    done, ever = (matcher.match_step(each.steps[-1]) for each in (pattern, pattern.unlabelled()))
    first_had = np.full(len(database.sequence_ids), periods.count)
    np.minimum.at(first_had, owner[ever.baskets], periods.of_basket[ever.baskets])
    is_new = first_had[take_up_test.customer] > take_up_test.period
    take_up_test = take_up_test.only(is_new) if never else take_up_test

    def find_ends(stretches: Iterable[np.ndarray]) -> np.ndarray:
        """Return where the "if" ends, with all of its steps in one of these stretches."""
        return np.sort(np.concatenate([Matcher(matcher.inputs, usable=each).match(start).ends for each in stretches]))

    is_one_step = len(start.steps) == 1
    past = [periods.of_basket >= 0] if is_one_step else (periods.of_basket == each for each in range(periods.count))
    cells, had = (take_up_test.last_in_cells(each)[0] for each in (find_ends(past), done.baskets))
    outcome, recent = take_up_test.outcome(had), find_ends([periods.is_latest])
    recent = recent[np.diff(owner[recent], append=-1) != 0]
    barred = ever.baskets if never else done.baskets[periods.is_latest[done.baskets]]
    recent = recent[~np.isin(owner[recent], owner[barred])]
    customers, had_before = owner[recent], first_had[owner[recent]] < periods.count
    decile = (
        quantile_bins(database.activity)[customers]
        if periods.days is None
        else take_up_test.decile[take_up_test.cell_of_basket[recent]]
    )
    new, lapsed = (
        estimate_chances(each, cells, each.outcome(had))[decile] for each in map(take_up_test.only, (is_new, ~is_new))
    )
    chances = np.where(had_before, lapsed, new)
    chances = np.where(np.isnan(chances), estimate_chances(take_up_test, cells, outcome)[decile], chances)

    amounts = database.utility_of[done.occurrences].sum(axis=1)
    in_cell = np.bincount(take_up_test.cell_of_basket[done.baskets] + 1, amounts, len(take_up_test.period) + 2)
    cases = cells[outcome.is_open[cells]]
    spent = in_cell[cases + 2] * outcome.takes[cases]
    spend = error = math.nan
    if outcome.takes[cases].any():
        spend = float(spent[outcome.takes[cases]].mean())
        error = normal_margin() * float(spent.std() / (spent.mean() or 1)) / math.sqrt(len(spent))
    return Predictions(customers, chances, had_before, recent, spend, error)
