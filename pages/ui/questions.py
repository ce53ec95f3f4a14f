"""Questions on how to read a file, each with a button per answer."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.errors import AmbiguousDataError
from pgfum_engine.core.overview import OpenReadingError
from pgfum_engine.core.words.errors import describe_answer, describe_error
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.markup import render_part


def show_question(wording: Wording, question: AmbiguousDataError, answer: Callable[..., object]) -> None:
    """Show a question on the data, and a button for each answer. `answer` gets its keywords."""
    widgets.message(f"{describe_error(wording, question)} We propose the first answer.", "warning")
    for each in question.answers:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.button("Choose", partial(answer, **each.keywords), each.keywords)
            st.html(render_part(wording, "resolution", describe_answer(wording, each), each.total))


def with_questions(name: str, read: Callable[..., object]) -> Callable[..., None]:
    """Return an action that reads files. A question on them is shown here, and its answer reads them again."""
    view = current().workspace.view

    def attempt(files: list[api.File], **choices: Any) -> None:
        view[name] = None
        try:
            read(files, **choices)
        except OpenReadingError as error:
            view[name] = error.questions, files, choices

    if view.get(name):
        questions, files, choices = view[name]
        for question in questions:
            show_question(current().wording, question, partial(attempt, files, **choices))
        widgets.button("Cancel", partial(view.pop, name, None), name)
    return attempt
