"""Tells formats apart by their content, whatever a file is called."""

import re
from dataclasses import replace
from urllib.parse import unquote

import pyarrow as pa

from pgfum_engine.core.encodings import decode
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table, constant_column
from pgfum_engine.reading.formats.archives import File
from pgfum_engine.reading.formats.cells import read_parquet
from pgfum_engine.reading.formats.delimited import read_delimited
from pgfum_engine.reading.formats.excel import read_excel
from pgfum_engine.reading.formats.layouts import (
    has_header,
    is_arules,
    is_spmf,
    read_arules,
    read_notation,
    read_sequence_lines,
)
from pgfum_engine.reading.formats.records import read_json
from pgfum_engine.reading.formats.spmf import read_spmf
from pgfum_engine.reading.formats.stacking import stacked
from pgfum_engine.reading.formats.xes import is_xes, read_xes

# JSON opens with a list of objects, or with an object's key. The paper's notation opens with a brace too.
_JSON = re.compile(rb'\[\s*\{|\{\s*\n\s*"|\{\s*"[^"\n]*"\s*:\s*["\[{]|\{\s*"(?:[^"\\\n]|\\.)*+"\s*:[^\n{}"]*,\s*"')
_HTML = re.compile(rb"(?i)(<\?xml[^>]*>\s*)?<(!DOCTYPE html|html)")


def read_file(file: File, options: ReadOptions) -> Table:
    """Return the table in an unpacked file."""
    name, content = file
    if content.startswith(b"PAR1"):
        table = read_parquet(name, content)
    elif not file.is_text:
        return stacked(read_excel(name, content, options.sheet), name)
    elif is_xes(content):
        table = read_xes(name, content, options.encoding)
    else:
        content, notes = as_utf8(name, content, options.encoding)
        table = _read_text(name, content, options.layout)
        table = replace(table, notes=notes + table.notes)
    return with_partitions(table)


def with_partitions(table: Table) -> Table:
    """Return the table with a column for each folder in its name that is called like day=2024-01-31."""
    folders = [each for each in table.name.split("/")[:-1] if "=" in each]
    if not folders:
        return table
    from pyarrow import dataset  # It is slow to load.

    keys = list(dict.fromkeys(unquote(each.partition("=")[0]) for each in folders))
    parts = dataset.HivePartitioning(pa.schema([(key, pa.string()) for key in keys])).parse("/".join(folders) + "/")
    values = dataset.get_partition_keys(parts)
    own = {key: constant_column(values.get(key) or "", len(table)) for key in keys if key not in table.columns}
    return replace(table, columns={**table.columns, **own})


def _read_text(name: str, content: bytes, layout: str | None) -> Table:
    opening = content[:100_000].lstrip()
    if not opening:
        raise DataError(f"{name} is empty. Export it again with its data.")
    if layout == "baskets":
        return read_delimited(name, content, layout)
    if _HTML.match(opening):
        raise DataError(f"{name} is a web page (HTML), and no log. The download may have asked for a login.")
    if layout == "sequences" and not has_header(opening):
        return read_sequence_lines(name, content.decode())
    if _JSON.match(opening):
        return read_json(name, content)
    if opening.startswith(b"{"):
        return read_notation(name, content.decode())
    if is_spmf(content):
        return read_spmf(name, content)
    return read_arules(name, content) if is_arules(opening) else read_delimited(name, content, layout)


def as_utf8(name: str, content: bytes, given: str | None = None) -> tuple[bytes, tuple[Note, ...]]:
    """Return the content as UTF-8, which the parsers take, and a note if it had another encoding."""
    if not given and content.isascii() and b"\x00" not in content:
        return content, ()  # It is UTF-8 already, and a large file is spared two copies.
    text, encoding = decode(name, content, given)
    notes = () if not given and encoding.startswith("utf") else (Note("encoding", encoding=encoding),)
    return text.encode(errors="replace"), notes
