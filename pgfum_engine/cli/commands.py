"""The commands. Each asks the engine, and shows the answer."""

import json
import sys
from dataclasses import replace
from functools import partial
from typing import Any

import click
import pandas as pd

from pgfum_engine.base.checks import checked_amount, checked_count, checked_ratio
from pgfum_engine.base.errors import flag
from pgfum_engine.base.files import checked_suffix, write_bytes
from pgfum_engine.base.wording import counted, money
from pgfum_engine.cli import updates
from pgfum_engine.cli.flags import MINING, PRINTING, READING, RUNNING, SAVING, with_flags
from pgfum_engine.cli.launcher import launch
from pgfum_engine.cli.request import Request, check_target, exit_code, input_files, tell_about
from pgfum_engine.cli.terminal import print_table, say, tell
from pgfum_engine.findings import profile
from pgfum_engine.findings.claims import horizon_in_words
from pgfum_engine.findings.comparison import compare_sides, sides_of
from pgfum_engine.findings.explanation import Explanation
from pgfum_engine.findings.features import FEATURE_PATTERNS, find_features
from pgfum_engine.findings.finding import GROUP_TITLES
from pgfum_engine.findings.highlights import find_highlights
from pgfum_engine.findings.reasons import BOUNDS_NOTE
from pgfum_engine.findings.rules import MOST_PATTERNS, confident, find_rules
from pgfum_engine.findings.tally import CAVEATS
from pgfum_engine.findings.targets import Campaign, check_targetable, targets_of_story
from pgfum_engine.mining.experiments import SECONDS_EACH, run_experiments
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.mining.warmup import compile_chains, wait_until_compiled
from pgfum_engine.model.curves import curves_to_json
from pgfum_engine.model.listing import Listing, stop_warnings
from pgfum_engine.reading.deliveries import deliveries_frame
from pgfum_engine.reading.months import ledger_by_month
from pgfum_engine.regions.alternatives import alternatives, names_of
from pgfum_engine.regions.coverage import absent_items_note
from pgfum_engine.regions.fitting import METHODS, fit_curves
from pgfum_engine.regions.meaning import region_in_words
from pgfum_engine.regions.scores import score_curves
from pgfum_engine.reports import tables
from pgfum_engine.reports.branding import branded
from pgfum_engine.reports.content import Report
from pgfum_engine.work.hosting import DEFAULT_BUDGET_MB, Hosting
from pgfum_engine.work.library import save
from pgfum_engine.work.project import SUFFIX, is_project

_TABLE_FLAGS = MINING | PRINTING | SAVING
_EXPLAINED_CUSTOMERS = 5


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="pgfum-studio")
def commands() -> None:
    """Find and explain the purchase and click journeys that carry the most value.

    DATA is a file, a folder or quoted glob of like files, or a .pgfum project, whose settings then are the defaults.
    """


@commands.command()
@click.argument("project", required=False)
@click.option("--host", default="127.0.0.1", show_default=True, help="Before you change it, see docs/sharing.md.")
@click.option("--port", type=click.IntRange(1, 65535), help="The default is the first free one from 8501.")
@click.option("--work-folder", metavar="FOLDER", help="Where work is kept. The default is in your data folder.")
@click.option("--no-keep", is_flag=True, help="Write no work to disk.")
@click.option(
    "--memory-budget",
    type=click.IntRange(0),
    default=DEFAULT_BUDGET_MB,
    show_default=True,
    metavar="MB",
    help="Past it, idle work leaves memory.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run searches on this Dask cluster.")
@click.option("--login", metavar="FILE", help="Ask visitors to log in, with the OIDC settings in this TOML file.")
@click.option("--allowed-host", metavar="NAME", multiple=True, help="A name that the app is reached under. Repeatable.")
def app(host: str, port: int | None, allowed_host: tuple[str, ...], **options: Any) -> int:
    """Start the dashboard."""
    return launch(Hosting(**options), host, port, allowed_host)


