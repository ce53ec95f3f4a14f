"""The breakdown of one pattern, down to the source rows, and why it was or was not found."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.analysis.findings import PatternStats, compute_pattern_stats
from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.matching import Matcher, StepMatches, compute_degrees, get_matcher


@dataclass(frozen=True)
class Term:
    """One f-item of an instance. Its fuzzy utility is quantity × unit_value × degree × weight."""

    item: str
    region: str
    position: int
    time: str | None
    quantity: float | None
    unit_value: float | None
    utility: float
    degree: float
    fuzzy_utility: float
    lines: tuple[int, ...]
    """In the source file."""
    weight: float | None = None
    reading: float | None = None
    """The measurement that the degree is of, if the data has those."""

    @property
    def amount(self) -> float:
        return self.utility if self.reading is None else self.reading


@dataclass(frozen=True)
class Instance:
    """One way in which a customer's baskets match a pattern. Only the best counts."""

    positions: tuple[int, ...]
    fuzzy_utility: float
    best: bool
    terms: tuple[Term, ...]


class Breakdown:
    """Traces a pattern's value to its f-items, customers and source rows, each of which add up to it."""

    covers_whole = False
    """Whether it reaches beyond a sample, to all the data."""

    def __init__(self, inputs: MiningInput, pattern: Pattern, matcher: Matcher | None = None) -> None:
        self._inputs = inputs
        self._matcher = matcher
        self._match = (matcher or get_matcher(inputs)).match(pattern)

    @cached_property
    def stats(self) -> PatternStats:
        return compute_pattern_stats(self._inputs, self._match.pattern, self._matcher)

    def contributions(self) -> pd.DataFrame:
        """Return what each f-item adds."""
        pattern = self._match.pattern
        return pd.DataFrame(
            {
                "step": [number for number, step in enumerate(pattern.steps, 1) for _ in step],
                "item": pattern.items,
                "region": [fitem.region for fitem in pattern.fitems],
                "fuzzy_utility": tidy(self._match.terms.sum(axis=0)),
                "money": tidy(self._inputs.database.utility_of[self._match.occurrences].sum(axis=0)),
            }
        )

    def customers(self) -> pd.DataFrame:
        """Return a row per customer, best first. `instance_count` holds Python's integers, which do not overflow."""
        match = self._match
        database = self._inputs.database
        frame = pd.DataFrame(
            {
                "customer": pd.Series(database.get_ids(match.sequences), dtype="str"),
                "fuzzy_utility": tidy(match.values),
                "money": tidy(database.utility_of[match.occurrences].sum(axis=1)),
                "instance_count": pd.Series(match.instance_counts, dtype=object),
            }
        )
        return frame.sort_values("fuzzy_utility", ascending=False, kind="stable", ignore_index=True)

    def best_customers(self, count: int) -> pd.DataFrame:
        return self.customers()[:count]

    def source_rows(self) -> pd.DataFrame:
        """Return the rows of the instances that count, as they stand in the file."""
        database = self._inputs.database
        match = self._match
        occurrences = match.occurrences.ravel()  # They rise, as customers and steps do.
        rows = np.flatnonzero(np.isin(database.ledger.occurrences, occurrences))
        owners = database.ledger.occurrences[rows]
        used = database.ledger.used[rows]
        if database.attribute_rows is not None:
            attributes = occurrences[database.attribute_rows[occurrences] >= 0]
            rows = np.concatenate([rows, database.attribute_rows[attributes]])
            owners = np.concatenate([owners, attributes])
            used = np.concatenate([used, database.utility_of[attributes]])
        order = np.argsort(owners, kind="stable")
        rows = rows[order]
        used = used[order]
        places = np.searchsorted(occurrences, owners[order])
        degrees = match.degrees.ravel()[places]
        weights = {} if database.ledger.weights is None else {"weight": database.ledger.weights[rows]}
        added = {
            "matched as": np.array(list(map(str, match.pattern.fitems)), dtype=object)[places % match.pattern.length],
            "money": used,
            "degree": tidy(degrees),
            **weights,
            "fuzzy_utility": tidy(used * degrees * weights.get("weight", 1)),
        }
        return database.table.rows(rows).assign(**{database.table.free_name(name): added[name] for name in added})

    def instances(self, customer: str, *, start: int = 0, count: int = 10) -> list[Instance]:
        """Return a page of one customer's instances, best first."""
        sequence = self._inputs.database.sequence_index(str(customer))
        page = islice(enumerate(self._match.instances(sequence)), start, start + count)
        return [self._instance(sequence, steps, is_best=rank == 0) for rank, steps in page]

    def skipped(self, customer: str) -> list[tuple[int, int, list[str]]]:
        """Return the first and last position, and the items, of each run of baskets that the best instance skips."""
        positions = self.instances(customer, count=1)[0].positions
        contents = list_baskets(self._inputs.database, customer)["items"]
        runs = []
        for before, after in pairwise(positions):
            if after > before + 1:
                items = dict.fromkeys(item for basket in contents[before : after - 1] for item in basket)
                runs.append((before + 1, after - 1, list(items)))
        return runs

    def _instance(self, sequence: int, steps: list[StepMatches], is_best: bool) -> Instance:
        database = self._inputs.database
        first_basket = int(database.sequence_starts[sequence])
        terms = []
        for fitems, seen in zip(self._match.pattern.steps, steps, strict=True):
            for fitem, occurrence, value in zip(fitems, seen.occurrences.tolist(), seen.values.tolist(), strict=True):
                utility = float(database.utility_of[occurrence])
                rows = database.get_rows(occurrence)
                quantity = _quantity(database, rows) if utility else None
                term = Term(
                    *fitem,
                    position=int(seen.baskets) - first_basket + 1,
                    time=database.time_in_words(int(seen.baskets)),
                    quantity=quantity,
                    unit_value=_tidied(utility / quantity) if quantity else None,
                    utility=_tidied(utility),
                    degree=_tidied(float(compute_degrees(np.array(value), database, np.array(occurrence)))),
                    fuzzy_utility=_tidied(value),
                    lines=tuple(database.table.lines[rows].tolist()),
                    weight=None if database.weight_of is None else _tidied(database.weight_of[occurrence]),
                    reading=_find_reading(database, occurrence),
                )
                terms.append(term)
        positions = tuple(int(seen.baskets) - first_basket + 1 for seen in steps)
        return Instance(positions, _tidied(sum(term.fuzzy_utility for term in terms)), is_best, tuple(terms))

    def sequences(self, instances: int) -> list[dict[str, Any]]:
        """Return each customer with their best instances, as plain data."""
        return [
            {
                "id": customer,
                "fuzzy_utility": value,
                "instance_count": count,
                "instances": [
                    vars(instance) | {"terms": [vars(term) for term in instance.terms]}
                    for instance in self.instances(customer, count=instances)
                ],
            }
            for customer, value, _, count in self.customers().itertuples(index=False)
        ]


