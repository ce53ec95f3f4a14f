"""Ids and item names: cleaned, merged and numbered, and never turned into numbers."""

import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.names import NameIndex, name_key
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.parsing.numbers import matches

PLACEHOLDER = r"(?i)^\s*(|na|n/a|#n/a|nan|null|none|<na>|\\N)\s*$"
_NOBODY = (
    r"(?i)^[-–—?.*_/#\s]+$|^\W*(n/a|nan|null|none|nil|undefined|unknown|missing|blank|empty|not[ _]?(set|provided|"
    r"available|known|assigned)|(guest|anon(ym(ous)?)?|walk[- ]?in|cash|unknown)([ _](customer|user|sale|checkout))?|"
    r"no[ _](customer|card)|"
    r"gast|laufkunde|barverkauf|unbekannt|散客|游客)\W*$"
)
REAL_DECIMALS = r"^\d+\.\d*[1-9]\d*$"
# With fewer numeric ids than this, NA may well be one more name.
_ENOUGH_NUMBERS = 5
# Ids count as numeric if at most one row in this many has another text.
_ROWS_PER_EXCEPTION = 100
_NAMES_IN_A_NOTE = 5


class Names(NamedTuple):
    """The distinct names of a column, and which one each row has."""

    names: list[str]
    codes: np.ndarray
    """Per row, an index into the names, or -1 where the cell is blank."""
    notes: list[Note]

    def marks(self, wanted: Iterable[str]) -> np.ndarray:
        """Return, per row, whether it has one of these names."""
        places = [place for place in map(NameIndex(self.names).find, wanted) if place is not None]
        return np.isin(self.codes, places) if places else np.zeros(len(self.codes), dtype=bool)

    def unknown(self, wanted: Iterable[str]) -> list[str]:
        index = NameIndex(self.names)
        return [name for name in wanted if index.find(name) is None]

    def merge(self, merges: Mapping[str, Iterable[str]]) -> "Names":
        """Return the names with each old one replaced by its new one. An old name that no row has is passed over."""
        if not merges:
            return self
        index = NameIndex(self.names)
        new_name = {index.spelt(old): index.spelt(new) or new for new, olds in merges.items() for old in olds}
        names = self.names
        for _ in new_name:  # A product may have been renamed more than once.
            names = [new_name.get(name, name) for name in names]
        merged = sorted(set(names))
        places = np.append(pd.Index(merged).get_indexer(names), -1).astype(np.int32)
        return Names(merged, places[self.codes], self.notes)


def _cleaned(column: Column) -> pa.Array:
    if pc.all(pc.ascii_is_decimal(column.texts)).as_py():
        return column.texts
    texts = pc.utf8_trim_whitespace(column.texts)
    # 17850.0 is an id that went through a float, unless other names have real decimals.
    if matches(texts, r"^\d+\.0+$").any() and not matches(texts, REAL_DECIMALS).any():
        return pc.replace_substring_regex(texts, r"^(\d+)\.0+$", r"\1")
    return texts


def read_ids(column_name: str, column: Column, *, drop_placeholders: bool = False, verbatim: bool = False) -> Names:
    """Return the ids in natural order, with 2 before 10.

    With `drop_placeholders`, words such as "guest" count as blank. With `verbatim`, each text is an id as it stands.
    """
    texts = column.texts if verbatim else _cleaned(column)
    notes: list[Note] = []
    if not verbatim and not pc.all(pc.ascii_is_decimal(texts)).as_py():
        texts, notes = _blank_placeholders(column_name, texts, column.counts(), drop_placeholders)
    merged = Column.of(texts)
    sizes = pa.table({"size": pc.utf8_length(merged.texts), "text": merged.texts})
    order = pc.sort_indices(sizes, [("size", "ascending"), ("text", "ascending")]).to_numpy()
    names = merged.texts.take(order).to_pylist()
    blanks = int(names[0] == "")
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order)) - blanks
    return Names(names[blanks:], ranks[merged.codes][column.codes], notes)


