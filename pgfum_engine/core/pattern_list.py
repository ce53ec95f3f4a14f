"""Many patterns with their values, as flat arrays."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.fingerprints import Fingerprinted, compute_fingerprint
from pgfum_engine.core.pattern import FItem, Pattern

# The text of this many f-items takes some tens of megabytes.
_CHUNK_CODES = 500_000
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
        rows = []
        for place in places:
            value = self.utilities[place]
            expected = None if self.excess is None else self.excess[place, 0]
            rows.append(
                RankedPattern(place + 1, self[place], value, value / total_utility, self.supports[place], expected)
            )
        return rows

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
