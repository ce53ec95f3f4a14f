"""Check and choose the names of files."""

import re
from collections.abc import Iterable
from pathlib import Path

from pgfum_engine.core.errors import SettingsError, listed, quoted
from pgfum_engine.core.files import PathLike

_DATA_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|dat|xls[xmb]?|ods|parquet|(nd)?jsonl?|xes|spmf|pgfum|gz|zip))+$", re.I)


def checked_suffix(path: PathLike, allowed: Iterable[str]) -> str:
    """Return the suffix of a file to be written, which must be an allowed one."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise SettingsError(f"Cannot tell what to write to {quoted(path)}. End its name in one of {listed(allowed)}.")
    return suffix


def choose_place(path: PathLike, stopped_by: str | None) -> Path:
    """Return where to write. What was cut short never replaces a file, and goes beside it."""
    target = Path(path)
    is_cut = stopped_by not in (None, "first")  # That one is a limit that the user set, and no run would get further.
    return target.with_suffix(f".incomplete{target.suffix}") if is_cut and target.exists() else target


def strip_suffixes(name: str) -> str:
    """Return the name without its data suffixes: sales.2011.02.csv.gz gives sales.2011.02."""
    return _DATA_SUFFIXES.sub("", Path(name).name) or "project"
