"""PGFUM Studio's engine. The names in `__all__` are public and stay; every module is private.

They load on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pgfum_engine.analysis.explaining import explain
    from pgfum_engine.analysis.highlighting import highlights
    from pgfum_engine.analysis.rule_making import rules
    from pgfum_engine.analysis.tree import children
    from pgfum_engine.curves import Curves
    from pgfum_engine.database import Database
    from pgfum_engine.errors import DataError, PgfumError, SettingsError
    from pgfum_engine.fitting import fit_curves
    from pgfum_engine.mining.collector import Progress
    from pgfum_engine.mining.run import mine
    from pgfum_engine.project import load, save
    from pgfum_engine.reading.read import read
    from pgfum_engine.reports.writing import write_report
    from pgfum_engine.result import Result

__all__ = [
    "Curves", "DataError", "Database", "PgfumError", "Progress", "Result", "SettingsError", "children",
    "explain", "fit_curves", "highlights", "load", "mine", "read", "rules", "save", "write_report",
]  # fmt: skip

_HOMES = {
    "analysis.explaining": ["explain"],
    "analysis.highlighting": ["highlights"],
    "analysis.rule_making": ["rules"],
    "analysis.tree": ["children"],
    "curves": ["Curves"],
    "database": ["Database"],
    "errors": ["DataError", "PgfumError", "SettingsError"],
    "fitting": ["fit_curves"],
    "mining.collector": ["Progress"],
    "mining.run": ["mine"],
    "project": ["load", "save"],
    "reading.read": ["read"],
    "reports.writing": ["write_report"],
    "result": ["Result"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
