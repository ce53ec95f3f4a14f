"""The customer, the time and the item.

A role is taken unasked only when it is plain: a column's name or the format says so, no other column rivals it, and
its values behave that way. Values may raise a doubt, and order our proposals, but they never settle a role.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.errors import AmbiguousDataError, Choice, DataError, listed, quoted
from pgfum_engine.core.read_options import FILTERS, ReadOptions
from pgfum_engine.core.table import Table, column_named
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.amounts import choose_amount
from pgfum_engine.reading.columns.behaviour import is_constant_per_customer, is_in_row_order
from pgfum_engine.reading.columns.samples import Columns, Sample, list_rivals
from pgfum_engine.reading.columns.vocabulary import STEP_SIGN

Keywords = dict[str, Any]
_LIKE_A_TIME = r"(19|20)\d\d\W?[WQ]\d|\d\d?:\d\d|\d\W\d\d?\W(19|20)\d\d|(19|20)\d\d\W\d\d?\W\d"
# In a shorter log, each row may well have a value of its own.
_ENOUGH_ROWS = 30
# A column with this many values per row names rows, and no customers or items.
_NEARLY_UNIQUE = 0.8
# This share of the rows speaks for a whole column.
_NEARLY_ALL = 0.9
# Two dates of one moment differ by a time zone, and by the time of day that one of them lacks.
_SAME_MOMENT = 1.5 * MICROSECONDS_PER_DAY
_ONE_HISTORY = Choice("all rows are one {customer}'s", {"one_sequence": True})
_ROW_ORDER = Choice("the rows are in order", {"row_order": True})
_WHOLE_BASKET = Choice("each {basket} is one {item}", {"whole_basket": True})


def guess_roles(table: Table, options: ReadOptions) -> tuple[ReadOptions, list[AmbiguousDataError]]:
    """Return the options with every role, and a question on each role that is only our proposal."""
    options = _spell_columns(table, options)
    if table.roles:
        return _with_fixed_roles(table, options), []
    columns = Columns(table, _with_xes_roles(table, options))
    questions = []
    for choose in (_choose_sequence, _choose_time, _choose_item, choose_amount):
        try:
            keywords = choose(columns)
        except AmbiguousDataError as question:
            questions.append(question.with_traceback(None))
            keywords = question.answers[0].keywords
        columns.options = replace(columns.options, **keywords)
    if columns.options.item and columns.options.item == columns.options.sequence:
        raise DataError(
            "The column {column} cannot be both the {customer} and the {item}. Change {--sequence} or {--item}.",
            column=quoted(columns.options.item),
        )
    return columns.options, questions


def _spell_columns(table: Table, options: ReadOptions) -> ReadOptions:
    """Return the options with each column named as the table names it."""
    spelt: Keywords = {role: column_named(table, column_name, role) for role, column_name in options.role_columns}
    for name in FILTERS:
        spelt[name] = {}
        for column_name, values in getattr(options, name).items():
            spelt[name].setdefault(column_named(table, column_name, name), []).extend(values)
    for name in ("utility", "accept"):
        spelt[name] = [column_named(table, column_name, name) for column_name in getattr(options, name)]
    return replace(options, **spelt)


def _with_fixed_roles(table: Table, options: ReadOptions) -> ReadOptions:
    """Return the options with the roles that the format fixes, unless the user has overruled them."""
    fixed: Keywords = dict(table.roles)
    amount: Keywords = {role: fixed.pop(role) for role in ("utility", "quantity", "count") if role in fixed}
    if options.row_order:
        del fixed["time"]
    if options.one_sequence:
        del fixed["sequence"]
    if options.profits is not None:
        fixed["quantity"] = amount.get("quantity") or amount.get("utility")
    elif not (options.count or options.utility or options.price):
        fixed |= {"utility": amount["quantity"]} if "quantity" in amount else amount
    return replace(options, **fixed | options.columns)


def _with_xes_roles(table: Table, options: ReadOptions) -> ReadOptions:
    is_waived = {"sequence": options.one_sequence, "item": False, "time": options.row_order}
    roles: Keywords = {
        role: column_name
        for role, column_name in vocabulary.XES_ROLES.items()
        if column_name in table.cells.keys() - options.column_names and not is_waived[role]
    }
    return replace(options, **roles | options.columns)


def _list_labels(columns: Columns) -> list[Sample]:
    """Return the columns of names or codes whose own names say nothing."""
    return [
        each
        for each in columns.unknown
        if each.distinct > 1 and not (each.has_decimals or each.is_clock or each.is_like(_LIKE_A_TIME))
    ]


def _is_unique(columns: Columns, sample: Sample) -> bool:
    """Return whether nearly every row has a value of its own, as in a line's id or a free text."""
    return len(columns.table) >= _ENOUGH_ROWS and sample.distinct > _NEARLY_UNIQUE * len(columns.table)


