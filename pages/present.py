"""The story: what is presented, in what order and under what headlines; and the reports that tell it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui import router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story, trend_key
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import FindingText
from pgfum_engine.text.notes import describe_stop
from pgfum_engine.text.outcomes import OutcomeText

FORMATS = {".pptx": "PowerPoint deck", ".html": "Web page", ".xlsx": "Excel workbook"}

workspace = router.enter()
result = waiting.result_or_stop(workspace, "Then star the best findings, and present them from here.")
story = workspace.story
told = workspace.with_story(result)
found = waiting.awaited("findings", api.find_findings, result.inputs)


def content(found: api.Highlights | api.Outcomes, suffix: str, run: RunControl) -> bytes:
    return api.render_file(
        api.prepare_report(workspace.with_story(result), found, customer_ids=customer_ids(), run=run), suffix
    )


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
        widgets.button("Remove", partial(widgets.unstar, current(), pattern), pattern)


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
    presented = [each.pattern for each in found.choose_presented()] if found and not story.stars else story.patterns
    for place, pattern in enumerate(presented):
        with st.container(border=True, gap="xsmall"):
            if isinstance(found, api.Highlights) and result.inputs.knows(pattern):
                finding = api.build_finding(result.inputs, pattern, run=RunControl())
                widgets.html("finding_name", finding, region_colours(result.curves))
            else:
                widgets.html("pattern", pattern, region_colours(result.curves))
            if not api.with_attributes(result.inputs).knows(pattern):
                widgets.message("This data or these curves lack its names, so it is not presented.", "small")
            elif isinstance(found, api.Outcomes):
                headline_field(
                    str(pattern), OutcomeText(result.inputs).headline(api.measure_journey(result.inputs, pattern))
                )
            elif found:
                headline_field(str(pattern), FindingText(finding).headline)
            if story.stars:
                show_star(place, pattern, story.stars[place][1])
    for contrast in story.contrasts:
        with st.container(border=True, gap="xsmall"):
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.message(
                    f"A comparison by {contrast.by or 'period'}: {', '.join(contrast.a)} against "
                    f"{', '.join(contrast.b)}"
                )
                widgets.button(
                    "Remove", partial(workspace.edit_story, Story.with_contrast, contrast, False), contrast.key
                )
            headline_field(contrast.key, "")
    for text, every in story.trends:
        with st.container(border=True, gap="xsmall"):
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.message(f"A trend by {every}: {current().wording.shown(text)}")
                widgets.button(
                    "Remove",
                    partial(workspace.edit_story, Story.with_trend, text, every, False),
                    trend_key(text, every),
                )
            headline_field(trend_key(text, every), "")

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
        widgets.message(describe_stop(found.stopped_by), "warning")
        for suffix, label in FORMATS.items():
            widgets.download(label, f"report{suffix}", partial(content, found, suffix))
    widgets.field(
        st.text_area, "Opening notes", story.notes, lambda new: workspace.edit_story(replace, notes=new), height=120
    )
