"""A logo and a template, checked when they are given, and not when a report is due."""

import base64
import io
from dataclasses import replace
from typing import Any

from pgfum_engine.core.errors import DataError, reported_as
from pgfum_engine.core.files import PathLike, read_bytes
from pgfum_engine.core.options import checked_ratio
from pgfum_engine.core.story import Story

MOST_LOGO_BYTES, MOST_TEMPLATE_BYTES = 5_000_000, 100_000_000
_PICTURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"GIF8": "image/gif"}


def checked_logo(name: str, content: bytes) -> bytes:
    from PIL import Image

    problem = DataError(
        f"{name} is not a PNG, JPEG or GIF picture of {MOST_LOGO_BYTES // 10**6} MB or less. Save it as one."
    )
    if len(content) > MOST_LOGO_BYTES or not content.startswith(tuple(_PICTURES)):
        raise problem
    with reported_as(problem, Exception):
        Image.open(io.BytesIO(content)).verify()
    return content


def checked_template(name: str, content: bytes) -> bytes:
    from pgfum_engine.reports.canvas import opened_template  # Its library is slow to load.

    if len(content) > MOST_TEMPLATE_BYTES:
        raise DataError(f"{name} is over the limit of {MOST_TEMPLATE_BYTES // 10**6} MB. Save it without its slides.")
    opened_template(content)
    return content


def data_address(logo: bytes) -> str:
    kind = next((kind for start, kind in _PICTURES.items() if logo.startswith(start)), "image/png")
    return f"data:{kind};base64,{base64.b64encode(logo).decode()}"


def branded(story: Story, *, logo: PathLike | None = None, template: PathLike | None = None, **others: Any) -> Story:
    """With those of the options that are given."""
    changes = {name: value for name, value in others.items() if value is not None}
    changes |= {name: checked_ratio(name, changes[name]) for name in changes.keys() & {"uplift", "margin"}}
    if logo is not None:
        changes["logo"] = checked_logo(str(logo), read_bytes(logo))
    if template is not None:
        changes["template"] = checked_template(str(template), read_bytes(template))
    return replace(story, **changes)
