"""Excel workbooks, with real numbers and with text that stays text."""

import io
import math
import tempfile
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from pgfum_engine.analysis.journeys import tabulate_journeys
from pgfum_engine.analysis.privacy import find_private_filters
from pgfum_engine.analysis.risks import RiskGroup
from pgfum_engine.analysis.rules import count_rules
from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.files import cannot_write
from pgfum_engine.core.pattern_list import EXCESS_COLUMNS
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.numbers import shortened, visible
from pgfum_engine.mining.matching import Match, get_matcher
from pgfum_engine.reading.months import ledger_by_month
from pgfum_engine.reports.content import Report
from pgfum_engine.reports.tables import flattened
from pgfum_engine.text.colours import ACCENT
from pgfum_engine.text.curves import region_in_words
from pgfum_engine.text.findings import FindingText
from pgfum_engine.text.report import describe_provenance
from pgfum_engine.text.tables import SHARE_COLUMNS, name_column, name_statuses, with_display_names

ROWS_PER_SHEET = 1_048_575
_LONGEST_CELL = 32_767
_WIDEST = 56
# What a landscape page holds, in characters, at a size that can be read.
_PAGE_WIDTH = 150
_COLUMNS_PER_CHARACTER = 1.2
_LINE_POINTS = 15
_TALLEST_POINTS = 409


def write_report_workbook(report: Report, file: IO[bytes]) -> None:
    """Write the report with a sheet per table, in the user's words."""
    result = report.result
    notes = report.story.notes
    wording = report.wording
    about = report.about
    opening = {"Title": [report.title], "Notes": [notes] if notes else [], "Warning": report.warnings}
    summary = {
        "The data": [report.overview],
        "What changed": [report.news] if report.news else [],
        "What we found": report.conclusion,
        "How sure": [report.verdict],
        "Also presented": [f"{each.headline}. {each.found}" for each in report.slides if each.key != str(each.pattern)],
    }
    first: dict[str, Iterable[pd.DataFrame]]
    if found := report.outcomes:
        risks = pd.DataFrame(found.backtest.groups if found.backtest else (), columns=RiskGroup._fields)
        first = {"Journeys": [_add_own_words(report, tabulate_journeys(report.journeys))]}
        last = {"Risks": [risks]}
    else:
        scope = f"Rules cover the findings and the top {RULED_PATTERNS} patterns. Evidence covers the findings."
        about = about | {"The sheets": [scope]}
        first = {
            "Findings": [_add_own_words(report, findings_frame(report))],
            "Patterns": result.to_frames(),
            "Rules": [rules_frame(report)],
            "Evidence": evidence_frames(report),
        }
        last = {
            "Tests": [tests_frame(report)],
            "Track record": [report.record.to_frame()],
            "Months": [ledger_by_month(result.database)],
        }
    tables = first | {
        "Curves": [curves_frame(result.curves)],
        "Ledger": [result.database.ledger.to_frame(name_statuses(wording))],
        "Settings": [statements(opening | about)],
        "Summary": [statements(opening | summary)],
    }
    shown = {
        name: map(partial(with_display_names, wording), frames) for name, frames in (*tables.items(), *last.items())
    }
    write_workbook(file, shown, "Summary", partial(name_column, wording), report.run)


def statements(sections: Mapping[str, list[str]]) -> pd.DataFrame:
    rows = [(heading, line) for heading, lines in sections.items() for line in lines]
    return pd.DataFrame(rows, columns=["subject", "statement"])


def write_workbook(
    file: IO[bytes],
    tables: Mapping[str, Iterable[pd.DataFrame]],
    opens_on: str,
    header: Callable[[str], str],
    run: RunControl,
) -> None:
    """Write a sheet per table. XlsxWriter packs them in memory, since on a full disk it leaves its archive open."""
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="pgfum-", ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        try:
            for name, frames in tables.items():
                _write_table(book, name, frames, header, run)
            book.get_worksheet_by_name(opens_on).activate()
            book.close()
        except (OSError, FileCreateError) as error:
            cause = error if isinstance(error, OSError) else error.args[0]
            raise cannot_write(f"the workbook's scratch files in {tempfile.gettempdir()}", cause) from None
    file.write(packed.getbuffer())


