"""Guesses which column is which, from their names and from how they behave."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from pgfum_engine.core.database import MICROSECONDS_PER_DAY
from pgfum_engine.core.errors import AmbiguousDataError, Choice, DataError, listed, quoted
from pgfum_engine.core.read_options import FILTERS, ReadOptions
from pgfum_engine.core.table import Table, column_named
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.amounts import guess_amount
from pgfum_engine.reading.columns.behaviour import counts_visits, numbers_events, read_roughly, sample_customers
from pgfum_engine.reading.columns.samples import Columns, Sample
from pgfum_engine.reading.formats.layouts import STEP_SIGN
from pgfum_engine.reading.parsing.numbers import matches
from pgfum_engine.reading.parsing.times import read_clocks

_NO_CUSTOMERS = re.compile(
    r"seller|vendor|merchant|supplier|store|shop|branch|till|cashier|staff|employee|warehouse|region|country|city|status|currency"
)
_LIKE_A_TIME = r"(19|20)\d\d\W?[WQ]\d|\d\d?:\d\d|\d\W\d\d?\W(19|20)\d\d|(19|20)\d\d\W\d\d?\W\d"


_OFFERED = 4


def guess_roles(table: Table, options: ReadOptions) -> tuple[ReadOptions, DataError | None]:
    """Return the options with the roles that were left out, and the question on the first that cannot be guessed."""
    given: dict[str, Any] = {
        role: column_named(table, title, role) for role, title in options.role_columns if role != "utility"
    }
    for name in FILTERS:
        given[name] = {}
        for title, values in getattr(options, name).items():
            given[name].setdefault(column_named(table, title, name), []).extend(values)
    for name in ("utility", "accept"):
        given[name] = [column_named(table, title, name) for title in getattr(options, name)]
    options = replace(options, **given)
    if table.roles:
        return _with_fixed_roles(table, options), None
    columns, problem = Columns(table, options), None
    try:
        _guess(columns)
    except DataError as error:
        problem = error
    return replace(options, **columns.chosen), problem


def settle_roles(table: Table, options: ReadOptions) -> ReadOptions:
    """Return the options with every role that is needed, or raise an error that names the remedy."""
    options, problem = guess_roles(table, options)
    if problem:
        raise problem
    if options.item and options.sequence == options.item:
        raise DataError(
            "The column {column} cannot be both the {customer} and the {item}. Change {--sequence} or {--item}.",
            column=quoted(options.item),
        )
    if options.price and not options.quantity:
        raise DataError(
            "{name} has no quantity for the amount per unit. Use {--quantity} or {--utility}.", name=table.name
        )
    if options.quantity and not options.price and options.profits is None:
        answers = [Choice("the quantity is the amount", {"utility": options.quantity})]
        message = "{name} has a quantity, but no amount per unit. If there is one, use {--price} or {--profits}."
        raise AmbiguousDataError(message, answers, name=table.name)
    return options


def _with_fixed_roles(table: Table, options: ReadOptions) -> ReadOptions:
    fixed: dict[str, Any] = dict(table.roles)
    values: dict[str, Any] = {role: fixed.pop(role) for role in ("utility", "quantity", "count") if role in fixed}
    for name, role in (("row_order", "time"), ("one_sequence", "sequence")):
        if getattr(options, name):
            del fixed[role]
    if options.profits is not None:
        fixed["quantity"] = values.get("quantity") or values.get("utility")
    elif not (options.count or options.utility or options.price):
        fixed |= {"utility": values["quantity"]} if "quantity" in values else values
    return replace(options, **fixed | options.columns)


def _guess(columns: Columns) -> None:
    options, chosen = columns.options, columns.chosen
    skipped = {"sequence": options.one_sequence, "item": False, "time": options.row_order}
    for role, title in vocabulary.XES_ROLES.items():
        if not skipped[role] and title in columns.table.cells and title not in chosen.values():
            chosen.setdefault(role, title)
    if not options.one_sequence and not columns.take("sequence", columns.named("sequence")):
        _guess_customer(columns)
    if "item" not in chosen:
        _take_named_item(columns)
    if not options.row_order and "time" not in chosen:
        _guess_time(columns)
    if not (options.basket or options.period):
        _guess_basket(columns)
    if "item" not in chosen and not options.whole_basket:
        _guess_item(columns)
    guess_amount(columns)


def _list_labels(columns: Columns) -> list[Sample]:
    """Return the free columns of names or codes whose titles say nothing."""
    return [
        each
        for each in columns.free()
        if not (vocabulary.is_known(each.title) or each.is_plainly_a_date or each.is_clock)
        and (not each.has_decimals or each.mostly(matches(each.column.texts, r"^\d{4,}\.\d{7,}$")))
    ]


def _guess_customer(columns: Columns) -> None:
    """Take the column with the most values that repeat, if it is an id or the rows are grouped by it. Else ask."""
    table, labels = columns.table, _list_labels(columns)
    if not (columns.named("item") or "item" in columns.chosen or columns.options.whole_basket) and len(labels) == 2:
        columns.take(
            "sequence",
            [
                each
                for each in labels[:1]
                if not labels[1].is_numeric and columns.count_values(each) >= columns.count_values(labels[1])
            ],
        )
    found = [each for each in labels if not _NO_CUSTOMERS.search(each.title.lower()) and columns.count_values(each) > 1]
    found.sort(key=lambda each: (columns.count_values(each) > len(table) / 1.2, -columns.count_values(each)))

    def is_clear(sample: Sample) -> bool:
        codes, count = table.columns[sample.title].codes, columns.count_values(sample)
        is_grouped = int(np.count_nonzero(np.diff(codes))) < 1.1 * count and 3 <= count <= len(table) / 1.5
        is_id = sample is found[0] and vocabulary.is_id(sample.title) and count < len(table)
        return (
            sample.title == vocabulary.name_by_place(1)
            or is_id
            or (is_grouped and not any(vocabulary.is_id(each.title) for each in found))
        )

    if columns.take("sequence", list(filter(is_clear, found))):
        return
    has_ids = any(vocabulary.is_id(each.title) for each in columns.free() if each not in columns.named("item"))
    if not found and not has_ids and any(each.is_date for each in columns.free()):
        columns.chosen["one_sequence"] = True
        return
    answers = [
        Choice("{value} is the {customer}", {"sequence": each.title}, value=each.title) for each in found[:_OFFERED]
    ]
    if any(each.mostly(matches(each.column.texts, STEP_SIGN)) for each in columns.free()):
        answers.insert(0, Choice("each line is a whole history", {"layout": "sequences"}))
    columns.ask(
        "Cannot tell which column of {name} is the {customer}: there are {columns}. If it is in another table, use "
        "{--join}.",
        [*answers, Choice("all rows are one {customer}'s", {"one_sequence": True})],
        columns=listed(table.columns, 12),
    )


def _list_other_items(columns: Columns) -> list[Sample]:
    """Return the unfamiliar columns that could be the item. Names come before numbers, which may be amounts."""
    table = columns.table
    found = [
        each
        for each in _list_labels(columns)
        if columns.varies(each)
        and not _is_free_text(columns, each)
        and len(table) >= columns.count_values(each) > (len(table) > 3)
    ]
    return sorted(found, key=lambda each: each.is_numeric)


def _is_free_text(columns: Columns, sample: Sample) -> bool:
    is_catalogue = vocabulary.rank("item", sample.title) in (0, 1, 3)  # A short log may have each product once.
    return not is_catalogue and len(columns.table) >= 30 and columns.count_values(sample) > 0.9 * len(columns.table)


def _take_named_item(columns: Columns) -> None:
    named = columns.named("item")
    good = (each for each in named if columns.varies(each) and not _is_free_text(columns, each))
    if best := next(good, None):
        columns.take("item", [best])
    elif (
        named
        and columns.count_values(named[0]) > 1
        and (others := [each for each in _list_other_items(columns) if not each.is_numeric])
    ):
        _ask_for_item(columns, [named[0], *others])
    columns.take("item", named)


def _guess_item(columns: Columns) -> None:
    found = _list_other_items(columns)
    has_amount = any(vocabulary.is_amount(each.title) or each.has_decimals for each in columns.free())
    likely = [each for each in found if not each.is_numeric or has_amount or vocabulary.is_id(each.title)] or found
    if len(likely) == 1:
        columns.take("item", likely)
    elif not (labels := likely or _list_labels(columns)):
        columns.chosen["whole_basket"] = True
    else:
        _ask_for_item(columns, labels)


def _ask_for_item(columns: Columns, candidates: list[Sample]) -> None:
    answers = [
        Choice("{value} is the {item}", {"item": each.title}, value=each.title) for each in candidates[:_OFFERED]
    ]
    whole = Choice("each {basket} is one {item}", {"whole_basket": True})
    if not columns.options.whole_basket:
        columns.ask("Cannot tell which column of {name} is the {item}.", [*answers, whole])


def _guess_time(columns: Columns) -> None:
    named = columns.named("time", lambda each: each.moments)
    dates = [each for each in named if each.is_date]
    if not any(map(columns.varies, dates)):
        dates += [
            each
            for each in columns.free()
            if each.is_plainly_a_date and each not in dates and (not dates or not vocabulary.is_other_time(each.title))
        ]
    # A date per file says when that was exported.
    files = len(columns.table.get_column(columns.table.file_column).texts)
    dates.sort(key=lambda each: (columns.count_values(each) <= files, not columns.varies(each)))
    named = [each for each in named if columns.count_values(each) > files or each in dates[:1]] or named
    ids = columns.named("basket", lambda each: each.is_numeric and each.moments)
    best = [*dates, *([] if dates else _list_counters(columns)), *named, *ids]
    if dates and dates[0].has_whole_days:
        best = _list_finer(columns, dates[0], named) + best
    if not dates and not named:
        _refuse_unreadable_times(columns)
    if best and best[0] in ids:
        _check_ids_rise(columns, best[0])
    if columns.take("time", best) and best[0].has_whole_days:
        clocks = [each for each in columns.free() if each.is_clock and not vocabulary.is_duration(each.title)]
        # A length of time is seldom over six hours, and a time of day seldom under.
        likely = [
            each
            for each in clocks
            if vocabulary.is_unnamed(each.title)
            or each.mostly(read_clocks(each.column.texts) > MICROSECONDS_PER_DAY // 4)
        ]
        columns.take("clock", columns.named("time", lambda each: each.is_clock) or likely)


def _check_ids_rise(columns: Columns, ids: Sample) -> None:
    """Ask whether the ids of the orders give their order, if the rows stand in another."""
    table, sequence = columns.table, columns.chosen.get("sequence")
    rows = sample_customers(table, sequence)
    rows = rows[np.argsort(table.get_column(sequence).codes[rows], kind="stable")]
    goes_back = (np.diff(read_roughly(table, ids.title, rows)) < 0) & (
        np.diff(table.get_column(sequence).codes[rows]) == 0
    )
    if goes_back.any() and not counts_visits(table, sequence, ids.title):
        answers = [
            Choice("its numbers rise with time", {"time": ids.title}),
            Choice("the rows are in order", {"row_order": True, "basket": ids.title}),
        ]
        columns.ask(
            "{name} has no dates, and its rows are not in the order of {column}.", answers, column=quoted(ids.title)
        )


def _list_counters(columns: Columns) -> list[Sample]:
    free = [each for each in columns.free() if each.is_numeric and not vocabulary.is_amount(each.title)]
    found = [each for each in free if counts_visits(columns.table, columns.chosen.get("sequence"), each.title)]
    return sorted(found, key=lambda each: not vocabulary.is_known(each.title))


def _refuse_unreadable_times(columns: Columns) -> None:
    for each in columns.free():
        if vocabulary.rank("time", each.title) in (0, 1) or (
            not each.is_clock and each.mostly(matches(each.column.texts, _LIKE_A_TIME))
        ):
            columns.ask(
                "In {name}, column {column} looks like a time, but we cannot read {example}. Save it like 2024-01-31 "
                "14:05, or name another with {--time}.",
                [Choice("take the rows in file order", {"row_order": True})],
                column=quoted(each.title),
                example=quoted(each.column.cell(int(each.is_filled.argmax()))),
            )


def _list_finer(columns: Columns, day: Sample, others: list[Sample]) -> list[Sample]:
    """Return the columns that order the rows within a day: timestamps or, for short sequences, any order."""
    finer = [
        each
        for each in others
        if each.is_date and not each.has_whole_days and (columns.varies(each) or not columns.varies(day))
    ]
    sequences = columns.table.get_column(columns.chosen.get("sequence")).codes[:100_000].astype(np.int64)

    def baskets(sample: Sample) -> int:
        return len(np.unique(sequences << 32 | columns.table.columns[sample.title].codes[:100_000]))

    if baskets(day) < 1.2 * len(np.unique(sequences)):
        finer += [each for each in others if not each.is_clock and baskets(each) > 1.5 * baskets(day)]
    return finer


def _guess_basket(columns: Columns) -> None:
    """Without a time, take an order's id. With one, take a column that numbers the events that share it."""
    chosen, options = columns.chosen, columns.options
    if "time" not in chosen:
        columns.take("basket", columns.named("basket"))
        return
    for each in columns.free():
        if each.is_numeric and each.title not in options.accept and not vocabulary.is_amount(each.title):
            numbers = numbers_events(columns.table, chosen.get("sequence"), chosen["time"], each.title)
            if numbers and not options.time:
                columns.take("basket", [each])
            elif numbers is not False and "basket" not in chosen:
                answers = [
                    Choice("they come one after another", {"basket": each.title}),
                    Choice("they form one {basket}", {"accept": [*options.accept, each.title]}),
                ]
                columns.ask(
                    "In {name}, {column} numbers rows that have the same time.", answers, column=quoted(each.title)
                )
