"""The definitions of the method, slow and obvious, in exact fractions. Nothing here comes from the engine.

A log is a list of histories. A history is a list of (day, {item: utility}). A pattern is a tuple of steps,
each a tuple of (item, region) in the order of the items.
"""

import heapq
import pickle
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise, product


def degree(points, amount):
    points = [(Fraction(str(x)), Fraction(str(y))) for x, y in points]
    on_point = [y for x, y in points if x == amount]
    if on_point:
        return max(on_point)
    for (x0, y0), (x1, y1) in pairwise(points):
        if x0 < amount < x1:
            return y0 + (y1 - y0) * (amount - x0) / (x1 - x0)
    return points[0][1] if amount < points[0][0] else points[-1][1]


class Weighted(Fraction):
    """An amount whose lines count `weight` times."""

    def __new__(cls, amount, weight):
        self = super().__new__(cls, amount)
        self.weight = weight
        return self


def worth(amount):
    return amount * getattr(amount, "weight", 1)


def cells(basket, curves):
    """{(item, region): fuzzy utility} for each f-item that matches in the basket."""
    return {
        (item, region): worth(amount) * degree(points, amount)
        for item, amount in basket.items()
        for region, points in curves.get("items", {}).get(item, curves["regions"]).items()
        if degree(points, amount) > 0
    }


def in_reach(history, earlier, later, max_gap=None, max_days=None):
    days = history[later][0] - history[earlier][0]
    return (max_gap is None or later - earlier <= max_gap) and (max_days is None or days <= max_days)


def instances(history, curves, pattern, max_gap=None, max_days=None):
    """{positions from 0: fuzzy utility}"""
    matching = [cells(basket, curves) for _, basket in history]
    return {
        places: sum(matching[place][fitem] for place, step in zip(places, pattern, strict=True) for fitem in step)
        for places in combinations(range(len(history)), len(pattern))
        if all(fitem in matching[place] for place, step in zip(places, pattern, strict=True) for fitem in step)
        and all(in_reach(history, *pair, max_gap, max_days) for pair in pairwise(places))
    }


def clear_instances(history, curves, pattern, max_gap=None, max_days=None):
    """The positions of the instances whose degrees are all one half or more."""
    return [
        places
        for places in instances(history, curves, pattern, max_gap, max_days)
        if all(
            2 * cells(history[place][1], curves)[fitem] >= history[place][1][fitem[0]]
            for place, step in zip(places, pattern, strict=True)
            for fitem in step
        )
    ]


def _steps(basket, curves):
    matching = cells(basket, curves)
    options = [[None, *(fitem for fitem in matching if fitem[0] == item)] for item in sorted(basket)]
    steps = (tuple(filter(None, choice)) for choice in product(*options))
    return {step: sum(matching[fitem] for fitem in step) for step in steps if step}


def best_in_history(history, curves, max_gap=None, max_days=None):
    """{pattern: its largest fuzzy utility}, from every instance of every pattern."""
    steps = [_steps(basket, curves) for _, basket in history]
    best = {}

    def grow(pattern, value, last):
        for place in range(last + 1, len(history)):
            if not pattern or in_reach(history, last, place, max_gap, max_days):
                for step, gain in steps[place].items():
                    longer = (*pattern, step)
                    best[longer] = max(best.get(longer, 0), value + gain)
                    grow(longer, value + gain, place)

    grow((), 0, -1)
    return best


def all_patterns(log, curves, max_gap=None, max_days=None):
    """Return {pattern: (fuzzy utility, support)}. A test asks for one case several times, so answers are kept."""
    if any(isinstance(amount, Weighted) for history in log for _, basket in history for amount in basket.values()):
        return _find_all_patterns(log, curves, max_gap, max_days)
    return _all_patterns(pickle.dumps((log, curves, max_gap, max_days)))


def _find_all_patterns(log, curves, max_gap, max_days):
    values = defaultdict(list)
    for history in log:
        for pattern, value in best_in_history(history, curves, max_gap, max_days).items():
            values[pattern].append(value)
    return {pattern: (sum(each), len(each)) for pattern, each in values.items()}


def text(pattern):
    return " then ".join(
        " and ".join(f"{item}.{region}" if region else item for item, region in step) for step in pattern
    )


def length(pattern):
    return sum(map(len, pattern))


def total_utility(log):
    return sum(sum(map(worth, basket.values())) for history in log for _, basket in history)


def names(steps):
    return [name for step in steps for item, region in step for name in (item, f"{item}.{region}")]


def qualifies(pattern, support, settings):
    items = [item for step in pattern for item, _ in step]
    return (
        settings.get("min_length", 1) <= len(items) <= settings.get("max_length", len(items))
        and settings.get("min_steps", 1) <= len(pattern) <= settings.get("max_steps", len(pattern))
        and support >= settings.get("min_support", 1)
        and not (settings.get("no_repeats") and len(set(items)) < len(items))
        and settings.get("starts_with") in (None, *names(pattern[:1]))
        and settings.get("ends_with") in (None, *names(pattern[-1:]))
        and settings.get("contains") in (None, *names(pattern))
    )


def mine(log, curves, **settings):
    """[(text, fuzzy utility, support)] in the promised order."""
    threshold = Fraction(str(settings.get("min_utility", 0)))
    threshold += Fraction(str(settings.get("min_ratio", 0))) * total_utility(log)
    everything = all_patterns(log, curves, settings.get("max_gap"), settings.get("max_days"))
    allowed = {
        pattern: figures
        for pattern, figures in everything.items()
        if figures[0] >= threshold and qualifies(pattern, figures[1], settings)
    }
    rows = heapq.nsmallest(
        settings.get("top_k", len(allowed)),
        ((-value, length(pattern), text(pattern), support) for pattern, (value, support) in allowed.items()),
    )
    return [(name, -value, support) for value, _, name, support in rows]


@lru_cache(maxsize=8)
def _all_patterns(text):
    return _find_all_patterns(*pickle.loads(text))
