"""Who is likely to take up next, and how such predictions did in the last period."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.matching import Matcher
from pgfum_engine.stats.inference import Verdict, normal_margin, tenths
from pgfum_engine.stats.pairs import Survey
from pgfum_engine.stats.take_up import Outcome, Panel

# A tenth's own rate outweighs the general one from this many cases on.
_PRIOR_CASES = 20
_HELD_BELOW = 0.05


def chances_by_tenth(panel: Panel, cells: np.ndarray, outcome: Outcome) -> np.ndarray:
    """For a case in each tenth of activity, from the cases among `cells`. NaN without any."""
    cases, took = (np.bincount(panel.tenth[cells[marks[cells]]], minlength=10) for marks in outcome[:2])
    if not cases.any():
        return np.full(10, np.nan)
    everyone, takers = (np.bincount(panel.tenth[marks], minlength=10) for marks in outcome[:2])
    rate = took.sum() / cases.sum()
    # Few cases borrow the shape that take-up has over everyone's activity.
    shape = (takers + _PRIOR_CASES * (takers.sum() + 1) / everyone.sum()) / (everyone + _PRIOR_CASES)
    prior = np.minimum(rate * shape / np.average(shape, weights=cases), 1)
    return np.asarray((took + _PRIOR_CASES * prior) / (cases + _PRIOR_CASES))


class Trial(NamedTuple):
    """One finding, chosen without the last period, in that period."""

    first: str
    then: str
    customers: int
    predicted: float
    came: int
    others: float
    """As many would have come, at the rates of equally active others."""
    held: bool


def trial_of(survey: Survey, first: int, then: int) -> Trial:
    past, last = survey.past, survey.panel.only(survey.panel.period == survey.periods.count - 2)
    cells, later = survey.last_purchases(first)[0], survey.last_purchases(then)[0]
    outcome = last.outcome(later)
    predicted = chances_by_tenth(past, cells, past.outcome(later))[last.tenth[cells[outcome.is_open[cells]]]].sum()
    seen = last.take_up(cells, outcome, _HELD_BELOW)
    names = survey.database.items[first], survey.database.items[then]
    return Trial(*names, seen.customers, float(predicted), seen.took_up, seen.expected, seen.verdict is Verdict.SHOWN)


@dataclass(frozen=True, eq=False)
class Prospects:
    """The arrays have an entry per customer who has done the "if" within the last horizon, and not the "then"."""

    customers: np.ndarray
    chances: np.ndarray
    last_baskets: np.ndarray
    """Where they last did the "if"."""
    spend: float
    """What a taker spent on the "then" within a period, on average."""
    error: float
    """The relative error, at 95%, of chance × spend."""


def prospects_of(matcher: Matcher, survey: Survey, pattern: Pattern, *, never: bool) -> Prospects:
    """The "then" is the last step, in any amount. With `never`, nobody who ever had it counts, now or in the past."""
    database, panel, periods = survey.database, survey.panel, survey.periods
    started = matcher.match(Pattern(pattern.steps[:-1])).ends
    done = matcher.sightings(pattern.unlabelled().steps[-1])
    had = panel.last_in_cells(done.baskets)[0]
    if never:
        first_done = np.full(len(database.sequence_ids), periods.count)
        np.minimum.at(first_done, database.sequence_of_basket[done.baskets], periods.of_basket[done.baskets])
        panel = panel.only(first_done[panel.customer] > panel.period)
    cells, outcome = panel.last_in_cells(started)[0], panel.outcome(had)

    recent = started[periods.is_latest[started]]
    recent = recent[np.diff(database.sequence_of_basket[recent], append=-1) != 0]
    barred = done.baskets if never else done.baskets[periods.is_latest[done.baskets]]
    recent = recent[~np.isin(database.sequence_of_basket[recent], database.sequence_of_basket[barred])]
    customers = database.sequence_of_basket[recent]
    tenth = (
        tenths(survey.sizes.activity)[customers] if periods.days is None else panel.tenth[panel.cell_of_basket[recent]]
    )

    amounts = database.utility_of[done.occurrences].sum(axis=1)
    in_cell = np.bincount(panel.cell_of_basket[done.baskets] + 1, amounts, len(panel.period) + 2)
    cases = cells[outcome.is_open[cells]]
    spent = in_cell[cases + 2] * outcome.takes[cases]
    spend = error = math.nan
    if outcome.takes[cases].any():
        spend = float(spent[outcome.takes[cases]].mean())
        error = normal_margin() * float(spent.std() / (spent.mean() or 1)) / math.sqrt(len(spent))
    return Prospects(customers, chances_by_tenth(panel, cells, outcome)[tenth], recent, spend, error)
