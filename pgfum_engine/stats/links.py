"""The three tests of one link: take-up, order and amount."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import CLEAR_DEGREE, Points
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import ANY_AMOUNT, FItem
from pgfum_engine.mining.chance.permutations import Permutations, find_reached, get_permutations
from pgfum_engine.mining.matching import match_curve
from pgfum_engine.stats.amount import Amount, Responses, measure_amount
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.order import NO_ORDER, Order, Purchases, measure_order
from pgfum_engine.stats.take_up import NO_TAKE_UP, TakeUp, measure_take_up


@dataclass(frozen=True)
class Link:
    """The evidence on two f-items in consecutive steps. Only the test of amounts takes the items in any amount."""

    first: FItem
    then: FItem
    take_up: TakeUp
    order: Order
    amount: Amount

    @property
    def is_repeat(self) -> bool:
        return self.first.item == self.then.item

    def to_dict(self) -> dict[str, Any]:
        boundary = self.amount.boundary
        return {
            "if": self.first.item,
            "then": self.then.item,
            "if_region": self.first.region or None,
            "then_region": self.then.region or None,
            "take_up": _to_dict(self.take_up),
            "order": _to_dict(self.order),
            "amount": _to_dict(self.amount) | {"boundary": boundary and boundary._asdict()},
        }


def _to_dict(test: TakeUp | Order | Amount) -> dict[str, Any]:
    return vars(test) | {"verdict": test.verdict.value}


def get_reach(inputs: MiningInput) -> float | None:
    """Return the days that a second step may take in the evidence, if the user has limited them."""
    horizon = None if inputs.evidence.has_outcome else inputs.evidence.horizon
    return min((days for days in (horizon, inputs.settings.max_days) if days is not None), default=None)


def get_evidence_permutations(inputs: MiningInput) -> Permutations:
    """Return the permutations that chance comes from, under the limits of the evidence."""
    return get_permutations(inputs).limited(inputs.settings.max_gap, get_reach(inputs))


def get_purchases(inputs: MiningInput, fitem: FItem) -> Purchases:
    """Return the purchases that fit the f-item with a degree of one half or more."""
    return _list_purchases(inputs.database, fitem.item, inputs.get_points(fitem))


@cached(4096)
def _list_purchases(database: Database, item: str, points: Points) -> Purchases:
    return Purchases.of(database, match_curve(database, item, points, CLEAR_DEGREE).baskets)


def collect_responses(inputs: MiningInput, item: str, later: np.ndarray) -> Responses:
    """Return each customer's first amount of the item, and whether one of the `later` baskets follows that."""
    database = inputs.database
    occurrences = database.get_occurrences(database.item_index(item))
    occurrences = occurrences[~np.isnan(database.amount_of[occurrences])]
    occurrences = occurrences[run_starts(database.sequence_of[occurrences])]
    customers = database.sequence_of[occurrences]
    went_on, expected = find_reached(get_evidence_permutations(inputs), database.basket_of[occurrences], later)
    return Responses(database.amount_of[occurrences], went_on[customers], expected[customers])


@cached(256)
def get_responses(inputs: MiningInput, first: str, then: str) -> Responses:
    """Return what followed each first amount of one item, with the other in any amount."""
    return collect_responses(inputs, first, get_purchases(inputs, FItem(then, ANY_AMOUNT)).baskets)


@cached(4096)
def measure_link(inputs: MiningInput, first: FItem, then: FItem, level: float) -> Link:
    """Return the three tests of one f-item followed by another, each at this level."""
    amount = Amount(Verdict.NO_AMOUNTS)
    if first.item not in inputs.database.plain_items:
        amount = measure_amount(get_responses(inputs, first.item, then.item), level)
    if first.item == then.item:
        return Link(first, then, NO_TAKE_UP, NO_ORDER, amount)
    a = get_purchases(inputs, first)
    b = get_purchases(inputs, then)
    take_up = measure_take_up(get_evidence_permutations(inputs), a.baskets, b.baskets, level)
    return Link(first, then, take_up, measure_order(inputs.database, a, b, level), amount)
