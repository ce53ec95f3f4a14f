"""Why a pattern can be believed, why it is in the list or not, and how it went through time."""

from functools import partial

import streamlit as st

from pages.ui import pattern_bar, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.charts import figures
from pgfum_engine.charts.evidence_figures import draw_chart, evidence_charts, outcome_chart
from pgfum_engine.core.keywords import EVERY
from pgfum_engine.core.story import Story
from pgfum_engine.text.findings import CAVEATS, FindingText, describe_labels, describe_untested
from pgfum_engine.text.outcomes import NO_CAUSE, OutcomeText

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then any pattern can be tested here.")
pattern = pattern_bar.show(result, "evidence")
wording = current().wording


def show_links(finding: api.Finding) -> None:
    """Show the answers for each link of the pattern. One with too few cases is a line, and the others get a picture."""
    thin = []
    for number, (answers, charts) in enumerate(
        zip(FindingText(finding).by_link, evidence_charts(finding), strict=True)
    ):
        thin += [answer for test, answer in answers.items() if test not in charts]
        for cell, (test, chart) in zip(
            st.columns(len(charts), border=True) if charts else (), charts.items(), strict=True
        ):
            with cell:
                widgets.html("answer_head", answers[test])
                widgets.chart(chart, f"{test} {number}")
                widgets.message(f"{answers[test].text} {answers[test].interval}", "small")
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.message(describe_untested(thin), "small")
        if not api.find_obstacle(result.inputs, finding):
            widgets.link("Whom to act on", "targets", pattern, {"pattern": str(pattern)})


def show_trend() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        every = widgets.choice(st.segmented_control, "Every", "month", options=EVERY, label_visibility="collapsed")
        is_starred = (str(pattern), every) in workspace.story.trends
        star = partial(workspace.edit_story, Story.with_trend, str(pattern), every, not is_starred)
        widgets.button("★ In the report" if is_starred else "☆ Star this trend", star, (pattern, every))
    if (trend := waiting.awaited("trend", api.trend, result, pattern, every=every)) is not None:
        widgets.chart(figures.trend_chart(wording, trend, every), "trend")
        widgets.notes(trend)
        widgets.export_button("This trend", "trend.csv", result, trend)


def show_outcome() -> None:
    text = OutcomeText(result.inputs)
    place = api.find_measured_step(result.inputs, pattern)
    curve = api.trace_outcome(result.inputs, pattern)
    over_time, along_amount = st.columns(2, gap="large")
    with over_time:
        widgets.subheader("Over time")
        widgets.chart(draw_chart(api.chart_incidence(result.inputs, pattern)), "incidence")
    with along_amount:
        if place is not None and len(curve.amounts) > 1:
            widgets.subheader("Along the amount", help="It is among those on the journey, in any amount of this step.")
            widgets.chart(outcome_chart(wording, pattern.items[place], curve), "outcome")
    widgets.message(" ".join([*text.scope, NO_CAUSE]), "small")


explanation = pattern_bar.introduce(result, pattern)
if explanation.journey:
    show_outcome()
    st.stop()
ranked = pattern_bar.show_verdict(result, pattern)
if not pattern.links:
    widgets.message("One step claims no 'then', so there is nothing to test. Add a later step.", "small")
elif finding := waiting.awaited("finding", api.build_finding, result.inputs, pattern, patience=1.0):
    if not ranked.settings.is_by_excess:  # Otherwise the reason above gives it.
        widgets.message(FindingText(finding).chance, "plain" if finding.chance.excess else "small")
    if finding.kind:
        widgets.message(f"{FindingText(finding).kind}. {FindingText(finding).sentence}")
    show_links(finding)
widgets.message(" ".join([*describe_labels(result.inputs, pattern), wording.say(CAVEATS[0])]), "small")
if result.database.basket_times is not None:
    st.header("Through time")
    show_trend()
