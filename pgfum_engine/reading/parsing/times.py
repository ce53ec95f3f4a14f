"""Dates, clock times and order numbers, as moments that sort."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser

from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.errors import AmbiguousDataError, Choice, quoted
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import DATE_ORDERS
from pgfum_engine.core.table import Column
from pgfum_engine.reading.parsing.numbers import matches

NO_MOMENT = np.iinfo(np.int64).min
_SECOND = 1_000_000
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?[\s\p{Zs}]*(?P<half>[AaPp]\.?[Mm]\.?)?"
    r"\s*(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?)?(?: UTC)?"
)
_DATE_AND_CLOCK = rf"^(?P<day>.*?)(?:(?:^|[T\s,_]+)(?:at )?{_CLOCK}(?P<year> \d{{4}})?)?$"
_NUMERIC_DAY = re.compile(r"(\d{1,4})[-./] ?(\d\d?)[-./] ?(\d{1,4})\.?|(\d{4})(\d\d)(\d\d)|(\d{4})[-/](\d\d?)", re.A)
_NUMBER = r"^-?\d{1,19}([.,]\d+)?([eE]\+?\d\d?)?$"
_ORDER_NAME = re.compile(r"(?i)(id|no|nr|number|position|step|order|invoice)\W*$")
_DATE_NAME = re.compile(r"(?i)dat[eu]|^data$|fecha")
_WEEK_NAME = re.compile(r"(?i)week|woche|semaine|semana|^(kw|wk)$")
_WEEK = r"(?i)^(?P<year>(?:19|20)\d\d)[-/ ]?(?:W|KW|CW|wk|week) ?(?P<week>\d\d?)(?:-?(?P<day>[1-7]))?$"
_WEEK_FIRST = r"(?i)^(?:W|KW|CW|wk|week) ?(\d\d?)[-/ ,]+((?:19|20)\d\d)$"
_COMPACT = r"^((?:19|20)\d\d)-?(0[1-9]|1[0-2])-?([0-2]\d|3[01])[T _-]?([01]\d|2[0-3])\.?([0-5]\d)"
# Without signs, in Chinese or Japanese, and as web servers and SAS write them.
_OTHER_FORMS = {
    _COMPACT + r"\.?([0-5]\d(?:\.\d+)?)(Z|[-+][\d:]+)?$": r"\1-\2-\3 \4:\5:\6\7",
    _COMPACT + r"(Z|[-+][\d:]+)?$": r"\1-\2-\3 \4:\5\6",
    r"^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일] ?": r"\1-\2-\3 ",
    r"^\[?(\d\d?)/?([A-Za-z]{3})/?(\d{4}):(\d\d:[^\]]*)\]?$": r"\1 \2 \3 \4",
    r"^(\d\d)([A-Za-z]{3})(\d{4})$": r"\1 \2 \3",
}
# A month with its year. A column must have nothing else, since each form could be a number or a day too.
_MONTH_FORMS = {
    r"^(\pL{3,9})\.?[-' /]+(\d\d)$": r"1 \1 20\2",
    r"^(0?[1-9]|1[0-2])[-./]((?:19|20)\d\d)$": r"\2-\1",
    r"^((?:19|20)\d\d)-?[Mm.]?(0[1-9]|1[0-2])$": r"\1-\2",
    r"^((?:19|20)\d\d)[年년] ?(\d\d?)[月월]$": r"\1-\2",
}
# A log spans no more years than this, so more kinds of number after a month's name are days.
_MOST_YEARS = 12
# A form of date is taken for a whole column if this share of its rows has it. The rest may be blank or mistyped.
_MOST_ROWS = 0.9
# An order of day, month and year fits if this share of the dates exists in it.
_NEARLY_ALL = 0.98
# A column's first texts tell whether a rare form is worth trying on all.
_FIRST_TEXTS = 200
_FEW_TEXTS = 20
# Numbers between these may be dates such as 20240131.
_COMPACT_DATES = (19_000_100, 21_000_000)
_LONGEST_DATE = 50
# A date is a likely typo if it lies two years from all others, and three times their span.
_FAR_DAYS = 2 * 365
_FAR_SPANS = 3
_FEWEST_FOR_FAR = 12
_MOST_FAR_SHARE = 0.01
_EPOCH = date(1970, 1, 1).toordinal()
# (the kind of note, least, greatest, microseconds per unit, the value on 1970-01-01)
_SCALES = [
    ("excel_serials", 20_000, 80_000, MICROSECONDS_PER_DAY, 25_569),
    ("epoch_seconds", 3e8, 4e9, _SECOND, 0),
    ("epoch_milliseconds", 3e11, 4e12, 1000, 0),
    ("epoch_microseconds", 3e14, 4e15, 1, 0),
    ("epoch_nanoseconds", 3e17, 4e18, 0.001, 0),
]


class _Months(parser.parserinfo):
    MONTHS = [  # noqa: RUF012
        tuple(names.split())
        for names in (
            "jan january januar janv janvier ene enero", "feb february februar févr février febrero",
            "mar march mär märz mrz mars marzo", "apr april avr avril abr abril", "may mai mayo",
            "jun june juni juin junio", "jul july juli juil juillet julio", "aug august août ago agosto",
            "sep sept september septembre septiembre", "oct october okt oktober octobre octubre",
            "nov november novembre noviembre", "dec december dez dezember déc décembre dic diciembre",
        )
    ]  # fmt: skip


_MONTH_NAMES = {name for names in _Months.MONTHS for name in names}
_PARSER = parser.parser(_Months(dayfirst=True))


class Moments(NamedTuple):
    """Per distinct text: microseconds since 1970 if `are_dates`, else a rank; NO_MOMENT where unreadable."""

    values: np.ndarray
    are_dates: bool
    note: Note | None = None
    date_order: str | None = None
    """Where it matters: as given, or as the dates showed."""


def read_moments(
    where: str,
    column_name: str,
    column: Column,
    date_order: str | None,
    serial_shift: int = 0,
    *,
    is_trial: bool = False,
) -> Moments:
    """Return each text's moment. In a trial, `date_order` is only one to try, and not the user's word."""
    texts = pc.utf8_trim_whitespace(column.texts)
    try:
        filled = pc.if_else(pc.equal(texts, ""), None, texts)
        times = filled.cast(pa.timestamp("us")).cast(pa.int64())
        if times.null_count < len(times):
            return Moments(times.fill_null(NO_MOMENT).to_numpy(), True)
    except pa.ArrowInvalid:
        pass  # The column is not plain ISO throughout.
    if not _ORDER_NAME.search(column_name):
        for form, usual in _OTHER_FORMS.items():
            if matches(texts[:_FIRST_TEXTS], form).any():
                texts = pc.utf8_trim_whitespace(pc.replace_substring_regex(texts, form, usual))
    counts = column.counts()
    if not _ORDER_NAME.search(column_name):
        weeks = _from_weeks(column_name, texts, counts)
        if weeks:
            return weeks
        texts = _spell_out_months(texts, counts)
        if _DATE_NAME.search(column_name) or (date_order and not is_trial):
            texts = _spell_out_six_digits(where, column_name, texts, counts, date_order, is_trial=is_trial)
    is_number = matches(texts, _NUMBER)
    numbers = pc.replace_substring(pc.if_else(is_number, texts, "nan"), ",", ".").cast(pa.float64()).to_numpy()
    numbers = numbers + serial_shift * ((numbers >= _SCALES[0][1]) & (numbers <= _SCALES[0][2]))
    like_dates = counts[~is_number & matches(texts, r"\d[-./: ]+\w")].sum()
    with_digits = counts[~is_number & matches(texts, r"\d")].sum()
    if counts[is_number].sum() > like_dates and counts[is_number].sum() >= with_digits:
        return _from_numbers(column_name, texts, numbers, counts)
    dates = _from_dates(where, column_name, texts, date_order)
    if counts[dates.values != NO_MOMENT].sum():
        serials = _scaled(numbers, *_SCALES[0][1:])
        return dates._replace(values=np.where(dates.values == NO_MOMENT, serials, dates.values))
    clocks = read_clocks(texts)
    if counts[clocks != NO_MOMENT].sum():
        return Moments(clocks, False, Note("clock_only", column=column_name))
    return _from_labels(column_name, texts)


def _from_weeks(column_name: str, texts: pa.Array, counts: np.ndarray) -> Moments | None:
    """Return the Monday of each ISO week, or its named day, if most texts are a year with a week."""
    if _WEEK_NAME.search(column_name):
        texts = pc.replace_substring_regex(texts, r"^((?:19|20)\d\d)[-/ .]?(\d\d?)$", r"\1-W\2")
    if not matches(texts[:_FEW_TEXTS], r"(?i)w\D{0,4}\d").any():
        return None
    parts = pc.extract_regex(pc.replace_substring_regex(texts, _WEEK_FIRST, r"\2-W\1"), _WEEK).to_pylist()
    values = np.full(len(texts), NO_MOMENT)
    for place, each in enumerate(parts):
        with suppress(ValueError, TypeError):
            day = date.fromisocalendar(int(each["year"]), int(each["week"]), int(each["day"] or 1))
            values[place] = (day.toordinal() - _EPOCH) * MICROSECONDS_PER_DAY
    return Moments(values, True) if 2 * counts[values != NO_MOMENT].sum() > counts.sum() else None


def _spell_out_six_digits(
    where: str, column_name: str, texts: pa.Array, counts: np.ndarray, date_order: str | None, *, is_trial: bool
) -> pa.Array:
    """Return dates such as 970113 as ISO dates, in the one order that fits them all."""
    is_short = matches(texts, r"^\d{5,6}$")
    if counts[is_short].sum() < _MOST_ROWS * counts.sum() or not matches(texts, r"^\d{6}$").any():
        return texts
    # A program that took 010113 for a number has dropped its first digit.
    padded = pc.replace_substring_regex(pc.utf8_lpad(texts, 6, "0"), r"^(\d\d)(\d\d)(\d\d)$", r"\1-\2-\3")
    readings = {}
    for order in DATE_ORDERS:
        days = _days(where, column_name, padded.to_pylist(), order)[0]
        if counts[days != NO_MOMENT].sum() >= _NEARLY_ALL * counts[is_short].sum():
            readings[order] = days.astype("datetime64[D]")
    # The right order spreads the dates over the fewest years.
    orders = sorted(readings, key=lambda order: len(np.unique(readings[order].astype("datetime64[Y]"))))
    if not orders:
        return texts
    if date_order in orders or len(orders) == 1 or is_trial:
        return pa.array(readings[date_order if date_order in orders else orders[0]].astype(str))
    first = int(is_short.argmax())
    answers = [Choice("it is {value}", {"date_order": each}, value=str(readings[each][first])) for each in orders]
    message = "In {name}, column {column}, every date fits several orders of day, month and year, such as {example}."
    raise AmbiguousDataError(message, answers, name=where, column=quoted(column_name), example=quoted(texts[first]))


def keep_order(moments: np.ndarray, *instants: np.ndarray) -> np.ndarray:
    """Return the moments, each moved later by as little as it takes to follow the true order.

    `instants` give that order, the most significant last. Local time runs back in the repeated hour of autumn, and
    a microsecond does not tell apart all the times that a log may have.
    """
    rows = np.flatnonzero(moments != NO_MOMENT)
    rows = rows[np.lexsort([each[rows] for each in instants])]
    is_later = np.any([np.diff(each[rows], prepend=each[rows][:1]) != 0 for each in instants], axis=0)
    ranks = np.cumsum(is_later)
    ordered = moments.copy()
    ordered[rows] = np.maximum.accumulate(moments[rows] - ranks) + ranks
    return ordered


def _spell_out_months(texts: pa.Array, counts: np.ndarray) -> pa.Array:
    for form, usual in _MONTH_FORMS.items():
        if not matches(texts[:_FEW_TEXTS], form).any():
            continue
        fits = matches(texts, form)
        if counts[fits].sum() >= _MOST_ROWS * counts.sum():
            # In Oct-23, numbers of many kinds are days without a year.
            are_days = "pL" in form and len({text[-2:] for text in texts.filter(fits).to_pylist()}) > _MOST_YEARS
            return texts if are_days else pc.replace_substring_regex(texts, form, usual)
    return texts


def find_far_dates(moments: np.ndarray, column: Column) -> np.ndarray:
    """Return, per text, whether its date is one of very few that lie years from all the others, as a typo does."""
    is_known = moments != NO_MOMENT
    least = _FAR_DAYS * MICROSECONDS_PER_DAY
    if not is_known.any() or np.ptp(moments[is_known]) < least:
        return np.zeros(len(moments), dtype=bool)
    counts = column.counts()[is_known]
    if counts.sum() < _FEWEST_FOR_FAR:
        return np.zeros(len(moments), dtype=bool)
    share = max(_MOST_FAR_SHARE, 1.5 / counts.sum())  # Even in a small log, one row may be far.
    first, last = np.quantile(moments[is_known], [share, 1 - share], weights=counts, method="inverted_cdf")
    reach = max(least, _FAR_SPANS * (last - first))
    is_far = is_known & ((moments < first - reach) | (moments > last + reach))
    # The thin start of a log that grew is no typo, and has no such gap.
    near = moments[is_known & ~is_far]
    return np.asarray(is_far & ((moments < near.min() - least) | (moments > near.max() + least)).all(where=is_far))


def _scaled(numbers: np.ndarray, least: float, greatest: float, unit: float, origin: int) -> np.ndarray:
    inside = (numbers >= least) & (numbers <= greatest)
    moments = (np.where(inside, numbers, origin) - origin) * unit
    # A serial has too few digits for more than whole seconds.
    step = _SECOND if origin else 1
    return np.where(inside, np.rint(moments / step).astype(np.int64) * step, NO_MOMENT)


def _from_numbers(column_name: str, texts: pa.Array, numbers: np.ndarray, counts: np.ndarray) -> Moments:
    nearly_all = (0.5 if _DATE_NAME.search(column_name) else _MOST_ROWS) * counts[np.isfinite(numbers)].sum()
    if not _ORDER_NAME.search(column_name):
        if counts[(numbers > _COMPACT_DATES[0]) & (numbers < _COMPACT_DATES[1])].sum() > nearly_all:
            days = _from_dates("", column_name, pc.replace_substring_regex(texts, r"\.0+$", ""), None)
            if counts[days.values != NO_MOMENT].sum() > nearly_all:
                return days
        for kind, *scale in _SCALES:
            moments = _scaled(numbers, *scale)  # type: ignore[arg-type]
            if counts[moments != NO_MOMENT].sum() > nearly_all:
                if kind == "epoch_nanoseconds":  # A float has too few digits for them.
                    is_exact = matches(texts, r"^\d{18,19}$") & (moments != NO_MOMENT)
                    exact = pc.if_else(is_exact, texts, "0").cast(pa.int64()).to_numpy()
                    moments = np.where(is_exact, exact // 1000, moments)
                    moments = keep_order(moments, exact, moments)
                return Moments(moments, True, Note(kind, column=column_name))
    if matches(texts, r"^\d+$|^$").all() and np.nanmax(numbers) < 2**53:
        return Moments(
            np.where(np.isnan(numbers), NO_MOMENT, numbers).astype(np.int64),
            False,
            Note("order_numbers", column=column_name),
        )
    return _from_labels(column_name, texts)


def _from_labels(column_name: str, texts: pa.Array) -> Moments:
    """Return the moments of order numbers, bare or after a prefix, as in 536379 and C536379."""
    keys = {}
    for index, text in enumerate(texts.to_pylist()):
        match = re.fullmatch(r"(-?\d{1,30})([.,]\d+)?|([^\W\d]+[-_ #]?|#)(\d{1,30}(?:-\d{1,30})*)", text, re.A)
        if match:
            if match[1]:
                keys[index] = ((float(text.replace(",", ".")) if match[2] else int(match[1]),), "")
            else:
                keys[index] = (tuple(map(int, match[4].split("-"))), match[3])  # type: ignore[assignment]
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())))}
    values = np.full(len(texts), NO_MOMENT)
    values[list(keys)] = [ranks[key] for key in keys.values()]
    return Moments(values, False, Note("order_numbers", column=column_name))


def read_clocks(texts: pa.Array) -> np.ndarray:
    """Return microseconds since midnight."""
    return _clock_values(pc.extract_regex(pc.utf8_trim_whitespace(texts), f"^{_CLOCK}$"), blank=NO_MOMENT)


def _read_number(parts: pa.StructArray, name: str) -> np.ndarray:
    digits = pc.binary_join_element_wise("0", parts.field(name).fill_null(""), "")
    return np.asarray(pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy())


def _clock_values(parts: pa.StructArray, blank: int) -> np.ndarray:
    hour, minute, second = (_read_number(parts, name) for name in ("hour", "minute", "second"))
    half = parts.field("half").fill_null("")
    valid = (hour + minute / 60 <= np.where(matches(half, "."), 13, 24)) & (minute < 60) & (second < 61)
    hour = np.where(matches(half, "."), hour % 12 + 12 * matches(half, "^[Pp]"), hour)
    values = np.where(valid, np.rint((hour * 3600 + minute * 60 + second) * _SECOND).astype(np.int64), NO_MOMENT)
    return np.where(matches(parts.field("hour").fill_null(""), "."), values, blank)


def _from_dates(where: str, column_name: str, texts: pa.Array, date_order: str | None) -> Moments:
    parts = pc.extract_regex(texts, _DATE_AND_CLOCK)
    day_texts = Column.of(pc.binary_join_element_wise(parts.field("day"), parts.field("year"), "").fill_null(""))
    days, date_order = _days(where, column_name, day_texts.texts.to_pylist(), date_order)
    days = days[day_texts.codes]
    clocks = _clock_values(parts, blank=0)
    valid = (days != NO_MOMENT) & (clocks != NO_MOMENT)
    values = np.where(valid, days, 0) * MICROSECONDS_PER_DAY + np.where(valid, clocks, 0)
    zones = Column.of(parts.field("zone").fill_null(""))
    offsets = np.array([_offset(zone) for zone in zones.texts.to_pylist()])[zones.codes]
    instants = values - offsets
    note = None
    if len(np.unique(offsets[valid])) > 1 and not _is_one_zone(values[valid], offsets[valid]):
        values = instants
        note = Note("mixed_zones", column=column_name)
    values = keep_order(np.where(valid, values, NO_MOMENT), _read_number(parts, "second") % 60, instants)
    return Moments(values, True, note, date_order)


def _is_one_zone(local: np.ndarray, offsets: np.ndarray) -> bool:
    """Return whether the offsets are those of one zone. Two that take turns by season are daylight saving."""
    order = np.argsort(local - offsets)
    changes = np.flatnonzero(np.diff(offsets[order]))
    years = np.ptp(local) / MICROSECONDS_PER_DAY / 365
    return bool(np.ptp(offsets) == 3600 * _SECOND and len(changes) <= 2 * years + 2)


def _offset(zone: str) -> int:
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    return int(f"{match[1]}1") * (int(match[2]) * 60 + int(match[3] or 0)) * 60 * _SECOND if match else 0


def _days(where: str, column_name: str, texts: list[str], date_order: str | None) -> tuple[np.ndarray, str | None]:
    if date_order == "ymd":
        texts = [_with_century(text) for text in texts]
    day_first, month_first = np.array([_both_days(text) for text in texts], np.int64).T
    if date_order is None and (day_first != month_first).any():
        only_day_first = (day_first != NO_MOMENT) & (month_first == NO_MOMENT)
        only_month_first = (month_first != NO_MOMENT) & (day_first == NO_MOMENT)
        if only_day_first.any() == only_month_first.any():
            example = quoted(texts[np.flatnonzero(day_first != month_first)[0]])
            problem = "some dates have the day first and some the month" if only_day_first.any() else (
                "every date fits both day-first and month-first"
            )  # fmt: skip
            answers = [Choice("day first", {"date_order": "dmy"}), Choice("month first", {"date_order": "mdy"})]
            message = "In {name}, column {column}, " + problem + ", such as {example}."
            raise AmbiguousDataError(message, answers, name=where, column=quoted(column_name), example=example)
        date_order = "dmy" if only_day_first.any() else "mdy"
    return np.asarray(month_first if date_order == "mdy" else day_first), date_order


def _with_century(text: str) -> str:
    """Return a date that opens with a year of two digits with all four."""
    match = re.fullmatch(r"(\d\d)[-./]\d\d?[-./]\d\d?", text)
    return f"{_complete_year(int(match[1]))}{text[2:]}" if match else text


def _complete_year(year: int) -> int:
    """Return a year of two digits as POSIX reads it."""
    return year + (2000 if year < 69 else 1900)


def _both_days(text: str) -> tuple[int, int]:
    """Return days since 1970, read day first and month first."""
    match = _NUMERIC_DAY.fullmatch(text)
    if not match:
        return (_named_day(text),) * 2
    first, second, third = (*filter(None, match.groups()), "1")[:3]
    if len(first) == 4:
        return (_day(int(first), int(second), int(third)),) * 2
    if len(third) not in (2, 4):
        return NO_MOMENT, NO_MOMENT
    year = int(third) if len(third) == 4 else _complete_year(int(third))
    return _day(year, int(second), int(first)), _day(year, int(first), int(second))


def _day(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return NO_MOMENT


def _named_day(text: str) -> int:
    if len(text) > _LONGEST_DATE or not _MONTH_NAMES.intersection(re.findall(r"[^\W\d]+", text.lower())):
        return NO_MOMENT
    try:
        # The year 4 stands for "none given", and is a leap year.
        moment = _PARSER.parse(text.replace(" de ", " "), default=datetime(4, 1, 1), ignoretz=True)
    except (ValueError, ArithmeticError):
        return NO_MOMENT
    return NO_MOMENT if moment.year < 1000 else int(moment.toordinal()) - _EPOCH
