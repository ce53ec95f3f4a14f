"""What a run found."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notebook import SHOWN_ROWS, to_html
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.pattern_list import PatternList, RankedPattern
from pgfum_engine.core.settings import Settings
from pgfum_engine.core.story import Story
from pgfum_engine.core.words.cautions import describe_status, describe_stop
from pgfum_engine.core.words.notes import describe_notes

# A stored list with this note still opens, but is out of date.
EARLIER_CHANCE = Note("earlier_chance")


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """The patterns of one run, best first, with the data, curves and settings that gave them."""

    inputs: MiningInput
    patterns: PatternList
    threshold: float
    """After a top-k run by value, the k-th value, or 0 when fewer than k patterns exist."""
    candidates: int = field(compare=False)
    seconds: float = field(compare=False)
    stopped_by: str | None = None
    complete_up_to: int = 0
    """For a top-k run that stopped early: every pattern up to this length was considered."""
    is_of_whole: bool = False
    """The patterns are those of all the data, of which the database is a sample."""
    pruned: Mapping[str, int] = field(default_factory=dict, compare=False)
    run_notes: tuple[Note, ...] = ()
    story: Story = field(default_factory=Story)

    @property
    def notes(self) -> tuple[str, ...]:
        """Return the remarks on the run, such as the defaults that it took."""
        return tuple(describe_notes(self.inputs.wording, self.run_notes))

    @property
    def status(self) -> str:
        """Return a sentence that says whether the run is complete, and if not, why."""
        return describe_status(self.stopped_by, self.complete_up_to)

    @property
    def sample_note(self) -> str | None:
        """Return a sentence that says what comes from a sample, or None if nothing does."""
        return self.database.describe_sample(self.inputs.wording, is_of_whole=self.is_of_whole)

    def mark(
        self, frame: pd.DataFrame, stopped_by: str | None, remarks: Iterable[str] = (), **facts: Any
    ) -> pd.DataFrame:
        """Return a table that was derived from this result, with `attrs` that say how far it can be trusted.

        Every table passes through here, and this is the only place that marks one as incomplete or as a sample.
        """
        sample = {"sample": self.sample_note} if self.sample_note else {}
        notes = [*filter(None, [describe_stop(stopped_by)]), *remarks, *sample.values()]
        marked = frame.copy(deep=False)
        marked.attrs = {"complete": not stopped_by, "stopped_by": stopped_by, "notes": notes, **facts, **sample}
        return marked

    def with_settings(self, **changes: Any) -> "Result":
        """Return the same patterns under other evidence settings or another vocabulary."""
        return replace(self, inputs=self.inputs.with_settings(**changes).checked()) if changes else self

    @property
    def stars(self) -> list[Pattern]:
        """Return the starred patterns whose names this result's data and curves have."""
        return self.story.about(self.inputs).patterns

    def to_frame(self) -> pd.DataFrame:
        """Return the patterns with their fuzzy_utility, share, support and length, and their excess if ranked by it."""
        return self.mark(self.patterns.to_frame(self.total_utility), self.stopped_by)

    def to_frames(self) -> Iterator[pd.DataFrame]:
        """Yield the same table in pieces, so that a million patterns never stand in memory as text."""
        return (self.mark(chunk.to_frame(self.total_utility), self.stopped_by) for chunk in self.patterns.chunks())

    def summary(self) -> dict[str, Any]:
        """Return everything but the patterns, as plain data."""
        return {
            "complete": self.complete,
            "stopped_by": self.stopped_by,
            "total_utility": self.total_utility,
            "threshold": float(f"{self.threshold:.13g}"),
            "candidates": self.candidates,
            "pruned": dict(self.pruned),
            "seconds": round(self.seconds, 6),
            "settings": self.settings.to_dict(),
            "notes": list(self.notes),
            "sample": self.sample_note,
        }

    def __post_init__(self) -> None:
        object.__setattr__(self, "pruned", MappingProxyType(dict(self.pruned)))

    def __len__(self) -> int:
        return len(self.patterns)

    def _repr_html_(self) -> str:
        first = replace(self, patterns=self.patterns.head(SHOWN_ROWS + 1))
        caption = " ".join(filter(None, [f"Patterns: {len(self):,}.", self.status, self.sample_note]))
        return to_html(caption, first.to_frame())

    def __repr__(self) -> str:
        return f"<Result of {len(self):,} patterns, {'complete' if self.complete else 'incomplete'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (vars(self) | {"pruned": dict(self.pruned)},)

    @property
    def database(self) -> Database:
        return self.inputs.database

    @property
    def curves(self) -> Curves:
        return self.inputs.curves

    @property
    def settings(self) -> Settings:
        """Return the search and evidence settings of the run."""
        return self.inputs.all_settings

    @property
    def complete(self) -> bool:
        return self.stopped_by is None

    @property
    def total_utility(self) -> float:
        whole = self.database.table.sample_of
        return whole.total_utility if whole and self.is_of_whole else self.database.total_utility

    @property
    def tree_threshold(self) -> float:
        """Return the threshold for the database at hand. A sample gets its share of the threshold."""
        return self.threshold * self.database.total_utility / self.total_utility if self.is_of_whole else self.threshold

    def list_ranked(self, places: Iterable[int]) -> list[RankedPattern]:
        """Return the rows at these places in the list."""
        return self.patterns.list_ranked(places, self.total_utility)

    @classmethod
    def without_patterns(cls, inputs: MiningInput, story: Story) -> "Result":
        """Return an empty result, for an operation that needs the input but no search."""
        nothing = PatternList((), *(np.empty(0, np.int32) for _ in range(4)))
        return cls(inputs=inputs, patterns=nothing, threshold=0, candidates=0, seconds=0, story=story)


def _restored(values: dict[str, Any]) -> Result:
    return Result(**values)
