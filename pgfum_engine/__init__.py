"""PGFUM Studio's engine. The names in `__all__` are public and stay; every other module is private.

They load on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pgfum_engine import charts
    from pgfum_engine.base.errors import DataError, PgfumError, SettingsError
    from pgfum_engine.base.watch import Progress
    from pgfum_engine.model.curves import Curves
    from pgfum_engine.model.database import Database
    from pgfum_engine.model.result import Result
    from pgfum_engine.parts.whole import Parts
    from pgfum_engine.work.library import (
        apply,
        changes,
        children,
        compare,
        experiments,
        explain,
        features,
        fit_curves,
        highlights,
        ledger_by_month,
        load,
        mine,
        read,
        rules,
        save,
        score,
        targets,
        trend,
        update,
        write_report,
    )

__all__ = [
    "Curves", "DataError", "Database", "Parts", "PgfumError", "Progress", "Result", "SettingsError", "apply",
    "changes", "charts", "children", "compare", "experiments", "explain", "features", "fit_curves", "highlights",
    "ledger_by_month", "load", "mine", "read", "rules", "save", "score", "targets", "trend", "update", "write_report",
]  # fmt: skip

# The other names are in work.library.
_HOMES = {
    "Curves": "model.curves",
    "DataError": "base.errors",
    "Database": "model.database",
    "PgfumError": "base.errors",
    "Progress": "base.watch",
    "Result": "model.result",
    "SettingsError": "base.errors",
    "Parts": "parts.whole",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "charts":
        return import_module(f"{__name__}.charts")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'work.library')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
