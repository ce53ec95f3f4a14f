"""Turn the bytes of a file into text."""

from pgfum_engine.core.errors import DataError

# These are the encodings that spreadsheets commonly write. Any other can be named with --encoding.
ENCODINGS = (
    "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1250", "cp1254", "cp1251",
    "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949",
)  # fmt: skip


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text of a file, and the encoding that was given or detected."""
    import chardet  # It is slow to load, and few files need it.

    if encoding is None:
        found = chardet.detect(content, max_bytes=len(content) or 1, include_encodings=ENCODINGS, compat_names=False)
        encoding = found["encoding"]
    try:
        text = content.decode(encoding) if encoding else None
    except UnicodeError as error:
        raise DataError(
            "{name}, line {line} is not {encoding}. The file may be cut off. If it is whole, change {--encoding}.",
            name=name,
            line=content.count(b"\n", 0, getattr(error, "start", 0)) + 1,
            encoding=encoding,
        ) from None
    if text is None or "\x00" in text:
        raise DataError(f"{name} is not text or a table that we can read. Export it as CSV, Excel or Parquet.")
    return text.removeprefix("\ufeff"), str(encoding)
