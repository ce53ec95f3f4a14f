"""The columns that give each line's amount."""

from typing import Any

import numpy as np

from pgfum_engine.core.errors import Choice, DataError, listed
from pgfum_engine.core.table import squeezed
from pgfum_engine.reading.columns import vocabulary
from pgfum_engine.reading.columns.behaviour import (
    find_items_with_numbers,
    is_customer_total,
    is_order_total,
    is_running_total,
)
from pgfum_engine.reading.columns.samples import Columns, Sample, list_rivals

_COUNT = Choice("count each row as 1", {"count": True})
# Amounts that differ by less are the same, once rounded to cents.
_CENT = 0.011
# A column with no more whole numbers than this holds codes.
_MOST_CODES = 5
# A price is the whole line's if dividing by the quantity leaves less than this share of its distinct values.
_STEADIER = 0.6


def choose_amount(columns: Columns) -> dict[str, Any]:
    """Return the keywords for the amount if they are plain, or else raise the question."""
    options = columns.options
    if options.count or options.utility or options.end:
        return {}
    if options.quantity or options.price or options.profits is not None:
        return _complete_product(columns)
    plain = _find_plain_reading(columns) if options.measurements else _find_plain_amount(columns)
    if plain:
        return plain
    answers = _list_readings(columns) if options.measurements else _list_amounts(columns)
    if not answers:
        raise DataError("{name} has no column of numbers for {--measurements}. Use {--count}.", name=columns.table.name)
    if len(answers) == 1 and (options.measurements or not columns.named("utility")):
        return answers[0].keywords
    raise columns.ask(
        "Which column is the amount? Name it with {--utility}, and add {--measurements} if it is a reading such as a "
        "score. Or give {--quantity} with {--price} or {--profits}, or {--count}.",
        answers,
    )


def _list_named(columns: Columns, role: str) -> list[Sample]:
    return [each for each in columns.named(role) if each.may_be_amount]


def _list_numbers(columns: Columns) -> list[Sample]:
    """Return the free columns of numbers that are named for an amount, or for nothing."""
    return [
        each
        for each in columns.free
        if each.may_be_amount
        and (each in columns.unknown + columns.named("reading") or vocabulary.is_amount(each.name))
    ]


def _complete_product(columns: Columns) -> dict[str, Any]:
    """Return the other factor, where the user has named the quantity or the amount per unit."""
    options = columns.options
    quantity = options.quantity or next((each.name for each in _list_named(columns, "quantity")), None)
    if options.profits is not None:
        return {"quantity": quantity}
    price = options.price or next((each.name for each in _list_named(columns, "price")), None)
    if not (quantity and price):
        raise DataError(
            "A line's amount in {name} needs {--quantity} with {--price} or {--profits}. Or name it with {--utility}.",
            name=columns.table.name,
        )
    return {"quantity": quantity, "price": price}


def _differs(numbers: np.ndarray, others: np.ndarray) -> bool:
    return bool((np.abs(numbers - others) > _CENT).any())


def _is_usable(columns: Columns, sample: Sample) -> bool:
    return columns.is_mostly_filled(sample) and bool((sample.numbers != 0)[sample.is_filled].any())


def _find_plain_amount(columns: Columns) -> dict[str, Any] | None:
    """Return a column that is called the amount, or else a quantity with a price, or else the only likely number."""
    numbers = _list_numbers(columns)
    named = columns.named("utility")
    if named:
        best = named[0]
        has_rivals = any(_differs(each.numbers, best.numbers) for each in list_rivals("utility", named))
        is_usable = best.may_be_amount and _is_usable(columns, best)
        if has_rivals or not is_usable or (len(numbers) > 1 and _is_shared(columns, best)):
            return None
        return {"utility": best.name}

    quantities = _list_named(columns, "quantity")
    prices = _list_named(columns, "price")
    if quantities and prices:
        factors = quantities[0], prices[0]
        products = quantities[0].numbers * prices[0].numbers
        rivals = list_rivals("quantity", quantities) + list_rivals("price", prices)
        rivals += [each for each in numbers if each not in factors and (_is_near(each, products) or _is_discount(each))]
        if rivals or not _is_usable(columns, prices[0]) or _includes_quantity(columns, *factors):
            return None
        return {"quantity": quantities[0].name, "price": prices[0].name}

    likely = _list_named(columns, "weak utility") + prices
    # A few whole numbers under a name that says nothing are a code, and no rival.
    others = [
        each for each in numbers if each.has_decimals or each.distinct > _MOST_CODES or each not in columns.unknown
    ]
    if likely and others == likely[:1] and _is_usable(columns, likely[0]):
        return {"utility": likely[0].name}
    return None


