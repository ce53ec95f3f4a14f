"""The commands about patterns. Each asks the engine, and shows the answer."""

import json
import sys
from dataclasses import replace
from functools import partial
from typing import Any

from pgfum_engine.analysis import profile
from pgfum_engine.analysis.comparison import compare_sides, parse_sides
from pgfum_engine.analysis.explanation import Explanation
from pgfum_engine.analysis.findings import CAVEATS, GROUP_TITLES
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.analysis.rules import confident, find_features, find_rules
from pgfum_engine.analysis.targets import Campaign, check_targetable, targets_of_story
from pgfum_engine.api.library import save
from pgfum_engine.cli.request import Request, exit_code, tell_about
from pgfum_engine.cli.terminal import say, tell
from pgfum_engine.core.files import checked_suffix, write_bytes
from pgfum_engine.core.options import checked_amount, checked_count, checked_ratio
from pgfum_engine.core.result import Listing, stop_warnings
from pgfum_engine.distributed.explanation import explanation_of
from pgfum_engine.mining.experiments import run_experiments
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.mining.warmup import compile_chains, wait_until_compiled
from pgfum_engine.reports import tables
from pgfum_engine.reports.branding import branded
from pgfum_engine.reports.content import Report
from pgfum_engine.text.evidence import horizon_in_words
from pgfum_engine.text.numbers import counted, money
from pgfum_engine.text.reasons import BOUNDS_NOTE
from pgfum_engine.workspace.project import SUFFIX, is_project

_EXPLAINED_CUSTOMERS = 5


def mine(data: str, **flags: Any) -> int:
    request = Request(data, flags, suffixes=[*tables.SUFFIXES, SUFFIX])
    result = request.result(whole=True, says_sample=is_project(request.output) or is_project(data))
    if is_project(request.output):
        return request.write(result.stopped_by, partial(save, result))
    return request.deliver(result, "patterns")


def explain(data: str, pattern: str, instances: int, **flags: Any) -> int:
    checked_count("instances", instances)
    request = Request(data, flags)
    request.workspace.inputs.spelt(pattern)
    result = request.result(says_sample=False)
    if not result.is_of_whole:
        request.do(wait_until_compiled, compile_chains)
    explanation, stopped_by = request.do(explanation_of, result, pattern), result.stopped_by
    if request.format != "csv":
        stopped_by = request.do(lambda run: explanation.stopped_by)
        tell(*stop_warnings("the evidence", None if result.stopped_by else stopped_by))
    if request.format == "json":
        print(json.dumps(explanation.to_dict(instances=instances)))
    elif request.format == "csv":
        tell(explanation.reason, explanation.sample_note)
        sys.stdout.write(tables.csv_text(explanation.source_rows()))
    else:
        _print_explanation(explanation, instances)
    return exit_code(stopped_by)


def _print_explanation(explanation: Explanation, instances: int) -> None:
    value = f"fuzzy utility {money(explanation.fuzzy_utility)}, support {explanation.support:,}"
    say(f"{explanation.pattern}: {value}", explanation.sentence, explanation.reason)
    say(*filter(None, [explanation.sample_note]))
    if answers := explanation.answers:
        say("", *answers, horizon_in_words(explanation.tests))
    for customer, best, _, count in explanation.best_customers(_EXPLAINED_CUSTOMERS).itertuples(index=False):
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


def tree(data: str, pattern: str | None, **flags: Any) -> int:
    request = Request(data, flags)
    parent = request.workspace.inputs.node(pattern)
    result = request.result()
    request.do(wait_until_compiled, compile_chains)
    # A fixed threshold gives the same tree however far the run came.
    stopped_by = result.stopped_by if result.settings.top_k else None
    children = Listing(Tree.of(result).children_frame(parent), stopped_by, remarks=(BOUNDS_NOTE,))
    return request.deliver(result, "children", children)


def highlights(data: str, **flags: Any) -> int:
    request = Request(data, flags)
    result = request.result()
    found = request.do(find_highlights, result.inputs, threads=flags["threads"])
    tell_about(profile.no_products(result.database, found.patterns))
    if request.format != "table" or request.output:
        return request.deliver(result, "patterns", found.listing())
    for number, each in enumerate(found.chosen, 1):
        if number == 1 or each.group is not found.chosen[number - 2].group:
            say(result.inputs.wording.say(GROUP_TITLES[each.group]).upper(), "")
        details = " ".join(filter(None, [each.details, each.simplified.caution]))
        say(f"{number:>2}. {each.pattern}", f"    {each.lead}", f"    {details}", "")
    say(
        *found.warnings,
        *found.remarks,
        *([found.record.sentence, *map(result.inputs.wording.say, CAVEATS)] if found.chosen else ()),
    )
    return exit_code(found.stopped_by)


def targets(
    data: str,
    patterns: tuple[str, ...],
    never: bool,
    uplift: str | None,
    margin: str | None,
    control: str | None,
    **flags: Any,
) -> int:
    campaign, request = Campaign.of(never, uplift=uplift, margin=margin, control=control), Request(data, flags)
    spelt = tuple(check_targetable(request.workspace.inputs.spelt(pattern)) for pattern in patterns)
    result = request.result()
    return request.deliver(
        result, "customers", request.do(targets_of_story, result.inputs, spelt, result.story, campaign)
    )


def rules(data: str, min_confidence: str, first: int, **flags: Any) -> int:
    checked_ratio("min_confidence", min_confidence)
    checked_count("first", first)
    request = Request(data, flags)
    result = request.result()
    return request.deliver(result, "rules", confident(request.do(find_rules, result, first), min_confidence))


def report(data: str, output: str, customer_ids: bool, **flags: Any) -> int:
    from pgfum_engine.reports.writing import REPORT_WRITERS, report_bytes  # Their libraries are slow to load.

    request = Request(data, flags | {"output": output}, suffixes=REPORT_WRITERS)
    looks = {name: flags[name] for name in ("title", "logo", "colour", "template", "uplift", "margin")}
    story = branded(request.workspace.state.story, **looks)
    result = replace(request.result(), story=story)
    found = request.do(find_highlights, result.inputs, threads=flags["threads"])
    request.run.check()
    tell(*found.warnings, *found.remarks)
    content = Report(result, found, customer_ids=customer_ids, run=request.run)
    suffix = checked_suffix(output, REPORT_WRITERS)
    return request.write(
        result.stopped_by or found.stopped_by, lambda path: write_bytes(path, report_bytes(content, suffix))
    )


def compare(data: str, by: tuple[str, str, str] | None, at: str | None, **flags: Any) -> int:
    request = Request(data, flags)
    a, b = parse_sides(request.database, by[0] if by else None, by[1:] if by else None, at)
    result = request.result()
    stars = frozenset(result.story.about(result.inputs).patterns)
    comparison = request.do(compare_sides, result.inputs, a, b, stars)
    code = request.deliver(result, "patterns", comparison)
    if request.format == "table" and not request.output:
        say("", comparison.conclusion)
    return code


def features(data: str, patterns: tuple[str, ...], first: int, **flags: Any) -> int:
    checked_count("first", first)
    request = Request(data, flags)
    spelt = tuple(map(request.workspace.inputs.spelt, patterns))
    result = request.result()
    return request.deliver(result, "customers", request.do(find_features, result, spelt, first))


def experiments(data: str, seconds_each: float, **flags: Any) -> int:
    checked_amount("seconds_each", seconds_each)
    request = Request(data, flags)
    result = request.result()
    return request.deliver(result, "runs", request.do(run_experiments, result, seconds_each))
