"""PGFUM Studio's engine. The names in `__all__` are public and stay; every module is private.

They load on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pgfum_engine.base.errors import DataError, PgfumError, SettingsError
    from pgfum_engine.findings.explanation import explain
    from pgfum_engine.findings.highlights import highlights
    from pgfum_engine.findings.rules import rules
    from pgfum_engine.mining.collector import Progress
    from pgfum_engine.mining.paper.tree import children
    from pgfum_engine.mining.run import mine
    from pgfum_engine.model.curves import Curves
    from pgfum_engine.model.database import Database
    from pgfum_engine.model.result import Result
    from pgfum_engine.reading.read import read
    from pgfum_engine.regions.fitting import fit_curves
    from pgfum_engine.reports.writing import write_report
    from pgfum_engine.work.project import load, save

__all__ = [
    "Curves", "DataError", "Database", "PgfumError", "Progress", "Result", "SettingsError", "children",
    "explain", "fit_curves", "highlights", "load", "mine", "read", "rules", "save", "write_report",
]  # fmt: skip

_HOMES = {
    "findings.explanation": ["explain"],
    "findings.highlights": ["highlights"],
    "findings.rules": ["rules"],
    "mining.paper.tree": ["children"],
    "model.curves": ["Curves"],
    "model.database": ["Database"],
    "base.errors": ["DataError", "PgfumError", "SettingsError"],
    "regions.fitting": ["fit_curves"],
    "mining.collector": ["Progress"],
    "mining.run": ["mine"],
    "work.project": ["load", "save"],
    "reading.read": ["read"],
    "reports.writing": ["write_report"],
    "model.result": ["Result"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
