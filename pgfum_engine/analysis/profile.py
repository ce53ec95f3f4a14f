"""What the data looks like, and what in it will spoil a result."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from pgfum_engine.core.database import Database
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.notes import DataWarning, Note, Resolution
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.reading.columns.behaviour import is_constant_per_customer
from pgfum_engine.reading.columns.vocabulary import is_named
from pgfum_engine.reading.parsing.names import read_items
from pgfum_engine.reading.parsing.numbers import matches
from pgfum_engine.reading.rows import only_at_zero

# One customer or item decides the result if it brings this share of the total, among at least this many.
_DOMINANT = 0.25
_ENOUGH_TO_JUDGE = 10
# A history is out of line if it has this many baskets, and this many times as many as a long ordinary one.
_LONG_HISTORY = 200
_TIMES_LONGER = 20
_LONG_ORDINARY = 0.9
# There are next to no journeys if fewer than this share of the customers have a second basket.
_FEW_RETURN = 0.1
# Lines without an amount matter from this share of the rows.
_MANY_AT_ZERO = 0.02
# A chart over time has room for about a hundred bars: days up to the first span, and weeks up to the second.
_DAYS_BY_DAY = 90
_DAYS_BY_WEEK = 900
_FIRST_TEXTS = 50
# A name must consist of these alone, so that a MANUAL TOOTHBRUSH and a SHIPPING BOX stay.
_NO_PRODUCT = (
    r"postage|shipping|delivery|freight|carriage|handling|coupons?|vouchers?|discounts?|manual|adjust(ment)?s?|"
    r"charges?|fees?|surcharges?|deposits?|commission|tax|vat|rounding|porto|versand(kosten)?|pfand|rabatt|gutschein"
)
_FILLER = (
    r"and|misc|items?|store|mfg|dotcom|next|day|express|standard|bank|amazon|service|bottle|sales|gift|bad|debt|costs?"
)
_NO_PRODUCT_NAME = rf"(?i)^\W*(({_FILLER})\W+)*({_NO_PRODUCT})(\W+({_NO_PRODUCT}|{_FILLER}))*[\W\d]*$"


def item_levels(database: Database) -> list[str]:
    """Return the item column, and the other columns of names that could take its place."""
    table = database.table
    options = database.options
    levels = [options.item] if options.item else []
    for name, column in table.cells.items():
        if name in options.column_names:
            continue
        has_names = is_named("item", name) or not matches(column.texts[:_FIRST_TEXTS], r"^[\W\d]*$").all()
        if has_names and not is_constant_per_customer(table, options.sequence, name):
            levels.append(name)
    return levels


def _money_by_item(database: Database) -> np.ndarray:
    return np.bincount(database.item_of, database.utility_of, len(database.items))


def top_items(database: Database, count: int = 12) -> pd.Series:
    return pd.Series(_money_by_item(database), index=database.items).nlargest(count)


def money_over_time(database: Database) -> pd.Series:
    """Return the spend per day, week or month, whichever gives a readable chart. The series is named after that."""
    if database.basket_times is None:
        return pd.Series(dtype=float)
    days = (database.basket_times.max() - database.basket_times.min()) / np.timedelta64(1, "D")
    unit = "month"
    if days <= _DAYS_BY_WEEK:
        unit = "day" if days <= _DAYS_BY_DAY else "week"
    periods = pd.DatetimeIndex(database.basket_times).to_period(unit[0].upper()).start_time
    return pd.Series(np.bincount(database.basket_of, database.utility_of), name=unit).groupby(periods).sum()


def find_data_warnings(database: Database) -> list[DataWarning]:
    """Return what in the data will spoil a result, each with its remedies."""
    checks = (find_non_products, _events_at_zero, _dominant_customer, _dominant_item, _long_history, _few_return)
    return list(filter(None, (check(database) for check in checks)))


def find_non_products(database: Database, shown: Iterable[Pattern] | None = None) -> DataWarning | None:
    """Return a warning on postage, fees and the like. With `shown`, only if those patterns have one."""
    places = np.flatnonzero(matches(pa.array(database.items), _NO_PRODUCT_NAME))
    names = [database.items[place] for place in places.tolist()]
    if not names or not database.has_money:
        return None
    if shown is not None and set(names).isdisjoint(item for pattern in shown for item in pattern.items):
        return None
    share = _money_by_item(database)[places].sum() / database.total_money
    return DataWarning(
        Note("no_products", names=names, share=share),
        (Resolution(Note("leave_them_out"), {"exclude": (*database.options.exclude, *names)}),),
    )


def items_at_zero(database: Database) -> list[str]:
    """Return the items that were left out because none of their lines has an amount."""
    options = database.options
    if not options.item:
        return []
    items = read_items(database.table.columns[options.item])
    return only_at_zero(database.table, options, items, database.ledger.statuses)


def _events_at_zero(database: Database) -> DataWarning | None:
    if np.isin(database.ledger.statuses, [RowStatus.ZERO, RowStatus.BAD_VALUE]).mean() < _MANY_AT_ZERO:
        return None
    lost = items_at_zero(database)
    if not lost:
        return None
    return DataWarning(Note("no_amount", names=lost), (Resolution(Note("keep_as_steps"), {"keep_zero": True}),))


def _without_customer(database: Database, sequence: int) -> Resolution:
    options = database.options
    name = database.sequence_ids[sequence]
    if options.split_pause is not None or options.split_period:
        name = name.rpartition(" #")[0]
    return Resolution(Note("leave_out_customer"), {"exclude_sequence": (*options.exclude_sequence, name)})


def note_dominant_customer(name: str, share: float, customers: int) -> Note | None:
    """Return a note if one of many customers brings over a quarter of the total."""
    is_dominant = customers >= _ENOUGH_TO_JUDGE and share > _DOMINANT
    return Note("dominant_customer", name=name, share=share) if is_dominant else None


def _dominant_customer(database: Database) -> DataWarning | None:
    spent = np.bincount(database.sequence_of, database.utility_of)
    best = int(spent.argmax())
    note = note_dominant_customer(database.sequence_ids[best], spent[best] / spent.sum(), len(spent))
    return DataWarning(note, (_without_customer(database, best),)) if note else None


def _dominant_item(database: Database) -> DataWarning | None:
    spent = _money_by_item(database)
    item = database.items[spent.argmax()]
    share = spent.max() / spent.sum()
    if len(spent) < _ENOUGH_TO_JUDGE or database.options.measurements or share <= _DOMINANT:
        return None
    remedy = Resolution(Note("leave_out_item"), {"exclude": (*database.options.exclude, item)})
    return DataWarning(Note("dominant_item", name=item, share=share), (remedy,))


def _long_history(database: Database) -> DataWarning | None:
    sizes = np.diff(database.sequence_starts)
    longest = int(sizes.argmax())
    usual = np.quantile(sizes, _LONG_ORDINARY, method="lower")
    if sizes[longest] < max(_LONG_HISTORY, _TIMES_LONGER * usual):
        return None
    remedies = [_without_customer(database, longest)]
    if database.basket_times is not None and not database.options.split_period:
        remedies.append(Resolution(Note("split_by_month"), {"split_period": "month"}))
    note = Note("long_history", name=database.sequence_ids[longest], count=sizes[longest], usual=usual)
    return DataWarning(note, tuple(remedies))


def _few_return(database: Database) -> DataWarning | None:
    returning = int((np.diff(database.sequence_starts) > 1).sum())
    if returning >= _FEW_RETURN * len(database.sequence_ids):
        return None
    options = database.options
    remedies = []
    if options.period or options.split_period or options.split_pause is not None:
        remedies.append(Resolution(Note("undo_grouping"), dict.fromkeys(("period", "split_period", "split_pause"))))
    elif options.time and not database.table.roles:
        keywords = {"row_order": True, "basket": None, "since": None, "until": None}
        remedies.append(Resolution(Note("take_row_order"), keywords))
    return DataWarning(Note("few_return", count=returning, total=len(database.sequence_ids)), tuple(remedies))
