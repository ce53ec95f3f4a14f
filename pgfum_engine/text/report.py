"""What a report must state about its data and its run."""

from collections.abc import Sequence

import numpy as np

from pgfum_engine.analysis.findings import Finding
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import listed, quoted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import OUTCOME
from pgfum_engine.core.ledger import RowStatus
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import HOW_MANY
from pgfum_engine.core.table import DataSummary, column_named
from pgfum_engine.reading.parsing.names import read_items
from pgfum_engine.text.actions import NO_PROMISE
from pgfum_engine.text.chance import CHANCE_EXPLAINED
from pgfum_engine.text.curves import region_in_words
from pgfum_engine.text.findings import CAVEATS, VALUE_EXPLAINED
from pgfum_engine.text.notes import describe_limits, describe_settings, describe_without_remedy
from pgfum_engine.text.numbers import counted, joined
from pgfum_engine.text.tables import name_statuses
from pgfum_engine.text.wording import Template, Wording, get_wording

# A value that fewer customers share, such as an address or an order number, is as good as an id.
_CROWD = 3


DEMO_CREDIT = (
    "Demo data: a year of groceries from The Complete Journey, by 84.51°, packaged by Brad Boehmke and Steven Mortimer."
)
_METHOD = (
    "A finding is a pattern whose value is well beyond chance. It leads only if its first step also comes first, more "
    "often than frequency and the calendar explain. Otherwise its {items} only go together.",
    "Every count and sum is of the {purchases} that fit their label at least half, which is the range beside it.",
)


def describe_data(
    wording: Wording, name: str, summary: DataSummary, options: ReadOptions, *, rounded: bool = False
) -> str:
    """Return the size, the total and the period of the data, in one sentence."""
    amount = wording.spoken if rounded else wording.money
    template = "{name}: {size.sequences:#customer}, {size.baskets:#basket} and {size.items:#item}"
    template += (
        ""
        if options.measurements or options.count or (rounded and options.utility[1:])
        else ", with a {spend} of {total}"
    )
    template += " ({weighted} weighted)" if options.weight and not options.count else ""
    template += ", from {size.period[0]} to {size.period[1]}." if summary.period else "."
    return wording.say(
        template, name=name, size=summary, total=amount(summary.total_money), weighted=amount(summary.total_utility)
    )


def describe_database(wording: Wording, database: Database, *, rounded: bool = False) -> str:
    return describe_data(wording, database.name, database.summary, database.options, rounded=rounded)


def describe_scale(wording: Wording, summary: DataSummary) -> str:
    """Return how many customers there are and when, without the name of any file."""
    when = ", from {of.period[0]} to {of.period[1]}" if summary.period else ""
    return wording.say("This rests on {of.sequences:#customer}" + when + ".", of=summary)


def choose_title(findings: Sequence[Finding]) -> str:
    """Return a title that claims no more than these findings show."""
    if any(each.leads for each in findings):
        return "What comes next, and after what"
    if any(each.kind for each in findings):
        return "What goes together"
    return "The patterns, none of them beyond chance" if findings else "No pattern was found"


def describe_amounts(options: ReadOptions) -> str:
    """Return where a line's amount comes from."""
    if options.end:
        return f"A line's amount is the seconds from {quoted(options.time)} to {quoted(options.end)}."
    if options.measurements:
        return f"A line's amount is a measurement, from {listed(options.utility)}. Each event counts as 1."
    if options.utility:
        return (
            f"A line's amount is {'the rise of' if options.running_total else 'taken from'} {listed(options.utility)}."
        )
    product = f"{options.quantity or 1} × {options.price or 'its amount per unit'}"
    return f"A line's amount is {'1 per row' if options.count else product}."


def describe_run(result: Result) -> list[str]:
    """Return every limit in force, the size of the result, whether it is complete, and its notes."""
    wording = get_wording(result.inputs)
    size = wording.say(
        "The result has {count:#pattern}, at a threshold of {threshold:money}.",
        count=len(result),
        threshold=result.threshold,
    )
    limits = f"Limits: {describe_settings(wording, result.settings)}."
    return [limits, size, result.status, *result.notes, *filter(None, [result.sample_note])]


