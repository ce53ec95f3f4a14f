"""The .pgfum file: a zip of a versioned manifest and its parts. docs/projects.md describes it."""

import io
import json
import os
import zipfile
from dataclasses import dataclass, field, replace
from typing import Any

from pgfum_engine.core.errors import DataError, reported_as
from pgfum_engine.core.files import MAX_FILE_BYTES, PathLike, read_bytes
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.workspace.packing import DAMAGE, Packer, Unpacker, require

FORMAT_VERSION = 3
SUFFIX = ".pgfum"
MANIFEST = "project.json"


@dataclass(frozen=True)
class Project:
    """The work in progress. Its result may come from earlier data, curves or settings, and keeps its own."""

    inputs: MiningInput
    result: Result | None = None
    story: Story = field(default_factory=Story)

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
        result = manifest["result"] and unpacker.result(manifest["result"])
        return cls(unpacker.inputs(manifest), result, unpacker.story(manifest["story"]))


def _from_format_1(manifest: dict[str, Any]) -> dict[str, Any]:
    """Return the manifest in format 2. Format 1 has fixed names for its parts, and tells notes apart by their text."""

    def data(entry: dict[str, Any], prefix: str) -> dict[str, Any]:
        private = [note for note in entry["notes"] if note.startswith("The filter on")]
        notes = [note for note in entry["notes"] if note not in private]
        later: dict[str, Any] = {"file_column": None, "serial_shift": 0, "joins": [], "doubts": [], "source_doubts": []}
        return entry | later | {"source": f"{prefix}source", "prefix": prefix, "notes": notes, "private_notes": private}

    own = data(manifest["data"], "data/")
    if result := manifest["result"]:
        result = result | {"prefix": "result/", "data": data(result["data"], "result/data/") if result["data"] else own}
    return manifest | {"data": own, "result": result}


def is_project(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and str(source).lower().endswith(SUFFIX)


def project_to_bytes(project: Project, run: RunControl | None = None) -> bytes:
    packer, file = Packer(), io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(MANIFEST, json.dumps(project.packed(packer), indent=1), zipfile.ZIP_DEFLATED)
        for name, content in (run or RunControl()).checked("Packing the project", packer.parts.items()):
            archive.writestr(name, content(), zipfile.ZIP_DEFLATED if name.endswith(".json") else zipfile.ZIP_STORED)
    return file.getvalue()


def project_from_bytes(content: bytes, name: str) -> Project:
    damage = DataError(f"{name} is damaged, or is not a project. Open another copy, or the original data.")
    with reported_as(damage, *DAMAGE), zipfile.ZipFile(io.BytesIO(content)) as archive:
        require(sum(member.file_size for member in archive.infolist()) <= MAX_FILE_BYTES)
        return Project.unpacked(json.loads(archive.read(MANIFEST)), Unpacker(archive.read), name)


def open_project(path: PathLike) -> Project:
    return project_from_bytes(read_bytes(path), str(path))
