"""The commands about patterns. Each calls an operation, shows its answer, and returns the exit code."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from pgfum_engine import api
from pgfum_engine.cli.request import Request, check_target, exit_code, lock_project, tell_warning
from pgfum_engine.cli.terminal import say, tell
from pgfum_engine.core.errors import format_flags
from pgfum_engine.core.files import checked_suffix, write_bytes
from pgfum_engine.core.keywords import COMPARING, EXPERIMENTS, FEATURES, INSTANCES, REPORTING, RULES, TARGETS, TREND
from pgfum_engine.core.options import OptionTable, check_options, pick_given
from pgfum_engine.text.findings import CAVEATS, FindingText, describe_result, describe_scope, describe_track_record
from pgfum_engine.text.notes import describe_acting_limits, describe_stop
from pgfum_engine.text.numbers import money
from pgfum_engine.text.outcomes import NO_CAUSE
from pgfum_engine.text.reasons import describe_skipped_baskets
from pgfum_engine.text.wording import Wording

_EXPLAINED_CUSTOMERS = 5


def mine(data: str, overwrite: bool, **flags: Any) -> int:
    output = flags["output"]
    suffixes = [*api.TABLE_SUFFIXES, api.SUFFIX]
    if not api.is_project(output):
        result = (request := Request(data, flags, suffixes=suffixes)).result(whole=True)
        tell(result.sample_note if api.is_project(data) else None)
        return request.deliver(result, "patterns")
    check_target(output, suffixes, [])
    with lock_project(output):
        request = Request(data, flags, suffixes=suffixes)
        api.check_replaceable(output, replace(request.workspace.project(), result=None), overwrite=overwrite)
        result = request.result(whole=True)
        tell(result.sample_note)
        return request.write(result.stopped_by, partial(api.save, result, overwrite=overwrite))


def _tabulate(operation: Callable[..., pd.DataFrame], key: str, own: OptionTable, data: str, **flags: Any) -> int:
    """Run an operation that gives a table. Its options and patterns are checked before the search."""
    options = check_options(own, pick_given(own, flags))
    request = Request(data, flags)
    if "patterns" in flags:
        options["patterns"] = api.spell_patterns(request.workspace.inputs, flags["patterns"])
    elif flags.get("pattern"):
        options["pattern"] = str(request.workspace.inputs.spelt(flags["pattern"]))
    is_named = bool(options.get("patterns")) or operation is api.trend
    result = request.without_search(is_named=is_named) if is_named or operation is api.targets else request.result()
    frame = request.do(operation, result, **options)
    if is_named:
        frame.attrs["limits"] = (
            describe_acting_limits(request.wording, result.inputs.all_settings, is_named=True) or "none"
        )
    return request.deliver(result, key, frame)


tree = partial(_tabulate, api.children, "children", {})
targets = partial(_tabulate, api.targets, "customers", TARGETS)
rules = partial(_tabulate, api.rules, "rules", RULES)
features = partial(_tabulate, api.features, "customers", FEATURES)
experiments = partial(_tabulate, api.experiments, "runs", EXPERIMENTS)
trend = partial(_tabulate, api.trend, "periods", TREND)


def explain(data: str, pattern: str, **flags: Any) -> int:
    instances = check_options(INSTANCES, flags)["instances"]
    request = Request(data, flags)
    api.spell_patterns(request.workspace.inputs, pattern)
    result = request.result()
    explanation = request.do(api.explain, result, pattern)
    stopped_by = result.stopped_by
    request.do(lambda run: explanation.reason)
    if request.format != "csv":
        stopped_by = request.do(lambda run: explanation.stopped_by)
        tell(None if result.stopped_by else describe_stop(stopped_by))
    if request.format == "json":
        print(json.dumps(explanation.to_dict(instances=instances)))
    elif request.format == "csv":
        tell(explanation.reason, explanation.sample_note)
        sys.stdout.write(api.csv_text(explanation.source_rows()))
    else:
        _print_explanation(request.wording, explanation, instances)
    return exit_code(stopped_by)


def _print_explanation(wording: Wording, explanation: api.Explanation, instances: int) -> None:
    heading = wording.say(
        "{of.pattern:pattern}: fuzzy utility {of.fuzzy_utility:money}, support {of.support:,}", of=explanation
    )
    if explanation.journey:
        say(wording.shown(explanation.pattern), explanation.sentence, NO_CAUSE)
    else:
        say(heading, explanation.sentence, explanation.reason, *filter(None, [explanation.sample_note]))
        if explanation.expected_utility is not None and explanation.chance not in explanation.reason:
            say(explanation.chance)
        if answers := explanation.answers:
            say("", *answers)
    for row in explanation.breakdown.best_customers(_EXPLAINED_CUSTOMERS).itertuples():
        say(
            "",
            wording.say(
                "{Customer} {row.customer}: {row.fuzzy_utility:money}, the best of {row.instance_count:#instance}",
                row=row,
            ),
        )
        for instance in explanation.instances(row.customer, count=instances):
            terms = " + ".join(
                f"{money(term.utility)} x {term.degree:.4g}"
                + ("" if term.reading is None else f" (it reads {term.reading:g})")
                + (f" x {term.weight:.4g}" if term.weight else "")
                for term in instance.terms
            )
            baskets = f"{wording.say('{baskets}')} {', '.join(map(str, instance.positions))}"
            say(f"  {baskets}: {terms} = {money(instance.fuzzy_utility)}{'  <- counts' * instance.best}")
        if skipped := explanation.breakdown.skipped(row.customer):
            say(f"  {describe_skipped_baskets(wording, skipped)}")
    if (others := explanation.breakdown.stats.support - _EXPLAINED_CUSTOMERS) > 0:
        say("", wording.say("For the other {count:#customer}, use --format json or csv.", count=others))


def highlights(data: str, **flags: Any) -> int:
    request = Request(data, flags)
    request.prepare(with_findings=True)
    result = request.without_search()
    wording = request.wording
    found, record = request.do(api.find_highlights_and_record, result.inputs)
    frame = api.tabulate_highlights(result, found, record, request.run.stopped_by)
    tell_warning(wording, found.renames)
    tell_warning(wording, api.find_non_products(result.database, found.patterns))
    if request.format != "table" or request.output:
        return request.deliver(result, "patterns", frame)
    for number, text in enumerate(map(FindingText, found.chosen), 1):
        say(f"{number:>2}. {text.name}", f"    {text.lead}", f"    {text.details} {text.caution}".rstrip(), "")
    say(*frame.attrs["notes"])
    if found.chosen:
        say(describe_track_record(wording, record), *map(wording.say, CAVEATS))
    return exit_code(frame.attrs["stopped_by"])


def report(data: str, patterns: tuple[str, ...], customer_ids: bool, **flags: Any) -> int:
    request = Request(data, flags, suffixes=api.REPORT_SUFFIXES)
    request.prepare(with_findings=True)
    story = api.brand_story(request.workspace.state.story, pick_given(REPORTING, flags))
    story = api.with_patterns(story, request.workspace.inputs, patterns)
    result = replace(
        request.without_search() if request.workspace.inputs.evidence.has_outcome else request.result(), story=story
    )
    found = request.do(api.find_reported, result.inputs)
    request.run.check()
    tell(describe_stop(found.stopped_by), result.sample_note)
    if isinstance(found, api.Highlights):
        tell(describe_result(request.wording, found), *describe_scope(request.wording, found))
        tell_warning(request.wording, found.renames)
    content = request.do(api.prepare_report, result, found, customer_ids=customer_ids)

    def write(path: str) -> None:
        write_bytes(path, api.render_file(content, checked_suffix(path, api.REPORT_SUFFIXES)), private=customer_ids)

    return request.write(result.stopped_by or found.stopped_by or content.stopped_by, write)


def compare(data: str, by: tuple[str, str, str] | None, **flags: Any) -> int:
    at = check_options(COMPARING, flags)["at"]
    request = Request(data, flags)
    contrast = api.parse_contrast(request.database, by[0] if by else None, by[1:] if by else None, at)
    result = request.without_search()
    frame = request.do(api.compare_contrast, result, contrast)
    code = request.deliver(result, "patterns", frame)
    if request.format == "table" and not request.output:
        say("", frame.attrs["conclusion"])
    return code


def outcomes(data: str, **flags: Any) -> int:
    request = Request(data, flags)
    result = request.without_search()
    frame = request.do(api.outcomes, result)
    code = request.deliver(result, "patterns", frame)
    for proposal in request.do(api.find_outcomes, result.inputs).proposals:
        tell(f"Try {' '.join(format_flags(proposal.remedies[0].keywords))}.")
    return code
