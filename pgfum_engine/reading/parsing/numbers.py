"""Amounts as people write them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.errors import AmbiguousDataError, Choice, quoted
from pgfum_engine.core.table import Column, Table

# Larger amounts are ids in the wrong column, and could overflow a sum.
LARGEST = 1e18
_SIGN = r"[A-Z]{0,2}\p{Sc}"
# A word of up to four letters beside the number is a currency's code, or a unit. Its length is tested apart, since a
# pattern that counts Unicode letters is slow to compile.
_CODE = r"S/\.?|\pL+(?:/\pL+)?\.?"
_LONG_WORD = r"[^/.]{5}"
# These make a number an id, or multiply it, so they cannot just be dropped.
_NO_CODE = r"(?i)^[a-qs-z]\d|\d\s*(k|m|b|bn|mi[on]?|mill|mrd|tsd|[万萬亿億千])\.?\s*$"
BEYOND_A_LIMIT = r"^\s*(?:[<>]=?|[≤≥])\s*"
_SAME_CURRENCY = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥"}
_SPACE = r"[\s\p{Zs}]"
_EXPONENT = r"([eE][-+]?\d{1,3})?"
_WITH_POINT = rf"^((\d+|[1-9]\d{{0,2}}(,\d{{2,3}})*,\d{{3}})(\.\d*)?|\.\d+){_EXPONENT}$"
_WITH_COMMA = rf"^((\d+|[1-9]\d{{0,2}}(\.\d{{3}})+)(,\d*)?|,\d+){_EXPONENT}$"
# The decimal sign of another column shows in this many of its values.
_EVIDENCE_SAMPLE = 2000
_TEXTS_PER_SLIP = 10
DURATION = r"^\s*(\d{1,5} days?,? )?\d{1,6}(:[0-5]\d){1,2}(\.\d+)?\s*$"


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    """Mark the texts in which the regular expression occurs."""
    return np.asarray(pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False))


def _without(texts: pa.Array, pattern: str) -> pa.Array:
    return pc.replace_substring_regex(texts, pattern, "")


class Readings(NamedTuple):
    """Each text's value under either decimal sign, or NaN."""

    with_point: np.ndarray
    with_comma: np.ndarray

    @property
    def ambiguous(self) -> np.ndarray:
        return np.asarray(np.abs(self.with_point - self.with_comma) > 0)

    @property
    def signs(self) -> set[str]:
        """Return the decimal signs that some text cannot be read without."""
        point = np.isfinite(self.with_point)
        comma = np.isfinite(self.with_comma)
        return {sign for sign, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}

    def values(self, decimal: str = ".") -> np.ndarray:
        first, second = self if decimal == "." else self[::-1]
        return np.where(np.isnan(first), second, first)


