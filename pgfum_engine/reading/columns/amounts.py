"""Guess where each line's amount is, or ask."""

import re
from itertools import islice

import numpy as np

from pgfum_engine.core.errors import Choice, DataError, listed, quoted
from pgfum_engine.core.table import squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import (
    adds_up_to,
    find_owners,
    is_running_total,
    is_the_orders,
    is_the_sequences,
)
from pgfum_engine.reading.columns.samples import Columns, Sample
from pgfum_engine.reading.parsing.numbers import DURATION, matches, read_both_ways

_OFFERED = 4
_COUNT = Choice("count each row as 1", {"count": True})


def guess_amount(columns: Columns) -> None:
    """Choose the amount's columns. A line's own amount comes before an order's, a customer's or a running total."""
    options = columns.options
    if options.count or options.utility or options.end:
        return
    if options.quantity or options.price or options.profits is not None:
        columns.take("quantity", _numeric(columns, "quantity"))
        if options.profits is None:
            amounts = _numeric(columns, "utility")
            columns.take("price", [each for each in _numeric(columns, "price") if each not in amounts])
    elif options.measurements:
        _take_measurements(columns)
    elif not _take_line_amount(columns) and not _take_order_total(columns):
        _ask_for_amount(columns)


def _may_be_amount(sample: Sample) -> bool:
    is_length = vocabulary.is_duration(sample.title) and sample.mostly(matches(sample.column.texts, DURATION))
    is_long_id = sample.mostly(matches(sample.column.texts, r"^\d{4,}\.\d{7,}$"))
    return is_length or (
        sample.is_numeric
        and not vocabulary.is_id(sample.title)
        and not (is_long_id and not vocabulary.is_amount(sample.title))
    )


def _numeric(columns: Columns, role: str) -> list[Sample]:
    return columns.named(role, _may_be_amount)


def _list_unfamiliar(columns: Columns) -> list[Sample]:
    """Return the columns of numbers whose names say nothing, those with decimals first."""
    found = [
        each
        for each in columns.free()
        if _may_be_amount(each) and not vocabulary.is_known(each.title) and columns.varies(each)
    ]
    return sorted(found, key=lambda each: not each.has_decimals)


def _is_the_lines(columns: Columns, sample: Sample) -> bool:
    """Return whether each line has an amount of its own in this column."""
    table, roles, title = columns.table, columns.chosen, sample.title
    if table.spread and title not in table.spread:
        return False
    if any(test(table, roles, title) for test in (is_the_orders, is_the_sequences, is_running_total)):
        return False
    others = (each.title for each in columns.free() if each is not sample and _may_be_amount(each))
    return not any(
        adds_up_to(table, roles, other, title) and not adds_up_to(table, roles, title, other)
        for other in islice(others, 10)
    )


def _add_up(columns: Columns, *samples: Sample) -> float:
    own = [columns.table.columns[each.title] for each in samples]
    return float(sum(np.nansum(read_both_ways(each.texts).values().clip(0) * each.counts()) for each in own))


def _answer_with(columns: Columns, sample: Sample) -> Choice:
    return Choice("{value} is the amount", {"utility": sample.title}, value=sample.title)


def _take_first(columns: Columns, role: str) -> bool:
    """Take the best-named column of the lines' own amounts. Ask if another is named as well, and differs."""
    found = _numeric(columns, role)
    if (best := next((each for each in found if _is_the_lines(columns, each)), None)) is None:
        return False
    rank = vocabulary.rank(role, best.title)
    rivals = [
        each
        for each in found[found.index(best) + 1 :]
        if vocabulary.rank(role, each.title) == rank
        and _add_up(columns, each) not in (0, _add_up(columns, best))
        and _is_the_lines(columns, each)
    ]
    if rivals and role != "price":
        answers = [_answer_with(columns, each) for each in [best, *rivals][:_OFFERED]]
        columns.ask("Several columns of {name} could be the amount.", answers)
    return columns.take("utility", [best])


def _take_line_amount(columns: Columns) -> bool:
    if _take_first(columns, "utility"):
        return True
    quantities, prices = _numeric(columns, "quantity"), _numeric(columns, "price")
    if quantities and prices and not _includes_quantity(columns, prices[0], quantities[0]):
        _take_product(columns, quantities[0], prices[0])
        return True
    if _take_first(columns, "weak utility") or _take_first(columns, "price"):
        return True
    table, unfamiliar = columns.table, _list_unfamiliar(columns)
    parts = [
        each
        for each in unfamiliar
        for total in _list_totals(columns)
        if adds_up_to(table, columns.chosen, each.title, total.title)
    ]
    decimals = [each for each in unfamiliar if each.has_decimals]
    return columns.take(
        "utility", parts or [each for each in decimals if len(decimals) == 1 and vocabulary.is_unnamed(each.title)]
    )


def _get_numbers(sample: Sample) -> np.ndarray:
    return np.asarray(sample.numbers[sample.column.codes])


def _includes_quantity(columns: Columns, price: Sample, quantity: Sample) -> bool:
    """Return whether a "price" already includes the quantity: it is then steady only once divided by it."""
    if "item" not in columns.chosen or vocabulary.rank("price", price.title) == 0:
        return False
    items = columns.table.columns[columns.chosen["item"]].codes[columns.rows]
    prices, quantities = _get_numbers(price), _get_numbers(quantity)
    valid = np.isfinite(prices) & (quantities > 0)

    def variety(values: np.ndarray) -> int:
        return len(set(zip(items[valid].tolist(), values.round(2).tolist(), strict=True)))

    return variety(prices[valid] / quantities[valid]) < 0.6 * variety(prices[valid])


