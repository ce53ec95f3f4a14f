"""PGFUM Studio's engine. The names in `__all__` are public and stay; every other module is private.

They load on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pgfum_engine import charts
    from pgfum_engine.api import (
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
        outcomes,
        read,
        rules,
        save,
        score,
        targets,
        trend,
        update,
        write_report,
    )
    from pgfum_engine.core.curves import Curves
    from pgfum_engine.core.database import Database
    from pgfum_engine.core.errors import DataError, PgfumError, SettingsError
    from pgfum_engine.core.result import Result
    from pgfum_engine.core.run_control import Progress
    from pgfum_engine.distributed.parts import Parts

__all__ = [
    "Curves", "DataError", "Database", "Parts", "PgfumError", "Progress", "Result", "SettingsError", "apply",
    "changes", "charts", "children", "compare", "experiments", "explain", "features", "fit_curves", "highlights",
    "ledger_by_month", "load", "mine", "outcomes", "read", "rules", "save", "score", "targets", "trend", "update",
    "write_report",
]  # fmt: skip

# The other names are in api.
_HOMES = {
    "Curves": "core.curves",
    "DataError": "core.errors",
    "Database": "core.database",
    "PgfumError": "core.errors",
    "Progress": "core.run_control",
    "Result": "core.result",
    "SettingsError": "core.errors",
    "Parts": "distributed.parts",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "charts":
        return import_module(f"{__name__}.charts")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