def _split_codes(texts: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Return the texts without the code before or after each number, and those codes.

    Three capitals are always a code. Any other is a typing slip, unless most of the numbers have one.
    """
    form = rf"^(?P<head>[-−(\s]*)(?P<before>{_CODE})?(?P<number>\PL*\d\PL*?)(?P<after>{_CODE})?(?P<tail>[)\s]*)$"
    may_have_code = matches(texts, r"\pL") & matches(texts, r"\d")
    if not may_have_code.any():
        return texts, pa.repeat("", len(texts))
    lettered = pc.if_else(may_have_code, texts, None)  # Extracting is slow, so the others are spared it.
    head, before, number, after, tail = (each.fill_null("") for each in pc.extract_regex(lettered, form).flatten())
    codes = pc.binary_join_element_wise(before, after, "")
    is_word = matches(before, _LONG_WORD) | matches(after, _LONG_WORD)
    has_code = matches(codes, ".") & ~is_word & ~matches(texts, _NO_CODE)
    if 2 * has_code.sum() <= matches(texts, r"\d").sum():
        has_code &= matches(codes, "^[A-Z]{3}$")
    bare = pc.binary_join_element_wise(head, number, tail, "")
    return pc.if_else(has_code, bare, texts), pc.if_else(has_code, codes, "")


def read_both_ways(texts: pa.Array) -> Readings:
    """Return each text's number, once with a decimal point and once with a decimal comma."""
    negative = np.zeros(len(texts), dtype=bool)
    if not matches(texts, r"^[\d.,]*$").all():
        is_wide = matches(texts, "[０-９]")
        if is_wide.any():
            texts = pc.if_else(is_wide, pc.utf8_normalize(texts, "NFKC"), texts)
        texts = _without(_without(texts, BEYOND_A_LIMIT), _SIGN)
        texts = _without(_split_codes(texts)[0], rf"^({_SPACE}|')+|{_SPACE}+$")
        negative = matches(texts, r"^[-−–]|^\(.*\)$|\d[-−]$")
        texts = pc.replace_substring_regex(texts, r"^[-−–+](.*)$|^\(-?(.*)\)$|^(.*\d)[-−]$", r"\1\2\3")
        texts = _without(texts, rf"^{_SPACE}+|{_SPACE}+$")
        # Spaces and apostrophes can only group thousands, which settles what a later point or comma is.
        grouped = matches(texts, rf"^\d{{1,3}}(({_SPACE}|['’])\d{{3}})+([.,]\d*)?$")
        texts = pc.if_else(grouped, _without(texts, rf"{_SPACE}|['’]"), texts)

    def values(pattern: str, grouping: str) -> np.ndarray:
        fits = matches(texts, pattern)
        plain = pc.replace_substring(pc.replace_substring(pc.if_else(fits, texts, "nan"), grouping, ""), ",", ".")
        numbers = plain.cast(pa.float64()).to_numpy()
        return np.where(numbers > LARGEST, np.nan, np.where(negative, -numbers, numbers))

    return Readings(values(_WITH_POINT, ","), values(_WITH_COMMA, "."))


def currency_signs(column: Column, groups: np.ndarray) -> list[str]:
    """Return the currencies or units of the first group of rows that has several. Group -1 is passed over."""
    if not matches(column.texts, r"[\pL\p{Sc}]").any():
        return []
    signs = pc.extract_regex(column.texts, f"(?P<sign>{_SIGN})").flatten()[0]
    signs = pc.coalesce(signs, _split_codes(_without(column.texts, BEYOND_A_LIMIT))[1]).to_pylist()
    names = np.array([_SAME_CURRENCY.get(sign.upper(), sign.upper()) for sign in signs], dtype=object)
    pairs = pd.DataFrame({"group": groups, "text": column.codes})[groups >= 0].drop_duplicates()
    for _, own in pairs.groupby("group")["text"]:
        found = set(names[own]) - {""}
        if len(found) > 1:
            return sorted(found)
    return []


def read_numbers(table: Table, column_name: str, decimal: str | None) -> np.ndarray:
    """Return each row's number, or NaN. `decimal` settles only the texts that can be read both ways."""
    return np.asarray(_numbers_of_texts(table, column_name, decimal)[table.columns[column_name].codes])


def _numbers_of_texts(table: Table, column_name: str, decimal: str | None) -> np.ndarray:
    texts = table.columns[column_name].texts
    readings = read_both_ways(texts)
    if decimal is None and readings.ambiguous.any():
        decimal = _decimal_sign(table, column_name, readings)
    values = readings.values(decimal or ".")
    is_duration = np.isnan(values) & matches(texts, DURATION)
    if is_duration.any():
        values[is_duration] = list(map(_read_duration, texts.filter(is_duration).to_pylist()))
    return values


def _read_duration(text: str) -> float:
    """Return the seconds in a text such as 8:09, 0:08:09 or 2 days 00:08:09."""
    *days, clock = text.split()
    seconds = sum(float(part) * 60**place for place, part in enumerate(reversed(clock.split(":"))))
    return seconds + (86_400 * int(days[0]) if days else 0)


def read_weights(table: Table, column_name: str, decimal: str | None) -> tuple[np.ndarray, bool]:
    """Return each row's weight, and whether any was a percentage, by its sign, its column's name or its size."""
    column = table.columns[column_name]
    has_sign = matches(column.texts, "[%％]")
    is_used = column.counts() > 0
    bare = Column(_without(column.texts, "[%％]"), column.codes)
    plain = replace(table, columns={**table.columns, column_name: bare})
    weights = _numbers_of_texts(plain, column_name, decimal)
    is_chance = re.search("(?i)prob|chance|likel", column_name) and (weights[is_used & ~has_sign] > 1).any()
    is_percent = has_sign | bool(is_chance or re.search("(?i)%|percent|pct", column_name))
    return np.where(is_percent, weights / 100, weights)[column.codes], bool(is_percent[is_used].any())


def _decimal_sign(table: Table, column_name: str, readings: Readings) -> str:
    """Return the decimal sign that this column or the others prove, and ask where none does."""
    if table.roles:
        return "."
    signs = readings.signs or _find_decimal_signs(column.texts[:_EVIDENCE_SAMPLE] for column in table.columns.values())
    if len(signs) == 1:
        return signs.pop()
    doubtful = table.columns[column_name].texts.filter(readings.ambiguous)
    # Where commas are decimals, files are separated by semicolons; elsewhere 1.234 is what it seems.
    if not readings.signs and table.separator != ";" and not matches(doubtful, ",").any():
        return "."
    index = np.flatnonzero(readings.ambiguous)[0]
    answers = [
        Choice("it is {value}", {"decimal": sign}, value=f"{each[index]:g}")
        for sign, each in zip(".,", readings, strict=True)
    ]
    message = "In {name}, column {column}, nothing shows whether {example} has decimals or thousands."
    raise AmbiguousDataError(message, answers, name=table.name, column=quoted(column_name), example=quoted(doubtful[0]))


def _find_decimal_signs(columns: Iterable[pa.Array]) -> set[str]:
    """Return the decimal signs that the columns of numbers prove."""
    signs: set[str] = set()
    for texts in columns:
        readings = read_both_ways(texts)
        # A column of numbers may have a blank, a word for a total, and a few slips.
        if np.isnan(readings.values()).sum() <= 2 + len(texts) // _TEXTS_PER_SLIP:
            signs |= readings.signs
    return signs
