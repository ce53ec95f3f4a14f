"""The report as a PowerPoint deck of native text, shapes and charts. Lengths are in inches."""

import textwrap
from collections.abc import Sequence
from typing import IO, Any, NamedTuple

from pptx import Presentation
from pptx.chart.data import CategoryChartData, XyChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION
from pptx.enum.shapes import MSO_SHAPE
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Inches, Pt

from pgfum_engine.base.wording import shortened, visible
from pgfum_engine.charts.colours import ACCENT, MUTED
from pgfum_engine.charts.frames import abridged
from pgfum_engine.findings.tally import Tally
from pgfum_engine.reports.content import Exhibit, Report

_INK, _SOFT, _ALARM = "#1C2430", "#55606E", "#B84A00"
_LEFT, _WIDTH = 0.7, 11.9
_SMALLEST = 9
# The width of a character, what a capital adds to it, and the height of a line, in font sizes.
_CHARACTER, _CAPITAL, _LINE = 0.58, 0.2, 1.22
_TITLE_ONLY = 5
_LINES_PER_SLIDE = 18
_DRAWN_STEPS = 5


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def inches(self) -> list[Any]:
        return [Inches(length) for length in self]


def write_slides(report: Report, file: IO[bytes]) -> None:
    deck = Presentation()
    deck.slide_width, deck.slide_height = Inches(13.333), Inches(7.5)
    properties = deck.core_properties
    properties.title, properties.last_modified_by, properties.comments = shortened(visible(report.title), 200), "", ""
    cover = _slide(deck, report.title, Box(_LEFT, 1.2, _WIDTH, 1.7), 42)
    _text(cover, Box(_LEFT, 3.1, _WIDTH, 1.8), report.notes.splitlines(), 22)
    _text(cover, Box(_LEFT, 4.9, _WIDTH, 1.2), [report.overview, report.record.sentence], 16, _SOFT)
    _text(cover, Box(_LEFT, 6.1, _WIDTH, 1.2), report.warnings, 16, _ALARM)
    cover.notes_slide.notes_text_frame.text = report.notes
    for exhibit in report.watch.checked("Drawing the slides", report.exhibits):
        _exhibit(deck, report, exhibit)
    if len(report.result):
        _top_patterns(deck, report)
    _curves(deck, report)
    _about(deck, report)
    deck.save(file)


def _colour(code: str) -> Any:
    return RGBColor.from_string(code[1:])


def _line_count(lines: Sequence[str], width: float, size: int) -> int:
    text = "".join(lines)
    character = _CHARACTER + _CAPITAL * sum(map(str.isupper, text)) / max(len(text), 1)
    columns = max(int((width - 0.2) * 72 / (size * character)), 1)
    return sum(max(len(textwrap.wrap(line, columns)), 1) for line in lines)


def _fill(
    shape: Any, box: Box, lines: Sequence[str], size: int, colour: str, *, bold: int = 0, centred: bool = False
) -> None:
    """Shrink the text until it fits, and only then cut it. The first `bold` lines are bold."""
    lines = list(map(visible, lines))
    while _line_count(lines, box.width, size) * size * _LINE > (box.height - 0.1) * 72 and lines != ["…"]:
        if size > _SMALLEST:
            size -= 1
        elif len(lines) > 2:
            lines[-2:] = [lines[-2] + " …"]
        elif max(map(len, lines)) > 1:
            lines = [shortened(line, int(0.9 * max(map(len, lines)))) for line in lines]
        else:
            lines = ["…"]
    frame = shape.text_frame
    frame.word_wrap = True
    for index, line in enumerate(lines):
        paragraph = frame.add_paragraph() if index else frame.paragraphs[0]
        paragraph.alignment = PP_ALIGN.CENTER if centred else PP_ALIGN.LEFT
        run = paragraph.add_run()
        run.text = line
        run.font.size, run.font.bold, run.font.color.rgb = Pt(size), index < bold, _colour(colour)


