"""Drawing on slides: text that fits, shapes and native charts. Lengths are inches on a slide of 13.33 by 7.5."""

import io
import operator
import textwrap
import unicodedata
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from pptx import Presentation
from pptx.chart.data import CategoryChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import MSO_SHAPE, PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE as RT
from pptx.util import Inches, Pt

from pgfum_engine.core.errors import DataError, reported_as
from pgfum_engine.reports.bar_charts import BarChart, Form
from pgfum_engine.text.colours import ACCENT, MUTED
from pgfum_engine.text.markup import to_png
from pgfum_engine.text.numbers import shortened, shortened_in_the_middle, visible

WIDTH, HEIGHT = 13.333, 7.5
SMALLEST = 12
_MOST_UNPACKED_MB = 150
ALARM = "#B84A00"
# The width of a character, what a capital adds to it, and the height of a line, in font sizes.
_CHARACTER, _CAPITAL, _LINE = 0.54, 0.17, 1.2
_TITLES = (PP_PLACEHOLDER.TITLE, PP_PLACEHOLDER.CENTER_TITLE)
_FOOTERS = (PP_PLACEHOLDER.DATE, PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER)


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


_CONTENT, _TITLE = Box(0.6, 1.2, 12.1, 6.05), Box(0.6, 0.25, 12.1, 1.0)


class Line(NamedTuple):
    """A paragraph. Without a colour, it has the theme's."""

    text: str
    is_bold: bool = False
    colour: str | None = None
    gap: int = 0
    """The points above it."""


def _length(text: str) -> float:
    return sum(
        1.0 if unicodedata.east_asian_width(sign) in "WF" else _CHARACTER + _CAPITAL * sign.isupper() for sign in text
    )