@commands.command()
@click.argument("data")
@click.option("--left-out", metavar="FILE", help="Write the rows that were left out, as .csv.")
@click.option("--by-month", is_flag=True, help="The ledger by month, from gross sales to what was analysed.")
@with_flags(READING | PRINTING)
def inspect(data: str, left_out: str | None, by_month: bool, **flags: Any) -> int:
    """What was read, guessed, merged and left out."""
    request = Request(data, flags)
    database, ledger = request.database, request.database.ledger.to_frame()
    notes = [*filter(None, [profile.loss_warning(database)]), *database.notes]
    for concern in profile.concerns(database):
        remedies = (flag(next(iter(keywords))) for keywords in concern.remedies.values())
        notes.append(" See ".join(filter(None, [concern.text, " or ".join(remedies)])))
    if left_out:
        check_target(left_out, [".csv"], input_files(data, flags))
        write_bytes(left_out, tables.csv_download([database.left_out_rows()]))
    facts = profile.overview(database)
    if request.format == "json":
        months = ledger_by_month(database).to_dict("records")
        print(
            json.dumps(
                facts
                | {
                    "ledger": ledger.to_dict("records"),
                    "months": months,
                    "deliveries": deliveries_frame(database).to_dict("records"),
                    "notes": notes,
                }
            )
        )
        tell(*(doubt.warning for doubt in database.doubts))
    elif request.format == "csv":
        sys.stdout.write(tables.csv_text(ledger_by_month(database) if by_month else ledger))
        tell(*notes)
    else:
        say(profile.overview_in_words(database), "")
        say(*(f"{flag(role):<12}{column}" for role, column in facts["columns"].items()))
        say(f"A line's amount is {profile.value_in_words(database)}.", "")
        print_table(
            [
                pd.concat(
                    [ledger, pd.DataFrame([["read", facts["rows_read"], facts["money_read"]]], columns=ledger.columns)]
                )
            ]
        )
        if database.table.deliveries:
            say("")
            print_table([deliveries_frame(database)], numbers_first=False)
        if by_month:
            say("")
            print_table([ledger_by_month(database)], numbers_first=False)
        say(*([""] if notes else []), *notes)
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
    database = Request(data, flags | {"output": output}, suffixes=[".json"]).database
    curves = fit_curves(database, regions=regions, per_item=per_item, method=method)
    tell(
        *(doubt.warning for doubt in database.doubts),
        profile.loss_warning(database),
        *(f"{name}: {region_in_words(curves.regions, name)}" for name in curves.regions),
    )
    tell(f"{len(curves.items):,} of {counted(len(database.items), 'item')} got their own curves." if per_item else None)
    if output:
        curves.save(output)
    else:
        sys.stdout.write(curves_to_json(curves).decode())
    return 0


@commands.command()
@click.argument("data")
@with_flags(READING | {"curves": RUNNING["curves"]} | PRINTING)
def score(data: str, **flags: Any) -> int:
    """How well the curves fit and inform, beside the fitted alternatives."""
    request = Request(data, flags)
    database, curves = request.database, request.workspace.curves
    tell(*(doubt.warning for doubt in database.doubts), absent_items_note(request.workspace.basis))
    own = score_curves(database, curves)
    others = {each.name: each.score for each in request.do(alternatives, database, names_of(curves))}
    rows = [{"curves": name} | each.to_dict() for name, each in {"These curves": own, **others}.items()]
    if request.format == "json":
        print(json.dumps(own.to_dict() | {"alternatives": rows[1:]}))
        return 0
    frame = pd.DataFrame(rows).drop(columns="regions").astype({"informs": float})
    if request.format == "csv":
        sys.stdout.write(tables.csv_text(frame))
        return 0
    print_table([frame])
    say("")
    print_table([pd.DataFrame(own.regions)])
    return 0


@commands.command()
@click.argument("data")
@with_flags(_TABLE_FLAGS)
def mine(data: str, **flags: Any) -> int:
    """Find the patterns."""
    request = Request(data, flags, suffixes=[*tables.SUFFIXES, SUFFIX])
    result = request.result(whole=True)
    if is_project(request.output):
        return request.write(result.stopped_by, partial(save, result))
    return request.deliver(result, "patterns")


@commands.command()
@click.argument("data")
@click.argument("pattern")
@click.option("--instances", default=10, show_default=True, help="How many of each customer's instances to list.")
@with_flags(MINING | PRINTING)
def explain(data: str, pattern: str, instances: int, **flags: Any) -> int:
    """The value of any pattern, its instances, and why it is or is not found. CSV gives its source rows."""
    checked_count("instances", instances)
    request = Request(data, flags)
    request.workspace.basis.spelt(pattern)
    result = request.result()
    request.do(wait_until_compiled, compile_chains)
    explanation, stopped_by = Explanation(result, pattern, request.watch), result.stopped_by
    if request.format != "csv":
        stopped_by = request.do(lambda watch: explanation.stopped_by)
        tell(*stop_warnings("the evidence", None if result.stopped_by else stopped_by))
    if request.format == "json":
        print(json.dumps(explanation.to_dict(instances=instances)))
    elif request.format == "csv":
        tell(explanation.reason)
        sys.stdout.write(tables.csv_text(explanation.source_rows()))
    else:
        _print_explanation(explanation, instances)
    return exit_code(stopped_by)


