"""The commands about patterns. Each calls an operation, shows its answer, and returns the exit code."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import pandas as pd

from pgfum_engine import api
from pgfum_engine.cli.messages import tell_warning
from pgfum_engine.cli.output import check_target, exit_code, lock_project
from pgfum_engine.cli.request import Request
from pgfum_engine.cli.terminal import say, tell
from pgfum_engine.core.errors import format_flags
from pgfum_engine.core.keywords import COMPARING, EXPERIMENTS, FEATURES, REPORTING, RULES, TARGETS, TREND
from pgfum_engine.core.options import OptionTable, check_options, pick_given
from pgfum_engine.core.words.cautions import describe_stop
from pgfum_engine.core.words.limits import describe_acting_limits
from pgfum_engine.text.findings import CAVEATS, FindingText, describe_result, describe_scope, describe_track_record


def mine(data: str, overwrite: bool, **flags: Any) -> int:
    output = flags["output"]
    suffixes = [*api.TABLE_SUFFIXES, api.SUFFIX]
    if not api.is_project(output):
        request = Request(data, flags, suffixes=suffixes)
        result = request.get_result(complete=True)
        if api.is_project(data):
            tell(result.sample_note)
        return request.output.deliver(result, "patterns")
    check_target(output, suffixes, [])
    with lock_project(output):
        request = Request(data, flags, suffixes=suffixes)
        api.check_can_save(request.workspace, output, overwrite=overwrite)
        result = request.get_result(complete=True)
        tell(result.sample_note)
        return request.output.write(result.stopped_by, partial(api.save, result, overwrite=overwrite))


def _tabulate(operation: Callable[..., pd.DataFrame], key: str, own: OptionTable, data: str, **flags: Any) -> int:
    """Run an operation that gives a table. Its options and patterns are checked before the search."""
    options = check_options(own, pick_given(own, flags))
    request = Request(data, flags)
    if "patterns" in flags:
        options["patterns"] = api.spell_patterns(request.workspace.inputs, flags["patterns"])
    elif flags.get("pattern"):
        options["pattern"] = str(request.workspace.inputs.spelt(flags["pattern"]))
    is_named = bool(options.get("patterns")) or operation is api.trend
    needs_list = not is_named and operation is not api.targets
    result = request.get_result() if needs_list else request.skip_search(is_named=is_named)
    frame = request.do(operation, result, **options)
    if is_named:
        limits = describe_acting_limits(result.inputs.wording, result.inputs.all_settings, is_named=True)
        frame.attrs["limits"] = limits or "none"
    return request.output.deliver(result, key, frame)


tree = partial(_tabulate, api.children, "children", {})
targets = partial(_tabulate, api.targets, "customers", TARGETS)
rules = partial(_tabulate, api.rules, "rules", RULES)
features = partial(_tabulate, api.features, "customers", FEATURES)
experiments = partial(_tabulate, api.experiments, "runs", EXPERIMENTS)
trend = partial(_tabulate, api.trend, "periods", TREND)


def highlights(data: str, **flags: Any) -> int:
    request = Request(data, flags)
    request.source.start_compiling(with_findings=True)
    result = request.skip_search()
    wording = result.inputs.wording
    found, record = request.do(api.find_highlights_and_record, result.inputs)
    frame = api.tabulate_highlights(result, found, record, request.run.stopped_by)
    for warning in api.HighlightCards(result, found).list_warnings():
        tell_warning(wording, warning)
    if not request.output.is_for_reading:
        return request.output.deliver(result, "patterns", frame)
    for number, text in enumerate(map(FindingText, found.chosen), 1):
        say(f"{number:>2}. {text.name}", f"    {text.lead}", f"    {text.details} {text.caution}".rstrip(), "")
    say(*frame.attrs["notes"])
    if found.chosen:
        say(describe_track_record(wording, record), *map(wording.say, CAVEATS))
    return exit_code(frame.attrs["stopped_by"])


def report(data: str, patterns: tuple[str, ...], customer_ids: bool, **flags: Any) -> int:
    request = Request(data, flags, suffixes=api.REPORT_SUFFIXES)
    request.source.start_compiling(with_findings=True)
    inputs = request.workspace.inputs
    story = api.shape_story(inputs, request.workspace.state.story, patterns, pick_given(REPORTING, flags))
    result = request.skip_search() if inputs.evidence.has_outcome else request.get_result()
    content = request.do(api.prepare_report, replace(result, story=story), customer_ids=customer_ids)
    found = content.found
    stopped_by = found.stopped_by or content.stopped_by
    tell(describe_stop(stopped_by), result.sample_note)
    if isinstance(found, api.Highlights):
        tell(describe_result(inputs.wording, found), *describe_scope(inputs.wording, found))
        tell_warning(inputs.wording, found.renames)
    return request.output.write(result.stopped_by or stopped_by, partial(api.save_report, content))


def compare(data: str, by: tuple[str, str, str] | None, **flags: Any) -> int:
    at = check_options(COMPARING, flags)["at"]
    column, sides = (by[0], by[1:]) if by else (None, None)
    request = Request(data, flags)
    contrast = api.parse_contrast(request.source.database, column, sides, at)
    result = request.skip_search()
    frame = request.do(api.compare_contrast, result, contrast)
    code = request.output.deliver(result, "patterns", frame)
    if request.output.is_for_reading:
        say("", frame.attrs["conclusion"])
    return code


def outcomes(data: str, **flags: Any) -> int:
    request = Request(data, flags)
    result = request.skip_search()
    code = request.output.deliver(result, "patterns", request.do(api.outcomes, result))
    found = cast(api.Outcomes, request.do(api.find_findings, result.inputs))
    for proposal in found.proposals:
        tell(f"Try {' '.join(format_flags(proposal.remedies[0].keywords))}.")
    return code
