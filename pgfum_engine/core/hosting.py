"""Where the dashboard's files are, and the options that the command hands to its server."""

import json
import os
import tomllib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import platformdirs

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import read_bytes

# What a shared app allows a visitor, unless its operator says otherwise.
KEPT_DAYS = 90
SHARED_CAPS = {"visitor_seconds": 300, "visitor_memory": 1000, "visitor_disk": 2000}
DEFAULT_BUDGET_MB = 2000
_VARIABLE = "PGFUM_APP"


@dataclass(frozen=True)
class Hosting:
    project: str | None = None
    work_folder: str | None = None
    no_keep: bool = False
    memory_budget: int = DEFAULT_BUDGET_MB
    scheduler: str | None = None
    login: str | None = None
    is_shared: bool = False
    """Whether other people may reach the app."""
    visitor_seconds: int | None = None
    visitor_memory: int | None = None
    visitor_disk: int | None = None
    """In MB, as the memory is."""

    @property
    def folder(self) -> Path | None:
        if self.no_keep:
            return None
        return Path(self.work_folder or platformdirs.user_data_path("pgfum-studio", appauthor=False) / "work").resolve()

    def export(self) -> None:
        os.environ[_VARIABLE] = json.dumps(asdict(self))

    @classmethod
    def exported(cls) -> "Hosting":
        return cls(**json.loads(os.environ.get(_VARIABLE, "{}")))

    def read_login(self) -> dict[str, Any]:
        """Return the settings in the login file, whatever its name ends in."""
        try:
            return tomllib.loads(read_bytes(self.login).decode("utf-8-sig")) if self.login else {}
        except ValueError as error:
            raise DataError(f"{self.login} is not TOML ({error}). docs/sharing.md has an example.") from None


def dashboard_folder() -> Path:
    """Return the dashboard's folder, which is inside the package in a wheel, and beside it in a clone."""
    package = Path(__file__).parents[1]
    return package / "_dashboard" if (package / "_dashboard").is_dir() else package.parent
