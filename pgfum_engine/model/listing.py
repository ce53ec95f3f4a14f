"""A derived table that knows whether it is whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from pgfum_engine.base.watch import STOP_REASONS


@dataclass(frozen=True, eq=False)
class Listing:
    rows: pd.DataFrame
    stopped_by: str | None = None
    warnings: tuple[str, ...] = ()
    """Why it is not complete."""
    remarks: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    """About the list as a whole, as plain data."""

    @property
    def complete(self) -> bool:
        return self.stopped_by is None

    @property
    def notes(self) -> list[str]:
        return [*self.warnings, *self.remarks]

    def of_sample(self, note: str | None) -> "Listing":
        return replace(self, remarks=(*self.remarks, note), facts={**self.facts, "sample": note}) if note else self

    def to_frame(self) -> pd.DataFrame:
        frame = self.rows.copy(deep=False)
        frame.attrs = {"complete": self.complete, "stopped_by": self.stopped_by, "notes": self.notes, **self.facts}
        return frame


def stop_warnings(what: str, stopped_by: str | None) -> tuple[str, ...]:
    return (f"INCOMPLETE: {what} stopped early because {STOP_REASONS[stopped_by]}.",) if stopped_by else ()
