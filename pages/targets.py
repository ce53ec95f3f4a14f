"""Whom to act on, and what that may be worth."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.ui import router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.story import Story

EVERY = ""
workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then this page lists whom to act on.")
if not (highlights := waiting.awaited("highlights", api.find_highlights, result.inputs)):
    st.stop()
story, wording = workspace.story, current().wording
presented = workspace.cache.get(api.targeted_patterns, result.inputs, story, highlights)
asked = st.query_params.get("pattern", EVERY)
source = "starred findings" if workspace.with_story(result).story.stars else "highlights"


def share_field(name: str) -> None:
    def change(new: int) -> None:
        workspace.edit_story(replace, **{name: new / 100})

    percent = round(100 * getattr(story, name))
    widgets.field(
        st.number_input,
        FIELDS[name].label,
        percent,
        change,
        min_value=0,
        max_value=100,
        width=150,
        help=FIELDS[name].help,
    )


with st.container(horizontal=True, vertical_alignment="bottom"):
    widgets.field(
        st.selectbox, "For", asked, lambda new: current().go_to("targets", pattern=new),
        options=list(dict.fromkeys([EVERY, *map(str, presented), asked])),
        format_func=lambda text: wording.shown(text) or f"All {source} with take-up",
    )  # fmt: skip
    share_field("uplift")
    share_field("margin")
    control = widgets.choice(
        st.number_input, FIELDS["control"].label, 0, min_value=0, max_value=100, width=150, help=FIELDS["control"].help
    )
    never = widgets.choice(st.checkbox, FIELDS["never"].label, False)
    columns = widgets.choice(
        st.multiselect,
        FIELDS[("columns")].label,
        [],
        options=list(result.database.table.columns),
        placeholder="None",
        help=FIELDS["columns"].help,
    )
campaign: dict[str, Any] = {
    "never": never,
    "uplift": story.uplift,
    "margin": story.margin,
    ("control"): control / 100,
    "columns": tuple(columns),
}
starred = replace(result, story=Story(stars=story.stars))
if (targets := waiting.awaited("targets", api.targets, starred, asked or presented, patience=1.0, **campaign)) is None:
    st.stop()
facts = targets.attrs
if facts["spend"] is not None:
    figures = [
        (f"{facts['targets']:,}", {"shop": "{customers} to approach", "other": "{customers} to follow up"}),
        (f"{facts['expected']:,.0f}", "expected to go on to it anyway"),
        (wording.spoken(facts["spend"]), "{spend} of each who does"),
        (" to ".join(map(wording.spoken, facts["worth"])), "what the action may be worth"),
    ]
    widgets.html("figures", figures)
widgets.notes(targets)
if len(targets):
    widgets.export_button("The list", "targets.csv", result, targets, type="primary")
    widgets.table(targets, height=330)
