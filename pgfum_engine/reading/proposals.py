"""One whole reading of a table, with everything that is open in it, so that the user is stopped only once."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import AmbiguousDataError, PgfumError
from pgfum_engine.core.overview import ColumnSummary, History, OpenReadingError, Overview
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.building import OnlyAnswerError, assemble_database
from pgfum_engine.reading.columns.roles import guess_roles
from pgfum_engine.reading.tables.layouts import spread_readings

_EXAMPLES = 3
_SHOWN_BASKETS = 3


class Proposal(NamedTuple):
    """A table under the user's choices, and under our first answer to each open question."""

    table: Table
    options: ReadOptions
    questions: tuple[AmbiguousDataError, ...]
    database: Database | None
    error: PgfumError | None = None
    """Why there is no database."""

    def summarise(self) -> Overview:
        return summarise_reading(self.table, self.options, self.database)

    def to_error(self, given: ReadOptions) -> OpenReadingError:
        """Return the error that shows this reading, and the keywords that it adds to those `given`."""
        keywords = {name: value for name, value in self.options.given().items() if value != getattr(given, name)}
        return OpenReadingError(self.summarise(), self.questions, keywords)

    def get_database(self) -> Database:
        if self.database is None:
            raise self.error or AssertionError()
        return self.database


def propose_reading(table: Table, options: ReadOptions) -> Proposal:
    """Read the table, and go on past each question with its first answer."""
    questions: list[AmbiguousDataError] = []
    try:
        table, options = spread_readings(table, options)
        options, questions = guess_roles(table, options)
        while True:
            try:
                database = assemble_database(table, options)
                return Proposal(table, options, tuple(questions), database)
            except AmbiguousDataError as question:
                answered = options.changed(**question.answers[0].keywords)
                if answered == options:
                    raise
                if not isinstance(question, OnlyAnswerError):
                    questions.append(question.with_traceback(None))
                options = answered
    except PgfumError as error:
        return Proposal(table, options, tuple(questions), None, error.with_traceback(None))


def build_database(table: Table, options: ReadOptions) -> Database:
    """Return the table as a database, or raise one error with all that is open."""
    proposal = propose_reading(table, options)
    if proposal.questions:
        raise proposal.to_error(options)
    return proposal.get_database()


def summarise_reading(table: Table, options: ReadOptions, database: Database | None) -> Overview:
    """Return a row per column and, if there is a database, one of its histories and its totals."""
    columns = tuple(_summarise_column(table, column_name, options) for column_name in table.columns)
    if database is None:
        return Overview(table.name, columns, options, None, None)
    return Overview(table.name, columns, options, _pick_history(database), database.summary)


def _summarise_column(table: Table, column_name: str, options: ReadOptions) -> ColumnSummary:
    column = table.columns[column_name]
    codes = column.codes[column.is_filled()]
    distinct = np.count_nonzero(np.bincount(codes))
    firsts = list(dict.fromkeys(codes[:10_000].tolist()))[:_EXAMPLES]
    roles = tuple(role for role, own in options.role_columns if own == column_name)
    examples = tuple(column.texts[code].as_py() for code in firsts)
    return ColumnSummary(column_name, examples, int(distinct), len(table) - len(codes), roles)


def _pick_history(database: Database) -> History:
    """Return the start of a history of the median length."""
    lengths = np.diff(database.sequence_starts)
    customer = int(np.argsort(lengths, kind="stable")[len(lengths) // 2])
    baskets = []
    for basket in range(*database.sequence_starts[customer : customer + 2])[:_SHOWN_BASKETS]:
        own = slice(*database.basket_starts[basket : basket + 2])
        items = [database.items[item] for item in database.item_of[own]]
        amounts = np.where([item in database.plain_items for item in items], np.nan, database.amount_of[own])
        time = database.time_in_words(basket) or ""
        baskets.append((time, tuple(zip(items, amounts.tolist(), strict=True))))
    return History(database.sequence_ids[customer], tuple(baskets), int(lengths[customer]))
