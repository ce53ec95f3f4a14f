"""The story: what is presented, in what order and under what headlines; and the reports that tell it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui import downloads, router, stars, waiting, widgets
from pages.ui.visit import Action, current
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story, trend_key
from pgfum_engine.text.colours import region_colours

FORMATS = {".pptx": "PowerPoint deck", ".html": "Web page", ".xlsx": "Excel workbook"}

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then star the best findings, and present them from here.")
story = workspace.story
found = waiting.await_findings(result)
colours = region_colours(result.curves)


def make_report(suffix: str, run: RunControl) -> bytes:
    report = api.prepare_report(workspace.with_story(result), found, customer_ids=customer_ids(), run=run)
    return api.render_report(report, suffix)


def headline_field(key: str, default: str) -> None:
    widgets.field(
        st.text_input, "Headline", dict(story.headlines).get(key, default),
        lambda new: workspace.edit_story(Story.headed, key, "" if new == default else new),
        key=f"headline {key}", label_visibility="collapsed", icon=":material/title:", placeholder="Your own headline",
    )  # fmt: skip


def show_star(place: int, pattern: Pattern, note: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.field(
            st.text_input, "Note", note, partial(workspace.edit_story, Story.annotated, pattern),
            key=f"note {pattern}", placeholder="Your note, for the speaker", label_visibility="collapsed",
        )  # fmt: skip
        for label, shift in (("Up", -1), ("Down", 1)):
            move = partial(workspace.edit_story, Story.moved, pattern, shift)
            widgets.button(label, move, pattern, disabled=not 0 <= place + shift < len(story.stars))
        widgets.button("Remove", partial(stars.unstar, current(), pattern), pattern)


def show_extra(text: str, key: str, remove: Action) -> None:
    """Show a starred comparison or trend."""
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(text)
            widgets.button("Remove", remove, key)
        headline_field(key, "")


findings, outputs = st.columns([2, 1], gap="large")
with findings:
    widgets.field(
        st.text_input,
        "Title",
        story.title,
        lambda new: workspace.edit_story(replace, title=new),
        placeholder="One that fits the findings",
    )
    if not story.stars:
        widgets.message(
            "Nothing is starred, so the leading findings are presented. Star your own under Patterns.", "small"
        )
    for place, presented in enumerate(api.list_presented(result.inputs, story, found)):
        with st.container(border=True, gap="xsmall"):
            if presented.finding:
                widgets.html("finding_name", presented.finding, colours)
            else:
                widgets.html("pattern", presented.pattern, colours)
            if not presented.is_known:
                widgets.message("This data or these curves lack its names, so it is not presented.", "small")
            elif presented.headline:
                headline_field(str(presented.pattern), presented.headline)
            if story.stars:
                show_star(place, presented.pattern, story.stars[place][1])
    for contrast in story.contrasts:
        text = f"A comparison by {contrast.by or 'period'}: {', '.join(contrast.a)} against {', '.join(contrast.b)}"
        show_extra(text, contrast.key, partial(workspace.edit_story, Story.with_contrast, contrast, False))
    for pattern, every in story.trends:
        text = f"A trend by {every}: {current().wording.shown(pattern)}"
        show_extra(
            text, trend_key(pattern, every), partial(workspace.edit_story, Story.with_trend, pattern, every, False)
        )

with outputs:
    widgets.link(
        "Start the presentation",
        "show",
        type="primary",
        icon=":material/slideshow:",
        help="The arrow keys move, and Escape ends it.",
    )
    customer_ids = widgets.entry(st.checkbox, FIELDS["customer_ids"].label, False)
    if found:
        for suffix, label in FORMATS.items():
            downloads.download(label, f"report{suffix}", partial(make_report, suffix))
    widgets.field(
        st.text_area, "Opening notes", story.notes, lambda new: workspace.edit_story(replace, notes=new), height=120
    )
