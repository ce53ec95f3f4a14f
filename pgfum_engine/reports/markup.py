"""HTML for the dashboard and the report alike. Every value is escaped, so users' text stays text."""

from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import markupsafe

from pgfum_engine.base.wording import counted, money, percent, visible
from pgfum_engine.charts.colours import MUTED

_FOLDER = Path(__file__).with_name("templates")


def _shown(value: Any) -> Any:
    if isinstance(value, str) and not isinstance(value, markupsafe.Markup):
        return "\n".join(map(visible, value.split("\n")))
    return value


@cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters.update(money=money, percent=percent, counted=counted)
    # A row's key comes back from the browser unchanged, whatever signs its names have.
    templates.filters["key"] = lambda thing: quote(str(thing))
    templates.globals["grey"] = MUTED
    return templates


def part(name: str, *arguments: Any) -> str:
    """One of the macros in parts.html."""
    return str(getattr(environment().get_template("parts.html").module, name)(*arguments))


def style_sheet() -> str:
    return (_FOLDER / "parts.css").read_text(encoding="utf-8")