def _text(slide: Any, box: Box, lines: Sequence[str], size: int, colour: str = _INK, **style: Any) -> None:
    if any(lines):
        _fill(slide.shapes.add_textbox(*box.inches), box, lines, size, colour, **style)


def _shape(slide: Any, kind: Any, box: Box, colour: str, lightness: float = 0.0) -> Any:
    shape = slide.shapes.add_shape(kind, *box.inches)
    shape.fill.solid()
    shape.fill.fore_color.rgb = _colour(colour)
    shape.fill.fore_color.brightness = lightness
    shape.line.fill.background()
    shape.shadow.inherit = False
    return shape


def _slide(deck: Any, title: str, box: Box | None = None, size: int = 30) -> Any:
    box = box or Box(_LEFT, 0.35, _WIDTH, 0.85)
    slide = deck.slides.add_slide(deck.slide_layouts[_TITLE_ONLY])
    _shape(slide, MSO_SHAPE.RECTANGLE, Box(0, 0, 0.2, 7.5), ACCENT)
    heading = slide.shapes.title
    heading.left, heading.top, heading.width, heading.height = box.inches
    heading.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
    _fill(heading, box, [title], size, _INK, bold=1)
    return slide


def _exhibit(deck: Any, report: Report, exhibit: Exhibit) -> None:
    finding = exhibit.finding
    slide = _slide(deck, finding.headline)
    _text(slide, Box(_LEFT, 1.15, _WIDTH, 0.7), [finding.lead], 17)
    _text(slide, Box(_LEFT, 1.8, _WIDTH, 0.65), [finding.details], 13, _SOFT)
    _picture(slide, finding.told, report.colours)
    for place, (number, meaning) in enumerate(exhibit.figures):
        left = _LEFT + place * _WIDTH / 3
        _text(slide, Box(left, 3.85, _WIDTH / 3, 0.6), [number], 28, ACCENT, bold=1)
        _text(slide, Box(left, 4.35, _WIDTH / 3, 0.4), [meaning], 14, _SOFT)
    blocks: dict[str, Sequence[str]] = {
        "Whom to act on": [exhibit.action],
        "An example": [exhibit.example],
        "What the words mean": finding.told.meanings,
        "Note": exhibit.note.splitlines(),
    }
    columns = [[heading, *lines] for heading, lines in blocks.items() if any(lines)]
    for place, lines in enumerate(columns):
        width = _WIDTH / len(columns)
        _text(slide, Box(_LEFT + place * width, 5.0, width, 1.55), lines, 14, bold=1)
    small_print = " ".join(filter(None, [f"The pattern: {finding.pattern}.", finding.told.caution, *report.caveats]))
    _text(slide, Box(_LEFT, 6.6, _WIDTH, 0.7), [small_print], 11, _SOFT)
    slide.notes_slide.notes_text_frame.text = "\n".join(
        map(visible, [finding.sentence, *(each.in_full for each in finding.answers), *exhibit.note.splitlines()])
    )


def _picture(slide: Any, finding: Tally, colours: dict[str, str]) -> None:
    steps = finding.pattern.steps
    drawn = steps[:_DRAWN_STEPS]
    arrow = 1.5 if len(drawn) < 4 else 1.0
    width = min((_WIDTH - 0.2 - arrow * (len(drawn) - 1)) / len(drawn), 5.1)
    for place, step in enumerate(drawn):
        box = Box(_LEFT + 0.1 + place * (width + arrow), 2.4, width, 1.25)
        lines = [
            " and ".join(each.item for each in step),
            "; ".join(f"{each.region}: {finding.spans[each]}".removeprefix(": ") for each in step),
        ]
        colour = colours.get(step[0].region, MUTED)
        if place == _DRAWN_STEPS - 1 < len(steps) - 1:
            lines, colour = [f"{len(steps) - place} more steps"], MUTED
        shape = _shape(slide, MSO_SHAPE.ROUNDED_RECTANGLE, box, colour, lightness=0.75)
        _fill(shape, box._replace(width=width - 0.15, height=1.1), lines, 18, _INK, bold=1, centred=True)
        if place:
            _shape(slide, MSO_SHAPE.RIGHT_ARROW, Box(box.left - arrow + 0.15, 3.05, arrow - 0.3, 0.22), MUTED)
            wait = finding.waits_in_words[place - 1 : place]
            _text(slide, Box(box.left - arrow, 2.55, arrow, 0.5), wait, 12, _SOFT, centred=True)


