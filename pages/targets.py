"""Whom to act on, and what that may be worth."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.ui import components, downloads, router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.options import check_share
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Story
from pgfum_engine.text.colours import region_colours

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then this page lists whom to act on.")
found = waiting.await_findings(result)
if not found:
    st.stop()
story = workspace.story
visit = current()
wording = current().wording
campaign: dict[str, Any] = {}


def share_field(name: str, empty: float | None) -> None:
    def change(new: float | None) -> None:
        workspace.edit_story(replace, **{name: empty if new is None else check_share(name, f"{new}%")})

    share = getattr(story, name)
    campaign[name] = share
    widgets.number(
        FIELDS[name].label,
        None if share == empty else 100 * share,
        change,
        width=150,
        placeholder="Not given",
        help=FIELDS[name].help,
    )


def name_offer(text: str) -> str:
    if not text:
        return "All of them"
    pattern = Pattern.parse(text)
    return f"Had {wording.shown(pattern.condition)}, but not {wording.shown(pattern.last_step)}"


def show_offers(offers: list[dict[str, Any]]) -> None:
    rows = [(Pattern.parse(each["pattern"]), each) for each in offers]
    components.click_rows(
        "offers",
        "offer_table",
        rows,
        region_colours(result.curves),
        on_click=lambda new: visit.go_to("targets", pattern=new),
    )


with st.container(horizontal=True, vertical_alignment="bottom"):
    if isinstance(found, api.Highlights):
        asked = st.query_params.get("pattern", "")
        presented = story.about(result.inputs).patterns or [each.pattern for each in found.chosen if each.kind]
        widgets.field(
            st.selectbox,
            "For",
            asked,
            lambda new: visit.go_to("targets", pattern=new),
            options=list(dict.fromkeys(["", *(str(each) for each in presented if each.links), asked])),
            format_func=name_offer,
        )
        share_field("uplift", None)
        share_field("margin", 1.0)
        widgets.field(
            st.checkbox, FIELDS["never"].label, story.never, lambda new: workspace.edit_story(replace, never=new)
        )
    else:
        asked = ""
    share_field("control", 0.0)
    columns = widgets.choice(
        st.multiselect,
        FIELDS["columns"].label,
        [],
        options=list(result.database.table.columns),
        placeholder="None",
        help=FIELDS["columns"].help,
    )

starred = replace(result, story=Story(stars=story.stars))
campaign |= {"never": story.never, "columns": tuple(columns)}
targets = waiting.awaited("targets", api.targets, starred, asked or (), patience=1.0, **campaign)
if targets is None:
    st.stop()
facts = targets.attrs
figures = api.list_outlook_figures(wording, facts)
if figures:
    widgets.html("figures", figures)
with st.container(gap="xxsmall"):
    widgets.notes(targets)
if facts.get("offers"):
    show_offers(facts["offers"])
if len(targets):
    downloads.export_button("The list", "targets.csv", result, targets, type="primary")
    widgets.table(targets, height=330)
