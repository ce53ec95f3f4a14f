"""The operator's choices, on their way from `pgfum app` to the dashboard's process."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

from pgfum_engine.model.defaults import DEFAULT_BUDGET_MB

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
