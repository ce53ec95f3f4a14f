"""The report as a PowerPoint deck, of native text, shapes and charts."""

from typing import IO

from pptx.enum.shapes import MSO_SHAPE

from pgfum_engine.reports.canvas import ALARM, HEIGHT, SMALLEST, Box, Canvas, Line, split_into_pages
from pgfum_engine.reports.content import Meaning, Report
from pgfum_engine.reports.slides import Slide
from pgfum_engine.text.actions import NOTHING_TO_DO
from pgfum_engine.text.colours import MUTED
from pgfum_engine.text.findings import FindingText
from pgfum_engine.text.numbers import counted, joined, shortened, shortened_in_the_middle, visible

_LEFT, _WIDTH = 0.6, 12.1
_BODY = Box(_LEFT, 1.35, _WIDTH, 5.8)
_NOTE = Box(_LEFT, 6.62, _WIDTH, HEIGHT - 6.7)
_ACCENT = ""
_BESIDE_CHART = Box(6.65, 1.7, 6.05, 4.85)
_GOES_ON = "This follows on the next slide."
_DRAWN_STEPS, _DRAWN_LINES, _DRAWN_DOTS = 4, 4, 12
_MEANINGS_PER_SLIDE, _ROWS_PER_SLIDE = 10, 10


def write_slides(report: Report, file: IO[bytes]) -> None:
    story = report.story
    canvas = Canvas(story.template, story.colour, story.logo)
    properties = canvas.deck.core_properties
    properties.title, properties.last_modified_by, properties.comments = shortened(visible(report.title), 200), "", ""
    _conclusion(canvas, report)
    _prose(canvas, report.title, [Line(text, gap=8) for text in story.notes.splitlines()], 20)
    for slide in report.run.checked("Drawing the slides", report.slides):
        _draw_slide(canvas, report, slide)
    for start in range(0, len(report.meanings), _MEANINGS_PER_SLIDE):
        _meanings(canvas, report, report.meanings[start : start + _MEANINGS_PER_SLIDE])
    _appendix(canvas, report)
    canvas.deck.save(file)


def _heading(text: str, gap: int = 9) -> Line:
    return Line(text, True, _ACCENT, gap)


def _prose(canvas: Canvas, title: str, lines: list[Line], size: int) -> None:
    for page in split_into_pages(lines, canvas.scale(_BODY), size) if lines else ():
        canvas.new_slide(title)
        canvas.text(_BODY, page, size)


def _conclusion(canvas: Canvas, report: Report) -> None:
    canvas.new_slide(report.title, [*report.story.notes.splitlines(), *report.about["The run"]], 32)
    opening = [
        Line(report.overview),
        Line(report.news, gap=3),
        *(Line(warning, True, ALARM, 3) for warning in report.warnings),
    ]
    opening = [line for line in opening if line.text]
    top = 1.25 + min(canvas.measure(opening, _WIDTH, 14), 2.2)
    canvas.text(Box(_LEFT, 1.2, _WIDTH, top - 1.2), opening, 14)
    things = report.things_to_do
    canvas.text(Box(_LEFT, top + 0.05, _WIDTH, 0.4), [_heading("In short", 0)], 18)
    step = min((5.95 - top) / max(len(things), 1), 1.1)
    paragraphs = [[Line(headline, True), Line(action)] for headline, action in things]
    do_fit = all(
        canvas.measure([line for line in each if line.text], _WIDTH - 0.6, SMALLEST) <= step - 0.03
        for each in paragraphs
    )
    for place, lines in enumerate(paragraphs if do_fit else ()):
        level = top + 0.48 + place * step
        canvas.tile(Box(_LEFT + 0.06, level + 0.04, 0.45, step - 0.12), [Line(str(place + 1), True)], None, 18)
        canvas.text(Box(_LEFT + 0.6, level, _WIDTH - 0.6, step - 0.03), lines, 15, middle=True)
    if not things or not do_fit:
        canvas.text(Box(_LEFT, top + 0.55, _WIDTH, 1.2), [Line(_GOES_ON if things else NOTHING_TO_DO)], 20)
    canvas.tile(Box(_LEFT, 6.55, _WIDTH, 0.7), [Line(report.verdict)], MUTED, 15)
    if not do_fit:
        _prose(canvas, "In short", [line for head, action in paragraphs for line in (head._replace(gap=9), action)], 15)


def _draw_slide(canvas: Canvas, report: Report, slide: Slide) -> None:
    canvas.new_slide(slide.headline, [*slide.note.splitlines(), *slide.for_the_speaker])
    width, bottom = 5.7, 4.55 if slide.journey else 6.5
    if slide.bar_chart:
        canvas.text(Box(_LEFT, 1.7, width, 0.5), [Line(slide.bar_chart.title, True)], 15)
        canvas.chart(Box(_LEFT, 2.15, width, bottom - 2.15), slide.bar_chart)
    if slide.journey:
        top = bottom + 0.05 if slide.bar_chart else 2.0
        _journey(canvas, report, slide, Box(_LEFT, top, width, min(6.55 - top, 3.4)))
    parts = {
        "What we found": [slide.found, slide.count],
        "How sure": [slide.sure],
        "What to do": [f"{slide.action} {slide.worth}".strip()],
    }
    lines = [line for heading, texts in parts.items() if any(texts) for line in (_heading(heading), *map(Line, texts))]
    lines = [Line(slide.caution, True, ALARM), lines[0]._replace(gap=0), *lines[1:]]
    do_fit = canvas.measure(lines, _BESIDE_CHART.width, SMALLEST) <= _BESIDE_CHART.height
    canvas.text(_BESIDE_CHART, lines if do_fit else [_heading("What we found"), Line(_GOES_ON)], 16)
    note = [Line(text) for text in slide.note.splitlines()]
    rest = [] if do_fit else lines
    if canvas.measure(note, _NOTE.width, SMALLEST) > _NOTE.height:
        rest = [*rest, _heading("Note"), *note]
    elif slide.note:
        canvas.tile(_NOTE, note, None, 15)
    _prose(canvas, slide.headline, rest, 18)


