"""Would the findings change under other curves? Their evidence cannot, but their labels and values can."""

from dataclasses import replace
from typing import NamedTuple

from pgfum_engine.analysis.findings import Finding, Group
from pgfum_engine.analysis.highlights import Highlights, labelled
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.curves.fitting import Alternative, fit_alternatives, order_region_names
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.responses import AmountRange, ResponseCurve, compute_response_curve, holding_starts


class Firmness(NamedTuple):
    """How one highlight fares under other curves."""

    finding: Finding
    claims_amounts: bool
    starts: AmountRange | None
    """Where High may start for the finding to hold."""
    under: list[tuple[Alternative, Pattern | None]]
    """The labels that the finding has under each way of fitting."""


def check_firmness(inputs: MiningInput, highlights: Highlights, *, run: RunControl) -> list[Firmness]:
    """Return how each highlight fares under other curves."""
    fitted = fit_alternatives(inputs.database, order_region_names(inputs.curves), run=run)
    others = [(each, replace(inputs, curves=each.curves)) for each in fitted]
    asked = {fitem.item for fitem in inputs.asked.values() if fitem.region}
    rows, tests = [], highlights.tests
    for finding in run.checked("Trying other curves", highlights.chosen):
        bare, link = finding.pattern.unlabelled(but=asked), finding.links[0]
        by_amount = finding.group is Group.AMOUNT and link.amount.how_much
        claims = tests.has_amounts and (by_amount or link.take_up.verdict is Verdict.SHOWN)
        starts = holding_starts(tests, link, by_amount=by_amount) if claims else None
        rows.append(Firmness(finding, claims, starts, [(way, labelled(other, tests, bare)) for way, other in others]))
    return rows


def trace_response(finding: Finding) -> ResponseCurve:
    """Return what follows each amount of the finding's first item."""
    link = finding.links[0]
    by_amount = (
        link.is_repeat or (link.amount.how_much and finding.group is not Group.TAKE_UP) or not link.take_up.customers
    )
    return compute_response_curve(finding.tests, link, by_amount=by_amount)
