"""What a report must state about its data and its run."""

import numpy as np

from pgfum_engine.analysis.profile import overview_in_words, value_in_words
from pgfum_engine.core.database import Database
from pgfum_engine.core.result import Result
from pgfum_engine.reading.columns.roles import column_named
from pgfum_engine.reading.parsing.names import read_items
from pgfum_engine.text.curves import region_in_words
from pgfum_engine.text.numbers import counted

# A value that fewer customers share, such as an address or an order number, is as good as an id.
_CROWD = 3


def about(result: Result, *, customer_ids: bool = False) -> dict[str, list[str]]:
    """The data, what was left out, the curves, every limit in force, and whether the run was complete."""
    database, curves, wording = result.database, result.curves, result.inputs.wording
    ledger = [
        f"{'Used' if status == 'used' else f'Left out, {status}'}: {counted(rows, 'row')}, {wording.money(amount)}."
        for status, rows, amount in database.ledger.to_frame().itertuples(index=False)
    ]
    if database.options.weight:
        ledger[0] += f" Weighted, that is {wording.money(database.total_utility)}."
    if len(ledger) == 1:
        ledger.append("No row was left out.")
    own = [f"{counted(len(curves.items), 'item')} with curves of their own."] if curves.items else []
    deliveries = database.table.deliveries
    updates = [f"Updated with {counted(len(deliveries), 'file')}, lastly {deliveries[-1].name}."] if deliveries else []
    notes = database.shareable_notes + (database.private_notes if customer_ids else ())
    sections = {
        "The data": [
            overview_in_words(database, wording),
            f"A line's amount is {value_in_words(database)}.",
            *notes,
            *updates,
        ],
        "What was left out": [
            *ledger,
            *_choices(database, customer_ids),
        ],
        "The curves": [
            *(f"{name}: {region_in_words(curves.regions, name, wording.unit)}." for name in curves.regions),
            *own,
        ],
        "The run": [
            f"Limits: {'; '.join(result.settings.in_words())}.",
            f"{counted(len(result), 'pattern')}, at a threshold of {wording.money(result.threshold)}.",
            result.status,
            *result.notes,
            *filter(None, [result.sample_note]),
        ],
    }
    return {heading: list(map(wording.say, lines)) for heading, lines in sections.items()}


def _choices(database: Database, customer_ids: bool) -> list[str]:
    options = database.options

    def values(column: str, names: tuple[str, ...]) -> str:
        if customer_ids or not may_identify(database, column, names):
            return ", ".join(names)
        return f"{counted(len(names), 'value')}, not shown so that no customer is named"

    choices = {
        "Excluded items": ", ".join(options.exclude),
        "Excluded customers": options.exclude_sequence
        and values(options.columns["sequence"], options.exclude_sequence),
        **{f"Only where {column} is": values(column, kept) for column, kept in options.where.items()},
        **{f"Not where {column} is": values(column, names) for column, names in options.where_not.items()},
        "Only from": options.since,
        "Only until": options.until,
        "Baskets by": options.period or options.basket,
        "Histories split by": options.split_period,
        "Histories split at a pause of days": options.split_pause,
        "Looked up": ", ".join(f"{join.ours} in {join.table.name}" for join in database.table.joins),
        "Returns": options.returns == "net" and "set against earlier purchases",
    }
    return [f"{name}: {value}." for name, value in choices.items() if value]


def may_identify(database: Database, column: str, names: tuple[str, ...]) -> bool:
    table, roles = database.table, database.options.columns
    title = column_named(table, column, "where")
    if title in (roles["sequence"], roles.get("item")):
        return title == roles["sequence"]
    values, customers = read_items(table.columns[title]), table.columns[roles["sequence"]].codes
    return any(len(np.unique(customers[values.marks([name])])) < _CROWD for name in names)
