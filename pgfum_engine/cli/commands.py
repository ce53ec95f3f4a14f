"""The commands. Each asks the engine, and shows the answer."""

import json
import sys
from typing import Any

import click
import pandas as pd

from pgfum_engine.base.errors import flag
from pgfum_engine.base.files import write_bytes
from pgfum_engine.base.wording import counted, money, visible
from pgfum_engine.cli.flags import MINING, PRINTING, READING, SAVING, with_flags
from pgfum_engine.cli.job import Job, check_target, exit_code
from pgfum_engine.cli.launcher import launch
from pgfum_engine.cli.terminal import print_table, tell, watched
from pgfum_engine.findings import profile as profiling
from pgfum_engine.findings.changes import changed_findings
from pgfum_engine.findings.explanation import Explanation
from pgfum_engine.findings.finding import CAVEATS
from pgfum_engine.findings.highlights import Highlights, find_highlights
from pgfum_engine.findings.rules import MOST_PATTERNS
from pgfum_engine.findings.rules import rules as make_rules
from pgfum_engine.mining.paper.tree import BOUNDS_NOTE, Tree
from pgfum_engine.mining.warmup import compile_chains, wait_until_compiled
from pgfum_engine.model.curves import curves_to_json
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import checked_count, checked_ratio
from pgfum_engine.regions.fitting import METHODS, fit_curves
from pgfum_engine.regions.meaning import curve_in_words
from pgfum_engine.reports import tables
from pgfum_engine.work.project import SUFFIX, load, open_project, save

_TABLE_FLAGS = MINING | PRINTING | SAVING
_EXPLAINED_CUSTOMERS = 5


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="pgfum-studio")
def commands() -> None:
    """Find and explain the purchase and click journeys that carry the most value.

    DATA is a table, an SPMF file or a .pgfum project, whose settings then are the defaults.
    """


def _say(*lines: str) -> None:
    sys.stdout.writelines(visible(line) + "\n" for line in lines)


@commands.command()
@click.argument("project", required=False)
@click.option("--host", default="127.0.0.1", show_default=True, help="The app has no login: see docs/sharing.md.")
@click.option("--port", type=click.IntRange(1, 65535), help="The default is the first free one from 8501.")
def app(project: str | None, host: str, port: int | None) -> int:
    """Start the dashboard."""
    return launch(project, host, port)


@commands.command()
@click.argument("data")
@click.option("--left-out", metavar="FILE", help="Write the rows that were left out, as .csv.")
@with_flags(READING | PRINTING)
def inspect(data: str, left_out: str | None, **flags: Any) -> int:
    """What was read, guessed, merged and left out."""
    job = Job(data, flags)
    database, ledger = job.database, job.database.ledger.to_frame()
    notes = [*filter(None, [profiling.loss_warning(database)]), *database.notes]
    for concern in profiling.concerns(database):
        remedies = (flag(next(iter(keywords))) for keywords in concern.remedies.values())
        notes.append(" See ".join(filter(None, [concern.text, " or ".join(remedies)])))
    if left_out:
        check_target(left_out, [".csv"], [data, flags["profits"]])
        write_bytes(left_out, tables.csv_text(database.left_out_rows()).encode())
    facts = profiling.overview(database)
    if job.format == "json":
        print(json.dumps(facts | {"ledger": ledger.to_dict("records"), "notes": notes}))
    elif job.format == "csv":
        sys.stdout.write(tables.csv_text(ledger))
        tell(*notes)
    else:
        _say(profiling.overview_in_words(database), "")
        _say(*(f"{flag(role):<12}{column}" for role, column in facts["columns"].items()))
        _say(f"A line's amount is {profiling.value_in_words(database)}.", "")
        print_table(
            [
                pd.concat(
                    [ledger, pd.DataFrame([["read", facts["rows_read"], facts["money_read"]]], columns=ledger.columns)]
                )
            ]
        )
        _say(*([""] if notes else []), *notes)
    return 0


@commands.command()
@click.argument("data")
@click.option("-o", "--output", metavar="FILE", help="A .json file; the default is stdout.")
@click.option("--regions", default=3, show_default=True, help="From 1 to 9.")
@click.option("--per-item", is_flag=True, help="Frequent items get their own curves.")
@click.option("--method", default=METHODS[0], type=click.Choice(METHODS), show_default=True)
@with_flags(READING)
def fit(data: str, output: str | None, regions: int, per_item: bool, method: str, **flags: Any) -> int:
    """Fit curves to the data."""
    database = Job(data, flags | {"output": output}, suffixes=[".json"]).database
    curves = fit_curves(database, regions=regions, per_item=per_item, method=method)
    tell(
        profiling.loss_warning(database),
        *(f"{name}: {curve_in_words(points)}" for name, points in curves.regions.items()),
    )
    tell(f"{len(curves.items):,} of {counted(len(database.items), 'item')} got their own curves." if per_item else None)
    if output:
        curves.save(output)
    else:
        sys.stdout.write(curves_to_json(curves).decode())
    return 0


@commands.command()
@click.argument("data")
@with_flags(_TABLE_FLAGS)
def mine(data: str, **flags: Any) -> int:
    """Find the patterns."""
    job = Job(data, flags, suffixes=[*tables.SUFFIXES, SUFFIX])
    result = job.mine()
    if job.output and job.output.lower().endswith(SUFFIX):
        save(result, job.output)
        tell(f"Wrote {job.output}.")
        return exit_code(result.stopped_by)
    return job.deliver(result, "patterns", tables.pattern_frames(result))


def _with_chains(result: Result) -> Result:
    with watched() as watch:
        wait_until_compiled(compile_chains, watch["progress"], watch["cancel"])
    if watch["cancel"].is_set():
        raise KeyboardInterrupt
    return result