def _journey(canvas: Canvas, report: Report, slide: Slide, box: Box) -> None:
    """Draw a line with a dot per basket, and under each step its items."""
    stops, more = slide.journey[:_DRAWN_STEPS], len(slide.journey) - _DRAWN_STEPS
    title = slide.journey_title + (f", with {counted(more, 'more step')}" if more > 0 else "")
    canvas.text(box._replace(height=0.32), [Line(title, True)], 14)
    width, level = box.width / len(stops), box.top + 0.7
    if len(stops) > 1:
        canvas.shape(MSO_SHAPE.RECTANGLE, Box(box.left + width / 2, level - 0.01, box.width - width, 0.02), MUTED)
    for place, stop in enumerate(stops):
        left, dots = box.left + place * width, min(stop.skipped, _DRAWN_DOTS)
        for dot in range(dots):
            at = left - width / 2 + width * (dot + 1) / (dots + 1)
            canvas.shape(MSO_SHAPE.OVAL, Box(at - 0.04, level - 0.04, 0.08, 0.08), MUTED)
        canvas.shape(MSO_SHAPE.OVAL, Box(left + width / 2 - 0.09, level - 0.09, 0.18, 0.18))
        canvas.text(Box(left, level - 0.4, width, 0.28), [Line(stop.when)], SMALLEST, centred=True)
        lines = stop.lines
        if len(lines) > _DRAWN_LINES:
            lines = [*lines[: _DRAWN_LINES - 1], (f"and {len(lines) - _DRAWN_LINES + 1} more", "")]
        height = min((box.height - 0.85) / len(lines), 0.7)
        for row, (text, region) in enumerate(lines):
            tile = Box(left + 0.04, level + 0.15 + row * height, width - 0.08, height - 0.01)
            canvas.tile(tile, [Line(f"{text} ({region})" if region else text)], report.colours.get(region, MUTED), 13)


def _meanings(canvas: Canvas, report: Report, meanings: list[Meaning]) -> None:
    canvas.new_slide(
        f"What {joined(list(dict.fromkeys(band.region for each in meanings for band in each.bands))[:5])} mean"
    )
    height = min(5.4 / len(meanings), 1.3)
    for place, meaning in enumerate(meanings):
        top, left = 1.3 + place * height, 5.0
        name = shortened_in_the_middle(meaning.names, 40 if height < 0.7 else 80)
        canvas.text(Box(_LEFT, top, 4.35, height), [Line(name, True), Line(meaning.origin)], 13, middle=True)
        for band in meaning.bands:
            width = 7.7 * band.share
            canvas.tile(
                Box(left, top + 0.02, width - 0.03, height - 0.04),
                [Line(band.region, True), Line(band.words)],
                report.colours[band.region],
                13,
            )
            left += width
    canvas.text(Box(_LEFT, 6.85, _WIDTH, 0.4), [Line(report.meaning_note)], 13)


def _tables(canvas: Canvas, title: str, header: list[str], rows: list[list[str]], shares: list[float]) -> None:
    for start in range(0, len(rows), _ROWS_PER_SLIDE):
        canvas.new_slide(f"Appendix: {title}")
        canvas.table(_BODY, [header, *rows[start : start + _ROWS_PER_SLIDE]], shares)


def _appendix(canvas: Canvas, report: Report) -> None:
    wording = report.wording
    others = [[text.name, text.kind, f"{text.finding.take_up.took_up:,}"] for text in map(FindingText, report.others)]
    _tables(
        canvas, "the other highlights", ["Finding", "Evidence", wording.say("{Customers}")], others, [0.6, 0.25, 0.15]
    )
    backtests = [
        [
            f"{wording.shown(each.first)}, and not {wording.shown(each.then)}",
            f"{each.predicted:,.1f}",
            f"{each.came:,}",
            f"{each.others:,.1f}",
            "held" if each.held else "unclear",
        ]
        for each in report.record.backtests
    ]
    _tables(
        canvas,
        "the track record",
        ["Those who had", "Predicted", "Came", "Others", ""],
        backtests,
        [0.6, 0.1, 0.1, 0.1, 0.1],
    )
    top = [
        [wording.shown(pattern), wording.money(value), f"{support:,}"]
        for _, pattern, value, _, support, _ in report.top_rows
    ]
    header = ["Pattern", "Fuzzy utility", "Support"]
    _tables(canvas, report.top_title, header, top, [0.7, 0.16, 0.14])
    *facts, (_, method) = report.about.items()
    about = [line for heading, texts in facts for line in (_heading(heading), *map(Line, texts))]
    _prose(canvas, "Appendix: the data and the run", about, 13)
    _prose(canvas, "Appendix: the method", [Line(text, gap=10) for text in method], 16)
