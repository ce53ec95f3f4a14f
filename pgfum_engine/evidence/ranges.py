"""Over which amounts of A does a link hold, and what follows each amount?"""

import math
from typing import NamedTuple

import numpy as np

from pgfum_engine.evidence.responses import Sequels, sequels_of
from pgfum_engine.evidence.statistics import (
    ENOUGH_CASES,
    FALSE_DISCOVERIES,
    LEAST_CASES,
    Verdict,
    normal_margin,
    tenths,
)
from pgfum_engine.evidence.survey import Link, Survey

_STARTS = np.arange(1, 10) / 10
_BINS = 8


class Stretch(NamedTuple):
    """Starts for High, from `low` to `high`, among those `tried`."""

    low: float
    high: float
    tried: tuple[float, float]


def holding_starts(survey: Survey, link: Link, *, by_amount: bool) -> Stretch | None:
    """The longest run of deciles of A at which a crisp High would show the link, each tested alone at 5%."""
    database = survey.database
    a, b = database.item_index(link.first), database.item_index(link.then)
    starts = np.unique(np.quantile(database.utility_of[database.occurrences_of(a)], _STARTS, method="nearest"))
    if by_amount:
        sequels = sequels_of(survey, link.first, link.then)
        holds = [_tells_apart(sequels, start, link.amount.correlation or 0) for start in starts]
    else:
        (cells, last), outcome = survey.last_purchases(a), survey.panel.outcome(survey.last_purchases(b)[0])
        tests = (
            survey.panel.take_up(cells[database.utility_of[last] >= start], outcome, FALSE_DISCOVERIES)
            for start in starts
        )
        holds = [test.verdict is Verdict.SHOWN for test in tests]
    runs = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).tolist()
    if not runs:
        return None
    first, end = max(runs, key=lambda run: run[1] - run[0])
    return Stretch(float(starts[first]), float(starts[end - 1]), (float(starts[0]), float(starts[-1])))


def _tells_apart(sequels: Sequels, start: float, direction: float) -> bool:
    """Whether a B is above its median more often after a High A than after another, in this direction."""
    sides = [sequels.amounts >= start, sequels.amounts < start]
    sizes = np.array([sequels.weights[side].sum() for side in sides])
    if sizes.min() < LEAST_CASES:
        return False
    is_large = sequels.next_amounts > np.median(sequels.next_amounts)
    high, rest = (np.average(is_large[side], weights=sequels.weights[side]) for side in sides)
    return bool((high - rest) * np.sign(direction) > normal_margin() * math.sqrt(0.25 * (1 / sizes).sum()))


class Course(NamedTuple):
    """What follows each amount of A: the take-up, or else the mean of the next B."""

    amounts: list[float]
    figures: list[float]
    are_rates: bool


def course_of(survey: Survey, link: Link, *, by_amount: bool) -> Course:
    sequels = sequels_of(survey, link.first, link.then)
    amounts, figures, weights = sequels.amounts, sequels.next_amounts, sequels.weights
    if not by_amount:
        amounts, figures, weights = sequels.case_amounts, sequels.takes, np.ones(len(sequels.takes))
    bins = tenths(amounts, int(np.clip(weights.sum() // ENOUGH_CASES, 1, _BINS)))
    members = [bins == each for each in np.unique(bins)]
    middles = [float(np.median(amounts[each])) for each in members]
    return Course(middles, [float(np.average(figures[each], weights=weights[each])) for each in members], not by_amount)