def _write_table(
    book: Any, name: str, frames: Iterable[pd.DataFrame], header: Callable[[str], str], run: RunControl
) -> None:
    """Write one table. Past Excel's row limit, it continues in "Name 2", "Name 3" and so on."""
    sheet = None
    number = 1
    row = 0
    for frame in map(flattened, frames):
        formats = [book.add_format(_choose_format(frame[column])) for column in frame]
        if sheet is None:
            sheet = _new_sheet(book, name, frame, header)
        for cells in run.checked("Writing the workbook", frame.itertuples(index=False, name=None)):
            if row == ROWS_PER_SHEET:
                number = number + 1
                row = 0
                sheet = _new_sheet(book, f"{name} {number}", frame, header)
            row += 1
            _fit_row(sheet, row, cells)
            for column, cell in enumerate(cells):
                _write_cell(sheet, row, column, cell, formats[column])


def _choose_format(cells: pd.Series) -> dict[str, Any]:
    numbers = {"i": "#,##0", "f": "0.0%" if cells.name in SHARE_COLUMNS else "#,##0.00", "M": "yyyy-mm-dd hh:mm"}
    kind = cells.dtype.kind
    look = {"num_format": numbers[kind]} if kind in numbers else {"text_wrap": True, "align": "left", "indent": 1}
    return {"valign": "top"} | look


def _new_sheet(book: Any, name: str, frame: pd.DataFrame, header: Callable[[str], str]) -> Any:
    sheet = book.add_worksheet(name)
    total = 0.0
    for column, title in enumerate(frame):
        side = {"align": "right"} if frame[title].dtype.kind in "ifM" else {"indent": 1}
        text = header(title)
        look = book.add_format({"bold": True, "font_color": "white", "bg_color": ACCENT} | side)
        sizes = [len(f"{cell:,.2f}" if isinstance(cell, float) else str(cell)) for cell in frame[title][:500]]
        width = min(_COLUMNS_PER_CHARACTER * max(len(text), *sizes, 8) + 2, _WIDEST)
        total += width
        sheet.set_column(column, column, width)
        _write_cell(sheet, 0, column, text[:1].upper() + text[1:], look)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.5, 0.5)
    if total <= _PAGE_WIDTH:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.set_print_scale(85)
        sheet.repeat_columns(0)
    return sheet


def _fit_row(sheet: Any, row: int, cells: tuple[Any, ...]) -> None:
    """Set the row's height to fit its wrapped text. Excel does that by itself, but other programs do not."""
    texts = (cell for cell in cells if isinstance(cell, str))
    lines = max((len(text) * _COLUMNS_PER_CHARACTER // _WIDEST + 1 + text.count("\n") for text in texts), default=1)
    if lines > 1:
        sheet.set_row(row, min(lines * _LINE_POINTS, _TALLEST_POINTS))


def _write_cell(sheet: Any, row: int, column: int, cell: Any, look: Any) -> None:
    if isinstance(cell, str):
        text = shortened("\n".join(map(visible, cell.split("\n"))), _LONGEST_CELL)
        if text.startswith("<r>"):  # XlsxWriter would take this for its own markup, and not escape it.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
        else:
            sheet.write_string(row, column, text, look)
    elif isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell, look)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, look)
    elif cell is not None and math.isfinite(cell):
        sheet.write_number(row, column, cell, look)


RULED_PATTERNS = 200


