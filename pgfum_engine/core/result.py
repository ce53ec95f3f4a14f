"""What a run found."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.cache import Fingerprinted, compute_fingerprint
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.run_control import STOP_REASONS
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.core.story import Story
from pgfum_engine.text.numbers import counted

_CHUNK_CODES = 500_000


@dataclass(frozen=True, eq=False)
class PatternList(Fingerprinted):
    """Many patterns as flat arrays of codes (see `Pattern.from_codes`). Text is made on demand."""

    fitems: Sequence[FItem]
    codes: np.ndarray
    lengths: np.ndarray
    utilities: np.ndarray
    supports: np.ndarray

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
        return compute_fingerprint(list(self.fitems), *whole_numbers, self.utilities)

    def __getitem__(self, index: int) -> Pattern:
        return Pattern.from_codes(self.codes[self.starts[index] : self.starts[index + 1]].tolist(), self.fitems)

    def __iter__(self) -> Iterator[Pattern]:
        return (self[index] for index in range(len(self)))

    @cached_property
    def starts(self) -> np.ndarray:
        return compute_starts(self.lengths)

    def as_lists(self, values: np.ndarray | pa.Array) -> pa.Array:
        """A value per code, as a list per pattern."""
        return pa.LargeListArray.from_arrays(self.starts, values)

    def take(self, indices: np.ndarray) -> "PatternList":
        codes = self.as_lists(self.codes).take(indices).flatten().to_numpy()
        return PatternList(self.fitems, codes, self.lengths[indices], self.utilities[indices], self.supports[indices])

    def with_own_fitems(self) -> "PatternList":
        """Without the f-items that no pattern has."""
        is_used = np.zeros(len(self.fitems), dtype=bool)
        is_used[self.codes >> 1] = True
        renamed = (2 * (np.cumsum(is_used) - 1)[:, None] + [0, 1]).ravel().astype(np.int32)
        fitems = tuple(self.fitems[index] for index in np.flatnonzero(is_used).tolist())
        return replace(self, fitems=fitems, codes=renamed[self.codes])

    def head(self, count: int) -> "PatternList":
        return self if count >= len(self) else self.take(np.arange(count))

    def chunks(self) -> Iterator["PatternList"]:
        """Pieces whose text fits in memory; one even when there are no patterns."""
        cuts = np.flatnonzero(np.diff(self.starts[:-1] // _CHUNK_CODES)) + 1
        return map(self.take, np.split(np.arange(len(self)), cuts))

    def holding(self, wanted: np.ndarray) -> np.ndarray:
        """Per pattern: whether it has an f-item that `wanted` marks."""
        if not len(self):
            return np.zeros(0, dtype=bool)
        return np.logical_or.reduceat(np.repeat(wanted, 2)[self.codes], self.starts[:-1])

    def step_counts(self) -> np.ndarray:
        return np.diff(np.concatenate([[0], np.cumsum(self.codes & 1)])[self.starts])

    def locate(self, pattern: Pattern, utility: float | None) -> int | None:
        """Where the pattern stands in the list. Knowing its value spares a look at the others."""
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

    def to_frame(self, total_utility: float) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "pattern": pa.chunked_array([chunk.texts() for chunk in self.chunks()]).to_pandas(),
                "fuzzy_utility": self.utilities,
                "share": self.utilities / total_utility,
                "support": self.supports.astype(np.int64),
                "length": self.lengths.astype(np.int64),
            }
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """The patterns of one run, best first, with the data, curves and settings that gave them."""

    inputs: MiningInput
    patterns: PatternList
    threshold: float
    """After a top-k run, the k-th value, or 0 when fewer than k patterns exist."""
    candidates: int = field(compare=False)
    seconds: float = field(compare=False)
    stopped_by: str | None = None
    complete_up_to: int = 0
    """For a top-k run that stopped early: every pattern up to this length was considered."""
    is_of_whole: bool = False
    """The patterns are those of all the data, of which the database is a sample."""
    pruned: Mapping[str, int] = field(default_factory=dict, compare=False)
    notes: tuple[str, ...] = ()
    story: Story = field(default_factory=Story)

    def __post_init__(self) -> None:
        object.__setattr__(self, "pruned", MappingProxyType(dict(self.pruned)))

    def __len__(self) -> int:
        return len(self.patterns)

    def __repr__(self) -> str:
        return f"<Result {counted(len(self), 'pattern')}, {'complete' if self.complete else 'incomplete'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (vars(self) | {"pruned": dict(self.pruned)},)

    @property
    def database(self) -> Database:
        return self.inputs.database

    @property
    def curves(self) -> Curves:
        return self.inputs.curves

    @property
    def settings(self) -> SearchSettings:
        return self.inputs.settings

    @property
    def complete(self) -> bool:
        return self.stopped_by is None

    @property
    def total_utility(self) -> float:
        whole = self.database.table.sample_of
        return whole.total_utility if whole and self.is_of_whole else self.database.total_utility

    @property
    def tree_threshold(self) -> float:
        """For what is worked out from the database: where that is a sample, its share of the threshold."""
        return self.threshold * self.database.total_utility / self.total_utility if self.is_of_whole else self.threshold

    @property
    def sample_note(self) -> str | None:
        if (whole := self.database.table.sample_of) is None or not self.is_of_whole:
            return self.database.sample_note
        return (
            f"The list of patterns, with its values, is of all {counted(whole.sequences, 'customer')}. The evidence "
            f"and everything else is of a random sample of {len(self.database.sequence_ids):,}."
        )

    @property
    def status(self) -> str:
        if self.stopped_by is None:
            return "Complete: the search covered every pattern within its limits."
        covered = f" Every pattern up to length {self.complete_up_to} was considered." if self.complete_up_to else ""
        return (
            f"INCOMPLETE: the run stopped early because {STOP_REASONS[self.stopped_by]}. Every value is exact, "
            f"but patterns are missing.{covered} Raise the threshold or limit the length to finish."
        )

    def to_frame(self) -> pd.DataFrame:
        """Columns: pattern, fuzzy_utility, share, support, length. `attrs` says whether it is complete."""
        frame = self.patterns.to_frame(self.total_utility)
        frame.attrs = {"complete": self.complete, "stopped_by": self.stopped_by}
        if self.sample_note:
            frame.attrs["sample"] = self.sample_note
        return frame

    def summary(self) -> dict[str, Any]:
        """Everything but the patterns, as plain data."""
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


def _restored(values: dict[str, Any]) -> Result:
    return Result(**values)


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
