"""The report as a PowerPoint deck. Every text and chart stands in one of the template's own placeholders."""

import io
import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import IO, Any

from pptx.enum.text import MSO_AUTO_SIZE, PP_ALIGN
from pptx.shapes.placeholder import ChartPlaceholder
from pptx.util import Inches, Pt

from pgfum_engine.core.words.numbers import shortened, visible
from pgfum_engine.reports import deck_charts
from pgfum_engine.reports.bar_charts import BarChart
from pgfum_engine.reports.content import Report
from pgfum_engine.reports.templates import (
    choose_layout,
    find_text_colour,
    list_contents,
    open_plain_deck,
    opened_template,
)
from pgfum_engine.text.colours import ACCENT
from pgfum_engine.text.markup import to_png

# The largest sizes, in points on a slide of the usual height. Templates set theirs for a few words.
_TITLE_POINTS = 30
_BODY_POINTS = 22
_USUAL_HEIGHT = Inches(7.5)
# In font sizes: the width of a letter in a wide font, the height of a line, and the gap above a paragraph.
_LETTER = 0.58
_LINE = 1.2
_GAP = 0.6
_INDENT = Inches(0.45)
_MEANINGS_PER_SLIDE = 6


def write_slides(report: Report, file: IO[bytes]) -> None:
    deck = _Deck(report)
    deck.add(report.title, [*report.conclusion, *report.warnings], report.opening_notes)
    for slide in report.run.checked("Drawing the slides", report.slides):
        deck.add(slide.headline, slide.lines, [*slide.note.splitlines(), *slide.for_the_speaker], slide.bar_chart)
    for start in range(0, len(report.meanings), _MEANINGS_PER_SLIDE):
        meanings = report.meanings[start : start + _MEANINGS_PER_SLIDE]
        origins = [f"{each.names}: {each.origin}" for each in meanings]
        deck.add("What the labels mean", [each.sentence for each in meanings], [report.meaning_note, *origins])
    deck.add("About the data and the method", report.basis, [line for each in report.about.values() for line in each])
    deck.save(file)


def _measure_letter(letter: str) -> float:
    """Return a letter's width against that of a small Latin one."""
    if unicodedata.east_asian_width(letter) in "WF":
        return 2
    return 1.2 if letter.isupper() else 1


def _fit_size(lines: Sequence[str], shape: Any, largest: float) -> float:
    """Return a font size at which the text fits the shape. PowerPoint itself shrinks text only once it is edited."""
    width = (shape.width - _INDENT) / Pt(1)
    height = (shape.height - Inches(0.1)) / Pt(1)
    lengths = [sum(map(_measure_letter, line)) for line in lines]
    for size in range(round(largest), 1, -1):
        per_row = width / (size * _LETTER)
        # A word that does not fit goes to the next row whole, which leaves about four letters unused.
        rows = sum(1 if each <= per_row else math.ceil(each / max(per_row - 4, 1)) for each in lengths)
        if size * (rows * _LINE + (len(lines) - 1) * _GAP) <= height:
            return size
    return 1


def _place(shape: Any, **changes: int) -> None:
    """Move a placeholder. It inherits its whole place from the layout, or none of it."""
    place = {name: getattr(shape, name) for name in ("left", "top", "width", "height")}
    for name, value in (place | changes).items():
        setattr(shape, name, int(value))