def _add_own_words(report: Report, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with the note, the action and the headline of each pattern that has a slide."""
    fields = {"note": "note", "what to do": "action", "headline": "headline"}
    slides = list(map({each.key: each for each in report.slides}.get, frame["pattern"]))
    return frame.assign(**{title: [getattr(each, name, "") for each in slides] for title, name in fields.items()})


def findings_frame(report: Report) -> pd.DataFrame:
    columns = ["pattern", "kind", "finding", "clear_support", "spent", "fuzzy_utility", *EXCESS_COLUMNS[:2], "caution"]
    rows = []
    for finding in report.findings:
        stats = finding.stats
        text = FindingText(finding)
        excess = (finding.chance.excess or (math.nan, math.nan))[:2]
        figures = stats.clear_support, stats.spent, stats.fuzzy_utility, *excess
        rows.append((str(finding.pattern), text.kind, text.sentence, *figures, text.caution))
    return pd.DataFrame(rows, columns=columns)


def tests_frame(report: Report) -> pd.DataFrame:
    rows = [
        (str(finding.pattern), answer.question, answer.verdict.value, answer.text, answer.interval)
        for finding in report.findings
        for answer in FindingText(finding).answers
    ]
    return pd.DataFrame(rows, columns=["pattern", "question", "verdict", "answer", "interval"])


def rules_frame(report: Report) -> pd.DataFrame:
    """Return the rules of the findings and of the top patterns."""
    ruled = dict.fromkeys([*(each.pattern for each in report.findings), *report.result.patterns.head(RULED_PATTERNS)])
    return count_rules(report.result.inputs, list(ruled), run=report.run.unlimited())


def evidence_frames(report: Report) -> list[pd.DataFrame]:
    """Return what adds up to each finding's value: its f-items or, only with ids, the single purchases."""
    matches = (get_matcher(report.result.inputs).match(each.pattern) for each in report.findings)
    return [(_list_purchases if report.customer_ids else _sum_by_fitem)(match) for match in matches] or [
        pd.DataFrame(columns=["pattern"])
    ]


def _sum_by_fitem(match: Match) -> pd.DataFrame:
    items, regions = zip(*match.pattern.fitems, strict=True)
    sums = tidy(match.terms.sum(axis=0))
    return pd.DataFrame(
        {
            "pattern": str(match.pattern),
            "item": items,
            "region": regions,
            "support": match.support,
            "fuzzy_utility": sums,
        }
    )


def _list_purchases(match: Match) -> pd.DataFrame:
    database = match.database
    pattern = match.pattern
    occurrences = match.occurrences.ravel()
    names = database.get_ids(match.sequences)
    baskets = database.basket_of[occurrences]
    amounts = database.amount_of[occurrences]
    times = {} if database.basket_times is None else {"time": database.basket_times[baskets]}
    return pd.DataFrame(
        {
            "pattern": str(pattern),
            "customer": np.repeat(np.array(names, dtype=object), pattern.length),
            "basket": baskets - database.sequence_starts[database.sequence_of[occurrences]] + 1,
            **times,
            "item": list(pattern.items) * match.support,
            "region": [fitem.region for fitem in pattern.fitems] * match.support,
            "amount": amounts,
            "degree": tidy(match.degrees.ravel()),
            "fuzzy_utility": tidy(match.terms.ravel()),
        }
    )


def curves_frame(curves: Curves) -> pd.DataFrame:
    rows = [
        (owner, name, meaning, *point)
        for owner, regions in [("(shared)", curves.regions), *curves.items.items()]
        for name, points in regions.items()
        for meaning in [region_in_words(regions, name)]
        for point in points
    ]
    return pd.DataFrame(rows, columns=["item", "region", "meaning", "amount", "degree"])


def write_table_workbook(
    file: IO[bytes], result: Result, summary: Mapping[str, Any], key: str, frames: Iterable[pd.DataFrame]
) -> None:
    """Write one table under the data's own names, with a sheet that says how it came about."""
    notes = {"Notes": [note for note in summary["notes"] if note not in (*result.notes, result.sample_note)]}
    sheets = {
        key.capitalize(): frames,
        "Settings": [statements(notes | describe_provenance(result, find_private_filters(result.database)))],
    }
    opens_on = key.capitalize() if summary["complete"] else "Settings"
    write_workbook(file, sheets, opens_on, lambda title: title.replace("_", " ").lower(), RunControl())