def _choose_sequence(columns: Columns) -> Keywords:
    if columns.options.sequence or columns.options.one_sequence:
        return {}
    named = columns.named("sequence")
    others = _list_labels(columns) + columns.named("basket")
    if named:
        best = named[0]
        # A customer's name or email address goes with their id, and so is no rival.
        rivals = [
            each for each in named[1:] if not is_constant_per_customer(columns.table, best.name, each.name, least=0)
        ]
        is_odd = not columns.is_mostly_filled(best) or _is_unique(columns, best)
        has_others = len(named) > 1 or others
        if not rivals and not (is_odd and has_others):
            return {"sequence": best.name}
    elif not others:
        return _ONE_HISTORY.keywords

    def rate(sample: Sample) -> tuple[bool, ...]:
        repeats = 2 * sample.distinct <= len(columns.table)
        is_full = bool(sample.is_filled.mean() > _NEARLY_ALL)
        return sample in named and is_full, sample in named, repeats, vocabulary.is_id(sample.name)

    ranked = sorted(named + others, key=rate, reverse=True)
    answers = [Choice("{value} is the {customer}", {"sequence": each.name}, value=each.name) for each in ranked]
    remedy = "Name it with {--sequence}, or give {--one-sequence}. If it is in another table, use {--join}."
    if any(each.is_like(STEP_SIGN) for each in columns.free):
        remedy += " If each line is a whole history, set {--layout} to sequences."
    raise columns.ask("Which column is the {customer}? " + remedy, [*answers, _ONE_HISTORY])


def _is_on_the_same_days(sample: Sample, other: Sample) -> bool:
    """Return whether two columns of dates tell of one moment. They may differ by a time zone."""
    return other.is_date and bool(np.quantile(np.abs(sample.times - other.times), _NEARLY_ALL) < _SAME_MOMENT)


def _choose_time(columns: Columns) -> Keywords:
    if columns.options.time or columns.options.row_order:
        return {}
    named = [each for each in columns.named("time") if each.moments]
    file_count = len(columns.table.get_column(columns.table.file_column).texts)
    # A date per file says when that was exported.
    unnamed = [each for each in columns.unknown if each.is_date and each.distinct > file_count]
    unnamed = [each for each in unnamed if not vocabulary.is_id(each.name)]
    return _find_plain_time(columns, named, unnamed) or _take_row_order_or_ask(columns, named, unnamed)


def _find_plain_time(columns: Columns, named: list[Sample], unnamed_dates: list[Sample]) -> Keywords | None:
    """Return the one column that is named for the time. Of several that tell one moment, take the most exact."""
    dates = [each for each in named if each.is_date]
    if not dates:
        is_plain = named and not list_rivals("time", named) and all(each.is_numeric for each in unnamed_dates)
        return {"time": named[0].name} if is_plain else None
    same = [each for each in dates if _is_on_the_same_days(dates[0], each)]
    best = next((each for each in same if not each.has_whole_days), dates[0])
    if any(each not in same for each in list_rivals("time", dates)):
        return None
    has_others = len(named) > len(same) or unnamed_dates
    return _take_time(columns, best) if columns.varies(best) or not has_others else None


def _list_counters(columns: Columns) -> list[Sample]:
    """Return the columns of whole numbers that may give the order. One that starts anew with each customer is first."""
    orders = columns.named("basket")
    unnamed = [each for each in columns.unknown if not vocabulary.is_id(each.name)]
    counters = [each for each in unnamed + orders if each.is_numeric and each.moments and not each.has_decimals]
    return sorted(counters, key=lambda each: each.distinct)


