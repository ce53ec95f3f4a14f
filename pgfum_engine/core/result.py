"""What a run found."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.cache import Fingerprinted, compute_fingerprint
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notebook import to_html
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.settings import Settings
from pgfum_engine.core.story import Story
from pgfum_engine.text.notes import describe_notes, describe_sample, describe_status, describe_stop
from pgfum_engine.text.wording import get_wording

_CHUNK_CODES = 500_000
# A stored list with this note still opens, but is out of date.
EARLIER_CHANCE = Note("earlier_chance")
EXCESS_COLUMNS = ("expected_utility", "excess_utility", "excess_low")


@dataclass(frozen=True, eq=False)
class PatternList(Fingerprinted):
    """Many patterns as flat arrays of codes (see `Pattern.from_codes`). Text is made on demand."""

    fitems: Sequence[FItem]
    codes: np.ndarray
    lengths: np.ndarray
    utilities: np.ndarray
    supports: np.ndarray
    excess: np.ndarray | None = None
    """In a list that is ranked by excess, the EXCESS_COLUMNS of each pattern."""

    def __post_init__(self) -> None:
        for array in (self.codes, self.lengths, self.utilities, self.supports):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.lengths)

    def _size(self) -> int:
        return len(self)

    @cached_property
    def fingerprint(self) -> str:
        whole_numbers = (array.astype(np.int32, copy=False) for array in (self.codes, self.lengths, self.supports))
        excess = [] if self.excess is None else [self.excess.ravel()]
        return compute_fingerprint(list(self.fitems), *whole_numbers, self.utilities, *excess)

    def __getitem__(self, index: int) -> Pattern:
        return Pattern.from_codes(self.codes[self.starts[index] : self.starts[index + 1]].tolist(), self.fitems)

    def __iter__(self) -> Iterator[Pattern]:
        return (self[index] for index in range(len(self)))

    @cached_property
    def starts(self) -> np.ndarray:
        return compute_starts(self.lengths)

    def as_lists(self, values: np.ndarray | pa.Array) -> pa.Array:
        """Return the values, of which there is one per code, as a list per pattern."""
        return pa.LargeListArray.from_arrays(self.starts, values)

    def take(self, indices: np.ndarray) -> "PatternList":
        codes = self.as_lists(self.codes).take(indices).flatten().to_numpy()
        figures = self.lengths[indices], self.utilities[indices], self.supports[indices]
        return PatternList(self.fitems, codes, *figures, None if self.excess is None else self.excess[indices])

    def with_own_fitems(self) -> "PatternList":
        """Return the list without the f-items that no pattern has."""
        is_used = np.zeros(len(self.fitems), dtype=bool)
        is_used[self.codes >> 1] = True
        renamed = (2 * (np.cumsum(is_used) - 1)[:, None] + [0, 1]).ravel().astype(np.int32)
        fitems = tuple(self.fitems[index] for index in np.flatnonzero(is_used).tolist())
        return replace(self, fitems=fitems, codes=renamed[self.codes])

    def head(self, count: int) -> "PatternList":
        return self if count >= len(self) else self.take(np.arange(count))

    def chunks(self) -> Iterator["PatternList"]:
        """Yield pieces of the list whose text fits in memory. An empty list has one piece."""
        cuts = np.flatnonzero(np.diff(self.starts[:-1] // _CHUNK_CODES)) + 1
        return map(self.take, np.split(np.arange(len(self)), cuts))

    def step_counts(self) -> np.ndarray:
        return np.diff(np.concatenate([[0], np.cumsum(self.codes & 1)])[self.starts])

    def locate(self, pattern: Pattern, utility: float | None) -> int | None:
        """Return where the pattern stands in the list. Knowing its value spares a look at the others."""
        near = self.lengths == pattern.length
        if utility is not None:
            near &= np.isclose(self.utilities, utility, rtol=1e-8, atol=0)
        places = np.flatnonzero(near)
        codes = {fitem: 2 * index for index, fitem in enumerate(self.fitems)}
        for depth, (fitem, new_step) in enumerate(pattern.extensions()):
            places = places[self.codes[self.starts[places] + depth] == codes.get(fitem, -2) + new_step]
        return int(places[0]) if len(places) else None

    def texts(self) -> pa.Array:
        used, tokens = np.unique(self.codes, return_inverse=True)
        names = [str(self.fitems[code >> 1]) for code in used.tolist()]
        joined = [(" then " if code & 1 else " and ") + name for code, name in zip(used, names, strict=True)]
        tokens[self.starts[:-1]] += len(used)
        words = pa.array(joined + names, pa.large_string()).take(tokens)
        return pc.binary_join(self.as_lists(words), pa.scalar("", pa.large_string()))

    def list_ranked(self, places: Iterable[int], total_utility: float) -> list["RankedPattern"]:
        values = self.utilities
        excess = self.excess
        return [
            RankedPattern(
                at + 1,
                self[at],
                values[at],
                values[at] / total_utility,
                self.supports[at],
                None if excess is None else excess[at, 0],
            )
            for at in places
        ]

    def to_frame(self, total_utility: float) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "pattern": pa.chunked_array([chunk.texts() for chunk in self.chunks()]).to_pandas(),
                "fuzzy_utility": self.utilities,
                "share": self.utilities / total_utility,
                "support": self.supports.astype(np.int64),
                "length": self.lengths.astype(np.int64),
                **({} if self.excess is None else dict(zip(EXCESS_COLUMNS, self.excess.T, strict=True))),
            }
        )


class RankedPattern(NamedTuple):
    """One row of a list. It has the value by chance if the list is ranked by excess."""

    rank: int
    pattern: Pattern
    value: float
    share: float
    support: int
    expected: float | None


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
        return tuple(describe_notes(get_wording(self.inputs), self.run_notes))

    @property
    def status(self) -> str:
        """Return a sentence that says whether the run is complete, and if not, why."""
        return describe_status(self.stopped_by, self.complete_up_to)

    @property
    def sample_note(self) -> str | None:
        """Return a sentence that says what comes from a sample, or None if nothing does."""
        return describe_sample(get_wording(self.inputs), self.database, self.is_of_whole)

    def mark(
        self, frame: pd.DataFrame, stopped_by: str | None, remarks: Iterable[str] = (), **facts: Any
    ) -> pd.DataFrame:
        """Return a table that was derived from this result, with `attrs` that say how far it can be trusted.

        Every table passes through here, and this is the only place that marks one as incomplete or as a sample.
        """
        sample = {"sample": note} if (note := self.sample_note) else {}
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
        first = replace(self, patterns=self.patterns.take(np.arange(min(len(self), 11))))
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
