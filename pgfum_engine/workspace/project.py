"""The .pgfum file: a zip of a versioned manifest and its parts. docs/projects.md describes it."""

import io
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from pgfum_engine.core.errors import DataError, named, reported_as
from pgfum_engine.core.files import MAX_FILE_BYTES, PathLike, atomic_writer, locked, read_bytes, write_bytes
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import Note
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.core.table import Delivery
from pgfum_engine.reading.formats.limits import check_size
from pgfum_engine.workspace.packing import Packer
from pgfum_engine.workspace.unpacking import DAMAGE, Unpacker

FORMAT_VERSION = 4
SUFFIX = ".pgfum"
MANIFEST = "project.json"


# A small file must not take the machine's memory. Real data packs by far less than this.
_LEAST_ROOM = 300_000_000
_MOST_PACKING = 500

_OWN_WORK = ("title", "notes", "stars", "headlines", "contrasts", "trends")


@dataclass(frozen=True)
class Project:
    """The work in progress. Its result may come from earlier data, curves or settings, and keeps its own."""

    inputs: MiningInput
    result: Result | None = None
    story: Story = field(default_factory=Story)
    repairs: tuple[Note, ...] = ()
    """What was damaged in the stored project. The rest opens all the same."""

    @classmethod
    def of(cls, result: Result) -> "Project":
        return cls(result.inputs, replace(result, story=Story()), result.story)

    def packed(self, packer: Packer) -> dict[str, Any]:
        result = None if self.result is None else packer.result(self.result)
        return {
            "version": FORMAT_VERSION,
            **packer.inputs(self.inputs),
            "story": packer.story(self.story),
            "result": result,
        }

    @classmethod
    def unpacked(cls, manifest: dict[str, Any], unpacker: Unpacker, name: str) -> "Project":
        if manifest["version"] > FORMAT_VERSION:
            raise DataError(
                f"{name} was saved by a newer release (format {manifest['version']}; this one reads format "
                f"{FORMAT_VERSION}). Update PGFUM Studio to open it."
            )
        if manifest["version"] == 1:
            manifest = _from_format_1(manifest)
        inputs = unpacker.inputs(manifest)
        story = unpacker.story(manifest["story"])
        result = manifest["result"] and unpacker.result(manifest["result"])
        return cls(inputs, result, story, tuple(unpacker.repairs))


def _from_format_1(manifest: dict[str, Any]) -> dict[str, Any]:
    """Return the manifest in format 2. Format 1 has fixed names for its parts, and tells notes apart by their text."""

    def data(entry: dict[str, Any], prefix: str) -> dict[str, Any]:
        private = [note for note in entry["notes"] if note.startswith("The filter on")]
        notes = [note for note in entry["notes"] if note not in private]
        later: dict[str, Any] = {"file_column": None, "serial_shift": 0, "joins": [], "doubts": []}
        return entry | later | {"source": f"{prefix}source", "prefix": prefix, "notes": notes, "private_notes": private}

    own = data(manifest["data"], "data/")
    result = manifest["result"]
    if result:
        result = result | {"prefix": "result/", "data": data(result["data"], "result/data/") if result["data"] else own}
    return manifest | {"data": own, "result": result}


def is_project(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and str(source).lower().endswith(SUFFIX)


def project_to_bytes(project: Project, run: RunControl | None = None) -> bytes:
    packer = Packer()
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(MANIFEST, json.dumps(project.packed(packer), indent=1), zipfile.ZIP_DEFLATED)
        for name, content in (run or RunControl()).checked("Packing the project", packer.parts.items()):
            archive.writestr(name, content(), zipfile.ZIP_DEFLATED if name.endswith(".json") else zipfile.ZIP_STORED)
    return file.getvalue()


@contextmanager
def _opened(content: bytes, name: str) -> Iterator[tuple[dict[str, Any], Unpacker]]:
    """Yield the manifest, and the unpacker of its parts."""
    most = min(max(_LEAST_ROOM, _MOST_PACKING * len(content)), 4 * MAX_FILE_BYTES)

    def check(size: int, most: int = most) -> None:
        if size > most:
            raise DataError(f"{name} unpacks to over the limit of {most // 10**6:,} MB for a project of its size.")

    damage = DataError(f"{name} is damaged, or is not a project. Open another copy, or the original data.")
    with reported_as(damage, *DAMAGE), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check(sum(member.file_size for member in archive.infolist()), max(_LEAST_ROOM // 3, 2 * len(content)))
        yield json.loads(archive.read(MANIFEST)), Unpacker(archive.read, check)


def project_from_bytes(content: bytes, name: str) -> Project:
    check_size(name, len(content))
    with _opened(content, name) as (manifest, unpacker):
        return Project.unpacked(manifest, unpacker, name)


def save_project(project: Project, path: PathLike, *, overwrite: bool = False) -> None:
    """Write the project, unless that would lose what the file holds."""
    with locked(path):
        check_replaceable(path, project, overwrite=overwrite)
        write_bytes(path, project_to_bytes(project), private=True)


def check_replaceable(path: PathLike, project: Project, *, overwrite: bool) -> None:
    """Raise an error if the file has a complete result, stars, notes or deliveries that the project lacks."""
    if not zipfile.is_zipfile(path):
        return
    try:
        with _opened(read_bytes(path), str(path)) as (manifest, unpacker):
            lost = _list_lost_work(manifest, unpacker.story(manifest["story"]), project)
            has_complete_result = bool(manifest["result"]) and not manifest["result"]["stopped_by"]
    except DataError:
        if overwrite:
            return
        raise
    if has_complete_result and project.result is not None and not project.result.complete:
        raise DataError(f"{path} holds a complete result, and this one is incomplete. Choose another name.")
    if lost and not overwrite:
        raise DataError(
            f"{path} holds {' and '.join(lost)}, which would be lost. Choose another name, or give "
            f"{named('overwrite')}."
        )


def _list_lost_work(manifest: dict[str, Any], story: Story, project: Project) -> list[str]:
    """Return, in words, what a stored project has that this one lacks."""
    table = project.inputs.database.table
    known = {*table.taken_back, *(each.fingerprint for each in table.deliveries)}
    lost = []
    if any(Delivery(*each).fingerprint not in known for each in manifest["data"].get("deliveries", ())):
        lost.append("deliveries")
    if any(getattr(story, name) not in (getattr(project.story, name), "", ()) for name in _OWN_WORK):
        lost.append("stars or notes")
    return lost


def save_story(path: PathLike, before: Story, after: Story) -> None:
    """Make the same edit in a project file, whatever else has changed there meanwhile."""
    with locked(path):
        _rewrite_story(path, read_bytes(path), before, after)


def _rewrite_story(path: PathLike, content: bytes, before: Story, after: Story) -> None:
    with _opened(content, str(path)) as (manifest, unpacker):
        packer = Packer()
        story = unpacker.story(manifest["story"]).edited_like(before, after)
        manifest["story"] = packer.story(story) | {"forecasts": manifest["story"].get("forecasts", ())}
        with (
            atomic_writer(path, private=True) as file,
            zipfile.ZipFile(io.BytesIO(content)) as old,
            zipfile.ZipFile(file, "w") as new,
        ):
            new.writestr(MANIFEST, json.dumps(manifest, indent=1), zipfile.ZIP_DEFLATED)
            for member in old.infolist():
                if member.filename != MANIFEST and not member.filename.startswith("file-"):
                    new.writestr(member, old.read(member.filename))
            for name, make in packer.parts.items():
                new.writestr(name, make())


def open_project(path: PathLike) -> Project:
    return project_from_bytes(read_bytes(path), str(path))