def describe_in_force(wording: Wording, inputs: MiningInput) -> str:
    """Return every limit and filter that shapes the list, in one line."""
    unsaid = ("rank_by", *OUTCOME, *HOW_MANY) if inputs.evidence.has_outcome else ("rank_by",)
    limits = {name: value for name, value in inputs.all_settings.given().items() if name not in unsaid}
    parts = [
        describe_limits(wording, limits),
        "" if inputs.settings.max_length or inputs.evidence.has_outcome else "any length",
    ]
    return " ".join(
        [
            f"In force: {'; '.join(filter(None, parts)) or 'no limit'}.",
            *_describe_choices(wording, inputs.database, True),
        ]
    )


def describe_provenance(result: Result, *, customer_ids: bool = False) -> dict[str, list[str]]:
    """Return the sentences on the data, what was left out, the curves and the run, under their headings."""
    database = result.database
    curves = result.curves
    wording = get_wording(result.inputs)
    used, *others = database.ledger.to_frame(name_statuses(wording)).itertuples(index=False)
    rows = "{row.rows:#row}, {row.money:money}." if database.has_money else "{row.rows:#row}."
    template = "Used: " + rows + (" Weighted, that is {total:money}." if database.options.weight else "")
    left_out = [wording.say("Left out, {row.fate}: " + rows, row=row) for row in others]
    own = wording.say("{count:#item} {count:?has its/have their} own curves.", count=len(curves.items))
    deliveries = database.table.deliveries
    updates = (
        [f"It was updated with {counted(len(deliveries), 'file')}, lastly {deliveries[-1].name}."] if deliveries else []
    )
    own_notes = database.reading_notes if customer_ids else database.shareable_notes
    notes = [describe_without_remedy(wording, each) for each in own_notes]
    return {
        "The data": [describe_database(wording, database), describe_amounts(database.options), *notes, *updates],
        "What was left out": [
            wording.say(template, row=used, total=database.total_utility),
            *(left_out or ["No row was left out."]),
            *_describe_choices(wording, database, customer_ids),
        ],
        "The curves": [
            *(
                f"{name}: {region_in_words(curves.regions, name, wording.unit)}."
                for name in curves.regions
                if not database.options.measurements
            ),
            *([own] if curves.items else []),
        ],
        "The run": describe_run(result),
    }


def describe_report_method(wording: Wording) -> list[str]:
    """Return how the findings of a report were tested and valued, and their caveats."""
    templates: list[Template] = [*_METHOD, VALUE_EXPLAINED, CHANCE_EXPLAINED, *CAVEATS, NO_PROMISE]
    return list(map(wording.say, templates))


def _describe_choices(wording: Wording, database: Database, customer_ids: bool) -> list[str]:
    options = database.options
    say = wording.say

    def values(column: str, names: tuple[str, ...]) -> str:
        if customer_ids or not may_identify(database, column, names):
            return ", ".join(names)
        return say("{count:#value}, not shown so that no {customer} is named", count=len(names))

    choices = {
        say("Excluded {items}"): ", ".join(map(wording.name, options.exclude)),
        say("Excluded {customers}"): options.exclude_sequence
        and values(str(options.sequence), options.exclude_sequence),
        **{f"Only where {column} is": values(column, kept) for column, kept in options.where.items()},
        **{f"Not where {column} is": values(column, names) for column, names in options.where_not.items()},
        "Merged names": "; ".join(f"{joined(olds)} as {new}" for new, olds in options.merge.items()),
        "Only from": options.since,
        "Only until": options.until,
        say("{Baskets} by"): options.period or options.basket,
        "Histories split by": options.split_period,
        "Histories split at a pause of days": options.split_pause,
        "Looked up": ", ".join(f"{join.ours} in {join.table.name}" for join in database.table.joins),
        "Negative amounts": database.ledger.totals().amounts[RowStatus.CANCELLED]
        and say("set against earlier {purchases}"),
    }
    return [f"{name}: {value}." for name, value in choices.items() if value]


def may_identify(database: Database, column: str, names: tuple[str, ...]) -> bool:
    table = database.table
    options = database.options
    title = column_named(table, column, "where")
    if title in (options.sequence, options.item):
        return title == options.sequence
    values = read_items(table.columns[title])
    customers = table.get_column(options.sequence).codes
    return any(len(np.unique(customers[values.marks([name])])) < _CROWD for name in names)


def describe_progress(result: Result | None, staleness: Note | None, is_running: bool) -> str:
    """Return the state of the work in a few words."""
    if is_running or result is None:
        return "searching" if is_running else "no result yet"
    return (
        "result out of date"
        if staleness
        else counted(len(result), "pattern") + ("" if result.complete else ", incomplete")
    )