def _print_explanation(explanation: Explanation, instances: int) -> None:
    value = f"fuzzy utility {money(explanation.fuzzy_utility)}, support {explanation.support:,}"
    say(f"{explanation.pattern}: {value}", explanation.sentence, explanation.reason)
    if answers := explanation.answers:
        say("", *answers, horizon_in_words(explanation.survey))
    for customer, best, _, count in explanation.customers()[:_EXPLAINED_CUSTOMERS].itertuples(index=False):
        say("", f"Customer {customer}: {money(best)}, the best of {counted(count, 'instance')}")
        for instance in explanation.instances(customer, count=instances):
            terms = " + ".join(
                f"{money(term.utility)} x {term.degree:.4g}" + (f" x {term.weight:.4g}" if term.weight else "")
                for term in instance.terms
            )
            mark = "  <- counts" if instance.best else ""
            baskets = ", ".join(map(str, instance.positions))
            say(f"  baskets {baskets}: {terms} = {money(instance.fuzzy_utility)}{mark}")
        if skipped := explanation.skipped(customer):
            say(f"  The one that counts skips {skipped}.")
    if (others := explanation.support - _EXPLAINED_CUSTOMERS) > 0:
        say("", f"And {counted(others, 'other customer')}: --format json or csv lists them all.")


@commands.command()
@click.argument("data")
@click.argument("pattern", required=False)
@with_flags(_TABLE_FLAGS)
def tree(data: str, pattern: str | None, **flags: Any) -> int:
    """The children of one FE-tree node, with the paper's bounds."""
    request = Request(data, flags)
    parent = request.workspace.basis.node(pattern)
    result = request.result()
    request.do(wait_until_compiled, compile_chains)
    # A fixed threshold gives the same tree however far the run came.
    stopped_by = result.stopped_by if result.settings.top_k else None
    children = Listing(Tree.of(result).children_frame(parent), stopped_by, remarks=(BOUNDS_NOTE,))
    return request.deliver(result, "children", children)


@commands.command()
@click.argument("data")
@with_flags(_TABLE_FLAGS)
def highlights(data: str, **flags: Any) -> int:
    """A short list of distinct findings."""
    request = Request(data, flags)
    result = request.result()
    found = request.do(find_highlights, result.basis, threads=flags["threads"])
    tell_about(profile.no_products(result.database, found.patterns))
    if request.format != "table" or request.output:
        return request.deliver(result, "patterns", found.listing())
    for number, each in enumerate(found.chosen, 1):
        if number == 1 or each.group is not found.chosen[number - 2].group:
            say(result.basis.speech.say(GROUP_TITLES[each.group]).upper(), "")
        details = " ".join(filter(None, [each.details, each.told.caution]))
        say(f"{number:>2}. {each.pattern}", f"    {each.lead}", f"    {details}", "")
    say(
        *found.warnings,
        *found.remarks,
        *([found.record.sentence, *map(result.basis.speech.say, CAVEATS)] if found.chosen else ()),
    )
    return exit_code(found.stopped_by)


@commands.command()
@click.argument("data")
@click.argument("patterns", nargs=-1)
@click.option("--never", is_flag=True, help="Only those who never had the 'then'.")
@click.option("--uplift", metavar="SHARE", help="By how much an action would raise take-up: 0.1 or 10%.")
@click.option("--margin", metavar="SHARE", help="The share of sales that is kept. The default is all.")
@click.option("--control", metavar="SHARE", help="Mark this share, at random, as a control group.")
@with_flags(_TABLE_FLAGS)
def targets(
    data: str,
    patterns: tuple[str, ...],
    never: bool,
    uplift: str | None,
    margin: str | None,
    control: str | None,
    **flags: Any,
) -> int:
    """The customers who have done the "if" and not the "then". Without PATTERNS, of the stars or the highlights."""
    campaign, request = Campaign.of(never, uplift=uplift, margin=margin, control=control), Request(data, flags)
    spelt = tuple(check_targetable(request.workspace.basis.spelt(pattern)) for pattern in patterns)
    result = request.result()
    return request.deliver(
        result, "customers", request.do(targets_of_story, result.basis, spelt, result.story, campaign)
    )