def _is_unreadable_time(sample: Sample) -> bool:
    if sample.is_date or vocabulary.is_amount(sample.name) or vocabulary.is_other_time(sample.name):
        return False
    return vocabulary.rank("time", sample.name) == 0 or sample.is_like(_LIKE_A_TIME)


def _take_row_order_or_ask(columns: Columns, named: list[Sample], unnamed_dates: list[Sample]) -> Keywords:
    """Return the row order if no column could give another, and otherwise raise the question."""
    orders = columns.named("basket")
    dates = [each for each in named if each.is_date]
    candidates = list(dict.fromkeys([*dates, *unnamed_dates, *named, *_list_counters(columns)]))
    unreadable = [each for each in columns.free if each not in candidates and _is_unreadable_time(each)]
    in_rows = Choice(_ROW_ORDER.meaning, _ROW_ORDER.keywords | _take_basket(columns))
    # Where the orders are numbered as the rows run, both readings are one.
    is_only_reading = candidates in ([], orders[:1]) and all(
        is_in_row_order(columns.table, columns.options.sequence, each.name) for each in candidates
    )
    if is_only_reading and not unreadable:
        return in_rows.keywords

    candidates.sort(key=lambda each: not columns.varies(each))
    answers = [Choice("{value} is the time", _take_time(columns, each), value=each.name) for each in candidates]
    is_likely = candidates and (candidates[0].is_date or candidates[0] in named or orders)
    message = "Which column is the time? Name it with {--time}, or give {--row-order}."
    if unreadable and not is_likely:
        message += " We cannot read the times in {unreadable}. Save them like 2024-01-31 14:05."
    answers = [*answers, in_rows] if is_likely else [in_rows, *answers]
    raise columns.ask(message, answers, unreadable=listed(each.name for each in unreadable))


def _take_time(columns: Columns, time: Sample) -> Keywords:
    clocks = [each for each in columns.named("time") if each.is_clock]
    if time.has_whole_days and clocks and not columns.options.clock:
        return {"time": time.name, "clock": clocks[0].name}
    return {"time": time.name}


def _take_basket(columns: Columns) -> Keywords:
    """Return the order's id as the basket of a log without times."""
    orders = columns.named("basket")
    return {"basket": orders[0].name} if orders and not (columns.options.basket or columns.options.period) else {}


def _choose_item(columns: Columns) -> Keywords:
    if columns.options.item:
        return {}
    named = columns.named("item")
    if columns.options.whole_basket:  # The items then still serve for filters and returns.
        return {"item": named[0].name} if named else {}

    def is_flag(sample: Sample) -> bool:
        return sample.is_numeric and bool(np.isin(sample.numbers[sample.is_filled], (0, 1)).all())

    def behaves(sample: Sample) -> bool:
        is_free_text = _is_unique(columns, sample) and not vocabulary.names_a_product(sample.name)
        return columns.is_mostly_filled(sample) and columns.varies(sample) and not is_free_text and not is_flag(sample)

    labels = _list_labels(columns)
    if named and not list_rivals("item", named):
        is_product = vocabulary.names_a_product(named[0].name)
        others = named[1:] if is_product else named[1:] + labels
        has_others = any(not each.is_numeric and behaves(each) for each in others)
        is_odd_flag = is_flag(named[0]) and not is_product
        if behaves(named[0]) or not (has_others or is_odd_flag):
            return {"item": named[0].name}
    if not named and not labels:
        return _WHOLE_BASKET.keywords

    ranked = sorted(named + labels, key=lambda each: (not behaves(each), each not in named, each.is_numeric))
    answers = [Choice("{value} is the {item}", {"item": each.name}, value=each.name) for each in ranked]
    answers = [*answers, _WHOLE_BASKET] if behaves(ranked[0]) else [_WHOLE_BASKET, *answers]
    raise columns.ask("Which column is the {item}? Name it with {--item}, or give {--whole-basket}.", answers)
