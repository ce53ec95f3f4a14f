"""Tables whose columns are lined up with spaces."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from pgfum_engine.core.table import Table
from pgfum_engine.reading.formats.grid import SAMPLE_ROWS, find_header, table_of_rows
from pgfum_engine.reading.formats.limits import check_shape


def is_padded(opening: str, separator: str) -> bool:
    """Return whether the columns are lined up with spaces, as a database prints them."""
    lines = [line for line in opening.splitlines()[:SAMPLE_ROWS] if line.strip()]
    if not lines or '"' in opening[:10_000]:
        return False
    has_runs = np.mean(["  " in line for line in lines]) > 0.5
    # A decimal comma is no separator.
    has_others = any(re.search(r"[;\t|]|\D,|,\D", line) or line.count(",") > 2 for line in lines)
    is_wide = all(len(line.split()) > 2 for line in lines)
    return bool(has_runs) and (separator == " " or (is_wide and not has_others))


def read_padded(name: str, content: bytes) -> Table:
    """Cut at the spaces; or, where names hold spaces too, at runs of them or at the places that are always blank."""
    lines = {line: text.rstrip() for line, text in enumerate(content.decode().splitlines(), 1) if text.strip("- ")}
    texts = list(lines.values())
    check_shape(name, len(texts), max((len(text.split()) for text in texts[:SAMPLE_ROWS]), default=0))
    rows = [text.split() for text in texts]
    if len(set(map(len, rows))) > 1:
        by_runs = [re.split(r" {2,}", text.strip()) for text in texts]
        spans = _spans(texts)
        widths = set(map(len, by_runs))
        is_regular = len(widths) == 1 and min(widths) >= len(spans)
        rows = by_runs if is_regular else [[text[start:end].strip() for start, end in spans] for text in texts]
    header = find_header(name, rows[:SAMPLE_ROWS])
    table = table_of_rows(name, header, islice(zip(lines, rows, strict=True), header.first_row, None))
    return replace(table, separator=" ")


def _spans(texts: list[str]) -> list[list[int]]:
    """Return each column's start and end. One that follows a single space and is often blank continues a name."""
    is_used = np.zeros(max(map(len, texts)) + 2, dtype=bool)
    for text in texts:
        is_used[1 : len(text) + 1] |= np.frombuffer(text.encode("utf-32-le"), np.uint32) != ord(" ")
    spans: list[list[int]] = []
    for start, end in np.flatnonzero(np.diff(is_used)).reshape(-1, 2).tolist():
        if spans and start == spans[-1][1] + 1 and not all(text[start:end].strip() for text in texts):
            spans[-1][1] = end
        else:
            spans.append([start, end])
    return spans
