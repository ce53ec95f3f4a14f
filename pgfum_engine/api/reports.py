"""Writing reports."""

import io
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pgfum_engine.analysis.backtests import find_highlights_and_record
from pgfum_engine.analysis.highlights import Highlights, find_highlights
from pgfum_engine.analysis.outcomes import Outcomes, find_outcomes
from pgfum_engine.api.findings import spell_patterns
from pgfum_engine.api.operation import JOB, operation
from pgfum_engine.core.errors import DataError, reported_as
from pgfum_engine.core.file_names import checked_suffix, choose_place
from pgfum_engine.core.files import PathLike, read_bytes, write_bytes
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import OUTCOME, PRESENTED, REPORTING, VOCABULARY
from pgfum_engine.core.options import check_options
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.reports.content import Report

Patterns = str | Iterable[str] | Mapping[str, str]
REPORT_SUFFIXES = (".html", ".xlsx", ".pptx")
_MOST_LOGO_MB = 5
_MOST_TEMPLATE_MB = 100


@operation(PRESENTED | REPORTING, VOCABULARY | OUTCOME | JOB)
def write_report(
    result: Result, path: PathLike, *, patterns: Patterns | None, customer_ids: bool, run: RunControl, **looks: Any
) -> None:
    """Write a report of the starred findings, or else of the highlights or of the journeys to an outcome.

    Parameters:
        result: What `mine` or `load` returned.
        path: The file to write. Its name ends in .html, .xlsx or .pptx.
    """
    checked_suffix(path, REPORT_SUFFIXES)
    result = replace(result, story=shape_story(result.inputs, result.story, patterns, looks))
    report = prepare_report(result, customer_ids=customer_ids, run=run)
    place = choose_place(path, result.stopped_by or report.stopped_by)
    if place != Path(path):
        warnings.warn(f"The report is incomplete, so {path} was left as it is. It is in {place}.", stacklevel=3)
    save_report(report, place)


def shape_story(inputs: MiningInput, story: Story, patterns: Patterns | None, looks: Mapping[str, Any]) -> Story:
    """Return the story under the options of a report."""
    return _with_patterns(_brand_story(story, looks), inputs, patterns)


def _brand_story(story: Story, looks: Mapping[str, Any]) -> Story:
    """Return the story with those of the report's options that are given.

    A logo and a template are read and checked.
    """
    changes = {
        name: value
        for name, value in check_options(REPORTING, looks).items()
        if value is not None and name in vars(story)
    }
    for name, check in (("logo", check_logo), ("template", check_template)):
        if name in changes:
            changes[name] = check(str(changes[name]), read_bytes(changes[name]))
    return replace(story, **changes)


def _with_patterns(story: Story, inputs: MiningInput, patterns: Patterns | None) -> Story:
    """Return the story with a slide for each of these patterns and no other. A dict gives their headlines too."""
    if not patterns:
        return story
    names = [str(each) for each in spell_patterns(inputs, patterns)]
    notes = dict(story.stars)
    story = replace(story, stars=tuple((name, notes.get(name, "")) for name in names), contrasts=(), trends=())
    for name, headline in zip(names, patterns.values() if isinstance(patterns, Mapping) else (), strict=False):
        story = story.headed(name, str(headline or ""))
    return story


def check_logo(name: str, content: bytes) -> bytes:
    """Return the content of a picture, or raise an error if a report cannot show it."""
    from PIL import Image

    problem = DataError(f"{name} is not a PNG, JPEG or GIF picture of {_MOST_LOGO_MB} MB or less. Save it as one.")
    if len(content) > _MOST_LOGO_MB * 10**6:
        raise problem
    with reported_as(problem, Exception):
        Image.open(io.BytesIO(content), formats=["PNG", "JPEG", "GIF"]).verify()
    return content


def check_template(name: str, content: bytes) -> bytes:
    """Return the content of a PowerPoint template, or raise an error if a deck cannot use it."""
    from pgfum_engine.reports.templates import opened_template  # Its library is slow to load.

    if len(content) > _MOST_TEMPLATE_MB * 10**6:
        raise DataError(f"{name} is over the limit of {_MOST_TEMPLATE_MB} MB. Save it without its slides.")
    opened_template(content)
    return content


def find_findings(inputs: MiningInput, *, run: RunControl) -> Highlights | Outcomes:
    """Return what there is to present: the journeys to the input's outcome or, without one, the highlights."""
    return find_outcomes(inputs, run=run) if inputs.evidence.has_outcome else find_highlights(inputs, run=run)


def prepare_report(
    result: Result, found: Highlights | Outcomes | None = None, *, customer_ids: bool = False, run: RunControl
) -> Report:
    """Return what a report says, for the presentation and for each file. The findings may have been `found` before."""
    if found is None and result.inputs.evidence.has_outcome:
        found = find_outcomes(result.inputs, run=run)
    elif found is None:
        found, _ = find_highlights_and_record(result.inputs, run=run)  # The report asks for the record later.
    run.check()
    return Report(result, found, customer_ids=customer_ids, run=run)


def save_report(report: Report, path: PathLike) -> None:
    content = render_report(report, checked_suffix(path, REPORT_SUFFIXES))
    write_bytes(path, content, private=report.customer_ids)


def render_report(report: Report, suffix: str) -> bytes:
    """Return the report in the format that the suffix names."""
    from pgfum_engine.reports.deck import write_slides  # These libraries are slow to load.
    from pgfum_engine.reports.workbook import write_report_workbook
    from pgfum_engine.text.markup import render_page

    file = io.BytesIO()
    if suffix == ".html":
        file.write(render_page(report.wording, report).encode())
    else:
        (write_slides if suffix == ".pptx" else write_report_workbook)(report, file)
    report.run.check()
    return file.getvalue()
