"""Errors and questions, as a page shows them."""

import logging

from pgfum_engine.core.errors import OUT_OF_MEMORY, Choice, PgfumError, is_out_of_memory
from pgfum_engine.core.words.wording import Wording


def describe_error(wording: Wording, error: Exception) -> str:
    """Return what a page says of any error. An unexpected one goes to the server's log."""
    if is_out_of_memory(error):
        return OUT_OF_MEMORY
    if isinstance(error, PgfumError):
        return wording.say(error.message, **error.values) if error.values else error.message
    logging.getLogger("pgfum").error("Unexpected fault", exc_info=error)
    return "Something went wrong in PGFUM Studio. Your work is safe, and the server's log has the details."


def describe_answer(wording: Wording, answer: Choice) -> str:
    """Return what one answer to a question on the data means."""
    text = wording.say(answer.meaning, value=answer.value)
    return text if answer.meaning.startswith("{value}") else text[:1].upper() + text[1:]