def _is_discount(sample: Sample) -> bool:
    return "discount" in squeezed(sample.name) and bool(np.nansum(sample.numbers))


def _is_near(sample: Sample, products: np.ndarray) -> bool:
    """Return whether a column may hold what was really charged, where that differs from quantity times price."""
    is_near = (sample.numbers > products / 2) & (sample.numbers < products * 2)
    return is_near.mean() > 0.5 and _differs(sample.numbers, products)


def _is_shared(columns: Columns, sample: Sample) -> bool:
    """Return whether a column behaves like the total of several lines."""
    tests = (is_order_total, is_customer_total, is_running_total)
    return any(test(columns.table, columns.options.columns, sample.name) for test in tests)


def _includes_quantity(columns: Columns, quantity: Sample, price: Sample) -> bool:
    """Return whether a price may be the whole line's. An item's price is then steadier once divided by the quantity."""
    item = columns.options.item
    items = Sample(columns.table, item).column.codes if item else np.zeros(len(price.numbers), int)
    rows = np.isfinite(price.numbers) & (quantity.numbers > 0)

    def count_prices(prices: np.ndarray) -> int:
        return len(set(zip(items[rows].tolist(), prices.round(2).tolist(), strict=True)))

    return count_prices(price.numbers[rows] / quantity.numbers[rows]) < _STEADIER * count_prices(price.numbers[rows])


def _find_plain_reading(columns: Columns) -> dict[str, Any] | None:
    named = _list_named(columns, "reading")
    return {"utility": named[0].name} if len(named) == 1 else None


def _list_own_columns(columns: Columns) -> list[str]:
    """Return the columns of numbers that are each named after the one item that fills them."""
    own = []
    for each in _list_numbers(columns):
        items = find_items_with_numbers(columns.table, columns.options.item, each.name)
        if len(items) == 1 and squeezed(items[0]) == squeezed(each.name):
            own.append(each.name)
    return own


def _measure(column_names: list[str]) -> Choice:
    return Choice(
        "the readings are in {value}", {"utility": column_names, "measurements": True}, value=listed(column_names)
    )


def _list_readings(columns: Columns) -> list[Choice]:
    own = _list_own_columns(columns)
    if own:
        return [_measure(own)]
    return [_measure([each.name]) for each in sorted(_list_numbers(columns), key=lambda each: not each.has_decimals)]


def _list_amounts(columns: Columns) -> list[Choice]:
    """Return every way to take an amount from the columns, the likeliest first."""
    quantities = _list_named(columns, "quantity")
    prices = _list_named(columns, "price")

    def is_likely(sample: Sample) -> bool:
        is_named = vocabulary.is_amount(sample.name) or vocabulary.is_named("reading", sample.name)
        is_factor = sample in quantities or bool(quantities and sample in prices)
        return (is_named or sample.has_decimals) and not is_factor and not _is_shared(columns, sample)

    def take(sample: Sample) -> Choice:
        if vocabulary.is_named("reading", sample.name) and not vocabulary.is_amount(sample.name):
            return _measure([sample.name])
        keywords: dict[str, Any] = {"utility": sample.name}
        if not columns.is_mostly_filled(sample):
            is_total = is_order_total(columns.table, columns.options.columns, sample.name)
            keywords["order_amount" if is_total else "keep_zero"] = True
        return Choice("{value} is the amount", keywords, value=sample.name)

    numbers = [each for each in _list_numbers(columns) if (each.numbers != 0).any()]
    numbers += [each for each in columns.named("utility") if not each.may_be_amount]
    numbers.sort(key=lambda each: (not vocabulary.is_named("utility", each.name), not vocabulary.is_amount(each.name)))
    likely = [each for each in numbers if is_likely(each)]
    unlikely = [each for each in numbers if each not in likely]
    own = _list_own_columns(columns)
    answers = [_measure(own)] if own else []
    answers += [take(each) for each in likely if vocabulary.is_amount(each.name)]
    if quantities and prices:
        answers += [take(each) for each in likely if _is_near(each, quantities[0].numbers * prices[0].numbers)]
        product = {"quantity": quantities[0].name, "price": prices[0].name}
        answers.append(Choice("the amount is the quantity times the amount per unit", product))
    answers += [take(each) for each in likely if not vocabulary.is_amount(each.name)]
    answers += [take(each) for each in unlikely if vocabulary.is_amount(each.name)]
    answers.append(_COUNT)
    answers += [take(each) for each in unlikely if not vocabulary.is_amount(each.name)]
    return answers
