"""Whom to act on, and what that may be worth."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.analysis.targets import Campaign, find_targets, target_figures, targeted_patterns

EVERY = ""

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then this page lists whom to approach.")
if not (highlights := waiting.awaited("highlights", find_highlights, result.inputs)):
    st.stop()
presented = workspace.cache.value(targeted_patterns, result.inputs, workspace.story, highlights)
asked = st.query_params.get("pattern", EVERY)
source = "starred findings" if workspace.with_story(result).story.stars else "highlights"


def share_field(label: str, name: str, meaning: str) -> None:
    def change(new: int) -> None:
        workspace.edit_story(replace, **{name: new / 100})

    widgets.field(
        st.number_input,
        label,
        round(100 * getattr(workspace.story, name)),
        change,
        min_value=0,
        max_value=100,
        width=150,
        help=meaning,
    )


with st.container(horizontal=True, vertical_alignment="bottom"):
    widgets.field(
        st.selectbox, "For", asked, lambda new: current().go_to("targets", pattern=new),
        options=list(dict.fromkeys([EVERY, *map(str, presented), asked])),
        format_func=lambda text: text or f"All {source} with take-up",
    )  # fmt: skip
    percent_box = partial(widgets.choice, st.number_input, min_value=0, max_value=100, width=150)
    share_field("Uplift, %", "uplift", "By how much your action would raise take-up. The data cannot tell.")
    share_field("Margin, %", "margin", "The share of sales that is kept. The reports use these two as well.")
    control = percent_box("Control group, %", 0, help="Drawn at random, to measure the real uplift.")
    never = widgets.choice(st.checkbox, "Only those who never had it", False)

campaign = Campaign(never=never, uplift=workspace.story.uplift, margin=workspace.story.margin, control=control / 100)
patterns = (result.inputs.spelt(asked),) if asked else presented
if not (targets := waiting.awaited("targets", find_targets, result.inputs, patterns, campaign, patience=1.0)):
    st.stop()
if targets.facts.get("spend") is not None:
    widgets.html("figures", target_figures(targets, result.inputs.wording))
for warning in targets.warnings:
    widgets.message(warning, "warning")
widgets.message(" ".join(targets.remarks))
if len(targets.rows):
    widgets.listing_button(
        "The list, with the customers' own columns", "targets.csv", targets, result.settings, type="primary"
    )
    formats: dict[str, Any] = {
        "chance": st.column_config.ProgressColumn(format="percent", min_value=0, max_value=1),
        "spend": st.column_config.NumberColumn("a taker spends", format="%,.2f"),
        "last_if": "last did the if",
    }
    st.dataframe(targets.rows, hide_index=True, column_config=formats, height=330)
