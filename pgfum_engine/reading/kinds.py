"""Asks about a column that tells apart rows which must not be taken together, such as currencies or statuses."""

import re

import numpy as np
import pandas as pd

from pgfum_engine.core.errors import Choice, listed
from pgfum_engine.core.table import squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.parsing.names import Names, read_items
from pgfum_engine.reading.questions import ENOUGH_ROWS, Reading

# A column with more values than this does not tell kinds of row apart.
_MOST_KINDS = 40
_OFFERED_KINDS = 4
_SAMPLE_ROWS = 100_000
# One item's amounts are of two kinds, such as income and spending, if they lie this many times apart.
_FAR_APART = 5
_CURRENCIES = re.compile(
    "usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|rmb|hkd|sgd|inr|krw|twd|sek|nok|dkk|pln|czk|huf|ron|bgn|try|rub|"
    "uah|brl|mxn|ars|clp|cop|pen|zar|ngn|egp|aed|sar|ils|thb|vnd|idr|myr|php|[$€£¥₹]"
)
_CURRENCY_NAME = re.compile("currency|währung|waers|devise|moneda|^(ccy|curr?)$")
_UNIT_NAME = re.compile("(value|result)?(units?|uom)|einheit")
_EVENT_NAME = re.compile(r"(event|action|behaviou?r|interaction|transaction|hit|record)(type|name)|event|action")
_STATUS_NAME = re.compile(
    r"(order|payment|financial|transaction|invoice|line|item|booking|sale|charge)?status|(order|payment)state|"
    r"(is)?(cancell?ed|refunded|void(ed)?|returned)(flag|at)?|.*(状态|狀態|ステータス|상태|статус)|estado|statut|stato"
)
_DONE = re.compile(r"(complete|ship|deliver|approv|succe|fulfil|settl|invoic|confirm)\w*|paid|ok")
_UNDONE = re.compile(
    r"cancel\w*|void\w*|(partially.)?refund\w*|fail\w*|declin\w*|reject\w*|returned|revers\w*|charge.?back|expired|"
    r"unpaid|abandon\w*|fraud\w*|deleted|draft|storn\w*|annul\w*|anulad[oa]|rembours\w*|devuelt[oa]|"
    r".*(取消|退款|退货|关闭|失败|キャンセル|返品|취소|환불).*|(отмен|возврат)\w*"
)
_SALE = re.compile(r".*(purchase|buy|bought|transaction|order.?(placed|completed)|payment|sale).*|order")
_NO_SALE = re.compile(r".*(view|cart|click|impression|wish|fav|browse|search|checkout|quote).*|pv")
_BEGUN = re.compile(r"start(ed)?|begin|scheduled?|assign(ed)?")
_ENDED = re.compile(r"completed?|end(ed)?|finish(ed)?")


def check_kinds_of_row(reading: Reading, column_name: str) -> None:
    """Raise a question if the column has values whose rows should not be taken together."""
    options = reading.options
    column = reading.table.columns[column_name]
    if not 1 < len(column.texts) <= _MOST_KINDS:
        return
    kinds = read_items(column)
    names = ["", *kinds.names]
    counts = dict(zip(names, np.bincount(kinds.codes[reading.is_used] + 1, minlength=len(names)), strict=True))
    values = sorted((name for name in names if counts[name]), key=lambda name: -counts[name])
    if len(values) < 2:
        return
    problem = _find_problem(reading, column_name, kinds, [each.lower() for each in values if each])
    if not problem:
        return

    values.sort(key=lambda each: not any(word.fullmatch(each.lower()) for word in (_ENDED, _SALE, _DONE)))
    answers = [
        Choice(
            "only {value}",
            {"where": {**options.where, column_name: [each]}},
            reading.add_up(kinds.codes + 1 == names.index(each)),
            each or "(blank)",
        )
        for each in values[:_OFFERED_KINDS]
    ]
    undone = [each for each in values if _UNDONE.fullmatch(each.lower())]
    if 0 < len(undone) < len(values):
        keywords = {"where_not": {**options.where_not, column_name: undone}}
        answers.insert(0, Choice("all but {value}", keywords, reading.add_up(~kinds.marks(undone)), listed(undone)))
    raise reading.ask(
        "The column {column} has {values}, " + problem,
        column_name,
        *answers,
        reading.accept("all of them", column_name),
        values=listed(each or "(blank)" for each in values),
    )


