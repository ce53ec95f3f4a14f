"""Text in any usual encoding, as UTF-8."""

import codecs
import re
from itertools import islice

import numpy as np

from pgfum_engine.base.errors import DataError, flag
from pgfum_engine.base.wording import counted
from pgfum_engine.reading.limits import damaged

_BINARY = re.compile(rb"[\x00-\x06\x0e-\x19]")
_PIECE = 1 << 24
_WESTERN = "cp1252"
_LATIN = [_WESTERN, "cp1250", "cp1254", "cp1257"]
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8-r", "gb18030", "big5", "cp932", "euc-jp", "cp949"]
USUAL_ENCODINGS = ("utf-8", "utf-16", *_LATIN, *_OTHERS, "mac-roman", "cp850")
_ACCENT = re.compile(rb"(?<![\x80-\xff])[\x80\xa0-\xff](?![\x80-\xff])")
# A few accented names fit many encodings, so another must be this much likelier than the commonest.
_CLEARLY = 1.6
_SAMPLE_LINES = 1000


def as_utf8(name: str, content: bytes, given: str | None = None) -> tuple[bytes, tuple[str, ...]]:
    notes: tuple[str, ...] = ()
    if given:
        content, notes = _decoded(name, content, given).encode(errors="replace"), (f"The file was read as {given}.",)
    elif encoding := _wide_encoding(content[:4000]):
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise damaged(name, "UTF-16") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    opening = content[:65_536]
    if b"\x00" in content or len(_BINARY.findall(opening)) > 2 + len(opening) // 50 or opening.startswith(b"%PDF"):
        raise DataError(f"{name} is not text or a table that we can read. Export it as CSV, Excel or Parquet.")
    if not content.isascii() and not _is_utf8(name, content):
        encoding = _detected(content)
        text = content.decode(encoding, errors="replace")
        unknown = text.count("\ufffd")
        misfits = f", which {counted(unknown, 'byte')} did not fit" if unknown else ""
        content = text.encode()
        notes = (
            (
                f"The file is not UTF-8, so it was read as {encoding}{misfits}. If names look wrong, set "
                f"{flag('encoding')}."
            ),
        )
    return content, notes


def _decoded(name: str, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(f"{name}, line {line} is not {encoding}. Give another {flag('encoding')}, or none.") from None


def _wide_encoding(opening: bytes) -> str | None:
    if opening.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if opening[high::2].count(0) > len(opening) / 3 and opening[low::2].count(0) < len(opening) / 50:
            return encoding
    return None


def _is_utf8(name: str, content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    has_accents = False
    try:
        for start in range(0, len(content), _PIECE):
            has_accents |= not decoder.decode(content[start : start + _PIECE]).isascii()
    except UnicodeError:
        return False
    if decoder.getstate()[0] and has_accents:
        raise damaged(name, "UTF-8")
    return not decoder.getstate()[0]


def _detected(content: bytes) -> str:
    import chardet  # Few files need it.

    first = int((np.frombuffer(content, np.uint8) > 127).argmax())
    stretch = content[max(first - 200, 0) : first + 2_000_000].splitlines()
    sample = b"\n".join(islice((line for line in stretch if not line.isascii()), _SAMPLE_LINES))
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_LATIN if _is_latin(sample) else _LATIN + _OTHERS
    )
    chances = {str(guess["encoding"]): guess["confidence"] for guess in guesses if guess["encoding"]}
    western = next((name for name in chances if codecs.lookup(name).name == _WESTERN), None)
    best = max(chances, key=chances.__getitem__, default="Windows-1252")
    return western if western and chances[best] < _CLEARLY * chances[western] else best


def _is_latin(sample: bytes) -> bool:
    """Accents stand alone among plain letters, where other scripts come in runs."""
    return len(_ACCENT.findall(sample)) > sum(byte > 127 for byte in sample) / 2