@commands.command()
@click.argument("data")
@click.argument("pattern")
@click.option("--instances", default=10, show_default=True, help="How many of each customer's instances to list.")
@with_flags(MINING | PRINTING)
def explain(data: str, pattern: str, instances: int, **flags: Any) -> int:
    """The value of any pattern, its instances, and why it is or is not found. CSV gives its source rows."""
    checked_count("instances", instances)
    job = Job(data, flags)
    job.spelt(pattern)
    result = _with_chains(job.saved_or_mined())
    explanation = Explanation(result, pattern)
    if job.format == "json":
        print(json.dumps(explanation.to_dict(instances=instances)))
    elif job.format == "csv":
        tell(explanation.reason)
        sys.stdout.write(tables.csv_text(explanation.source_rows()))
    else:
        _print_explanation(explanation, instances)
    return exit_code(result.stopped_by)


def _print_explanation(explanation: Explanation, instances: int) -> None:
    value = f"fuzzy utility {money(explanation.fuzzy_utility)}, support {explanation.support:,}"
    _say(f"{explanation.pattern}: {value}", explanation.sentence, explanation.reason)
    for customer, best, _, count in explanation.customers()[:_EXPLAINED_CUSTOMERS].itertuples(index=False):
        _say("", f"Customer {customer}: {money(best)}, the best of {counted(count, 'instance')}")
        for instance in explanation.instances(customer, count=instances):
            terms = " + ".join(f"{money(term.utility)} x {term.degree:.4g}" for term in instance.terms)
            baskets = ", ".join(map(str, instance.positions))
            _say(f"  baskets {baskets}: {terms} = {money(instance.fuzzy_utility)}{'  <- counts' * instance.best}")
    if (others := explanation.support - _EXPLAINED_CUSTOMERS) > 0:
        _say("", f"And {counted(others, 'other customer')}: --format json or csv lists them all.")


@commands.command()
@click.argument("data")
@click.argument("pattern", required=False)
@with_flags(_TABLE_FLAGS)
def tree(data: str, pattern: str | None, **flags: Any) -> int:
    """The children of one FE-tree node, with the paper's bounds."""
    job = Job(data, flags)
    parent = job.spelt(pattern) if pattern else Pattern()
    result = _with_chains(job.saved_or_mined())
    frame = Tree.of(result).children_frame(parent)
    # A fixed threshold gives the same tree however far the run came.
    whole = {} if result.settings.top_k else {"complete": True, "stopped_by": None}
    frame.attrs = whole
    return job.deliver(result, "children", [frame], notes=[BOUNDS_NOTE], **whole)


def _highlights(job: Job, result: Result) -> Highlights:
    if result.stopped_by == "cancelled" and not job.is_saved(result):
        raise KeyboardInterrupt
    with watched() as watch:
        return find_highlights(result, threads=job.flags["threads"], **watch)


@commands.command()
@click.argument("data")
@with_flags(_TABLE_FLAGS)
def highlights(data: str, **flags: Any) -> int:
    """A short list of distinct findings."""
    job = Job(data, flags)
    result = job.saved_or_mined()
    found = _highlights(job, result)
    frame = found.to_frame()
    if job.format != "table" or job.output:
        return job.deliver(result, "patterns", [frame], **frame.attrs)
    for number, each in enumerate(found.chosen, 1):
        remarks = " ".join(filter(None, [each.verdict, each.finding.caution]))
        _say(f"{number:>2}. {each.finding.pattern}", f"    {each.finding.sentence}", f"    {remarks}", "")
    _say(*found.notes, *CAVEATS * bool(found.chosen))
    return exit_code(found.stopped_by)


@commands.command()
@click.argument("data")
@click.option("--min-confidence", default="0", metavar="SHARE", help="0.6 or 60%.")
@click.option("--first", default=MOST_PATTERNS, show_default=True, help="Make rules of this many patterns at most.")
@with_flags(_TABLE_FLAGS)
def rules(data: str, min_confidence: str, first: int, **flags: Any) -> int:
    """Rules with confidence and lift."""
    checked_ratio("min_confidence", min_confidence)
    job = Job(data, flags)
    result = job.saved_or_mined()
    frame = make_rules(result, min_confidence=min_confidence, first=first)
    return job.deliver(result, "rules", [frame], **frame.attrs)


@commands.command()
@click.argument("data")
@click.option("-o", "--output", required=True, metavar="FILE", help=".html, .xlsx or .pptx")
@click.option("--customer-ids", is_flag=True, help="Name the customers.")
@with_flags(MINING)
def report(data: str, output: str, customer_ids: bool, **flags: Any) -> int:
    """Write a report of the starred findings, or else of the highlights."""
    from pgfum_engine.reports.writing import REPORT_WRITERS, save_report  # Their libraries are slow to load.

    job = Job(data, flags | {"output": output}, suffixes=REPORT_WRITERS)
    result = job.saved_or_mined()
    found = _highlights(job, result)
    save_report(result, found, output, customer_ids=customer_ids)
    tell(*found.notes, f"Wrote {output}.")
    return exit_code(result.stopped_by or found.stopped_by)


@commands.command()
@click.argument("project")
@click.argument("data")
@with_flags(_TABLE_FLAGS)
def apply(project: str, data: str, **flags: Any) -> int:
    """Run a project's recipe on another file, and show which findings are new, gone, up or down."""
    before = load(project)
    job = Job(data, flags, recipe=open_project(project))
    after = job.mine()
    with watched() as watch:
        frame = changed_findings(before, after, **watch)
    return job.deliver(after, "changes", [frame], **frame.attrs)
