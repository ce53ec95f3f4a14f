"""Why a pattern can be believed, or why it is missing."""

import streamlit as st

from pages.ui import pattern_bar, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts.evidence_figures import evidence_charts
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.evidence import describe_horizon, describe_repeat
from pgfum_engine.text.findings import CAVEATS, FindingText, describe_caution, describe_labels

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then any pattern can be tested, and traced to its rows.")
pattern, colours, wording = pattern_bar.show(result, "explain"), region_colours(result.curves), current().wording
explanation = workspace.cache.get(api.explain, result, pattern)


def show_evidence(finding: api.Finding) -> None:
    """Show the answers for each link of the pattern, each with its picture."""
    for number, (answers, charts) in enumerate(
        zip(FindingText(finding).by_link, evidence_charts(finding), strict=True)
    ):
        # A repeat has no test of order, but its waits are drawn all the same.
        tests = list(answers) if len(answers) > 1 else [api.Group.ORDER, *answers]
        for cell, test in zip(st.columns(len(tests), border=True), tests, strict=True):
            with cell:
                answer = answers.get(test) or describe_repeat(wording, finding.links[number])
                widgets.html("answer_head", answer)
                if test in charts:
                    widgets.chart(charts[test], f"{test} {number}")
                widgets.message(f"{answer.text} {answer.interval}", "small")
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(describe_horizon(finding.tests), "small")
        if not finding.links[-1].is_repeat:
            widgets.link("Whom to act on", "targets", pattern, {"pattern": str(pattern)})


with st.container(horizontal=True, vertical_alignment="center"):
    widgets.html("pattern", pattern, colours)
    caution = describe_caution(wording, explanation.stats)
    widgets.message(f"{explanation.sentence} {caution}", "small")
if not pattern.links:
    widgets.message("One step claims no 'then', so there is nothing to test. Add a later step.", "small")
elif finding := waiting.awaited("finding", api.build_finding, result.inputs, pattern, patience=1.0):
    if not result.settings.is_by_excess:  # Otherwise the reason below gives it.
        widgets.message(FindingText(finding).chance, "plain" if finding.chance.excess else "small")
    show_evidence(finding)
else:
    st.stop()
with st.spinner("Tracing the pattern"), st.container(horizontal=True, vertical_alignment="center"):
    widgets.message(explanation.reason, "success" if explanation.found else "small")
    widgets.link("See the list", "list")
widgets.message(" ".join([*describe_labels(result.inputs, pattern), wording.say(CAVEATS[0])]), "small")
