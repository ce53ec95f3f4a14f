"""Writing reports and tables."""

import io
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pgfum_engine.analysis.backtests import find_highlights_and_record
from pgfum_engine.analysis.highlights import Highlights, find_highlights
from pgfum_engine.analysis.outcomes import Outcomes, find_outcomes
from pgfum_engine.api.findings import spell_patterns
from pgfum_engine.api.operation import JOB, operation
from pgfum_engine.core.errors import DataError, quoted, reported_as
from pgfum_engine.core.files import PathLike, atomic_writer, checked_suffix, choose_place, read_bytes, write_bytes
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import OUTCOME, PRESENTED, REPORTING, VOCABULARY
from pgfum_engine.core.options import check_options
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.reports import tables
from pgfum_engine.reports.content import Report
from pgfum_engine.text.notes import describe_settings
from pgfum_engine.text.wording import get_wording

Patterns = str | Iterable[str] | Mapping[str, str]
REPORT_SUFFIXES = (".html", ".xlsx", ".pptx")
TABLE_SUFFIXES = (".csv", ".json", ".xlsx", ".parquet")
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
    suffix = checked_suffix(path, REPORT_SUFFIXES)
    result = replace(result, story=with_patterns(brand_story(result.story, looks), result.inputs, patterns))
    report = prepare_report(result, find_reported(result.inputs, run=run), customer_ids=customer_ids, run=run)
    if (place := choose_place(path, result.stopped_by or report.stopped_by)) != Path(path):
        warnings.warn(f"The report is incomplete, so {path} was left as it is. It is in {place}.", stacklevel=3)
    write_bytes(place, render_file(report, suffix), private=customer_ids)


def brand_story(story: Story, looks: Mapping[str, Any]) -> Story:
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


def with_patterns(story: Story, inputs: MiningInput, patterns: Patterns | None) -> Story:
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


def find_reported(inputs: MiningInput, *, run: RunControl) -> Highlights | Outcomes:
    """Return the findings. The track record of highlights is searched beside them, since a report gives that too."""
    if inputs.evidence.has_outcome:
        return find_outcomes(inputs, run=run)
    return find_highlights_and_record(inputs, run=run)[0]


def prepare_report(
    result: Result, found: Highlights | Outcomes, *, customer_ids: bool = False, run: RunControl
) -> Report:
    """Return what a report says, for the presentation and for each file."""
    return Report(result, found, customer_ids=customer_ids, run=run)


def render_file(report: Report, suffix: str) -> bytes:
    """Return the report in the format that the suffix names."""
    from pgfum_engine.reports.deck import write_slides  # These libraries are slow to load.
    from pgfum_engine.reports.workbook import write_report_workbook
    from pgfum_engine.text.markup import render_report

    file = io.BytesIO()
    if suffix == ".html":
        file.write(render_report(report.wording, report).encode())
    else:
        (write_slides if suffix == ".pptx" else write_report_workbook)(report, file)
    report.run.check()
    return file.getvalue()


class Export:
    """A marked table with the result that it came from.

    Each format says what limits held, and whether it is complete.
    """

    def __init__(self, result: Result, key: str, frame: pd.DataFrame | None = None, *, search: str = "") -> None:
        """Export the `frame`, or else the result's patterns.

        `key` names the rows in JSON and in a workbook. `search` is the text that picked them from a list.
        """
        self._search = search.strip()
        self._result = result
        self._key = key
        self.frames = result.to_frames() if frame is None else iter([frame])
        self.summary = result.summary()
        if frame is not None:
            self.summary |= frame.attrs | {"notes": [*result.notes, *frame.attrs["notes"]]}

    def _add_marks(self) -> Iterator[pd.DataFrame]:
        limits = self.summary.get("limits") or describe_settings(
            get_wording(self._result.inputs), self._result.settings
        )
        if self._search:
            limits += f"; only the patterns that match the search {quoted(self._search)}"
        return (tables.add_marks(frame, limits) for frame in self.frames)

    def to_csv(self) -> Iterator[str]:
        return tables.csv_pieces(self._add_marks())

    def to_json(self) -> Iterator[str]:
        return tables.json_pieces(self.summary, self._key, self.frames)

    def to_download(self, run: RunControl) -> bytes:
        return make_csv(self._add_marks(), run)

    def write(self, path: PathLike) -> None:
        suffix = checked_suffix(path, TABLE_SUFFIXES)
        with atomic_writer(path, private=self._key == "customers") as file:
            if suffix == ".parquet":
                tables.write_parquet(file, self.summary, self.frames)
            elif suffix == ".xlsx":
                from pgfum_engine.reports.workbook import write_table_workbook  # Its library is slow to load.

                write_table_workbook(file, self._result, self.summary, self._key, self.frames)
            elif suffix == ".json":
                file.writelines(map(str.encode, self.to_json()))
            else:
                tables.write_csv(file, self._add_marks())


def make_csv(frames: Iterable[pd.DataFrame], run: RunControl, sample_note: str | None = None) -> bytes:
    """Return tables as one CSV file. With a `sample_note`, a column says that they are of a sample."""
    file = io.BytesIO()
    tables.write_csv(
        file, (tables.add_sample(frame, sample_note) for frame in run.checked("Writing the table", frames))
    )
    return file.getvalue()
