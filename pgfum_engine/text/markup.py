"""HTML for the dashboard and the report alike. Every value is escaped, so users' text stays text."""

import base64
import io
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import markupsafe

from pgfum_engine.core.words.numbers import percent, visible
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.colours import ACCENT, MUTED
from pgfum_engine.text.findings import FindingText

_FOLDER = Path(__file__).with_name("templates")


def _shown(value: Any) -> Any:
    if isinstance(value, str) and not isinstance(value, markupsafe.Markup):
        return "\n".join(map(visible, value.split("\n")))
    return value


def style_sheet() -> str:
    return (_FOLDER / "parts.css").read_text(encoding="utf-8")


def _ask_wording(method: str) -> Callable[..., str]:
    """Return a filter that calls this method of the wording that the template is rendered with."""
    return jinja2.pass_context(lambda context, value, **values: getattr(context["wording"], method)(value, **values))


def to_png(picture: bytes) -> bytes:
    """Return a logo upright, at a size that is enough for a slide, and in a format that every program shows."""
    from PIL import Image, ImageOps

    image = ImageOps.exif_transpose(Image.open(io.BytesIO(picture))).convert("RGBA")
    file = io.BytesIO()
    image.thumbnail((600, 600))
    image.save(file, "PNG")
    return file.getvalue()


def _data_address(picture: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(to_png(picture)).decode()}"


@cache
def _environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        auto_reload=False,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters.update({name: _ask_wording(name) for name in ("say", "money", "name", "shown")})
    # A row's key comes back from the browser unchanged, whatever signs its names have.
    templates.filters.update(percent=percent, data_address=_data_address, key=lambda thing: quote(str(thing)))
    templates.globals.update(FindingText=FindingText, grey=MUTED, accent=ACCENT)
    return templates


def render_part(wording: Wording, name: str, *arguments: Any) -> str:
    """Return the HTML of one macro of parts.html or story.html."""
    modules = (
        _environment().get_template(file).make_module({"wording": wording}) for file in ("parts.html", "story.html")
    )
    return str(next(getattr(module, name) for module in modules if hasattr(module, name))(*arguments))


def render_page(wording: Wording, report: object) -> str:
    """Return a report as one web page, which needs no script and no network."""
    return _environment().get_template("report.html").render(wording=wording, report=report, style=style_sheet())
