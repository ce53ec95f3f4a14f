"""How often a journey would happen by chance, given that heavy shoppers buy everything.

After the "if", a customer has some lines left in which to do the "then". Their chance is the share of equally long
stretches of all histories that hold the "then". Without a gap limit the lines left are a history's last, so those are
the stretches; with one, any stretch counts. One that a history cuts short counts while it lasts (Kaplan-Meier).
"""

import numpy as np

from pgfum_engine.base.arrays import run_starts
from pgfum_engine.evidence.matches import Match, Matcher
from pgfum_engine.model.pattern import Pattern


def lines_left(matcher: Matcher, condition: Match) -> np.ndarray:
    """Per customer of the match: the lines that are in reach after one of its instances."""
    database, ends = matcher.database, condition.ends
    reach = np.minimum(matcher.window_ends[ends], np.append(ends[1:] + 1, database.basket_count)[: len(ends)])
    lines = database.basket_starts[reach] - database.basket_starts[ends + 1]
    return np.add.reduceat(lines, run_starts(database.sequence_of_basket[ends]))


def chance_by_lines(matcher: Matcher, outcome: Pattern) -> np.ndarray:
    """For 0, 1, 2 and more lines: the chance that they hold the outcome."""
    database = matcher.database
    baskets = matcher.beginnings(outcome)
    sequences = database.sequence_of_basket[baskets]
    # A stretch of lines holds a basket when it holds its middle.
    middles = (database.basket_starts[baskets] + database.basket_starts[baskets + 1]) // 2
    latest = len(baskets) - 1 - run_starts(sequences[::-1])
    tails = np.diff(database.occurrence_starts)
    size = int(tails.max()) + 1
    tails[sequences[latest]] = database.occurrence_starts[sequences[latest] + 1] - middles[latest]
    if matcher.limits_gaps:
        tails[sequences[latest]] -= 1
        waits = middles - np.maximum(np.append(-1, middles[:-1]), database.occurrence_starts[sequences] - 1)
        hits = _from_here_on(np.bincount(waits, minlength=size))
        watched = _from_here_on(hits + _from_here_on(np.bincount(tails, minlength=size)))
    else:
        hits = np.bincount(tails[sequences[latest]], minlength=size)
        watched = _from_here_on(np.bincount(tails, minlength=size))
    hits[0] = 0
    return 1 - np.cumprod(1 - hits / np.maximum(watched, 1))


def _from_here_on(counts: np.ndarray) -> np.ndarray:
    return np.cumsum(counts[::-1])[::-1]


def chances(matcher: Matcher, condition: Match, outcome: Pattern) -> np.ndarray:
    """Per customer of the condition."""
    return np.asarray(chance_by_lines(matcher, outcome)[lines_left(matcher, condition)])


def lift(support: float, expected: float) -> float:
    return support / expected if expected > 0 else float("nan")


def splits(pattern: Pattern) -> list[tuple[Pattern, Pattern]]:
    """An "if" and a "then" at each of the pattern's "then"s."""
    return [(Pattern(pattern.steps[:at]), Pattern(pattern.steps[at:])) for at in range(1, len(pattern.steps))]
