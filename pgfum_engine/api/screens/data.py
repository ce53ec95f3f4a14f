"""The Data step: how the files are read, where every row went, and the deliveries."""

from typing import NamedTuple

import pandas as pd

from pgfum_engine.analysis.backtests import record_frame
from pgfum_engine.analysis.changes import KINDS
from pgfum_engine.analysis.profile import find_data_warnings
from pgfum_engine.api.data import ledger_by_month
from pgfum_engine.api.projects import select_news
from pgfum_engine.core.errors import AmbiguousDataError
from pgfum_engine.core.notes import DataWarning
from pgfum_engine.core.overview import RoleError
from pgfum_engine.core.words.cautions import describe_loss
from pgfum_engine.core.words.errors import describe_error
from pgfum_engine.core.words.hints import Hints, guess_preset
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.reading.deliveries import deliveries_frame
from pgfum_engine.reading.drafts import Draft
from pgfum_engine.reading.samples import read_worked_example
from pgfum_engine.text.report import describe_amounts, describe_database
from pgfum_engine.text.tables import add_total, name_statuses
from pgfum_engine.workspace.workspace import Workspace

_WORKED_EXAMPLE = (
    "{b:2 d:3} {a:3 e:2} {b:1 c:4 e:3}\n{a:3 c:4} {a:4 d:1} {a:4 c:2 e:1} {d:5}\n"
    "{a:1 c:2} {e:2} {a:2 d:3 e:1}\n{a:1} {a:3 c:1} {d:4} {f:1}"
)


class Reading(NamedTuple):
    """What is said about a reading, in words that fit its columns."""

    wording: Wording
    open_roles: list[str]
    questions: list[AmbiguousDataError]
    """What is open besides the roles."""
    error: str | None
    warnings: list[DataWarning]
    summary: str = ""
    loss: str | None = None
    history: str = ""
    notes: tuple[str, ...] = ()


def describe_reading(workspace: Workspace, draft: Draft) -> Reading:
    """Return what to say of the draft. Its summary, history and notes are empty if no row can be used."""
    proposal = draft.proposal
    if draft.is_pending:
        wording = Wording(hints=Hints(guess_preset(proposal.options)), on_screen=True)
    else:
        wording = workspace.inputs.screen_wording
    roles = [each for each in proposal.questions if isinstance(each, RoleError)]
    reading = Reading(
        wording=wording,
        open_roles=[f"{wording.say(each.asked, **each.values)} The table shows our proposal." for each in roles],
        questions=[each for each in proposal.questions if each not in roles],
        error=describe_error(wording, proposal.error) if proposal.error else None,
        warnings=[] if draft.is_pending else workspace.cache.get(find_data_warnings, workspace.database),
    )
    database = proposal.database
    if database is None:
        return reading
    return reading._replace(
        summary=describe_database(wording, database),
        loss=describe_loss(wording, database.ledger.totals()),
        history=draft.overview.describe_history(wording.say),
        notes=(describe_amounts(proposal.options), *describe_notes(wording, database.reading_notes)),
    )


def get_typed(workspace: Workspace) -> tuple[str, pd.DataFrame]:
    """Return the sequences that were typed and their amounts per unit, or else those of the paper's example."""
    text = workspace.state.typed
    database = workspace.database
    if text is None:
        text = _WORKED_EXAMPLE
        database = workspace.cache.get(read_worked_example)
    profits = database.options.profits or {}
    columns = {"item": pd.array(list(profits), "str"), "amount per unit": pd.array(list(profits.values()), float)}
    return text, pd.DataFrame(columns)


class LedgerTables(NamedTuple):
    """Where every row went. Each of the `figures` is a number and its label."""

    figures: list[tuple[str, str]]
    statuses: pd.DataFrame
    amounts: str
    """How each row's amount was computed."""
    months: pd.DataFrame
    months_with_total: pd.DataFrame


def tabulate_ledger(workspace: Workspace) -> LedgerTables:
    database = workspace.database
    wording = workspace.inputs.screen_wording
    summary = database.summary
    figures = [
        (f"{summary.rows_read:,}", "rows read"),
        (f"{summary.rows_used:,}", "rows used"),
        (wording.money(summary.money_read), "{spend} read"),
        (wording.money(summary.total_money), "{spend} analysed"),
    ]
    if database.options.weight:
        figures.append((wording.money(summary.total_utility), "weighted"))
    statuses = database.ledger.to_frame(name_statuses(wording))
    months = workspace.cache.get(ledger_by_month, database)
    return LedgerTables(figures, statuses, describe_amounts(database.options), months, add_total(months))


def tabulate_updates(workspace: Workspace) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the deliveries, and how the forecasts of the starred findings came out."""
    deliveries = workspace.cache.get(deliveries_frame, workspace.database)
    return deliveries, record_frame(workspace.story.counted_forecasts)


def summarise_changes(changes: pd.DataFrame) -> tuple[list[tuple[str, str]], pd.DataFrame]:
    """Return how many patterns had each kind of change, and the rows that are news."""
    counts = changes.drop_duplicates("pattern")["change"].value_counts()
    figures = [(f"{counts.get(kind, 0):,}", kind) for kind in KINDS]
    return figures, select_news(changes).drop(columns=["value_before", "value_now"])