def mark_placeholders(texts: pa.Array) -> np.ndarray:
    """Mark the texts that may stand for a missing id, such as NA or guest."""
    return np.asarray(matches(texts, PLACEHOLDER) | matches(texts, _NOBODY))


def _blank_placeholders(
    column_name: str, texts: pa.Array, counts: np.ndarray, drop_placeholders: bool
) -> tuple[pa.Array, list[Note]]:
    notes = []
    is_placeholder = matches(texts, PLACEHOLDER)
    is_number = matches(texts, r"^(0|[1-9]\d*)$")
    spelt_out = is_placeholder & matches(texts, ".") & (counts > 0)
    others = ~is_placeholder & ~is_number & (counts > 0)
    are_numeric = is_number.sum() >= _ENOUGH_NUMBERS and counts[others].sum() <= counts.sum() // _ROWS_PER_EXCEPTION
    if are_numeric and spelt_out.any():
        notes.append(Note("placeholders", column=column_name, names=texts.filter(spelt_out).to_pylist()))
        texts = pc.if_else(is_placeholder, "", texts)
    is_nobody = drop_placeholders & matches(texts, _NOBODY) & (counts > 0)
    if is_nobody.any() and ((counts > 0) & ~is_nobody & ~is_placeholder).sum() > 1:
        notes.append(Note("nobodies", column=column_name, names=texts.filter(is_nobody).to_pylist()))
        texts = pc.if_else(is_nobody, "", texts)
    return texts, notes


def read_items(column: Column) -> Names:
    """Return the items. The spellings of one name merge into the most frequent."""
    texts = _cleaned(column)
    is_plain = pc.all(pc.ascii_is_printable(texts)).as_py()  # Then Arrow does what name_key does, many times faster.
    if not is_plain:
        texts = pa.array([unicodedata.normalize("NFC", text.strip()) for text in texts.to_pylist()], pa.string())
    spellings = Column.of(texts)
    if is_plain:
        keys = Column.of(pc.ascii_lower(spellings.texts))
    else:
        keys = Column.of(pa.array(map(name_key, spellings.texts.to_pylist()), pa.string()))
    counts = np.where(pc.equal(texts, "").to_numpy(zero_copy_only=False), 0, column.counts())
    uses = np.bincount(spellings.codes, counts)

    # Choose one spelling per key, and number the chosen ones by name.
    by_name = pc.sort_indices(spellings.texts).to_numpy()
    by_use = by_name[np.lexsort((-uses[by_name], keys.codes[by_name]))]
    is_chosen = np.zeros(len(uses), dtype=bool)
    is_chosen[by_use[run_starts(keys.codes[by_use])]] = True
    chosen = by_name[(is_chosen & (uses > 0))[by_name]]
    rank_of_key = np.full(len(keys.texts), -1, np.int32)
    rank_of_key[keys.codes[chosen]] = np.arange(len(chosen))
    ranks = rank_of_key[keys.codes][spellings.codes]
    names = spellings.texts.take(chosen).to_pylist()

    merged = [names[rank] for rank in np.flatnonzero(np.bincount(ranks[counts > 0]) > 1)]
    notes = []
    if merged:
        notes.append(Note("merged_spellings", count=len(merged), names=merged[:_NAMES_IN_A_NOTE]))
    return Names(names, ranks[column.codes], notes)


def column_values(table: Table, column: str, rows: np.ndarray | slice = slice(None)) -> list[str]:
    """Return the values in these rows, the most frequent first."""
    texts, codes, _ = table.columns[column]
    values = read_items(Column(texts, codes[rows]))
    counts = np.bincount(values.codes[values.codes >= 0], minlength=len(values.names))
    return [values.names[index] for index in np.argsort(-counts, kind="stable").tolist()]


def key_texts(column: Column) -> pa.Array:
    """Return the keys as text. 17850.0 becomes 17850, since it only went through a float."""
    return pc.replace_substring_regex(pc.utf8_trim_whitespace(column.texts), r"^(\d+)\.0+$", r"\1")
