"""Why a pattern can be believed, why it is in the list or not, and how it went through time."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import downloads, pattern_bar, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.charts.evidence_figures import draw_chart, evidence_charts, outcome_chart
from pgfum_engine.core.keywords import EVERY
from pgfum_engine.core.story import Story
from pgfum_engine.text.findings import describe_untested

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then any pattern can be tested here.")
pattern = pattern_bar.show(result, "evidence")
wording = current().wording


def show_links(evidence: Any) -> None:
    """Show the answers for each link of the pattern. One with too few cases is a line, and the others get a picture."""
    untested = []
    for number, charts in enumerate(evidence_charts(evidence.finding)):
        answers = evidence.answers[number]
        untested += [answer for test, answer in answers.items() if test not in charts]
        if not charts:
            continue
        for place, (test, chart) in zip(st.columns(len(charts), border=True), charts.items(), strict=True):
            with place:
                widgets.html("answer_head", answers[test])
                widgets.chart(chart, f"{test} {number}")
                widgets.message(f"{answers[test].text} {answers[test].interval}", "small")
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(describe_untested(untested), "small")
        if evidence.has_targets:
            widgets.link("Whom to act on", "targets", pattern, {"pattern": str(pattern)})


def show_trend() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        every = widgets.choice(st.segmented_control, "Every", "month", options=EVERY, label_visibility="collapsed")
        is_starred = (str(pattern), every) in workspace.story.trends
        star = partial(workspace.edit_story, Story.with_trend, str(pattern), every, not is_starred)
        widgets.button("★ In the report" if is_starred else "☆ Star this trend", star, (pattern, every))
    trend = waiting.awaited("trend", api.trend, result, pattern, every=every)
    if trend is not None:
        widgets.chart(figures.trend_chart(wording, trend, every), "trend")
        widgets.notes(trend)
        downloads.export_button("This trend", "trend.csv", result, trend)


def show_outcome() -> None:
    evidence = api.weigh_journey(result.inputs, pattern)
    over_time, along_amount = st.columns(2, gap="large")
    with over_time:
        widgets.subheader("Over time")
        widgets.chart(draw_chart(evidence.over_time), "incidence")
    with along_amount:
        if evidence.item is not None:
            widgets.subheader("Along the amount", help="It is among those on the journey, in any amount of this step.")
            widgets.chart(outcome_chart(wording, evidence.item, evidence.curve), "outcome")
    widgets.message(evidence.scope, "small")


if pattern_bar.introduce(result, pattern).journey:
    show_outcome()
    st.stop()
ranked = pattern_bar.show_verdict(result, pattern)
if not pattern.links:
    widgets.message("One step claims no 'then', so there is nothing to test. Add a later step.", "small")
elif evidence := waiting.awaited("finding", api.weigh_evidence, result.inputs, pattern, patience=1.0):
    if not ranked.settings.is_by_excess:  # Otherwise the verdict above has said this.
        widgets.message(evidence.chance, "plain" if evidence.finding.chance.excess else "small")
    widgets.message(evidence.claim)
    show_links(evidence)
widgets.message(api.describe_pattern_labels(result.inputs, pattern), "small")
if result.database.basket_times is not None:
    st.header("Through time")
    show_trend()
