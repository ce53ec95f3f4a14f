"""What the data looks like, and what in it will spoil a result."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import listed, quoted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.ledger import Ledger, RowStatus, Totals
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import DataSummary
from pgfum_engine.mining.fmatrix import compute_fuzzy_values
from pgfum_engine.reading.columns.behaviour import is_the_customers
from pgfum_engine.reading.columns.vocabulary import rank
from pgfum_engine.reading.lines import only_at_zero
from pgfum_engine.reading.parsing.names import read_items
from pgfum_engine.reading.parsing.numbers import matches
from pgfum_engine.text.numbers import counted, money, percent
from pgfum_engine.text.wording import Wording

MUCH_LOST = 0.1
_DOMINANT = 0.25
_ENOUGH_TO_JUDGE = 10
_LONG_HISTORY = 200
_TIMES_LONGER = 20
_FEW_RETURN = 0.1
# A name must consist of these alone, so that a MANUAL TOOTHBRUSH and a SHIPPING BOX stay.
_NO_PRODUCT = (
    r"postage|shipping|delivery|freight|carriage|handling|coupons?|vouchers?|discounts?|manual|adjust(ment)?s?|"
    r"charges?|fees?|surcharges?|deposits?|commission|tax|vat|rounding|porto|versand(kosten)?|pfand|rabatt|gutschein"
)
_FILLER = (
    r"and|misc|items?|store|mfg|dotcom|next|day|express|standard|bank|amazon|service|bottle|sales|gift|bad|debt|costs?"
)
_NO_PRODUCT_NAME = rf"(?i)^\W*(({_FILLER})\W+)*({_NO_PRODUCT})(\W+({_NO_PRODUCT}|{_FILLER}))*[\W\d]*$"


@dataclass(frozen=True)
class DataWarning:
    """`remedies` maps what a button would say to the keywords that it changes."""

    text: str
    remedies: dict[str, dict[str, Any]]


class Inspected(Protocol):
    """A database, or data in parts."""

    @property
    def name(self) -> str: ...
    @property
    def summary(self) -> DataSummary: ...
    @property
    def options(self) -> ReadOptions: ...
    @property
    def ledger(self) -> Ledger | Totals: ...


def overview(data: Inspected) -> dict[str, Any]:
    return data.summary._asdict() | {"columns": data.options.columns}


def overview_in_words(data: Inspected, wording: Wording | None = None, *, rounded: bool = False) -> str:
    summary, total = data.summary, data.summary.total_money
    period = f", from {summary.period[0]} to {summary.period[1]}" if summary.period else ""
    worth = f", worth {wording.spoken(total) if wording and rounded else money(total, wording.unit if wording else '')}"
    if data.options.weight:
        worth += f" ({(wording.spoken if wording else money)(summary.total_utility)} weighted)"
    text = (
        f"{data.name}: {counted(summary.sequences, 'customer')}, {counted(summary.baskets, 'basket')} and "
        f"{counted(summary.items, 'item')}{worth}{period}."
    )
    return wording.say(text) if wording else text


def value_in_words(data: Inspected) -> str:
    options = data.options
    if options.count or options.utility:
        return f"taken from the column {quoted(options.utility)}" if options.utility else "1 per row"
    return f"{options.quantity or 1} × {options.price or 'the profit table'}"


def loss_warning(data: Inspected) -> str | None:
    rows, amounts = data.ledger.totals().lost_shares()
    if max(rows, amounts) < MUCH_LOST:
        return None
    return f"MUCH WAS LEFT OUT: {percent(rows)} of the rows and {percent(amounts)} of the money. See the ledger."


def item_levels(database: Database) -> list[str]:
    """The columns that could be the item: the present one, and those without a role that are no numbers or traits."""
    table, roles = database.table, database.options.columns
    free = [
        title
        for title, column in table.cells.items()
        if title not in roles.values()
        and (rank("item", title) is not None or not matches(column.texts[:50], r"^[\W\d]*$").all())
        and not is_the_customers(table, roles["sequence"], title)
    ]
    return [*filter(None, [roles.get("item")]), *free]


def _money_by_item(database: Database) -> np.ndarray:
    return np.bincount(database.item_of, database.utility_of, len(database.items))


def top_items(database: Database, count: int = 12) -> pd.Series:
    return pd.Series(_money_by_item(database), index=database.items).nlargest(count)


def money_over_time(database: Database) -> pd.Series:
    """By day, week or month, whichever gives a readable number of bars. The series is named after it."""
    if database.basket_times is None:
        return pd.Series(dtype=float)
    days = (database.basket_times.max() - database.basket_times.min()) / np.timedelta64(1, "D")
    unit = "day" if days <= 90 else "week" if days <= 900 else "month"
    periods = pd.DatetimeIndex(database.basket_times).to_period(unit[0].upper()).start_time
    return pd.Series(np.bincount(database.basket_of, database.utility_of), name=unit).groupby(periods).sum()


def find_data_warnings(database: Database) -> list[DataWarning]:
    found = [_dominant_customer(database), _dominant_item(database), _long_history(database), _few_return(database)]
    return [concern for concern in (no_products(database), _events_at_zero(database), *found) if concern]


def no_products(database: Database, shown: Iterable[Pattern] | None = None) -> DataWarning | None:
    """With `shown`, only if one of them is in those patterns."""
    places = np.flatnonzero(matches(pa.array(database.items), _NO_PRODUCT_NAME))
    names = [database.items[place] for place in places.tolist()]
    if not names or database.options.count:
        return None
    if shown is not None and set(names).isdisjoint(item for pattern in shown for item in pattern.items):
        return None
    share = _money_by_item(database)[places].sum() / database.total_money
    return DataWarning(
        f"These look like no products, and can pass for findings: {listed(names)} ({percent(share)} of the money).",
        {"Leave them out": {"exclude": (*database.options.exclude, *names)}},
    )


def items_at_zero(database: Database) -> list[str]:
    options, columns = database.options, database.table.columns
    if options.item is None:
        return []
    amounts = columns[options.utility or options.price or options.item]
    return only_at_zero(read_items(columns[options.item]), database.ledger.statuses, amounts.is_filled())


def _events_at_zero(database: Database) -> DataWarning | None:
    if np.isin(database.ledger.statuses, [RowStatus.ZERO, RowStatus.BAD_VALUE]).mean() < 0.02 or not (
        lost := items_at_zero(database)
    ):
        return None
    return DataWarning(
        f"These have no amount, and so are in no pattern: {listed(lost)}.", {"Keep them as steps": {"keep_zero": True}}
    )


def _without_customer(database: Database, sequence: int) -> dict[str, dict[str, Any]]:
    options, name = database.options, database.sequence_ids[sequence]
    if options.split_pause is not None or options.split_period:
        name = name.rpartition(" #")[0]
    return {"Leave this customer out": {"exclude_sequence": (*options.exclude_sequence, name)}}


def dominant_customer_text(name: str, share: float, customers: int) -> str | None:
    if customers < _ENOUGH_TO_JUDGE or share <= _DOMINANT:
        return None
    return f"Customer {name} brings {percent(share)} of the money, and will fill the patterns."


def _dominant_customer(database: Database) -> DataWarning | None:
    spent = np.bincount(database.sequence_of, database.utility_of)
    best = int(spent.argmax())
    text = dominant_customer_text(database.sequence_ids[best], spent[best] / spent.sum(), len(spent))
    return DataWarning(text, _without_customer(database, best)) if text else None


def _dominant_item(database: Database) -> DataWarning | None:
    spent = _money_by_item(database)
    item, share = database.items[spent.argmax()], spent.max() / spent.sum()
    if len(spent) < _ENOUGH_TO_JUDGE or share <= _DOMINANT:
        return None
    text = f"{item} brings {percent(share)} of the money, and will be in nearly every pattern."
    return DataWarning(text, {"Leave this item out": {"exclude": (*database.options.exclude, item)}})


def _long_history(database: Database) -> DataWarning | None:
    sizes = np.diff(database.sequence_starts)
    longest, usual = int(sizes.argmax()), np.quantile(sizes, 0.9, method="lower")
    if sizes[longest] < max(_LONG_HISTORY, _TIMES_LONGER * usual):
        return None
    remedies = _without_customer(database, longest)
    if database.basket_times is not None and not database.options.split_period:
        remedies["Split histories by month"] = {"split_period": "month"}
    return DataWarning(
        f"Customer {database.sequence_ids[longest]} has {sizes[longest]:,} baskets, where nine in ten have "
        f"{usual:,} or fewer. Such a history matches almost any pattern, and slows the search.",
        remedies,
    )


def _few_return(database: Database) -> DataWarning | None:
    returning = int((np.diff(database.sequence_starts) > 1).sum())
    if returning >= _FEW_RETURN * len(database.sequence_ids):
        return None
    options = database.options
    remedies: dict[str, dict[str, Any]] = {}
    if options.period or options.split_period or options.split_pause is not None:
        remedies["Keep baskets and histories as they are"] = dict.fromkeys(("period", "split_period", "split_pause"))
    elif options.time and not database.table.roles:
        remedies["Take the rows in file order"] = {"row_order": True, "basket": None, "since": None, "until": None}
    return DataWarning(
        f"{'Hardly anyone' if returning else 'Nobody'} has a second basket ({returning:,} of "
        f"{len(database.sequence_ids):,}), so patterns will lack a 'then'. Check that the customer column holds "
        "customers and not orders, or read a longer period.",
        remedies,
    )


SAFE_LENGTH = 4
# A customer who passes without any of this many lines gives about 2 to that power of patterns.
_SPARE_LINES = 20
_MANY_LINES = 150


def explosion(inputs: MiningInput) -> DataWarning | None:
    database, settings = inputs.database, inputs.settings.with_defaults()
    if (settings.max_length or math.inf) < _SPARE_LINES / 2:
        return None
    remedies = {
        f"Limit the length to {SAFE_LENGTH}": {"max_length": max(SAFE_LENGTH, settings.min_length, settings.min_steps)}
    }
    sizes = np.diff(database.occurrence_starts)
    if settings.top_k is not None:
        if sizes.max() < _MANY_LINES:
            return None
        text = (
            f"Histories have up to {sizes.max():,} lines, and patterns may be as long. This search may take very long."
        )
        return DataWarning(text, remedies)
    threshold = settings.threshold(database.total_utility)
    if settings.min_support > 1 and threshold:
        return None
    fuzzy_values = inputs.derived(compute_fuzzy_values)
    values = database.weighted(fuzzy_values.values.max(axis=1)[fuzzy_values.row_of])
    totals = np.add.reduceat(values, database.occurrence_starts[:-1])
    for sequence in np.argsort(-totals * (sizes >= _SPARE_LINES))[:10].tolist():
        own = np.sort(values[database.occurrence_starts[sequence] : database.occurrence_starts[sequence + 1]])
        own = own[own > 0]
        if len(own) >= _SPARE_LINES and own[_SPARE_LINES:].sum() >= threshold:
            return DataWarning(
                f"Customer {database.sequence_ids[sequence]} passes the threshold of {money(threshold)} alone, with "
                "lines to spare. Without a limit on length, millions of parts of that one history qualify.",
                remedies,
            )
    return None