def _find_problem(reading: Reading, column_name: str, kinds: Names, values: list[str]) -> str | None:
    """Return what is wrong with taking the rows of these values together, if anything is."""
    options = reading.options
    key = squeezed(column_name.rpartition(".")[2])

    def has(word: re.Pattern[str]) -> bool:
        return any(map(word.fullmatch, values))

    if key == "lifecycletransition" or (has(_BEGUN) and has(_ENDED)):
        return "so one step may stand in several rows."
    if options.count or options.end or any(map(vocabulary.is_duration, options.amount_columns)):
        return None
    if options.measurements:
        is_unit = _UNIT_NAME.fullmatch(key) and (_tabulate_medians(reading, kinds).count(axis=1) > 1).any()
        return "and one {item} has readings in several units." if is_unit else None
    if len(values) > 1 and (_CURRENCY_NAME.search(key) or all(map(_CURRENCIES.fullmatch, values))):
        return (
            None if _has_own_currency(reading, column_name) else "and amounts in several currencies cannot be added up."
        )
    if vocabulary.is_named("item", key) and not _EVENT_NAME.fullmatch(key):
        return None
    if _EVENT_NAME.fullmatch(key) or (has(_SALE) and has(_NO_SALE)):
        return "and not every kind of event may count."
    is_status = has(_UNDONE) or (_STATUS_NAME.fullmatch(key) and not all(map(_DONE.fullmatch, values)))
    is_common = np.bincount(kinds.codes[reading.is_used] + 1) >= ENOUGH_ROWS
    is_apart = len(values) == is_common.sum() == 2 and _lie_far_apart(_tabulate_medians(reading, kinds))
    if not (is_status or is_apart) or _describes_customers(reading, kinds):
        return None
    return "and not every status may count." if is_status else "and their amounts lie far apart."


def _describes_customers(reading: Reading, kinds: Names) -> bool:
    """Return whether the value never changes within a history, as an outcome or a tier does. An order's status does."""
    lines = reading.lines
    rows = reading.is_used
    frame = pd.DataFrame({"value": kinds.codes[rows], "time": lines.moments[rows]})
    ranges = frame.groupby(lines.sequences.codes[rows]).agg(["min", "max"])
    returning = ranges["value"][ranges["time", "min"] < ranges["time", "max"]]
    return bool((returning["min"] == returning["max"]).all() and (returning["min"].value_counts() >= 2).sum() > 1)


def _has_own_currency(reading: Reading, column_name: str) -> bool:
    """Return whether the amount has a currency that is not this column's: in its name, or in a column of its own."""
    others = reading.table.cells.keys() - {column_name}
    for amount in reading.options.amount_columns:
        words = re.split(r"[\W_]+", amount.lower())
        if any(squeezed(each) == f"{words[0]}currency" for each in others) or any(map(_CURRENCIES.fullmatch, words)):
            return True
    return False


def _tabulate_medians(reading: Reading, kinds: Names) -> pd.DataFrame:
    """Return the median amount with a row per item and a column per kind of row."""
    lines = reading.lines
    rows = np.flatnonzero(reading.is_used & (kinds.codes >= 0))
    rows = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    return pd.Series(lines.amounts[rows]).groupby([lines.items.codes[rows], kinds.codes[rows]]).median().unstack()


def _lie_far_apart(medians: pd.DataFrame) -> bool:
    shared = medians[medians > 0].dropna()
    if shared.shape[1] != 2 or shared.empty:
        return False
    return not 1 / _FAR_APART < (shared.iloc[:, 0] / shared.iloc[:, 1]).median() < _FAR_APART