def _take_product(columns: Columns, quantity: Sample, price: Sample) -> None:
    """Take quantity times price, unless a column equals that on some lines and so holds what was really charged."""
    products = _get_numbers(quantity) * _get_numbers(price)
    several = (products > 0) & (_get_numbers(quantity) != 1)
    for each in [*_numeric(columns, "weak utility"), *_list_unfamiliar(columns)]:
        if each in (quantity, price) or several.sum() < 3 or not _is_the_lines(columns, each):
            continue
        numbers = _get_numbers(each)
        is_equal = np.abs(numbers - products) < 0.011
        if is_equal[np.isfinite(products)].all():
            break
        if is_equal[several].mean() >= 0.25:
            columns.take("utility", [each])
            return
        ratios = np.nan_to_num(numbers[several] / products[several])
        if re.search("(?i)amount|total|paid", each.title) and 0.5 <= np.median(ratios) <= 1.5:
            product = Choice("the amount is their product", {"quantity": quantity.title, "price": price.title})
            message = "In {name}, {column} differs from the quantity times the amount per unit."
            columns.ask(message, [_answer_with(columns, each), product], column=quoted(each.title))
    columns.chosen |= {"quantity": quantity.title, "price": price.title}


def _list_totals(columns: Columns) -> list[Sample]:
    sparse = [each for each in columns.free(sparse=True) if vocabulary.is_amount(each.title) and each.is_numeric]
    return [each for role in ("utility", "weak utility", "price") for each in _numeric(columns, role)] + sparse


def _take_order_total(columns: Columns) -> bool:
    """Take an amount that stands for a whole line of the file or a whole order, once."""
    table, roles = columns.table, columns.chosen
    for each in _list_totals(columns):
        if table.spread and each.title not in table.spread and each in columns.free():
            return columns.take("utility", [each])
        if is_the_orders(table, roles, each.title) and not is_the_sequences(table, roles, each.title):
            roles["order_amount"] = each.title not in columns.options.accept
            return columns.take("utility", [each])
    return False


def _list_by_item(columns: Columns) -> tuple[list[Sample], list[Sample]]:
    """Return the columns that only some items fill: those that are named like their item, and the others."""
    table, roles = columns.table, columns.chosen
    found: tuple[list[Sample], list[Sample]] = [], []
    for each in filter(_may_be_amount, [*columns.free(), *columns.free(sparse=True)]):
        owners = find_owners(table, roles.get("item"), each.title)
        is_named = vocabulary.is_amount(each.title) and not vocabulary.is_duration(each.title)
        if (
            owners
            and (each.has_decimals or is_named or _is_named_after(each, owners))
            and not is_running_total(table, roles, each.title)
        ):
            found[not _is_named_after(each, owners)].append(each)
    return found


def _is_named_after(sample: Sample, items: list[str]) -> bool:
    return len(items) == 1 and squeezed(items[0]) == squeezed(sample.title)


def _take_measurements(columns: Columns) -> None:
    named, others = _list_by_item(columns)
    dense = [*_numeric(columns, "weak utility"), *_numeric(columns, "utility")][:1] or _list_unfamiliar(columns)
    if len(dense) > 1 and not named:
        columns.ask(
            "Several columns of {name} could be the amount.", [_answer_with(columns, each) for each in dense[:_OFFERED]]
        )
    if not (found := named or dense or others):
        raise DataError("{name} has no column of numbers for {--measurements}. Use {--count}.", name=columns.table.name)
    columns.chosen["utility"] = tuple(each.title for each in found)


def _ask_for_amount(columns: Columns) -> None:
    """Raise the question with every reading that the columns allow."""
    named, others = _list_by_item(columns)
    answers = []
    if named:
        titles = [each.title for each in named]
        answers.append(
            Choice("{value} are measurements", {"utility": titles, "measurements": True}, value=listed(titles))
        )
    for group in dict.fromkeys([tuple(others), *((each,) for each in others[:_OFFERED])]) if others else ():
        titles = [each.title for each in group]
        meaning = "the amounts are in {value}, and the other {items} are steps without one"
        answers.append(
            Choice(meaning, {"utility": titles, "keep_zero": True}, _add_up(columns, *group), listed(titles))
        )
    totals = [each for each in _list_totals(columns) if each not in (*named, *others)]
    for each in [] if answers else [*totals, *_list_unfamiliar(columns)][:_OFFERED]:
        answers.append(Choice("{value} is an amount that adds up", {"utility": each.title}, value=each.title))
        if each not in totals:
            answers.append(
                Choice(
                    "{value} is a measurement, such as a score",
                    {"utility": each.title, "measurements": True},
                    value=each.title,
                )
            )
    for each in _numeric(columns, "quantity")[:1]:
        answers.append(
            Choice("the quantity is the amount; for amounts per unit, there is {--profits}", {"utility": each.title})
        )
    for each in columns.free():
        if "time" in columns.chosen and each.is_plainly_a_date and not each.has_whole_days and columns.varies(each):
            answers.append(Choice("the amount is the seconds until {value}", {"end": each.title}, value=each.title))
    columns.ask("No column of {name} is clearly each line's amount.", [*answers, _COUNT])
