"""The audience's own words, and the look of the reports."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import router, waiting, widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.settings import OWN_WORDS
from pgfum_engine.core.words.wording import PRESETS
from pgfum_engine.text.colours import ACCENT

# A shorter name in capitals is likely an abbreviation.
SHORTEST_WORD = 4

workspace = router.enter()
inputs = workspace.inputs
story = workspace.story
wording = current().wording
names = dict(inputs.vocabulary.display_names)


def set_word(name: str, word: str) -> None:
    workspace.change_settings(**{name: word if word.strip() or name == "unit" else None})


def change_with_undo(done: str, **changes: Any) -> None:
    before = vars(workspace.inputs.vocabulary)
    workspace.change_settings(**changes)
    current().tell(done, offer=("Undo", partial(workspace.change_settings, **before)))


def rename(item: str, name: str) -> None:
    workspace.change_settings(display_names=dict(workspace.inputs.vocabulary.display_names) | {item: name})


def remove_capitals() -> None:
    lowered = {
        item: item.capitalize() for item in workspace.database.items if item.isupper() and len(item) >= SHORTEST_WORD
    }
    workspace.change_settings(display_names=lowered | dict(workspace.inputs.vocabulary.display_names))


def file_field(name: str, check: Callable[[str, bytes], bytes], **options: Any) -> None:
    if getattr(story, name):
        widgets.button(f"Remove the {name}", lambda: workspace.edit_story(replace, **{name: None}))
    else:
        widgets.file_field(
            FIELDS[name].label, lambda *file: workspace.edit_story(replace, **{name: check(*file)}), **options
        )


words, shown_names, look = st.columns(3, gap="large")
with words:
    widgets.subheader("Their words", help="Every page, sentence, axis and report uses them. Give each in the singular.")
    widgets.field(
        st.segmented_control,
        "Preset",
        wording.preset,
        lambda new: change_with_undo("The words are now those of the preset.", preset=new),
        options=list(PRESETS),
    )
    for name in ("unit", *OWN_WORDS):
        value = wording.unit if name == "unit" else getattr(wording.words, name)
        widgets.field(
            st.text_input,
            FIELDS[name].label,
            value,
            partial(set_word, name),
            placeholder="Such as $, EUR or minutes" if name == "unit" else None,
        )

with shown_names:
    widgets.subheader("Names to show", help="Patterns are still typed, and saved, with the names in the data.")
    found = waiting.awaited("findings", api.find_findings, inputs)
    patterns = [each.pattern for each in api.list_presented(inputs, story, found)]
    other = widgets.choice(st.selectbox, "Another one", None, **widgets.or_none(workspace.database.items, "Pick one"))
    with st.container(height=390, border=False, gap="xxsmall"):
        for item in dict.fromkeys(filter(None, [other, *(item for pattern in patterns for item in pattern.items)])):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                widgets.message(item, "small")
                widgets.field(
                    st.text_input,
                    "Shown as",
                    names.get(item, ""),
                    partial(rename, item),
                    key=f"name {item}",
                    label_visibility="collapsed",
                    width=190,
                )
    with st.container(horizontal=True):
        widgets.button("No capitals", remove_capitals)
        widgets.button(
            "Clear all", partial(change_with_undo, "The names were cleared.", display_names=()), disabled=not names
        )

with look:
    widgets.subheader("The look")
    widgets.field(
        st.color_picker, "Colour", story.colour or ACCENT, lambda new: workspace.edit_story(replace, colour=new)
    )
    file_field("logo", api.check_logo, type=["png", "jpg", "jpeg", "gif"], max_upload_size=5)
    file_field("template", api.check_template, type=["pptx", "potx"], max_upload_size=100)
