"""A PowerPoint template without its slides, and the layouts of it that a deck uses."""

import io
import itertools
import zipfile
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.opc.constants import RELATIONSHIP_TYPE as RT
from pptx.util import Inches

from pgfum_engine.core.errors import DataError, reported_as

_MOST_UNPACKED_MB = 150
_TITLES = (PP_PLACEHOLDER.TITLE, PP_PLACEHOLDER.CENTER_TITLE)
_CONTENTS = (PP_PLACEHOLDER.OBJECT, PP_PLACEHOLDER.BODY, PP_PLACEHOLDER.SUBTITLE)


def open_plain_deck() -> Any:
    """Return the library's blank deck, widened to 16:9."""
    deck = Presentation()
    for owner in (*deck.slide_layouts, deck.slide_master):
        for shape in owner.placeholders:
            if shape.element.xpath("p:spPr/a:xfrm"):
                shape.left = shape.left * 4 // 3
                shape.width = shape.width * 4 // 3
    deck.slide_width = Inches(40 / 3)
    return deck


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
                if name == "[Content_Types].xml":  # The library refuses a file that calls itself a template.
                    part = part.replace(b"template.main", b"presentation.main")
                copy.writestr(name, part)
        deck = Presentation(file)
        _remove_contents(deck)
        _number_placeholders(deck)
        choose_layout(deck, 1)
        return deck


def _remove_contents(deck: Any) -> None:
    """Remove the template's slides, and all that names or shows them."""
    unwanted = ["core-properties", "extended-properties", "thumbnail", "viewProps", "slide"]
    lists = ["extLst", "custShowLst", "sldIdLst/p:sldId"]
    masters = [link.target_part.notes_master for link in deck.part.rels.values() if link.reltype == RT.NOTES_MASTER]
    if not any(each.placeholder_format.type == PP_PLACEHOLDER.BODY for own in masters for each in own.placeholders):
        # The library then makes a new one, which has room for notes.
        unwanted.append("notesMaster")
        lists.append("notesMasterIdLst")
    for element in deck.element.xpath("|".join(f"p:{name}" for name in lists)):
        element.getparent().remove(element)
    for links in (deck.part.package._rels, deck.part.rels):
        for key in [key for key, link in links.items() if link.reltype.rpartition("/")[2] in unwanted]:
            links.pop(key)


def _number_placeholders(deck: Any) -> None:
    """Number each layout's placeholders. A slide finds them by number, and LibreOffice gives them all the title's."""
    for layout in _list_layouts(deck):
        numbers = itertools.count(1 + max((each.placeholder_format.idx for each in layout.placeholders), default=0))
        for shape in layout.placeholders:
            if shape.placeholder_format.idx == 0 and shape.placeholder_format.type not in _TITLES:
                shape.element.ph.idx = next(numbers)


def _list_layouts(deck: Any) -> list[Any]:
    return [layout for master in deck.slide_masters for layout in master.slide_layouts]


def list_contents(owner: Any) -> list[Any]:
    """Return the placeholders of a layout or a slide that take text or a chart, from left to right."""
    shapes = [each for each in owner.placeholders if each.placeholder_format.type in _CONTENTS and each.width]
    return sorted(shapes, key=lambda each: each.left)


def find_text_colour(layout: Any, shape: Any) -> RGBColor | None:
    """Return the colour of a placeholder's prompt. LibreOffice keeps it only there, where no slide inherits it."""
    prompt = layout.placeholders.get(idx=shape.placeholder_format.idx) if shape.is_placeholder else None
    colours = [] if prompt is None else prompt.element.xpath("p:txBody/a:p//a:solidFill/a:srgbClr/@val")
    return RGBColor.from_string(colours[0]) if colours else None


def choose_layout(deck: Any, count: int) -> Any:
    """Return the roomiest layout with a title and this many placeholders side by side, or else the nearest to that."""

    def rate(layout: Any) -> tuple[bool, bool, bool, int]:
        contents = list_contents(layout)
        kinds = [each.placeholder_format.type for each in layout.placeholders]
        is_cover = PP_PLACEHOLDER.CENTER_TITLE in kinds or PP_PLACEHOLDER.SUBTITLE in kinds
        is_upright = not layout.element.xpath(".//a:bodyPr[@vert and @vert != 'horz']")
        is_ordinary = is_upright and not is_cover and PP_PLACEHOLDER.PICTURE not in kinds
        is_even = len({(each.top // Inches(0.2), each.height // Inches(0.2)) for each in contents}) == 1
        room = sum(each.width * each.height for each in contents)
        return is_ordinary and is_even and len(contents) == count, is_ordinary, len(contents) == 1, room

    titled = [
        layout
        for layout in _list_layouts(deck)
        if any(each.placeholder_format.type in _TITLES for each in layout.placeholders)
    ]
    return max(titled, key=rate)