def _add_chart(slide: Any, kind: Any, box: Box, data: Any, x_title: str = "") -> Any:
    chart = slide.shapes.add_chart(kind, *box.inches, data).chart
    chart.font.size, chart.has_title = Pt(12), False
    chart.value_axis.has_major_gridlines = False
    if x_title:
        chart.category_axis.axis_title.text_frame.text = x_title
    return chart


def _top_patterns(deck: Any, report: Report) -> None:
    top = report.result.patterns.head(10)
    data = CategoryChartData(number_format="#,##0.00")
    # The chart's own sheet would run a name that starts with "=", so the rank comes first.
    data.categories = [f"{rank}. {visible(abridged(pattern, 100))}" for rank, pattern in enumerate(top, 1)]
    data.add_series("Value", top.utilities.tolist())
    slide = _slide(deck, "The most valuable patterns")
    chart = _add_chart(slide, XL_CHART_TYPE.BAR_CLUSTERED, Box(_LEFT, 1.3, _WIDTH, 5.3), data)
    chart.has_legend, chart.category_axis.reverse_order = False, True
    chart.value_axis.visible, chart.value_axis.minimum_scale = False, 0
    bars = chart.plots[0]
    bars.gap_width, bars.has_data_labels = 50, True
    bars.data_labels.show_value = True
    bars.series[0].format.fill.solid()
    bars.series[0].format.fill.fore_color.rgb = _colour(ACCENT)
    _text(slide, Box(_LEFT, 6.6, _WIDTH, 0.7), [report.result.status], 12, _SOFT if report.result.complete else _ALARM)


def _curves(deck: Any, report: Report) -> None:
    regions = report.result.curves.regions
    end = 1.2 * max(amount for points in regions.values() for amount, _ in points)
    data, most = XyChartData(), max(map(len, regions.values()))
    for name, points in regions.items():
        series = data.add_series(" " + shortened(visible(name), 30))  # The space keeps "=" from running.
        padding = [(end, points[-1][1])] * (most - len(points) + 1)  # LibreOffice drops a shorter series.
        for point in [(min(0, points[0][0]), points[0][1]), *points, *padding]:
            series.add_data_point(*point)
    slide = _slide(deck, "What the regions mean")
    chart = _add_chart(slide, XL_CHART_TYPE.XY_SCATTER_LINES_NO_MARKERS, Box(_LEFT, 1.4, 7.4, 5.5), data, "Amount")
    chart.value_axis.axis_title.text_frame.text = "How well it fits"
    chart.value_axis.minimum_scale, chart.value_axis.maximum_scale = 0, 1
    chart.has_legend = True
    chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.TOP, False
    for name, series in zip(regions, chart.plots[0].series, strict=True):
        series.format.line.color.rgb, series.smooth = _colour(report.colours[name]), False
    _text(slide, Box(8.4, 2.0, 4.2, 4.6), report.about["The curves"], 16)


def _about(deck: Any, report: Report) -> None:
    slide, used = None, 0
    for heading, lines in report.about.items():
        block = [heading, *lines]
        size = min(_line_count(block, _WIDTH, 14) + 1, _LINES_PER_SLIDE)
        if slide is None or used + size > _LINES_PER_SLIDE + 5:
            slide, used = _slide(deck, "About these findings"), 0
        _text(slide, Box(_LEFT, 1.35 + 0.25 * used, _WIDTH, 0.25 * size), block, 14, bold=1)
        used += size
