"""The files that a path, a folder or a glob names."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

from pgfum_engine.core.errors import DataError, SettingsError
from pgfum_engine.core.files import PathLike, read_bytes
from pgfum_engine.reading.formats.archives import File, is_data_name
from pgfum_engine.reading.formats.limits import check_size
from pgfum_engine.reading.formats.stacking import name_after_files

_NO_DATA_SUFFIXES = {
    ".pgfum",
    ".html",
    ".pptx",
    ".docx",
    ".pdf",
    ".md",
    ".png",
    ".jpg",
    ".py",
    ".log",
    ".partial",
    ".crc",
}


def expand_paths(source: PathLike | Sequence[PathLike]) -> list[Path]:
    if isinstance(source, list | tuple) and source:
        return [path for each in source for path in expand_paths(each)]
    if not isinstance(source, str | os.PathLike):
        raise SettingsError(f"read takes a path, a list of paths or a DataFrame, not a {type(source).__name__}.")
    path = Path(source)
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path's, these raise nothing for a name that is too long.
        found = [each for each in path.rglob("*") if is_data_name(each.relative_to(path).as_posix())]
    elif not os.path.exists(path) and re.search(r"[*?\[]", str(path)):  # noqa: PTH110
        found = list(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    else:
        return [path]
    found = [each for each in found if each.is_file() and each.suffix.lower() not in _NO_DATA_SUFFIXES]
    if not found:
        raise DataError(f"There is no data file in {source}. Check the path.")
    return found


def name_source(source: object) -> str | None:
    return Path(source).name or Path(source).resolve().name if isinstance(source, str | os.PathLike) else None


def _name_files(paths: list[Path]) -> list[tuple[str, Path]]:
    """Return each file with its path within their common folder. A folder such as day=1 stays in the name."""
    folder = Path(os.path.commonpath([path.resolve().parent for path in paths]))
    while "=" in folder.name:
        folder = folder.parent
    return [(path.resolve().relative_to(folder).as_posix(), path) for path in paths]


def load_files(source: PathLike | Sequence[PathLike]) -> list[File]:
    """Return the content of each file that the source names."""
    name, files = list_source_files(source)
    check_size(name, sum(path.stat().st_size for _, path in files if path.exists()))
    return [File(each, read_bytes(path)) for each, path in files]


def list_source_files(source: PathLike | Sequence[PathLike]) -> tuple[str, list[tuple[str, Path]]]:
    """Return the name of the data, and its files with theirs, in the order of their rows."""
    paths = expand_paths(source)
    if len(paths) == 1 and not Path(str(source)).is_dir():
        return paths[0].name, [(paths[0].name, paths[0])]
    files = sorted(_name_files(paths), key=lambda each: natural_order(each[0]))
    return name_source(source) or name_after_files([name for name, _ in files]), files


def natural_order(name: str) -> list[str]:
    """Return a sort key that puts day2 before day10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.lower())]
