"""Where the dashboard's files are, and the options that the command hands to its server."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

KEPT_DAYS = 90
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


def dashboard_folder() -> Path:
    """Return the dashboard's folder, which is inside the package in a wheel, and beside it in a clone."""
    package = Path(__file__).parents[1]
    return package / "_dashboard" if (package / "_dashboard").is_dir() else package.parent
