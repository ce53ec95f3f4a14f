"""Searching, sorting and ranking a list of patterns."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from pgfum_engine.core.arrays import owners
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.pattern_list import PatternList
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.run import mine_patterns

ORDERS = ("value", "customers", "length")
# Fewer letters are taken for the start of an item, and not of a region.
_SHORTEST_START = 3


def search_list(
    patterns: PatternList, text: str = "", order: str = "value", display_names: tuple[tuple[str, str], ...] = ()
) -> np.ndarray:
    """Return the places of the patterns that have each word of `text` in some f-item. "Then" asks for a later step."""
    shown = dict(display_names)
    regions = {word for _, region in patterns.fitems for word in region.lower().split()}
    names = [f"{item}.{region} {shown.get(item, '')}".lower() for item, region in patterns.fitems]
    owner = owners(patterns.starts)
    steps = np.cumsum(patterns.codes & 1)
    reached = np.full(len(patterns), -1.0)
    # Within quotes, "and" and "then" are parts of a name, and its other words find it.
    text = re.sub('"([^"]*)"', lambda quoted: re.sub(r"\b(and|then)\b", " ", quoted[1]), text.lower())
    for part in re.split(r"\bthen\b", text):
        is_later = steps > reached[owner]
        reached = reached.copy()
        for words in _split_phrases(part, regions):
            fits = np.array([all(_begins_a_word(word, name) for word in words) for name in names], bool)[
                patterns.codes >> 1
            ]
            first = np.full(len(patterns), np.inf)
            np.minimum.at(first, owner[fits & is_later], steps[fits & is_later])
            reached = np.maximum(reached, first)
    places = np.flatnonzero(np.isfinite(reached))
    if order == "value":
        return places
    keys = patterns.supports if order == "customers" else patterns.lengths
    return np.asarray(places[np.argsort(-keys[places], kind="stable")])


def search_patterns(
    patterns: Sequence[Pattern], text: str, display_names: tuple[tuple[str, str], ...]
) -> list[Pattern]:
    """Return those of a few patterns that `search_list` finds."""
    fitems = tuple(dict.fromkeys(fitem for each in patterns for fitem in each.fitems))
    codes = [2 * fitems.index(fitem) + (fitem == step[0]) for each in patterns for step in each.steps for fitem in step]
    lengths = np.array([each.length for each in patterns], np.int32)
    listed = PatternList(fitems, np.array(codes, np.int32), lengths, np.zeros(len(lengths)), lengths)
    return [patterns[place] for place in search_list(listed, text, "value", display_names)]


def _begins_a_word(text: str, name: str) -> bool:
    """Return whether a word of the name starts with the text. East Asian scripts have no spaces between words."""
    start = "" if unicodedata.east_asian_width(text[0]) == "W" else r"(?<![^\W_])"
    return bool(re.search(start + re.escape(text), name))


def _split_phrases(text: str, region_words: set[str]) -> Iterator[list[str]]:
    """Yield the words of each f-item. In "beef middle", the region belongs to the item beside it."""
    for part in re.split(r"\band\b", text):
        own: list[list[str]] = []
        for word in part.split():
            is_region = any(each.startswith(word) for each in region_words) and len(word) >= _SHORTEST_START
            if own and (is_region or set(own[-1]) <= region_words):
                own[-1].append(word)
            else:
                own.append([word])
        yield from own


def rerank(result: Result, ranking: str, *, run: RunControl) -> Result:
    """Return the patterns of the same data, curves and limits under the other ranking."""
    return mine_patterns(result.inputs.with_settings(rank_by=ranking, algorithm="fast"), run=run)