@commands.command()
@click.argument("data")
@click.option("--min-confidence", default="0", metavar="SHARE", help="0.6 or 60%.")
@click.option("--first", default=MOST_PATTERNS, show_default=True, help="Make rules of this many patterns at most.")
@with_flags(_TABLE_FLAGS)
def rules(data: str, min_confidence: str, first: int, **flags: Any) -> int:
    """Rules with confidence and lift."""
    checked_ratio("min_confidence", min_confidence)
    checked_count("first", first)
    request = Request(data, flags)
    result = request.result()
    return request.deliver(result, "rules", confident(request.do(find_rules, result, first), min_confidence))


@commands.command()
@click.argument("data")
@click.option("-o", "--output", required=True, metavar="FILE", help=".html, .xlsx or .pptx")
@click.option("--customer-ids", is_flag=True, help="Name the customers.")
@click.option("--title")
@click.option("--logo", metavar="FILE", help="A PNG, JPEG or GIF picture.")
@click.option("--colour", metavar="#RRGGBB")
@click.option("--template", metavar="FILE", help="Your own .pptx or .potx, for the deck.")
@click.option("--uplift", metavar="SHARE", help="For what an action may be worth. The default is 10%.")
@click.option("--margin", metavar="SHARE", help="The share of sales that is kept. The default is all.")
@with_flags(MINING)
def report(data: str, output: str, customer_ids: bool, **flags: Any) -> int:
    """Write a report of the starred findings, or else of the highlights."""
    from pgfum_engine.reports.writing import REPORT_WRITERS, report_bytes  # Their libraries are slow to load.

    request = Request(data, flags | {"output": output}, suffixes=REPORT_WRITERS)
    looks = {name: flags[name] for name in ("title", "logo", "colour", "template", "uplift", "margin")}
    story = branded(request.workspace.state.story, **looks)
    result = replace(request.result(), story=story)
    found = request.do(find_highlights, result.basis, threads=flags["threads"])
    request.watch.check()
    tell(*found.warnings, *found.remarks)
    content = Report(result, found, customer_ids=customer_ids, watch=request.watch)
    suffix = checked_suffix(output, REPORT_WRITERS)
    return request.write(
        result.stopped_by or found.stopped_by, lambda path: write_bytes(path, report_bytes(content, suffix))
    )


@commands.command()
@click.argument("data")
@click.option("--by", nargs=3, metavar="COLUMN A B", help="Two values of a column.")
@click.option("--at", metavar="DATE", help="The days before this one, against the rest.")
@with_flags(_TABLE_FLAGS)
def compare(data: str, by: tuple[str, str, str] | None, at: str | None, **flags: Any) -> int:
    """How two segments, or two periods, differ."""
    request = Request(data, flags)
    a, b = sides_of(request.database, by[0] if by else None, by[1:] if by else None, at)
    result = request.result()
    stars = frozenset(result.story.about(result.basis).patterns)
    comparison = request.do(compare_sides, result.basis, a, b, stars)
    code = request.deliver(result, "patterns", comparison)
    if request.format == "table" and not request.output:
        say("", comparison.conclusion)
    return code


@commands.command()
@click.argument("data")
@click.argument("patterns", nargs=-1)
@click.option("--first", default=FEATURE_PATTERNS, show_default=True, help="Without PATTERNS: this many of the best.")
@with_flags(_TABLE_FLAGS)
def features(data: str, patterns: tuple[str, ...], first: int, **flags: Any) -> int:
    """A row per customer and a column per pattern, for modelling."""
    checked_count("first", first)
    request = Request(data, flags)
    spelt = tuple(map(request.workspace.basis.spelt, patterns))
    result = request.result()
    return request.deliver(result, "customers", request.do(find_features, result, spelt, first))


@commands.command()
@click.argument("data")
@click.option("--seconds-each", default=SECONDS_EACH, show_default=True, help="The time limit of each run.")
@with_flags(_TABLE_FLAGS)
def experiments(data: str, seconds_each: float, **flags: Any) -> int:
    """The paper's experiments: every algorithm, by threshold, size and length."""
    checked_amount("seconds_each", seconds_each)
    request = Request(data, flags)
    result = request.result()
    return request.deliver(result, "runs", request.do(run_experiments, result, seconds_each))


for command in (updates.apply, updates.update, updates.trend):
    commands.add_command(command)
