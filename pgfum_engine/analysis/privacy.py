"""Which of the user's choices could name a customer, and so must stay out of a report."""

import numpy as np

from pgfum_engine.core.database import Database
from pgfum_engine.core.table import column_named
from pgfum_engine.reading.parsing.names import read_items

# A value that fewer customers share, such as an address or an order number, is as good as an id.
_CROWD = 3


def may_identify(database: Database, column: str, names: tuple[str, ...]) -> bool:
    """Return whether any of these values of the column could tell who a customer is."""
    table = database.table
    options = database.options
    column_name = column_named(table, column, "where")
    if column_name in (options.sequence, options.item):
        return column_name == options.sequence
    values = read_items(table.columns[column_name])
    customers = table.get_column(options.sequence).codes
    return any(len(np.unique(customers[values.marks([name])])) < _CROWD for name in names)


def find_private_filters(database: Database) -> frozenset[tuple[str, tuple[str, ...]]]:
    """Return those of the filters, each as a column and its values, that may identify a customer."""
    options = database.options
    filters = [*options.where.items(), *options.where_not.items()]
    if options.exclude_sequence:
        filters.append((str(options.sequence), options.exclude_sequence))
    return frozenset(each for each in filters if may_identify(database, *each))
