"""What the engine has to say, as records. `words/notes.py` has the sentence for each kind of note."""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True, init=False)
class Note:
    """A remark on the data or on a run. Projects store its kind and its values, so neither may be renamed."""

    kind: str
    values: dict[str, Any] = field(hash=False)

    def __init__(self, kind: str, /, **values: Any) -> None:
        object.__setattr__(self, "kind", kind)
        # The values take the form that they have once stored, so that a note equals its stored copy.
        object.__setattr__(self, "values", json.loads(json.dumps(values, default=lambda value: value.tolist())))


def worded_note(text: str) -> Note:
    """Return a note that holds a finished sentence."""
    return Note("text", text=text)


class Resolution(NamedTuple):
    """One remedy for a warning on the data, with the keywords that give it."""

    label: Note
    keywords: dict[str, Any]


class DataWarning(NamedTuple):
    """Something in the data that will spoil or slow a search, with the ways to avoid that."""

    note: Note
    remedies: tuple[Resolution, ...]
