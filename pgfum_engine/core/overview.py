"""How a table is read, at a glance: a row per column, one real history, and the totals."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pgfum_engine.core.errors import AmbiguousDataError, Choice, fill, flag
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import DataSummary

_EXAMPLE_WIDTH = 24
_SHOWN_LINES = 4


class ColumnSummary(NamedTuple):
    """One column with its first values, its counts and its roles."""

    column_name: str
    examples: tuple[str, ...]
    distinct: int
    blanks: int
    roles: tuple[str, ...]

    @property
    def shown_examples(self) -> str:
        cells = (each.strip() for each in self.examples)
        return " | ".join(each if len(each) <= _EXAMPLE_WIDTH else each[: _EXAMPLE_WIDTH - 1] + "…" for each in cells)


class History(NamedTuple):
    """The first baskets of one customer, each with its time and its items with their amounts."""

    customer: str
    baskets: tuple[tuple[str, tuple[tuple[str, float], ...]], ...]
    length: int
    """How many baskets there are in all."""


class Overview(NamedTuple):
    """How a table is read. It has no history and no summary if no row could be used."""

    name: str
    columns: tuple[ColumnSummary, ...]
    options: ReadOptions
    history: History | None
    summary: DataSummary | None

    def format_columns(self) -> list[str]:
        """Return the lines of a plain table, with each role as its flag."""
        rows = [("role", "column", "distinct", "blank", "first values")]
        for each in self.columns:
            roles = " ".join(map(flag, each.roles))
            rows.append((roles, each.column_name, f"{each.distinct:,}", f"{each.blanks:,}", each.shown_examples))
        widths = [max(len(row[place]) for row in rows) for place in range(4)]
        layout = "{{:<{}}}  {{:<{}}}  {{:>{}}}  {{:>{}}}  {{}}".format(*widths)
        return [layout.format(*row).rstrip() for row in rows]

    def describe_history(self, say: Callable[..., str] = fill) -> str:
        """Return the history in one sentence. `say` fills a template with the user's words."""
        if self.history is None:
            return ""
        baskets = []
        for time, lines in self.history.baskets:
            shown = [
                item if self.options.count or math.isnan(amount) else f"{item} {amount:,.2f}"
                for item, amount in lines[:_SHOWN_LINES]
            ]
            if len(lines) > _SHOWN_LINES:
                shown.append(f"{len(lines) - _SHOWN_LINES:,} more")
            baskets.append(f"{time}, {' and '.join(shown)}".removeprefix(", "))
        rest = self.history.length - len(baskets)
        if rest:
            baskets.append(f"and {rest:,} more")
        return say("{Customer} {name}: {text}.", name=self.history.customer, text="; ".join(baskets))

    def describe_totals(self) -> str:
        size = self.summary
        if size is None:
            return ""
        total = "" if self.options.count or self.options.measurements else f"; total: {size.total_money:,.2f}"
        return (
            f"Rows used: {size.rows_used:,} of {size.rows_read:,}; customers: {size.sequences:,}; "
            f"baskets: {size.baskets:,}; items: {size.items:,}{total}."
        )


class RoleError(AmbiguousDataError):
    """A question on which column has a role. The table of columns shows its answers."""

    @property
    def asked(self) -> str:
        """Return the template without the sentences on the flags that name a column."""
        return re.sub(r" (Name it with|Or give) [^.]*\.", "", self.message)


class OpenReadingError(AmbiguousDataError):
    """All that is open about a table. Our proposal is its one answer."""

    def __init__(self, overview: Overview, questions: Iterable[AmbiguousDataError], keywords: dict[str, Any]) -> None:
        super().__init__("{name} can be read in several ways.", [Choice("our proposal", keywords)], name=overview.name)
        self.overview = overview
        self.questions = tuple(questions)
        self.keywords = keywords

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.overview, self.questions, self.keywords)

    def list_lines(self) -> list[str]:
        """Return the table, the history, the totals and the questions."""
        overview = self.overview
        lines = [f"{self.describe()} This is our proposal:", "", *overview.format_columns()]
        if overview.history:
            lines += ["", overview.describe_history(), overview.describe_totals()]
        lines += ["", "Check what is open:"]
        for question in self.questions:
            lines.append(f"- {question.describe()}")
            if not isinstance(question, RoleError):
                lines += [f"    {each.describe()}" for each in question.answers]
        return lines

    def __str__(self) -> str:
        keywords = ", ".join(f"{name}={_as_typed(value)!r}" for name, value in self.keywords.items())
        return "\n".join([*self.list_lines(), "", "To take the proposal, add these keywords:", f"  {keywords}"])


def _as_typed(value: Any) -> Any:
    if isinstance(value, tuple):
        return value[0] if len(value) == 1 else list(value)
    return {key: list(each) for key, each in value.items()} if hasattr(value, "items") else value
