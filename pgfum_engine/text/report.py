"""What a report must state about its data and its run."""

from collections.abc import Collection, Sequence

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
from pgfum_engine.core.table import DataSummary
from pgfum_engine.core.words.limits import describe_limits, describe_settings
from pgfum_engine.core.words.notes import describe_without_remedy
from pgfum_engine.core.words.numbers import counted, joined
from pgfum_engine.core.words.wording import Template, Wording
from pgfum_engine.text.actions import NO_PROMISE
from pgfum_engine.text.chance import CHANCE_EXPLAINED
from pgfum_engine.text.curves import region_in_words
from pgfum_engine.text.findings import CAVEATS, VALUE_EXPLAINED
from pgfum_engine.text.tables import name_statuses

Filters = Collection[tuple[str, tuple[str, ...]]]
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
    is_sum_of_columns = len(options.utility) > 1
    if not (options.measurements or options.count or (rounded and is_sum_of_columns)):
        template += ", with a {spend} of {total}"
    if options.weight and not options.count:
        template += " ({weighted} weighted)"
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
    wording = result.inputs.wording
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
    parts = [describe_limits(wording, limits)] if limits else []
    if not (inputs.settings.max_length or inputs.evidence.has_outcome):
        parts.append("any length")
    return " ".join([f"In force: {'; '.join(parts) or 'no limit'}.", *_describe_choices(wording, inputs.database)])


def describe_provenance(result: Result, private_filters: Filters | None) -> dict[str, list[str]]:
    """Return the sentences on the data, what was left out, the curves and the run, under their headings.

    They leave out the values of the `private_filters`, and every note that quotes an id. With None, they hide nothing.
    """
    database = result.database
    wording = result.inputs.wording
    notes = database.reading_notes if private_filters is None else database.shareable_notes
    data = [describe_database(wording, database), describe_amounts(database.options)]
    data += [describe_without_remedy(wording, each) for each in notes]
    deliveries = database.table.deliveries
    if deliveries:
        data.append(f"It was updated with {counted(len(deliveries), 'file')}, lastly {deliveries[-1].name}.")
    choices = _describe_choices(wording, database, private_filters or ())
    return {
        "The data": data,
        "What was left out": [*_describe_ledger(wording, database), *choices],
        "The curves": _describe_curves(wording, result),
        "The run": describe_run(result),
    }


def _describe_ledger(wording: Wording, database: Database) -> list[str]:
    used, *others = database.ledger.to_frame(name_statuses(wording)).itertuples(index=False)
    rows = "{row.rows:#row}, {row.money:money}." if database.has_money else "{row.rows:#row}."
    weighted = " Weighted, that is {total:money}." if database.options.weight else ""
    left_out = [wording.say("Left out, {row.fate}: " + rows, row=row) for row in others] or ["No row was left out."]
    return [wording.say("Used: " + rows + weighted, row=used, total=database.total_utility), *left_out]


def _describe_curves(wording: Wording, result: Result) -> list[str]:
    curves = result.curves
    texts = []
    if not result.database.options.measurements:  # There, each item has its own curves.
        texts += [f"{name}: {region_in_words(curves.regions, name, wording.unit)}." for name in curves.regions]
    if curves.items:
        texts.append(wording.say("{count:#item} {count:?has its/have their} own curves.", count=len(curves.items)))
    return texts


def describe_report_method(wording: Wording) -> list[str]:
    """Return how the findings of a report were tested and valued, and their caveats."""
    templates: list[Template] = [*_METHOD, VALUE_EXPLAINED, CHANCE_EXPLAINED, *CAVEATS, NO_PROMISE]
    return list(map(wording.say, templates))


def _describe_choices(wording: Wording, database: Database, private_filters: Filters = ()) -> list[str]:
    options = database.options
    say = wording.say

    def values(column: str, names: tuple[str, ...]) -> str:
        if (column, names) not in private_filters:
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


def describe_progress(result: Result | None, staleness: Note | None, is_running: bool) -> str:
    """Return the state of the work in a few words."""
    if is_running:
        return "searching"
    if result is None:
        return "no result yet"
    if staleness:
        return "result out of date"
    return counted(len(result), "pattern") + ("" if result.complete else ", incomplete")