class _Deck:
    def __init__(self, report: Report) -> None:
        story = report.story
        self._is_plain = not story.template
        self._deck = opened_template(story.template) if story.template else open_plain_deck()
        self._accent = story.colour or (ACCENT if self._is_plain else None)
        self._logo = story.logo and to_png(story.logo)
        self._scale = self._deck.slide_height / _USUAL_HEIGHT
        self._layouts = {count: choose_layout(self._deck, count) for count in (1, 2)}
        properties = self._deck.core_properties
        properties.title = shortened(visible(report.title), 200)
        properties.last_modified_by = ""
        properties.comments = ""

    def save(self, file: IO[bytes]) -> None:
        self._deck.save(file)

    def add(self, title: str, lines: Sequence[str], notes: Iterable[str], bar_chart: BarChart | None = None) -> None:
        """Add a slide with the lines and, to their left, the chart."""
        count = 2 if bar_chart else 1
        slide = self._deck.slides.add_slide(self._layouts[count])
        heading = slide.shapes.title
        contents = list_contents(slide)[:count] or [self._add_body(slide)]
        used = [each.element for each in (heading, *contents)]
        for unused in [each.element for each in slide.placeholders if each.element not in used]:
            unused.getparent().remove(unused)
        for shape in contents:
            self._keep_below(heading, shape)
        if self._logo:
            self._add_logo(slide, self._logo)
        if bar_chart:
            self._add_chart(slide, contents, bar_chart)
        self._write(slide, heading, [title], _TITLE_POINTS)
        self._write(slide, contents[-1], lines, _BODY_POINTS)
        slide.notes_slide.notes_text_frame.text = "\n".join(map(visible, filter(None, notes)))

    def _add_body(self, slide: Any) -> Any:
        """Return a text box, for a template whose layouts have nothing but titles."""
        width = self._deck.slide_width
        height = self._deck.slide_height
        return slide.shapes.add_textbox(width // 16, height // 5, width * 7 // 8, height * 7 // 10)

    def _keep_below(self, heading: Any, shape: Any) -> None:
        """Shorten a placeholder that the template lets run under its title."""
        covered = heading.top + heading.height - shape.top
        is_beside = heading.left + heading.width <= shape.left or shape.left + shape.width <= heading.left
        if not is_beside and 0 < covered < shape.height:
            _place(shape, top=shape.top + covered, height=shape.height - covered)

    def _add_logo(self, slide: Any, logo: bytes) -> None:
        heading = slide.shapes.title
        room = heading.width // 8
        picture = slide.shapes.add_picture(io.BytesIO(logo), 0, heading.top)
        scale = min(0.9 * room / picture.width, 0.7 * heading.height / picture.height)
        picture.width = round(picture.width * scale)
        picture.height = round(picture.height * scale)
        picture.left = heading.left + heading.width - picture.width
        _place(heading, width=heading.width - room)

    def _add_chart(self, slide: Any, contents: list[Any], bar_chart: BarChart) -> None:
        """Put the chart in the first of two placeholders, or else in the left half of the only one."""
        kind = deck_charts.KINDS[bar_chart.form]
        data = deck_charts.tabulate(bar_chart)
        first = contents[0]
        colour = find_text_colour(slide.slide_layout, first)
        if len(contents) > 1:
            frame = ChartPlaceholder(first.element, slide.shapes).insert_chart(kind, data)
        else:
            half = first.width // 2
            frame = slide.shapes.add_chart(kind, first.left, first.top, half, first.height, data)
            _place(first, left=first.left + half, width=half)
        deck_charts.style_chart(frame.chart, bar_chart, self._accent, colour, self._scale)

    def _write(self, slide: Any, shape: Any, lines: Sequence[str], largest: int) -> None:
        lines = [visible(each) for each in lines if each]
        size = _fit_size(lines, shape, largest * self._scale)
        colour = find_text_colour(slide.slide_layout, shape)
        frame = shape.text_frame
        frame.word_wrap = True
        frame.auto_size = MSO_AUTO_SIZE.TEXT_TO_FIT_SHAPE
        for index, line in enumerate(lines):
            paragraph = frame.add_paragraph() if index else frame.paragraphs[0]
            paragraph.line_spacing = 1.0
            paragraph.space_before = Pt(_GAP * size if index else 0)
            paragraph.space_after = Pt(0)
            run = paragraph.add_run()
            run.text = line
            run.font.size = Pt(size)
            if colour:
                run.font.color.rgb = colour
            if self._is_plain and largest == _TITLE_POINTS:
                paragraph.alignment = PP_ALIGN.LEFT
                run.font.bold = True
