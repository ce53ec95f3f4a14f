"""The work folder: a folder per visitor, and in it one per piece of work, holding a project's parts unpacked.

A part is written once, under its fingerprint. A change then costs one small manifest.
"""

import json
import os
import re
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pgfum_engine.core.curves import Curves
from pgfum_engine.core.errors import DataError, reported_as
from pgfum_engine.core.files import cannot_write, write_bytes
from pgfum_engine.core.fingerprints import compute_fingerprint
from pgfum_engine.core.hosting import KEPT_DAYS
from pgfum_engine.core.notes import Note
from pgfum_engine.workspace.packing import Packer
from pgfum_engine.workspace.project import MANIFEST, Project
from pgfum_engine.workspace.state import CurveHistory, State
from pgfum_engine.workspace.unpacking import DAMAGE, Unpacker

_NAME = re.compile(r"[0-9a-f]{16,32}")
_PART = re.compile(r"(source|data|curves|result|file)-[0-9a-f]{32}[.a-z]+")
_UNDO_STEPS = 20


class Entry(NamedTuple):
    """A piece of work, as a list shows it."""

    id: str
    name: str
    title: str
    stars: int
    has_result: bool
    source: str
    """The fingerprint of its table."""
    opened: float

    @classmethod
    def of(cls, work: str, state: State, opened: float) -> "Entry":
        table = state.inputs.database.table.source
        story = state.story
        return cls(work, table.name, story.title, len(story.stars), bool(state.results), table.fingerprint, opened)


def is_name(text: object) -> bool:
    return isinstance(text, str) and bool(_NAME.fullmatch(text))


def _unpack_history(stored: dict[str, Any], unpacker: Unpacker, current: Curves) -> CurveHistory:
    def unpack(names: list[Any]) -> tuple[Curves, ...]:
        attempts = (unpacker.attempt(partial(unpacker.curves, each), each, "lost_undo") for each in names)
        return tuple(filter(None, attempts))

    # Format 2 kept one more set of curves to compare with. It becomes the oldest step of Undo.
    undo = stored["undo"]
    if stored.get("pinned") not in (None, stored["first"], *undo):
        undo = [stored["pinned"], *undo]
    first = next(iter(unpack([stored["first"]])), current)
    return CurveHistory(first, bool(stored["follows_data"]), unpack(undo), unpack(stored["redo"]))


class WorkFolder:
    def __init__(self, path: Path, most_mb: int | None = None) -> None:
        """Use this folder. `most_mb` is the room that one visitor may take."""
        self.path = path
        self._most_mb = most_mb
        self._written: dict[str, tuple[Path, str]] = {}
        """Where each large part was written, with a fingerprint of its bytes."""

    def _place(self, visitor: str, work: str) -> Path:
        if not (is_name(visitor) and is_name(work)):
            raise ValueError("Not the name of a visitor or of a piece of work.")
        return self.path / visitor / work

    def stamp(self, visitor: str, work: str) -> int | None:
        """Return a number that changes with each save, whichever server made it, or None if there is no such work."""
        try:
            return (self._place(visitor, work) / MANIFEST).stat().st_mtime_ns
        except OSError:
            return None

    def touch(self, visitor: str, work: str) -> None:
        with suppress(OSError):
            os.utime(self._place(visitor, work))

    def save(self, visitor: str, work: str, state: State) -> None:
        place = self._place(visitor, work)
        packer = Packer()
        history = state.history
        latest, *earlier = state.results or [None]
        manifest = Project(state.inputs, latest, state.story).packed(packer) | {
            "entry": Entry.of(work, state, 0.0),
            "earlier_results": [packer.result(each) for each in earlier if each is not None],
            "typed": state.typed,
            "history": {
                "first": packer.curves(history.first),
                "follows_data": history.follows_data,
                "undo": list(map(packer.curves, history.undo[-_UNDO_STEPS:])),
                "redo": list(map(packer.curves, history.redo[-_UNDO_STEPS:])),
            },
        }
        try:
            for folder in (self.path, place.parent, place):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            present = {path.name for path in place.iterdir()}
        except OSError as error:
            raise cannot_write(self.path, error) from None
        for name in packer.parts.keys() - present:
            self._write_part(visitor, place / name, packer.parts[name])
        write_bytes(place / MANIFEST, json.dumps(manifest).encode(), private=True)
        for name in filter(_PART.fullmatch, present - packer.parts.keys()):
            with suppress(OSError):
                (place / name).unlink()

    def _write_part(self, visitor: str, path: Path, make: Callable[[], bytes]) -> None:
        """Write a part, or link to an intact one that this server has written, as for each visitor of the demo."""
        with suppress(KeyError, OSError):
            earlier, fingerprint = self._written[path.name]
            if compute_fingerprint(earlier.read_bytes()) == fingerprint:
                self._check_room(visitor, earlier.stat().st_size)
                path.hardlink_to(earlier)
                return
        content = make()
        self._check_room(visitor, len(content))
        write_bytes(path, content, private=True)
        if path.name.startswith(("source-", "data-")):
            self._written[path.name] = path, compute_fingerprint(content)

    def _check_room(self, visitor: str, size: int) -> None:
        if not self._most_mb:
            return
        used = sum(path.stat().st_size for path in self.path.glob(f"{visitor}/*/*"))
        if used + size > self._most_mb * 10**6:
            raise DataError(
                f"Your work is over this server's limit of {self._most_mb:,} MB. Delete some on the Start page."
            )

    def load(self, visitor: str, work: str) -> tuple[State, list[Note]]:
        """Return the work, and notes on what was damaged. Such parts are deleted, so that a save writes them anew."""
        place = self._place(visitor, work)
        unpacker = Unpacker(lambda name: (place / Path(name).name).read_bytes())
        with reported_as(DataError(f"The work in {place} is damaged. It was left as it is."), *DAMAGE):
            manifest = json.loads((place / MANIFEST).read_bytes())
            state = State.of(Project.unpacked(manifest, unpacker, "This work"))
            history = _unpack_history(manifest["history"], unpacker, state.inputs.curves)
            earlier = [unpacker.result(each) for each in manifest["earlier_results"]]
            results = (*state.results, *(each for each in earlier if each is not None))
        for path in place.iterdir():
            if path.name.startswith(tuple(unpacker.damaged)):
                with suppress(OSError):
                    path.unlink()
        return replace(state, history=history, results=results, typed=manifest["typed"]), unpacker.repairs

    def entries(self, visitor: str) -> list[Entry]:
        found = []
        for place in self._places(visitor):
            try:
                entry = Entry(*json.loads((place / MANIFEST).read_bytes())["entry"])
            except DAMAGE:
                entry = Entry(place.name, "Damaged work", "", 0, False, "", 0.0)
            if self.stamp(visitor, place.name):
                found.append(entry._replace(id=place.name, opened=place.stat().st_mtime))
        return found

    def _places(self, visitor: str = "*") -> list[Path]:
        """Return only the folders that we named, since the operator's folder may hold other things."""
        return [place for place in self.path.glob(f"{visitor}/*") if is_name(place.name) and is_name(place.parent.name)]

    def delete(self, visitor: str, work: str) -> None:
        place = self._place(visitor, work)
        try:
            if place.exists():
                shutil.rmtree(place)
        except OSError as error:
            raise DataError(f"Cannot delete {place}: {error.strerror}. Remove it by hand.") from None

    def remove_expired(self) -> None:
        for place in self._places():
            with suppress(OSError):
                if (place / MANIFEST).exists() and time.time() - place.stat().st_mtime > KEPT_DAYS * 86_400:
                    shutil.rmtree(place)