def measure_height(lines: Sequence[Line], width: float, size: float) -> float:
    """Return the height of the text, wrapped as on a slide. It errs on the high side."""
    points, room = 0.0, (width - 0.15) * 72 / size
    for line in lines:
        rows, used = 1, 0.0
        for word in line.text.split():
            length = _length(word) * (1.08 if line.is_bold else 1)
            if used and used + length > room:
                rows, used = rows + 1, 0.0
            rows, used = rows + int((used + length) // room), (used + length) % room + 0.3
        points += rows * size * _LINE + line.gap
    return points / 72 + 0.06


def split_into_pages(lines: Sequence[Line], box: Box, size: int) -> list[list[Line]]:
    """Return the lines of each box. Long text continues in another box, and is never cut."""
    pages: list[list[Line]] = [[]]
    for line in lines:
        for text in textwrap.wrap(line.text, 700) or [""]:
            part = line._replace(text=text)
            if pages[-1] and measure_height([*pages[-1], part], box.width, size) > box.height - 0.3 * part.is_bold:
                pages.append([])
            pages[-1].append(part)
    return pages


def opened_template(content: bytes) -> Any:
    """Return the template as a presentation without slides."""
    problem = DataError("The template is not a PowerPoint file (.pptx or .potx) with a layout that has a title.")
    with reported_as(problem, Exception), zipfile.ZipFile(io.BytesIO(content)) as source:
        size = sum(member.file_size for member in source.infolist())
    if size > _MOST_UNPACKED_MB * 10**6:
        raise DataError(
            f"The template unpacks to over the limit of {_MOST_UNPACKED_MB} MB. Save it without its slides."
        )
    with reported_as(problem, Exception):
        file = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as copy:
            for name in source.namelist():
                part = source.read(name)
                copy.writestr(
                    name,
                    part.replace(b"template.main", b"presentation.main") if name == "[Content_Types].xml" else part,
                )
        deck = Presentation(file)
        _remove_contents(deck)
        _plainest_layout(deck)
        return deck


def _remove_contents(deck: Any) -> None:
    """Remove the template's slides, and all that names or shows them."""
    unwanted, lists = (
        ["core-properties", "extended-properties", "thumbnail", "viewProps", "slide"],
        ["extLst", "custShowLst", "sldIdLst/p:sldId"],
    )
    masters = [link.target_part.notes_master for link in deck.part.rels.values() if link.reltype == RT.NOTES_MASTER]
    if not any(each.placeholder_format.type == PP_PLACEHOLDER.BODY for own in masters for each in own.placeholders):
        unwanted, lists = [*unwanted, "notesMaster"], [*lists, "notesMasterIdLst"]  # A new one has room for notes.
    for element in deck.element.xpath("|".join(f"p:{name}" for name in lists)):
        element.getparent().remove(element)
    for links in (deck.part.package._rels, deck.part.rels):
        for key in [key for key, link in links.items() if link.reltype.rpartition("/")[2] in unwanted]:
            links.pop(key)


def _read_geometry(layout: Any, title: Box, content: Box) -> tuple[Box, Box]:
    """Return where the template puts the title and the content. What it does not say stays as it is given."""

    def find(shapes: Any, kinds: Sequence[Any], default: Box) -> Box:
        fitting = (each for each in shapes if each.placeholder_format.type in kinds and each.width and each.height)
        return next((Box(each.left, each.top, each.width, each.height) for each in fitting), default)

    title = find(layout.placeholders, _TITLES, title)
    body = find(layout.slide_master.placeholders, [PP_PLACEHOLDER.BODY], content)
    covered = title.top + title.height - body.top
    if title.left + title.width > body.left and 0 < covered < body.height / 2:
        body = body._replace(top=body.top + covered, height=body.height - covered)
    return title, body


def _plainest_layout(deck: Any) -> Any:
    def clutter(layout: Any) -> tuple[bool, int]:
        kinds = [each.placeholder_format.type for each in layout.placeholders]
        return PP_PLACEHOLDER.TITLE not in kinds, sum(kind not in _FOOTERS for kind in kinds)

    titled = [
        layout
        for layout in deck.slide_layouts
        if any(each.placeholder_format.type in _TITLES for each in layout.placeholders)
    ]
    return min(titled, key=clutter)


class Canvas:
    def __init__(self, template: bytes | None, colour: str | None, logo: bytes | None) -> None:
        self.deck = opened_template(template) if template else Presentation()
        if not template:
            self.deck.slide_width, self.deck.slide_height = Inches(WIDTH), Inches(HEIGHT)
        self._has_template, self._logo = bool(template), logo and to_png(logo)
        self._accent = colour or (None if template else ACCENT)
        self._layout, self._type_scale = _plainest_layout(self.deck), self.deck.slide_height / Inches(HEIGHT)
        sizes = [self.deck.slide_width / WIDTH, self.deck.slide_height / HEIGHT] * 2
        self._title, content = (Box(*map(operator.mul, box, sizes)) for box in (_TITLE, _CONTENT))
        if template:
            self._title, content = _read_geometry(self._layout, self._title, content)
        self._across, self._down = content.width / _CONTENT.width, content.height / _CONTENT.height
        self._origin = content.left - _CONTENT.left * self._across, content.top - _CONTENT.top * self._down
        self.slide: Any = None

    def _place(self, box: Box) -> list[int]:
        left, top = self._origin[0] + box.left * self._across, self._origin[1] + box.top * self._down
        return list(map(round, (left, top, box.width * self._across, box.height * self._down)))

    def scale(self, box: Box) -> Box:
        """Return the box with the room that it has for text on this template."""
        inch = Inches(1) * self._type_scale
        return box._replace(width=box.width * self._across / inch, height=box.height * self._down / inch)

    def measure(self, lines: Sequence[Line], width: float, size: float) -> float:
        """Return the height that the text takes on this template."""
        unit = self.scale(Box(0, 0, 1, 1))
        return measure_height(lines, width * unit.width, size) / unit.height

    def _points(self, size: float) -> Any:
        return Pt(round(2 * size * self._type_scale) / 2)

    def _paint(self, target: Any, colour: str | None) -> None:
        if code := colour or self._accent:
            target.rgb = RGBColor.from_string(code[1:].upper())
        else:
            target.theme_color = MSO_THEME_COLOR.ACCENT_1

    def new_slide(self, title: str, notes: Iterable[str] = (), size: int = 26) -> None:
        self.slide = self.deck.slides.add_slide(self._layout)
        heading, room = self.slide.shapes.title, self._title
        for unused in [each for each in self.slide.placeholders if each.shape_id != heading.shape_id]:
            unused.element.getparent().remove(unused.element)
        box = room._replace(width=0.88 * room.width) if self._logo else room
        heading.left, heading.top, heading.width, heading.height = map(round, box)
        box = Box(0, 0, box.width / self._across, box.height / self._down)
        self._write(heading, box, [Line(title, is_bold=True)], size, MSO_ANCHOR.MIDDLE)
        if not self._has_template:
            self.shape(MSO_SHAPE.RECTANGLE, Box(0, 0, 0.18, HEIGHT))
        if self._logo:
            picture = self.slide.shapes.add_picture(io.BytesIO(self._logo), 0, round(room.top + 0.15 * room.height))
            scale = min(0.11 * room.width / picture.width, 0.7 * room.height / picture.height)
            picture.width, picture.height = round(picture.width * scale), round(picture.height * scale)
            picture.left = round(room.left + room.width) - picture.width
        if text := "\n".join(map(visible, notes)):
            self.slide.notes_slide.notes_text_frame.text = text

    def _write(
        self, shape: Any, box: Box, lines: Sequence[Line], size: int, anchor: Any, align: Any = PP_ALIGN.LEFT
    ) -> None:
        """Write text that shrinks to fit, down to a size that can be read. Only then is the longest paragraph cut."""
        box, lines = self.scale(box), [line._replace(text=visible(line.text)) for line in lines if line.text]
        while measure_height(lines, box.width, size) > box.height:
            longest = max(lines, key=lambda line: len(line.text))
            if size > SMALLEST:
                size -= 1
            elif len(longest.text) > 12:
                lines[lines.index(longest)] = longest._replace(
                    text=shortened(longest.text, int(0.9 * len(longest.text)))
                )
            else:
                break
        frame = shape.text_frame
        frame.word_wrap, frame.auto_size, frame.vertical_anchor = True, MSO_AUTO_SIZE.NONE, anchor
        frame.margin_left = frame.margin_right = Inches(0.06)
        frame.margin_top = frame.margin_bottom = Inches(0.02)
        for index, line in enumerate(lines):
            paragraph = frame.add_paragraph() if index else frame.paragraphs[0]
            paragraph.alignment, paragraph.space_before = align, self._points(line.gap)
            run = paragraph.add_run()
            run.text, run.font.size, run.font.bold = line.text, self._points(size), line.is_bold
            if line.colour is not None:
                self._paint(run.font.color, line.colour)

    def text(self, box: Box, lines: Sequence[Line], size: int, *, centred: bool = False, middle: bool = False) -> None:
        if any(line.text for line in lines):
            anchor, align = (
                MSO_ANCHOR.MIDDLE if middle else MSO_ANCHOR.TOP,
                PP_ALIGN.CENTER if centred else PP_ALIGN.LEFT,
            )
            self._write(self.slide.shapes.add_textbox(*self._place(box)), box, lines, size, anchor, align)

    def shape(self, kind: Any, box: Box, colour: str | None = None, lightness: float = 0.0) -> Any:
        shape = self.slide.shapes.add_shape(kind, *self._place(box))
        shape.fill.solid()
        self._paint(shape.fill.fore_color, colour)
        shape.fill.fore_color.brightness = lightness
        shape.line.fill.background()
        shape.shadow.inherit = False
        shape.element.xpath("p:style/a:effectRef")[0].set("idx", "0")  # LibreOffice takes the shadow from here.
        return shape

    def tile(self, box: Box, lines: Sequence[Line], colour: str | None, size: int) -> None:
        """Draw dark text on a tint, whatever the theme."""
        dark = [line._replace(colour="#1C2430") for line in lines]
        self._write(
            self.shape(MSO_SHAPE.RECTANGLE, box, colour, 0.75), box, dark, size, MSO_ANCHOR.MIDDLE, PP_ALIGN.CENTER
        )

    def table(self, box: Box, rows: Sequence[Sequence[str]], shares: Sequence[float]) -> None:
        """Draw a table. The first row is the header. Narrow columns hold numbers."""
        height = min(box.height / len(rows), 0.5)
        table = self.slide.shapes.add_table(
            len(rows), len(shares), *self._place(box._replace(height=height * len(rows)))
        ).table
        for column, share in enumerate(shares):
            table.columns[column].width = round(share * box.width * self._across)
            for row, cells in enumerate(rows):
                cell, align = table.cell(row, column), PP_ALIGN.RIGHT if share < 0.17 else PP_ALIGN.LEFT
                self._write(
                    cell,
                    Box(0, 0, share * box.width - 0.1, height),
                    [Line(cells[column] or " ", not row)],
                    SMALLEST,
                    MSO_ANCHOR.MIDDLE,
                    align,
                )
                cell.vertical_anchor, cell.margin_top, cell.margin_bottom = MSO_ANCHOR.MIDDLE, 0, 0
                cell.fill.solid()
                self._paint(cell.fill.fore_color, MUTED if row else None)
                cell.fill.fore_color.brightness = (0.8 + 0.12 * (row % 2)) * bool(row)

    def chart(self, box: Box, bar_chart: BarChart) -> None:
        data = CategoryChartData()
        # The chart's own sheet would run a name that starts with "=", or link one that is an address.
        data.categories = [" " + shortened_in_the_middle(visible(name), 60) for name in bar_chart.categories]
        for series in bar_chart.series:
            data.add_series(" " + shortened(visible(series.name), 40), series.values)
        kind = XL_CHART_TYPE.COLUMN_CLUSTERED if (bar_chart.form is not Form.BARS) else XL_CHART_TYPE.BAR_CLUSTERED
        chart = self.slide.shapes.add_chart(kind, *self._place(box), data).chart
        chart.font.size = self._points(SMALLEST + 2 if len(bar_chart.categories) < 4 else SMALLEST)
        chart.has_title, chart.has_legend = False, len(bar_chart.series) > 1
        if chart.has_legend:
            chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
        axis = chart.value_axis
        axis.visible, axis.has_major_gridlines = (bar_chart.form is not Form.BARS), False
        axis.tick_labels.number_format, axis.tick_labels.number_format_is_linked = bar_chart.number_format, False
        axis.minimum_scale, axis.maximum_scale = 0, 1.3 * bar_chart.top
        chart.category_axis.reverse_order = not (bar_chart.form is not Form.BARS)
        chart.plots[0].gap_width = 45
        for drawn, series in zip(chart.plots[0].series, bar_chart.series, strict=True):
            for target, colour in [(drawn, series.colours[0]), *zip(drawn.points, series.colours, strict=True)]:
                target.format.fill.solid()
                self._paint(target.format.fill.fore_color, colour)
            labels = drawn.data_labels
            labels.show_value, labels.number_format_is_linked = not (bar_chart.form is not Form.BARS), False
            labels.number_format, labels.font.bold = bar_chart.number_format, True
            labels.font.size = self._points(SMALLEST if chart.has_legend else SMALLEST + 4)
            labels._element.xpath("c:txPr/a:bodyPr")[0].set("wrap", "none")
