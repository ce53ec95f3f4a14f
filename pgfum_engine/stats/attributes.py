"""Columns of the customer as steps that stand before their history, so that a journey can start with one."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, run_starts
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import METHODS
from pgfum_engine.core.names import NameIndex
from pgfum_engine.curves.fitting import Amounts, fit_regions, order_by_peak
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.reading.parsing.numbers import read_both_ways
from pgfum_engine.stats.columns import Values

# A column with no more distinct numbers than this holds codes, such as a class, and gets no curves.
_MOST_CODES = 10


class _Steps(NamedTuple):
    """The attributes of the customers who have any. Each array has an entry per step."""

    customers: np.ndarray
    rows: np.ndarray
    names: np.ndarray
    numbers: np.ndarray


def _list_steps(database: Database, column: str) -> _Steps:
    """Return each customer's first value in a column, since a later one may follow from the outcome."""
    values = Values.of(database, column)
    customers = np.flatnonzero(values.first_rows >= 0)
    rows = values.first_rows[customers]
    numbers = read_both_ways(values.column.texts).values()[values.column.codes[rows]]
    if np.isfinite(numbers).all() and len(np.unique(numbers)) > _MOST_CODES:
        names = np.full(len(rows), column, dtype=object)
    else:
        names = np.array([f"{column}={name}" for name in values.names.names], dtype=object)[values.names.codes[rows]]
        numbers = np.full(len(rows), np.nan)
    for name in set(names).intersection(database.items):
        names[names == name] = f"{name} (column)"
    return _Steps(customers, rows, names, numbers)


class Timeline(NamedTuple):
    """The data with a basket for each attribute, and the time at which each basket became known."""

    database: Database
    times: np.ndarray
    attributes: frozenset[str]


@cached(2)
def _add_attributes(database: Database, columns: tuple[str, ...]) -> Timeline:
    steps = _Steps(*map(np.concatenate, zip(*(_list_steps(database, each) for each in columns), strict=True)))
    items = sorted({*database.items, *steps.names})
    numbers = {name: number for number, name in enumerate(items)}
    known_in = database.basket_of[database.ledger.occurrences[steps.rows]]

    # The steps go in front, and a stable sort by customer then puts each before that customer's own baskets.
    owners = np.concatenate([steps.customers, database.sequence_of_basket])
    baskets = np.argsort(owners, kind="stable")
    occurrences = np.argsort(np.concatenate([steps.customers, database.sequence_of]), kind="stable")
    moved = np.argsort(occurrences)[len(steps.rows) :]

    def per_basket(new: np.ndarray, old: np.ndarray) -> np.ndarray:
        return np.concatenate([new, old])[baskets]

    def per_occurrence(new: np.ndarray, old: np.ndarray) -> np.ndarray:
        return np.concatenate([new, old])[occurrences]

    ones = np.ones(len(steps.rows), np.int64)
    times = database.basket_times
    old_items = np.array([numbers[name] for name in database.items], np.int32)[database.item_of]
    of_rows = database.ledger.occurrences
    joined = replace(
        database,
        items=tuple(items),
        plain_items=database.plain_items.union(compress(steps.names, np.isnan(steps.numbers))),
        sequence_starts=np.append(run_starts(owners[baskets]), len(owners)),
        basket_starts=compute_starts(per_basket(ones, np.diff(database.basket_starts))),
        basket_times=None if times is None else per_basket(times[database.first_baskets[steps.customers]], times),
        item_of=per_occurrence(np.array([numbers[name] for name in steps.names], np.int32), old_items),
        utility_of=per_occurrence(np.zeros(len(ones)) if database.has_money else ones, database.utility_of),
        reading_of=per_occurrence(steps.numbers, database.amount_of),
        weight_of=None if database.weight_of is None else per_occurrence(ones, database.weight_of),
        attribute_rows=per_occurrence(steps.rows, np.full(len(database.item_of), -1)),
        ledger=replace(database.ledger, occurrences=np.where(of_rows < 0, -1, moved[of_rows])),
    )
    clock = get_clock(database)
    return Timeline(joined, per_basket(clock[known_in], clock), frozenset(steps.names))


def get_timeline(inputs: MiningInput) -> Timeline:
    """Return the input's data with its attributes, if it names any."""
    if not (inputs.evidence.attribute and inputs.evidence.has_outcome):
        return Timeline(inputs.database, get_clock(inputs.database), frozenset())
    return _add_attributes(inputs.database, inputs.evidence.attribute)


def with_attributes(inputs: MiningInput) -> MiningInput:
    """Return the input in which journeys to its outcome are spelt and matched."""
    return _join_curves(inputs) if inputs.evidence.attribute and inputs.evidence.has_outcome else inputs


@cached()
def _join_curves(inputs: MiningInput) -> MiningInput:
    """Return the input with its attributes. A number that has no curves of its own gets fitted ones."""
    database, _, attributes = get_timeline(inputs)
    drawn = NameIndex(inputs.curves.items)
    fitted = {}
    for name in sorted(attributes - database.plain_items):
        if drawn.find(name) is None:
            numbers = database.amount_of[database.get_occurrences(database.item_index(name))]
            amounts = Amounts(*np.unique(numbers, return_counts=True), are_readings=True)
            fitted[name] = fit_regions(amounts, order_by_peak(inputs.curves.regions), METHODS[0])
    curves = Curves(inputs.curves.regions, items={**inputs.curves.items, **fitted})
    return replace(inputs, database=database, curves=curves)
