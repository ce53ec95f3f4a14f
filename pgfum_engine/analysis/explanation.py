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
from pgfum_engine.core.errors import listed
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.matching import StepMatches, compute_degrees, get_matcher
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.stats.pairs import Link, PairTests, test_all_pairs
from pgfum_engine.text.evidence import claims_of
from pgfum_engine.text.numbers import joined
from pgfum_engine.text.reasons import cut_in_words, total_pattern, verdict, verdict_on_sample


@dataclass(frozen=True)
class Term:
    """quantity × unit_value = utility, and utility × degree × weight = fuzzy_utility."""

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


@dataclass(frozen=True)
class Instance:
    positions: tuple[int, ...]
    fuzzy_utility: float
    best: bool
    terms: tuple[Term, ...]


class Explanation:
    """Its parts add up: contributions, customers and source rows each sum to `fuzzy_utility`.

    Except with a `sample_note`: the value and support of a listed pattern are then of all the data.
    """

    def __init__(self, result: Result, pattern: str | Pattern, run: RunControl | None = None) -> None:
        self._result = result
        self._run_control = run or RunControl()
        self._match = get_matcher(result.inputs).match(result.inputs.spelt(pattern))
        self.pattern, self.sample_note = str(self._match.pattern), result.sample_note
        self.fuzzy_utility, self.support = self._match.fuzzy_utility, self._match.support
        self._place = result.patterns.locate(self._match.pattern, None if result.is_of_whole else self.fuzzy_utility)
        self.found = self._place is not None
        if self._place is not None and result.is_of_whole:
            self.fuzzy_utility = float(result.patterns.utilities[self._place])
            self.support = int(result.patterns.supports[self._place])

    def __repr__(self) -> str:
        return f"<Explanation {self.pattern}: {self.reason}>"

    @cached_property
    def stats(self) -> PatternStats:
        return compute_pattern_stats(self._result.inputs, self._match.pattern)

    @cached_property
    def tests(self) -> PairTests:
        return test_all_pairs(self._result.inputs, run=self._run_control)

    @property
    def evidence(self) -> list[dict[str, Any]]:
        """A record per link: its take-up, its order and its amount."""
        marked = {"sample": len(self._result.database.sequence_ids)} if self.sample_note else {}
        return [link.to_dict() | marked for link in self._links]

    @property
    def _links(self) -> tuple[Link, ...]:
        return self.tests.links(self._match.pattern) if self._match.pattern.links else ()

    @property
    def answers(self) -> list[str]:
        """The evidence, in words."""
        claims = [claims_of(self._result.inputs, self.tests, link) for link in self._links]
        return [self._marked(each.in_full) for link in claims for each in link.answers]

    def _marked(self, text: str) -> str:
        return f"In the sample: {text}" if self.sample_note else text

    @property
    def stopped_by(self) -> str | None:
        return self._result.stopped_by or (self.tests.stopped_by if self._links else None)

    @property
    def spent(self) -> float:
        """What all its instances came to, and not only those that count."""
        return self.stats.spent

    @property
    def sentence(self) -> str:
        return self._marked(self.stats.sentence)

    @property
    def money(self) -> float:
        """What the same lines really came to."""
        return self.stats.money

    @cached_property
    def reason(self) -> str:
        """The verdict; and for a pattern that was not found, where the paper's search cuts its branch."""
        result, totals = self._result, total_pattern(self._result.inputs, self._match)
        if result.is_of_whole and not self.found:
            return result.inputs.wording.say(verdict_on_sample(result, totals))
        text = verdict(result, totals._replace(fuzzy_utility=self.fuzzy_utility), self._place)
        is_in_tree = not self.found and self._match.pattern.is_labelled
        cut = cut_in_words(Tree.of(self._result), self._match.pattern) if is_in_tree else None
        return self._result.inputs.wording.say(f"{text} {cut}" if cut else text)

    def contributions(self) -> pd.DataFrame:
        """What each f-item adds."""
        pattern = self._match.pattern
        return pd.DataFrame(
            {
                "step": [number for number, step in enumerate(pattern.steps, 1) for _ in step],
                "item": pattern.items,
                "region": [fitem.region for fitem in pattern.fitems],
                "fuzzy_utility": tidy(self._match.terms.sum(axis=0)),
                "money": tidy(self._result.database.utility_of[self._match.occurrences].sum(axis=0)),
            }
        )

    def customers(self) -> pd.DataFrame:
        """Best first. `instance_count` holds Python's integers, which do not overflow."""
        match, database = self._match, self._result.database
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
        """The rows of the instances that count, as they stand in the file."""
        database, match = self._result.database, self._match
        occurrences = match.occurrences.ravel()  # They rise, as customers and steps do.
        rows = np.flatnonzero(np.isin(database.ledger.occurrences, occurrences))
        rows = rows[np.argsort(database.ledger.occurrences[rows], kind="stable")]
        places = np.searchsorted(occurrences, database.ledger.occurrences[rows])
        degrees = match.degrees.ravel()[places]
        weights = {} if database.ledger.weights is None else {"weight": database.ledger.weights[rows]}
        added = {
            "matched as": np.array(list(map(str, match.pattern.fitems)), dtype=object)[places % match.pattern.length],
            "money": database.ledger.used[rows],
            "degree": tidy(degrees),
            **weights,
            "fuzzy_utility": tidy(database.ledger.used[rows] * degrees * weights.get("weight", 1)),
        }
        return database.table.rows(rows).assign(**{database.table.free_name(name): added[name] for name in added})

    def instances(self, customer: str, *, start: int = 0, count: int = 10) -> list[Instance]:
        """A page of one customer's instances, best first."""
        sequence = self._result.database.sequence_index(str(customer))
        page = islice(enumerate(self._match.instances(sequence)), start, start + count)
        return [self._instance(sequence, steps, is_best=rank == 0) for rank, steps in page]

    def skipped(self, customer: str) -> str:
        """The baskets between the steps of the instance that counts, in words."""
        positions, baskets = (
            self.instances(customer, count=1)[0].positions,
            list_baskets(self._result.database, customer),
        )
        texts = []
        for first, last in ((before + 1, after - 1) for before, after in pairwise(positions) if after > before + 1):
            items = dict.fromkeys(item for basket in baskets["items"][first - 1 : last] for item in basket)
            texts.append(f"{f'basket {first}' if first == last else f'baskets {first} to {last}'} ({listed(items, 4)})")
        return joined(texts)

    def _instance(self, sequence: int, steps: list[StepMatches], is_best: bool) -> Instance:
        database = self._result.database
        first_basket = int(database.sequence_starts[sequence])
        terms = []
        for fitems, seen in zip(self._match.pattern.steps, steps, strict=True):
            for fitem, occurrence, value in zip(fitems, seen.occurrences.tolist(), seen.values.tolist(), strict=True):
                utility, rows = float(database.utility_of[occurrence]), database.get_rows(occurrence)
                quantity = _quantity(database, rows)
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
                )
                terms.append(term)
        positions = tuple(int(seen.baskets) - first_basket + 1 for seen in steps)
        return Instance(positions, _tidied(sum(term.fuzzy_utility for term in terms)), is_best, tuple(terms))

    def to_dict(self, *, instances: int = 10) -> dict[str, Any]:
        """Plain data, with each customer's best few `instances`."""
        names = ("pattern", "fuzzy_utility", "support", "found", "reason", "sentence", "money", "spent", "evidence")
        run = {"threshold": self._result.threshold, "complete": self.stopped_by is None, "sample": self.sample_note}
        return {name: getattr(self, name) for name in names} | run | {"sequences": self.sequences(instances)}

    def sequences(self, instances: int) -> list[dict[str, Any]]:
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
    """One customer's baskets: position, time, money and contents."""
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


def _tidied(value: float) -> float:
    return float(tidy(np.array(value)))


def _quantity(database: Database, rows: np.ndarray) -> float | None:
    """After a netted return, only the part that was kept."""
    ledger = database.ledger
    if ledger.quantities is None:
        return None
    kept = np.divide(ledger.used[rows], ledger.amounts[rows], out=np.ones(len(rows)), where=ledger.amounts[rows] != 0)
    return _tidied(ledger.quantities[rows] @ kept)
