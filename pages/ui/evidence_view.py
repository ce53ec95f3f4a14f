"""Three plain answers for each link of a pattern, each with its picture."""

import streamlit as st

from pages.ui import waiting, widgets
from pgfum_engine.analysis.findings import build_finding
from pgfum_engine.analysis.targets import choose_offer
from pgfum_engine.charts.evidence_figures import evidence_charts
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import stop_warnings
from pgfum_engine.stats.pairs import test_all_pairs
from pgfum_engine.text.evidence import horizon_in_words


def show(inputs: MiningInput, pattern: Pattern) -> None:
    if not pattern.links:
        widgets.message("One step claims no 'then', so there is nothing to test. Add a later step.", "small")
        return
    if (tests := waiting.awaited("survey", test_all_pairs, inputs)) is None:
        return
    for warning in stop_warnings("the evidence", tests.stopped_by):
        widgets.message(warning, "warning")
    finding = build_finding(inputs, tests, pattern)
    for number, claims in enumerate(finding.claims):
        charts = evidence_charts(inputs, tests, claims)
        answers = {"take_up": claims.take_up, "order": claims.order, "amount": claims.amount}
        for cell, (test, answer) in zip(st.columns(3, border=True), answers.items(), strict=True):
            with cell:
                widgets.html("answer_head", answer)
                if test in charts:
                    widgets.chart(charts[test], f"{test} {number}")
                widgets.message(f"{answer.text} {answer.interval}", "small")
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(f"{horizon_in_words(tests)} The tests are of the items, in any amount.", "small")
        if not finding.links[-1].is_repeat:
            widgets.link("Whom to act on", "targets", pattern, {"pattern": str(choose_offer(finding) or pattern)})
