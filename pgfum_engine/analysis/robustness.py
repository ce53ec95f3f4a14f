"""Would the findings change under other curves? Their evidence cannot, but their labels and values can."""

from dataclasses import replace
from typing import NamedTuple

from pgfum_engine.analysis.changes import GONE, NEW, SAME, direction
from pgfum_engine.analysis.findings import Finding, Group
from pgfum_engine.analysis.highlights import Highlights, labelled
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.curves.fitting import alternatives, order_region_names
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.pairs import PairTests
from pgfum_engine.stats.responses import holding_starts
from pgfum_engine.text.numbers import money


class Firmness(NamedTuple):
    finding: Finding
    range_in_words: str
    under: dict[str, Pattern | None]
    """Per way of fitting: the labels that the finding then has."""


def goes_by_amount(finding: Finding) -> bool:
    """Whether its point is how much of B is bought, and not whether."""
    link = finding.links[0]
    return link.is_repeat or (link.amount.how_much and finding.group is not Group.TAKE_UP) or not link.take_up.customers


def firmness(inputs: MiningInput, highlights: Highlights, *, run: RunControl) -> list[Firmness]:
    others = {
        each.name: replace(inputs, curves=each.curves)
        for each in alternatives(inputs.database, order_region_names(inputs.curves), run=run)
    }
    asked = {fitem.item for fitem in inputs.asked.values() if fitem.region}
    rows = []
    for finding in run.checked("Trying other curves", highlights.chosen):
        bare = finding.pattern.unlabelled(but=asked)
        under = {name: labelled(other, highlights.tests, bare) for name, other in others.items()}
        rows.append(Firmness(finding, _range_in_words(highlights.tests, finding), under))
    return rows


def _range_in_words(tests: PairTests, finding: Finding) -> str:
    link = finding.links[0]
    by_amount = finding.group is Group.AMOUNT and link.amount.how_much
    if not tests.has_amounts or not (by_amount or link.take_up.verdict is Verdict.SHOWN):
        return "it claims nothing about amounts"
    if (stretch := holding_starts(tests, link, by_amount=by_amount)) is None:
        return "only over all amounts together"
    ends = f"{money(stretch.low)} to {money(stretch.high)}" if stretch.low < stretch.high else money(stretch.low)
    return f"{ends}: all that were tried" if stretch[:2] == stretch.tried else ends


class Shift(NamedTuple):
    """A highlight under the present curves, against the pinned ones."""

    pattern: Pattern
    change: str
    value_before: float
    value_now: float
    was: Pattern | None = None
    """Its labels before, where they differ."""


def shifts(before: Highlights, now: Highlights) -> list[Shift]:
    """A finding is its items: one with new labels has not left."""
    old = {each.pattern.unlabelled(): each.labelled for each in before.chosen}
    rows = []
    for stats in (each.labelled for each in now.chosen):
        then = old.pop(stats.pattern.unlabelled(), None)
        if then is None:
            rows.append(Shift(stats.pattern, NEW, 0.0, stats.fuzzy_utility))
        else:
            was = None if then.pattern == stats.pattern else then.pattern
            rows.append(
                Shift(
                    stats.pattern,
                    direction(then.fuzzy_utility, stats.fuzzy_utility),
                    then.fuzzy_utility,
                    stats.fuzzy_utility,
                    was,
                )
            )
    rows += [Shift(each.pattern, GONE, each.fuzzy_utility, 0.0) for each in old.values() if not now.stopped_by]
    return sorted(rows, key=lambda row: row.change == SAME)