def list_baskets(database: Database, customer: str) -> pd.DataFrame:
    """Return one customer's baskets: position, time, money and contents."""
    sequence = database.sequence_index(customer)
    first, end = database.sequence_starts[sequence : sequence + 2]
    starts = database.basket_starts[first : end + 1]
    contents = np.split(database.item_of[starts[0] : starts[-1]], starts[1:-1] - starts[0])
    return pd.DataFrame(
        {
            "position": np.arange(1, end - first + 1),
            "time": [database.time_in_words(basket) for basket in range(first, end)],
            "money": np.add.reduceat(database.utility_of[starts[0] : starts[-1]], starts[:-1] - starts[0]),
            "items": [[database.items[item] for item in basket.tolist()] for basket in contents],
        }
    )


def _find_reading(database: Database, occurrence: int) -> float | None:
    """Return the measurement or the attribute that an occurrence is labelled by, if that is not its utility."""
    amount = database.amount_of[occurrence]
    is_reading = database.options.measurements or amount != database.utility_of[occurrence]
    return _tidied(amount) if is_reading and not np.isnan(amount) else None


def _tidied(value: float) -> float:
    return float(tidy(np.array(value)))


def _quantity(database: Database, rows: np.ndarray) -> float | None:
    """Return the quantity in these rows, less any part that was returned."""
    ledger = database.ledger
    if ledger.quantities is None:
        return None
    kept = np.divide(ledger.used[rows], ledger.amounts[rows], out=np.ones(len(rows)), where=ledger.amounts[rows] != 0)
    return _tidied(ledger.quantities[rows] @ kept)
